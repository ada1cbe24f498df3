"""The sun paths that the pictures draw."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from energy.site import REFERENCE_YEAR, Site, duration
from energy.solarposition import sun_path
from horizon.text import Text

_JUNE, _DECEMBER = date(REFERENCE_YEAR, 6, 21), date(REFERENCE_YEAR, 12, 21)
SEASONS = {
    Text("{day:day}", day=_JUNE): _JUNE,
    Text("Equinox"): date(REFERENCE_YEAR, 3, 20),
    Text("{day:day}", day=_DECEMBER): _DECEMBER,
}
DASHES = dict(zip(SEASONS, ("-", "--", ":"), strict=True))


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
