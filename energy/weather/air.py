"""Temperature and wind for weather that has none."""

import numpy as np

from energy.arrays import Floats, Times
from energy.site import Site
from energy.solarposition import day_of_year, hour_angle_and_declination

#: m/s at 10 m: a light breeze.
ASSUMED_WIND = 3.0


def assumed_temperature(site: Site, times: Times) -> Floats:
    """°C by a rule of thumb: cooler towards the poles and with height, with seasons and days.

    An error of 5 °C moves the yield by about 2 %.
    """
    latitude = abs(site.latitude)
    mean = 27 - 0.55 * max(latitude - 18, 0) - 0.004 * site.elevation
    # The southern seasons are reversed, and damped by its oceans.
    swing = min(0.23 * latitude, 13) * (1 if site.latitude >= 0 else -0.65)
    season = np.cos(2 * np.pi * (day_of_year(times) - 203) / 365)
    hour_angle, _ = hour_angle_and_declination(site, times)
    return mean + swing * season + 4 * np.cos(hour_angle - np.radians(40))
