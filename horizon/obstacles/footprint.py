"""An obstacle's footprint, and how to fit one to the level edges that a panorama shows.

A level edge that lies h above or below the camera, and whose nearest point is d away at azimuth a,
is seen at tan(angle) = h / d · cos(azimuth − a). That is linear in the east and north parts of the
direction, so straight walls can be fitted by least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from horizon.camera.pose import Floats
from horizon.obstacles.skyline import Skyline

#: Degrees. An obstacle of unknown shape is flat up to this width, and else an arc in these steps.
_WIDEST_FLAT, _ARC_STEP = 100.0, 10.0
#: An extended wall's distance stays within this factor of the distances that were measured.
_MAX_EXTENSION = 2.0
_MAX_EDGES, _TRIED_POINTS = 8, 24
#: An edge has at least this many points, and this share of them all.
_MIN_POINTS, _MIN_SHARE = 6, 0.04
#: An edge continues through a gap while this share of its points still fit.
_MIN_FIT = 0.3
#: Degrees by which two edges may miss each other and still meet in a corner.
_CORNER_MISS = 3.0
#: A footprint is rejected if its farthest corner is this many times as far as its nearest.
_MAX_DEPTH_RATIO = 12.0
#: Degrees by which a skyline may stray from a level edge, and a corner from a right angle.
_TOP_TOLERANCE, _SQUARE_TOLERANCE = 0.2, 8.0


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where an obstacle's near side meets the ground: straight walls from corner to corner.

    `azimuth` rises clockwise, in degrees, by less than 180 from one corner to the next. `distance`
    is each corner's horizontal distance from the camera.
    """

    azimuth: Floats
    distance: Floats

    @classmethod
    def facing(cls, start: float, end: float) -> "Footprint":
        """A wall between two azimuths, one unit away and square to the line of sight."""
        if end - start > _WIDEST_FLAT:
            azimuth = np.linspace(start, end, int((end - start) / _ARC_STEP) + 2)
            return cls(azimuth, np.ones(len(azimuth)))
        return cls(np.array([start, end]), np.full(2, 1 / np.cos(np.radians(end - start) / 2)))

    @property
    def corners(self) -> Floats:
        """A row of east and north for each corner."""
        return bearings(self.azimuth) * self.distance[:, None]

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.corners)

    @cached_property
    def nearest(self) -> float:
        corners = self.corners
        start, along = corners[:-1], np.diff(corners, axis=0)
        share = -(start * along).sum(axis=1) / ((along**2).sum(axis=1) + 1e-18)
        return float(np.hypot(*(start + share.clip(0, 1)[:, None] * along).T).min())

    @property
    def width(self) -> float:
        """The straight distance from one end to the other."""
        return float(np.linalg.norm(self.corners[-1] - self.corners[0]))

    def scaled(self, factor: float) -> "Footprint":
        return Footprint(self.azimuth, self.distance * factor)

    def distance_at(self, azimuth: ArrayLike) -> Floats:
        """The distance at any azimuth. The first and last walls are extended past their ends."""
        turned = self._unwrapped(azimuth)
        wall = np.clip(np.searchsorted(self.azimuth, turned) - 1, 0, len(self.azimuth) - 2)
        start, end, at = (
            np.radians(a) for a in (self.azimuth[wall], self.azimuth[wall + 1], turned)
        )
        first, second = self.distance[wall], self.distance[wall + 1]
        inverse = (np.sin(end - at) / first + np.sin(at - start) / second) / np.sin(end - start)
        limits = 1 / (np.maximum(first, second) * _MAX_EXTENSION), _MAX_EXTENSION / self.nearest
        return 1 / np.clip(inverse, *limits)

    def spanning(self, start: float, end: float) -> "Footprint":
        """The same walls, cut or extended to lie between two azimuths."""
        shift = float(self._unwrapped((start + end) / 2)) - (start + end) / 2
        start, end = start + shift, end + shift
        inner = self.azimuth[(self.azimuth > start + 1e-3) & (self.azimuth < end - 1e-3)]
        azimuth = np.array([start, *inner, end])
        wide = np.flatnonzero(np.diff(azimuth) >= 179)
        azimuth = np.insert(azimuth, wide + 1, (azimuth[wide] + azimuth[wide + 1]) / 2)
        return Footprint(azimuth, self.distance_at(azimuth))

    def _unwrapped(self, azimuth: ArrayLike) -> Floats:
        middle = (self.azimuth[0] + self.azimuth[-1]) / 2
        return middle + (np.asarray(azimuth) - middle + 180) % 360 - 180


def bearings(azimuth: ArrayLike) -> Floats:
    """Level unit vectors, with east and north along a new last axis."""
    turn = np.radians(azimuth)
    return np.stack([np.sin(turn), np.cos(turn)], axis=-1)


@dataclass(frozen=True, eq=False)
class LevelEdge:
    """A straight, level edge. `normal` points at its nearest point, and is h / d long."""

    normal: Floats
    #: Indices of the points that lie on it, rising.
    points: NDArray[np.intp]

    def slope(self, azimuth: ArrayLike) -> Floats:
        """The tangent of the angle at which the edge is seen."""
        return bearings(azimuth) @ self.normal


