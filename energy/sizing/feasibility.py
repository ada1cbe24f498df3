"""Whole numbers of components, and the error for a design that no number of them can meet."""

from math import ceil, floor

from horizon.text import Text

MAX_MODULES = 20_000
#: Floating-point error must not add or remove an item where the fit is exact.
_TOLERANCE = 1e-9


class InfeasibleError(Exception):
    """The input is valid, but no design meets it. The text says why, and what to change."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


def round_up(amount: float) -> int:
    """The smallest whole number that covers an amount, and at least 1."""
    return max(ceil(amount * (1 - _TOLERANCE)), 1)


def round_down(amount: float) -> int:
    """The largest whole number that an amount has room for."""
    return floor(amount * (1 + _TOLERANCE))


def modules_needed(power_w: float, module_w: float) -> int:
    """How many modules give a power. Raises `InfeasibleError` beyond `MAX_MODULES`."""
    if power_w > MAX_MODULES * module_w:
        raise InfeasibleError(
            Text(
                "That takes over {max_modules:,} modules, the most that a design can have. Lower "
                "the demand, or choose a sunnier place.",
                max_modules=MAX_MODULES,
            )
        )
    return round_up(power_w / module_w)
