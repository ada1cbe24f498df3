"""The one form that all weather takes, whatever its source."""

from dataclasses import dataclass, replace

import numpy as np

from energy.arrays import Floats, Times
from energy.site import Site, duration
from energy.solarposition import mean_cos_zenith
from horizon.errors import Notice


@dataclass(frozen=True, eq=False)
class Weather:
    """Whole years with no gaps. The months of a typical year keep their own years.

    Several years lie end to end, so that each keeps its clear and dull days. A sum over the rows
    times `kwh_per_watt` is then the mean year's.
    """

    source: str
    site: Site
    #: The UTC instant at the middle of the time that each row stands for.
    times: Times
    step_minutes: float
    #: Global horizontal, direct normal and diffuse horizontal irradiance, in W/m².
    ghi: Floats
    dni: Floats
    dhi: Floats
    #: °C.
    temp_air: Floats
    #: m/s, 10 m above the ground.
    wind_speed: Floats
    #: Whether the source has already taken away the beam that hills hide.
    includes_horizon: bool = False
    notices: tuple[Notice, ...] = ()
    years: int = 1
    #: Whether the source has no air temperature or no wind, so that a rule of thumb stands in.
    temp_air_assumed: bool = False

    @property
    def kwh_per_watt(self) -> float:
        """What one watt over one row adds to the mean year."""
        return self.step_minutes / 60_000 / self.years

    @property
    def ghi_kwh_m2(self) -> float:
        """The year's light on the horizontal."""
        return float(self.monthly_ghi_kwh_m2.sum())

    @property
    def monthly_ghi_kwh_m2(self) -> Floats:
        """Each month's light on the horizontal."""
        month, _ = self.site.month_and_hour(self.times)
        return np.bincount(month, self.ghi, 12) * self.kwh_per_watt


FAR_KM, OTHER_CLIMATE_KM, FAR_METRES_UP = 50, 500, 500
#: Keeps the ratio of two low suns finite: twilight is worth about this cosine.
_TWILIGHT = 0.03


def relocate(weather: Weather, site: Site) -> Weather:
    """The same skies over another site, with a notice when it is far.

    Each row keeps its solar time, its DNI and its clearness, so light on the horizontal follows
    the height of the site's own sun.
    """
    origin = weather.site
    east = (site.longitude - origin.longitude + 180) % 360 - 180
    moved = replace(weather, site=site, times=weather.times - duration(hours=east / 15))
    if site.latitude != origin.latitude:
        there = mean_cos_zenith(origin, weather.times, weather.step_minutes)
        here = mean_cos_zenith(site, moved.times, weather.step_minutes)
        scale = np.where(here > 0, (here + _TWILIGHT) / (there + _TWILIGHT), there == 0)
        dni, dhi = weather.dni * (here > 0), weather.dhi * scale
        ghi = weather.ghi + (dni * here + dhi) - (weather.dni * there + weather.dhi)
        moved = replace(moved, ghi=np.maximum(ghi, 0), dni=dni, dhi=dhi)
    return replace(moved, notices=(*weather.notices, *_distance_notices(weather, moved)))


def _distance_notices(weather: Weather, moved: Weather) -> list[Notice]:
    origin = weather.site
    distance = float(moved.site.distance_km(origin.latitude, origin.longitude))
    if distance > FAR_KM:
        verdict = (
            "That is another climate, so the yield cannot be trusted: check `lat` and `lon`, and "
            "give a file for the site or leave out `weather`."
            if distance > OTHER_CLIMATE_KM
            else "A nearer file would be safer."
        )
        message = (
            f"The weather file is for {origin.latitude:.2f}, {origin.longitude:.2f}, "
            f"{distance:,.0f} km from the site. Its skies under the site's sun give a GHI of "
            f"{moved.ghi_kwh_m2:,.0f} kWh/m², against its own {weather.ghi_kwh_m2:,.0f}. {verdict}"
        )
        return [Notice("weather_far", message)]
    if abs(moved.site.elevation - origin.elevation) > FAR_METRES_UP:
        message = (
            f"The weather file is for an elevation of {origin.elevation:,.0f} m and the site is at "
            f"{moved.site.elevation:,.0f} m, where cloud and temperature may differ."
        )
        return [Notice("weather_other_elevation", message)]
    return []
