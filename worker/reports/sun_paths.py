"""The sun paths that the pictures draw, and where the obstacles' ranks go among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from energy.site import REFERENCE_YEAR, Site, duration
from energy.solarposition import sun_path
from horizon.text import Text
from worker.schemas.result import Obstacle, Result

_JUNE, _DECEMBER = date(REFERENCE_YEAR, 6, 21), date(REFERENCE_YEAR, 12, 21)
SEASONS = {
    Text("{day:day}", day=_JUNE): _JUNE,
    Text("Equinox"): date(REFERENCE_YEAR, 3, 20),
    Text("{day:day}", day=_DECEMBER): _DECEMBER,
}
DASHES = dict(zip(SEASONS, ("-", "--", ":"), strict=True))
#: Minutes between the points of a path in a chart.
_STEP = 10
_NUMBERED_OBSTACLES = 6


@dataclass(frozen=True, eq=False)
class Path:
    """Degrees, NaN while the sun is down. `hours` maps points to whole hours of standard time."""

    azimuth: np.ndarray
    altitude: np.ndarray
    hours: dict[int, int]


def left_azimuth(latitude: float) -> int:
    """Where a chart of the sky starts, so that noon is in its middle and the paths are unbroken."""
    return 0 if latitude >= 0 else 180


def path_on(site: Site, day: date) -> Path:
    sun = sun_path(site, day, step_minutes=1)
    up = sun.altitude >= 0
    local = sun.times + duration(hours=site.utc_offset)
    hour, minute = np.divmod(local.astype("datetime64[m]").astype(int) % 1440, 60)
    hours = {int(index): int(hour[index]) for index in np.flatnonzero(up & (minute == 0))}
    return Path(np.where(up, sun.azimuth, np.nan), np.where(up, sun.altitude, np.nan), hours)


def broken_at_jumps(x: np.ndarray, *, span: float) -> np.ndarray:
    """`x` with NaN wherever a line would be drawn back across a picture `span` wide."""
    return np.where(np.abs(np.diff(x, prepend=x[0])) > span / 2, np.nan, x)


@lru_cache(16)
def chart_paths(latitude: float, longitude: float) -> list[dict[str, list]]:
    """Each season's unbroken `arcs` and whole `hours`, in degrees from a chart's lower left."""
    found = []
    for day in SEASONS.values():
        path = path_on(Site(latitude, longitude), day)
        points = np.column_stack([(path.azimuth - left_azimuth(latitude)) % 360, path.altitude])
        is_break = ~(np.abs(np.diff(points[:, 0])) < 180)
        arcs = np.split(points.round(2), np.flatnonzero(is_break) + 1)
        found.append(
            {
                "arcs": [
                    [*arc[::_STEP].tolist(), arc[-1].tolist()] for arc in arcs if len(arc) > 1
                ],
                "hours": [[hour, *points[index].tolist()] for index, hour in path.hours.items()],
            }
        )
    return found


def obstacle_marks(
    result: Result, left: int, ranked: Sequence[Obstacle]
) -> list[tuple[float, float]]:
    """Where the first obstacles' ranks go, in degrees from the azimuth `left` and upwards."""
    marks = []
    # Outlines are the camera's, and would miss their obstacles from another point.
    for obstacle in [] if result.viewpoint else ranked[:_NUMBERED_OBSTACLES]:
        azimuth, altitude = np.array(max(obstacle.outline, key=len)).T
        x = np.clip(((azimuth.min() + azimuth.max()) / 2 - left) % 360, 5, 355)
        marks.append((float(x), float(np.clip(altitude.min() + 0.3 * np.ptp(altitude), 3, 87))))
    return marks
