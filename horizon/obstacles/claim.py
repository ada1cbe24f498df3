"""Pointing at a found obstacle, and giving a marked one its share of the sky map."""

from collections.abc import Sequence

import cv2
import numpy as np
import shapely

from horizon.obstacles.sectors import MIN_AREA
from horizon.obstacles.skyline import columns_between
from horizon.obstacles.split import SOLID, Obstacle, column_extent, obstacle_of
from horizon.skymap import ALTITUDES, CELL_AREA, SHAPE, STEP, SkyMap

#: Degrees by which a tap may miss.
_NEAR_MISS = 3.0
#: What is left of a found obstacle goes with the marked one if it is under this share of what was
#: taken: eaves, a chimney.
_TRIMMINGS = 0.2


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
    trimmings: float = _TRIMMINGS,
) -> tuple[Obstacle, list[Obstacle]]:
    """The obstacle that fills a span of azimuths up to `ceiling`, and what is left of the found.

    `ceiling` is an altitude for each of `columns_between(*span)`.
    """
    region = np.zeros(SHAPE, bool)
    region[:, columns_between(*span) % SHAPE[1]] = ALTITUDES[:, None] <= ceiling
    taken, left = np.zeros(SHAPE, bool), []
    for obstacle in found:
        inside = obstacle.cells & region
        if (obstacle.overhang and _area(inside) < _area(obstacle.cells) / 2) or not inside.any():
            left.append(obstacle)
            continue
        taken |= inside
        for piece in _pieces(obstacle.cells & ~region):
            body = piece & (sky.openness < SOLID)
            if _area(body) < max(MIN_AREA, trimmings * _area(inside)):
                taken |= piece
            else:
                left.append(obstacle_of(sky, body, piece, overhang=obstacle.overhang))
    body = taken & (sky.openness < SOLID)
    if body.any():
        return obstacle_of(sky, body, taken, overhang=False), left
    # Lower than the camera, or too thin to shade: it is listed all the same.
    start = span[0] % 360
    outline = shapely.box(start, 0, start + max(span[1] - span[0], STEP), STEP)
    return Obstacle(outline, start, (outline.bounds[2]) % 360, 0.0, False, taken), left


def _area(cells: np.ndarray) -> float:
    return float(CELL_AREA @ cells.sum(axis=1))


def _pieces(cells: np.ndarray) -> list[np.ndarray]:
    """The cells, parted wherever a whole column is empty."""
    occupied = cells.max(axis=0)
    if not occupied.any():
        return []
    first = column_extent(occupied)[0]
    count, runs = cv2.connectedComponents(np.roll(occupied, -first).view(np.uint8)[None])
    return [cells & (np.roll(runs[0], first) == run) for run in range(1, count)]
