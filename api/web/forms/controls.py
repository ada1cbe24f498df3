"""A form's controls. Their choices and defaults are those of the request's own schema."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from worker.schemas.parsing import field_schemas


@dataclass(frozen=True)
class Control:
    """`kind` is text, number, signed (a number that may be negative), lines, choice or file."""

    name: str
    label: str
    hint: str = ""
    kind: str = "number"
    unit: str = ""
    placeholder: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    summary: str
    controls: tuple[Control, ...]

    def has_any(self, *by_name: Mapping[str, Any]) -> bool:
        return any(each.get(control.name) for each in by_name for control in self.controls)


def as_text(value: Any) -> str:
    """A stored value as its control shows it."""
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    return (
        ""
        if value is None
        else repr(value).removesuffix(".0")
        if type(value) is float
        else str(value)
    )


def choice_of(name: str, label: str, blank: str, hint: str = "", **words: str) -> Control:
    """A request field with fixed values. `words` rename those that do not explain themselves."""
    schema = field_schemas()[name]
    values = [value for value in schema["enum"] if value != schema.get("default")]
    choices = {"": blank} | {value: words.get(value, value.capitalize()) for value in values}
    return Control(name, label, hint, "choice", choices=choices)
