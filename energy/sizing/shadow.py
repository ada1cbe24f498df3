"""An upright object's shadow on level ground, as outlines in metres east and north."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import shapely
from shapely import Polygon, affinity

from energy.arrays import Floats
from energy.site import Site
from energy.sizing.feasibility import InfeasibleError
from energy.solarposition import solar_noon, sun_position
from horizon.text import Text

#: Below this many degrees a shadow is over 57 heights long, and has no useful end.
LOWEST_SUN = 1.0
_MINUTES = range(9 * 60, 15 * 60 + 1, 10)


@dataclass(frozen=True)
class Shadow:
    """The shadow at one hour of solar time. It is `None` with the sun below `LOWEST_SUN`."""

    solar_hour: int
    sun_azimuth: float
    sun_altitude: float
    length_m: float | None
    outline: Polygon | None


def box(width: float, depth: float, rotation: float = 0) -> Polygon:
    """A footprint about the origin, `width` from west to east until it is turned clockwise."""
    return affinity.rotate(shapely.box(-width / 2, -depth / 2, width / 2, depth / 2), -rotation)


def shadow_plan(
    site: Site, day: date, footprint: Polygon, height: float
) -> tuple[list[Shadow], Polygon]:
    """The shadow of an object `height` metres tall, from 9:00 to 15:00 solar time.

    Returns
    -------
    The shadow at each whole hour, and all the ground that is ever shaded, the footprint included.
    """
    noon = solar_noon(site, day)
    sun = sun_position(site, [noon + timedelta(minutes=minute - 720) for minute in _MINUTES])
    up = sun.altitude >= LOWEST_SUN
    if not up.any():
        raise InfeasibleError(
            Text(
                "On {day:date} the sun stays below {lowest_sun:g}° from 9:00 to 15:00, so all the "
                "ground is in shade. Choose another date.",
                day=day,
                lowest_sun=LOWEST_SUN,
            )
        )
    lengths = height / np.tan(np.radians(np.maximum(sun.altitude, LOWEST_SUN)))
    bearing = np.radians(sun.azimuth)
    shifts = -lengths[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])
    hours = [
        Shadow(
            minute // 60,
            float(sun.azimuth[at]),
            float(sun.altitude[at]),
            float(lengths[at]) if up[at] else None,
            _swept(footprint, shifts[at : at + 1]) if up[at] else None,
        )
        for at, minute in enumerate(_MINUTES)
        if minute % 60 == 0
    ]
    return hours, _swept(footprint, shifts[up])


def _swept(footprint: Polygon, shifts: Floats) -> Polygon:
    """The ground that the walls shade as their tops' shadows move through these offsets."""
    walls = np.array(list(pairwise(footprint.exterior.coords)))
    corners = [
        np.concatenate([walls, walls + before, walls + after], axis=1)
        for before, after in pairwise([shifts[0], *shifts])
    ]
    pieces = shapely.convex_hull(shapely.multipoints(np.concatenate(corners)))
    whole = shapely.union_all([footprint, *pieces[shapely.area(pieces) > 0]], grid_size=1e-6)
    largest = max(shapely.get_parts(whole), key=lambda part: part.area)
    return Polygon(largest.exterior).simplify(1e-4)
