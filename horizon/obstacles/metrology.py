"""Single-view metrology: an obstacle's distance, height and width from the angles it is seen at."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from horizon.obstacles.footprint import Footprint
from horizon.text import Text

SizeSource = Literal[
    "user", "marks", "picture", "parallax", "usual_height", "known_distance", "known_height"
]

#: One standard deviation of a length that the user gives, as a share of it.
GIVEN_ERROR = 0.01
#: A distance is withheld if its uncertainty is a greater share of it than this.
_MAX_RELATIVE_ERROR = 0.4
#: Degrees from the horizontal within which feet cannot show how a wall runs.
_MIN_FOOT_ANGLE = 0.2


class Direction(NamedTuple):
    azimuth: float
    altitude: float


@dataclass(frozen=True)
class Size:
    """Metres, with one standard deviation and their source. `reason` says what is lacking."""

    metres: float | None = None
    uncertainty: float | None = None
    source: SizeSource | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Sizes:
    """`footprint` is in metres, and `foot_depth` is how far the foot lies below the camera.

    `setback` is how far behind the footprint the skyline stands, as a ridge does.
    """

    distance: Size
    height: Size
    width: Size
    footprint: Footprint | None = None
    foot_depth: float | None = None
    setback: float = 0.0

    @classmethod
    def unknown(cls, reason: str) -> "Sizes":
        size = Size(reason=reason)
        return cls(size, size, size)


@dataclass(frozen=True)
class Uncertainty:
    """One standard deviation: of a marked point and the level in degrees."""

    point: float
    level: float


@dataclass(frozen=True, eq=False)
class Observation:
    """What is known of one obstacle. Azimuths rise, past 360 if need be."""

    span: tuple[float, float]
    #: Its footprint at any scale, used when fewer than two feet are known.
    shape: Footprint
    feet: tuple[Direction, ...] = ()
    #: The azimuth at which the distance is taken. Without it, the nearest point is used.
    anchor: float | None = None
    top: Direction | None = None
    #: Metres from the camera down to the foot.
    foot_depth: float | None = None
    foot_depth_error: float = 0.0
    distance: float | None = None
    height: float | None = None
    #: One standard deviation of the scale, as a share, beyond what the angles and lengths give.
    scale_error: float = 0.0


def solve_sizes(seen: Observation, uncertainty: Uncertainty) -> Sizes:
    """Work out an obstacle's distance, height and width in metres.

    A foot that lies c below the camera and is seen δ below the horizontal is c / tan δ away. The
    scale comes from a known distance, else a known height, else c. Each source of `uncertainty` is
    applied in turn, and the changes are added in quadrature.

    References
    ----------
    V. Alpízar Gutiérrez (2021), section 3.4; see `horizon.segmentation.sobel` for the title. It is
    applied here to directions instead of pixels, so that it holds in every projection.
    """
    solved = _solve(seen)
    if solved is None:
        return Sizes.unknown(_missing_scale(seen))
    figures, footprint, source = solved
    others = [_solve(each) for each in _perturbed(seen, uncertainty)]
    shifts = [other[0] - figures for other in others if other]
    errors = np.sqrt(np.square(shifts).sum(axis=0))
    if None in others or errors[0] > _MAX_RELATIVE_ERROR * figures[0]:
        reason = Text("It is seen too near the horizon to tell how far it is. Give `distance_m`.")
        return Sizes.unknown(reason)
    above = figures[1] - np.nan_to_num(figures[3])
    errors = np.hypot(errors[:3], seen.scale_error * np.array([figures[0], above, figures[2]]))
    distance, height, width = (
        Size(float(value), float(error), source)
        for value, error in zip(figures[:3], errors, strict=True)
    )
    if seen.distance:
        distance = replace(distance, source="user")
    if seen.height:
        height = replace(height, source="user")
    elif seen.top is None:
        height = Size(reason=Text("Its top is not in the picture. Give `height_m`."))
    elif not figures[1] > 0:
        height = Size(
            reason=Text("The ground's level is not known. Give `camera_height` or `foot`.")
        )
    if seen.span[1] - seen.span[0] >= 180:
        width = Size(reason=Text("It runs round the camera. Mark each wall's `left` and `right`."))
    drop = figures[3]
    return Sizes(distance, height, width, footprint, None if np.isnan(drop) else float(drop))


def unscaled_footprint(seen: Observation) -> Footprint:
    """The footprint at an arbitrary scale: through the feet if they fix it, else `shape`."""
    if len(seen.feet) < 2:
        return seen.shape
    azimuth, altitude = np.transpose(seen.feet)
    if np.abs(altitude).min() < _MIN_FOOT_ANGLE or np.ptp(np.sign(altitude)):
        return seen.shape
    return Footprint(azimuth, 1 / np.abs(np.tan(np.radians(altitude))))


def _solve(seen: Observation) -> tuple[np.ndarray, Footprint, SizeSource] | None:
    """Distance, height, width and drop (NaN if unknown), the footprint, and the scale's source."""
    footprint = unscaled_footprint(seen)

    def height_at(point: Direction | None) -> float:
        if point is None:
            return np.nan
        return float(footprint.distance_at(point.azimuth) * np.tan(np.radians(point.altitude)))

    below = -height_at(max(seen.feet, key=lambda foot: abs(foot.altitude), default=None))
    above = height_at(seen.top)
    whole = footprint.spanning(*seen.span)
    away = whole.nearest if seen.anchor is None else float(footprint.distance_at(seen.anchor))
    distance, height, drop = (
        np.float64(np.nan if known is None else known)
        for known in (seen.distance, seen.height, seen.foot_depth)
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
            return figures, whole.scaled(scale), source
    return None


def _first_known(*values: float) -> np.float64:
    return np.float64(next((value for value in values if not np.isnan(value)), np.nan))


def _perturbed(seen: Observation, uncertainty: Uncertainty) -> Iterator[Observation]:
    """The observation with each of its independent errors applied in turn."""

    def lifted(point: Direction, degrees: float) -> Direction:
        return Direction(point.azimuth, point.altitude + degrees)

    def feet(degrees: float, only: int | None = None) -> tuple[Direction, ...]:
        return tuple(
            lifted(foot, degrees) if only in (None, index) else foot
            for index, foot in enumerate(seen.feet)
        )

    # Feet are moved down, away from the horizon, which they must not cross.
    level = -uncertainty.level if seen.feet else uncertainty.level
    yield replace(seen, feet=feet(level), top=seen.top and lifted(seen.top, level))
    yield replace(seen, top=seen.top and lifted(seen.top, uncertainty.point))
    for index in range(len(seen.feet)):
        yield replace(seen, feet=feet(-uncertainty.point, index))
    yield replace(seen, span=(seen.span[0] - uncertainty.point, seen.span[1]))
    yield replace(seen, span=(seen.span[0], seen.span[1] + uncertainty.point))
    yield replace(seen, foot_depth=seen.foot_depth and seen.foot_depth + seen.foot_depth_error)
    yield replace(seen, distance=seen.distance and seen.distance * (1 + GIVEN_ERROR))
    yield replace(seen, height=seen.height and seen.height * (1 + GIVEN_ERROR))


def _missing_scale(seen: Observation) -> str:
    """Tell the user why nothing gave the scale."""
    if seen.foot_depth is None:
        return Text("Nothing gives the scale. Give `camera_height`, or its `distance_m`.")
    if seen.height and seen.top:
        return Text(
            "Its `height_m` does not fit the angle at which its top is seen. Give `distance_m`."
        )
    return Text("Neither its foot nor its top is known. Mark `foot`, or give `distance_m`.")
