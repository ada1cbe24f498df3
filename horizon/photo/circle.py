"""Finding a fisheye's image circle.

The outline of what differs from the frame's corners gives a candidate at each of several contrasts.
Each is then tested against the picture: a true rim is one unbroken edge, with no scene beyond it.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import grey_opening

_WORKING_SIDE = 800
#: Levels out of 255. A surround that is darker than the first may be uneven. A lighter one is
#: neutral and even, to within the second.
_DARK, _EVEN = 48, 8
#: Levels by which the picture is taken to differ from the surround, for each candidate.
_CONTRASTS = (2, 5, 12, 30, 60)
#: A contrast that flare and the lens's barrel seldom reach.
_SCENE = 12
_RAYS = 360
_RANSAC_TRIALS = 400
#: Shares of the radius: how far a rim may stray from its circle, and how far it is looked for.
_TOLERANCE, _SEARCH = 0.005, 0.03
#: Degrees. A skyline often follows a circle by chance for less than this.
_MIN_ARC = 10
#: Shares of the rim within the frame that must show, to trust a circle and to estimate one.
_MOST_OF_RIM, _PART_OF_RIM = 0.5, 0.2


@dataclass(frozen=True)
class Circle:
    """An image circle in pixels. Unless `rim_seen`, it is only an estimate."""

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


def find_circle(rgb: np.ndarray, *, is_fisheye: bool = False) -> Circle | None:
    """Find a fisheye's image circle, which may be off centre or cut by the frame.

    Parameters
    ----------
    rgb
        The picture.
    is_fisheye
        Whether it is known to have a circle, so that weaker signs of one will do.

    Returns
    -------
    The circle in the pixels of `rgb`, or None. Where too little of the rim shows, it is estimated.
    """
    height, width = rgb.shape[:2]
    if max(width, height) > 2.5 * min(width, height) and not is_fisheye:
        return None
    surround = _surround_colour(rgb, is_fisheye)
    if surround is None:
        return None
    contrast = _contrast(rgb, surround)
    rims = [rim for level in _CONTRASTS if (rim := _rim_at(contrast, level))]
    circle = _best_rim(rims, contrast, _PART_OF_RIM if is_fisheye else _MOST_OF_RIM)
    if circle is None and (is_fisheye or surround.max() <= _DARK):
        circle = _circle_from_spread(contrast > _SCENE, is_fisheye)
    return circle and circle.scaled(width / contrast.shape[1])


def _surround_colour(rgb: np.ndarray, is_fisheye: bool) -> np.ndarray | None:
    """The colour that most corners share. A caption or the circle itself may cover the others."""
    side = max(min(rgb.shape[:2]) // 50, 2)
    ends = slice(side), slice(-side, None)
    corners = np.array(
        [np.median(rgb[rows, columns], axis=(0, 1)) for rows in ends for columns in ends]
    )
    alike = np.abs(corners - corners[:, None]).max(axis=-1) <= _EVEN
    grey = alike & (np.ptp(corners, axis=1) <= _EVEN)
    shared = max([corners.max(axis=1) <= _DARK, *grey], key=np.count_nonzero)
    return np.median(corners[shared], axis=0) if shared.sum() >= 3 - is_fisheye else None


def _contrast(rgb: np.ndarray, surround: np.ndarray) -> np.ndarray:
    """How far each pixel of a small copy is from the surround's colour, in levels.

    Blue counts least, as in any grey copy. That suits a rim, which has a blue fringe outside it.
    """
    scale = min(_WORKING_SIDE / max(rgb.shape[:2]), 1)
    width, height = round(rgb.shape[1] * scale), round(rgb.shape[0] * scale)
    if scale < 1 / 2:  # Averaging every pixel of a large photo is slow, and gains little.
        rgb = cv2.resize(rgb, (2 * width, 2 * height))
    small = cv2.resize(rgb, (width, height), interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(np.abs(small - surround.astype(np.float32)), cv2.COLOR_RGB2GRAY)


def _rim_at(contrast: np.ndarray, level: float) -> tuple[Circle, float] | None:
    """The circle round all that exceeds a contrast, and the share of its rim that shows."""
    # Opening drops noise, lettering and the thin reflections off the lens barrel.
    lit = cv2.morphologyEx((contrast > level).view(np.uint8), cv2.MORPH_OPEN, np.ones((4, 4)))
    outline = _outline(lit)
    if len(outline) < 30:
        return None
    rough = _ransac(outline, 0.003 * min(lit.shape) + 0.5)
    if not _suits_frame(rough, lit.shape):
        return None
    circle, share = _follow_rim(contrast, rough)
    beyond = np.mean(_residuals(outline, circle) > 2 * _SEARCH * circle.radius)
    return (circle, share) if beyond < share / 2 and _suits_frame(circle, lit.shape) else None


def _outline(lit: np.ndarray) -> np.ndarray:
    """The farthest lit pixel in each direction from their middle, unless the frame cuts it."""
    contours, _ = cv2.findContours(lit, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if not contours:
        return np.empty((0, 2))
    points = np.concatenate(contours)[:, 0] + 0.5
    moments = cv2.moments(lit, binaryImage=True)
    middle = Circle(moments["m10"] / moments["m00"], moments["m01"] / moments["m00"], 0)
    points = points[np.argsort(-_residuals(points, middle))]
    points = points[np.unique(_degrees_around(points, middle).astype(int), return_index=True)[1]]
    return points[_in_frame(points, lit.shape)]


def _in_frame(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.all((points > 1) & (points < (shape[1] - 1, shape[0] - 1)), axis=1)


def _suits_frame(circle: Circle, shape: tuple[int, ...]) -> bool:
    height, width = shape
    off_centre = np.hypot(circle.x - width / 2, circle.y - height / 2)
    is_sized = 0.25 * min(shape) < circle.radius < np.hypot(width, height) / 2
    return bool(is_sized and off_centre < 0.75 * circle.radius)


def _follow_rim(contrast: np.ndarray, rough: Circle) -> tuple[Circle, float]:
    """Refit a circle to the sharpest fall in contrast near it, and give the share that fits."""
    turns = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    outwards = np.column_stack([np.cos(turns), np.sin(turns)])
    reach = max(round(_SEARCH * rough.radius), 6)
    radii = rough.radius + np.arange(-reach, reach + 0.5, 0.5)
    samples = (outwards[:, None] * radii[:, None] + (rough.x, rough.y) - 0.5).astype(np.float32)
    profiles = cv2.remap(contrast, samples, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    # Averaging along the rim keeps its edge, and evens out those of trunks and stones.
    profiles = cv2.blur(profiles, (1, 7))
    # By ratio, dark ground against black is a greater fall than bright sky against that ground.
    ratios = (profiles[:, :-4] + 4) / (profiles[:, 4:] + 4)
    # Ratios peak at the foot of an edge, and the rim is halfway down it.
    steps = np.clip(ratios.argmax(axis=1)[:, None] + np.arange(-2, 5), 0, len(radii) - 2)
    falls = np.take_along_axis(-np.diff(profiles), steps, axis=1).clip(1e-6) ** 2
    distances = ((radii[steps] + 0.25) * falls).sum(axis=1) / falls.sum(axis=1)
    points = outwards * distances[:, None] + (rough.x, rough.y)
    is_edge = (ratios.max(axis=1) > 1.15) & _in_frame(points, contrast.shape)
    if is_edge.sum() < 30:
        return rough, 0.0
    tolerance = max(_TOLERANCE * rough.radius, 0.7)
    circle = _ransac(points[is_edge], tolerance)
    on_rim = is_edge & (np.abs(_residuals(points, circle)) < tolerance)
    arcs = grey_opening(on_rim.view(np.uint8), _MIN_ARC, mode="wrap")
    framed = _in_frame(outwards * circle.radius + (circle.x, circle.y), contrast.shape)
    return circle, float(arcs.sum() / max(framed.sum(), _RAYS / 4))


def _best_rim(
    rims: list[tuple[Circle, float]], contrast: np.ndarray, least_share: float
) -> Circle | None:
    """Of the rims that show best, the smallest with no scene between it and the next.

    A level horizon makes a circle inside the rim, and the lens's barrel makes others outside it.
    """
    best = max((share for _, share in rims), default=0)
    rivals = [rim for rim in rims if rim[1] >= max(least_share, 0.7 * best)]
    if not rivals:
        return None
    height, width = contrast.shape
    (circle, share), *larger = sorted(rivals, key=lambda rim: rim[0].radius)
    for outer, its_share in larger:
        if outer.radius < (1 + 2 * _TOLERANCE) * circle.radius:
            is_better = its_share > share
        else:
            ring = contrast[outer.covers(width, height) & ~circle.covers(width, height)]
            is_better = ring.size > 0 and bool(np.median(ring) > _SCENE)
        if is_better:
            circle, share = outer, its_share
    return Circle(circle.x, circle.y, circle.radius, rim_seen=share >= _MOST_OF_RIM)


def _residuals(points: np.ndarray, circle: Circle) -> np.ndarray:
    return np.hypot(points[:, 0] - circle.x, points[:, 1] - circle.y) - circle.radius


def _degrees_around(points: np.ndarray, circle: Circle) -> np.ndarray:
    return np.degrees(np.arctan2(points[:, 1] - circle.y, points[:, 0] - circle.x)) % 360


def _ransac(points: np.ndarray, tolerance: float) -> Circle:
    """Fit a circle despite outliers. It is seeded, so that a photo always gives the same one."""
    design, squares = np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1)

    def fit(chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least-squares circle for each row of indices, and the points that lie on each."""
        x, y, rest = (np.linalg.pinv(design[chosen]) @ squares[chosen, None]).transpose(1, 0, 2)
        radius = np.sqrt((rest + x * x + y * y).clip(0))
        misses = np.hypot(points[:, 0] - x, points[:, 1] - y) - radius
        return np.hstack([x, y, radius]), np.abs(misses) < tolerance

    circles, inliers = fit(np.random.default_rng(0).integers(len(points), size=(_RANSAC_TRIALS, 3)))
    for _ in range(3):
        circles, inliers = fit(np.flatnonzero(inliers[inliers.sum(axis=1).argmax()])[None])
    return Circle(*circles[0].tolist())


