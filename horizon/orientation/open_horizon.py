"""The zenith of a full sphere in open land, from the sea's edge or from a low skyline.

The sea's edge is a great circle about the zenith. Any other skyline lies above that circle, and
mostly not far above it. Angles are in degrees.
"""

import cv2
import numpy as np

from horizon.camera.pose import Floats, to_angles
from horizon.orientation.verticals import MAX_SKY_DEPTH, MAX_TILT, sky_depth
from horizon.orientation.view import UP, Ray, View, as_ray
from horizon.orientation.zenith import Zenith, zenith_grid

_PIXELS_PER_DEGREE = 3.0
#: The sea's edge is at least this long, and keeps this close to one great circle.
_LEAST_ARC, _STRAIGHTNESS = 45.0, 0.25
#: Grey levels a degree by which the picture darkens from the sky to the sea.
_LEAST_CONTRAST = 6.0
_TRIALS = 600
#: The horizon lies about this far below level, seen from a cliff or a roof.
_DIP = 0.2
#: A far shore or a line of trees stands about this high.
_SHORE = 2.0
#: A skyline's altitude stays alike over about this many of its points, which thus count as one.
_CORRELATED_POINTS = 12
#: Degrees of tilt over which a pose becomes less likely by a factor of e.
_USUAL_TILT = 8.0


def find_open_horizon(
    view: View, skyline: tuple[Ray, ...]
) -> tuple[Zenith | None, tuple[Ray, ...]]:
    """Estimate a full sphere's zenith from its skyline and from the sea's edge.

    Returns
    -------
    The zenith, or None if the land is nowhere low, and the skyline. Where the mask took the sea for
    sky, the skyline is lifted to the sea's edge.
    """
    zenith = _from_skyline(skyline)
    if sky_depth(skyline, UP) < 1:
        return zenith, skyline
    sea, lifted = _from_sea(view, skyline) or (None, skyline)
    if sea is None:
        return zenith, skyline
    if zenith is None or sky_depth(skyline, np.array(sea.up)) > MAX_SKY_DEPTH:
        return sea, lifted
    # The mask ends at this edge, so it may as well be a far shore or a line of trees.
    middle = np.array(skyline)[np.abs(np.array(skyline) @ sea.up) < np.radians(0.5)].sum(axis=0)
    middle /= max(float(np.linalg.norm(middle)), 1.0)
    shore = Zenith.of(sea.up, np.array(sea.covariance) + _SHORE**2 * np.outer(middle, middle))
    return shore.combined(zenith), skyline


def _from_sea(view: View, skyline: tuple[Ray, ...]) -> tuple[Zenith, tuple[Ray, ...]] | None:
    """Find the sea's edge in the picture itself, since the mask often takes a tilted sea for sky.

    There is none if no edge under the sky is long and straight, or if the longest has lower sky
    beside it, as a roof does.
    """
    rays, normals = _edges_under_sky(view.reduced(_PIXELS_PER_DEGREE))
    arc = _longest_arc(rays, normals)
    if len(arc) < _LEAST_ARC:
        return None
    up = _pole(arc)
    points = np.array(skyline)
    heights = points @ up
    lifted = points - heights[:, None] * up
    lifted /= np.linalg.norm(lifted, axis=1, keepdims=True)
    at_sea = (heights < 0) & ((lifted @ arc.T).max(axis=1) > np.cos(np.radians(3)))
    skyline = tuple(map(as_ray, np.where(at_sea[:, None], lifted, points)))
    if sky_depth(skyline, up) > MAX_SKY_DEPTH:
        return None
    # Stitching bends the edge by about 0.3° over each 15°, and the camera's height lowers it.
    information = arc.T @ arc / (15 * 0.3**2) + np.outer(up, up)
    return Zenith.of(up, np.linalg.inv(information) + _DIP**2 * np.eye(3)), skyline


