"""Things that block the sky, and which cells of a sky map each one hides from a point.

Lengths are in metres, and heights count from the camera's level.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
import shapely
from shapely import affinity

from horizon.camera.pose import Floats
from horizon.obstacles.footprint import Footprint, bearings
from horizon.obstacles.split import column_extent
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, STEP

#: The share of a tree's height below its crown.
TRUNK = 0.25

_RAYS = bearings(AZIMUTHS)
_SLOPES = np.tan(np.radians(ALTITUDES)).astype(np.float32)[:, None]
_ROWS_PER_RADIAN = np.float32(np.degrees(1) / STEP)
_ELLIPSE_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None]


class Point(NamedTuple):
    """Metres from the camera."""

    east: float = 0.0
    north: float = 0.0
    up: float = 0.0


class Patch(NamedTuple):
    """The blocked share of a block of cells, from the horizontal up and from `column` clockwise."""

    column: int
    blocked: Floats


@dataclass(frozen=True, eq=False)
class Billboard:
    """A photographed obstacle, as its silhouette standing upright on its footprint.

    `blocked` is the silhouette as the camera saw it, from `column` on and round north if need be.
    A billboard with no footprint is far away, and looks the same from every point.
    """

    column: int
    blocked: Floats
    footprint: Footprint | None

    @classmethod
    def cut(cls, openness: Floats, cells: np.ndarray, footprint: Footprint | None) -> "Billboard":
        """Cut the silhouette that lies in `cells` out of a grid of openness."""
        occupied = cells.max(axis=0)
        if not occupied.any():
            return cls(0, np.zeros((1, 1), np.float32), None)
        first, width = column_extent(occupied)
        # One open row is kept on top, for the rays that pass over the billboard.
        rows = np.flatnonzero(cells.any(axis=1))[-1] + 2
        columns = np.arange(first, first + width)
        opened, inside = (grid[:rows].take(columns, 1, mode="wrap") for grid in (openness, cells))
        ends = (first - 0.5) * STEP, (first + width - 0.5) * STEP
        return cls(first, (1 - opened) * inside, footprint and footprint.spanning(*ends))

    @property
    def azimuth(self) -> Floats:
        """Of each column, in degrees."""
        return (self.column + np.arange(self.blocked.shape[1])) * STEP

    def scaled(self, factor: float) -> "Billboard":
        """The same silhouette, `factor` times as far from the camera."""
        return replace(self, footprint=self.footprint and self.footprint.scaled(factor))

    def at_distance(self, metres: float) -> "Billboard":
        """The same silhouette, standing square to the camera at this distance."""
        ends = self.azimuth[0] - STEP / 2, self.azimuth[-1] + STEP / 2
        return replace(self, footprint=Footprint.facing(*ends).scaled(metres))

    def trimmed(self, top: float) -> "Billboard":
        """Cut off level, `top` metres above the camera. It must have a footprint."""
        if self.footprint is None:
            return self
        line = np.degrees(np.arctan(top / self.footprint.distance_at(self.azimuth)))
        kept = np.clip(line / STEP - np.arange(len(self.blocked))[:, None], 0, 1)
        return replace(self, blocked=np.minimum(self.blocked, kept, dtype=np.float32))

    def hides(self, point: Point) -> bool:
        """Whether the point lies behind it, where the camera could not see."""
        sight_line = shapely.LineString([(0, 0), point[:2]])
        if self.footprint is None or not self.footprint.line.intersects(sight_line):
            return False
        altitude = np.degrees(np.arctan2(point.up, np.hypot(point.east, point.north)))
        return bool(altitude < (len(self.blocked) - 1) * STEP)

    def patches(self, point: Point) -> list[Patch]:
        """What it blocks from a point. Below the camera's level it goes straight down."""
        if self.footprint is None or not any(point):
            room = SHAPE[1] - self.column
            return [Patch(self.column, self.blocked[:, :room]), Patch(0, self.blocked[:, room:])]
        distance = _wall_distances(self.footprint.corners, point)
        return [self._reproject(run, distance[run], point) for run in _runs(np.isfinite(distance))]

    def _reproject(self, columns: slice, distance: Floats, point: Point) -> Patch:
        """Follow each ray from the point to the billboard, and take what the camera saw there."""
        east, north = (_RAYS[columns] * distance[:, None] + point[:2]).T
        from_camera = np.maximum(np.hypot(east, north), 1e-3)
        width = self.blocked.shape[1]
        middle = (self.column + width / 2 - 0.5) * STEP
        turn = (np.degrees(np.arctan2(east, north)) - middle + 180) % 360 - 180
        column = (turn / STEP + width / 2 - 0.5).astype(np.float32)

        top = from_camera * _SLOPES[len(self.blocked) - 1] - point.up
        rows = _rows_up_to(np.degrees(np.arctan2(top, distance)).max())
        stretch, lift = np.array([distance / from_camera, point.up / from_camera], np.float32)
        row = np.arctan(_SLOPES[:rows] * stretch + lift) * _ROWS_PER_RADIAN - np.float32(0.5)
        maps = np.tile(column, (rows, 1)), row
        blocked = cv2.remap(self.blocked, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return Patch(columns.start, np.asarray(blocked, np.float32))


@dataclass(frozen=True, eq=False)
class Block:
    """A planned building with a flat roof."""

    footprint: shapely.Polygon
    top: float

    @classmethod
    def at(
        cls, east: float, north: float, *, width: float, depth: float, turn: float, top: float
    ) -> "Block":
        """Place one by its centre. Its width runs east until it is turned clockwise by degrees."""
        box = shapely.box(east - width / 2, north - depth / 2, east + width / 2, north + depth / 2)
        return cls(affinity.rotate(box, -turn), top)

    def patches(self, point: Point) -> list[Patch]:
        """What it blocks from a point."""
        if point.up >= self.top:
            return []
        if self.footprint.intersects(shapely.Point(point[:2])):
            return [Patch(0, np.ones(SHAPE, np.float32))]
        distance = _wall_distances(np.array(self.footprint.exterior.coords), point)
        return _between(np.zeros(SHAPE[1]), np.degrees(np.arctan2(self.top - point.up, distance)))


@dataclass(frozen=True, eq=False)
class Crown:
    """A planned tree's crown, as an opaque ellipsoid. Its trunk is left out."""

    east: float
    north: float
    radius: float
    bottom: float
    top: float

    @classmethod
    def at(cls, east: float, north: float, *, width: float, height: float, top: float) -> "Crown":
        """Place one by its trunk. `height` is the whole tree's."""
        return cls(east, north, width / 2, top - (1 - TRUNK) * height, top)

    @property
    def footprint(self) -> shapely.Polygon:
        return shapely.Point(self.east, self.north).buffer(self.radius)

    def patches(self, point: Point) -> list[Patch]:
        """What it blocks from a point."""
        centre = np.array([self.east - point.east, self.north - point.north])
        middle, half = (self.top + self.bottom) / 2 - point.up, (self.top - self.bottom) / 2
        if centre @ centre / self.radius**2 + (middle / half) ** 2 <= 1:
            return [Patch(0, np.ones(SHAPE, np.float32))]
        # Each column cuts the crown in an ellipse, whose rim gives the lowest and highest ray.
        along = _RAYS @ centre
        size = np.sqrt(np.maximum(1 - (centre @ centre - along**2) / self.radius**2, 0))
        ahead = along + self.radius * size * np.cos(_ELLIPSE_ANGLES)
        above = middle + half * size * np.sin(_ELLIPSE_ANGLES)
        rim = np.degrees(np.arctan2(above, np.maximum(ahead, 0)))
        met = (size > 0) & (ahead.max(axis=0) > 0)
        return _between(rim.min(axis=0), np.where(met, rim.max(axis=0), 0))


Shape = Billboard | Block | Crown


@dataclass(frozen=True)
class Occluder:
    """A shape that passes at least `transmittance` of the light in `leafless_months` (1 to 12)."""

    shape: Shape
    leafless_months: frozenset[int] = frozenset()
    transmittance: float = 0.0


def occlude(openness: Floats, patches: Iterable[Patch], *, opacity: float = 1.0) -> None:
    """Lay patches over a grid of openness, in place. None blocks more than the share `opacity`."""
    for column, blocked in patches:
        rows, columns = blocked.shape
        share = blocked if opacity == 1 else np.minimum(blocked, opacity)
        openness[:rows, column : column + columns] *= 1 - share


def _runs(columns: np.ndarray) -> Iterator[slice]:
    """Each unbroken stretch of flagged columns."""
    edges = np.flatnonzero(np.diff(columns, prepend=False, append=False)).tolist()
    return map(slice, edges[::2], edges[1::2])


def _rows_up_to(altitude: float) -> int:
    return int(np.clip(altitude / STEP + 2, 1, SHAPE[0]))


def _wall_distances(corners: Floats, point: Point) -> Floats:
    """In each column, the distance to the nearest wall between corners. Infinite with none."""
    start, along = corners[:-1] - point[:2], np.diff(corners, axis=0)

    def across_rays(vectors: Floats) -> Floats:
        return vectors @ (_RAYS[:, ::-1] * (1, -1)).T

    area = (start[:, 0] * along[:, 1] - start[:, 1] * along[:, 0])[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = -across_rays(along)
        distance, share = area / slant, across_rays(start) / slant
    is_hit = (distance > 1e-6) & (share >= -1e-9) & (share <= 1 + 1e-9)
    return np.where(is_hit, distance, np.inf).min(axis=0)


def _between(low: Floats, high: Floats) -> list[Patch]:
    """Patches that block each column from one altitude to another."""
    patches = []
    for run in _runs(high > 0):
        floor = np.arange(_rows_up_to(high[run].max()), dtype=np.float32)[:, None]
        under, over = (
            np.clip((edge[run] / STEP).astype("f") - floor, 0, 1) for edge in (low, high)
        )
        patches.append(Patch(run.start, over - under))
    return patches
