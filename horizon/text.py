"""Text for people. It is an English string that can be written again in another language."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from string import Formatter
from typing import Any, Self

#: How English writes the times that a template's `{when:date}` and the like stand for.
_TIMES = {
    "date": "{0.day} {0:%B %Y}",
    "day": "{0.day} {0:%B}",
    "month": "{0:%B}",
    "mon": "{0:%b}",
    "clock": "{0:%H:%M}",
}


class Text(str):
    """A `str.format` template and its values. The template is the key in a catalogue.

    A number's format may end in a metric unit, as in ``{height:.1f m}``, so that it can be
    converted. A time's format is one of the keys of `_TIMES`, as in ``{at:date}``. A value that is
    a `Text` is translated too, and any other string stays as it is. Adding and joining keep this.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        return cls._of(template, template, values)

    @classmethod
    def _of(cls, template: str, english: str, values: Mapping[str, Any]) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        text = super().__new__(cls, "".join(_pieces(english, plain)))
        text.template, text.values = template, plain
        return text

    def __add__(self, other: str) -> "Text":
        return Text("{first}{second}", first=self, second=other)

    def __radd__(self, other: str) -> "Text":
        return Text("{first}{second}", first=other, second=self)

    def join(self, parts: Iterable[str], /) -> "Text":
        named = {f"part{index}": part for index, part in enumerate(parts)}
        return Text("{gap}".join(f"{{{name}}}" for name in named), gap=self, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_data, (to_data(self),)


class Plural(Text):
    """Text whose wording depends on its value `count`. `template` is the one for a count of 1."""

    several: str

    def __new__(cls, one: str, several: str, /, *, count: int, **values: Any) -> Self:
        text = cls._of(one, one if count == 1 else several, values | {"count": count})
        text.several = several
        return text


def sentences(*parts: str | None) -> Text:
    """The parts that are not empty, with a space between them."""
    return Text(" ").join(filter(None, parts))


def to_data(value: Any) -> Any:
    """Text in a form that JSON can hold."""
    if isinstance(value, date):
        return {"time": value.isoformat()}
    if not isinstance(value, Text):
        return value
    templates = [value.template, value.several] if isinstance(value, Plural) else [value.template]
    return {"templates": templates, "values": {k: to_data(v) for k, v in value.values.items()}}


def from_data(data: Any) -> Any:
    """The text that `to_data` was given."""
    if not isinstance(data, dict):
        return data
    if time := data.get("time"):
        return (datetime if "T" in time else date).fromisoformat(time)
    values = {name: from_data(value) for name, value in data["values"].items()}
    return (Plural if len(data["templates"]) > 1 else Text)(*data["templates"], **values)


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | int | float | date) else str(value)


def _pieces(template: str, values: Mapping[str, Any]) -> Iterator[str]:
    for words, name, spec, conversion in Formatter().parse(template):
        yield words
        if name is None:
            continue
        value = repr(values[name]) if conversion else values[name]
        if isinstance(value, date):
            yield _TIMES[spec or "date"].format(value)
        else:
            digits, space, unit = (spec or "").partition(" ")
            yield format(value, digits) + space + unit.removeprefix("Δ")
