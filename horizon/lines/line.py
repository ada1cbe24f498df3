"""What every horizon file is read into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from horizon.problems import HorizonError, Notice
from horizon.skymap import SkyMap

#: Eight points round the compass are the fewest that horizon tools take.
_WIDEST_QUIET_GAP = 45.0


@dataclass(frozen=True, eq=False)
class HorizonLine:
    """Points in degrees, clockwise from true north. Two at one azimuth make a vertical edge."""

    azimuth: NDArray[np.float64]
    altitude: NDArray[np.float64]
    notices: tuple[Notice, ...] = ()

    @classmethod
    def through(
        cls, azimuth: np.ndarray, altitude: np.ndarray, name: str, notices: tuple[Notice, ...] = ()
    ) -> "HorizonLine":
        """Order points whose azimuths lie from 0 to 360, and report wide gaps between them."""
        turns = np.sign(np.diff(azimuth))
        if turns.sum() < 0:  # Listed anticlockwise, so each vertical edge is listed backwards too.
            azimuth, altitude = azimuth[::-1], altitude[::-1]
        order = np.argsort(azimuth, kind="stable")
        return cls(azimuth[order], altitude[order], notices + _gaps(azimuth[order], name))

    def to_skymap(self) -> SkyMap:
        # Keeps points that share an azimuth in their order, and 360 apart from 0.
        apart = self.azimuth * (1 - 1e-9) + 1e-12 * np.arange(len(self.azimuth))
        return SkyMap.from_profile(apart, self.altitude)


def unreadable(code: str, message: str) -> HorizonError:
    return HorizonError(code, message, "horizon")


def _gaps(azimuth: np.ndarray, name: str) -> tuple[Notice, ...]:
    gaps = np.diff(azimuth, append=azimuth[0] + 360)
    wide = np.flatnonzero(gaps > _WIDEST_QUIET_GAP + 0.01)
    if not len(wide):
        return ()
    places = ", ".join(f"{azimuth[i]:g}° and {azimuth[(i + 1) % len(azimuth)]:g}°" for i in wide)
    message = (
        f"{name} has no points between azimuths {places}. The horizon was drawn straight across; "
        "add points there if it is not."
    )
    return (Notice("horizon_gap", message),)
