"""The plane that serves a design best."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from energy.arrays import Floats
from energy.site import DAYS_IN_MONTH
from energy.sizing.sunlight import SiteLight

Plane = tuple[float, float]


def towards_equator(latitude: float) -> float:
    """The azimuth."""
    return 180.0 if latitude >= 0 else 0.0


def best_for_year(light: SiteLight, *, tilt: float | None, azimuth: float | None) -> Plane:
    """The most light in a year, with whichever angle is given held."""
    return _search(light, lambda monthly: monthly.sum(), tilt, azimuth)


def best_for_worst_month(
    light: SiteLight, daily_wh: Floats, *, tilt: float | None, azimuth: float | None
) -> Plane:
    """The most light for each watt-hour, in the month that has the least."""
    used = daily_wh > 0
    demand = (daily_wh * DAYS_IN_MONTH)[used]
    return _search(light, lambda monthly: (monthly[used] / demand).min(), tilt, azimuth)


def _search(
    light: SiteLight, merit: Callable[[Floats], float], tilt: float | None, azimuth: float | None
) -> Plane:
    """A coarse grid, then a fine one about its winner. A tie goes to the year's light."""

    def best(tilts: Iterable[float], azimuths: Iterable[float]) -> Plane:
        planes = product(
            [float(each) for each in tilts if 0 <= each <= 90] if tilt is None else [tilt],
            [float(each % 360) for each in azimuths] if azimuth is None else [azimuth % 360],
        )
        lit = {plane: light.monthly(*plane) for plane in planes}
        return max(lit, key=lambda plane: (merit(lit[plane]), lit[plane].sum()))

    ahead = towards_equator(light.year.weather.site.latitude)
    steep, facing = best(range(0, 91, 15), ahead + np.arange(0, 360, 30))
    steep, facing = best(steep + np.arange(-10, 11, 5), facing + np.array([0, -10, 10, -20, 20]))
    return best(steep + np.arange(-4, 5), facing + np.array([0, -5, 5]))
