"""Cutting a skyline where a surveyor would: at its gaps, its steps and its valleys."""

from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from horizon.skymap import STEP

#: A skyline lower than this, in degrees, is open horizon.
OPEN_HORIZON = 1.0
#: A sector that covers fewer square degrees joins a neighbour, or is dropped if it has none.
MIN_AREA = 8.0
#: A step or a valley counts if it is this many degrees deep, and this share of its higher side.
_MIN_DEPTH, _MIN_SHARE = 3.0, 0.25
#: A step rises this many degrees for each degree of azimuth.
_STEEP = 2.0


def split_skyline(skyline: np.ndarray, *, limit: int) -> list[np.ndarray]:
    """At most `limit` runs of columns, each clockwise. `skyline` is every column's altitude."""
    steps = np.abs(skyline - np.roll(skyline, 1))
    # Unroll the circle at a place where it would be cut anyway.
    lowest = int(skyline.argmin())
    at_step = skyline[lowest] >= OPEN_HORIZON and steps.max() >= _depth(skyline[steps.argmax()])
    columns = np.roll(np.arange(len(skyline)), -(int(steps.argmax()) if at_step else lowest))
    line = skyline[columns]

    raised = line >= OPEN_HORIZON
    cuts = {0, len(line), *(np.flatnonzero(np.diff(raised)) + 1).tolist(), *_steps(line)}
    for start, end in pairwise(sorted(cuts)):
        cuts.update(start + valley for valley in _valleys(line[start:end]))
    spans = [(start, end) for start, end in pairwise(sorted(cuts)) if raised[start]]
    return [columns[start:end] for start, end in _absorb_small(spans, line, limit)]


def _depth(altitude: float) -> float:
    return max(_MIN_DEPTH, _MIN_SHARE * altitude)


def _steps(line: np.ndarray) -> list[int]:
    """The foot of each steep flank, so that the flank goes with the taller thing."""
    slope = np.diff(line) / STEP
    direction = np.sign(slope) * (np.abs(slope) >= _STEEP)
    bounds = [0, *(np.flatnonzero(np.diff(direction)) + 1).tolist(), len(direction)]
    return [
        start + 1 if direction[start] > 0 else end
        for start, end in pairwise(bounds)
        if direction[start] and abs(line[end] - line[start]) >= _depth(max(line[start], line[end]))
    ]


def _valleys(line: np.ndarray) -> list[int]:
    floors, found = find_peaks(-line, prominence=_MIN_DEPTH)
    depths = zip(floors.tolist(), found["prominences"], strict=True)
    return [floor for floor, depth in depths if depth >= _depth(line[floor] + depth)]


def _absorb_small(
    spans: list[tuple[int, int]], line: np.ndarray, limit: int
) -> list[tuple[int, int]]:
    """Join the smallest span to the neighbour nearest in height, until all are worth naming."""
    spans = list(spans)
    running = np.concatenate([[0], np.cumsum(line)])

    def area(span: tuple[int, int]) -> float:
        return (running[span[1]] - running[span[0]]) * STEP

    def height(span: tuple[int, int]) -> float:
        return area(span) / ((span[1] - span[0]) * STEP)

    while spans:
        smallest = min(spans, key=area)
        if area(smallest) >= MIN_AREA and len(spans) <= limit:
            break
        spans.remove(smallest)
        touching = [span for span in spans if span[1] == smallest[0] or span[0] == smallest[1]]
        if not touching and area(smallest) >= MIN_AREA and spans:
            # Too many lone things: group neighbours, since each may cost something.
            touching = [
                min(spans, key=lambda span: max(span[0] - smallest[1], smallest[0] - span[1]))
            ]
        if touching:
            gaps = [abs(height(span) - height(smallest)) for span in touching]
            host = touching[int(np.argmin(gaps))]
            spans[spans.index(host)] = min(host[0], smallest[0]), max(host[1], smallest[1])
    return spans
