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

from horizon.camera.pose import Floats, signed_angle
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


class Silhouette(NamedTuple):
    """How much of each cell of a sky map was seen to be blocked from a point."""

    point: Point
    blocked: Floats


@dataclass(frozen=True, eq=False)
class Hull:
    """Upright walls that no photo shows, less whatever a camera saw the sky through.

    `walls` has a start and an end for each, clockwise round `plan`.
    """

    plan: shapely.Geometry
    walls: Floats
    top: float
    silhouettes: tuple[Silhouette, ...]

    @classmethod
    def of(
        cls,
        plan: shapely.Geometry,
        top: float,
        silhouettes: tuple[Silhouette, ...],
        without: shapely.LineString | None = None,
    ) -> "Hull":
        """The walls round a plan, but for those on the line `without`."""
        parts = shapely.get_parts(shapely.orient_polygons(plan.simplify(0.02), exterior_cw=True))
        rings = map(shapely.get_coordinates, shapely.get_rings(parts))
        walls = np.vstack([np.empty((0, 2, 2)), *map(_walls_between, rings)])
        if without is not None:
            walls = walls[(shapely.distance(shapely.points(walls), without) > 0.05).any(axis=1)]
        return cls(plan, walls, top, silhouettes)

    def patches(self, point: Point) -> list[Patch]:
        """What it blocks from a point. It is only a guess, so it gives way to a point inside it."""
        start, end = np.moveaxis(self.walls - point[:2], 1, 0)
        facing = self.walls[start[:, 0] * end[:, 1] > start[:, 1] * end[:, 0]]
        if point.up >= self.top or not len(facing) or shapely.contains_xy(self.plan, *point[:2]):
            return []
        distance = _wall_distances(facing, point)
        high = np.degrees(np.arctan2(self.top - point.up, distance))
        patches = _between(np.zeros(SHAPE[1]), high)
        for column, blocked in patches:
            columns = slice(column, column + blocked.shape[1])
            places = _RAYS[columns] * distance[columns, None] + point[:2]
            for origin, silhouette in self.silhouettes:
                east, north = (places - origin[:2]).T
                theirs = np.rint(np.degrees(np.arctan2(east, north)) / STEP) % SHAPE[1]
                ratios = distance[columns], point.up - origin.up, np.hypot(east, north)
                blocked *= _look_up(silhouette, len(blocked), theirs, *ratios, cv2.INTER_NEAREST)
        return patches


