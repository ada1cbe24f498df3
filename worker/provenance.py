"""The record of where each input came from, and of the notices about them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pydantic import BaseModel

from horizon.errors import Notice
from horizon.provenance import Source, Value
from horizon.text import Text
from worker.schemas.result import Input


@dataclass
class Provenance:
    """A result's `inputs`, and the notices that become its `warnings`, as they are collected."""

    inputs: dict[str, Input] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def copy(self) -> "Provenance":
        """A stage adds to a copy, so that the value it was given stays as it is."""
        return Provenance(dict(self.inputs), list(self.notices))

    def record(self, name: str, value: Value, source: Source) -> Value:
        """Record an input and return it. The first record of a name is the one that is kept."""
        self.inputs.setdefault(name, Input(value=value, source=source))
        return value

    def record_field(self, request: BaseModel, name: str) -> None:
        """Record a request's field, which was either given or left at its default."""
        value = request.model_dump(mode="json", include={name})[name]
        self.record(name, value, "user" if name in request.model_fields_set else "default")

    def warn(self, code: str, message: Text, action: Text | None = None) -> None:
        """Add a notice, as `Notice` describes it."""
        self.extend([Notice(code, message, action)])

    def extend(self, notices: Iterable[Notice]) -> None:
        """Add notices, but none that is there already."""
        self.notices = list(dict.fromkeys([*self.notices, *notices]))
