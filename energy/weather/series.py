"""A year of weather, in the one form that it takes whatever its source."""

from dataclasses import dataclass, replace
from math import hypot
from typing import Any, Literal

import numpy as np

from energy.arrays import Floats, Times
from energy.site import Site, duration
from energy.solarposition import extraterrestrial_kwh, mean_cos_zenith
from energy.weather.climate import climate_at
from horizon.errors import Notice
from horizon.text import Text

#: The quantities of weather, by their names in `Weather` and in messages.
QUANTITIES = {
    "ghi": "GHI",
    "dni": "DNI",
    "dhi": "DHI",
    "temp_air": Text("air temperature"),
    "wind_speed": Text("wind speed"),
}
IRRADIANCES = ("ghi", "dni", "dhi")
#: More years than this cost time and memory, and add nothing to the mix of clear and dull days.
MAX_YEARS = 8
FAR_KM, OTHER_CLIMATE_KM, FAR_METRES_UP = 50, 500, 500
#: Standard deviations of yearly GHI, as shares of it: the error of a modern satellite record
#: (Solargis's validation), that of NASA's 1° cells, and the spread between years (Thevenard and
#: Pelland, 2011).
SATELLITE_ERROR, COARSE_GRID_ERROR, INTERANNUAL = 0.03, 0.07, 0.039
#: Added to the cosine of the zenith angle for twilight, so that two low suns have a finite ratio.
_TWILIGHT = 0.03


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
    #: Whether the source has no air temperature or no wind, so that estimates stand in.
    temp_air_assumed: bool = False
    #: Whether the days follow a record, or were modelled from monthly sums: varied, or all alike.
    days: Literal["recorded", "varied", "mean"] = "recorded"
    #: The standard deviation of its yearly GHI about the site's long-term mean, as a share of it.
    uncertainty: float = SATELLITE_ERROR

    @property
    def kwh_per_watt(self) -> float:
        """The kWh that one watt during one row adds to the mean year."""
        return self.step_minutes / 60_000 / self.years

    @property
    def ghi_kwh_m2(self) -> float:
        """The mean year's GHI in kWh/m²."""
        return float(self.monthly_ghi_kwh_m2.sum())

    @property
    def monthly_ghi_kwh_m2(self) -> Floats:
        """Each month's GHI in kWh/m², January first."""
        month, _ = self.site.month_and_hour(self.times)
        return np.bincount(month, self.ghi, 12) * self.kwh_per_watt

    @property
    def air_extremes(self) -> tuple[float, float] | tuple[None, None]:
        """The coldest and the hottest air in °C, unless it was assumed."""
        if self.temp_air_assumed:
            return None, None
        return float(self.temp_air.min()), float(self.temp_air.max())

    @property
    def monthly_temp_c(self) -> Floats:
        """Each month's mean air temperature in °C, January first."""
        month, _ = self.site.month_and_hour(self.times)
        return np.bincount(month, self.temp_air, 12) / np.bincount(month, minlength=12)


def mean_year(years: list[Weather]) -> Weather:
    """Join single years end to end, since averaging them would leave no day clear or dull.

    Of more than `MAX_YEARS`, that many are taken evenly from dullest to sunniest, and scaled to
    the monthly GHI of all.
    """
    if len(years) == 1:
        return years[0]
    monthly = np.array([year.monthly_ghi_kwh_m2 for year in years])
    sums, count = monthly.sum(axis=1), min(len(years), MAX_YEARS)
    chosen = np.sort(sums.argsort()[((np.arange(count) + 0.5) * len(years) / count).astype(int)])
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(years[index], name) for index in chosen])
        for name in ("times", *QUANTITIES)
    }
    message = Text(
        "The weather has {years} whole years, with a GHI of {least:,.0f} to {most:,.0f} kWh/m². "
        "Yearly and monthly figures are their mean.",
        years=len(years),
        least=sums.min(),
        most=sums.max(),
    )
    if count < len(years):
        month, _ = years[0].site.month_and_hour(joined["times"])
        kept = monthly[chosen].mean(axis=0)
        scale = np.divide(monthly.mean(axis=0), kept, out=np.ones(12), where=kept > 0)
        joined |= {name: joined[name] * scale[month] for name in IRRADIANCES}
        message += Text(
            " The hours are those of {count} of them, scaled to the months of all.", count=count
        )
    return replace(years[0], **joined, years=count, notices=(Notice("weather_mean_year", message),))


def relocate(weather: Weather, site: Site) -> Weather:
    """Move weather to another site, with a notice if that is far away or at another elevation.

    Each row keeps its solar time, DNI and clearness, so GHI follows the height of the site's sun.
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
    if not (notices := _distance_notices(weather, moved)):
        return moved
    # The offline climate tells how much clearer or duller the file's place is than the site.
    apart = _clearness(origin) / _clearness(site) - 1
    uncertainty = hypot(weather.uncertainty, apart)
    return replace(moved, notices=(*weather.notices, *notices), uncertainty=uncertainty)


def _clearness(site: Site) -> float:
    return float(climate_at(site).ghi_kwh_m2.sum() / extraterrestrial_kwh(site.latitude).sum())


def _distance_notices(weather: Weather, moved: Weather) -> list[Notice]:
    origin = weather.site
    distance = float(moved.site.distance_km(origin.latitude, origin.longitude))
    if distance > FAR_KM:
        message = Text(
            "The weather file is for {latitude:.2f}, {longitude:.2f}, {distance:,.0f km} from the "
            "site. Moved to the site, it has a GHI of {moved:,.0f} kWh/m², against its own "
            "{own:,.0f}.",
            latitude=origin.latitude,
            longitude=origin.longitude,
            distance=distance,
            moved=moved.ghi_kwh_m2,
            own=weather.ghi_kwh_m2,
        )
        if distance <= OTHER_CLIMATE_KM:
            return [Notice("weather_far", message + Text(" A nearer file would be safer."))]
        action = Text(
            "Check `lat` and `lon`, or give other `weather`, since the file is for another "
            "climate, {distance:,.0f km} from the site.",
            distance=distance,
        )
        return [Notice("weather_far", message + Text(" The yield cannot be trusted."), action)]
    if abs(moved.site.elevation - origin.elevation) > FAR_METRES_UP:
        message = Text(
            "The weather data is for an elevation of {origin:,.0f m} and the site is at "
            "{site:,.0f m}, where cloud and temperature may differ.",
            origin=origin.elevation,
            site=moved.site.elevation,
        )
        return [Notice("weather_other_elevation", message)]
    return []
