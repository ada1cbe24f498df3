"""A photo's pitch and roll: from the user, else from its vertical edges, else from its tags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from horizon.camera.fields import CameraFields, Pixel, invalid
from horizon.camera.lenses import Lens, Perspective
from horizon.camera.pose import Floats, Pose
from horizon.errors import HorizonError, Notice
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose, marked_ray
from horizon.orientation.verticals import MAX_TILT, Vertical, flat_horizon_altitude, sky_depth
from horizon.orientation.view import UP, angle_between
from horizon.provenance import Source, Sourced

LEVEL_UNCERTAINTY: dict[Source, float] = {
    "user": 0.2,
    "picture": 0.3,
    "metadata": 0.5,
    "default": 1.0,
}
"""One standard deviation of the pitch and the roll in degrees, by their source."""
LEAST_CORRECTION = 1.5
"""Degrees. Stitching and old walls account for smaller leans, so those are left alone."""
MAX_SKY_DEPTH = 2.5
"""Degrees of sky below the horizon. From a summit 3,000 m above the sea, the horizon dips 1.8°."""
MIN_HORIZON_SPREAD, MAX_HORIZON_MISS = 15.0, 1.5
"""Degrees that horizon marks must lie apart, and by which one may miss their common horizon."""
MAX_HORIZON_MARKS = 100
HOW_TO_LEVEL = (
    "Give `horizon_pixels` (two or more pixels on the true horizon), or `pitch` and `roll`."
)


@dataclass(frozen=True)
class Level:
    """Pitch and roll in degrees.

    `tolerance` is the lean, in degrees, that the picture does not rule out. It decides whether
    the sun can be trusted to give north.
    """

    pitch: Sourced[float]
    roll: Sourced[float]
    tolerance: float
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, pose: Pose, source: Source, tolerance: float, *notices: Notice) -> "Level":
        """A pose's pitch and roll, both from one source."""
        error = LEVEL_UNCERTAINTY[source]
        pitch, roll = Sourced(pose.pitch, source, error), Sourced(pose.roll, source, error)
        return cls(pitch, roll, tolerance, notices)

    @property
    def pose(self) -> Pose:
        """With a heading of 0."""
        return Pose(0.0, self.pitch.value, self.roll.value)

    @property
    def up(self) -> Floats:
        """The zenith, as a unit vector in the camera's frame."""
        return self.pose.matrix[2]


def find_level(
    evidence: Evidence, lens: Lens, *, sun: SunPosition | None, user: CameraFields, tags: TaggedPose
) -> Level:
    """Choose the best known level, with a notice if it was corrected or the picture disagrees."""
    source: Source = "default" if tags.pitch is None and tags.roll is None else "metadata"
    usual_tilt = LEVEL_UNCERTAINTY["default"]
    tagged = Level.of(Pose(0.0, tags.pitch or 0.0, tags.roll or 0.0), source, usual_tilt)
    vertical = _credible_vertical(evidence, tagged)
    user = replace(user, pitch=_user_pitch(lens, user))
    if user.pitch is not None or user.roll is not None or user.horizon_pixels:
        level = _from_user(lens, user, tagged)
    elif vertical and vertical.sure:
        level = _from_edges(vertical, tagged)
    elif _already_levelled(evidence, vertical, sun, tagged):
        level = Level.of(Pose(), "default", usual_tilt, _tags_overruled(tagged))
    else:
        level = tagged
    return _checked(level, evidence, vertical, lens)


def _user_pitch(lens: Lens, fields: CameraFields) -> float | None:
    """In an ordinary photo, the horizon's row is another way to state the pitch."""
    if not isinstance(lens, Perspective) or fields.horizon_row is None:
        return fields.pitch
    drop = (fields.horizon_row - lens.height / 2) * math.cos(math.radians(fields.roll or 0))
    pitch = math.degrees(math.atan(drop / lens.focal))
    if fields.pitch is not None and abs(fields.pitch - pitch) > 1:
        raise invalid(
            "horizon_row",
            f"`horizon_row` {fields.horizon_row:g} means a pitch of {pitch:.1f}°, but `pitch` is "
            f"{fields.pitch:g}°. Give one or the other.",
        )
    return pitch if fields.pitch is None else fields.pitch


def _from_user(lens: Lens, user: CameraFields, tagged: Level) -> Level:
    """The pitch and the roll as given. One that is not given is the marks', or else the tags'."""
    marked = level_from_horizon(lens, user.horizon_pixels) if user.horizon_pixels else None
    rest = Level.of(marked, "user", 0.3) if marked else tagged
    if user.pitch is None and user.roll is None:
        return rest
    pitch, roll = (
        other if given is None else Sourced(given, "user", LEVEL_UNCERTAINTY["user"])
        for given, other in ((user.pitch, rest.pitch), (user.roll, rest.roll))
    )
    level = Level(pitch, roll, 0.5)
    if marked and angle_between(marked.matrix[2], level.up) > LEAST_CORRECTION:
        message = (
            f"The `horizon_pixels` give {_words(marked)}, but the pitch or roll given was used: "
            f"{_words(level.pose)}. Leave out whichever is wrong."
        )
        return replace(level, notices=(Notice("level_disagrees", message),))
    return level


