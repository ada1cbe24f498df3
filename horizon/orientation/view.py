"""A small grey copy of a photo and its sky mask, sampled by direction, and geometry on rays."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats
from horizon.photo.decode import Photo
from horizon.segmentation.detect import turn_over
from horizon.segmentation.mask import SkyMask

_MAX_PIXELS = 1_200_000
UP = np.array([0.0, 0.0, 1.0])

#: A unit vector in the camera's frame, as plain numbers.
Ray = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class View:
    """`grey`, `sky` (0 to 255) and `valid` have one small size; `rgb` is the photo's own."""

    lens: Lens
    rgb: NDArray[np.uint8]
    grey: NDArray[np.uint8]
    sky: NDArray[np.uint8]
    valid: NDArray[np.uint8]

    @classmethod
    def of(cls, photo: Photo, mask: SkyMask, lens: Lens) -> "View":
        height, width = photo.rgb.shape[:2]
        scale = min(1.0, (_MAX_PIXELS / (width * height)) ** 0.5)
        size = max(1, round(width * scale)), max(1, round(height * scale))
        grey = _resize(cv2.cvtColor(photo.rgb, cv2.COLOR_RGB2GRAY), size)
        valid = _resize_nearest(photo.valid.view(np.uint8), size)
        columns = (np.arange(size[0]) + 0.5) * (lens.width / size[0])
        rows = (np.arange(size[1]) + 0.5) * (lens.height / size[1])
        valid &= lens.holds(columns, rows[:, None])
        return cls(lens, photo.rgb, grey, _resize(mask.sky, size) * valid, valid)

    @property
    def pixels_per_degree(self) -> float:
        return self.lens.pixels_per_degree * self.grey.shape[1] / self.lens.width

    def reduced(self, pixels_per_degree: float) -> "View":
        """The same view, no finer than the given scale."""
        scale = pixels_per_degree / self.pixels_per_degree
        if scale >= 1:
            return self
        height, width = self.grey.shape
        size = max(1, round(width * scale)), max(1, round(height * scale))
        grey, sky = _resize(self.grey, size), _resize(self.sky, size)
        return replace(self, grey=grey, sky=sky, valid=_resize_nearest(self.valid, size))

    def turned(self) -> "View":
        """A full sphere's view as the camera would see it after rolling by 180°."""
        grey, sky, valid = map(turn_over, (self.grey, self.sky, self.valid))
        return replace(self, rgb=self.rgb[::-1, ::-1], grey=grey, sky=sky, valid=valid)

    def to_rays(self, column: ArrayLike, row: ArrayLike) -> Floats:
        """The rays through the centres of this view's pixels."""
        height, width = self.grey.shape
        x = (np.asarray(column) + 0.5) * (self.lens.width / width)
        return self.lens.to_rays(x, (np.asarray(row) + 0.5) * (self.lens.height / height))

    def sample(self, rays: Floats) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For a 2-D grid of rays: the brightness, whether it is sky, and whether it was seen."""
        height, width = self.grey.shape
        x, y = self.lens.to_pixels(rays)
        inside = self.lens.holds(x, y)
        column = np.where(inside, x * (width / self.lens.width) - 0.5, 0).astype(np.float32)
        row = np.where(inside, y * (height / self.lens.height) - 0.5, 0).astype(np.float32)
        grey, sky, valid = (
            cv2.remap(layer, column, row, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            for layer in (self.grey, self.sky, self.valid)
        )
        seen = inside & (valid > 0)
        return grey * seen, (sky > 127) & seen, seen

    def redness(self, rays: Floats) -> Floats:
        """Red minus blue, in 8-bit levels, along those of the rays that lie in the picture."""
        height, width = self.rgb.shape[:2]
        x, y = self.lens.to_pixels(rays)
        inside = self.lens.holds(x, y)
        columns = (x[inside] * (width - 1) / self.lens.width).round().astype(int)
        rows = (y[inside] * (height - 1) / self.lens.height).round().astype(int)
        return self.rgb[rows, columns, 0].astype(float) - self.rgb[rows, columns, 2]


def as_ray(vector: Floats) -> Ray:
    x, y, z = (vector / np.linalg.norm(vector)).tolist()
    return x, y, z


def angle_between(first: ArrayLike, second: ArrayLike) -> float:
    """Degrees between two unit vectors."""
    return float(np.degrees(np.arccos(np.clip(np.dot(first, second), -1, 1))))


def tangents(ray: Floats) -> Floats:
    """Two unit vectors, as rows, at right angles to a ray and to each other."""
    x, y, z = ray
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    first = cross[:, np.argmin(np.abs(ray))]
    return np.array([first, cross @ first]) / np.linalg.norm(first)


def step_from(ray: Floats, offsets: Floats) -> Floats:
    """The rays reached by offsets in degrees (last axis), along the two `tangents` of a ray."""
    angle = np.radians(np.linalg.norm(offsets, axis=-1, keepdims=True))
    return np.cos(angle) * ray + np.sinc(angle / np.pi) * (np.radians(offsets) @ tangents(ray))


def _resize_nearest(layer: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.resize(layer, size, interpolation=cv2.INTER_NEAREST_EXACT)


def _resize(layer: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    # Halving averages the pixels, at a fraction of what averaging by any other ratio costs.
    while layer.shape[1] >= 2 * size[0] and layer.shape[0] >= 2 * size[1]:
        half = layer.shape[1] // 2, layer.shape[0] // 2
        layer = cv2.resize(layer, half, interpolation=cv2.INTER_LINEAR)
    return cv2.resize(layer, size, interpolation=cv2.INTER_LINEAR)
