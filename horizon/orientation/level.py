"""Decide a photo's pitch and roll. Order of trust: the user, the vertical edges, the tags."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats, Pose
from horizon.errors import Notice
from horizon.orientation.evidence import Evidence
from horizon.orientation.inputs import SunPosition, TaggedPose, UserPose
from horizon.orientation.marks import level_from_horizon
from horizon.orientation.skyline import flat_horizon_altitude, sky_depth
from horizon.orientation.verticals import MAX_TILT, Vertical
from horizon.orientation.view import UP, angle_between

LevelSource = Literal["user", "horizon_pixels", "edges", "metadata", "assumed"]

LEAST_CORRECTION = 1.5
"""Degrees. Stitching and old walls account for smaller leans, so those are left alone."""
MAX_SKY_DEPTH = 2.5
"""Degrees. From a summit 3,000 m above the sea, the horizon dips 1.8°."""
USUAL_TILT = 1.0
"""Degrees by which a photo is taken to lean when nothing in it shows."""
CURE = "Give `horizon_pixels` (two or more pixels on the true horizon), or `pitch` and `roll`."


@dataclass(frozen=True)
class Level:
    """Pitch and roll (as a pose with no heading), and by how many degrees they may be off."""

    pose: Pose
    source: LevelSource
    error: float
    notices: tuple[Notice, ...] = ()

    @property
    def up(self) -> Floats:
        return self.pose.matrix[2]


def choose_level(
    evidence: Evidence, lens: Lens, *, sun: SunPosition | None, user: UserPose, tags: TaggedPose
) -> Level:
    """The best level known, with a notice if it was corrected or the picture contradicts it."""
    tagged = Level(
        Pose(0.0, tags.pitch or 0.0, tags.roll or 0.0),
        "assumed" if tags.pitch is None and tags.roll is None else "metadata",
        USUAL_TILT,
    )
    vertical = _credible_vertical(evidence, tagged)
    if user.pitch is not None or user.roll is not None or user.horizon_pixels:
        level = _from_user(lens, user, tagged)
    elif vertical and vertical.sure:
        level = _from_edges(vertical, tagged)
    elif _already_levelled(evidence, vertical, sun, tagged):
        level = Level(Pose(), "assumed", USUAL_TILT, (_tags_overruled(tagged),))
    else:
        level = tagged
    return _checked(level, evidence, vertical, lens)


def _credible_vertical(evidence: Evidence, tagged: Level) -> Vertical | None:
    """The edges' zenith, unless it is likely to be some other vanishing point."""
    vertical = evidence.vertical
    if vertical is None:
        return None
    # With the zenith beyond the search, only edges that find the picture level can be right.
    if angle_between(tagged.up, UP) > MAX_TILT and angle_between(vertical.up, UP) > 5:
        return None
    depth = sky_depth(evidence.skyline, np.array(vertical.up))
    return None if depth > sky_depth(evidence.skyline, UP) + MAX_SKY_DEPTH else vertical


def _from_user(lens: Lens, user: UserPose, tagged: Level) -> Level:
    marked = level_from_horizon(lens, user.horizon_pixels) if user.horizon_pixels else None
    if marked and user.pitch is None and user.roll is None:
        return Level(marked, "horizon_pixels", 0.3)
    rest = marked or tagged.pose
    pitch = rest.pitch if user.pitch is None else user.pitch
    level = Level(Pose(0.0, pitch, rest.roll if user.roll is None else user.roll), "user", 0.5)
    if marked and angle_between(marked.matrix[2], level.up) > LEAST_CORRECTION:
        message = (
            f"The `horizon_pixels` give {_words(marked)}, but the pitch or roll given was used: "
            f"{_words(level.pose)}. Leave out whichever is wrong."
        )
        return replace(level, notices=(Notice("level_disagrees", message),))
    return level


def _from_edges(vertical: Vertical, tagged: Level) -> Level:
    gap, tilt = angle_between(vertical.up, tagged.up), angle_between(vertical.up, UP)
    least = max(LEAST_CORRECTION, 4 * vertical.error)
    if gap < least:
        return replace(tagged, error=max(gap, vertical.error))
    if tilt < least:
        return Level(Pose(), "edges", max(tilt, vertical.error), (_tags_overruled(tagged),))
    pose = Pose.from_up(np.array(vertical.up))
    claim = f" Its tags say {_words(tagged.pose)}." if tagged.source == "metadata" else ""
    message = (
        f"The photo leans {tilt:.1f}° and was levelled by its vertical edges: {_words(pose)}."
        f"{claim} Give `pitch` and `roll` to override this."
    )
    return Level(pose, "edges", vertical.error, (Notice("levelled", message),))


def _already_levelled(
    evidence: Evidence, vertical: Vertical | None, sun: SunPosition | None, tagged: Level
) -> bool:
    """Whether some witness sides with a level picture against the tags' tilt, and none with it."""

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
    """The same level, with a warning and a wider error if the picture contradicts it."""
    lean = angle_between(vertical.up, level.up) if vertical else 0.0
    depth = sky_depth(evidence.skyline, level.up)
    flat = flat_horizon_altitude(evidence.skyline, level.up) or 0.0
    sure = vertical is not None and vertical.sure
    # A sweep whose horizon is off the middle row is shifted, not tilted.
    sweep = lens.projection == "cylindrical"
    cure = f"{CURE} For a sweep, check horizon_row." if sweep else CURE
    if lean > (3 if sure else 5):
        sign, error = f"its upright edges lean by about {lean:.0f}°", lean
    elif depth > MAX_SKY_DEPTH * (2 if sure and not sweep else 1):
        sign, error = f"sky shows {depth:.0f}° below the horizon", level.error if sure else depth
    elif flat > MAX_SKY_DEPTH and sweep:
        sign, error = f"a flat horizon lies {flat:.0f}° too high", level.error
    else:
        return level
    message = (
        f"The photo does not look level at {_words(level.pose)}: {sign}. "
        f"Obstacle heights may be off by that much or more. {cure}"
    )
    return replace(level, error=error, notices=(*level.notices, Notice("not_level", message)))


def _tags_overruled(tagged: Level) -> Notice:
    return Notice(
        "tilt_tags_ignored",
        f"The photo's tags say {_words(tagged.pose)}, but the picture is already level, so they "
        "were not applied. Give `pitch` and `roll` to override this.",
    )


def _words(pose: Pose) -> str:
    return f"pitch {pose.pitch:z.1f}°, roll {pose.roll:z.1f}°"