def fit_level_edges(azimuth: Floats, angle: Floats, *, tolerance: float) -> list[LevelEdge]:
    """Fit level edges to points, the best supported first, and return them in order of azimuth.

    Parameters
    ----------
    azimuth, angle
        Degrees. `angle` is from the horizontal, up or down, and is positive or NaN.
    tolerance
        Degrees by which a point may miss its edge.
    """
    rays, slope = bearings(azimuth), np.tan(np.radians(angle))
    allowed = np.radians(tolerance) * (1 + slope**2)
    free, used = np.isfinite(slope), np.zeros(len(slope), bool)
    least = max(_MIN_POINTS, _MIN_SHARE * len(slope))
    edges: list[LevelEdge] = []
    while len(edges) < _MAX_EDGES and free.sum() >= least:
        normals = _candidates(rays[free], slope[free])
        if not len(normals):
            break
        for _ in range(3):
            points = best_run(free & (np.abs(normals @ rays.T - slope) < allowed), used)
            if len(points) < least:
                return sorted(edges, key=lambda edge: edge.points[0])
            weight = 1 / allowed[points]
            fitted = np.linalg.lstsq(rays[points] * weight[:, None], slope[points] * weight)
            normals = fitted[0][None]
        edges.append(LevelEdge(normals[0], points))
        used[points[0] : points[-1] + 1] = True
        free &= ~used
    return sorted(edges, key=lambda edge: edge.points[0])


def _candidates(rays: Floats, slope: Floats) -> Floats:
    """The edges through pairs of evenly spread points."""
    tried = np.unique(np.linspace(0, len(slope) - 1, _TRIED_POINTS).astype(int))
    pairs = tried[np.transpose(np.triu_indices(len(tried), 1))]
    pairs = pairs[np.abs(np.linalg.det(rays[pairs])) > 1e-3]
    return np.linalg.solve(rays[pairs], slope[pairs][..., None])[..., 0]


def best_run(fits: np.ndarray, used: np.ndarray, least_fit: float = _MIN_FIT) -> NDArray[np.intp]:
    """The fitting points of the best stretch in any row of `fits`. It crosses nothing `used`."""
    gain = np.where(used, -len(used), fits - least_fit)
    total = np.pad(gain.cumsum(axis=1), ((0, 0), (1, 0)))
    score = total - np.minimum.accumulate(total, axis=1)
    row, end = np.unravel_index(score.argmax(), score.shape)
    start = total[row, : end + 1].argmin()
    return start + np.flatnonzero(fits[row, start:end])


def footprint_from_edges(
    edges: Sequence[LevelEdge], azimuth: Floats, span: tuple[float, float]
) -> Footprint | None:
    """The walls of these edges, in units of the edges' height above or below the camera."""
    corners = [_corner_azimuth(one, other, azimuth) for one, other in pairwise(edges)]
    azimuths: list[float] = []
    slopes: list[float] = []
    for edge, (start, end) in zip(edges, pairwise([span[0], *corners, span[1]]), strict=True):
        # Walls that do not meet are joined along the line of sight.
        ends = [start + 1e-3 * bool(azimuths), end]
        azimuths += ends
        slopes += edge.slope(ends).tolist()
    steps = np.diff(azimuths)
    if min(slopes) * _MAX_DEPTH_RATIO <= max(slopes) or steps.min() <= 0 or steps.max() >= 179:
        return None
    return Footprint(np.array(azimuths), 1 / np.array(slopes))


def _corner_azimuth(one: LevelEdge, other: LevelEdge, azimuth: Floats) -> float:
    """The azimuth at which one wall gives way to the next."""
    end, start = azimuth[one.points[-1]], azimuth[other.points[0]]
    middle = (end + start) / 2
    east, north = one.normal - other.normal
    offset = (np.degrees(np.arctan2(north, -east)) - middle + 90) % 180 - 90
    return float(middle + offset if abs(offset) <= (start - end) / 2 + _CORNER_MISS else middle)


def footprint_from_skyline(skyline: Skyline, span: tuple[float, float]) -> Footprint:
    """A footprint of unknown scale: along a level top if there is one, else facing the camera."""
    edges = fit_level_edges(skyline.azimuth, skyline.altitude, tolerance=_TOP_TOLERANCE)
    main = [edge for edge in edges if len(edge.points) >= 0.6 * len(skyline.azimuth)]
    fitted = sum(len(edge.points) for edge in edges) / len(skyline.azimuth)
    square = fitted >= 0.85 and all(_at_right_angles(*pair) for pair in pairwise(edges))
    chosen = edges if square else main
    footprint = footprint_from_edges(chosen, skyline.azimuth, span) if chosen else None
    return footprint or Footprint.facing(*span)


def _at_right_angles(one: LevelEdge, other: LevelEdge) -> bool:
    lengths = np.linalg.norm(one.normal) * np.linalg.norm(other.normal)
    return bool(abs(one.normal @ other.normal) <= lengths * np.sin(np.radians(_SQUARE_TOLERANCE)))
