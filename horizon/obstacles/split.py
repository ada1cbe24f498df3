"""Splitting the blocked part of a sky map into obstacles, and sharing it out among marked ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from horizon.obstacles.skyline import MIN_AREA, columns_between, split_skyline
from horizon.skymap import ALTITUDES, CELL_AREA, SHAPE, STEP, SkyMap

MAX_OBSTACLES = 20
_MAX_OVERHANGS = 4
#: Cells less open than this give an obstacle its shape. It is high so that thin crowns count.
_SOLID = 0.7
#: Gaps narrower than this many cells, as between leaves, are closed.
_MAX_GAP = 5
#: Square degrees. A smaller part that floats free is ignored.
_SPECK = 20.0
#: Degrees. A part with sky under it is an overhang, not a tree's crown, if this high or this wide.
_OVERHEAD, _WIDE = 80.0, 60.0
#: Degrees by which a user's pointer may miss an obstacle.
_NEAR_MISS = 3.0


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
    """Split what was seen to block the sky into at most `MAX_OBSTACLES`, by `azimuth_from`.

    Overhangs are taken out first, and the rest is cut by `split_skyline`. Sky that no photo or
    file shows belongs to no obstacle.
    """
    shading = sky.seen & (sky.openness < 1)
    solid = _morph(sky.seen & (sky.openness < _SOLID), cv2.MORPH_CLOSE) & sky.seen
    standing = solid & np.logical_and.accumulate(solid | ~sky.seen)
    overhangs, crowns = _overhangs_and_crowns(solid & ~standing, standing)
    obstacles = []
    for body in overhangs:
        cells = shading & _morph(body, cv2.MORPH_DILATE) & ~standing & ~crowns
        shading &= ~cells
        obstacles.append(_obstacle(sky, body, cells, overhang=True))
    grounded = standing | crowns
    skyline = np.where(grounded, np.arange(SHAPE[0])[:, None] + 1, 0).max(axis=0) * STEP
    for columns in split_skyline(skyline, limit=MAX_OBSTACLES - len(overhangs)):
        sector = np.isin(np.arange(SHAPE[1]), columns)
        obstacles.append(_obstacle(sky, grounded & sector, shading & sector, overhang=False))
    return tuple(sorted((o for o in obstacles if o.cells.any()), key=lambda o: o.azimuth_from))


def _morph(cells: np.ndarray, operation: int) -> NDArray[np.bool_]:
    padded = cv2.copyMakeBorder(cells.view(np.uint8), 0, 0, _MAX_GAP, _MAX_GAP, cv2.BORDER_WRAP)
    changed = cv2.morphologyEx(padded, operation, np.ones((_MAX_GAP, _MAX_GAP), np.uint8))
    return changed[:, _MAX_GAP:-_MAX_GAP] > 0


def _label_wrapped(cells: np.ndarray) -> np.ndarray:
    """Connected parts, joined across north. The background is 0."""
    count, labels = cv2.connectedComponents(cells.view(np.uint8))
    meet = cells[:, 0] & cells[:, -1]
    links = coo_array((np.ones(meet.sum()), (labels[meet, 0], labels[meet, -1])), (count, count))
    return connected_components(links, directed=False)[1][labels]


def _overhangs_and_crowns(
    floating: np.ndarray, standing: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Sort the parts with sky under them into overhangs, largest first, and a mask of crowns."""
    labels = _label_wrapped(floating)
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


def _obstacle(sky: SkyMap, body: np.ndarray, cells: np.ndarray, *, overhang: bool) -> Obstacle:
    """An obstacle with the shape of `body`. `cells` also takes in the partly open cells."""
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


def obstacle_at(
    obstacles: Sequence[Obstacle], azimuth: float, altitude: float | None = None
) -> Obstacle | None:
    """The obstacle in a direction. Below the horizontal, or with no altitude, the one above it."""
    low = altitude is None or altitude <= 0

    def miss(obstacle: Obstacle) -> tuple[float, float]:
        turns = azimuth % 360 + np.array([-360, 0, 360])
        if low:
            probes = shapely.linestrings([[(turn, 0), (turn, 90)] for turn in turns])
        else:
            probes = shapely.points(turns, altitude)
        return float(shapely.distance(obstacle.outline, probes).min()), obstacle.outline.bounds[1]

    nearest = min(obstacles, key=miss, default=None)
    return nearest if nearest and miss(nearest)[0] <= _NEAR_MISS else None


def carve_out(
    sky: SkyMap,
    found: Sequence[Obstacle],
    span: tuple[float, float],
    ceiling: np.ndarray | float,
    *,
    min_remainder: float = 0.2,
) -> tuple[Obstacle, list[Obstacle]]:
    """Make one obstacle of all that lies within a span of azimuths and below a ceiling.

    Parameters
    ----------
    found
        The obstacles to take cells from.
    span, ceiling
        Degrees. `ceiling` is one altitude, or one for each of ``columns_between(*span)``.
    min_remainder
        A leftover under this share of what was taken, such as a chimney, is taken as well.

    Returns
    -------
    The new obstacle, and what remains of `found`.
    """
    region = np.zeros(SHAPE, bool)
    region[:, columns_between(*span) % SHAPE[1]] = ALTITUDES[:, None] <= ceiling
    taken, remaining = np.zeros(SHAPE, bool), []
    for obstacle in found:
        inside = obstacle.cells & region
        if (obstacle.overhang and _area(inside) < _area(obstacle.cells) / 2) or not inside.any():
            remaining.append(obstacle)
            continue
        taken |= inside
        for piece in _pieces(obstacle.cells & ~region):
            body = piece & (sky.openness < _SOLID)
            if _area(body) < max(MIN_AREA, min_remainder * _area(inside)):
                taken |= piece
            else:
                remaining.append(_obstacle(sky, body, piece, overhang=obstacle.overhang))
    body = taken & (sky.openness < _SOLID)
    if body.any():
        return _obstacle(sky, body, taken, overhang=False), remaining
    # It is lower than the camera or too thin to shade, but was marked, so it is listed.
    start = span[0] % 360
    outline = shapely.box(start, 0, start + max(span[1] - span[0], STEP), STEP)
    return Obstacle(outline, start, outline.bounds[2] % 360, 0.0, False, taken), remaining


def _area(cells: np.ndarray) -> float:
    return float(CELL_AREA @ cells.sum(axis=1))


def _pieces(cells: np.ndarray) -> list[np.ndarray]:
    """Split the cells wherever a whole column is empty."""
    occupied = cells.max(axis=0)
    if not occupied.any():
        return []
    first = column_extent(occupied)[0]
    count, runs = cv2.connectedComponents(np.roll(occupied, -first).view(np.uint8)[None])
    return [cells & (np.roll(runs[0], first) == run) for run in range(1, count)]
