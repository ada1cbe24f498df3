"""The sky map: how open each direction above the horizontal is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from horizon.errors import HorizonError
from horizon.text import Text

#: The side of a cell, in degrees.
STEP = 0.25
#: Cell centres in degrees. Columns are centred on whole azimuths; row 0 rests on the horizontal.
AZIMUTHS = np.arange(0, 360, STEP)
ALTITUDES = np.arange(0, 90, STEP) + STEP / 2
SHAPE = (len(ALTITUDES), len(AZIMUTHS))
#: Square degrees of solid angle in one cell of each row.
CELL_AREA = STEP**2 * np.cos(np.radians(ALTITUDES))
COLUMNS_PER_DEGREE = round(1 / STEP)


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
    `least_open` and `most_open` are its bounds, and differ where the sky is unseen or doubtful.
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
        """A map that was seen everywhere and has no uncertainty."""
        grid = np.asarray(openness, np.float32)
        return cls(grid, np.ones(SHAPE, bool), grid, grid)

    @classmethod
    def open_site(cls) -> "SkyMap":
        """A map with nothing above the horizontal."""
        return cls.certain(np.ones(SHAPE))

    @classmethod
    def from_profile(cls, azimuth: ArrayLike, altitude: ArrayLike) -> "SkyMap":
        """Make a map that is blocked below a line, which runs straight between its points.

        Parameters
        ----------
        azimuth
            Degrees clockwise from true north, in any order.
        altitude
            Degrees above the horizontal, from -90 to 90: one for each azimuth.

        Raises
        ------
        HorizonError
            For a point that is not a direction, or lists of different lengths.
        """
        line = np.interp(AZIMUTHS, *_checked_profile(azimuth, altitude), period=360)
        return cls.certain(np.clip((ALTITUDES[:, None] - line) / STEP + 0.5, 0, 1))

    def openness_at(self, azimuth: ArrayLike, altitude: ArrayLike) -> Any:
        """Look up how open each direction is, such as each position of the sun.

        Parameters
        ----------
        azimuth
            Degrees clockwise from true north.
        altitude
            Degrees above the horizontal, which pvlib calls `apparent_elevation`.

        Returns
        -------
        From 0 (blocked) to 1 (open), as a number, an array or a Series like the arguments. It is 0
        below the horizontal, and NaN where either argument is NaN.

        Raises
        ------
        HorizonError
            For an altitude past 90°, which most often means that zenith angles were given.
        """
        if np.any(np.abs(altitude) > 90):
            message = Text(
                "`altitude` passes 90°. Give degrees above the horizontal, not the zenith."
            )
            raise HorizonError("invalid_field", message, "altitude")
        # NumPy's own functions keep a Series' index, and carry NaN through.
        above_ground = np.heaviside(altitude, 1) + np.multiply(azimuth, 0)
        azimuths, altitudes = (
            np.nan_to_num(np.asarray(each, float)) for each in (azimuth, altitude)
        )
        return above_ground * self.openness[cell_of(azimuths, altitudes)]

    def profile(self) -> Profile:
        """Find the skyline: the top of the highest cell that is more than half blocked."""
        blocked = 1 - self.openness[:, ::COLUMNS_PER_DEGREE].astype(float)
        solid = blocked > 0.5
        last = SHAPE[0] - 1
        top = np.where(solid.any(axis=0), last - solid[::-1].argmax(axis=0), 0)
        above = np.minimum(top + 1, last)
        azimuth = np.arange(360)
        rows = top + blocked[top, azimuth] + np.where(top < last, blocked[above, azimuth], 0)
        seen = self.seen[:, ::COLUMNS_PER_DEGREE]
        return Profile(azimuth, rows * STEP, seen[top, azimuth] & seen[above, azimuth])


def _checked_profile(azimuth: ArrayLike, altitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A horizon line's points as two arrays, refused unless each of them is a direction."""
    try:
        azimuths, altitudes = np.asarray(azimuth, float), np.asarray(altitude, float)
    except (TypeError, ValueError):
        message = Text("`azimuth` and `altitude` should be lists of numbers, in degrees.")
        raise HorizonError("horizon_value", message, "altitude") from None
    if azimuths.ndim != 1 or azimuths.shape != altitudes.shape or not len(azimuths):
        message = Text("`azimuth` and `altitude` should be two lists of one length, and not empty.")
        raise HorizonError("horizon_format", message, "altitude")
    sound = {"azimuth": np.isfinite(azimuths), "altitude": np.abs(altitudes) <= 90}
    for field, is_sound in sound.items():
        if not is_sound.all():
            index = is_sound.argmin()
            message = Text(
                "Point {number} has azimuth {azimuth:g} and altitude {altitude:g}. Give numbers "
                "in degrees, with altitudes from -90 to 90.",
                number=index + 1,
                azimuth=azimuths[index],
                altitude=altitudes[index],
            )
            raise HorizonError("horizon_value", message, field)
    return azimuths, altitudes


def cell_of(azimuth: ArrayLike, altitude: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Row and column of the cell that holds each direction. Altitudes are clipped to 0..90."""
    row = np.clip(np.asarray(altitude) / STEP, 0, SHAPE[0] - 1).astype(np.intp)
    column = np.rint(np.asarray(azimuth) / STEP).astype(np.intp) % SHAPE[1]
    return row, column


def sky_share(cells: np.ndarray) -> float:
    """The share of the hemisphere that these cells cover, by solid angle."""
    return float(CELL_AREA @ cells.sum(axis=1) / (CELL_AREA.sum() * SHAPE[1]))
