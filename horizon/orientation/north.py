"""A photo's heading: from the user, else from the sun in the picture, else from its tags."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from horizon.camera.fields import CameraFields, Pixel
from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats, Pose, signed_angle, to_angles
from horizon.errors import Candidate, HorizonError, Notice
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose, marked_ray
from horizon.orientation.level import HOW_TO_LEVEL, Level, find_level
from horizon.orientation.sun import SunSpot
from horizon.provenance import Sourced
from horizon.text import Text, sentences

# All of these are in degrees.
SUNSET_ALTITUDE = -1.0
MAX_MARK_ALTITUDE = 80.0
"""Above this, one degree of tilt turns a bearing by six or more."""
SUN_ALTITUDE_TOLERANCE, MARKED_SUN_TOLERANCE = 2.5, 5.0
"""They allow for a slight tilt, and for a clock that is some minutes out."""
ROUGH_HEADING, MAX_HEADING_ERROR = 2.0, 4.0
MAX_DISAGREEMENT = 5.0
#: Degrees. It is about an hour of the sun's path.
_UNUSABLE_DISAGREEMENT = 15


@dataclass(frozen=True)
class Orientation:
    """A photo's pose in degrees, and the sun's pixel if it was marked or found."""

    heading: Sourced[float]
    pitch: Sourced[float]
    roll: Sourced[float]
    sun_pixel: tuple[float, float] | None
    notices: tuple[Notice, ...]

    @property
    def pose(self) -> Pose:
        return Pose(self.heading.value, self.pitch.value, self.roll.value)


@dataclass(frozen=True)
class _Sighting:
    """The heading that the sun gives, or else the reason why it gives none, as a clause."""

    heading: Sourced[float] | None = None
    reason: str = ""
    spot: SunSpot | None = None
    notices: tuple[Notice, ...] = ()


def orient(
    evidence: Evidence,
    lens: Lens,
    *,
    sun: SunPosition | None = None,
    user: CameraFields | None = None,
    tags: TaggedPose | None = None,
) -> Orientation:
    """Level a photo, and take the most trusted of its candidate headings.

    Parameters
    ----------
    evidence, lens
        What was found in the picture, and the lens that it was found with.
    sun
        Where the sun stood when the photo was taken, if that is known.
    user, tags
        What the user and the photo's tags say, with headings from true north.

    Returns
    -------
    The pose with its sources, and notices if the picture or another candidate disagrees.

    Raises
    ------
    HorizonError
        For a mark that cannot be right, or if nothing gives north.
    """
    user, tags = user or CameraFields(), tags or TaggedPose()
    level = find_level(evidence, lens, sun=sun, user=user, tags=tags)
    sighting = _sight_sun(evidence.suns, sun, level)
    candidates = _from_user(lens, level, user, sun)
    if sighting.heading:
        candidates[Text("the sun in the photo")] = sighting.heading
    if tags.heading is not None:
        candidates[Text("the photo's compass tag")] = Sourced(tags.heading % 360, "metadata")
    if not candidates:
        message = Text(
            "North is unknown: the photo has no usable compass tag, and the sun gives no bearing "
            "because {reason}. Give `heading` (the bearing of the picture's centre, or of a "
            "fisheye's top), or `bearing_pixel` with `bearing`, or `sun_pixel`.",
            reason=sighting.reason,
        )
        set_aside = (notice.message for notice in tags.heading_notices)
        raise HorizonError("heading_unknown", sentences(message, *set_aside), "heading")
    best = next(iter(candidates.values()))
    notices = (*sighting.notices, *_caveats(best, sighting), *_disagreement(candidates))
    if best.source == "metadata":
        notices += tags.heading_notices
    pixel = user.sun_pixel
    if pixel is None and sighting.spot:
        pixel = np.ravel(lens.to_pixels(np.array(sighting.spot.ray))).tolist()
    sun_pixel = (float(pixel[0]), float(pixel[1])) if pixel else None
    return Orientation(best, level.pitch, level.roll, sun_pixel, (*level.notices, *notices))


def _from_user(
    lens: Lens, level: Level, user: CameraFields, sun: SunPosition | None
) -> dict[str, Sourced[float]]:
    headings: dict[str, float] = {}
    if user.heading is not None:
        headings[Text("the heading field")] = user.heading % 360
    if user.bearing_pixel is not None or user.bearing is not None:
        headings["`bearing_pixel`"] = _from_bearing(lens, level, user.bearing_pixel, user.bearing)
    if user.sun_pixel is not None:
        headings["`sun_pixel`"] = _from_marked_sun(lens, level, user.sun_pixel, sun)
    return {name: Sourced(heading, "user") for name, heading in headings.items()}


def _levelled(ray: Floats, level: Level) -> tuple[float, float]:
    """A ray's azimuth from the picture's centre, and its altitude, with pitch and roll undone."""
    azimuth, altitude = to_angles(level.pose.matrix @ ray)
    return float(azimuth), float(altitude)


def _from_bearing(lens: Lens, level: Level, pixel: Pixel | None, bearing: float | None) -> float:
    """The heading that puts a pixel at a true bearing."""
    if pixel is None or bearing is None:
        raise HorizonError(
            "bearing_incomplete",
            Text(
                "`bearing_pixel` and `bearing` go together: give a pixel and its bearing in "
                "degrees."
            ),
            "bearing_pixel" if pixel is None else "bearing",
        )
    azimuth, altitude = _levelled(marked_ray(lens, pixel, "bearing_pixel"), level)
    if abs(altitude) > MAX_MARK_ALTITUDE:
        raise HorizonError(
            "mark_too_steep",
            Text(
                "`bearing_pixel` lies at altitude {altitude:.0f}°, too steep to give a bearing. "
                "Mark something nearer the horizon.",
                altitude=altitude,
            ),
            "bearing_pixel",
        )
    return (bearing - azimuth) % 360


def _from_marked_sun(lens: Lens, level: Level, pixel: Pixel, sun: SunPosition | None) -> float:
    """The heading that puts the marked sun at the computed azimuth."""
    azimuth, altitude = _levelled(marked_ray(lens, pixel, "sun_pixel"), level)
    if sun is None:
        raise HorizonError(
            "sun_unknown",
            Text("`sun_pixel` gives north only with the time. Give `taken_at`."),
            "taken_at",
        )
    if sun.altitude > MAX_MARK_ALTITUDE:
        raise HorizonError(
            "sun_too_high",
            Text(
                "The sun stood {altitude:.0f}° high, too near the zenith to give a bearing. Give "
                "`heading`, or `bearing_pixel` with `bearing`, instead of `sun_pixel`.",
                altitude=sun.altitude,
            ),
            "sun_pixel",
        )
    if abs(altitude - sun.altitude) > MARKED_SUN_TOLERANCE:
        raise HorizonError(
            "sun_mismatch",
            Text(
                "`sun_pixel` lies at altitude {altitude:.1f}°, but the sun stood at "
                "{expected:.1f}° at that time and site. Check the mark and `taken_at` with its "
                "time zone; if the photo is not level, give `horizon_pixels`, or `pitch` and "
                "`roll`.",
                altitude=altitude,
                expected=sun.altitude,
            ),
            "sun_pixel",
        )
    return (sun.azimuth - azimuth) % 360


def _sight_sun(spots: tuple[SunSpot, ...], sun: SunPosition | None, level: Level) -> _Sighting:
    """The sun gives a heading if the photo has one bright spot, at the sun's known altitude."""
    if sun is None:
        return _Sighting(reason=Text("the time is unknown (give `taken_at`)"))
    if not spots:
        down = Text("it was below the horizon at that time (check `taken_at` and its time zone)")
        return _Sighting(
            reason=down
            if sun.altitude < SUNSET_ALTITUDE
            else Text("it is not clearly visible in the photo")
        )
    if len(spots) > 1:
        return _Sighting(reason=Text("more than one spot in the photo looks like it"))
    (spot,) = spots
    seen_azimuth, seen_altitude = _levelled(np.array(spot.ray), level)
    miss = abs(seen_altitude - sun.altitude) - spot.error
    if miss > SUN_ALTITUDE_TOLERANCE or sun.altitude < SUNSET_ALTITUDE:
        return _mismatch(seen_altitude, sun)
    if sun.altitude >= MAX_MARK_ALTITUDE:
        return _Sighting(
            reason=Text(
                "it stood {altitude:.0f}° high, too near the zenith", altitude=sun.altitude
            ),
            spot=spot,
        )
    # A tilt towards the sun shows in its altitude. One across it does not, and turns its bearing
    # by tilt × tan(altitude); take it to be as large as the part that shows.
    tilt = max(level.tolerance, miss)
    altitude = np.radians(sun.altitude)
    error = float(np.hypot(spot.error / np.cos(altitude), tilt * np.tan(altitude)))
    if error > MAX_HEADING_ERROR:
        return _Sighting(
            reason=Text(
                "its glare and the photo's tilt leave its bearing in doubt by {error:.0f}°",
                error=error,
            ),
            spot=spot,
        )
    return _Sighting(Sourced((sun.azimuth - seen_azimuth) % 360, "sun", error), spot=spot)


