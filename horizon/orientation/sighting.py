"""Hold the sun-like spots of a photo against the computed sun, and take a heading if one fits."""

from dataclasses import dataclass

import numpy as np

from horizon.errors import Notice
from horizon.orientation.inputs import SunPosition
from horizon.orientation.level import CURE, Level
from horizon.orientation.marks import seen_at
from horizon.orientation.sun import SunSpot

SET = -1.0
MAX_ALTITUDE = 72.0
ALTITUDE_TOLERANCE = 2.5
"""Degrees, besides the spot's own error: a slight tilt, and a clock that is some minutes out."""
MAX_HEADING_ERROR = 4.0


@dataclass(frozen=True)
class Sighting:
    """The sun in the photo, the heading it gives, and by how many degrees that may be off."""

    spot: SunSpot
    heading: float
    error: float


@dataclass(frozen=True)
class NoSighting:
    """Why the sun gives no heading, as a clause. `spot` is the sun, if found all the same."""

    reason: str
    spot: SunSpot | None = None
    notices: tuple[Notice, ...] = ()


def sight_sun(
    spots: tuple[SunSpot, ...], sun: SunPosition | None, level: Level
) -> Sighting | NoSighting:
    """A heading if there is one spot and it stands at the sun's altitude, or why there is none."""
    if sun is None:
        return NoSighting("the time is unknown (give `taken_at`)")
    if not spots:
        down = "it was below the horizon at that time (check `taken_at` and its time zone)"
        return NoSighting(down if sun.altitude < SET else "it is not clearly visible in the photo")
    if len(spots) > 1:
        return NoSighting("more than one spot in the photo looks like it")
    (spot,) = spots
    seen_azimuth, seen_altitude = seen_at(np.array(spot.ray), level.pose)
    miss = abs(seen_altitude - sun.altitude) - spot.error
    if miss > ALTITUDE_TOLERANCE or sun.altitude < SET:
        return _mismatch(seen_altitude, sun)
    if sun.altitude > MAX_ALTITUDE:
        return NoSighting(f"it stood {sun.altitude:.0f}° high, too near the zenith", spot)
    # A tilt towards the sun shows in its altitude. One across it does not, and turns its bearing
    # by tilt × tan(altitude); take it to be as large as the part that shows.
    tilt = max(level.error, miss)
    altitude = np.radians(sun.altitude)
    error = float(np.hypot(spot.error / np.cos(altitude), tilt * np.tan(altitude)))
    if error > MAX_HEADING_ERROR:
        return NoSighting(
            f"its glare and the photo's tilt leave its bearing in doubt by {error:.0f}°", spot
        )
    return Sighting(spot, (sun.azimuth - seen_azimuth) % 360, error)


def _mismatch(altitude: float, sun: SunPosition) -> NoSighting:
    fact = (
        f"shows at altitude {altitude:.0f}° in the photo, but stood at {sun.altitude:z.0f}° "
        "at that time and site"
    )
    message = (
        f"What looks like the sun {fact}. Either the photo is not level, or its time, site or "
        f"field of view is wrong. Check `taken_at` and its time zone. {CURE}"
    )
    return NoSighting(
        f"what looks like it {fact} (check `taken_at` and its time zone; if the photo is not "
        "level, give `horizon_pixels`)",
        notices=(Notice("sun_altitude_mismatch", message),),
    )
