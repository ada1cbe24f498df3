"""The controls and groups that forms are made of. templates/controls.html draws them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from pydantic import TypeAdapter

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.i18n.locale import Locale
from worker.i18n.units import Conversion
from worker.schemas.fields import TWO_READINGS, Number, is_ambiguous_number

_NUMBER: TypeAdapter[float] = TypeAdapter(Number)


@dataclass(frozen=True)
class Control:
    """`kind` is text, number, signed (it may be negative), bearing, lines, choice or file."""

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

    def units(self) -> dict[str, str]:
        """The unit of every control inside it, by name."""
        inner = {name: unit for group in self.groups for name, unit in group.units().items()}
        return {control.name: control.unit for control in self.controls} | inner

    def names(self) -> Iterator[str]:
        yield self.path
        yield from (control.name for control in self.controls)
        for group in self.groups:
            yield from group.names()


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by paths such as `report.company`, as objects within objects."""
    fields: dict[str, Any] = {}
    for path, value in values.items():
        *groups, name = path.split(".")
        reduce(lambda outer, group: outer.setdefault(group, {}), groups, fields)[name] = value
    return fields


def flattened(fields: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The reverse of `nested`."""
    values: dict[str, Any] = {}
    for name, value in fields.items():
        path = prefix + name
        values |= flattened(value, f"{path}.") if isinstance(value, dict) else {path: value}
    return values


def as_text(value: Any) -> str:
    """A stored value as its control shows it."""
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    if type(value) is float:
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def in_units(values: Mapping[str, Any], units: Mapping[str, str], locale: Locale) -> dict[str, Any]:
    """Stored values as a form shows them. `units` has the metric unit of each, by its name."""

    def shown(value: Any, unit: Conversion) -> Any:
        with suppress(ValueError, TypeError):
            return _in_unit(float(value), unit)
        return value

    return {
        **values,
        **{name: shown(values[name], unit) for name, unit in _converted(values, units, locale)},
    }


def in_metric(
    values: Mapping[str, Any], units: Mapping[str, str], locale: Locale
) -> dict[str, Any]:
    """The reverse. Text that is no number is left for the request to refuse."""
    metric = dict(values)
    for name, unit in _converted(values, units, locale):
        if is_ambiguous_number(values[name]):
            message = Text(
                "{field} is {given}: {cause}.",
                field=name,
                given=repr(values[name]),
                cause=TWO_READINGS,
            )
            raise ShadelineError("invalid_field", message, name)
        with suppress(ValueError):
            metric[name] = _shortest(unit.to_metric(_NUMBER.validate_python(values[name])), unit)
    return metric


def _in_unit(metric: float, unit: Conversion) -> str:
    return f"{round(unit.from_metric(metric), 9):z.6g}"


def _shortest(metric: float, unit: Conversion) -> str:
    """With the fewest digits that show the same, so that saving a form changes no value."""
    rounded = (f"{metric:.{digits}f}" for digits in range(10))
    return next(
        (each for each in rounded if _in_unit(float(each), unit) == _in_unit(metric, unit)),
        repr(metric),
    )


def _converted(
    values: Mapping[str, Any], units: Mapping[str, str], locale: Locale
) -> list[tuple[str, Conversion]]:
    found = ((name, locale.unit(unit)) for name, unit in units.items() if name in values)
    return [(name, unit) for name, unit in found if unit.factor != 1]


def typed_in(form: Mapping[str, str]) -> Locale:
    """The units that a form's labels had, which its study may no longer have."""
    return Locale(units="us" if form.get("typed_units") == "us" else "metric")
