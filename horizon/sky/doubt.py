"""Where the sky detector may be wrong, and when a whole photo cannot be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from horizon.photo.image import Photo
from horizon.problems import Notice
from horizon.sky.edges import SURE
from horizon.sky.mask import SkyMask

#: Every edge is unsure for a pixel or two, which says nothing about what lies on either side.
_THINNEST_DOUBT = np.ones((3, 3), np.uint8)
#: A sky darker than this, of 255, is no daytime sky; nor is a picture whose highlights are.
_DARK_SKY, _DARK_HIGHLIGHTS = 55, 70
#: Exposure value at ISO 100. Daylight gives 12 to 15, sunset about 10, and lit rooms 5 to 7.
_DIM_SCENE = 7.0


def doubtful_regions(opinions: Sequence[np.ndarray]) -> np.ndarray:
    """Where several looks' log-odds of sky are weak, or contradict each other."""
    lowest, highest = np.minimum.reduce(opinions), np.maximum.reduce(opinions)
    weak = np.abs(sum(opinions)) < SURE * len(opinions)
    split = (lowest < -SURE / 2) & (highest > SURE / 2)
    return cv2.morphologyEx((weak | split).view(np.uint8), cv2.MORPH_OPEN, _THINNEST_DOUBT) > 0


def distrust_if_dark(mask: SkyMask, photo: Photo, *, exposure_value: float | None) -> SkyMask:
    """A photo taken at night or indoors is doubtful throughout, and says so."""
    cause = _darkness(mask, photo, exposure_value)
    if cause is None:
        return mask
    message = (
        f"{photo.name} seems to be taken at night or indoors: {cause}. The sky found in it cannot "
        "be trusted, nor can the figures. Take the photo outdoors, in daylight."
    )
    notices = (*mask.notices, Notice("photo_dark", message))
    return replace(mask, doubtful=mask.valid, notices=notices)


def _darkness(mask: SkyMask, photo: Photo, exposure_value: float | None) -> str | None:
    if exposure_value is not None and exposure_value < _DIM_SCENE:
        return f"its exposure value is {exposure_value:.0f}, where daylight gives 10 or more"
    rgb, sky, valid = (
        cv2.resize(layer, (256, 128), interpolation=cv2.INTER_NEAREST)
        for layer in (photo.rgb, mask.sky, mask.valid.view(np.uint8))
    )
    brightness = rgb.max(axis=-1)
    if (sky > 127).any() and np.percentile(brightness[sky > 127], 75) < _DARK_SKY:
        return "its sky is dark"
    if (
        valid.any()
        and np.percentile(brightness[valid > 0], 90) < _DARK_HIGHLIGHTS
        and sky.mean() < 5
    ):
        return "it is dark throughout"
    return None
