"""Splitting the blocked part of a sky map into obstacles, and sharing it out among marked ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import grey_closing
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from horizon.obstacles.skyline import MIN_AREA, columns_between, split_skyline, without_wires
from horizon.obstacles.surroundings import FENCE
from horizon.segmentation.mask import PixelClass
from horizon.skymap import ALTITUDES, CELL_AREA, SHAPE, STEP, SkyMap, cell_of

Kind = Literal["building", "tree", "terrain", "other"]
KINDS: dict[int, Kind] = {
    PixelClass.BUILDING: "building",
    PixelClass.VEGETATION: "tree",
    PixelClass.GROUND: "terrain",
    PixelClass.OTHER: "other",
    FENCE: "building",
}

MAX_OBSTACLES = 30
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
#: Square degrees. A smaller patch of one class takes that of a larger one within so many degrees.
_LEAST_PATCH, _PATCH_REACH = 30.0, 6.0
#: Degrees. A narrower notch in the outline of trees does not part them.
_NOTCH = 3.0
#: Degrees. A narrower part, such as a chimney or a bough, goes with its neighbour.
_SLIVER = 4.0
#: A leftover under this share of what a marked obstacle takes, such as a chimney, goes with it.
_LEFTOVER = 0.2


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
    kind: Kind = "other"
    id: str = ""

    @property
    def span(self) -> tuple[float, float]:
        """Its azimuths, the second carried on past 360 where it spans north."""
        width = (self.azimuth_to - self.azimuth_from) % 360 or 360.0
        return self.azimuth_from, self.azimuth_from + width

    @property
    def is_one_crown(self) -> bool:
        return self.kind == "tree" and has_crown_shape(self.span, self.altitude)


def has_crown_shape(span: tuple[float, float], altitude: float) -> bool:
    """Whether foliage of this width and height is one tree, and not a hedge or a row of trees."""
    return span[1] - span[0] < min(1.8 * altitude + 4, 120)


def split_obstacles(
    sky: SkyMap, classes: np.ndarray | None = None, depth_steps: Sequence[float] = ()
) -> tuple[Obstacle, ...]:
    """Split what was seen to block the sky into at most `MAX_OBSTACLES`, by `azimuth_from`.

    Overhangs are taken out first. The skyline of each class is then cut by `split_skyline`. Sky
    that no photo or file shows belongs to no obstacle.

    Parameters
    ----------
    classes
        The `PixelClass` of each cell. Without them, every obstacle is of the kind `other`.
    depth_steps
        The azimuths at which one building ends in front of another.
    """
    shading = sky.seen & (sky.openness < 1)
    solid = _morph(sky.seen & (sky.openness < _SOLID), cv2.MORPH_CLOSE) & sky.seen
    labels = np.full(SHAPE, PixelClass.OTHER, np.uint8)
    if classes is not None:
        labels = _tidy_classes(classes, solid)
    standing = solid & np.logical_and.accumulate(solid | ~sky.seen)
    overhangs, crowns = _overhangs_and_crowns(solid & ~standing, standing, labels)
    obstacles = []
    for body in overhangs:
        cells = shading & _morph(body, cv2.MORPH_DILATE) & ~standing & ~crowns
        shading &= ~cells
        kind = KINDS[int(np.bincount(labels[body]).argmax())]
        obstacles.append(_obstacle(sky, body, cells, kind, overhang=True))

    grounded = standing | crowns
    bodies = {label: body for label in KINDS if (body := grounded & (labels == label)).any()}
    room = MAX_OBSTACLES - len(overhangs)
    sectors = {label: _sectors(label, body, depth_steps, room) for label, body in bodies.items()}
    if (count := sum(map(len, sectors.values()))) > room:
        spare = (room - len(sectors)) / count
        for label, found in sectors.items():
            limit = 1 + int(spare * len(found))
            sectors[label] = _sectors(label, bodies[label], depth_steps, limit)
    for label, found in sectors.items():
        own = shading & (labels == label)
        for columns in found:
            sector = np.isin(np.arange(SHAPE[1]), columns)
            if (body := bodies[label] & sector).any():
                obstacles.append(_obstacle(sky, body, own & sector, KINDS[label]))
    return tuple(sorted((o for o in obstacles if o.cells.any()), key=lambda o: o.azimuth_from))


def _tidy_classes(classes: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """A class of land for every cell, with specks and what has none taken into their neighbours."""
    margin = round(_PATCH_REACH / STEP)
    own, within = (
        cv2.copyMakeBorder(layer.view(np.uint8), 0, 0, margin, margin, cv2.BORDER_WRAP)[::2, ::2]
        for layer in (classes, solid)
    )
    counts = [cv2.blur((own == label) * within * np.uint8(255), (5, 5)) for label in KINDS]
    commonest = np.where(np.any(counts, axis=0), np.argmax(counts, axis=0) + 1, 0)
    large = np.zeros(own.shape, bool)
    for label in KINDS:
        patch = ((commonest == label) * within).astype(np.uint8)
        _, parts, stats, _ = cv2.connectedComponentsWithStats(patch)
        is_large = stats[:, cv2.CC_STAT_AREA] * (2 * STEP) ** 2 >= _LEAST_PATCH
        large |= is_large[parts] & (parts > 0)
    labels = np.where(commonest > 0, commonest, PixelClass.OTHER)
    if large.any():
        away, nearest = cv2.distanceTransformWithLabels(
            (~large).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
        )
        joins = (away * 2 * STEP < _PATCH_REACH) | (commonest == 0)
        labels = np.where(joins, commonest[large][nearest.astype(np.intp) - 1], labels)
    labels = labels.astype(np.uint8).repeat(2, axis=0).repeat(2, axis=1)[:, margin:-margin]
    # The small grid only says which classes count near each cell. Their edges stay as they were.
    counts_here = [
        _morph(labels == label, cv2.MORPH_DILATE) & (classes == label) for label in KINDS
    ]
    return np.where(np.any(counts_here, axis=0) | (classes == FENCE), classes, labels)


def _sectors(
    label: int, body: np.ndarray, depth_steps: Sequence[float], limit: int
) -> list[np.ndarray]:
    body = without_wires(body) if label == PixelClass.BUILDING else body
    skyline = np.where(body.any(axis=0), SHAPE[0] - body[::-1].argmax(axis=0), 0) * STEP
    if label == PixelClass.VEGETATION:
        skyline = grey_closing(skyline, round(_NOTCH / STEP), mode="wrap")
    cuts = [round(each / STEP) for each in depth_steps if label == PixelClass.BUILDING]
    extent, sliver = body.sum(axis=0) * STEP, _SLIVER
    if label == PixelClass.OTHER:  # A pole is narrow, and may show only above a roof.
        extent, sliver = skyline, 0.0
    return split_skyline(skyline, extent, cuts=cuts, sliver=sliver, limit=limit)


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
    floating: np.ndarray, standing: np.ndarray, classes: np.ndarray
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
        is_tree = np.mean(classes[part] == PixelClass.VEGETATION) > 0.5
        if overhead or (not is_tree and (width >= _WIDE or not attached[label])):
            overhangs.append(part)
            is_crown[label] = False
    return overhangs, is_crown[labels]


def _obstacle(
    sky: SkyMap, body: np.ndarray, cells: np.ndarray, kind: Kind, *, overhang: bool = False
) -> Obstacle:
    """An obstacle with the shape of `body`. `cells` also takes in the partly open cells."""
    first, width = column_extent(body.max(axis=0))
    # Columns are centred on their azimuths, so an edge lies half a step before.
    start = 0.0 if width == SHAPE[1] else (first - 0.5) * STEP % 360
    end = 360.0 if width == SHAPE[1] else (start + width * STEP) % 360
    top = np.flatnonzero(body.any(axis=1))[-1]
    altitude = (top + 1 - sky.openness[top, body[top]].min()) * STEP
    outline = _outline(np.roll(body, -first, axis=1), start)
    return Obstacle(outline, start, end, float(altitude), overhang, cells, kind)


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
    """The obstacle in a direction. Below the horizontal, or with no altitude, the skyline's."""
    low = altitude is None or altitude <= 0

    def miss(obstacle: Obstacle) -> tuple[float, bool, int]:
        turns = azimuth % 360 + np.array([-360, 0, 360])
        if low:
            probes = shapely.linestrings([[(turn, 0), (turn, 90)] for turn in turns])
        else:
            probes = shapely.points(turns, altitude)
        top = np.flatnonzero(obstacle.cells[:, cell_of(azimuth, 0)[1]]).max(initial=0)
        return float(shapely.distance(obstacle.outline, probes).min()), obstacle.overhang, -top

    nearest = min(obstacles, key=miss, default=None)
    return nearest if nearest and miss(nearest)[0] <= _NEAR_MISS else None


