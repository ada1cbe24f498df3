"""A design that comes with a study, and is sized under its light."""

from collections.abc import Iterator
from contextlib import contextmanager

from worker.design import DesignRequest, parse_design
from worker.design.run import run_design
from worker.errors import StudyError
from worker.request import Request
from worker.result import Result


def design_asked(request: Request) -> DesignRequest | None:
    if request.design is None:
        return None
    with _within_design():
        if request.design.get("study") is not None:
            message = "A design within a study takes that study's light. Leave `study` out."
            raise StudyError("invalid_field", message, "study")
        return parse_design(request.design)


def with_design(request: Request, result: Result) -> Result:
    asked = design_asked(request)
    if asked is None:
        return result
    with _within_design():
        answer = run_design(asked, result)
    return result.model_copy(update={"design": answer.model_dump(mode="json")})


@contextmanager
def _within_design() -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        field = "design" if error.field in (None, "request") else f"design.{error.field}"
        raise StudyError(error.code, error.message, field) from error
