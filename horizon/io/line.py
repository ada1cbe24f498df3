"""What every horizon file is read into."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from horizon.errors import HorizonError, Notice
from horizon.skymap import SkyMap

Convention = Literal["north", "south", "equator"]


@dataclass(frozen=True, eq=False)
class Points:
    """A file's own numbers, before its azimuths are turned into bearings."""

    format: str
    azimuth: NDArray[np.float64]
    altitude: NDArray[np.float64]
    #: What the format itself fixes.
    convention: Convention | None = None
    #: Whether a header names the columns.
    headed: bool = True
    notices: tuple[Notice, ...] = ()
    #: From a format that holds more than a line.
    sky: SkyMap | None = None


@dataclass(frozen=True, eq=False)
class HorizonLine:
    """Points in degrees, clockwise from true north. Two at one azimuth make a vertical edge."""

    azimuth: NDArray[np.float64]
    altitude: NDArray[np.float64]
    #: What the file was read as.
    format: str
    convention: Convention
    #: Latitude and longitude, where the file names them.
    site: tuple[float, float] | None = None
    notices: tuple[Notice, ...] = ()
    #: From a format that holds more than a line.
    sky: SkyMap | None = None

    def to_skymap(self) -> SkyMap:
        if self.sky:
            return self.sky
        # Keeps points that share an azimuth in their order, and 360 apart from 0.
        apart = self.azimuth * (1 - 1e-9) + 1e-12 * np.arange(len(self.azimuth))
        return SkyMap.from_profile(apart, self.altitude)


def unreadable(code: str, message: str) -> HorizonError:
    return HorizonError(code, message, "horizon")
