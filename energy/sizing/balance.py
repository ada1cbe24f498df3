"""A stand-alone system's battery, followed hour by hour."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from energy.arrays import Floats
from energy.site import DAYS_IN_MONTH

_MONTH = np.repeat(np.arange(12), DAYS_IN_MONTH)
#: How like the day before a day is, and how many orders of the year's days are tried.
_PERSISTENCE, YEARS = 0.35, 8


@dataclass(frozen=True, eq=False)
class Balance:
    """A mean year. Shares are of the demand, and `lowest_charge` of the usable capacity."""

    unmet_share: float
    monthly_unmet_share: list[float | None]
    days_short: float
    lowest_charge: float


def in_spells(watts: Floats) -> Floats:
    """Years × 8,760: a modelled year with each month's days in new orders.

    The model mixes clear and dull days evenly. Real ones come in spells, and it is those that
    empty a battery. The orders are the same on every run.
    """
    days = watts.reshape(365, 24)
    by_light = np.lexsort((days.sum(axis=1), _MONTH))
    noise = np.random.default_rng(0).standard_normal((YEARS, 365))
    years = np.empty((YEARS, 365, 24))
    for year, weather in zip(years, lfilter([1], [1, -_PERSISTENCE], noise), strict=True):
        year[np.lexsort((weather, _MONTH))] = days[by_light]
    return years.reshape(YEARS, -1)


def run_years(supply: Floats, demand: Floats, *, usable_wh: float, efficiency: float) -> Balance:
    """`supply` is years × 8,760 Wh, and `demand` 12 × 24 Wh. The battery loses as it charges.

    The last year is run first as well, so that January starts as December left it.
    """
    wanted = demand[_MONTH].ravel()
    spare = np.concatenate([supply[-1:], supply]) - wanted
    charge, reached = usable_wh, []
    for change in np.where(spare > 0, spare * efficiency, spare).ravel().tolist():
        charge += change
        reached.append(charge)
        charge = 0.0 if charge < 0 else usable_wh if charge > usable_wh else charge
    levels = np.reshape(reached, (-1, 365, 24))[1:]
    unmet = np.maximum(-levels, 0).sum(axis=2)
    short, asked = np.bincount(_MONTH, unmet.mean(axis=0)), demand.sum(axis=1) * DAYS_IN_MONTH
    return Balance(
        unmet_share=min(float(short.sum() / asked.sum()), 1),
        monthly_unmet_share=[
            min(float(part / whole), 1) if whole else None
            for part, whole in zip(short, asked, strict=True)
        ],
        days_short=float((unmet > 1e-9).sum() / len(supply)),
        lowest_charge=float(np.clip(levels.min() / usable_wh, 0, 1)),
    )
