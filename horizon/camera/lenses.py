"""The four projections, between pixels and rays in the camera's frame (X right, Y ahead, Z up).

Pixels are continuous and at the upright photo's full size: (0, 0) is its top left corner, and the
first pixel's centre is (0.5, 0.5). Angles are in degrees.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from horizon.camera.pose import Floats, to_vectors
from horizon.provenance import Source

Projection = Literal["equirectangular", "cylindrical", "fisheye", "perspective"]
LawName = Literal["equidistant", "equisolid", "stereographic", "orthographic"]
Law = LawName | tuple[float, ...]
"""A fisheye's law: a name, or radii from 0 to 1 at even steps of angle from the axis to the rim."""


class NamedLaw(NamedTuple):
    """From radians off the axis to a radius in focal lengths, and back. `widest` is in degrees."""

    radius: Callable[[Floats], Floats]
    angle: Callable[[float], float]
    widest: int


LAWS: dict[LawName, NamedLaw] = {
    "equidistant": NamedLaw(lambda angle: angle, lambda radius: radius, 360),
    "equisolid": NamedLaw(lambda a: 2 * np.sin(a / 2), lambda r: 2 * math.asin(r / 2), 360),
    "stereographic": NamedLaw(lambda a: 2 * np.tan(a / 2), lambda r: 2 * math.atan(r / 2), 330),
    "orthographic": NamedLaw(np.sin, math.asin, 180),
}
#: A named law is tabulated in this many steps, as is a list, with straight lines between them.
_LAW_STEPS = 360


@dataclass(frozen=True)
class Lens(ABC):
    """A projection fitted to one picture."""

    projection: ClassVar[Projection]
    width: int
    height: int
    hfov: float

    @abstractmethod
    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Unit vectors along a new last axis. `x` and `y` broadcast."""

    @abstractmethod
    def to_pixels(self, rays: Floats) -> tuple[Floats, Floats]:
        """Where rays of any length land. That may be outside the frame, or NaN: see `holds`."""

    def holds(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Whether the picture has these pixels."""
        x, y = np.asarray(x), np.asarray(y)
        return (x >= 0) & (x <= self.width) & (y >= 0) & (y <= self.height)

    @property
    def wraps(self) -> bool:
        """Whether the left and right edges meet."""
        return False

    @property
    def pixels_per_degree(self) -> float:
        """The scale, averaged across the picture."""
        return self.width / self.hfov


@dataclass(frozen=True)
class _Panoramic(Lens):
    """Columns are even in azimuth."""

    horizon_row: float

    @property
    def wraps(self) -> bool:
        return self.hfov > 359.9

    def _azimuth(self, x: ArrayLike) -> Floats:
        return (np.asarray(x) - self.width / 2) / self.pixels_per_degree

    def _column(self, rays: Floats) -> Floats:
        azimuth = np.arctan2(rays[..., 0], rays[..., 1])
        column = self.width / 2 + azimuth * math.degrees(self.pixels_per_degree)
        # Rounding must not push the direction straight behind off both edges.
        return np.clip(column, 0, self.width) if self.wraps else column


@dataclass(frozen=True)
class Equirectangular(_Panoramic):
    """A full or cropped sphere: rows are even in altitude over `vfov`."""

    projection = "equirectangular"
    vfov: float

    @classmethod
    def full(cls, width: int, height: int) -> "Equirectangular":
        return cls(width, height, 360.0, height / 2, 180.0)

    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        altitude = (self.horizon_row - np.asarray(y)) * (self.vfov / self.height)
        return to_vectors(self._azimuth(x), altitude)

    def to_pixels(self, rays: Floats) -> tuple[Floats, Floats]:
        altitude = np.arctan2(rays[..., 2], np.sqrt(rays[..., 0] ** 2 + rays[..., 1] ** 2))
        rows_per_radian = self.height / math.radians(self.vfov)
        return self._column(rays), self.horizon_row - altitude * rows_per_radian


@dataclass(frozen=True)
class Cylindrical(_Panoramic):
    """A sweep: a row lies f · tan(altitude) above `horizon_row`."""

    projection = "cylindrical"

    @property
    def focal(self) -> float:
        return self.width / float(np.radians(self.hfov))

    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        altitude = np.degrees(np.arctan((self.horizon_row - np.asarray(y)) / self.focal))
        return to_vectors(self._azimuth(x), altitude)

    def to_pixels(self, rays: Floats) -> tuple[Floats, Floats]:
        level = np.maximum(np.hypot(rays[..., 0], rays[..., 1]), 1e-9)
        return self._column(rays), self.horizon_row - self.focal * rays[..., 2] / level


@dataclass(frozen=True)
class Perspective(Lens):
    """An ordinary photo, with its axis through the middle."""

    projection = "perspective"

    @property
    def focal(self) -> float:
        return self.width / 2 / float(np.tan(np.radians(self.hfov / 2)))

    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        right, up = np.asarray(x) - self.width / 2, self.height / 2 - np.asarray(y)
        rays = np.stack(np.broadcast_arrays(right, self.focal, up), axis=-1)
        return rays / np.linalg.norm(rays, axis=-1, keepdims=True)

    def to_pixels(self, rays: Floats) -> tuple[Floats, Floats]:
        scale = self.focal / np.where(rays[..., 1] > 1e-9, rays[..., 1], np.nan)
        return self.width / 2 + rays[..., 0] * scale, self.height / 2 - rays[..., 2] * scale


@dataclass(frozen=True)
class Fisheye(Lens):
    """Looking along Z, with `hfov` across its circle. Y is the top and X the left.

    `radius_range` holds the least and the most that the true radius could be, as shares of
    `radius`. The two sources say where the law and the circle came from.
    """

    projection = "fisheye"
    centre: tuple[float, float]
    radius: float
    law: Law = "equidistant"
    law_source: Source = "user"
    circle_source: Source = "user"
    radius_range: tuple[float, float] = (1.0, 1.0)

    @property
    def pixels_per_degree(self) -> float:
        return 2 * self.radius / self.hfov

    def _table(self) -> tuple[Floats, Floats]:
        """Degrees from the axis, and the radius of each in pixels."""
        if isinstance(self.law, str):
            angles = np.linspace(0, self.hfov / 2, _LAW_STEPS + 1)
            radii = LAWS[self.law].radius(np.radians(angles))
        else:
            angles, radii = np.linspace(0, self.hfov / 2, len(self.law)), np.array(self.law)
        # Past the rim some laws turn back, so all of them go on at the average scale.
        radii = np.append(radii / radii[-1], 1000) * self.radius
        return np.append(angles, 1000 * angles[-1]), radii

    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        left, top = self.centre[0] - np.asarray(x), self.centre[1] - np.asarray(y)
        angles, radii = self._table()
        altitude = 90 - np.interp(np.hypot(left, top), radii, angles)
        return to_vectors(np.degrees(np.arctan2(left, top)), altitude)

    def to_pixels(self, rays: Floats) -> tuple[Floats, Floats]:
        level = np.maximum(np.hypot(rays[..., 0], rays[..., 1]), 1e-9)
        scale = np.interp(np.degrees(np.arctan2(level, rays[..., 2])), *self._table()) / level
        return self.centre[0] - rays[..., 0] * scale, self.centre[1] - rays[..., 1] * scale

    def holds(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        reach = np.hypot(np.asarray(x) - self.centre[0], np.asarray(y) - self.centre[1])
        return super().holds(x, y) & (reach <= self.radius)
