"""The error that `energy` raises, and the checks of single values that raise it."""

from collections.abc import Sequence

from horizon.errors import ShadelineError


class EnergyError(ShadelineError):
    """A site, weather, an array or equipment that cannot be used."""


def require_within(field: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a number outside low..high, and NaN."""
    if not low <= value <= high:
        span = f"{low:g} to {high:g} {unit}".rstrip()
        message = f"{field} is {value:g}. Give a value from {span}."
        raise EnergyError("invalid_field", message, field)


def require_one_of(field: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a name that is not among the choices."""
    if value not in choices:
        message = f"{field} is {value!r}. Give {', '.join(choices[:-1])} or {choices[-1]}."
        raise EnergyError("invalid_field", message, field)
