"""What one thing hides, as blocks of sky-map cells."""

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

RAYS = bearings(AZIMUTHS)


class Point(NamedTuple):
    """Metres from the camera."""

    east: float = 0.0
    north: float = 0.0
    up: float = 0.0


@dataclass(frozen=True, eq=False)
class Patch:
    """The blocked share of each cell, from the horizontal upwards and from `column` clockwise."""

    column: int
    blocked: Floats


def darken(openness: Floats, patches: Iterable[Patch], *, most: float = 1.0) -> None:
    """In place. No patch blocks a greater share than `most`."""
    for patch in patches:
        rows, columns = patch.blocked.shape
        blocked = patch.blocked if most == 1 else np.minimum(patch.blocked, most)
        openness[:rows, patch.column : patch.column + columns] *= 1 - blocked


def runs(columns: np.ndarray) -> Iterator[slice]:
    """Each unbroken stretch of flagged columns."""
    edges = np.flatnonzero(np.diff(columns, prepend=False, append=False)).tolist()
    return map(slice, edges[::2], edges[1::2])


def rows_up_to(altitude: float) -> int:
    return int(np.clip(altitude / STEP + 2, 1, SHAPE[0]))


def crossings(corners: Floats, point: Point) -> Floats:
    """For each wall between corners (rows), its distance in each column. Infinite if missed."""
    start, along = corners[:-1] - point[:2], np.diff(corners, axis=0)

    def across_rays(vectors: Floats) -> Floats:
        return vectors @ (RAYS[:, ::-1] * (1, -1)).T

    area = (start[:, 0] * along[:, 1] - start[:, 1] * along[:, 0])[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = -across_rays(along)
        distance, share = area / slant, across_rays(start) / slant
    return np.where((distance > 1e-6) & (share >= -1e-9) & (share <= 1 + 1e-9), distance, np.inf)


_SLOPES = np.tan(np.radians(ALTITUDES)).astype(np.float32)[:, None]
_ROWS_PER_RADIAN = np.float32(np.degrees(1) / STEP)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`blocked` starts at `column`, and may run on round north. With no plan it is far away."""

    column: int
    blocked: Floats
    plan: Footprint | None

    @classmethod
    def cut(cls, openness: Floats, cells: np.ndarray, plan: Footprint | None) -> "Sheet":
        """The part of one of a sky map's grids that lies in `cells`."""
        if not cells.any():
            return cls(0, np.zeros((1, 1), np.float32), None)
        first, width = column_extent(cells.max(axis=0))
        # One open row on top, which is what lies above the sheet from anywhere.
        rows = np.flatnonzero(cells.any(axis=1))[-1] + 2
        columns = np.arange(first, first + width) % SHAPE[1]
        blocked = (1 - openness[:rows, columns]) * cells[:rows, columns]
        ends = (first - 0.5) * STEP, (first + width - 0.5) * STEP
        return cls(first, np.ascontiguousarray(blocked), plan and plan.spanning(*ends))

    @property
    def azimuth(self) -> Floats:
        return (self.column + np.arange(self.blocked.shape[1])) * STEP

    def further(self, factor: float) -> "Sheet":
        """The same silhouette, that many times as far from the camera."""
        return replace(self, plan=self.plan and self.plan.scaled(factor))

    def trimmed(self, rise: float) -> "Sheet":
        """Cut off level, `rise` metres above the camera. Without a plan it has no metres."""
        if self.plan is None:
            return self
        line = np.degrees(np.arctan(rise / self.plan.reach_at(self.azimuth)))
        kept = np.clip(line / STEP - np.arange(len(self.blocked))[:, None], 0, 1)
        return replace(self, blocked=np.minimum(self.blocked, kept, dtype=np.float32))

    def patches(self, point: Point) -> list[Patch]:
        """What it hides from a point. Below the camera's level it goes straight down."""
        if self.plan is None or not any(point):
            room = SHAPE[1] - self.column
            return [Patch(self.column, self.blocked[:, :room]), Patch(0, self.blocked[:, room:])]
        distance = crossings(self.plan.corners, point).min(axis=0)
        return [self._seen_in(run, distance[run], point) for run in runs(np.isfinite(distance))]

    def _seen_in(self, columns: slice, distance: Floats, point: Point) -> Patch:
        """Follow each new direction to the sheet, and look up what the camera saw there."""
        east, north = (RAYS[columns] * distance[:, None] + point[:2]).T
        reach = np.maximum(np.hypot(east, north), 1e-3)
        width = self.blocked.shape[1]
        middle = (self.column + width / 2 - 0.5) * STEP
        turn = (np.degrees(np.arctan2(east, north)) - middle + 180) % 360 - 180
        column = (turn / STEP + width / 2 - 0.5).astype(np.float32)

        top = reach * _SLOPES[len(self.blocked) - 1] - point.up
        rows = rows_up_to(np.degrees(np.arctan2(top, distance)).max())
        stretch, lift = np.array([distance / reach, point.up / reach], np.float32)
        row = np.arctan(_SLOPES[:rows] * stretch + lift) * _ROWS_PER_RADIAN - np.float32(0.5)
        maps = np.tile(column, (rows, 1)), row
        blocked = cv2.remap(self.blocked, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return Patch(columns.start, np.asarray(blocked, np.float32))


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
