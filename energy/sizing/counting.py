"""Whole numbers of things, and the answer when no number will do."""

from math import ceil, floor

MAX_MODULES = 20_000
#: An exact fit must not gain or lose an item through rounding.
_SLACK = 1e-9


class Impossible(Exception):
    """Sound input that no design can meet. The text gives the reason, and what to change."""


def enough(amount: float) -> int:
    """The least whole number that covers an amount, and at least 1."""
    return max(ceil(amount * (1 - _SLACK)), 1)


def fitting(amount: float) -> int:
    """The most whole items that an amount has room for."""
    return floor(amount * (1 + _SLACK))


def modules_for(watts: float, each: float) -> int:
    """How many modules of `each` watts give this power."""
    if watts > MAX_MODULES * each:
        raise Impossible(
            f"That takes over {MAX_MODULES:,} modules, the most that a design can have. Lower the "
            "demand, or choose a sunnier place."
        )
    return enough(watts / each)
