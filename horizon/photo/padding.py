"""Telling the picture from its padding: a fisheye's image circle, and a stitcher's black fill."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

_WORKING_SIDE = 800
#: Levels out of 255. A fisheye's surround is darker than the first or whiter than the second.
_DARK, _WHITE = 48, 250
#: Levels by which the picture must differ from the surround. The higher ones ignore a lit barrel.
_CONTRASTS = (12, 30, 60)
_MIN_RIM_SHARE = 0.5
_RANSAC_TRIALS = 120

#: Levels out of 255: the brightest padding, the darkest picture beside it, and JPEG's ringing.
_BLACK, _PICTURE, _RINGING = 3, 12, 40
_MIN_FLAT_SHARE = 0.6
#: How much of the frame a black patch must touch, as a share of the long side.
_MIN_CONTACT = 0.005
_JPEG_BLOCK = 8
#: Pixels. JPEG may turn padding this thin grey throughout; it is followed this far along the frame.
_THIN, _MARGIN = 2 * _JPEG_BLOCK, 128


@dataclass(frozen=True)
class Circle:
    """An image circle in pixels. Unless `rim_seen`, the radius is only an estimate."""

    x: float
    y: float
    radius: float
    rim_seen: bool = True

    def scaled(self, factor: float) -> "Circle":
        return Circle(self.x * factor, self.y * factor, self.radius * factor, self.rim_seen)

    def covers(self, width: int, height: int) -> NDArray[np.bool_]:
        """Which pixels of a frame have their centres inside."""
        across, down = np.arange(width) + 0.5 - self.x, np.arange(height) + 0.5 - self.y
        return across**2 <= (self.radius**2 - down**2)[:, None]


def find_circle(rgb: np.ndarray) -> Circle | None:
    """Find a fisheye's image circle, in the pixels of `rgb`, or None if there is none.

    A circle is fitted by RANSAC to the outline of what differs from the frame's corners. The frame
    may cut it. If no rim shows, the radius is estimated from how far the bright pixels spread.
    """
    height, width = rgb.shape[:2]
    if max(width, height) > 2.5 * min(width, height):
        return None
    surround = _surround_level(rgb)
    if surround is None:
        return None
    scale = min(_WORKING_SIDE / max(width, height), 1)
    size = round(width * scale), round(height * scale)
    level = cv2.resize(_brightness(rgb), size, interpolation=cv2.INTER_AREA)
    contrast = 255 - level if surround >= _WHITE else (level - surround).clip(0)
    rims = (_circle_from_rim(contrast > step) for step in _CONTRASTS)
    circle = next(filter(None, rims), None) or _circle_from_spread(contrast > _CONTRASTS[0])
    return circle and circle.scaled(width / size[0])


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


def _surround_level(rgb: np.ndarray) -> float | None:
    """The brightness of the four corners, or None unless all are dark or all are white."""
    side = max(min(rgb.shape[:2]) // 50, 2)
    ends = slice(side), slice(-side, None)
    corners = [np.median(rgb[rows, columns].max(axis=-1)) for rows in ends for columns in ends]
    if max(corners) <= _DARK or min(corners) >= _WHITE:
        return float(np.median(corners))
    return None


def _circle_from_rim(lit: np.ndarray) -> Circle | None:
    """The circle that most of the lit area's outline follows, with next to nothing outside it."""
    height, width = lit.shape
    # Opening drops noise, captions and the thin reflections off the lens barrel.
    solid = cv2.morphologyEx(lit.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    outlines, _ = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if not outlines:
        return None
    points = max(outlines, key=cv2.contourArea)[:, 0] + 0.5
    points = points[((points > 1) & (points < (width - 1, height - 1))).all(axis=1)]
    if len(points) < 30:
        return None
    tolerance = max(0.003 * min(width, height), 1.0)
    circle = _ransac(points, tolerance)
    off_centre = np.hypot(circle.x - width / 2, circle.y - height / 2)
    if not 0.25 * min(width, height) < circle.radius < np.hypot(width, height) / 2 - off_centre:
        return None
    miss = _residuals(points, circle)
    if off_centre > 0.5 * circle.radius or np.mean(miss > 4 * tolerance) > 0.15:
        return None
    if _rim_share(points[np.abs(miss) < tolerance], circle, width, height) < _MIN_RIM_SHARE:
        return None
    # The outline runs through the centres of the last lit pixels.
    return Circle(circle.x, circle.y, circle.radius + 0.3)


def _residuals(points: np.ndarray, circle: Circle) -> np.ndarray:
    return np.hypot(points[:, 0] - circle.x, points[:, 1] - circle.y) - circle.radius


def _least_squares(points: np.ndarray) -> Circle:
    design = np.column_stack([2 * points, np.ones(len(points))])
    x, y, rest = np.linalg.lstsq(design, (points**2).sum(axis=1))[0].tolist()
    return Circle(x, y, max(rest + x * x + y * y, 0) ** 0.5)


def _ransac(points: np.ndarray, tolerance: float) -> Circle:
    """Fit a circle despite outliers. It is seeded, so that a photo always gives the same one."""

    def on_rim(circle: Circle) -> np.ndarray:
        return np.abs(_residuals(points, circle)) < tolerance

    triples = np.random.default_rng(0).choice(points, (_RANSAC_TRIALS, 3))
    best = max(map(_least_squares, triples), key=lambda circle: on_rim(circle).sum())
    for _ in range(3):
        best = _least_squares(points[on_rim(best)])
    return best


def _degrees_around(points: np.ndarray, circle: Circle) -> np.ndarray:
    return np.degrees(np.arctan2(points[:, 1] - circle.y, points[:, 0] - circle.x)) % 360


def _rim_share(points: np.ndarray, circle: Circle, width: int, height: int) -> float:
    """How much of the rim within the frame has points on it, in steps of 3°."""
    turns = np.radians(np.arange(1.5, 360, 3))
    x, y = circle.x + circle.radius * np.cos(turns), circle.y + circle.radius * np.sin(turns)
    framed = np.flatnonzero((x > 1) & (x < width - 1) & (y > 1) & (y < height - 1))
    found = np.isin(framed, _degrees_around(points, circle) // 3)
    return float(found.sum() / max(len(framed), 1))


def _circle_from_spread(lit: np.ndarray) -> Circle | None:
    """Under a dark canopy no rim shows, but specks of sky fill a disc in the frame's middle."""
    height, width = lit.shape
    points = np.argwhere(lit)[:, ::-1] + 0.5
    if len(points) < 0.01 * lit.size:
        return None
    middle = Circle(width / 2, height / 2, 0)
    distance = _residuals(points, middle)
    radius = float(np.quantile(distance, 0.999))
    sectors = np.unique(_degrees_around(points[distance > 0.75 * radius], middle) // 10)
    if len(sectors) < 30 or not 0.3 < radius / min(width, height) < 0.51:
        return None
    return Circle(middle.x, middle.y, radius, rim_seen=False)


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
