"""Projecting a photo's sky mask onto the sky map's grid."""

from functools import lru_cache

import cv2
import numpy as np

from horizon.camera.lenses import Fisheye
from horizon.camera.model import Camera
from horizon.sky.mask import SkyMask
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, STEP, SkyMap

_RIM_ROWS = 2


def to_skymap(mask: SkyMask, camera: Camera) -> SkyMap:
    """What one photo shows, each cell averaged over the pixels it covers.

    Unseen cells are left blocked, with a range of 0 to 1: `fill_unseen` makes the guess.
    """
    lens = camera.lens
    height, width = mask.sky.shape
    scale_x, scale_y = width / lens.width, height / lens.height
    kernel_x, kernel_y = (_box(STEP * lens.pixels_per_degree * s) for s in (scale_x, scale_y))
    margin = len(kernel_x) if lens.wraps else 0
    inside, column, row = _places(camera, scale_x, scale_y, margin)
    if not inside.any():
        nothing = np.zeros(SHAPE, np.float32)
        return SkyMap(nothing, nothing > 0, nothing, nothing + 1)
    # The rows below the horizon, often half of the mask, are never looked at.
    rows = slice(int(row.max()) + len(kernel_y) + 2)

    def average(layer: np.ndarray) -> np.ndarray:
        padded = cv2.copyMakeBorder(layer, 0, 0, margin, margin, cv2.BORDER_WRAP)
        edge = cv2.BORDER_REPLICATE
        blurred = cv2.sepFilter2D(padded, -1, kernel_x, kernel_y, borderType=edge)
        return cv2.remap(blurred, column, row, cv2.INTER_LINEAR, borderMode=edge).astype(np.float32)

    valid, doubtful = mask.valid[rows], mask.doubtful[rows] & mask.valid[rows]
    sky = mask.sky[rows] * valid
    pictured = np.float32(255) if valid.all() else average(valid * np.uint8(255))
    seen = inside & (pictured > 127)

    def share(layer: np.ndarray) -> np.ndarray:
        return np.minimum(average(layer) / np.maximum(pictured, 1), 1) * seen

    openness = least = most = share(sky)
    if doubtful.any():
        least, most = share(sky * ~doubtful), share(sky | doubtful * np.uint8(255))
    if isinstance(lens, Fisheye):
        _reach_the_rim(seen, inside, layers=(openness, least, most))
    return SkyMap(openness, seen, least, np.maximum(most, ~seen))


@lru_cache(maxsize=1)  # A corrected mask is mapped with and without its corrections.
def _places(
    camera: Camera, scale_x: float, scale_y: float, margin: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each cell is in the picture, and its column and row in the mask."""
    x, y = camera.to_pixels(AZIMUTHS.astype(np.float32), ALTITUDES.astype(np.float32)[:, None])
    inside = ~np.isnan(x)
    column = np.where(inside, x * scale_x + (margin - 0.5), 0).astype(np.float32)
    return inside, column, np.where(inside, y * scale_y - 0.5, 0).astype(np.float32)


def _reach_the_rim(seen: np.ndarray, inside: np.ndarray, *, layers: tuple[np.ndarray, ...]) -> None:
    """The rim's own pixels are part padding. In place, the lowest cells take the value above."""
    for row in range(_RIM_ROWS, 0, -1):
        lost = inside[row - 1] & ~seen[row - 1] & seen[row]
        for layer in (seen, *layers):
            layer[row - 1, lost] = layer[row, lost]


def _box(width: float) -> np.ndarray:
    """Weights that average over `width` pixels, with part weights at the ends."""
    reach = max(int(np.ceil(width / 2 - 0.5)), 0)
    weights = np.clip(width / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return (weights / weights.sum()).astype(np.float32)