def level_from_horizon(lens: Lens, pixels: Sequence[Pixel]) -> Pose:
    """The pitch and roll that bring two or more pixels closest to altitude 0."""

    def error(code: str, message: str) -> HorizonError:
        return HorizonError(code, message, "horizon_pixels")

    if not 2 <= len(pixels) <= MAX_HORIZON_MARKS:
        raise error(
            "horizon_marks_count",
            f"`horizon_pixels` takes 2 to {MAX_HORIZON_MARKS} pixels on the true horizon, "
            f"not {len(pixels)}.",
        )
    rays = np.array([marked_ray(lens, pixel, "horizon_pixels") for pixel in pixels])
    widest = np.linalg.norm(np.cross(rays[:, None], rays), axis=-1).max()
    if widest < np.sin(np.radians(min(MIN_HORIZON_SPREAD, lens.hfov / 3))):
        raise error(
            "horizon_marks_aligned",
            "The `horizon_pixels` are too close together, or opposite each other, to fix the "
            "horizon. Mark points far apart, at best a quarter of a turn.",
        )
    up = np.linalg.svd(rays)[2][2]
    up = up if up[2] >= 0 else -up
    misses = np.degrees(np.arcsin(np.abs(rays @ up)))
    if misses.max() > MAX_HORIZON_MISS:
        raise error(
            "horizon_marks_inconsistent",
            f"The `horizon_pixels` do not lie on one horizon: they miss the best one by up to "
            f"{misses.max():.1f}°. Mark only the sea's edge or points at the camera's height, not "
            "hills or roofs. If they are right, check hfov and horizon_row.",
        )
    if up[2] < 0.5:
        raise error(
            "horizon_marks_steep",
            "The `horizon_pixels` would tilt the camera by more than 60°. Check that each is "
            "[x, y] on the true horizon, or give `pitch` and `roll` instead.",
        )
    return Pose.from_up(up)


def _credible_vertical(evidence: Evidence, tagged: Level) -> Vertical | None:
    """The zenith that the edges point to, unless it is likely to be another vanishing point."""
    vertical = evidence.vertical
    if vertical is None:
        return None
    # If the tags put the zenith outside the search, the edges count only if they show no tilt.
    if angle_between(tagged.up, UP) > MAX_TILT and angle_between(vertical.up, UP) > 5:
        return None
    depth = sky_depth(evidence.skyline, np.array(vertical.up))
    return None if depth > sky_depth(evidence.skyline, UP) + MAX_SKY_DEPTH else vertical


def _from_edges(vertical: Vertical, tagged: Level) -> Level:
    gap, tilt = angle_between(vertical.up, tagged.up), angle_between(vertical.up, UP)
    least = max(LEAST_CORRECTION, 4 * vertical.error)
    if gap < least:
        return replace(tagged, tolerance=max(gap, vertical.error))
    if tilt < least:
        return Level.of(Pose(), "picture", max(tilt, vertical.error), _tags_overruled(tagged))
    pose = Pose.from_up(np.array(vertical.up))
    claim = f" Its tags say {_words(tagged.pose)}." if tagged.pitch.source == "metadata" else ""
    message = (
        f"The photo leans {tilt:.1f}° and was levelled by its vertical edges: {_words(pose)}."
        f"{claim} Give `pitch` and `roll` to override this."
    )
    return Level.of(pose, "picture", vertical.error, Notice("levelled", message))


def _already_levelled(
    evidence: Evidence, vertical: Vertical | None, sun: SunPosition | None, tagged: Level
) -> bool:
    """Whether all the evidence fits a level picture, and some of it contradicts the tags' tilt."""

    def misfits(up: Floats) -> Floats:
        found = [sky_depth(evidence.skyline, up)]
        if vertical:
            found.append(angle_between(vertical.up, up) / 2)
        if sun and evidence.suns:
            found.append(abs(90 - angle_between(evidence.suns[0].ray, up) - sun.altitude))
        return np.array(found)

    as_level, as_tagged = misfits(UP), misfits(tagged.up)
    return bool((as_level < 2).all() and (as_tagged > as_level + MAX_SKY_DEPTH).any())


def _checked(level: Level, evidence: Evidence, vertical: Vertical | None, lens: Lens) -> Level:
    """The same level, with a warning and a wider tolerance if the picture contradicts it."""
    lean = angle_between(vertical.up, level.up) if vertical else 0.0
    depth = sky_depth(evidence.skyline, level.up)
    flat = flat_horizon_altitude(evidence.skyline, level.up) or 0.0
    sure = vertical is not None and vertical.sure
    # A sweep whose horizon is off the middle row is shifted, not tilted.
    sweep = lens.projection == "cylindrical"
    cure = f"{HOW_TO_LEVEL} For a sweep, check horizon_row." if sweep else HOW_TO_LEVEL
    if lean > (3 if sure else 5):
        sign, error = f"its upright edges lean by about {lean:.0f}°", lean
    elif depth > MAX_SKY_DEPTH * (2 if sure and not sweep else 1):
        sign, error = (
            f"sky shows {depth:.0f}° below the horizon",
            level.tolerance if sure else depth,
        )
    elif flat > MAX_SKY_DEPTH and sweep:
        sign, error = f"a flat horizon lies {flat:.0f}° too high", level.tolerance
    else:
        return level
    message = (
        f"The photo does not look level at {_words(level.pose)}: {sign}. "
        f"Obstacle heights may be off by that much or more. {cure}"
    )
    return replace(level, tolerance=error, notices=(*level.notices, Notice("not_level", message)))


def _tags_overruled(tagged: Level) -> Notice:
    return Notice(
        "tilt_tags_ignored",
        f"The photo's tags say {_words(tagged.pose)}, but the picture is already level, so they "
        "were not applied. Give `pitch` and `roll` to override this.",
    )


def _words(pose: Pose) -> str:
    return f"pitch {pose.pitch:z.1f}°, roll {pose.roll:z.1f}°"
