"""A design that comes with a study, and is sized under its light."""

from collections.abc import Iterator
from contextlib import contextmanager

from horizon.errors import ShadelineError
from worker.schemas.design_request import DesignRequest, parse_design
from worker.schemas.request import Request
from worker.schemas.result import Result
from worker.sizing.run import run_design


def design_asked(request: Request) -> DesignRequest | None:
    if request.design is None:
        return None
    with _within_design():
        if request.design.get("study") is not None:
            message = "A design within a study takes that study's light. Leave `study` out."
            raise ShadelineError("invalid_field", message, "study")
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
    except ShadelineError as error:
        field = "design" if error.field in (None, "request") else f"design.{error.field}"
        raise ShadelineError(error.code, error.message, field) from error
