"""The battery bank: its size, and its state of charge hour by hour."""

from dataclasses import dataclass
from math import isclose

import numpy as np
from scipy.signal import lfilter

from energy.arrays import Floats, Integers
from energy.sizing.feasibility import InfeasibleError, round_up
from horizon.text import Text

MARGIN = 1.1
#: The correlation between one day's light and the next, and the number of years drawn with it.
_AUTOCORRELATION, _SYNTHETIC_YEARS = 0.35, 8


def capacity_ah(
    daily_wh: float, *, autonomy_days: float, voltage: float, depth_of_discharge: float
) -> float:
    """The nominal capacity in Ah that supplies a demand through days without sun.

    Parameters
    ----------
    daily_wh
        The demand with its losses, in Wh a day. `MARGIN` is added to it.
    autonomy_days, voltage, depth_of_discharge
        The days without sun, the bank's nominal volts, and the share of it that may be used.
    """
    return MARGIN * daily_wh * autonomy_days / (voltage * depth_of_discharge)


def size_bank(
    needed_ah: float, voltage: float, *, unit_ah: float, unit_voltage: float
) -> tuple[int, int]:
    """The batteries in series and the strings in parallel of the smallest sufficient bank.

    Lithium's 12.8 V counts as 12 V. Raises `InfeasibleError` if no string has the bank's voltage.
    """
    series = max(round(voltage / unit_voltage), 1)
    if not isclose(series * unit_voltage, voltage, rel_tol=0.07):
        raise InfeasibleError(
            Text(
                "Batteries of {unit_voltage:g} V do not add up to {voltage:g} V. Choose another "
                "battery or system voltage.",
                unit_voltage=unit_voltage,
                voltage=voltage,
            )
        )
    return series, round_up(needed_ah / unit_ah)


def reorder_days(supply: Floats, month: Integers) -> tuple[Floats, Integers]:
    """Draw several years from a modelled one, with clear and dull days in runs.

    Modelled weather mixes clear and dull days evenly, but it is a run of dull days that empties a
    battery. Each month's days are ranked to follow a first-order autoregressive series, whose
    seed is fixed so that results repeat.

    Parameters
    ----------
    supply, month
        One year of Wh as days × 24, and each day's month. The same pair is returned for all years.
    """
    dullest_first = supply[np.lexsort((supply.sum(axis=1), month))]
    noise = np.random.default_rng(0).standard_normal((_SYNTHETIC_YEARS, len(supply)))
    years = np.empty((_SYNTHETIC_YEARS, *supply.shape))
    for year, clearness in zip(years, lfilter([1], [1, -_AUTOCORRELATION], noise), strict=True):
        year[np.lexsort((clearness, month))] = dullest_first
    return np.concatenate(years), np.tile(month, _SYNTHETIC_YEARS)


@dataclass(frozen=True)
class EnergyBalance:
    """How well a stand-alone system meets its demand."""

    #: Shares of the demand. A month with no demand has `None`.
    unmet_share: float
    monthly_unmet_share: list[float | None]
    #: Days a year on which some demand is unmet.
    days_short: float
    lowest_state_of_charge: float


def simulate_battery(
    supply: Floats,
    month: Integers,
    demand: Floats,
    *,
    capacity_wh: float,
    depth: float,
    efficiency: float,
) -> EnergyBalance:
    """Follow a stand-alone system's battery hour by hour.

    Parameters
    ----------
    supply, month
        The array's Wh as days × 24 over whole years, and each day's month from 0.
    demand
        Wh, as 12 months × 24 hours.
    capacity_wh, depth, efficiency
        The nominal capacity, the allowed depth of discharge, and the round-trip efficiency.
    """
    surplus = supply - demand[month]
    _, levels = follow_charge(surplus, usable_wh=capacity_wh * depth, efficiency=efficiency)
    daily_unmet = np.maximum(-levels, 0).sum(axis=1)
    unmet, needed = np.bincount(month, daily_unmet), np.bincount(month) * demand.sum(axis=1)
    return EnergyBalance(
        unmet_share=min(float(unmet.sum() / needed.sum()), 1),
        monthly_unmet_share=[
            min(float(part / whole), 1) if whole else None
            for part, whole in zip(unmet, needed, strict=True)
        ],
        days_short=float((daily_unmet > 1e-9).sum() / (len(supply) // 365)),
        lowest_state_of_charge=1 - depth + float(np.clip(levels.min() / capacity_wh, 0, depth)),
    )


def follow_charge(surplus: Floats, *, usable_wh: float, efficiency: float) -> tuple[Floats, Floats]:
    """The Wh stored before each hour, and after it if the battery could not run out or fill up.

    `surplus` is Wh as days × 24 over whole years, and is negative where the battery must give. The
    last year is also run before the first, so that the battery does not start full.
    """
    changes = np.where(surplus > 0, surplus * efficiency, surplus)
    charge, stored = usable_wh, []
    for change in np.concatenate([changes[-365:], changes]).ravel().tolist():
        stored.append(charge)
        charge += change
        charge = 0.0 if charge < 0 else usable_wh if charge > usable_wh else charge
    before = np.reshape(stored, (-1, 24))[365:]
    return before, before + changes
