"""The textbook route from monthly GHI to hours, in which every day of a month is its mean day."""

import numpy as np
from numpy.typing import ArrayLike

from energy.arrays import Floats
from energy.estimate.hours import DAY, MONTH, Hours
from energy.problems import Notice
from energy.site import Site
from energy.sun import hour_angle_and_declination
from energy.weather.series import Weather

_BIAS = Notice(
    "weather_mean_day",
    "Every day of a month was given the same clearness. That puts too much beam at low sun, and "
    "tends to overstate what a horizon costs, at worst by several per cent of the year's light. "
    "Leave out `monthly_model` for clear and dull days.",
)


def year_of_mean_days(site: Site, monthly_kwh_m2: ArrayLike, *, source: str) -> Weather:
    """Page's diffuse fraction; then the hours, diffuse by Liu and Jordan and global by
    Collares-Pereira and Rabl. Each day has its own sun and its month's clearness."""
    hours = Hours.at(site)
    clearness = hours.clearness(monthly_kwh_m2)[MONTH]
    even = clearness * hours.above_air
    hour_angle, declination = hour_angle_and_declination(site, hours.times)
    sunset = np.arccos(np.clip(-np.tan(np.radians(site.latitude)) * np.tan(declination), -1, 1))
    ghi = even * global_over_diffuse_profile(hour_angle, sunset)
    # The published profile sums to within about 1 % of the day, and this makes it exact.
    ghi *= (np.bincount(DAY, even) / np.maximum(np.bincount(DAY, ghi), 1e-9))[DAY]
    return hours.weather(source, ghi, even * np.maximum(1 - 1.13 * clearness, 0), _BIAS)


def global_over_diffuse_profile(hour_angle: Floats, sunset: Floats) -> Floats:
    """Collares-Pereira and Rabl's a + b cos ω, in radians, with the sunset's angle positive."""
    season = np.sin(sunset - np.pi / 3)
    a, b = 0.409 + 0.5016 * season, 0.6609 - 0.4767 * season
    return np.maximum(a + b * np.cos(hour_angle), 0)
