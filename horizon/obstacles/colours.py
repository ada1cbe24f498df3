"""A photo's colours, sampled by direction and compared in CIELAB, for finding obstacles' feet."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from horizon.camera.model import Camera
from horizon.camera.pose import Floats
from horizon.photo.decode import Photo

_MAX_PIXELS_PER_DEGREE = 14
#: Lightness counts for less than hue, since light falls unevenly on a wall.
_WEIGHTS = np.array([0.7, 1, 1], np.float32)


@dataclass(frozen=True, eq=False)
class Colours:
    """`rgba` is slightly smoothed, and its fourth channel is 0 on padding."""

    camera: Camera
    rgba: np.ndarray

    @classmethod
    def of(cls, photo: Photo, camera: Camera) -> "Colours":
        rgba = cv2.cvtColor(photo.rgb, cv2.COLOR_RGB2RGBA)
        rgba[..., 3] *= photo.valid
        while cls(camera, rgba).pixel < 1 / _MAX_PIXELS_PER_DEGREE and rgba.shape[1] > 2048:
            rgba = cv2.resize(rgba, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return cls(camera, cv2.GaussianBlur(rgba, (5, 5), 0.8))

    @property
    def pixel(self) -> float:
        """The degrees that one pixel spans."""
        lens = self.camera.lens
        return lens.width / self.rgba.shape[1] / lens.pixels_per_degree

    def at(self, azimuth: ArrayLike, altitude: ArrayLike) -> Floats:
        """CIELAB along a new last axis, for a 2-D grid of directions. NaN outside the picture."""
        lens, (height, width) = self.camera.lens, self.rgba.shape[:2]
        x, y = self.camera.to_pixels(*(np.asarray(a, np.float32) for a in (azimuth, altitude)))
        column = np.nan_to_num(x * (width / lens.width) - 0.5).astype(np.float32)
        row = np.nan_to_num(y * (height / lens.height) - 0.5).astype(np.float32)
        rgba = cv2.remap(self.rgba, column, row, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        lab: np.ndarray = cv2.cvtColor(rgba[..., :3] / np.float32(255), cv2.COLOR_RGB2Lab)
        lab[np.isnan(x) | (rgba[..., 3] < 250)] = np.nan
        return lab


def difference(one: Floats, other: Floats) -> Floats:
    """The distance between two CIELAB colours. About 2 can just be seen."""
    gap = (one - other) * _WEIGHTS
    return np.sqrt(np.einsum("...i,...i->...", gap, gap))


def tint_difference(one: Floats, other: Floats) -> Floats:
    """The distance between two colours at equal lightness, so that a shadow counts for little."""
    tints = [colour[..., 1:] * 66 / (colour[..., :1] + 16) for colour in (one, other)]
    return np.linalg.norm(tints[0] - tints[1], axis=-1)


def median_colour(colours: Floats, axis: int) -> Floats:
    """The median of the colours that are not NaN, or NaN if all are."""
    ordered = np.sort(colours, axis=axis)
    middle = np.maximum(np.isfinite(colours).sum(axis=axis, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(ordered, middle, axis).squeeze(axis)
