"""The hours of the reference year at a site, which monthly sums of GHI are spread over."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energy.arrays import Floats, Times
from energy.problems import EnergyError, Notice
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, Site, duration
from energy.sun import extraterrestrial, mean_cos_zenith
from energy.weather.air import ASSUMED_WIND, assumed_temperature
from energy.weather.series import Weather
from energy.weather.split import closed

CLEAREST_HOUR = 0.9
#: Of each hour, from 0.
MONTH, DAY = np.repeat(np.arange(12), 24 * DAYS_IN_MONTH), np.arange(8760) // 24
#: kWh/m² that twilight may add to a month at the edge of the polar night.
_TWILIGHT_KWH = 2.0


@dataclass(frozen=True, eq=False)
class Hours:
    """8,760 hours from local midnight on 1 January."""

    site: Site
    times: Times
    cos_zenith: Floats
    #: W/m² on the horizontal above the atmosphere.
    above_air: Floats

    @classmethod
    def at(cls, site: Site) -> "Hours":
        """Follow the sun through the year."""
        start = np.datetime64(f"{REFERENCE_YEAR}-01-01T00:30:00") - duration(hours=site.utc_offset)
        times = start + np.arange(8760) * duration(hours=1)
        cos_zenith = mean_cos_zenith(site, times, 60)
        return cls(site, times, cos_zenith, extraterrestrial(times) * cos_zenith)

    def clearness(self, monthly_kwh_m2: ArrayLike) -> Floats:
        """Each month's clearness index. Sums that the sun cannot give are refused."""
        monthly = np.asarray(monthly_kwh_m2, float)
        available = np.bincount(MONTH, self.above_air) / 1000
        if monthly.shape != (12,) or not np.all(monthly >= 0) or not monthly.any():
            message = "Give twelve monthly sums of GHI in kWh/m², none of them negative."
            raise EnergyError("weather_value", message, "weather")
        beyond = monthly > CLEAREST_HOUR * available + _TWILIGHT_KWH
        if beyond.any():
            month = beyond.argmax()
            message = (
                f"Month {month + 1} has a GHI of {monthly[month]:.0f} kWh/m², where only "
                f"{available[month]:.0f} reaches the top of the atmosphere. Check the units, that "
                "January comes first, and `lat`."
            )
            raise EnergyError("weather_units", message, "weather")
        return np.minimum(monthly / np.maximum(available, 1e-9), CLEAREST_HOUR)

    def weather(self, source: str, ghi: Floats, dhi: Floats, *notices: Notice) -> Weather:
        """This light, with temperature and wind assumed."""
        dni, dhi = closed(ghi, dhi, self.cos_zenith, self.times)
        temp_air, wind = assumed_temperature(self.site, self.times), np.full(8760, ASSUMED_WIND)
        message = (
            f"Air temperature was assumed from latitude and elevation ({temp_air.mean():.0f} °C "
            f"over the year), and wind as a steady {ASSUMED_WIND:g} m/s. Air that is 5 °C warmer "
            "lowers the yield by about 2 %."
        )
        said = (*notices, Notice("weather_air_assumed", message))
        return Weather(
            source, self.site, self.times, 60, ghi, dni, dhi, temp_air, wind, notices=said
        )
