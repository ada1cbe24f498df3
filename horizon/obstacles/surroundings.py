"""What the photos from one point show in each direction, above the horizontal and below it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from horizon.camera.model import Camera
from horizon.camera.pose import Floats
from horizon.segmentation.mask import UNSEEN, PixelClass
from horizon.skymap import ALTITUDES, AZIMUTHS, STEP, cell_of

#: Degrees below the horizontal, for the rows that extend a sky map downwards.
DIPS = np.arange(0, 55, STEP) + STEP / 2
PANORAMA_ALTITUDES = np.append(-DIPS[::-1], ALTITUDES)
#: A class that the network does not give: a fence, a garden wall or a shed before other buildings.
FENCE = max(PixelClass) + 1


class Picture(NamedTuple):
    """A photo's pixels and their classes. Each spans the whole photo, at any size."""

    camera: Camera
    rgb: NDArray[np.uint8]
    classes: NDArray[np.uint8]

    @classmethod
    def decode(cls, camera: Camera, jpeg: bytes, classes: NDArray[np.uint8]) -> "Picture":
        rgb = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR_RGB)
        return cls(camera, np.asarray(rgb, np.uint8), classes)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The pictures, and a level panorama of their colours and classes, with a sky map's columns.

    The panorama's rows run upwards from the last of `DIPS` to the zenith.
    """

    pictures: Sequence[Picture]
    rgb: NDArray[np.uint8]
    classes: NDArray[np.uint8]

    @classmethod
    def of(cls, pictures: Sequence[Picture]) -> "Surroundings":
        return cls(pictures, *_sample(pictures, AZIMUTHS, PANORAMA_ALTITUDES[:, None]))

    @property
    def above(self) -> NDArray[np.uint8]:
        """The `PixelClass` of each cell of a sky map, or `UNSEEN`."""
        return self.classes[len(DIPS) :]

    @property
    def below(self) -> NDArray[np.uint8]:
        """The same for each of `DIPS`, from the horizontal downwards."""
        return self.classes[len(DIPS) - 1 :: -1]

    @property
    def rgb_above(self) -> NDArray[np.uint8]:
        """The colour of each cell of a sky map."""
        return self.rgb[len(DIPS) :]

    @property
    def rgb_below(self) -> NDArray[np.uint8]:
        """The same for each of `DIPS`."""
        return self.rgb[len(DIPS) - 1 :: -1]

    @cached_property
    def ground_dips(self) -> Floats:
        """In each column, the degrees below the horizontal at which the ground begins, or NaN."""
        ground = self.below == PixelClass.GROUND
        begins = ground[:-2] & ground[1:-1] & ground[2:]
        return np.where(begins.any(axis=0), begins.argmax(axis=0) * STEP, np.nan)

    @property
    def pixel(self) -> float:
        """The degrees that a pixel of the coarsest picture spans."""
        return max(
            camera.lens.width / rgb.shape[1] / camera.lens.pixels_per_degree
            for camera, rgb, _ in self.pictures
        )

    def colours(self, azimuth: ArrayLike, altitude: ArrayLike) -> Floats:
        """CIELAB along a new last axis, for a 2-D grid of directions. NaN where none is shown."""
        rgb, classes = _sample(self.pictures, azimuth, altitude)
        lab: np.ndarray = cv2.cvtColor(rgb / np.float32(255), cv2.COLOR_RGB2Lab)
        lab[classes == UNSEEN] = np.nan
        return lab


def columns_of(azimuth: ArrayLike) -> NDArray[np.intp]:
    """The panorama's column for each azimuth."""
    return cell_of(azimuth, 0)[1]


def _sample(
    pictures: Sequence[Picture], azimuth: ArrayLike, altitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """RGB and classes, from the first picture that shows each direction."""
    directions = np.asarray(azimuth, np.float32), np.asarray(altitude, np.float32)
    rgb, classes = _look(pictures[0], *directions)
    for picture in pictures[1:]:
        more_rgb, more_classes = _look(picture, *directions)
        missing = (classes == UNSEEN).view(np.uint8)
        cv2.copyTo(more_rgb, missing, rgb)
        cv2.copyTo(more_classes, missing, classes)
    return rgb, classes


def _look(picture: Picture, azimuth: Floats, altitude: Floats) -> tuple[np.ndarray, np.ndarray]:
    lens = picture.camera.lens
    x, y = picture.camera.to_pixels(azimuth, altitude)
    outside = np.isnan(x)
    x[outside] = y[outside] = 0

    def remap(layer: np.ndarray, interpolation: int) -> np.ndarray:
        height, width = layer.shape[:2]
        maps = x * (width / lens.width) - 0.5, y * (height / lens.height) - 0.5
        column, row = (each.astype(np.float32, copy=False) for each in maps)
        return cv2.remap(layer, column, row, interpolation, borderMode=cv2.BORDER_REPLICATE)

    classes = remap(picture.classes, cv2.INTER_NEAREST)
    classes[outside] = UNSEEN
    return remap(picture.rgb, cv2.INTER_LINEAR), classes
