"""Several years as one `Weather`, whose yearly figures are their mean."""

from dataclasses import replace
from typing import Any

import numpy as np

from energy.weather.checks import LIGHT
from energy.weather.record import QUANTITIES
from energy.weather.series import Weather
from horizon.errors import Notice

#: More years than this cost time and memory, and tell nothing new about the days.
MOST_YEARS = 8


def mean_year(years: list[Weather]) -> Weather:
    """The years end to end. Averaging them hour by hour would leave no day clear or dull.

    Of many years, some are kept evenly from dullest to sunniest, and scaled to the months of all.
    """
    if len(years) == 1:
        return years[0]
    monthly = np.array([year.monthly_ghi_kwh_m2 for year in years])
    sums, count = monthly.sum(axis=1), min(len(years), MOST_YEARS)
    chosen = np.sort(sums.argsort()[((np.arange(count) + 0.5) * len(years) / count).astype(int)])
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(years[index], name) for index in chosen])
        for name in ("times", *QUANTITIES)
    }
    message = (
        f"The weather has {len(years)} whole years, with a GHI of {sums.min():,.0f} to "
        f"{sums.max():,.0f} kWh/m². Yearly and monthly figures are their mean."
    )
    if count < len(years):
        month, _ = years[0].site.month_and_hour(joined["times"])
        kept = monthly[chosen].mean(axis=0)
        scale = np.divide(monthly.mean(axis=0), kept, out=np.ones(12), where=kept > 0)
        joined |= {name: joined[name] * scale[month] for name in LIGHT}
        message += f" The hours are those of {count} of them, scaled to the months of all."
    return replace(years[0], **joined, years=count, notices=(Notice("weather_mean_year", message),))
