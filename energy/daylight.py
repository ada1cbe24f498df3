"""One day's sun: solar time, sunrise and sunset, and when it clears a sky map."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pvlib.solarposition import spa_python

from energy.arrays import Flags, Floats, Times
from energy.site import Site, duration
from energy.sun import SunPositions, sun_position
from horizon.skymap import SkyMap, cell_of

#: The true altitude of the sun's centre when refraction lifts its upper edge into view.
_RISING_ALTITUDE = -0.8333
_STEP_SECONDS = 5


@dataclass(frozen=True)
class Daylight:
    """Sunrise or sunset is `None` on a day that has none."""

    sunrise: datetime | None
    sunset: datetime | None
    hours: float
    polar: Literal["day", "night"] | None


def equation_of_time(site: Site, when: datetime) -> float:
    """Minutes that a sundial is ahead of mean solar time."""
    return float(spa_python([when], site.latitude, site.longitude)["equation_of_time"].iloc[0])


def solar_time(site: Site, when: datetime) -> float:
    """Hours from 0 to 24, and 12 when the sun crosses the meridian. `when` carries a zone."""
    return (when.timestamp() / 3600 + site.longitude / 15 + equation_of_time(site, when) / 60) % 24


def solar_noon(site: Site, day: date) -> datetime:
    """On a date of the site's own calendar. In UTC, as are all instants from here."""
    noon = datetime.combine(day, time(12), ZoneInfo(site.timezone)).astimezone(UTC)
    for _ in range(2):
        noon += timedelta(seconds=round(3600 * (12 - solar_time(site, noon))))
    return noon


def daylight(site: Site, noon: datetime, *, geometric: bool = False) -> Daylight:
    """In the 24 hours about a solar noon, over a level horizon.

    Almanacs go by the sun's upper edge with refraction; `geometric` goes by its centre without.
    """
    times = _about(noon, 60)
    sun = spa_python(pd.DatetimeIndex(times, tz="UTC"), site.latitude, site.longitude)
    height = sun["elevation"].to_numpy() - (0 if geometric else _RISING_ALTITUDE)
    spans = _spans_above_zero(times, height)
    if not spans:
        return Daylight(None, None, 0.0, "night")
    if height.min() > 0:
        return Daylight(None, None, 24.0, "day")
    rises = [start for start, _ in spans[int(height[0] > 0) :]]
    sets = [end for _, end in spans[: len(spans) - int(height[-1] > 0)]]
    return Daylight(min(rises, default=None), max(sets, default=None), hours_in(spans), None)


def sunlit_intervals(site: Site, noon: datetime, sky: SkyMap) -> list[tuple[datetime, datetime]]:
    """When the sun's centre is in open sky, in the 24 hours about a solar noon."""
    sun = sun_position(site, _about(noon, _STEP_SECONDS))
    return _spans_above_zero(sun.times, np.where(in_view(sun, sky), 1.0, -1.0))


def in_view(sun: SunPositions, sky: SkyMap) -> Flags:
    """Whether the sun's centre is up, in a direction that is at least half open."""
    return (sun.altitude > 0) & (sky.openness[cell_of(sun.azimuth, sun.altitude)] >= 0.5)


def hours_in(intervals: list[tuple[datetime, datetime]]) -> float:
    """Their lengths together."""
    return sum((end - start).total_seconds() for start, end in intervals) / 3600


def _about(noon: datetime, step_seconds: int) -> Times:
    start = np.datetime64(round(noon.timestamp()), "s") - duration(hours=12)
    return start + np.arange(0, 86401, step_seconds).astype("timedelta64[s]")


def _spans_above_zero(times: Times, values: Floats) -> list[tuple[datetime, datetime]]:
    seconds, above = times.astype(np.int64), values > 0
    before = np.flatnonzero(np.diff(above))
    part = values[before] / (values[before] - values[before + 1])
    crossings = seconds[before] + part * np.diff(seconds)[before]
    edges = np.concatenate([seconds[:1][above[:1]], crossings, seconds[-1:][above[-1:]]])
    instants = [datetime.fromtimestamp(0, UTC) + timedelta(seconds=round(edge)) for edge in edges]
    return list(zip(instants[::2], instants[1::2], strict=True))
