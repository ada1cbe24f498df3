"""A photo's pitch and roll: from the user, else from the picture, else from its tags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from horizon.camera.fields import CameraFields, Pixel, invalid
from horizon.camera.lenses import Lens, Perspective
from horizon.camera.pose import Floats, Pose
from horizon.errors import HorizonError, Notice
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose, marked_ray
from horizon.orientation.verticals import (
    MAX_SKY_DEPTH,
    MAX_TILT,
    Vertical,
    flat_horizon_altitude,
    sky_depth,
)
from horizon.orientation.view import angle_between
from horizon.orientation.zenith import Zenith, altitude_of
from horizon.provenance import Source, Sourced
from horizon.text import Text

LEVEL_UNCERTAINTY: dict[Source, float] = {
    "user": 0.2,
    "picture": 0.3,
    "metadata": 0.5,
    "default": 1.0,
}
"""One standard deviation of the pitch and the roll in degrees, by their source."""
LEAST_CORRECTION = 1.5
"""Degrees. Stitching and old walls account for smaller leans, so those are left alone."""
LEAST_SPHERE_CORRECTION = 1.1
"""The same for a full turn with no tilt tags. Edges lean by up to 1.0° in level spheres."""
#: Degrees by which sure edges, and others such as trunks, miss the zenith along each axis.
_WALL_ERROR, _TRUNK_ERROR = 0.3, 1.8
#: Degrees of lean beyond which each kind of edge refutes a level.
_MAX_WALL_LEAN, _MAX_TRUNK_LEAN = 3.0, 5.0
#: Degrees of the sun's altitude: the error from a clock some minutes out, and the largest miss that
#: is put down to the level. Beyond it, the time is more likely to be wrong.
_CLOCK_ERROR, _MAX_SUN_MISS = 0.5, 3.0
#: The largest error in degrees of a level that is found without sure edges.
_MAX_ERROR = 3.0
MIN_HORIZON_SPREAD, MAX_HORIZON_MISS = 15.0, 1.5
"""Degrees that horizon marks must lie apart, and by which one may miss their common horizon."""
MAX_HORIZON_MARKS = 100
#: Degrees. A level that may be this far off moves a skyline through a month of the sun's paths.
_UNUSABLE_LEAN = 6
HOW_TO_LEVEL = Text(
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
    """Choose the best known level, with a notice if it was corrected or the picture disagrees.

    The sun refines a tilt that the picture shows, and is never the only reason for one: a wrong
    clock would look the same.
    """
    untilted = _untilted(evidence)
    tagged = _from_tags(tags, evidence, untilted)
    vertical = _credible_vertical(evidence, tagged, untilted)
    user = replace(user, pitch=_user_pitch(lens, user))
    if user.pitch is not None or user.roll is not None or user.horizon_pixels:
        level = _from_user(lens, user, tagged, untilted)
    elif vertical and vertical.sure:
        level = _from_edges(vertical, evidence, sun, lens, tagged, untilted)
    elif _already_levelled(evidence, vertical, sun, tagged, untilted):
        level = replace(untilted, notices=(*untilted.notices, _tags_overruled(tagged)))
    else:
        level = _from_landscape(evidence, vertical, sun, tagged)
    return _checked(level, evidence, vertical, lens)


def _untilted(evidence: Evidence) -> Level:
    """The level of a camera whose axis is plumb. Only the sky tells which way up that is."""
    usual_tilt = LEVEL_UNCERTAINTY["default"]
    if not evidence.upside_down:
        return Level.of(Pose(), "default", usual_tilt)
    message = Text(
        "The photo is upside down, with its sky below the ground, and was turned over. Give "
        "`pitch` and `roll` to override this."
    )
    pitch, roll = (Sourced(angle, "picture", usual_tilt) for angle in (0.0, 180.0))
    return Level(pitch, roll, usual_tilt, (Notice("upside_down", message),))


def _from_tags(tags: TaggedPose, evidence: Evidence, untilted: Level) -> Level:
    """The tags' level, unless there is none or it would put the sky under the ground."""
    if tags.pitch is None and tags.roll is None:
        return untilted
    tagged = Level.of(
        Pose(0.0, tags.pitch or 0.0, tags.roll or 0.0), "metadata", untilted.tolerance
    )
    if evidence.upside_down is None or angle_between(tagged.up, untilted.up) < 120:
        return tagged
    message = Text(
        "The photo's tags say {pose}, which would put its sky below the ground, so they were not "
        "applied. Give `pitch` and `roll` to override this.",
        pose=_words(tagged.pose),
    )
    return replace(untilted, notices=untilted.notices or (Notice("tilt_tags_ignored", message),))


