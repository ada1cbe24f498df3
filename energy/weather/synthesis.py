"""Models that spread monthly sums of GHI over the hours of a year."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from pvlib import atmosphere, irradiance
from scipy.optimize import brentq

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.site import DAYS_IN_MONTH, MONTH_OF_DAY, REFERENCE_YEAR, Site, duration
from energy.solarposition import extraterrestrial, hour_angle_and_declination, mean_cos_zenith
from energy.weather.climate import ASSUMED_WIND, hourly_temperature
from energy.weather.decomposition import Split, complete_irradiance, estimate_dhi
from energy.weather.series import Weather
from horizon.errors import Notice
from horizon.text import Text

#: The highest clearness index of an hour, and the lowest of a day.
CLEAREST_HOUR, _DULLEST_DAY = 0.9, 0.05
#: The month and the day of each hour of the year, counted from 0.
MONTH, DAY = MONTH_OF_DAY.repeat(24), np.arange(8760) // 24
#: Erbs's diffuse fraction is raised to the first power in a month as clear as the first index or
#: duller, and to the second in one as clear as the second. `training.climate.diffuse` fits them.
DIFFUSE_POWERS, _AT_CLEARNESS = (0.93, 1.16), (0.55, 0.75)
#: kWh/m² that twilight may add to a month at the edge of the polar night.
_TWILIGHT_KWH = 2.0
#: Multiples of the golden ratio shuffle the days evenly, with no random numbers.
_GOLDEN = (np.sqrt(5) - 1) / 2


def year_from_monthly(
    site: Site, monthly_kwh_m2: ArrayLike, *, source: str = "monthly GHI", split: Split = "erbs"
) -> Weather:
    """Model an hourly year with clear and dull days from monthly sums of GHI.

    Parameters
    ----------
    site, monthly_kwh_m2
        The site, and its twelve sums in kWh/m², January first.
    source, split
        The name to give the weather, and the model that splits GHI into beam and diffuse.

    Returns
    -------
    8,760 hours whose months have those sums, with the offline climate's air and a steady wind.

    References
    ----------
    Bendt's distribution of daily clearness, with the clearest day of Hollands and Huget: Duffie
    and Beckman, section 2.9. Perez's zenith-independent clearness index, through pvlib.
    """
    times, cos_zenith, ghi_extra = _reference_year(site)
    clearness = _monthly_clearness(monthly_kwh_m2, ghi_extra)
    daily = np.concatenate(list(map(_daily_clearness, clearness, DAYS_IN_MONTH)))
    hour_angle, _ = hour_angle_and_declination(site, times)
    ghi = ghi_extra * _hourly_clearness(daily, cos_zenith, hour_angle)
    wanted = clearness * np.bincount(MONTH, ghi_extra)
    # What the cap takes from the clearest hours goes to the others in the next round.
    for _round in range(8):
        scale = wanted / np.maximum(np.bincount(MONTH, ghi), 1e-9)
        ghi = np.minimum(ghi * scale[MONTH], CLEAREST_HOUR * ghi_extra)
    dhi = estimate_dhi(ghi, cos_zenith, times, split=split)
    if split == "erbs":
        dhi = calibrate_dhi(ghi, dhi, clearness[MONTH], DIFFUSE_POWERS)
    return _weather(source, site, times, cos_zenith, ghi, dhi)


def calibrate_dhi(ghi: Floats, dhi: Floats, clearness: Floats, powers: ArrayLike) -> Floats:
    """Correct the DHI of modelled hours by their month's clearness index.

    Against real weather files, Erbs's model gives these hours too much diffuse light in clear
    climates and too little elsewhere. A power leaves an overcast hour wholly diffuse.
    """
    fraction = np.divide(dhi, ghi, out=np.ones_like(ghi), where=ghi > 0)
    return ghi * fraction ** np.interp(clearness, _AT_CLEARNESS, np.asarray(powers, float))


def _daily_clearness(mean: float, days: int) -> Floats:
    """The clearness index of a month's days, spread evenly through Bendt's distribution."""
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
    """Each hour's clearness index: the day's, lower at high air mass, and varied by passing cloud.

    The cloud is mirrored about noon, as nothing is known that favours east or west.
    """
    airmass = atmosphere.get_relative_airmass(np.degrees(np.arccos(cos_zenith)))
    through_air = 0.5 / irradiance.clearness_index_zenith_independent(0.5, airmass)
    sunlit = np.maximum(np.bincount(DAY, cos_zenith * through_air), 1e-9)
    overhead = (daily * np.bincount(DAY, cos_zenith) / sunlit)[DAY]
    # Hours differ most on half-clear days, and hardly at all under a clear or an overcast sky.
    spread = 0.16 * np.sin(np.pi * np.minimum(overhead / CLEAREST_HOUR, 1))
    cloud = np.sqrt(2) * np.sin(2 * np.pi * np.sqrt(2) * DAY + 4 * np.abs(hour_angle))
    return through_air * np.clip(overhead + spread * cloud, 0.02, 0.85)


def year_of_mean_days(site: Site, monthly_kwh_m2: ArrayLike, *, source: str) -> Weather:
    """Model an hourly year in which every day has its month's clearness index.

    The parameters and the result are those of `year_from_monthly`.

    References
    ----------
    Page's diffuse fraction, and the hourly profiles of Liu and Jordan (diffuse) and of
    Collares-Pereira and Rabl (global), as in Morariu (2020).
    """
    times, cos_zenith, ghi_extra = _reference_year(site)
    clearness = _monthly_clearness(monthly_kwh_m2, ghi_extra)[MONTH]
    even = clearness * ghi_extra
    hour_angle, declination = hour_angle_and_declination(site, times)
    sunset = np.arccos(np.clip(-np.tan(np.radians(site.latitude)) * np.tan(declination), -1, 1))
    ghi = even * global_over_diffuse_profile(hour_angle, sunset)
    # The published profile sums to within about 1 % of the day, and this makes it exact.
    ghi *= (np.bincount(DAY, even) / np.maximum(np.bincount(DAY, ghi), 1e-9))[DAY]
    dhi = even * np.maximum(1 - 1.13 * clearness, 0)
    message = Text(
        "Every day of a month was given the same clearness. That puts too much beam at low sun, "
        "and tends to overstate what a horizon costs, at worst by several per cent of the year's "
        "light. Leave out `monthly_model` for clear and dull days."
    )
    year = _weather(source, site, times, cos_zenith, ghi, dhi, Notice("weather_mean_day", message))
    return replace(year, days="mean")


def global_over_diffuse_profile(hour_angle: Floats, sunset: Floats) -> Floats:
    """Collares-Pereira and Rabl's a + b cos ω, in radians, with the sunset's angle positive."""
    season = np.sin(sunset - np.pi / 3)
    a, b = 0.409 + 0.5016 * season, 0.6609 - 0.4767 * season
    return np.maximum(a + b * np.cos(hour_angle), 0)


def _reference_year(site: Site) -> tuple[Times, Floats, Floats]:
    """The year's UTC hours, their cosine of the zenith, and extraterrestrial GHI in W/m²."""
    start = np.datetime64(f"{REFERENCE_YEAR}-01-01T00:30:00") - duration(hours=site.utc_offset)
    times = start + np.arange(8760) * duration(hours=1)
    cos_zenith = mean_cos_zenith(site, times, 60)
    return times, cos_zenith, extraterrestrial(times) * cos_zenith


