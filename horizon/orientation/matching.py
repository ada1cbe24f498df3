"""Finding the points that two ordinary photos share, and the rotation between the cameras.

Points are counted from the middle of the picture, right and up, in lengths of its long side. Focal
lengths are in the same unit, so neither changes when a photo is resized.

References
----------
Brown and Lowe, "Automatic panoramic image stitching using invariant features" (2007).
"""

from dataclasses import dataclass

import cv2
import numpy as np

from horizon.camera.pose import Floats

#: How far a match may lie from where the rotation puts it. It allows for a camera held by hand.
TOLERANCE = 0.01
#: Lowe's ratio: a match must be this much nearer than the next best.
_RATIO = 0.85
_TRIALS, _MOST_MATCHES = 256, 200
#: With fewer inliers a pair is dropped. With fewer than the second, it can only close a loop.
_LEAST_INLIERS, _SURE_INLIERS = 5, 9
#: Keypoints are spread over a grid with this many cells a side.
_GRID = 6


@dataclass(frozen=True, eq=False)
class Keypoints:
    """A photo's SIFT keypoints, with descriptors of unit length. `extent` is half its size."""

    points: Floats
    descriptors: Floats
    extent: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Overlap:
    """The matched points of two photos. Unless `sure`, they are few enough to agree by chance."""

    first: Floats
    second: Floats
    sure: bool


def find_keypoints(grey: np.ndarray, count: int) -> Keypoints:
    """Find up to `count` keypoints, spread over the picture so that its edges have their share."""
    height, width = grey.shape
    # Equalising brings out a dark frame or a plain wall.
    even = cv2.createCLAHE(2.0, (4, 4)).apply(grey)
    found, descriptors = cv2.SIFT.create(2 * count, contrastThreshold=0.015).detectAndCompute(
        even, None
    )
    side = max(width, height)
    extent = width / 2 / side, height / 2 / side
    if not found:
        return Keypoints(np.empty((0, 2)), np.empty((0, 128), np.float32), extent)
    pixels, strength = np.array([each.pt for each in found]), [each.response for each in found]
    cells = (pixels * _GRID // (width, height)) @ (1, _GRID)
    order = np.lexsort((np.negative(strength), cells))
    rank_in_cell = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    kept = order[np.argsort(rank_in_cell, kind="stable")[:count]]
    # RootSIFT (Arandjelović and Zisserman, 2012).
    roots = np.sqrt(descriptors[kept] / np.maximum(descriptors[kept].sum(axis=1, keepdims=True), 1))
    points = (pixels[kept] + 0.5 - (width / 2, height / 2)) * (1, -1) / side
    return Keypoints(points, roots, extent)


def to_rays(points: Floats, focal: Floats | float, distortion: Floats | float = 0.0) -> Floats:
    """Unit vectors in the camera's frame. `focal` and `distortion` broadcast over the points."""
    scale = (1 + distortion * (points**2).sum(axis=-1)) / focal
    right, up = points[..., 0] * scale, points[..., 1] * scale
    rays = np.stack([right, np.ones_like(right), up], axis=-1)
    return rays / np.linalg.norm(rays, axis=-1, keepdims=True)


def fit_rotation(first: Floats, second: Floats) -> Floats:
    """The rotation that best takes the second rays to the first (Kabsch), for each leading axis."""
    left, _, right = np.linalg.svd(np.swapaxes(first, -1, -2) @ second)
    left[..., 2] *= np.linalg.det(left @ right)[..., None]
    return left @ right


def find_overlap(first: Keypoints, second: Keypoints, focals: Floats) -> Overlap | None:
    """Match two photos, and keep the matches that one rotation explains.

    Parameters
    ----------
    first, second
        The photos' keypoints.
    focals
        Rows of the two focal lengths that are to be tried.
    """
    one, other = match_keypoints(first, second, _MOST_MATCHES)
    if len(one) < _LEAST_INLIERS:
        return None
    rng = np.random.default_rng(0)
    # The best matches come first, so they are drawn most often.
    samples = (len(one) * rng.random((_TRIALS, 2)) ** 2).astype(int)
    trials = [_ransac(to_rays(one, f), to_rays(other, g), samples, f) for f, g in focals]
    best = max(range(len(trials)), key=lambda index: trials[index][0])
    _, rotation, inliers = trials[best]
    if inliers.sum() < _LEAST_INLIERS:
        return None
    # Where photos really overlap, a good share of the matches that lie in the overlap are inliers.
    seen = to_rays(other, focals[best, 1]) @ rotation.T
    within = (np.abs(seen[:, ::2]) * focals[best, 0] <= np.outer(seen[:, 1], first.extent)).all(1)
    sure = inliers.sum() >= max(_SURE_INLIERS, 5.9 + 0.22 * within.sum())
    return Overlap(one[inliers], other[inliers], bool(sure))


def match_keypoints(first: Keypoints, second: Keypoints, limit: int) -> tuple[Floats, Floats]:
    """The most distinct points that are each other's nearest and pass the ratio test."""
    if min(len(first.points), len(second.points)) < _LEAST_INLIERS:
        return first.points[:0], second.points[:0]
    likeness = first.descriptors @ second.descriptors.T
    rows, nearest = np.arange(len(likeness)), likeness.argmax(axis=1)
    best = likeness[rows, nearest]
    mutual = best >= likeness.max(axis=0)[nearest]
    likeness[rows, nearest] = -1
    ratio = np.sqrt(np.maximum(1 - best, 0) / np.maximum(1 - likeness.max(axis=1), 1e-6))
    kept = np.flatnonzero(mutual & (ratio < _RATIO))
    kept = kept[np.argsort(ratio[kept], kind="stable")]
    # SIFT gives a point once for each of its orientations, and it must count only once.
    _, once = np.unique(first.points[kept], axis=0, return_index=True)
    kept = kept[np.sort(once)][:limit]
    return first.points[kept], second.points[nearest[kept]]


def _ransac(
    first: Floats, second: Floats, samples: np.ndarray, focal: float
) -> tuple[float, Floats, np.ndarray]:
    """The score, the rotation and the inliers of the best rotation through two of the matches."""
    limit = (TOLERANCE / focal) ** 2

    def closeness(rotations: Floats) -> Floats:
        squares = (
            2
            - 2 * rotations.reshape(-1, 9) @ (first[:, :, None] * second[:, None]).reshape(-1, 9).T
        )
        return np.maximum(1 - squares / limit, 0)

    # A rotation keeps the angle between two rays, which rules out most wrong samples at once.
    spans = [np.linalg.norm(np.subtract(*rays[samples.T]), axis=1) for rays in (first, second)]
    samples = samples[(np.abs(spans[0] - spans[1]) ** 2 < limit) & (spans[0] ** 2 > 9 * limit)]
    if not len(samples):
        return 0.0, np.eye(3), np.zeros(len(first), bool)
    rotations = fit_rotation(first[samples], second[samples])
    rotation = rotations[closeness(rotations).sum(axis=1).argmax()]
    for _ in range(2):
        inliers = closeness(rotation)[0] > 0
        rotation = fit_rotation(first[inliers], second[inliers])
    scores = closeness(rotation)[0]
    return float(scores.sum()), rotation, scores > 0
