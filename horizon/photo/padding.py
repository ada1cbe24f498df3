"""Telling the picture from the padding that stitchers and fisheye lenses leave around it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.photo.circle import brightness, find_circle

#: Levels out of 255. Padding is black and flat, and the picture starts abruptly beside it.
_BLACK, _PICTURE, _RINGING = 3, 12, 32
_MIN_FLAT_SHARE = 0.6
#: How much of the frame a patch must touch, as a share of the long side.
_MIN_CONTACT = 0.005
_JPEG_BLOCK = 8


def find_picture(rgb: np.ndarray, *, opaque: np.ndarray | None = None) -> NDArray[np.bool_]:
    """False on padding: transparent pixels, a fisheye's surround, or black joined to the frame."""
    height, width = rgb.shape[:2]
    circle = find_circle(rgb)
    if circle is not None:
        # A canopy can be as black as the surround, so only the circle can part them.
        valid = circle.covers(width, height)
    elif opaque is None:
        valid = ~_black_padding(rgb)
    else:
        valid = opaque
    return valid if opaque is None else valid & opaque


def _frame(layer: np.ndarray) -> np.ndarray:
    return np.concatenate([layer[0], layer[-1], layer[:, 0], layer[:, -1]])


def _grown(mask: np.ndarray, pixels: int) -> NDArray[np.bool_]:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * pixels + 1,) * 2, np.uint8)).view(bool)


def _black_padding(rgb: np.ndarray) -> NDArray[np.bool_]:
    padding = np.zeros(rgb.shape[:2], bool)
    contact = max(_MIN_CONTACT * max(padding.shape), 4)
    if np.count_nonzero(_frame(rgb).max(axis=1) <= _BLACK) < contact:
        return padding
    level = brightness(rgb)
    black = level <= _BLACK
    if black.all():
        return black
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(black.view(np.uint8), connectivity=4)
    margin = 2 * _JPEG_BLOCK
    for label in np.flatnonzero(np.bincount(_frame(labels))[1:] >= contact) + 1:
        left, top, width, height = boxes[label, :4]
        if _is_silhouette(top, top + height, len(level)):
            continue
        window = np.s_[
            max(top - margin, 0) : top + height + margin,
            max(left - margin, 0) : left + width + margin,
        ]
        patch = labels[window] == label
        if _is_padding(level[window], patch):
            ringing = _grown(patch, _JPEG_BLOCK) & (level[window] <= _RINGING)
            padding[window] |= _grown(patch | ringing, 1)
    return padding


def _is_silhouette(top: int, bottom: int, rows: int) -> bool:
    """Black that stands on the bottom and rises past the middle is land against the light."""
    return bottom == rows and 0 < top < 0.49 * rows


def _is_padding(level: np.ndarray, patch: np.ndarray) -> bool:
    """Real darkness is noisy, or fades into what lies around it."""
    counts = cv2.calcHist([level], [0], patch.view(np.uint8), [_BLACK + 1], [0, _BLACK + 1])
    beside = level[_grown(patch, _JPEG_BLOCK) & ~_grown(patch, _JPEG_BLOCK - 2)]
    flat = counts.max() >= _MIN_FLAT_SHARE * counts.sum()
    return bool(flat and beside.size and np.median(beside) >= _PICTURE)
