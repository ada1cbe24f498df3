"""Light summed into sky cells, from which any plane's share follows without the year's rows.

A cell holds one vector: the sum of its rays, each as long as it is strong. A plane receives the
dot product with its normal, which is exact for every cell that the plane's edge does not cut.
Arrays of vectors have east, north and up along their first axis.
"""

import numpy as np

from energy.arrays import Floats, Integers
from energy.solarposition import direction
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, STEP, cell_of

#: The planes that are searched.
PLANE_TILTS = np.linspace(0, 90, 181)
PLANE_AZIMUTHS = np.linspace(0, 360, 181)

_SIDE = 8  # Sky-map cells along each side of a 2° cell.
_ROWS, _COLUMNS = SHAPE[0] // _SIDE, SHAPE[1] // _SIDE
_BAND_ROWS = round(6.5 / STEP)


def normal(tilt: float, azimuth: float) -> Floats:
    """The unit vector that a plane faces along."""
    return direction(azimuth, 90 - tilt)


def cell_index(azimuth: Floats, altitude: Floats) -> Integers:
    """The cell of each direction, in the order of `dome`."""
    row, column = cell_of(azimuth, altitude)
    return row // _SIDE * _COLUMNS + column // _SIDE


def summed(rays: Floats, cells: Integers) -> Floats:
    """Rays gathered into their cells."""
    return np.stack([np.bincount(cells, axis, _ROWS * _COLUMNS) for axis in rays])


def dome(openness: Floats) -> Floats:
    """What gets through from an even sky that gives 1 on the open horizontal."""
    return _even_sky(openness, _SIDE)


def band(openness: Floats) -> Floats:
    """The same for the horizon band alone, from 0 to 6.5°."""
    return _even_sky(openness[:_BAND_ROWS], _BAND_ROWS // 2)


def _even_sky(openness: Floats, rows_per_cell: int) -> Floats:
    altitude, azimuth = np.radians(ALTITUDES[: len(openness)]), np.radians(AZIMUTHS)
    solid_angle = np.cos(altitude) * np.radians(STEP) ** 2 / np.pi
    weights = solid_angle * np.stack([np.cos(altitude), np.sin(altitude)])
    by_cell_row = weights.reshape(2, -1, rows_per_cell).swapaxes(0, 1).astype(np.float32)
    level, up = (by_cell_row @ openness.reshape(-1, rows_per_cell, SHAPE[1])).swapaxes(0, 1)
    rays = np.stack([level * np.sin(azimuth), level * np.cos(azimuth), up])
    return rays.reshape(3, -1, _SIDE) @ np.ones(_SIDE)


def on_plane(cells: Floats, facing: Floats) -> float:
    """The light that a plane with this normal receives."""
    return float(np.maximum(facing @ cells, 0).sum())


def on_every_plane(cells: Floats) -> Floats:
    """`on_plane` for all of `PLANE_TILTS` (rows) by `PLANE_AZIMUTHS` (columns).

    As a plane tilts, each cell lights it until one tilt and never after. So the cells are
    sorted into bins by that tilt, and a running sum gives every tilt at once. The same bins,
    read from their other end, serve the plane that faces the opposite way.
    """
    lit = cells[:, cells[2] > 0]
    half = np.radians(PLANE_AZIMUTHS[: len(PLANE_AZIMUTHS) // 2])
    # A few azimuths at a time keep the arrays in the processor's cache.
    groups = np.array_split(half, min(lit.shape[1] // 800 + 1, len(half)))
    up, ahead = np.concatenate([_by_setting_tilt(lit, group) for group in groups], axis=1)
    tilt, count = np.radians(PLANE_TILTS), len(PLANE_TILTS)

    def received(binned: Floats) -> Floats:
        return binned[:, ::-1].cumsum(axis=1)[:, ::-1][:, :count]

    facing = np.cos(tilt) * received(up) + np.sin(tilt) * received(ahead)
    opposite = np.cos(tilt) * received(up[:, ::-1]) - np.sin(tilt) * received(ahead[:, ::-1])
    return np.vstack([facing, opposite, facing[:1]]).T


def _by_setting_tilt(cells: Floats, azimuths: Floats) -> Floats:
    """The cells' upward and forward parts: by azimuth, and by the tilt at which each cell sets."""
    bins = 2 * (len(PLANE_TILTS) - 1)
    up, ahead = cells[2], np.column_stack([np.sin(azimuths), np.cos(azimuths)]) @ cells[:2]
    angle = np.arctan2(up.astype(np.float32), np.negative(ahead, dtype=np.float32))
    sets_at = np.minimum(angle * np.float32(bins / np.pi), bins - 1).astype(np.intp)
    sets_at += bins * np.arange(len(azimuths))[:, None]
    parts = np.tile(up, len(azimuths)), ahead.ravel()
    binned = [np.bincount(sets_at.ravel(), part, bins * len(azimuths)) for part in parts]
    return np.reshape(binned, (2, -1, bins))


def on_every_tilt(rays: Floats, azimuth: float, month: Integers | int = 0) -> Floats:
    """The same at one azimuth, with the rays kept apart by month: 12 rows by `PLANE_TILTS`."""
    east, north, up = rays
    tilt, bins = np.radians(PLANE_TILTS), len(PLANE_TILTS)
    ahead = east * np.sin(np.radians(azimuth)) + north * np.cos(np.radians(azimuth))
    sets_at = np.clip(np.arctan2(up, -ahead) / tilt[1], 0, bins - 1).astype(np.intp)
    binned = np.stack(
        [np.bincount(month * bins + sets_at, part, 12 * bins) for part in (up, ahead)]
    )
    upward, forward = binned.reshape(2, 12, bins)[..., ::-1].cumsum(axis=2)[..., ::-1]
    return np.cos(tilt) * upward + np.sin(tilt) * forward


OPEN_DOME = dome(np.ones(SHAPE, np.float32))
OPEN_BAND = band(np.ones(SHAPE, np.float32))
