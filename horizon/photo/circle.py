"""Finding a fisheye's image circle in its frame."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

_WORKING_SIDE = 800
#: Levels out of 255: a surround is darker than this, or else flat white.
_DARK, _WHITE = 48, 250
#: How far the picture must stand out from the surround. Higher steps get past a glowing barrel.
_CONTRASTS = (12, 30, 60)
_MIN_RIM_SHARE = 0.5
_TRIALS = 120


@dataclass(frozen=True)
class Circle:
    """In pixels. Without `rim_seen`, the picture fades out and the radius is an estimate."""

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


def brightness(rgb: np.ndarray) -> np.ndarray:
    """The brightest channel of each pixel."""
    red, green, blue = cv2.split(rgb)
    return cv2.max(cv2.max(red, green), blue)


def find_circle(rgb: np.ndarray) -> Circle | None:
    """The disc that holds the picture, which the frame may cut, or None if there is none."""
    height, width = rgb.shape[:2]
    if max(width, height) > 2.5 * min(width, height):
        return None
    surround = _surround_level(rgb)
    if surround is None:
        return None
    scale = min(_WORKING_SIDE / max(width, height), 1)
    size = round(width * scale), round(height * scale)
    level = cv2.resize(brightness(rgb), size, interpolation=cv2.INTER_AREA)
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


def _surround_level(rgb: np.ndarray) -> float | None:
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
    circle = _fit(points, tolerance)
    off_centre = np.hypot(circle.x - width / 2, circle.y - height / 2)
    if not 0.25 * min(width, height) < circle.radius < np.hypot(width, height) / 2 - off_centre:
        return None
    miss = _misses(points, circle)
    if off_centre > 0.5 * circle.radius or np.mean(miss > 4 * tolerance) > 0.15:
        return None
    if _rim_share(points[np.abs(miss) < tolerance], circle, width, height) < _MIN_RIM_SHARE:
        return None
    # The outline runs through the centres of the last lit pixels.
    return Circle(circle.x, circle.y, circle.radius + 0.3)


def _misses(points: np.ndarray, circle: Circle) -> np.ndarray:
    return np.hypot(points[:, 0] - circle.x, points[:, 1] - circle.y) - circle.radius


def _least_squares(points: np.ndarray) -> Circle:
    design = np.column_stack([2 * points, np.ones(len(points))])
    x, y, rest = np.linalg.lstsq(design, (points**2).sum(axis=1))[0].tolist()
    return Circle(x, y, max(rest + x * x + y * y, 0) ** 0.5)


def _fit(points: np.ndarray, tolerance: float) -> Circle:
    """RANSAC, seeded so that a photo always gives the same circle."""

    def on_rim(circle: Circle) -> np.ndarray:
        return np.abs(_misses(points, circle)) < tolerance

    triples = np.random.default_rng(0).choice(points, (_TRIALS, 3))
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
    reach = _misses(points, middle)
    radius = float(np.quantile(reach, 0.999))
    sectors = np.unique(_degrees_around(points[reach > 0.75 * radius], middle) // 10)
    if len(sectors) < 30 or not 0.3 < radius / min(width, height) < 0.51:
        return None
    return Circle(middle.x, middle.y, radius, rim_seen=False)
