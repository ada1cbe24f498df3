"""Skylines in a sky map: tracing one obstacle's, and cutting the site's into sectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from horizon.camera.pose import Floats
from horizon.skymap import SHAPE, STEP, SkyMap

#: Square degrees. A smaller sector joins a neighbour, or is dropped if it has none.
MIN_AREA = 8.0
#: A skyline lower than this, in degrees, is open horizon.
_OPEN_HORIZON = 1.0
#: A step or a valley counts if it is this many degrees deep, and this share of its higher side.
_MIN_DEPTH, _MIN_SHARE = 3.0, 0.25
#: A step rises at least this many degrees for each degree of azimuth.
_STEEP = 2.0
#: An obstacle's top is cut off if more than this share of its columns leave the picture.
_CUT_OFF_SHARE = 0.02
#: An obstacle stands on the ground where it begins within this many rows of the horizontal.
_LOW_ROWS = 4
#: Cells. Whatever is thinner than this is no part of a building.
_WIRE = 7


@dataclass(frozen=True, eq=False)
class Skyline:
    """One obstacle's top edge in degrees, by rising azimuth. `altitude` is NaN where unseen."""

    azimuth: Floats
    altitude: Floats
    #: For each column, whether the obstacle reaches down to the horizontal.
    standing: NDArray[np.bool_]
    #: Whether the obstacle leaves the top of the picture.
    top_cut_off: bool
    #: Whether sky shows beside both ends, so that no part of its width can be hidden.
    sides_clear: bool


def columns_between(start: float, end: float) -> NDArray[np.intp]:
    """The sky map's columns from one azimuth to a greater one, not yet wrapped round north."""
    first = int(np.ceil(start / STEP))
    return np.arange(first, max(int(np.floor(end / STEP)), first) + 1)[: SHAPE[1]]


def trace_skyline(
    sky: SkyMap, cells: np.ndarray, span: tuple[float, float], *, is_building: bool = False
) -> Skyline:
    """The top edge of `cells` between two azimuths, to a fraction of a cell.

    If it `is_building`, the wires and aerials that touch it are left out.
    """
    unwrapped = columns_between(*span)
    columns, each, last = unwrapped % SHAPE[1], np.arange(len(unwrapped)), SHAPE[0] - 1
    blocked = (1 - sky.openness[:, columns]) * cells[:, columns]
    solid = blocked > 0.5
    if is_building:
        solid = without_wires(solid)
    top = last - solid[::-1].argmax(axis=0)
    above = np.minimum(top + 1, last)
    present = solid.any(axis=0)
    cut_off = present & ((top == last) | ~sky.seen[above, columns])
    altitude = (top + blocked[top, each] + blocked[above, each]) * STEP
    beside = (unwrapped[[0, -1]] + (-2, 2)) % SHAPE[1]
    inside = top[[min(2, each[-1]), max(each[-1] - 2, 0)]] * 9 // 10
    sky_beside = sky.seen[inside, beside] & (sky.openness[inside, beside] > 0.5)
    return Skyline(
        unwrapped * STEP,
        np.where(present & ~cut_off, altitude, np.nan),
        solid[:_LOW_ROWS].any(axis=0),
        top_cut_off=bool(cut_off.mean() > _CUT_OFF_SHARE),
        sides_clear=bool(sky_beside.all()),
    )


