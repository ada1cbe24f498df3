"""An hourly year from twelve monthly sums of GHI, with clear and dull days.

Days that are all alike would put too much beam at low sun, and so overstate a low horizon's cost.
Nothing here is random: evenly spread sequences stand in for chance.
"""

import numpy as np
from numpy.typing import ArrayLike
from pvlib import atmosphere, irradiance
from scipy.optimize import brentq

from energy.arrays import Floats
from energy.problems import EnergyError, Notice
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, Site, duration
from energy.sun import day_of_year, extraterrestrial, hour_angle_and_declination, mean_cos_zenith
from energy.weather.air import ASSUMED_WIND, assumed_temperature
from energy.weather.series import Weather

_GOLDEN = (np.sqrt(5) - 1) / 2
_DULLEST_DAY, _CLEAREST_HOUR = 0.05, 0.9
#: kWh/m² that twilight may add to a month at the edge of the polar night.
_TWILIGHT_KWH = 2.0


def year_from_monthly(
    site: Site, monthly_kwh_m2: ArrayLike, *, source: str = "monthly GHI"
) -> Weather:
    """A year whose months sum to the given GHI, January first. Temperature and wind are assumed."""
    monthly = np.asarray(monthly_kwh_m2, float)
    start = np.datetime64(f"{REFERENCE_YEAR}-01-01T00:30:00") - duration(hours=site.utc_offset)
    times = start + np.arange(8760) * duration(hours=1)
    cos_zenith = mean_cos_zenith(site, times, 60)
    above_air = extraterrestrial(times) * cos_zenith
    month = np.repeat(np.arange(12), 24 * DAYS_IN_MONTH)
    available = np.bincount(month, above_air) / 1000
    _require_possible(monthly, available)

    clearness = np.minimum(monthly / np.maximum(available, 1e-9), _CLEAREST_HOUR)
    daily = np.concatenate(list(map(_daily_clearness, clearness, DAYS_IN_MONTH)))
    hour_angle, _ = hour_angle_and_declination(site, times)
    ghi = above_air * _hourly_clearness(daily, cos_zenith, hour_angle)
    # What the cap takes from the clearest hours goes to the others in the next round.
    for _round in range(8):
        scale = 1000 * clearness * available / np.maximum(np.bincount(month, ghi), 1e-9)
        ghi = np.minimum(ghi * scale[month], _CLEAREST_HOUR * above_air)
    split = irradiance.erbs(ghi, np.degrees(np.arccos(cos_zenith)), day_of_year(times))

    temp_air = assumed_temperature(site, times)
    message = (
        f"Air temperature was assumed from latitude and elevation ({temp_air.mean():.0f} °C over "
        f"the year), and wind as a steady {ASSUMED_WIND:g} m/s. Air that is 5 °C warmer lowers "
        "the yield by about 2 %."
    )
    wind, notices = np.full(len(times), ASSUMED_WIND), (Notice("weather_air_assumed", message),)
    return Weather(
        source, site, times, 60, ghi, split["dni"], split["dhi"], temp_air, wind, notices=notices
    )


def _require_possible(monthly: Floats, available: Floats) -> None:
    if monthly.shape != (12,) or not np.all(monthly >= 0) or not monthly.any():
        message = "Give twelve monthly sums of GHI in kWh/m², none of them negative."
        raise EnergyError("weather_value", message, "weather")
    beyond = monthly > _CLEAREST_HOUR * available + _TWILIGHT_KWH
    if beyond.any():
        month = beyond.argmax()
        message = (
            f"Month {month + 1} has a GHI of {monthly[month]:g} kWh/m², where only "
            f"{available[month]:.0f} reaches the top of the atmosphere. Check the units and `lat`."
        )
        raise EnergyError("weather_units", message, "weather")


def _daily_clearness(mean: float, days: int) -> Floats:
    """A month's days, evenly through Bendt's exponential distribution, clear and dull mixed."""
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
    day = np.arange(len(cos_zenith)) // 24
    sunlit = np.maximum(np.bincount(day, cos_zenith * through_air), 1e-9)
    overhead = (daily * np.bincount(day, cos_zenith) / sunlit)[day]
    # Hours differ most on half-clear days, and hardly at all under a clear or a leaden sky.
    spread = 0.16 * np.sin(np.pi * np.minimum(overhead / _CLEAREST_HOUR, 1))
    cloud = np.sqrt(2) * np.sin(2 * np.pi * np.sqrt(2) * day + 4 * np.abs(hour_angle))
    return through_air * np.clip(overhead + spread * cloud, 0.02, 0.85)
