"""Where an obstacle's face stands, seen from above: straight walls from corner to corner."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from horizon.camera.pose import Floats

#: Degrees. A thing of unknown shape that is wider than this curves round the camera.
_WIDEST_FLAT, _ARC_STEP = 100.0, 10.0
#: A wall that is carried on past its end comes no nearer, and goes no further, than this factor.
_OVERRUN = 2.0


@dataclass(frozen=True, eq=False)
class Footprint:
    """Corners, clockwise, as rising azimuths in degrees and horizontal distances from the camera.

    Neighbouring corners are less than half a turn apart.
    """

    azimuth: Floats
    reach: Floats

    @classmethod
    def facing(cls, start: float, end: float) -> "Footprint":
        """One unit away, and square to the line of sight."""
        if end - start > _WIDEST_FLAT:
            azimuth = np.linspace(start, end, int((end - start) / _ARC_STEP) + 2)
            return cls(azimuth, np.ones(len(azimuth)))
        return cls(np.array([start, end]), np.full(2, 1 / np.cos(np.radians(end - start) / 2)))

    @property
    def corners(self) -> Floats:
        """A row of east and north for each."""
        return bearings(self.azimuth) * self.reach[:, None]

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.corners)

    @property
    def nearest(self) -> float:
        return float(self.line.distance(shapely.Point(0, 0)))

    @property
    def width(self) -> float:
        """Straight across, from end to end."""
        return float(np.linalg.norm(self.corners[-1] - self.corners[0]))

    def scaled(self, factor: float) -> "Footprint":
        return Footprint(self.azimuth, self.reach * factor)

    def reach_at(self, azimuth: ArrayLike) -> Floats:
        """The distance at any azimuth. The first and last walls carry on past their ends."""
        turned = self._unwrapped(azimuth)
        wall = np.clip(np.searchsorted(self.azimuth, turned) - 1, 0, len(self.azimuth) - 2)
        start, end, at = (
            np.radians(a) for a in (self.azimuth[wall], self.azimuth[wall + 1], turned)
        )
        first, second = self.reach[wall], self.reach[wall + 1]
        nearness = (np.sin(end - at) / first + np.sin(at - start) / second) / np.sin(end - start)
        limits = 1 / (np.maximum(first, second) * _OVERRUN), _OVERRUN / self.nearest
        return 1 / np.clip(nearness, *limits)

    def spanning(self, start: float, end: float) -> "Footprint":
        """The same walls, cut or carried on to lie between two azimuths."""
        shift = float(self._unwrapped((start + end) / 2)) - (start + end) / 2
        start, end = start + shift, end + shift
        inner = self.azimuth[(self.azimuth > start + 1e-3) & (self.azimuth < end - 1e-3)]
        azimuth = np.array([start, *inner, end])
        wide = np.flatnonzero(np.diff(azimuth) >= 179)
        azimuth = np.insert(azimuth, wide + 1, (azimuth[wide] + azimuth[wide + 1]) / 2)
        return Footprint(azimuth, self.reach_at(azimuth))

    def _unwrapped(self, azimuth: ArrayLike) -> Floats:
        middle = (self.azimuth[0] + self.azimuth[-1]) / 2
        return middle + (np.asarray(azimuth) - middle + 180) % 360 - 180


def bearings(azimuth: ArrayLike) -> Floats:
    """Level unit vectors, with east and north along a new last axis."""
    turn = np.radians(azimuth)
    return np.stack([np.sin(turn), np.cos(turn)], axis=-1)