def without_wires(solid: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells of a building, less the wires and aerials that touch it."""
    thick = cv2.erode(solid.view(np.uint8), np.ones((_WIRE,) * 2, np.uint8))
    return solid & (cv2.dilate(thick, np.ones((_WIRE + 2,) * 2, np.uint8)) > 0)


def split_skyline(
    skyline: np.ndarray, extent: np.ndarray, *, cuts: Sequence[int], sliver: float, limit: int
) -> list[np.ndarray]:
    """Cut a skyline at its gaps, steps and valleys, and at `cuts`, into clockwise runs of columns.

    `skyline` is the altitude of each of a sky map's columns, and `extent` is how much of the column
    shows, both in degrees. A run narrower than `sliver` degrees joins a neighbour if it has one.
    There are at most `limit` runs.
    """
    steps = np.abs(skyline - np.roll(skyline, 1))
    # Unroll the circle at a place where it would be cut anyway.
    lowest = int(skyline.argmin())
    at_step = skyline[lowest] >= _OPEN_HORIZON and steps.max() >= _min_depth(
        skyline[steps.argmax()]
    )
    columns = np.roll(np.arange(len(skyline)), -(int(steps.argmax()) if at_step else lowest))
    line = skyline[columns]

    raised = line >= _OPEN_HORIZON
    ends = {0, len(line), *(np.flatnonzero(np.diff(raised)) + 1).tolist(), *_steps(line)}
    for cut in (np.array(cuts, int) - columns[0]) % len(line):
        if min(abs(cut - end) for end in ends) * STEP > sliver:
            ends.add(int(cut))
    for start, end in pairwise(sorted(ends)):
        ends.update(start + valley for valley in _valleys(line[start:end]))
    spans = [(start, end) for start, end in pairwise(sorted(ends)) if raised[start]]
    spans = _merge_small(spans, line, extent[columns], sliver, limit)
    return [columns[start:end] for start, end in spans]


def _min_depth(altitude: float) -> float:
    return max(_MIN_DEPTH, _MIN_SHARE * altitude)


def _steps(line: np.ndarray) -> list[int]:
    """The column at the bottom of each steep flank, so that it goes with the taller side."""
    slope = np.diff(line) / STEP
    direction = np.sign(slope) * (np.abs(slope) >= _STEEP)
    bounds = [0, *(np.flatnonzero(np.diff(direction)) + 1).tolist(), len(direction)]
    return [
        start + 1 if direction[start] > 0 else end
        for start, end in pairwise(bounds)
        if direction[start]
        and abs(line[end] - line[start]) >= _min_depth(max(line[start], line[end]))
    ]


def _valleys(line: np.ndarray) -> list[int]:
    floors, found = find_peaks(-line, prominence=_MIN_DEPTH)
    depths = zip(floors.tolist(), found["prominences"], strict=True)
    return [floor for floor, depth in depths if depth >= _min_depth(line[floor] + depth)]


def _merge_small(
    spans: list[tuple[int, int]], line: np.ndarray, extent: np.ndarray, sliver: float, limit: int
) -> list[tuple[int, int]]:
    """Join the smallest span to the neighbour nearest in height, until all are large enough."""
    spans = list(spans)
    areas, heights = (np.append(0, np.cumsum(each)) for each in (extent * STEP, line))

    def area(span: tuple[int, int]) -> float:
        return areas[span[1]] - areas[span[0]]

    def height(span: tuple[int, int]) -> float:
        return (heights[span[1]] - heights[span[0]]) / (span[1] - span[0])

    def neighbours(own: tuple[int, int]) -> list[tuple[int, int]]:
        return [span for span in spans if span[1] == own[0] or span[0] == own[1]]

    def is_small(span: tuple[int, int]) -> bool:
        is_sliver = (span[1] - span[0]) * STEP < sliver and bool(neighbours(span))
        return area(span) < MIN_AREA or is_sliver

    while small := list(filter(is_small, spans)) or (spans if len(spans) > limit else []):
        smallest = min(small, key=area)
        spans.remove(smallest)
        touching = neighbours(smallest)
        if not touching and area(smallest) >= MIN_AREA and spans:
            # There are too many separate ones. Each may cast shade, so group them, dropping none.
            touching = [
                min(spans, key=lambda span: max(span[0] - smallest[1], smallest[0] - span[1]))
            ]
        if touching:
            gaps = [abs(height(span) - height(smallest)) for span in touching]
            host = touching[int(np.argmin(gaps))]
            spans[spans.index(host)] = min(host[0], smallest[0]), max(host[1], smallest[1])
    return spans
