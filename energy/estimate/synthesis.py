"""An hourly year from twelve monthly sums of GHI, with clear and dull days.

Days that are all alike would put too much beam at low sun, and so overstate a low horizon's cost.
Nothing here is random: evenly spread sequences stand in for chance.
"""

import numpy as np
from numpy.typing import ArrayLike
from pvlib import atmosphere, irradiance
from scipy.optimize import brentq

from energy.arrays import Floats
from energy.estimate.hours import CLEAREST_HOUR, DAY, MONTH, Hours
from energy.site import DAYS_IN_MONTH, Site
from energy.sun import hour_angle_and_declination
from energy.weather.series import Weather
from energy.weather.split import Split, diffuse_part

_GOLDEN = (np.sqrt(5) - 1) / 2
_DULLEST_DAY = 0.05


def year_from_monthly(
    site: Site, monthly_kwh_m2: ArrayLike, *, source: str = "monthly GHI", split: Split = "erbs"
) -> Weather:
    """A year whose months sum to the given GHI, January first. Temperature and wind are assumed."""
    hours = Hours.at(site)
    clearness = hours.clearness(monthly_kwh_m2)
    daily = np.concatenate(list(map(_daily_clearness, clearness, DAYS_IN_MONTH)))
    hour_angle, _ = hour_angle_and_declination(site, hours.times)
    ghi = hours.above_air * _hourly_clearness(daily, hours.cos_zenith, hour_angle)
    wanted = clearness * np.bincount(MONTH, hours.above_air)
    # What the cap takes from the clearest hours goes to the others in the next round.
    for _round in range(8):
        scale = wanted / np.maximum(np.bincount(MONTH, ghi), 1e-9)
        ghi = np.minimum(ghi * scale[MONTH], CLEAREST_HOUR * hours.above_air)
    return hours.weather(source, ghi, diffuse_part(ghi, hours.cos_zenith, hours.times, split=split))


def _daily_clearness(mean: float, days: int) -> Floats:
    """A month's days, evenly through Bendt's exponential distribution, clear and dull mixed.

    The clearest day is Hollands and Huget's (Duffie and Beckman, section 2.9).
    """
    clearest = 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8
    share = (mean - _DULLEST_DAY) / (clearest - _DULLEST_DAY)
    if not 0.05 < share < 0.95:
        return np.full(days, mean)
    chances = (np.argsort(np.argsort(np.arange(1, days + 1) * _GOLDEN % 1)) + 0.5) / days

    def quantiles(rate: float) -> Floats:
        return np.log1p(chances * np.expm1(rate)) / rate if rate else chances

    rate = brentq(lambda rate: quantiles(rate).mean() - share, -30, 31)
    return _DULLEST_DAY + (clearest - _DULLEST_DAY) * quantiles(rate)


def _hourly_clearness(daily: Floats, cos_zenith: Floats, hour_angle: Floats) -> Floats:
    """Each day's clearness over its hours: less through more air, and varied by passing cloud.

    The cloud is mirrored about noon, as nothing is known that favours east or west.
    """
    airmass = atmosphere.get_relative_airmass(np.degrees(np.arccos(cos_zenith)))
    through_air = 0.5 / irradiance.clearness_index_zenith_independent(0.5, airmass)
    sunlit = np.maximum(np.bincount(DAY, cos_zenith * through_air), 1e-9)
    overhead = (daily * np.bincount(DAY, cos_zenith) / sunlit)[DAY]
    # Hours differ most on half-clear days, and hardly at all under a clear or a leaden sky.
    spread = 0.16 * np.sin(np.pi * np.minimum(overhead / CLEAREST_HOUR, 1))
    cloud = np.sqrt(2) * np.sin(2 * np.pi * np.sqrt(2) * DAY + 4 * np.abs(hour_angle))
    return through_air * np.clip(overhead + spread * cloud, 0.02, 0.85)
