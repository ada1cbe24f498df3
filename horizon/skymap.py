"""The sky map: how open each direction above the horizontal is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

STEP = 0.25
#: Cell centres in degrees. Columns are centred on whole azimuths; row 0 rests on the horizontal.
AZIMUTHS = np.arange(0, 360, STEP)
ALTITUDES = np.arange(0, 90, STEP) + STEP / 2
SHAPE = (len(ALTITUDES), len(AZIMUTHS))
_COLUMNS_PER_DEGREE = round(1 / STEP)


@dataclass(frozen=True, eq=False)
class Profile:
    """The highest obstruction at each whole azimuth, and whether its top was seen."""

    azimuth: NDArray[np.int64]
    altitude: NDArray[np.float64]
    observed: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A grid over altitude (rows, upwards) and azimuth (columns, clockwise from true north).

    `openness` runs from 0 (blocked) to 1 (open) and holds the best guess where `seen` is false.
    `least_open` and `most_open` bracket it: they part where the sky is unseen or doubtful.
    """

    openness: NDArray[np.float32]
    seen: NDArray[np.bool_]
    least_open: NDArray[np.float32]
    most_open: NDArray[np.float32]

    def __post_init__(self) -> None:
        for name, grid in vars(self).items():
            if grid.shape != SHAPE:
                raise ValueError(f"{name} has shape {grid.shape}; a sky map needs {SHAPE}")

    @classmethod
    def certain(cls, openness: ArrayLike) -> "SkyMap":
        """A map that was seen everywhere and leaves no doubt."""
        grid = np.asarray(openness, np.float32)
        return cls(grid, np.ones(SHAPE, bool), grid, grid)

    @classmethod
    def open_site(cls) -> "SkyMap":
        """Nothing above the horizontal."""
        return cls.certain(np.ones(SHAPE))

    @classmethod
    def from_profile(cls, azimuth: ArrayLike, altitude: ArrayLike) -> "SkyMap":
        """Blocked below a line that runs straight between the given points, in degrees."""
        line = np.interp(
            AZIMUTHS, np.asarray(azimuth, float), np.asarray(altitude, float), period=360
        )
        return cls.certain(np.clip((ALTITUDES[:, None] - line) / STEP + 0.5, 0, 1))

    def profile(self) -> Profile:
        """The top of the highest cell that is more than half blocked, placed within that cell."""
        blocked = 1 - self.openness[:, ::_COLUMNS_PER_DEGREE].astype(float)
        solid = blocked > 0.5
        last = SHAPE[0] - 1
        top = np.where(solid.any(axis=0), last - solid[::-1].argmax(axis=0), 0)
        above = np.minimum(top + 1, last)
        azimuth = np.arange(360)
        rows = top + blocked[top, azimuth] + np.where(top < last, blocked[above, azimuth], 0)
        seen = self.seen[:, ::_COLUMNS_PER_DEGREE]
        return Profile(azimuth, rows * STEP, seen[top, azimuth] & seen[above, azimuth])


def cell_of(azimuth: ArrayLike, altitude: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Row and column of the cell that holds each direction. Altitudes are clipped to 0..90."""
    row = np.clip(np.asarray(altitude) / STEP, 0, SHAPE[0] - 1).astype(np.intp)
    column = np.rint(np.asarray(azimuth) / STEP).astype(np.intp) % SHAPE[1]
    return row, column


#: Square degrees of solid angle in one cell of each row.
CELL_AREA = STEP**2 * np.cos(np.radians(ALTITUDES))


def sky_share(cells: np.ndarray) -> float:
    """The share of the hemisphere, by solid angle."""
    return float(CELL_AREA @ cells.sum(axis=1) / (CELL_AREA.sum() * SHAPE[1]))
