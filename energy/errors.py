"""The error that `energy` raises, and the checks of single values that raise it."""

from collections.abc import Sequence

from horizon.errors import ShadelineError
from horizon.text import Text


class EnergyError(ShadelineError):
    """A site, weather, an array or equipment that cannot be used."""


def require_within(field: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a number outside low..high, and NaN."""
    if not low <= value <= high:
        message = Text(
            "{field} is {value:g}. Give a value from {low:g} to {high:g}{unit}.",
            field=field,
            value=value,
            low=low,
            high=high,
            unit=unit and f" {unit}",
        )
        raise EnergyError("invalid_field", message, field)


def require_one_of(field: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a name that is not among the choices."""
    if value not in choices:
        message = Text(
            "{field} is {value!r}. Give {choices} or {last}.",
            field=field,
            value=value,
            choices=", ".join(choices[:-1]),
            last=choices[-1],
        )
        raise EnergyError("invalid_field", message, field)
