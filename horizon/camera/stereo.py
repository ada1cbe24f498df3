"""Stereo panoramas, which hold a picture for each eye, stacked or side by side."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import ArrayLike

from horizon.camera.crop import ROUNDING, shape_change
from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Equirectangular, Lens
from horizon.camera.pose import Floats
from horizon.errors import HorizonError
from horizon.photo.borders import compare_sides, is_two_to_one, reaches_both_poles, read_border
from horizon.photo.decode import Photo
from horizon.photo.metadata import Optics
from horizon.photo.padding import shows_two_circles
from horizon.text import Text

#: The halves of real single panoramas correlate by up to 0.2, and those of a pair by over 0.8.
_SAME_SCENE = 0.65
#: A plain drawing of a street has two equal halves too, but detail in less of them than this.
_MIN_DETAILED_SHARE = 0.25


@dataclass(frozen=True)
class StackedPair(Equirectangular):
    """Two equal panoramas, one above the other. Rays land in the upper one.

    `height` and `vfov` span both, so pixels are those of the file.
    """

    @classmethod
    def of(cls, upper: Lens, photo: Photo) -> "StackedPair":
        """The lens of the whole photo, from that of its upper half."""
        if not isinstance(upper, Equirectangular):
            raise _unusable_pair(photo, Text("one above the other"), Text("upper"))
        vfov = upper.vfov * photo.height / upper.height
        return cls(photo.width, photo.height, upper.hfov, upper.horizon_row, vfov)

    def to_rays(self, x: ArrayLike, y: ArrayLike) -> Floats:
        # The user may mark a point in either half.
        y, half = np.asarray(y), self.height / 2
        return super().to_rays(x, np.where(y > half, y - half, y))


def one_eye(photo: Photo, optics: Optics, fields: CameraFields) -> tuple[Photo, Optics]:
    """The upper half of a stacked stereo pair, with its tags. Any other photo is returned as it is.

    Raises
    ------
    HorizonError
        For a pair that is side by side, or squeezed to half its height.
    """
    if fields.projection in ("perspective", "fisheye"):
        return photo, optics
    # An ordinary photo of bricks or boards can repeat itself too.
    is_panorama = bool(fields.projection or optics.projection or optics.crop)
    rows, columns = (side // 2 for side in photo.valid.shape)
    if _correlation(*np.vsplit(_detail(photo, (96, 128)), 2)) > _SAME_SCENE:
        upper = replace(
            photo, rgb=photo.rgb[:rows], valid=photo.valid[:rows], height=photo.height // 2
        )
        if is_panorama or compare_sides(upper) == "joined":
            is_wider = upper.width > 2 * upper.height and not is_two_to_one(upper)
            if is_wider and read_border(upper, "bottom") != "blank" and reaches_both_poles(upper):
                raise _unusable_pair(photo, Text("each squeezed to half its height"), Text("upper"))
            return upper, _upper_tags(photo, optics)
    detail = _detail(photo, (192, 128))
    if (
        _correlation(*np.hsplit(detail, 2)) > _SAME_SCENE
        and np.mean(np.abs(detail) > 0.3) > _MIN_DETAILED_SHARE
        and not (is_two_to_one(photo) and fields.hfov == 360)
        and not shows_two_circles(photo.rgb)
    ):
        left = replace(photo, rgb=photo.rgb[:, :columns], valid=photo.valid[:, :columns])
        if is_panorama or is_two_to_one(photo) or compare_sides(left) == "joined":
            raise _unusable_pair(photo, Text("side by side"), Text("left"))
    return photo, optics


def _detail(photo: Photo, size: tuple[int, int]) -> np.ndarray:
    """From -1 to 1, how brightness varies along the rows, at a scale too coarse for parallax."""
    height, width = photo.valid.shape
    step = max(min(height, width) // 384, 1)
    green = photo.rgb[::step, ::step, 1].astype(np.float32)
    small = cv2.resize(green, size, interpolation=cv2.INTER_AREA)
    fine, coarse = (cv2.GaussianBlur(small, (0, 1), sigma) for sigma in (1, 3))
    return np.tanh((fine - coarse) / 2)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    # The floor keeps two blank halves from matching.
    power = np.sqrt(np.mean(first**2) * np.mean(second**2))
    return float(np.mean(first * second) / max(power, 0.01))


def _upper_tags(photo: Photo, optics: Optics) -> Optics:
    """Crop tags may describe one eye's picture, or the two together."""
    crop = optics.crop
    if crop is None or abs(shape_change(photo, crop)) > ROUNDING:
        return optics
    if crop.copies_size or crop.full_height > 0.75 * crop.full_width:
        crop = replace(crop, full_height=crop.full_height / 2, top=crop.top and crop.top / 2)
    return replace(optics, crop=replace(crop, height=crop.height / 2))


def _unusable_pair(photo: Photo, layout: str, half: str) -> HorizonError:
    message = Text(
        "{name} is a stereo pair: it shows the same scene twice, {layout}. Export it as a single "
        "(mono) panorama, or crop it to its {half} half",
        name=photo.name,
        layout=layout,
        half=half,
    )
    if is_two_to_one(photo):
        message += Text(" and, if that spans 360°, resize it to 2:1")
    if is_two_to_one(photo) and half == "left":
        message += Text(". If it is one sphere after all, give `hfov` 360")
    return HorizonError("photo_stereo", message + ".", "photo")
