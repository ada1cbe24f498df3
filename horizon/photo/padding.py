"""Telling the picture from its padding: a fisheye's image circle, and a stitcher's black fill."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.photo.circle import find_circle

#: Levels out of 255: the brightest padding, the darkest picture beside it, and JPEG's ringing.
_BLACK, _PICTURE, _RINGING = 3, 12, 40
_MIN_FLAT_SHARE = 0.6
#: How much of the frame a black patch must touch, as a share of the long side.
_MIN_CONTACT = 0.005
_JPEG_BLOCK = 8
#: Pixels. JPEG may turn padding this thin grey throughout; it is followed this far along the frame.
_THIN, _MARGIN = 2 * _JPEG_BLOCK, 128


def shows_two_circles(rgb: np.ndarray) -> bool:
    """Whether each half holds a fisheye picture, as a 360° camera's unstitched original does."""
    height, width = rgb.shape[:2]
    if not 1.7 < max(width, height) / min(width, height) < 2.3:
        return False
    circles = map(find_circle, np.array_split(rgb, 2, axis=int(width > height)))
    return all(circle and circle.rim_seen for circle in circles)


def _brightness(rgb: np.ndarray) -> np.ndarray:
    """The brightest channel of each pixel."""
    red, green, blue = cv2.split(rgb)
    return cv2.max(cv2.max(red, green), blue)


def find_picture(rgb: np.ndarray, *, opaque: np.ndarray | None = None) -> NDArray[np.bool_]:
    """Mark the pixels that show the scene, as opposed to padding.

    Padding is what is not `opaque`, lies outside an image circle, or is flat black along the frame.
    """
    height, width = rgb.shape[:2]
    circle = find_circle(rgb)
    if circle is not None:
        # A canopy can be as black as the surround, so only the circle can tell them apart.
        valid = circle.covers(width, height)
    elif opaque is None:
        valid = ~_black_padding(rgb)
    else:
        valid = opaque
    return valid if opaque is None else valid & opaque


def _black_padding(rgb: np.ndarray) -> NDArray[np.bool_]:
    padding = np.zeros(rgb.shape[:2], bool)
    by_frame = np.ones_like(padding)
    by_frame[_THIN:-_THIN, _THIN:-_THIN] = False
    for window, patch in _black_patches(rgb):
        level = _brightness(rgb[window])
        if patch.size == padding.size and patch.all():
            return patch
        if _is_padding(level, patch):
            padding[window] |= _with_ringing(patch, level, by_frame[window])
    return padding


def _black_patches(rgb: np.ndarray) -> Iterator[tuple[tuple[slice, slice], NDArray[np.bool_]]]:
    """Each black region that lies along the frame, as a window with a margin and a mask in it."""
    contact = max(round(_MIN_CONTACT * max(rgb.shape[:2])), 4)
    rows, columns = map(_border, np.broadcast_arrays(*np.indices(rgb.shape[:2], sparse=True)))
    dark = rgb[rows, columns].max(axis=1) <= _BLACK
    seeds = np.flatnonzero(np.convolve(dark, np.ones(contact), "valid") == contact)
    if not len(seeds):
        return
    black = cv2.inRange(rgb, np.zeros(3), np.full(3, _BLACK, float))
    for y, x in zip(rows[seeds].tolist(), columns[seeds].tolist(), strict=True):
        if black[y, x] != 255:
            continue
        left, top, width, height = cv2.floodFill(black, None, (x, y), (1,))[3]
        window = (
            slice(max(top - _MARGIN, 0), top + height + _MARGIN),
            slice(max(left - _MARGIN, 0), left + width + _MARGIN),
        )
        patch = black[window] == 1
        black[window][patch] = 0
        # Black that stands on the bottom and rises past the middle is land against the light.
        if not (top + height == len(black) and 0 < top < 0.49 * len(black)):
            yield window, patch


def _is_padding(level: np.ndarray, patch: np.ndarray) -> bool:
    """Whether a black patch is flat and ends abruptly. Real darkness is noisy, or fades out."""
    counts = cv2.calcHist([level], [0], patch.view(np.uint8), [_BLACK + 1], [0, _BLACK + 1])
    beside = level[_dilate(patch, _JPEG_BLOCK) & ~_dilate(patch, _JPEG_BLOCK - 2)]
    flat = counts.max() >= _MIN_FLAT_SHARE * counts.sum()
    return bool(flat and beside.size and np.median(beside) >= _PICTURE)


def _with_ringing(patch: np.ndarray, level: np.ndarray, by_frame: np.ndarray) -> NDArray[np.bool_]:
    """Extend a patch over the black that JPEG turned grey, in blocks that also hold picture."""
    greyed = (_dilate(patch, _JPEG_BLOCK) | by_frame) & (level <= _RINGING)
    marks = greyed.astype(np.uint8)
    row, column = divmod(int(patch.argmax()), patch.shape[1])
    cv2.floodFill(marks, None, (column, row), (2,))
    return _dilate(marks == 2, 2)


def _border(layer: np.ndarray) -> np.ndarray:
    return np.concatenate([layer[0], layer[-1], layer[:, 0], layer[:, -1]])


def _dilate(mask: np.ndarray, pixels: int) -> NDArray[np.bool_]:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * pixels + 1,) * 2, np.uint8)).view(bool)
