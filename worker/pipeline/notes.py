"""What a study must own up to: where each input came from, and its warnings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import BaseModel

from energy.problems import EnergyError
from energy.problems import Notice as EnergyNotice
from horizon.problems import HorizonError
from horizon.problems import Notice as HorizonNotice
from worker.errors import StudyError
from worker.result import Caveat, Input, Source

Value = TypeVar("Value")


@dataclass
class Notes:
    inputs: dict[str, Input] = field(default_factory=dict)
    warnings: list[Caveat] = field(default_factory=list)

    def used(self, name: str, value: Value, source: Source) -> Value:
        """Record an input and hand it back. Of several photos', the first one's is kept."""
        self.inputs.setdefault(name, Input(value=value, source=source))
        return value

    def option(self, request: BaseModel, name: str) -> None:
        """Record a field that is either given or left at its default."""
        value = request.model_dump(mode="json", include={name})[name]
        self.used(name, value, "user" if name in request.model_fields_set else "default")

    def warn(self, code: str, message: str) -> None:
        caveat = Caveat(code=code, message=message)
        if caveat not in self.warnings:
            self.warnings.append(caveat)

    def pass_on(self, notices: Iterable[HorizonNotice | EnergyNotice]) -> None:
        for notice in notices:
            self.warn(notice.code, notice.message)


@contextmanager
def as_study_errors() -> Iterator[None]:
    """Gives the two libraries' refusals the one shape that callers know."""
    try:
        yield
    except (HorizonError, EnergyError) as error:
        raise StudyError(error.code, error.message, error.field) from error