def _user_pitch(lens: Lens, fields: CameraFields) -> float | None:
    """In an ordinary photo, the horizon's row is another way to state the pitch."""
    if not isinstance(lens, Perspective) or fields.horizon_row is None:
        return fields.pitch
    drop = (fields.horizon_row - lens.height / 2) * math.cos(math.radians(fields.roll or 0))
    pitch = math.degrees(math.atan(drop / lens.focal))
    if fields.pitch is not None and abs(fields.pitch - pitch) > 1:
        raise invalid(
            "horizon_row",
            Text(
                "`horizon_row` {horizon_row:g} means a pitch of {pitch:.1f}°, but `pitch` is "
                "{given:g}°. Give one or the other.",
                horizon_row=fields.horizon_row,
                pitch=pitch,
                given=fields.pitch,
            ),
        )
    return pitch if fields.pitch is None else fields.pitch


def _from_user(lens: Lens, user: CameraFields, tagged: Level, untilted: Level) -> Level:
    """The pitch and the roll as given. One that is not given is the marks', or else the tags'."""
    marked = level_from_horizon(lens, user.horizon_pixels) if user.horizon_pixels else None
    if marked and marked.matrix[2] @ untilted.up < 0:
        marked = Pose.from_up(-marked.matrix[2])
    rest = Level.of(marked, "user", 0.3) if marked else tagged
    if user.pitch is None and user.roll is None:
        return rest
    pitch, roll = (
        other if given is None else Sourced(given, "user", LEVEL_UNCERTAINTY["user"])
        for given, other in ((user.pitch, rest.pitch), (user.roll, rest.roll))
    )
    level = Level(pitch, roll, 0.5)
    if marked and angle_between(marked.matrix[2], level.up) > LEAST_CORRECTION:
        message = Text(
            "The `horizon_pixels` give {marked}, but the pitch or roll given was used: {pose}. "
            "Leave out whichever is wrong.",
            marked=_words(marked),
            pose=_words(level.pose),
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
            Text(
                "`horizon_pixels` takes 2 to {max_horizon_marks} pixels on the true horizon, not "
                "{count}.",
                max_horizon_marks=MAX_HORIZON_MARKS,
                count=len(pixels),
            ),
        )
    rays = np.array([marked_ray(lens, pixel, "horizon_pixels") for pixel in pixels])
    widest = np.linalg.norm(np.cross(rays[:, None], rays), axis=-1).max()
    if widest < np.sin(np.radians(min(MIN_HORIZON_SPREAD, lens.hfov / 3))):
        raise error(
            "horizon_marks_aligned",
            Text(
                "The `horizon_pixels` are too close together, or opposite each other, to fix the "
                "horizon. Mark points far apart, at best a quarter of a turn."
            ),
        )
    up = np.linalg.svd(rays)[2][2]
    up = up if up[2] >= 0 else -up
    misses = np.degrees(np.arcsin(np.abs(rays @ up)))
    if misses.max() > MAX_HORIZON_MISS:
        raise error(
            "horizon_marks_inconsistent",
            Text(
                "The `horizon_pixels` do not lie on one horizon: they miss the best one by up to "
                "{miss:.1f}°. Mark only the sea's edge or points at the camera's height, not "
                "hills or roofs. If they are right, check `hfov` and `horizon_row`.",
                miss=misses.max(),
            ),
        )
    if up[2] < 0.5:
        raise error(
            "horizon_marks_steep",
            Text(
                "The `horizon_pixels` would tilt the camera by more than 60°. Check that each is "
                "[x, y] on the true horizon, or give `pitch` and `roll` instead."
            ),
        )
    return Pose.from_up(up)


