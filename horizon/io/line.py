"""The horizon line that every horizon file is read into."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from horizon.errors import HorizonError, Notice
from horizon.skymap import SkyMap

#: Where a file's azimuth 0 lies.
Convention = Literal["north", "south", "equator"]


@dataclass(frozen=True, eq=False)
class Points:
    """A file's own numbers, before its azimuths are turned into compass bearings."""

    format: str
    azimuth: NDArray[np.float64]
    altitude: NDArray[np.float64]
    #: The convention, if the format fixes it.
    convention: Convention | None = None
    #: Whether a header names the columns.
    headed: bool = True
    notices: tuple[Notice, ...] = ()
    sky: SkyMap | None = None


@dataclass(frozen=True, eq=False)
class HorizonLine:
    """Points in degrees, clockwise from true north. Two at one azimuth make a vertical edge."""

    azimuth: NDArray[np.float64]
    altitude: NDArray[np.float64]
    #: The format and the convention that the file was read in.
    format: str
    convention: Convention
    #: Latitude and longitude, where the file names them.
    site: tuple[float, float] | None = None
    notices: tuple[Notice, ...] = ()
    #: The whole sky with its overhangs, from a format that holds more than a line.
    sky: SkyMap | None = None

    def to_skymap(self) -> SkyMap:
        """The sky that the file leaves open."""
        if self.sky:
            return self.sky
        # A tiny spread keeps points that share an azimuth in their order, and 360 apart from 0.
        apart = self.azimuth * (1 - 1e-9) + 1e-12 * np.arange(len(self.azimuth))
        return SkyMap.from_profile(apart, self.altitude)


def horizon_error(kind: str, message: str) -> HorizonError:
    """The error for a horizon file that cannot be used, with the code ``horizon_<kind>``."""
    return HorizonError(f"horizon_{kind}", message, "horizon")
