"""What one thing hides, as blocks of sky-map cells."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.camera.pose import Floats
from horizon.sizes.plan import bearings
from horizon.skymap import AZIMUTHS, SHAPE, STEP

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