def _credible_vertical(evidence: Evidence, tagged: Level, untilted: Level) -> Vertical | None:
    """The zenith that the edges point to, unless it is likely to be another vanishing point."""
    vertical = evidence.vertical
    if vertical is None:
        return None
    # If the tags put the zenith outside the search, the edges count only if they show no tilt.
    beyond_search = angle_between(tagged.up, untilted.up) > MAX_TILT
    if beyond_search and angle_between(vertical.up, untilted.up) > 5:
        return None
    least_depth = min(sky_depth(evidence.skyline, level.up) for level in (untilted, tagged))
    depth = sky_depth(evidence.skyline, np.array(vertical.up))
    return None if depth > least_depth + MAX_SKY_DEPTH else vertical


def _from_edges(
    vertical: Vertical,
    evidence: Evidence,
    sun: SunPosition | None,
    lens: Lens,
    tagged: Level,
    untilted: Level,
) -> Level:
    """The tags' level if sure edges bear it out, else the edges' own."""
    gap, tilt = (angle_between(vertical.up, level.up) for level in (tagged, untilted))
    has_tags = tagged.pitch.source == "metadata"
    least = LEAST_SPHERE_CORRECTION if lens.wraps and not has_tags else LEAST_CORRECTION
    least = max(least, 4 * vertical.error)
    if gap < least:
        return replace(tagged, tolerance=max(gap, vertical.error))
    if tilt < least:
        return Level.of(
            untilted.pose, "picture", max(tilt, vertical.error), _tags_overruled(tagged)
        )
    zenith = Zenith.of(vertical.up, vertical.error**2 + _WALL_ERROR**2)
    with_sun = _with_sun(zenith, evidence, sun)
    clues = [Text("its vertical edges"), *[Text("the sun's altitude")] * bool(with_sun)]
    return _levelled(with_sun or zenith, clues, tagged, vertical.error)


def _from_landscape(
    evidence: Evidence, vertical: Vertical | None, sun: SunPosition | None, tagged: Level
) -> Level:
    """Without sure edges: the tags' level, or the weaker clues' if they refute it and agree."""
    horizon = evidence.open_horizon
    leans = vertical is not None and angle_between(vertical.up, tagged.up) > _MAX_TRUNK_LEAN
    if not leans and sky_depth(evidence.skyline, tagged.up) <= MAX_SKY_DEPTH:
        if horizon is None:
            return tagged
        joint = Zenith.of(tagged.up, tagged.tolerance**2).combined(horizon)
        tolerance = math.hypot(joint.error, angle_between(joint.up, tagged.up))
        return replace(tagged, tolerance=min(tagged.tolerance, tolerance))
    zenith, clues = horizon, [Text("its horizon")] * bool(horizon)
    if vertical:
        edges = Zenith.of(vertical.up, vertical.error**2 + _TRUNK_ERROR**2)
        if zenith and angle_between(zenith.up, edges.up) > 3 * math.hypot(
            zenith.error, edges.error
        ):
            return tagged
        zenith, clues = (
            zenith.combined(edges) if zenith else edges,
            [*clues, Text("its upright edges")],
        )
    if zenith is None:
        return tagged
    if with_sun := _with_sun(zenith, evidence, sun):
        zenith, clues = with_sun, [*clues, Text("the sun's altitude")]
    # A whole wood can lean one way, so trunks need a second clue.
    confirmed = horizon is not None or with_sun is not None
    if not confirmed or zenith.error > min(_MAX_ERROR, angle_between(zenith.up, tagged.up) / 2.5):
        return tagged
    return _levelled(zenith, clues, tagged, zenith.error)


def _with_sun(zenith: Zenith, evidence: Evidence, sun: SunPosition | None) -> Zenith | None:
    """A zenith refined by the sun's altitude, or None if there is no sun or the two disagree."""
    if sun is None or len(evidence.suns) != 1:
        return None
    (spot,) = evidence.suns
    error = math.hypot(spot.error, _CLOCK_ERROR)
    miss = abs(altitude_of(spot.ray, zenith.up) - sun.altitude)
    if miss > min(2.5 * math.hypot(zenith.error, error), _MAX_SUN_MISS):
        return None
    return zenith.with_altitude(spot.ray, sun.altitude, error)


