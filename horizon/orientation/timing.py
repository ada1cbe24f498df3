"""Choosing among the times at which a photo may have been taken, by what the picture shows.

Each test adds to a candidate's cost, which is a negative log-likelihood. A test's share is capped,
since the clue behind it may be wholly wrong: a cloud for the sun, or a compass beside steel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot

import numpy as np

from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Lens
from horizon.camera.pose import signed_angle, to_angles
from horizon.errors import Candidate, Notice
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose, marked_ray
from horizon.orientation.level import find_level
from horizon.photo.clock import TimeCandidate
from horizon.text import Text

#: The sun's altitude at the end of civil twilight, in degrees.
NIGHT_ALTITUDE = -6.0
#: The most that a wrong altitude costs where the level is known, and where it is not.
_LEVEL_CAP, _UNLEVEL_CAP = 9.0, 4.0
_NIGHT_COST = 4.0
#: The standard deviation in degrees, and the cap, of the user's heading and of a compass tag.
_USER_HEADING, _COMPASS = (3.0, 6.0), (8.0, 3.0)
#: A rival within this cost of the best is named, if it would turn north by over this many degrees.
_RIVAL_COST, _RIVAL_TURN = 2.0, 2.0


@dataclass(frozen=True)
class Timing:
    """The best candidate and its sun. `doubt` matters only if north is taken from that sun."""

    candidate: TimeCandidate
    sun: SunPosition
    notices: tuple[Notice, ...]
    doubt: tuple[Notice, ...]


def choose_time(
    times: Sequence[TimeCandidate],
    suns: Sequence[SunPosition],
    evidence: Evidence,
    lens: Lens,
    *,
    user: CameraFields,
    tags: TaggedPose,
    daylight: bool,
) -> Timing:
    """Choose the time that best fits the clocks, the sun in the picture, and any known heading.

    Parameters
    ----------
    times, suns
        The candidates, and where the sun stood at each.
    evidence, lens
        What was found in the picture, and the lens that it was found with.
    user, tags
        What the user and the photo's tags say, with headings from true north.
    daylight
        Whether the photo is too bright to have been taken at night.
    """
    azimuths, altitudes = np.transpose(suns)
    costs = np.array([each.cost for each in times])
    if len(times) > 1:
        costs += _NIGHT_COST * (daylight & (altitudes < NIGHT_ALTITUDE))
        costs += _sun_costs(azimuths, altitudes, evidence, lens, user, tags)
    best, *others = np.argsort(costs, kind="stable")
    chosen, notices, doubt = times[best], [], []
    if chosen.meaning:
        cause = Text("The photo's time is not certain") if best == 0 else Text("To fit the picture")
        message = Text(
            "{cause}: {meaning}. That makes it {time}. Give `taken_at` if that is wrong.",
            cause=cause,
            meaning=chosen.meaning,
            time=_words(chosen),
        )
        notices.append(Notice(chosen.code, message))
    for other in others:
        turn = abs(signed_angle(azimuths[other] - azimuths[best]))
        if costs[other] < costs[best] + _RIVAL_COST and turn > _RIVAL_TURN:
            message = Text(
                "The photo's clocks fit two times: {time}, which was used, and {other}, which "
                "would turn north by {turn:.0f}°. Give `taken_at`.",
                time=_words(chosen),
                other=_words(times[other]),
                turn=turn,
            )
            action = Text(
                "Give `taken_at`, since the photo's clocks fit two times that put north "
                "{turn:.0f}° apart.",
                turn=turn,
            )
            rivals = tuple(
                Candidate(
                    Text("Taken at {at:clock}", at=times[index].time),
                    "taken_at",
                    times[index].time.isoformat(timespec="seconds"),
                    float(signed_angle(azimuths[index] - azimuths[best])),
                )
                for index in (best, other)
            )
            doubt.append(Notice("time_ambiguous", message, action, rivals))
    return Timing(chosen, suns[best], tuple(notices), tuple(doubt[:1]))


def _sun_costs(
    azimuths: np.ndarray,
    altitudes: np.ndarray,
    evidence: Evidence,
    lens: Lens,
    user: CameraFields,
    tags: TaggedPose,
) -> np.ndarray | float:
    """How badly each of the sun's positions fits the sun that was marked or found."""
    if user.sun_pixel is not None:
        ray, error = marked_ray(lens, user.sun_pixel, "sun_pixel"), 1.0
    elif len(evidence.suns) == 1:
        ray, error = np.array(evidence.suns[0].ray), evidence.suns[0].error
    else:
        return 0.0
    # The level must not lean on the sun here, or it would bend to fit any time.
    level = find_level(evidence, lens, sun=None, user=user, tags=tags)
    azimuth, altitude = to_angles(level.pose.matrix @ ray)
    is_level = level.pitch.source != "default" or bool(evidence.vertical and evidence.vertical.sure)
    # A sweep's or a fisheye's scale is seldom known to better than a tenth.
    scale = 0.1 * altitude * (lens.projection in ("cylindrical", "fisheye") and not user.hfov)
    deviation = hypot(error, level.tolerance, scale, 0.5)
    costs = _capped(altitudes - altitude, deviation, _LEVEL_CAP if is_level else _UNLEVEL_CAP)
    for heading, trust in ((user.heading, _USER_HEADING), (tags.heading, _COMPASS)):
        if heading is not None:
            return costs + _capped(signed_angle(azimuths - azimuth - heading), *trust)
    return costs


def _capped(misses: np.ndarray, deviation: float, cap: float) -> np.ndarray:
    return np.minimum((misses / deviation) ** 2 / 2, cap)


def _words(candidate: TimeCandidate) -> str:
    return candidate.time.isoformat(timespec="minutes")