def _mismatch(altitude: float, sun: SunPosition) -> _Sighting:
    fact = Text(
        "shows at altitude {altitude:.0f}° in the photo, but stood at {expected:z.0f}° at that "
        "time and site",
        altitude=altitude,
        expected=sun.altitude,
    )
    message = Text(
        "What looks like the sun {fact}. Either the photo is not level, or its time, site or "
        "field of view is wrong. Check `taken_at` and its time zone. {how_to_level}",
        fact=fact,
        how_to_level=HOW_TO_LEVEL,
    )
    return _Sighting(
        reason=Text(
            "what looks like it {fact} (check `taken_at` and its time zone; if the photo is not "
            "level, give `horizon_pixels`)",
            fact=fact,
        ),
        notices=(Notice("sun_altitude_mismatch", message),),
    )


def _caveats(heading: Sourced[float], sighting: _Sighting) -> tuple[Notice, ...]:
    if heading.source == "sun" and heading.uncertainty > ROUGH_HEADING:
        message = Text(
            "North comes from the sun and may be off by {uncertainty:.0f}°, as the sun is high or "
            "its glare wide. For a better heading, give `bearing_pixel` with `bearing`.",
            uncertainty=heading.uncertainty,
        )
        return (Notice("heading_rough", message),)
    if heading.source == "metadata":
        message = Text(
            "North comes from the photo's compass tag, and such tags are often far off. The sun "
            "could not confirm it because {reason}. To be sure, give `bearing_pixel` with "
            "`bearing`.",
            reason=sighting.reason,
        )
        action = Text(
            "Confirm north with `heading`, or `bearing_pixel` and `bearing`, since it rests on "
            "the photo's compass alone."
        )
        return (Notice("heading_unconfirmed", message, action),)
    return ()