def _monthly_clearness(monthly_kwh_m2: ArrayLike, ghi_extra: Floats) -> Floats:
    """Each month's clearness index. Sums that the sun cannot give are refused."""
    monthly = np.asarray(monthly_kwh_m2, float)
    available = np.bincount(MONTH, ghi_extra) / 1000
    if monthly.shape != (12,) or not np.all(monthly >= 0) or not monthly.any():
        message = Text("Give twelve monthly sums of GHI in kWh/m², none of them negative.")
        raise EnergyError("weather_value", message, "weather")
    beyond = monthly > CLEAREST_HOUR * available + _TWILIGHT_KWH
    if beyond.any():
        month = beyond.argmax()
        message = Text(
            "Month {month} has a GHI of {ghi:.0f} kWh/m², where only {available:.0f} reaches the "
            "top of the atmosphere. Check the units, that January comes first, and `lat`.",
            month=month + 1,
            ghi=monthly[month],
            available=available[month],
        )
        raise EnergyError("weather_units", message, "weather")
    return np.minimum(monthly / np.maximum(available, 1e-9), CLEAREST_HOUR)


def _weather(
    source: str,
    site: Site,
    times: Times,
    cos_zenith: Floats,
    ghi: Floats,
    dhi: Floats,
    *notices: Notice,
) -> Weather:
    """Weather with this GHI and DHI, the offline climate's air, and a steady wind."""
    dni, dhi = complete_irradiance(ghi, dhi, cos_zenith, times)
    temp_air, wind = hourly_temperature(site, times), np.full(8760, ASSUMED_WIND)
    message = Text(
        "The air temperature is the offline climate's ({mean:z.0f °C} over the year), and the "
        "wind was taken as a steady {assumed_wind:g m/s}.",
        mean=temp_air.mean(),
        assumed_wind=ASSUMED_WIND,
    )
    notices = (*notices, Notice("weather_air_assumed", message))
    values = ghi, dni, dhi, temp_air, wind
    return Weather(
        source, site, times, 60, *values, notices=notices, temp_air_assumed=True, days="varied"
    )
