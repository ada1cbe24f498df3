"""Buildings and trees that are not there yet. Metres; heights count from the camera's level."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity

from horizon.camera.pose import Floats
from horizon.skymap import SHAPE, STEP
from horizon.viewpoint.patches import RAYS, Patch, Point, crossings, rows_up_to, runs

_ROUND = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None]
#: The share of a tree's height below its crown.
TRUNK = 0.25


@dataclass(frozen=True, eq=False)
class Block:
    """A flat-roofed building."""

    footprint: shapely.Polygon
    top: float

    @classmethod
    def at(
        cls, east: float, north: float, *, width: float, depth: float, turn: float, top: float
    ) -> "Block":
        """About its centre. Before it is turned clockwise by degrees, the width runs east."""
        box = shapely.box(east - width / 2, north - depth / 2, east + width / 2, north + depth / 2)
        return cls(affinity.rotate(box, -turn), top)

    def patches(self, point: Point) -> list[Patch]:
        if point.up >= self.top:
            return []
        if self.footprint.intersects(shapely.Point(point[:2])):
            return [Patch(0, np.ones(SHAPE, np.float32))]
        distance = crossings(np.array(self.footprint.exterior.coords), point).min(axis=0)
        return _between(np.zeros(SHAPE[1]), np.degrees(np.arctan2(self.top - point.up, distance)))


@dataclass(frozen=True, eq=False)
class Crown:
    """A tree's crown, as an ellipsoid that lets no light through. Its trunk is left out."""

    east: float
    north: float
    radius: float
    bottom: float
    top: float

    @classmethod
    def at(cls, east: float, north: float, *, width: float, height: float, top: float) -> "Crown":
        return cls(east, north, width / 2, top - (1 - TRUNK) * height, top)

    @property
    def footprint(self) -> shapely.Polygon:
        return shapely.Point(self.east, self.north).buffer(self.radius)

    def patches(self, point: Point) -> list[Patch]:
        """Each column cuts the crown in an ellipse, whose rim gives the lowest and highest ray."""
        centre = np.array([self.east - point.east, self.north - point.north])
        middle, half = (self.top + self.bottom) / 2 - point.up, (self.top - self.bottom) / 2
        if centre @ centre / self.radius**2 + (middle / half) ** 2 <= 1:
            return [Patch(0, np.ones(SHAPE, np.float32))]
        along = RAYS @ centre
        size = np.sqrt(np.maximum(1 - (centre @ centre - along**2) / self.radius**2, 0))
        ahead = along + self.radius * size * np.cos(_ROUND)
        rim = np.degrees(np.arctan2(middle + half * size * np.sin(_ROUND), np.maximum(ahead, 0)))
        met = (size > 0) & (ahead.max(axis=0) > 0)
        return _between(rim.min(axis=0), np.where(met, rim.max(axis=0), 0))


def _between(low: Floats, high: Floats) -> list[Patch]:
    """Blocked from one altitude to another, in each column."""
    patches = []
    for run in runs(high > 0):
        floor = np.arange(rows_up_to(high[run].max()), dtype=np.float32)[:, None]
        under, over = (
            np.clip((edge[run] / STEP).astype("f") - floor, 0, 1) for edge in (low, high)
        )
        patches.append(Patch(run.start, over - under))
    return patches