def carve_out(
    sky: SkyMap,
    found: Sequence[Obstacle],
    span: tuple[float, float],
    ceiling: np.ndarray | float,
    kind: Kind,
) -> tuple[Obstacle, list[Obstacle]]:
    """Make one obstacle of all that lies within a span of azimuths and below a ceiling.

    Parameters
    ----------
    found
        The obstacles to take cells from.
    span, ceiling
        Degrees. `ceiling` is one altitude, or one for each of ``columns_between(*span)``.
    kind
        What the new obstacle is.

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
            if _area(body) < max(MIN_AREA, _LEFTOVER * _area(inside)):
                taken |= piece
            else:
                remaining.append(_part_of(sky, obstacle, piece))
    body = taken & (sky.openness < _SOLID)
    if body.any():
        return _obstacle(sky, body, taken, kind), remaining
    # It is lower than the camera or too thin to shade, but was marked, so it is listed.
    start = span[0] % 360
    outline = shapely.box(start, 0, start + max(span[1] - span[0], STEP), STEP)
    return Obstacle(outline, start, outline.bounds[2] % 360, 0.0, False, taken, kind), remaining


def cut_obstacle(sky: SkyMap, obstacle: Obstacle, azimuth: float) -> list[Obstacle]:
    """The parts of an obstacle on either side of an azimuth. One too thin to shade is left out."""
    start = obstacle.span[0]
    before = np.zeros(SHAPE[1], bool)
    before[columns_between(start, start + (azimuth - start) % 360) % SHAPE[1]] = True
    sides = obstacle.cells & before, obstacle.cells & ~before
    return [_part_of(sky, obstacle, side) for side in sides if (sky.openness[side] < _SOLID).any()]


def join_obstacles(sky: SkyMap, parts: Sequence[Obstacle]) -> Obstacle:
    """One obstacle with the cells of them all, and the kind and the id of the first."""
    first = replace(parts[0], overhang=all(each.overhang for each in parts))
    cells = np.logical_or.reduce([each.cells for each in parts])
    return replace(_part_of(sky, first, cells), id=first.id)


def _part_of(sky: SkyMap, whole: Obstacle, cells: np.ndarray) -> Obstacle:
    body = cells & (sky.openness < _SOLID)
    return _obstacle(sky, body, cells, whole.kind, overhang=whole.overhang)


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
