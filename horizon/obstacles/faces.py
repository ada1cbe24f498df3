"""Straight, level edges in a panorama, and the walls that they belong to.

A level edge that lies h above or below the camera, and d from it at its nearest, is seen at
tan(angle) = h / d · cos(azimuth − a). That is linear in the bearing's east and north parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from horizon.camera.pose import Floats
from horizon.obstacles.footprint import Footprint, bearings
from horizon.obstacles.skyline import Skyline

_MOST_FACES, _TRIED_POINTS = 8, 24
#: A face has at least this many points, and this share of them all.
_LEAST_POINTS, _LEAST_SHARE = 6, 0.04
#: A face runs on through a gap while this share of its points still fit.
_LEAST_FIT = 0.3
#: Degrees by which two faces may miss each other and still meet in a corner.
_CORNER_MISS = 3.0
#: No wall is followed to more than this many times its nearest distance.
_DEEPEST = 12.0
#: Degrees by which a skyline may stray from a level edge, and a corner from a right angle.
TOP_TOLERANCE, _SQUARE = 0.2, 8.0


@dataclass(frozen=True, eq=False)
class Face:
    """One level edge. `normal` points at its nearest point, and is h / d long."""

    normal: Floats
    #: Indices of the points that lie on it, rising.
    points: NDArray[np.intp]

    def slope(self, azimuth: ArrayLike) -> Floats:
        """The tangent of the angle at which the edge is seen."""
        return bearings(azimuth) @ self.normal


def fit_faces(azimuth: Floats, angle: Floats, *, tolerance: float) -> list[Face]:
    """The level edges among points, in order of azimuth. Degrees; `angle` is positive or NaN."""
    rays, slope = bearings(azimuth), np.tan(np.radians(angle))
    allowed = np.radians(tolerance) * (1 + slope**2)
    free, spent = np.isfinite(slope), np.zeros(len(slope), bool)
    least = max(_LEAST_POINTS, _LEAST_SHARE * len(slope))
    faces: list[Face] = []
    while len(faces) < _MOST_FACES and free.sum() >= least:
        normals = _candidates(rays[free], slope[free])
        if not len(normals):
            break
        for _ in range(3):
            points = _best_run(free & (np.abs(normals @ rays.T - slope) < allowed), spent)
            if len(points) < least:
                return sorted(faces, key=lambda face: face.points[0])
            weight = 1 / allowed[points]
            fitted = np.linalg.lstsq(rays[points] * weight[:, None], slope[points] * weight)
            normals = fitted[0][None]
        faces.append(Face(normals[0], points))
        spent[points[0] : points[-1] + 1] = True
        free &= ~spent
    return sorted(faces, key=lambda face: face.points[0])


def plan_of(faces: Sequence[Face], azimuth: Floats, span: tuple[float, float]) -> Footprint | None:
    """The walls under or over these edges, if the edges lie one unit from the camera's level."""
    joints = [_joint(one, other, azimuth) for one, other in pairwise(faces)]
    turns: list[float] = []
    slopes: list[float] = []
    for face, (start, end) in zip(faces, pairwise([span[0], *joints, span[1]]), strict=True):
        # Walls that do not meet are joined along the line of sight.
        ends = [start + 1e-3 * bool(turns), end]
        turns += ends
        slopes += face.slope(ends).tolist()
    steps = np.diff(turns)
    if min(slopes) * _DEEPEST <= max(slopes) or steps.min() <= 0 or steps.max() >= 179:
        return None
    return Footprint(np.array(turns), 1 / np.array(slopes))


def shape_from_skyline(skyline: Skyline, span: tuple[float, float]) -> Footprint:
    """A plan of unknown scale. A level top shows how its walls run; all else faces the camera."""
    faces = fit_faces(skyline.azimuth, skyline.altitude, tolerance=TOP_TOLERANCE)
    main = [face for face in faces if len(face.points) >= 0.6 * len(skyline.azimuth)]
    fitted = sum(len(face.points) for face in faces) / len(skyline.azimuth)
    square = fitted >= 0.85 and all(_at_right_angles(*pair) for pair in pairwise(faces))
    chosen = faces if square else main
    return (plan_of(chosen, skyline.azimuth, span) if chosen else None) or Footprint.facing(*span)


def _candidates(rays: Floats, slope: Floats) -> Floats:
    """The edges through pairs of evenly spread points."""
    tried = np.unique(np.linspace(0, len(slope) - 1, _TRIED_POINTS).astype(int))
    pairs = tried[np.transpose(np.triu_indices(len(tried), 1))]
    pairs = pairs[np.abs(np.linalg.det(rays[pairs])) > 1e-3]
    return np.linalg.solve(rays[pairs], slope[pairs][..., None])[..., 0]


def _best_run(fits: np.ndarray, spent: np.ndarray) -> NDArray[np.intp]:
    """Among all rows, the fitting points of the stretch that has most. None crosses `spent`."""
    gain = np.where(spent, -len(spent), fits - _LEAST_FIT)
    total = np.pad(gain.cumsum(axis=1), ((0, 0), (1, 0)))
    score = total - np.minimum.accumulate(total, axis=1)
    row, end = np.unravel_index(score.argmax(), score.shape)
    start = total[row, : end + 1].argmin()
    return start + np.flatnonzero(fits[row, start:end])


def _joint(one: Face, other: Face, azimuth: Floats) -> float:
    """The azimuth at which one wall gives way to the next."""
    end, start = azimuth[one.points[-1]], azimuth[other.points[0]]
    middle = (end + start) / 2
    east, north = one.normal - other.normal
    offset = (np.degrees(np.arctan2(north, -east)) - middle + 90) % 180 - 90
    return float(middle + offset if abs(offset) <= (start - end) / 2 + _CORNER_MISS else middle)


def _at_right_angles(one: Face, other: Face) -> bool:
    lengths = np.linalg.norm(one.normal) * np.linalg.norm(other.normal)
    return bool(abs(one.normal @ other.normal) <= lengths * np.sin(np.radians(_SQUARE)))
