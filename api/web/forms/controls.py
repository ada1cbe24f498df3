"""The controls and groups that forms are made of. templates/controls.html draws them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any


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
class Group:
    """A folding section of a form. A list is a group that `can_grow`, with a group per row."""

    path: str
    title: str
    summary: str = ""
    about: str = ""
    controls: tuple[Control, ...] = ()
    groups: tuple["Group", ...] = ()
    can_grow: bool = False

    def has_any(self, *by_name: Mapping[str, Any]) -> bool:
        """Whether any of the mappings has a value for this group, or for anything inside it."""
        return any(each.get(name) for each in by_name for name in self.names())

    def names(self) -> Iterator[str]:
        yield self.path
        yield from (control.name for control in self.controls)
        for group in self.groups:
            yield from group.names()


def as_text(value: Any) -> str:
    """A stored value as its control shows it."""
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    if type(value) is float:
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