def _circle_from_spread(lit: np.ndarray, is_fisheye: bool) -> Circle | None:
    """Under a dark canopy no rim shows, but the specks of sky fill a disc."""
    height, width = lit.shape
    points = np.argwhere(_largest_cluster(lit))[:, ::-1] + 0.5
    if len(points) < 0.01 * lit.size:
        return None

    def around(x: float, y: float) -> Circle:
        radius = float(np.quantile(_residuals(points, Circle(x, y, 0)), 0.999))
        return Circle(x, y, radius, rim_seen=False)

    circle = around(width / 2, height / 2)
    # A camera centres its circle far better than the specks do, unless the photo was cropped.
    tightest = around(*cv2.minEnclosingCircle(points.astype(np.float32))[0])
    if tightest.radius < 0.9 * circle.radius:
        circle = tightest
    if is_fisheye:
        return circle if circle.radius < 0.45 * np.hypot(width, height) else None
    outer = points[_residuals(points, circle) > -0.25 * circle.radius]
    is_round = len(np.unique(_degrees_around(outer, circle) // 10)) >= 30
    return circle if is_round and 0.3 < circle.radius / min(width, height) < 0.51 else None


def _largest_cluster(lit: np.ndarray) -> np.ndarray:
    """The lit pixels, without a caption or a reflection that stands apart from the rest."""
    gap = max(min(lit.shape) // 20, 1)
    count, labels = cv2.connectedComponents(cv2.dilate(lit.view(np.uint8), np.ones((gap, gap))))
    return lit & (labels == np.bincount(labels[lit], minlength=count).argmax())
