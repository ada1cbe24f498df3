"""Painting sky and obstacle over a mask that the detector got wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
import shapely

from horizon.camera.lenses import Lens
from horizon.problems import HorizonError
from horizon.sky.mask import SkyMask

#: Corners are placed to a sixteenth of a pixel.
_FRACTION_BITS = 4


@dataclass(frozen=True)
class Correction:
    """A polygon in the photo's pixels at full size. `field` is what errors call it."""

    polygon: Sequence[Sequence[float]]
    is_sky: bool
    field: str = "corrections"


def correct_mask(mask: SkyMask, lens: Lens, corrections: Sequence[Correction]) -> SkyMask:
    """Later polygons cover earlier ones, and none leaves doubt under it.

    A polygon may run off the picture. On a full turn it comes back in at the other side.
    """
    sky, doubtful = mask.sky.copy(), mask.doubtful.astype(np.uint8)
    scale = np.divide(sky.shape[::-1], (lens.width, lens.height))
    for correction in corrections:
        corners = _checked(correction, lens)
        for turn in (-lens.width, 0, lens.width) if lens.wraps else (0,):
            # OpenCV counts from the first pixel's centre.
            placed = ((corners + np.array([turn, 0])) * scale - 0.5) * 2**_FRACTION_BITS
            for layer, value in ((sky, 255 * correction.is_sky), (doubtful, 0)):
                cv2.fillPoly(layer, [np.rint(placed).astype(np.int32)], value, shift=_FRACTION_BITS)
    return replace(mask, sky=sky * mask.valid, doubtful=doubtful > 0)


def _checked(correction: Correction, lens: Lens) -> np.ndarray:
    corners = np.array(correction.polygon, float)
    size = np.array([lens.width, lens.height])
    near = ((corners >= -size) & (corners <= 2 * size)).all()
    if not near or not shapely.MultiPoint(corners).convex_hull.intersects(shapely.box(0, 0, *size)):
        raise HorizonError(
            "mark_outside_photo",
            f"{correction.field} lies outside the picture, or runs far off it. Give each corner "
            f"as [x, y] from the top left, within {lens.width} × {lens.height}.",
            correction.field,
        )
    return corners
