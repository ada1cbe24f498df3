"""What a study must own up to: where each input came from, and its warnings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import BaseModel

from horizon.errors import Notice
from worker.schemas.result import Caveat, Input, Source

Value = TypeVar("Value")


@dataclass
class Provenance:
    inputs: dict[str, Input] = field(default_factory=dict)
    warnings: list[Caveat] = field(default_factory=list)

    def record(self, name: str, value: Value, source: Source) -> Value:
        """Record an input and hand it back. Of several photos', the first one's is kept."""
        self.inputs.setdefault(name, Input(value=value, source=source))
        return value

    def record_field(self, request: BaseModel, name: str) -> None:
        """Record a field that is either given or left at its default."""
        value = request.model_dump(mode="json", include={name})[name]
        self.record(name, value, "user" if name in request.model_fields_set else "default")

    def warn(self, code: str, message: str) -> None:
        caveat = Caveat(code=code, message=message)
        if caveat not in self.warnings:
            self.warnings.append(caveat)

    def extend(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            self.warn(notice.code, notice.message)
