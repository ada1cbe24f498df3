"""Turning the photos from a second point so that they agree with the first.

Parallax is a few degrees, so a compass or a level is not exact enough to measure it. But the two
rays to any feature must lie in one plane with the line between the cameras, which fixes the turn.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from horizon.camera.pose import Floats, to_vectors
from horizon.obstacles.surroundings import Surroundings
from horizon.orientation.matching import Keypoints, find_keypoints, match_keypoints
from horizon.orientation.view import tangents
from horizon.segmentation.mask import PixelClass
from horizon.skymap import cell_of

#: The altitudes between which features are sought, and the degrees that a pixel spans there.
_LOWEST, _HIGHEST, _STEP = -25.0, 65.0, 0.18
_KEYPOINTS, _MOST_MATCHES = 4000, 800
#: Degrees: the scatter of a true match about its plane, and the limit while north is searched for.
_SCATTER, _COARSE = 0.1, 1.5
#: Degrees by which a heading, and the direction of a given position, are usually off.
_HEADING_ERROR, _DIRECTION_ERROR = 2.0, 3.0
_LEAST_MATCHES = 15


@dataclass(frozen=True, eq=False)
class Alignment:
    """The `rotation` to apply to the second point's cameras, and its `position` in metres.

    `covariance` is the rotation's, in square degrees about east, north and up. Unless the photos
    `matched`, the rotation and the position are as they were given.
    """

    rotation: Floats
    position: Floats
    covariance: Floats
    matched: bool


def align(first: Surroundings, other: Surroundings, position: Floats, level: float) -> Alignment:
    """Fit the second point's rotation, and the direction to it, to the features that both show.

    Parameters
    ----------
    first, other
        What the photos from each point show, in their own poses.
    position
        Metres east, north and up from the first point to the other. Its length is kept.
    level
        Degrees: one standard deviation of the difference between the two points' levels.
    """
    priors = np.array([level, level, _HEADING_ERROR, _DIRECTION_ERROR, _DIRECTION_ERROR])
    as_given = Alignment(np.eye(3), position, np.diag(priors[:3] ** 2), matched=False)
    ours, theirs = map(_rays, match_keypoints(_keypoints(first), _keypoints(other), _MOST_MATCHES))
    if len(ours) < _LEAST_MATCHES:
        return as_given
    length = np.linalg.norm(position)

    def posed(unknowns: Floats) -> tuple[Floats, Floats]:
        direction = position / length + np.radians(unknowns[3:]) @ tangents(position / length)
        rotation = Rotation.from_rotvec(unknowns[:3], degrees=True).as_matrix()
        return rotation, direction / np.linalg.norm(direction)

    def misses(unknowns: Floats) -> Floats:
        """Degrees from the plane. Rays that meet behind the cameras miss by how far they part."""
        rotation, direction = posed(unknowns)
        turned = theirs @ rotation.T
        normals = np.cross(direction, ours)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
        parallax = np.einsum("ij,ij->i", np.cross(ours, turned), normals)
        across = np.einsum("ij,ij->i", turned, normals)
        return np.degrees(np.copysign(np.hypot(across, np.minimum(parallax, 0)), across))

    trials = np.outer(np.arange(-180, 180, 0.5), [0, 0, 1, 0, 0])
    support = np.array([np.maximum(1 - (misses(each) / _COARSE) ** 2, 0).sum() for each in trials])
    # A street looks much the same from either end, so the given heading is preferred.
    start = unknowns = trials[(support * (1 + 0.3 * (np.abs(trials[:, 2]) < 5))).argmax()]
    centre = start * (abs(start[2]) > 2 * _HEADING_ERROR)
    for scatter in (_COARSE / 2, 3 * _SCATTER, _SCATTER):

        def residuals(unknowns: Floats, scatter: float = scatter) -> Floats:
            # Geman and McClure's loss, which leaves false matches no pull.
            miss = misses(unknowns) / scatter
            return np.append(miss / np.sqrt(1 + (miss / 2) ** 2), (unknowns - centre) / priors)

        fit = least_squares(residuals, unknowns, method="lm")
        unknowns = fit.x
    if (np.abs(misses(unknowns)) < 2 * _SCATTER).sum() < max(_LEAST_MATCHES, 0.12 * len(ours)):
        return as_given
    rotation, direction = posed(unknowns)
    covariance = np.linalg.inv(fit.jac.T @ fit.jac)[:3, :3]
    return Alignment(rotation, direction * length, covariance, matched=True)


def _keypoints(site: Surroundings) -> Keypoints:
    azimuth, altitude = np.arange(0, 360, _STEP), np.arange(_HIGHEST, _LOWEST, -_STEP)
    lightness = site.colours(azimuth + _STEP / 2, altitude[:, None] - _STEP / 2)[..., 0]
    # Clouds drift between two photos, so the sky is painted out.
    is_sky = site.above[cell_of(azimuth, altitude[:, None])] == PixelClass.SKY
    lightness[is_sky & (altitude[:, None] > 0)] = 100
    return find_keypoints((2.55 * np.nan_to_num(lightness)).astype(np.uint8), _KEYPOINTS)


def _rays(points: Floats) -> Floats:
    """Unit vectors for keypoints, which count from the picture's middle in lengths of its width."""
    return to_vectors(180 + 360 * points[:, 0], (_LOWEST + _HIGHEST) / 2 + 360 * points[:, 1])
