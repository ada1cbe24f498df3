"""From the angles at which an obstacle is seen to its distance, height and width.

After Alpízar (2021), section 3.4, but on directions, so that it holds in every projection: a foot
that lies c below the camera and is seen δ below the horizontal is c / tan δ away.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from horizon.obstacles.footprint import Footprint

SizeSource = Literal["user", "marks", "picture", "known_distance", "known_height"]

#: One standard deviation of a length that the user gives, as a share of it.
GIVEN_ERROR = 0.01
#: A distance is withheld if its uncertainty is a greater share of it than this.
_USELESS = 0.4
#: Degrees from the horizontal within which feet cannot show how a wall runs.
_FLAT = 0.2


class Direction(NamedTuple):
    azimuth: float
    altitude: float


@dataclass(frozen=True)
class Size:
    """Metres, with one standard deviation and where they came from; or why there are none."""

    metres: float | None = None
    uncertainty: float | None = None
    source: SizeSource | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Sizes:
    """`plan` is in metres. `drop` is how far the obstacle's foot lies below the camera."""

    distance: Size
    height: Size
    width: Size
    plan: Footprint | None = None
    drop: float | None = None

    @classmethod
    def unknown(cls, reason: str) -> "Sizes":
        size = Size(reason=reason)
        return cls(size, size, size)


@dataclass(frozen=True)
class Uncertainty:
    """One standard deviation of each. Degrees, but metres for the camera's height."""

    point: float
    level: float
    camera_height: float


@dataclass(frozen=True, eq=False)
class Observation:
    """What is known of one obstacle. Azimuths rise, past 360 if need be."""

    span: tuple[float, float]
    #: Its plan at any scale, for when fewer than two feet show it.
    shape: Footprint
    feet: tuple[Direction, ...] = ()
    #: Where the distance is taken; else at the nearest point.
    anchor: float | None = None
    top: Direction | None = None
    #: Metres from the camera down to the foot.
    drop: float | None = None
    distance: float | None = None
    height: float | None = None


class _Solution(NamedTuple):
    #: Distance, height, width and drop. NaN where unknown.
    figures: np.ndarray
    plan: Footprint
    source: SizeSource


def solve_sizes(sighting: Observation, precision: Uncertainty) -> Sizes:
    """The scale comes from a known distance, else a known height, else the camera's height."""
    solved = _solve(sighting)
    if solved is None:
        return Sizes.unknown(_lacking(sighting))
    others = [_solve(each) for each in _disturbed(sighting, precision)]
    shifts = [other.figures - solved.figures for other in others if other]
    errors = np.sqrt(np.square(shifts).sum(axis=0))
    if None in others or errors[0] > _USELESS * solved.figures[0]:
        reason = "It is seen too near the horizon to tell how far it is. Give `distance_m`."
        return Sizes.unknown(reason)
    distance, height, width = (
        Size(float(value), float(error), solved.source)
        for value, error in zip(solved.figures[:3], errors[:3], strict=True)
    )
    if sighting.distance:
        distance = replace(distance, source="user")
    if sighting.height:
        height = replace(height, source="user")
    elif sighting.top is None:
        height = Size(reason="Its top is not in the picture. Give `height_m`.")
    elif not solved.figures[1] > 0:
        height = Size(reason="The ground's level is not known. Give `camera_height` or `foot`.")
    if sighting.span[1] - sighting.span[0] >= 180:
        width = Size(reason="It runs round the camera. Mark each wall's `left` and `right`.")
    drop = solved.figures[3]
    return Sizes(distance, height, width, solved.plan, None if np.isnan(drop) else float(drop))


def unscaled_plan(sighting: Observation) -> Footprint:
    """The plan at some scale: through the feet where they show it."""
    if len(sighting.feet) < 2:
        return sighting.shape
    azimuth, altitude = np.transpose(sighting.feet)
    if np.abs(altitude).min() < _FLAT or np.ptp(np.sign(altitude)):
        return sighting.shape
    return Footprint(azimuth, 1 / np.abs(np.tan(np.radians(altitude))))


def _solve(seen: Observation) -> _Solution | None:
    plan = unscaled_plan(seen)

    def level_of(point: Direction | None) -> float:
        if point is None:
            return np.nan
        return float(plan.reach_at(point.azimuth) * np.tan(np.radians(point.altitude)))

    below = -level_of(max(seen.feet, key=lambda foot: abs(foot.altitude), default=None))
    above = level_of(seen.top)
    whole = plan.spanning(*seen.span)
    away = whole.nearest if seen.anchor is None else float(plan.reach_at(seen.anchor))
    distance, height, drop = (
        np.float64(np.nan if known is None else known)
        for known in (seen.distance, seen.height, seen.drop)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        scales: list[tuple[float, SizeSource]] = [
            (distance / away, "known_distance"),
            (height / (above + below), "known_height"),
            (drop / below, "marks"),
            ((height - drop) / above, "known_height"),
        ]
    for scale, source in scales:
        if 0 < scale < np.inf:
            drop = _first_known(scale * below, drop, height - scale * above)
            height = _first_known(height, drop + scale * above)
            figures = np.array([scale * away, height, scale * whole.width, drop])
            return _Solution(figures, whole.scaled(scale), source)
    return None


def _first_known(*values: float) -> np.float64:
    return np.float64(next((value for value in values if not np.isnan(value)), np.nan))


def _disturbed(seen: Observation, precision: Uncertainty) -> Iterator[Observation]:
    """The sighting with each of its independent errors in turn."""

    def lifted(point: Direction, degrees: float) -> Direction:
        return Direction(point.azimuth, point.altitude + degrees)

    def feet(degrees: float, only: int | None = None) -> tuple[Direction, ...]:
        return tuple(
            lifted(foot, degrees) if only in (None, index) else foot
            for index, foot in enumerate(seen.feet)
        )

    # Away from the horizon, which a foot must not cross.
    level, point = -precision.level, -precision.point
    if not seen.feet:
        level = -level
    yield replace(seen, feet=feet(level), top=seen.top and lifted(seen.top, level))
    yield replace(seen, top=seen.top and lifted(seen.top, precision.point))
    for index in range(len(seen.feet)):
        yield replace(seen, feet=feet(point, index))
    yield replace(seen, span=(seen.span[0] - precision.point, seen.span[1]))
    yield replace(seen, span=(seen.span[0], seen.span[1] + precision.point))
    yield replace(seen, drop=seen.drop and seen.drop + precision.camera_height)
    yield replace(seen, distance=seen.distance and seen.distance * (1 + GIVEN_ERROR))
    yield replace(seen, height=seen.height and seen.height * (1 + GIVEN_ERROR))


def _lacking(seen: Observation) -> str:
    if seen.drop is None:
        return "Nothing gives the scale. Give `camera_height`, or its `distance_m`."
    if seen.height and seen.top:
        return "Its `height_m` does not fit the angle at which its top is seen. Give `distance_m`."
    return "Neither its foot nor its top is known. Mark `foot`, or give `distance_m`."
