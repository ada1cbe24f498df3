"""Settle a photo's pose. Order of trust for north: the user, the sun, the tags."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from horizon.camera.lenses import Lens
from horizon.camera.pose import Pose, signed_angle
from horizon.errors import HorizonError, Notice
from horizon.orientation.evidence import Evidence
from horizon.orientation.inputs import SunPosition, TaggedPose, UserPose
from horizon.orientation.level import LevelSource, choose_level
from horizon.orientation.marks import heading_from_bearing, heading_from_sun
from horizon.orientation.sighting import NoSighting, Sighting, sight_sun

HeadingSource = Literal["user", "sun", "metadata"]

MAX_DISAGREEMENT = 5.0
ROUGH_HEADING = 2.0


@dataclass(frozen=True)
class Orientation:
    """A pose and where it came from. `sun_pixel` is the sun as marked, or else as found."""

    pose: Pose
    heading_source: HeadingSource
    level_source: LevelSource
    sun_pixel: tuple[float, float] | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _North:
    heading: float
    source: HeadingSource
    witness: str


def orient(
    evidence: Evidence,
    lens: Lens,
    *,
    sun: SunPosition | None = None,
    user: UserPose | None = None,
    tags: TaggedPose | None = None,
) -> Orientation:
    """The pose from all that is known, without reading the picture again.

    Raises HorizonError for a mark that cannot be right, or when nothing gives north.
    """
    user, tags = user or UserPose(), tags or TaggedPose()
    level = choose_level(evidence, lens, sun=sun, user=user, tags=tags)
    sighting = sight_sun(evidence.suns, sun, level)
    norths = _from_user(lens, level.pose, user, sun)
    if isinstance(sighting, Sighting):
        norths.append(_North(sighting.heading, "sun", "the sun in the photo"))
    elif not norths and tags.heading is None:
        raise _north_unknown(sighting)
    if tags.heading is not None:
        norths.append(_North(tags.heading % 360, "metadata", "the photo's compass tag"))
    best = norths[0]
    return Orientation(
        replace(level.pose, heading=best.heading),
        best.source,
        level.source,
        _sun_pixel(lens, user, sighting),
        (*level.notices, *_sun_notices(sighting, best), *_disagreement(norths)),
    )


def _from_user(lens: Lens, level: Pose, user: UserPose, sun: SunPosition | None) -> list[_North]:
    headings = {}
    if user.heading is not None:
        headings["the heading field"] = user.heading % 360
    if user.bearing_pixel is not None or user.bearing is not None:
        marked = heading_from_bearing(lens, level, user.bearing_pixel, user.bearing)
        headings["bearing_pixel"] = marked
    if user.sun_pixel is not None:
        headings["sun_pixel"] = heading_from_sun(lens, level, user.sun_pixel, sun)
    return [_North(heading, "user", witness) for witness, heading in headings.items()]


def _north_unknown(sighting: NoSighting) -> HorizonError:
    return HorizonError(
        "heading_unknown",
        "North is unknown: the photo has no usable compass tag, and the sun gives no bearing "
        f"because {sighting.reason}. Give `heading` (the bearing of the picture's centre, or of a "
        "fisheye's top), or `bearing_pixel` with `bearing`, or `sun_pixel`.",
        "heading",
    )


def _sun_pixel(
    lens: Lens, user: UserPose, sighting: Sighting | NoSighting
) -> tuple[float, float] | None:
    if user.sun_pixel is not None:
        return float(user.sun_pixel[0]), float(user.sun_pixel[1])
    if sighting.spot is None:
        return None
    x, y = lens.to_pixels(np.array(sighting.spot.ray))
    return float(x), float(y)


def _sun_notices(sighting: Sighting | NoSighting, best: _North) -> tuple[Notice, ...]:
    if isinstance(sighting, Sighting):
        if best.source != "sun" or sighting.error <= ROUGH_HEADING:
            return ()
        message = (
            f"North comes from the sun and may be off by {sighting.error:.0f}°, as the sun is "
            "high or its glare wide. For better, give `bearing_pixel` with `bearing`."
        )
        return (Notice("heading_rough", message),)
    if best.source != "metadata":
        return sighting.notices
    message = (
        "North comes from the photo's compass tag, and such tags are often far off. The sun could "
        f"not confirm it because {sighting.reason}. To be sure, give `bearing_pixel` with "
        "`bearing`."
    )
    return (*sighting.notices, Notice("heading_unconfirmed", message))


def _disagreement(norths: list[_North]) -> tuple[Notice, ...]:
    gaps = (abs(float(signed_angle(a.heading - b.heading))) for a, b in combinations(norths, 2))
    gap = max(gaps, default=0.0)
    if gap <= MAX_DISAGREEMENT:
        return ()
    claims = ", ".join(f"{north.witness} gives {north.heading:.1f}°" for north in norths)
    message = f"The sources of north disagree by {gap:.1f}°: {claims}. The first was used."
    if any(north.source == "sun" for north in norths):
        # Either side of noon the sun has the same altitude, so a wrong clock can pass unseen.
        message += " The sun's bearing rests on the time: check `taken_at` and its time zone."
    return (Notice("heading_disagrees", message),)
