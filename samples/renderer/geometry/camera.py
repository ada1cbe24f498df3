"""Pixels to rays, written apart from `horizon` so that each checks the other."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from samples.renderer.geometry.shapes import Point

Projection = Literal["equirectangular", "cylindrical", "fisheye", "perspective"]

_DEFAULT_HFOV = {"equirectangular": 360, "cylindrical": 360, "fisheye": 180, "perspective": 70}


@dataclass(frozen=True)
class Camera:
    """A camera in a scene. Angles are in degrees, `position` in metres east, north and up.

    `horizon_row` moves a panorama's horizon from the middle. A fisheye is equidistant and
    spans `hfov` across `circle` (x, y, radius in pixels), by default the inscribed one.
    """

    projection: Projection = "equirectangular"
    width: int = 720
    height: int = 360
    heading: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0
    hfov: float | None = None
    horizon_row: float | None = None
    circle: tuple[float, float, float] | None = None
    position: Point = (0.0, 0.0, 1.5)

    @property
    def field_of_view(self) -> float:
        return _DEFAULT_HFOV[self.projection] if self.hfov is None else self.hfov

    @property
    def image_circle(self) -> tuple[float, float, float]:
        return self.circle or (self.width / 2, self.height / 2, min(self.width, self.height) / 2)

    @property
    def pixel_angle(self) -> float:
        """About how many radians one pixel spans."""
        span = 2 * self.image_circle[2] if self.projection == "fisheye" else self.width
        return float(np.radians(self.field_of_view)) / span

    def rays(self, within: tuple[float, float] = (0.5, 0.5)) -> np.ndarray:
        """Unit vectors, 3 × height × width, through the point `within` each pixel."""
        x = np.arange(self.width, dtype=np.float32)[None, :] + within[0]
        y = np.arange(self.height, dtype=np.float32)[:, None] + within[1]
        lens = np.stack(np.broadcast_arrays(*self._through_lens(x, y)))
        return np.tensordot(self._to_world().astype(np.float32), lens, 1)

    def exposed(self) -> np.ndarray:
        """Which pixels get light: all but those outside a fisheye's circle."""
        if self.projection != "fisheye":
            return np.ones((self.height, self.width), bool)
        x, y, radius = self.image_circle
        rows, columns = np.ogrid[: self.height, : self.width]
        return np.hypot(columns + 0.5 - x, rows + 0.5 - y) <= radius

    def _through_lens(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        if self.projection == "fisheye":
            left, top = self.image_circle[0] - x, self.image_circle[1] - y
            off_axis, around = np.hypot(left, top) * self.pixel_angle, np.arctan2(left, top)
            sin = np.sin(off_axis)
            return sin * np.sin(around), sin * np.cos(around), np.cos(off_axis)
        right = x - self.width / 2
        up = (self.height / 2 if self.horizon_row is None else self.horizon_row) - y
        if self.projection == "perspective":
            focal = self.width / 2 / float(np.tan(np.radians(self.field_of_view / 2)))
            length = np.sqrt(right**2 + focal**2 + up**2)
            return right / length, focal / length, up / length
        around, above = right * self.pixel_angle, up * self.pixel_angle
        if self.projection == "cylindrical":
            above = np.arctan(above)
        return np.sin(around) * np.cos(above), np.cos(around) * np.cos(above), np.sin(above)

    def _to_world(self) -> np.ndarray:
        """Photo Sphere's pose: Rz(-heading) · Rx(pitch) · Ry(roll)."""
        angles = np.radians([-self.heading, self.pitch, self.roll])
        (cz, cx, cy), (sz, sx, sy) = np.cos(angles), np.sin(angles)
        about_z = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]])
        about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
        about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
        return about_z @ about_x @ about_y


def direction(azimuth: np.ndarray | float, altitude: np.ndarray | float) -> np.ndarray:
    """Unit vectors (east, north, up) along the first axis, from degrees."""
    around, above = np.broadcast_arrays(np.radians(azimuth), np.radians(altitude))
    level = np.cos(above)
    return np.array([np.sin(around) * level, np.cos(around) * level, np.sin(above)], np.float32)