def _levelled(zenith: Zenith, clues: list[Text], tagged: Level, tolerance: float) -> Level:
    """The level of a zenith that the picture gave, with a notice that names the clues."""
    pose = Pose.from_up(np.array(zenith.up))
    tilt = math.degrees(math.acos(min(1, abs(zenith.up[2]))))
    claim = (
        Text(" Its tags say {pose}.", pose=_words(tagged.pose))
        if tagged.pitch.source == "metadata"
        else ""
    )
    doubt = (
        Text(" That may be off by {tolerance:.0f}°.", tolerance=tolerance) if tolerance > 1 else ""
    )
    message = Text(
        "The photo leans {tilt:.1f}° and was levelled by {clues}: {pose}.{doubt}{claim} Give "
        "`pitch` and `roll` to override this.",
        tilt=tilt,
        clues=Text(" and ").join(clues),
        pose=_words(pose),
        doubt=doubt,
        claim=claim,
    )
    error = max(tolerance, LEVEL_UNCERTAINTY["picture"])
    pitch, roll = (Sourced(angle, "picture", error) for angle in (pose.pitch, pose.roll))
    return Level(pitch, roll, tolerance, (*tagged.notices, Notice("levelled", message)))


def _already_levelled(
    evidence: Evidence,
    vertical: Vertical | None,
    sun: SunPosition | None,
    tagged: Level,
    untilted: Level,
) -> bool:
    """Whether all the evidence fits a level picture, and some of it contradicts the tags' tilt."""

    def misfits(up: Floats) -> Floats:
        found = [sky_depth(evidence.skyline, up)]
        if vertical:
            found.append(angle_between(vertical.up, up) / 2)
        if sun and evidence.suns:
            found.append(abs(altitude_of(evidence.suns[0].ray, up) - sun.altitude))
        return np.array(found)

    as_level, as_tagged = misfits(untilted.up), misfits(tagged.up)
    return bool((as_level < 2).all() and (as_tagged > as_level + MAX_SKY_DEPTH).any())


def _checked(level: Level, evidence: Evidence, vertical: Vertical | None, lens: Lens) -> Level:
    """The same level, with a warning and a wider tolerance if the picture contradicts it."""
    lean = angle_between(vertical.up, level.up) if vertical else 0.0
    depth = sky_depth(evidence.skyline, level.up)
    flat = flat_horizon_altitude(evidence.skyline, level.up) or 0.0
    sure = vertical is not None and vertical.sure
    # A sweep whose horizon is off the middle row is shifted, not tilted.
    sweep = lens.projection == "cylindrical"
    cure = (
        Text("{how_to_level} For a sweep, check `horizon_row`.", how_to_level=HOW_TO_LEVEL)
        if sweep
        else HOW_TO_LEVEL
    )
    if lean > (_MAX_WALL_LEAN if sure else _MAX_TRUNK_LEAN):
        sign, error = Text("its upright edges lean by about {lean:.0f}°", lean=lean), lean
    elif depth > MAX_SKY_DEPTH * (2 if sure and not sweep else 1):
        sign, error = (
            Text("sky shows {depth:.0f}° below the horizon", depth=depth),
            level.tolerance if sure else depth,
        )
    elif flat > MAX_SKY_DEPTH and sweep:
        sign, error = Text("a flat horizon lies {flat:.0f}° too high", flat=flat), level.tolerance
    else:
        return level
    message = Text(
        "The photo does not look level at {pose}: {sign}. Obstacle heights may be off by that "
        "much or more. {cure}",
        pose=_words(level.pose),
        sign=sign,
        cure=cure,
    )
    action = Text(
        "Level the photo with `horizon_pixels`, since it may lean by {error:.0f}°.", error=error
    )
    notice = Notice("not_level", message, action if error >= _UNUSABLE_LEAN else None)
    return replace(level, tolerance=error, notices=(*level.notices, notice))


def _tags_overruled(tagged: Level) -> Notice:
    return Notice(
        "tilt_tags_ignored",
        Text(
            "The photo's tags say {pose}, but the picture is already level, so they were not "
            "applied. Give `pitch` and `roll` to override this.",
            pose=_words(tagged.pose),
        ),
    )


def _words(pose: Pose) -> str:
    return Text("pitch {pitch:z.1f}°, roll {roll:z.1f}°", pitch=pose.pitch, roll=pose.roll)
