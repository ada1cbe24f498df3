"""An obstacle's distance from its parallax between two points, by a plane sweep.

The obstacle is set up at each distance in turn and looked up in the other point's photos. The right
distance makes its outline against the sky, and the detail on it, agree between the two.

References
----------
R. Collins, "A space-sweep approach to true multi-image matching" (1996).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from horizon.camera.pose import Floats, to_vectors
from horizon.obstacles.footprint import Footprint, bearings
from horizon.obstacles.split import Obstacle
from horizon.obstacles.surroundings import Surroundings
from horizon.skymap import SHAPE, STEP, SkyMap

#: An obstacle is sampled at about this many points, and swept through at most so many distances.
_POINTS, _MAX_DISTANCES = 4000, 220
#: Metres. Nothing is sought nearer than this, or than this share of the baseline.
_NEAREST, _NEAREST_SHARE = 1.5, 0.4
#: Detail is compared over squares of this many points a side, where it varies by so many levels.
_WINDOW, _LEAST_DETAIL = (5, 5), 3.0
#: On a scale from 0 to 1, a match is this much better than a typical mismatch.
_LEAST_GAIN = 0.12
#: A second match, at another distance, is a rival if it gains this share of the best's gain.
_RIVAL = 0.8
#: Errors as shares of the distance: of the given position, of a wall's shape and of a crown's.
_BASELINE_ERROR, _WALL_ERROR, _CROWN_ERROR = 0.03, 0.02, 0.08
#: A distance that is more uncertain than this share is not given.
_MAX_ERROR = 0.4
#: Metres by which a building's skyline may lie before its wall, as eaves do, or behind it.
_SETBACKS = (-1.5, 8.0)


@dataclass(frozen=True, eq=False)
class View:
    """The sky and the photos from one point, `position` metres east, north and up from the first.

    `covariance` is that of its rotation against the first, in square degrees about those axes.
    """

    position: Floats
    covariance: Floats
    sky: SkyMap
    site: Surroundings

    @cached_property
    def layers(self) -> Floats:
        """For each cell of a sky map: its grey level, its openness, and whether it was seen."""
        grey = cv2.cvtColor(self.site.rgb_above, cv2.COLOR_RGB2GRAY)
        return np.dstack([grey, self.sky.openness, self.sky.seen]).astype(np.float32)


@dataclass(frozen=True)
class Range:
    """Metres to an obstacle's nearest point, with one standard deviation as a share of them.

    `setback` is how far its skyline lies behind that, if the photos show it.
    """

    distance: float
    error: float
    setback: float | None = None


def triangulate(
    obstacle: Obstacle, shape: Footprint, first: View, others: Sequence[View]
) -> Range | None:
    """An obstacle's distance by the most precise of the other views, or None if none matches it.

    `shape` is its footprint at any scale, as seen from `first`.
    """
    unit = shape.scaled(1 / shape.nearest)
    found = filter(None, (_range(obstacle, unit, first, other) for other in others))
    return min(found, key=lambda each: each.error, default=None)


def _range(obstacle: Obstacle, shape: Footprint, first: View, other: View) -> Range | None:
    start, end = obstacle.span
    step = max(STEP, np.sqrt((end - start + 4) * (obstacle.altitude + 2) / _POINTS))
    baseline = float(np.linalg.norm(other.position))
    most = 1 / max(_NEAREST, _NEAREST_SHARE * baseline)
    count = int(np.clip(np.degrees(most * baseline) / (0.6 * step), 30, _MAX_DISTANCES))
    inverses = np.linspace(0, most, count)
    detail, outline = _Sweep(obstacle, shape, first, other, step).mismatch(inverses)

    # A crown has no surface, so its outline tells more than its leaves. A wall's detail lies on
    # the wall, while its skyline may be a ridge behind it.
    is_tree = obstacle.kind == "tree"
    both = _clear_minimum((0.5 * detail + outline) / 1.5 if is_tree else (detail + outline) / 2)
    by_detail, by_outline = _clear_minimum(detail), _clear_minimum(outline)
    best = both or by_outline or by_detail if is_tree else by_detail or both or by_outline
    if not best:
        return None
    fine = _Sweep(obstacle, shape, first, other, max(STEP, step / 2))

    def refined(index: int, weights: tuple[float, float]) -> float:
        near = inverses[index] + inverses[1] * np.linspace(-1, 1, 13)
        return 1 / near[np.dot(weights, fine.mismatch(near)).argmin()]

    weights = (0.5, 1.0) if is_tree else (1.0, 0.0) if by_detail else (1.0, 1.0)
    distance = refined(best, weights)
    error = float(
        np.hypot(_parallax_error(obstacle, shape, other, distance, step), _BASELINE_ERROR)
    )
    error = float(np.hypot(error, _CROWN_ERROR if is_tree else _WALL_ERROR))
    if error > _MAX_ERROR:
        return None
    setback = refined(by_outline, (0.0, 1.0)) - distance if by_outline and not is_tree else np.nan
    return Range(distance, error, setback if _SETBACKS[0] < setback < _SETBACKS[1] else None)


def _clear_minimum(mismatch: Floats) -> int | None:
    """The index of the least mismatch, unless it is weak, has a rival, or lies at either end."""
    best, gain = int(mismatch.argmin()), np.median(mismatch) - mismatch
    apart = np.abs(np.arange(len(gain)) - best) > max(3, 0.2 * best)
    is_peak = (gain >= np.roll(gain, 1)) & (gain >= np.roll(gain, -1))
    has_rival = (gain[apart & is_peak] > _RIVAL * gain[best]).any()
    return best if 1 < best < len(gain) - 1 and gain[best] > _LEAST_GAIN and not has_rival else None


def _parallax_error(
    obstacle: Obstacle, shape: Footprint, other: View, distance: float, step: float
) -> float:
    """The error of the angle between the two rays to an obstacle, as a share of that angle."""
    azimuth, altitude = np.linspace(*obstacle.span, 5), obstacle.altitude / 2
    rays = to_vectors(azimuth, altitude)
    places = rays * (distance * shape.distance_at(azimuth) / np.cos(np.radians(altitude)))[:, None]
    away = places - other.position
    axes = np.cross(rays, away / np.linalg.norm(away, axis=1, keepdims=True))
    axis = max(axes, key=lambda each: float(each @ each))
    parallax = np.linalg.norm(axis) + 1e-9
    variance = axis @ other.covariance @ axis / parallax**2 + (0.04 + 0.05 * step) ** 2
    return float(np.radians(np.sqrt(variance)) / parallax)


class _Sweep:
    """An obstacle's points on a grid of `step` degrees, to be compared at any distance."""

    def __init__(
        self, obstacle: Obstacle, shape: Footprint, first: View, other: View, step: float
    ) -> None:
        start, end = obstacle.span
        azimuth = np.arange(start - 3 * step, end + 3 * step, step)
        altitude = np.arange(step / 2, min(obstacle.altitude + 4 * step, 85), step)[:, None]
        distance = shape.distance_at(azimuth)
        self._level = (bearings(azimuth) * distance[:, None]).astype(np.float32)
        self._up = (distance * np.tan(np.radians(altitude))).astype(np.float32)
        self._position = other.position.astype(np.float32)
        blur = 0.5 * step / STEP
        self._theirs = cv2.GaussianBlur(other.layers, (0, 0), blur)
        ours = _look_up(cv2.GaussianBlur(first.layers, (0, 0), blur), azimuth, altitude)
        self._grey, self._open, seen = cv2.split(ours)
        inside = _look_up(obstacle.cells.astype(np.float32), azimuth, altitude) > 0.5
        self._mean = cv2.blur(self._grey, _WINDOW)
        self._variance = cv2.blur(self._grey**2, _WINDOW) - self._mean**2

        def near(where: np.ndarray, side: int) -> np.ndarray:
            return cv2.dilate(where.view(np.uint8), np.ones((side, side), np.uint8)) > 0

        is_sky, is_land = self._open > 0.8, self._open < 0.5
        others = near(is_land & ~near(inside, 3), 5) | (seen < 0.99)
        self._outline = near(inside & ~is_sky, 7) & near(is_sky, 7) & ~others
        self._detail = ~near(~inside | is_sky, 5) & (self._variance > _LEAST_DETAIL**2)

    def mismatch(self, inverse_distances: Floats) -> Floats:
        """Two rows, for the detail and for the outline: from 0 where they agree, to about 1."""
        return np.transpose([self._mismatch(each) for each in inverse_distances.tolist()])

    def _mismatch(self, inverse: float) -> tuple[float, float]:
        east, north = (self._level - inverse * self._position[:2]).T
        up = self._up - inverse * self._position[2]
        altitude = np.degrees(np.arctan2(up, np.hypot(east, north)))
        grey, openness, seen = cv2.split(
            _look_up(self._theirs, np.degrees(np.arctan2(east, north)), altitude)
        )
        shown = (seen > 0.99) & (altitude > 0)
        mean = cv2.blur(grey, _WINDOW)
        variance = np.maximum(cv2.blur(grey**2, _WINDOW) - mean**2, 0)
        covariance = cv2.blur(grey * self._grey, _WINDOW) - mean * self._mean
        correlation = covariance / np.sqrt((variance + 1) * (np.abs(self._variance) + 1))
        agreement = np.maximum(correlation, 0) ** 2, 1 - 2 * np.abs(openness - self._open)
        # A few points agree by chance, so they are weighed against some that do not.
        detail, outline = (
            1 - each[where & shown].sum() / ((where & shown).sum() + 0.1 * where.sum() + 20)
            for each, where in zip(agreement, (self._detail, self._outline), strict=True)
        )
        return detail, min(outline, 1)


def _look_up(layers: np.ndarray, azimuth: Floats, altitude: Floats) -> Floats:
    """Interpolate in layers that have a sky map's cells."""
    row = (altitude / STEP - 0.5).astype(np.float32)
    column = (azimuth / STEP % SHAPE[1]).astype(np.float32)
    column, row = map(np.ascontiguousarray, np.broadcast_arrays(column, row))
    return np.asarray(
        cv2.remap(layers, column, row, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE),
        np.float32,
    )
