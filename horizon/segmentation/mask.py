"""The sky mask, the check for a dark photo, and the user's corrections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from horizon.camera.lenses import Lens
from horizon.errors import HorizonError, Notice
from horizon.photo.decode import Photo
from horizon.text import Text

#: Levels out of 255. By day, the sky and the picture's highlights are brighter than these.
_DARK_SKY, _DARK_HIGHLIGHTS = 55, 70
#: Exposure value at ISO 100. Daylight gives 12 to 15, sunset about 10, and lit rooms 5 to 7.
_DIM_SCENE = 7.0
#: A polygon's corners are placed to a sixteenth of a pixel.
_FRACTION_BITS = 4


class PixelClass(IntEnum):
    """What a pixel shows. Hills, rocks, water and lawns are ground."""

    SKY = 0
    BUILDING = 1
    VEGETATION = 2
    GROUND = 3
    OTHER = 4


#: The class of what no photo shows.
UNSEEN = 255


@dataclass(frozen=True, eq=False)
class SkyMask:
    """Three layers of one size that span the whole upright photo, usually at a reduced size.

    `sky` is the share of each pixel that is open sky, 0 to 255. `doubtful` marks where the
    detector may be wrong. `valid` is false on padding, which shows nothing.

    `classes` spans the photo too, but at a size of its own. It holds a `PixelClass`, or `UNSEEN` on
    padding. Its land reaches a little way into the sky, so that every twig of `sky` has a class.
    """

    sky: NDArray[np.uint8]
    doubtful: NDArray[np.bool_]
    valid: NDArray[np.bool_]
    notices: tuple[Notice, ...] = ()
    classes: NDArray[np.uint8] | None = None

    def transformed(self, transform: Callable[[np.ndarray], np.ndarray]) -> "SkyMask":
        """The mask with each of its layers turned or extended alike."""
        sky, doubtful, valid = map(transform, (self.sky, self.doubtful, self.valid))
        classes = None if self.classes is None else transform(self.classes)
        return SkyMask(sky, doubtful, valid, self.notices, classes)


@dataclass(frozen=True)
class Correction:
    """A polygon in the photo's pixels at full size. `field` is what errors call it."""

    polygon: Sequence[Sequence[float]]
    is_sky: bool
    field: str = "corrections"


def flag_if_dark(mask: SkyMask, photo: Photo, *, exposure_value: float | None) -> SkyMask:
    """Mark the whole mask as doubtful, with a notice, if the photo was taken at night or indoors.

    `exposure_value` is at ISO 100, or None if the tags do not give it.
    """
    cause = _darkness(mask, photo, exposure_value)
    if cause is None:
        return mask
    message = Text(
        "{name} seems to be taken at night or indoors: {cause}. The sky found in it cannot be "
        "trusted, nor can the figures. Take the photo outdoors, in daylight.",
        name=photo.name,
        cause=cause,
    )
    action = Text(
        "Take the photo again outdoors in daylight, since {name} is too dark to trust.",
        name=photo.name,
    )
    notices = (*mask.notices, Notice("photo_dark", message, action))
    return replace(mask, doubtful=mask.valid, notices=notices)


def _darkness(mask: SkyMask, photo: Photo, exposure_value: float | None) -> str | None:
    """The reason to think that the photo was not taken in daylight, or None."""
    if exposure_value is not None and exposure_value < _DIM_SCENE:
        return Text(
            "its exposure value is {exposure_value:.0f}, where daylight gives 10 or more",
            exposure_value=exposure_value,
        )
    rgb, sky, valid = (
        cv2.resize(layer, (256, 128), interpolation=cv2.INTER_NEAREST)
        for layer in (photo.rgb, mask.sky, mask.valid.view(np.uint8))
    )
    brightness = rgb.max(axis=-1)
    if (sky > 127).any() and np.percentile(brightness[sky > 127], 75) < _DARK_SKY:
        return Text("its sky is dark")
    picture = brightness[valid > 0]
    if picture.size and np.percentile(picture, 90) < _DARK_HIGHLIGHTS and sky.mean() < 5:
        return Text("it is dark throughout")
    return None


def correct_mask(mask: SkyMask, lens: Lens, corrections: Sequence[Correction]) -> SkyMask:
    """Paint polygons on a copy of the mask, in order. What they cover is no longer doubtful.

    A polygon may run off the picture. On a 360° panorama it comes back in at the other side.

    Raises
    ------
    HorizonError
        If a polygon lies outside the picture, or runs far off it.
    """
    sky, doubtful = mask.sky.copy(), mask.doubtful.astype(np.uint8)
    scale = np.divide(sky.shape[::-1], (lens.width, lens.height))
    for correction in corrections:
        corners = _checked_corners(correction, lens)
        for turn in (-lens.width, 0, lens.width) if lens.wraps else (0,):
            # OpenCV counts from the first pixel's centre.
            placed = ((corners + np.array([turn, 0])) * scale - 0.5) * 2**_FRACTION_BITS
            for layer, value in ((sky, 255 * correction.is_sky), (doubtful, 0)):
                cv2.fillPoly(layer, [np.rint(placed).astype(np.int32)], value, shift=_FRACTION_BITS)
    return replace(mask, sky=sky * mask.valid, doubtful=doubtful > 0)


def _checked_corners(correction: Correction, lens: Lens) -> np.ndarray:
    corners = np.array(correction.polygon, float)
    size = np.array([lens.width, lens.height])
    near = ((corners >= -size) & (corners <= 2 * size)).all()
    if not near or not shapely.MultiPoint(corners).convex_hull.intersects(shapely.box(0, 0, *size)):
        raise HorizonError(
            "mark_outside_photo",
            Text(
                "{field} lies outside the picture, or runs far off it. Give each corner as [x, y] "
                "from the top left, within {width} × {height}.",
                field=correction.field,
                width=lens.width,
                height=lens.height,
            ),
            correction.field,
        )
    return corners
