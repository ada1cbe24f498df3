"""A sky that changes through the year, as under a tree that drops its leaves."""

from collections.abc import Sequence

import numpy as np

from energy.arrays import Flags, Floats

Openness = Floats | Sequence[Floats]
"""One of a sky map's grids for the whole year, or twelve from January on."""

ALL_YEAR = np.ones(12, bool)


def seasons_of(openness: Openness) -> list[tuple[Flags, Floats]]:
    """Each grid once, with its months. Months share a season by sharing the very same array."""
    if isinstance(openness, np.ndarray):
        return [(ALL_YEAR, openness)]
    if len(openness) != 12:
        raise ValueError(f"a year needs 12 grids, not {len(openness)}")
    grids = {id(grid): grid for grid in openness}.values()
    return [(np.array([month is grid for month in openness]), grid) for grid in grids]
