"""How `energy` tells a caller about input that is unusable, or usable with a caveat."""

from collections.abc import Sequence
from dataclasses import dataclass


class EnergyError(ValueError):
    """Unusable input. The message names the cause and the cure; `field` is the input at fault."""

    def __init__(self, code: str, message: str, field: str) -> None:
        super().__init__(code, message, field)
        self.code, self.message, self.field = code, message, field

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """A caveat that the reader of a result should know, under a stable code."""

    code: str
    message: str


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