def _edges_under_sky(view: View) -> tuple[Floats, Floats]:
    """Rays to the edges that have brighter sky above them, and the pole of each one's circle."""
    grey = cv2.GaussianBlur(view.grey.astype(np.float32), (0, 0), 1.2)
    down, across = np.gradient(grey * view.pixels_per_degree)
    steepest = down <= cv2.erode(down, np.ones((7, 1)))
    sky_above = np.roll(view.sky > 127, round(1.5 * view.pixels_per_degree), axis=0)
    found = steepest & sky_above & (down < -_LEAST_CONTRAST) & (np.abs(across) < -down)
    rows, columns = at = np.nonzero(found & (view.valid > 0))
    rays = view.to_rays(columns, rows)
    normals = np.cross(view.to_rays(columns + 1, rows - across[at] / down[at]), rays)
    return rays, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _longest_arc(rays: Floats, normals: Floats) -> Floats:
    """By RANSAC, the most edges that follow one great circle: a ray for each degree of azimuth."""
    near_level = normals[:, 2] > np.cos(np.radians(MAX_TILT + 5))
    keep = near_level & (np.abs(rays[:, 2]) < np.sin(np.radians(MAX_TILT)))
    rays, normals = rays[keep], normals[keep]
    if len(rays) < _LEAST_ARC:
        return rays
    first, second = np.random.default_rng(0).integers(len(rays), size=(2, 100 * _TRIALS))
    poles = np.cross(rays[first], rays[second])
    poles *= np.sign(poles[:, 2:]) / np.maximum(np.linalg.norm(poles, axis=1, keepdims=True), 1e-9)
    parallel = np.cos(np.radians(6))
    along = np.minimum((poles * normals[first]).sum(1), (poles * normals[second]).sum(1))
    poles = poles[(along > parallel) & (poles[:, 2] > np.cos(np.radians(MAX_TILT)))][:_TRIALS]
    if not len(poles):
        return rays[:0]

    def follow(up: Floats) -> np.ndarray:
        return (np.abs(up @ rays.T) < np.radians(_STRAIGHTNESS)) & (up @ normals.T > parallel)

    on = follow(poles[follow(poles).sum(axis=1).argmax()])
    for _ in range(3):
        on = follow(_pole(rays[on])) if on.sum() > 2 else on
    degrees, first = np.unique(to_angles(rays[on])[0].astype(int), return_index=True)
    # Clouds and hills touch any circle here and there, so only unbroken stretches count.
    stretch = np.cumsum(np.diff(degrees, prepend=-9) > 2)
    return rays[on][first[np.bincount(stretch)[stretch] >= 10]]


def _pole(rays: Floats) -> Floats:
    """The upper pole of the great circle that is nearest to some rays."""
    pole = np.linalg.eigh(rays.T @ rays)[1][:, 0]
    return pole if pole[2] > 0 else -pole


def _from_skyline(skyline: tuple[Ray, ...]) -> Zenith | None:
    """The mean and the spread of the zeniths that keep a skyline just above the horizon.

    The spread is small where the land is low all round. With under half a turn of skyline, or none
    of it low, there is no estimate.
    """
    points = np.array(skyline, np.float32)
    if len(points) < 90 or np.sort(points[:, 2])[5] > np.sin(np.radians(3)):
        return None

    def cost(zeniths: Floats) -> Floats:
        altitudes = np.degrees(np.arcsin((zeniths.astype(np.float32) @ points.T).clip(-1, 1)))
        above = altitudes + _DIP
        # Sky below the horizon costs much, but not without bound, as the mask may be wrong.
        costs = np.where(above > 0, np.log1p(np.abs(above) / 2), 2 * np.log1p((above / 0.5) ** 2))
        tilts = np.degrees(np.arccos(zeniths[:, 2].clip(-1, 1)))
        return costs.sum(axis=1) / _CORRELATED_POINTS + tilts / _USUAL_TILT

    coarse = zenith_grid(UP, MAX_TILT, 1.5)
    costs = cost(coarse)
    best = coarse[costs.argmin()]
    fine, far = zenith_grid(best, 3.0, 0.3), coarse @ best < np.cos(np.radians(3))
    zeniths = np.vstack([coarse[far], fine])
    costs = np.concatenate([costs[far], cost(fine) + 2 * np.log(1.5 / 0.3)])
    weights = np.exp(costs.min() - costs)
    spread = np.cov(np.degrees(zeniths.T), aweights=weights, ddof=0)
    return Zenith.of(weights @ zeniths, spread + 0.5**2 * np.eye(3))