def _disagreement(candidates: dict[str, Sourced[float]]) -> tuple[Notice, ...]:
    pairs = combinations(candidates.values(), 2)
    gap = max((abs(float(signed_angle(a.value - b.value))) for a, b in pairs), default=0.0)
    if gap <= MAX_DISAGREEMENT:
        return ()
    claims = Text(", ").join(
        Text("{source} gives {heading:.1f}°", source=name, heading=each.value)
        for name, each in candidates.items()
    )
    message = Text(
        "The sources of north disagree by {gap:.1f}°: {claims}. The first was used.",
        gap=gap,
        claims=claims,
    )
    if any(each.source == "sun" for each in candidates.values()):
        # Either side of noon the sun has the same altitude, so a wrong clock can pass unseen.
        message += Text(" The sun's bearing rests on the time: check `taken_at` and its time zone.")
    # A compass tag is often wrong, so it casts no serious doubt on a better source.
    trusted = [each.value for each in candidates.values() if each.source != "metadata"]
    doubt = max((abs(float(signed_angle(a - b))) for a, b in combinations(trusted, 2)), default=0.0)
    action = Text(
        "Check `heading` and `taken_at`, since the sources of north disagree by {gap:.0f}°.",
        gap=doubt,
    )
    used = next(iter(candidates.values())).value
    rivals = tuple(
        Candidate(
            Text("By {source}", source=name),
            "heading",
            round(each.value, 1) % 360,
            float(signed_angle(each.value - used)),
        )
        for name, each in candidates.items()
    )
    is_grave = doubt >= _UNUSABLE_DISAGREEMENT
    return (Notice("heading_disagrees", message, action if is_grave else None, rivals),)
