"""The shadow of one row on the next, with the sun straight ahead. Metres and degrees."""

from dataclasses import dataclass
from math import cos, radians, sin, tan


@dataclass(frozen=True)
class Row:
    """A row's cross-section. `length` runs up the modules' slope."""

    length: float
    tilt: float

    @property
    def height(self) -> float:
        """Of its top edge above its foot."""
        return self.length * sin(radians(self.tilt))

    @property
    def depth(self) -> float:
        """The ground that it covers, front to back."""
        return self.length * cos(radians(self.tilt))

    def shadow(self, sun_altitude: float) -> float:
        """From its foot to its shadow's end, on level ground."""
        return self.depth + self.height / tan(radians(sun_altitude))

    def shaded_length(self, sun_altitude: float, *, pitch: float, rise: float = 0) -> float:
        """How far the shadow climbs the next row, whose foot is `rise` higher."""
        clear = pitch + rise / tan(radians(sun_altitude))
        return self.length * min(max(1 - clear / self.shadow(sun_altitude), 0), 1)

    def clearing_step(self, sun_altitude: float, *, pitch: float) -> float:
        """How much higher the next row must stand to be in full sun."""
        return max(self.shadow(sun_altitude) - pitch, 0) * tan(radians(sun_altitude))

    def least_pitch(
        self, sun_altitude: float, *, step: float = 0, slope: float = 0
    ) -> float | None:
        """Level distance from foot to foot without shade or overlap. A positive `step` or `slope`
        lifts the row behind. `None` where the ground falls away as steeply as the sun's rays."""
        ray = tan(radians(sun_altitude))
        closing = 1 + tan(radians(slope)) / ray
        if closing <= 1e-6:
            return None
        return max((self.shadow(sun_altitude) - step / ray) / closing, self.depth)


def overlap(width: float, offset: float) -> float:
    """The share of a row's width that stands behind the row in front."""
    return max(1 - abs(offset) / width, 0)


def winter_noon_altitude(latitude: float) -> float:
    """The noon sun on the shortest day. Negative in the polar night."""
    return 90 - abs(latitude) - 23.44