@dataclass(frozen=True, eq=False)
class Billboard:
    """A photographed obstacle, as its silhouette standing upright on its footprint.

    `blocked` is the silhouette as the camera saw it, from `column` on and round north if need be.
    A billboard with no footprint is far away, and looks the same from every point. One that
    `is_round`, as a crown is, turns to face each point. `body` is what is taken to stand behind it.
    """

    column: int
    blocked: Floats
    footprint: Footprint | None
    is_round: bool = False
    body: tuple[Hull, ...] = ()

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
        return cls(first, (1 - opened) * inside, None).standing_on(footprint)

    @property
    def azimuth(self) -> Floats:
        """Of each column, in degrees."""
        return (self.column + np.arange(self.blocked.shape[1])) * STEP

    @property
    def _span(self) -> tuple[float, float]:
        return self.azimuth[0] - STEP / 2, self.azimuth[-1] + STEP / 2

    def standing_on(self, footprint: Footprint | None) -> "Billboard":
        """The same silhouette on a footprint, which is cut or extended to its width."""
        return replace(self, footprint=footprint and footprint.spanning(*self._span))

    def scaled(self, factor: float) -> "Billboard":
        """The silhouette alone, `factor` times as far from the camera."""
        return replace(self, footprint=self.footprint and self.footprint.scaled(factor), body=())

    def at_distance(self, metres: float) -> "Billboard":
        """The same silhouette, standing square to the camera at this distance."""
        return replace(self, footprint=Footprint.facing(*self._span).scaled(metres))

    def trimmed(self, top: float) -> "Billboard":
        """Cut off level, `top` metres above the camera. It must have a footprint."""
        if self.footprint is None:
            return self
        line = np.degrees(np.arctan(top / self.footprint.distance_at(self.azimuth)))
        kept = np.clip(line / STEP - np.arange(len(self.blocked))[:, None], 0, 1)
        body = tuple(replace(each, top=min(each.top, top)) for each in self.body)
        return replace(self, blocked=np.minimum(self.blocked, kept, dtype=np.float32), body=body)

    def hides(self, point: Point) -> bool:
        """Whether the point lies behind it, where the camera could not see."""
        sight_line = shapely.LineString([(0, 0), point[:2]])
        if self.footprint is None or not self.footprint.line.intersects(sight_line):
            return False
        altitude = np.degrees(np.arctan2(point.up, np.hypot(point.east, point.north)))
        return bool(altitude < (len(self.blocked) - 1) * STEP)

    def patches(self, point: Point) -> list[Patch]:
        """What it blocks from a point. Below the camera's level it goes straight down."""
        behind = [patch for hull in self.body for patch in hull.patches(point)]
        if self.footprint is None or not any(point):
            room = SHAPE[1] - self.column
            across_north = Patch(0, self.blocked[:, room:])
            return [Patch(self.column, self.blocked[:, :room]), across_north, *behind]
        meet = self._meet_crown if self.is_round else self._meet_walls
        hits = meet(self.footprint, point)
        own = (self._reproject(run, hits[:, run], point.up) for run in _runs(np.isfinite(hits[0])))
        return [*own, *behind]

    def _meet_walls(self, footprint: Footprint, point: Point) -> Floats:
        """Where each column's ray meets it.

        The rows are the distance from the point, which is infinite for a miss, and the distance
        from the camera and its degrees from the silhouette's middle.
        """
        distance = _wall_distances(_walls_between(footprint.corners), point)
        east, north = (_RAYS * np.nan_to_num(distance, posinf=0)[:, None] + point[:2]).T
        turn = signed_angle(np.degrees(np.arctan2(east, north)) - np.mean(self._span))
        return np.array([distance, np.hypot(east, north), turn])

    def _meet_crown(self, footprint: Footprint, point: Point) -> Floats:
        """The same for the camera's ray that passes the trunk as closely as each of the point's."""
        start, end = self._span
        away = float(footprint.distance_at((start + end) / 2))
        trunk = bearings((start + end) / 2) * away - point[:2]
        along, aside = _RAYS @ trunk, _RAYS @ (trunk[::-1] * (1, -1))
        turn = np.arcsin(np.clip(aside / away, -1, 1))
        is_hit = (along > 0) & (np.abs(np.degrees(turn)) < (end - start) / 2)
        return np.array([np.where(is_hit, along, np.inf), away * np.cos(turn), np.degrees(turn)])

    def _reproject(self, columns: slice, hits: Floats, up: float) -> Patch:
        """Follow each ray from a point to the billboard, and take what the camera saw there."""
        distance, from_camera, turn = hits
        column = turn / STEP + self.blocked.shape[1] / 2 - 0.5
        top = from_camera * _SLOPES[len(self.blocked) - 1] - up
        rows = _rows_up_to(np.degrees(np.arctan2(top, distance)).max())
        blocked = _look_up(self.blocked, rows, column, distance, up, from_camera, cv2.INTER_LINEAR)
        return Patch(columns.start, blocked)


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
        distance = _wall_distances(_walls_between(np.array(self.footprint.exterior.coords)), point)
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
    """A shape that passes at least `transmittance` of the light in `leafless_months` (1 to 12).

    `bare` is its shape in those months, if that is another.
    """

    shape: Shape
    leafless_months: frozenset[int] = frozenset()
    transmittance: float = 0.0
    bare: Shape | None = None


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


def _look_up(
    blocked: Floats,
    rows: int,
    column: Floats,
    distance: Floats,
    up: float,
    from_camera: Floats,
    interpolation: int,
) -> Floats:
    """What a camera saw in its `column` where rays, from `up` above it, have gone a `distance`."""
    from_camera = np.maximum(from_camera, 1e-3)
    stretch, lift = np.array([distance / from_camera, up / from_camera], np.float32)
    row = np.arctan(_SLOPES[:rows] * stretch + lift) * _ROWS_PER_RADIAN - np.float32(0.5)
    maps = np.tile(column.astype(np.float32), (rows, 1)), row
    seen = cv2.remap(blocked, *maps, interpolation, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(seen, np.float32)


def _walls_between(corners: Floats) -> Floats:
    return np.stack([corners[:-1], corners[1:]], axis=1)


def _wall_distances(walls: Floats, point: Point) -> Floats:
    """In each column, the distance to the nearest wall. Infinite with none."""
    start, along = walls[:, 0] - point[:2], walls[:, 1] - walls[:, 0]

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
