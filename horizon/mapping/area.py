"""How much of the sky a set of cells covers."""

import numpy as np

from horizon.skymap import ALTITUDES, SHAPE, STEP

#: Square degrees of solid angle in one cell of each row.
CELL_AREA = STEP**2 * np.cos(np.radians(ALTITUDES))


def sky_share(cells: np.ndarray) -> float:
    """The share of the hemisphere, by solid angle."""
    return float(CELL_AREA @ cells.sum(axis=1) / (CELL_AREA.sum() * SHAPE[1]))
