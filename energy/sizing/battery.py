"""The battery bank."""

from dataclasses import dataclass
from math import isclose

from energy.sizing.counting import Impossible, enough

MARGIN = 1.1
#: A lead-acid bank of more than this many hours of the array's current never charges fully.
LONGEST_CHARGE_HOURS = 25


@dataclass(frozen=True)
class Bank:
    """Equal batteries, and the ampere-hours that they hold together."""

    series: int
    parallel: int
    capacity_ah: float


def capacity_ah(
    daily_wh: float, *, autonomy_days: float, voltage: float, depth_of_discharge: float
) -> float:
    """The nominal capacity that carries the demand through days without sun, with the margin."""
    return MARGIN * daily_wh * autonomy_days / (voltage * depth_of_discharge)


def bank_of(needed_ah: float, voltage: float, *, unit_ah: float, unit_voltage: float) -> Bank:
    """The smallest bank of one kind of battery. Lithium's 12.8 V counts as 12 V."""
    series = max(round(voltage / unit_voltage), 1)
    if not isclose(series * unit_voltage, voltage, rel_tol=0.07):
        raise Impossible(
            f"Batteries of {unit_voltage:g} V do not add up to {voltage:g} V. Choose another "
            "battery or system voltage."
        )
    parallel = enough(needed_ah / unit_ah)
    return Bank(series, parallel, parallel * unit_ah)
