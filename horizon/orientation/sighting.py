"""Hold the sun-like spots of a photo against the computed sun, and take a heading if one fits."""

from dataclasses import dataclass

import numpy as np

from horizon.orientation.inputs import SunPosition
from horizon.orientation.level import CURE, Level
from horizon.orientation.marks import seen_at
from horizon.orientation.sun import SunSpot
from horizon.problems import Notice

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
    """A heading from the one spot that stands at the sun's altitude, or the reason for none."""
    if sun is None:
        return NoSighting("the time or the site is unknown (give taken_at, lat and lon)")
    if not spots:
        down = "it was below the horizon at that time (check taken_at and its time zone)"
        return NoSighting(down if sun.altitude < -1 else "it is not clearly visible in the photo")
    seen = {spot: seen_at(np.array(spot.ray), level.pose) for spot in spots}
    misses = {spot: abs(altitude - sun.altitude) for spot, (_, altitude) in seen.items()}
    fitting = [spot for spot in spots if misses[spot] <= ALTITUDE_TOLERANCE + spot.error]
    if not fitting or sun.altitude < -1:
        return _mismatch(seen[spots[0]][1], sun)
    if len(spots) > 1:
        return NoSighting("more than one spot in the photo looks like it")
    (spot,) = spots
    if sun.altitude > MAX_ALTITUDE:
        return NoSighting(f"it stood {sun.altitude:.0f}° high, too near the zenith", spot)
    # A tilt towards the sun shows in its altitude. One across it does not, and turns its bearing
    # by tilt × tan(altitude); take it to be as large as the part that shows.
    tilt = max(level.error, misses[spot] - spot.error)
    altitude = np.radians(sun.altitude)
    error = float(np.hypot(spot.error / np.cos(altitude), tilt * np.tan(altitude)))
    if error > MAX_HEADING_ERROR:
        return NoSighting(
            f"its glare and the photo's tilt leave its bearing in doubt by {error:.0f}°", spot
        )
    return Sighting(spot, (sun.azimuth - seen[spot][0]) % 360, error)


def _mismatch(altitude: float, sun: SunPosition) -> NoSighting:
    fact = (
        f"shows at altitude {altitude:.0f}° in the photo, but stood at {sun.altitude:z.0f}° "
        "at that time and site"
    )
    message = (
        f"What looks like the sun {fact}. Either the photo is not level, or its time, site or "
        f"field of view is wrong. Check taken_at and its time zone. {CURE}"
    )
    return NoSighting(
        f"what looks like it {fact} (check taken_at and its time zone; if the photo is not "
        "level, give horizon_pixels)",
        notices=(Notice("sun_altitude_mismatch", message),),
    )
