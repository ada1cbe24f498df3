"""Splitting what a sky map shows as blocked into a handful of obstacles."""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from horizon.obstacles.sectors import split_skyline
from horizon.skymap import CELL_AREA, SHAPE, STEP, SkyMap

MAX_OBSTACLES = 20
_MAX_OVERHANGS = 4
#: Cells less open than this give an obstacle its shape, so that a thin crown has one too.
SOLID = 0.7
#: Gaps narrower than this many cells, as between leaves, do not part things.
_BRIDGE = 5
#: Square degrees below which something in the air is a speck, which shapes nothing.
_SPECK = 20.0
#: A part with sky under it is an overhang, not a tree's crown, if it is this high or this wide.
_OVERHEAD, _WIDE = 80.0, 60.0

_ROWS = np.arange(SHAPE[0])[:, None]


@dataclass(frozen=True, eq=False)
class Obstacle:
    """One thing that blocks the sky, clockwise from `azimuth_from` to `azimuth_to`, in degrees.

    `outline` is in (azimuth, altitude); across north, its azimuths carry on past 360. A full ring
    runs from 0 to 360. `altitude` is the top. `cells` has a sky map's shape, takes in partly open
    cells, and shares none with another obstacle.
    """

    outline: shapely.Polygon | shapely.MultiPolygon
    azimuth_from: float
    azimuth_to: float
    altitude: float
    overhang: bool
    cells: NDArray[np.bool_]

    @property
    def span(self) -> tuple[float, float]:
        """Its azimuths, the second carried on past 360 where it spans north."""
        width = (self.azimuth_to - self.azimuth_from) % 360 or 360.0
        return self.azimuth_from, self.azimuth_from + width


def split_obstacles(sky: SkyMap) -> tuple[Obstacle, ...]:
    """What was seen to block the sky, by `azimuth_from`. Guessed sky belongs to no obstacle."""
    shading = sky.seen & (sky.openness < 1)
    solid = _morph(sky.seen & (sky.openness < SOLID), cv2.MORPH_CLOSE) & sky.seen
    standing = solid & np.logical_and.accumulate(solid | ~sky.seen)
    overhangs, crowns = _parts_in_the_air(solid & ~standing, standing)
    obstacles = []
    for body in overhangs:
        cells = shading & _morph(body, cv2.MORPH_DILATE) & ~standing & ~crowns
        shading &= ~cells
        obstacles.append(obstacle_of(sky, body, cells, overhang=True))
    grounded = standing | crowns
    skyline = np.where(grounded, _ROWS + 1, 0).max(axis=0) * STEP
    for columns in split_skyline(skyline, limit=MAX_OBSTACLES - len(overhangs)):
        sector = np.isin(np.arange(SHAPE[1]), columns)
        obstacles.append(obstacle_of(sky, grounded & sector, shading & sector, overhang=False))
    return tuple(sorted((o for o in obstacles if o.cells.any()), key=lambda o: o.azimuth_from))


def _morph(cells: np.ndarray, operation: int) -> NDArray[np.bool_]:
    padded = cv2.copyMakeBorder(cells.view(np.uint8), 0, 0, _BRIDGE, _BRIDGE, cv2.BORDER_WRAP)
    changed = cv2.morphologyEx(padded, operation, np.ones((_BRIDGE, _BRIDGE), np.uint8))
    return changed[:, _BRIDGE:-_BRIDGE] > 0


def _label_round(cells: np.ndarray) -> np.ndarray:
    """Connected parts, joined across north. The background is 0."""
    count, labels = cv2.connectedComponents(cells.view(np.uint8))
    meet = cells[:, 0] & cells[:, -1]
    links = coo_array((np.ones(meet.sum()), (labels[meet, 0], labels[meet, -1])), (count, count))
    return connected_components(links, directed=False)[1][labels]


def _parts_in_the_air(
    aloft: np.ndarray, standing: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The overhangs, largest first, and the rest that counts towards the skyline below it."""
    labels = _label_round(aloft)
    areas = np.bincount(labels.ravel(), np.repeat(CELL_AREA, SHAPE[1]))
    attached = np.bincount(labels[_morph(standing, cv2.MORPH_DILATE)], minlength=len(areas)) > 0
    is_crown = attached | (areas >= _SPECK)
    is_crown[0] = False
    overhangs: list[np.ndarray] = []
    for label in np.argsort(-areas[1:])[: 3 * _MAX_OVERHANGS] + 1:
        if areas[label] < _SPECK or len(overhangs) == _MAX_OVERHANGS:
            break
        part = labels == label
        overhead, width = part[round(_OVERHEAD / STEP) :].any(), part.any(axis=0).sum() * STEP
        if overhead or width >= _WIDE or not attached[label]:
            overhangs.append(part)
            is_crown[label] = False
    return overhangs, is_crown[labels]


def obstacle_of(sky: SkyMap, body: np.ndarray, cells: np.ndarray, *, overhang: bool) -> Obstacle:
    """`body` holds the cells that give it its shape, and `cells` all that it shades."""
    first, width = column_extent(body.max(axis=0))
    # Columns are centred on their azimuths, so an edge lies half a step before.
    start = 0.0 if width == SHAPE[1] else (first - 0.5) * STEP % 360
    end = 360.0 if width == SHAPE[1] else (start + width * STEP) % 360
    top = np.flatnonzero(body.any(axis=1))[-1]
    altitude = (top + 1 - sky.openness[top, body[top]].min()) * STEP
    outline = _outline(np.roll(body, -first, axis=1), start)
    return Obstacle(outline, start, end, float(altitude), overhang, cells)


def column_extent(occupied: np.ndarray) -> tuple[int, int]:
    """The first column and the width of the shortest arc that holds every occupied column."""
    if occupied.all():
        return 0, len(occupied)
    columns = np.flatnonzero(occupied)
    gaps = np.diff(columns, prepend=columns[-1] - len(occupied))
    return int(columns[gaps.argmax()]), int(len(occupied) - gaps.max() + 1)


def _outline(body: np.ndarray, start: float) -> shapely.Polygon | shapely.MultiPolygon:
    """The union of each row's runs of cells, with the staircase smoothed."""
    rows, edges = np.nonzero(np.diff(body, axis=1, prepend=False, append=False))
    left, right, bottom = start + edges[::2] * STEP, start + edges[1::2] * STEP, rows[::2] * STEP
    return shapely.union_all(shapely.box(left, bottom, right, bottom + STEP)).simplify(0.8 * STEP)
