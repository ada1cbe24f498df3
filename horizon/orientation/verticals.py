"""What a picture shows of the vertical: its upright edges, and its skyline.

A straight edge lies on a great circle in any projection, and the circles of all vertical edges
meet at the zenith. So the zenith is the direction at right angles to most circles' normals.
The skyline checks it, as no sky can lie below the true horizon. Angles are in degrees.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.camera.pose import Floats, to_angles
from horizon.orientation.view import UP, Ray, View, angle_between, as_ray, step_from, tangents
from horizon.orientation.zenith import zenith_grid

#: The largest tilt searched. Beyond it, a street's vanishing point can be taken for the zenith.
MAX_TILT = 36.0
#: A phone levels a sweep as it stitches, so edges that lean further than this really do lean.
_MAX_SWEEP_TILT = 12.0
#: Degrees of sky below the horizon. From a summit 3,000 m above the sea, the horizon dips 1.8°.
MAX_SKY_DEPTH = 2.5
_MAX_EDGES = 900
#: Edges are first found in a copy reduced by this much, which halves the time. That is enough if
#: they show a tilt under so many degrees.
_QUICK_SCALE, _CLEARLY_LEVEL = 0.8, 0.5
#: The skyline is sampled in sectors of this many degrees. It takes so many to judge it by, and so
#: many to call it flat.
_SECTOR, _MIN_SECTORS, _FLAT_SECTORS = 2.0, 6, 30


@dataclass(frozen=True)
class Vertical:
    """The zenith in the camera's frame, and its standard error in degrees.

    Unless `sure`, it may be used for a warning but not to level the photo. Tree trunks give this.
    """

    up: Ray
    error: float
    sure: bool


@dataclass(frozen=True, eq=False)
class _Edges:
    """Straight edges. `noise` is each one's uncertainty in slope; `sectors` bins their azimuths."""

    normals: Floats
    middles: Floats
    weights: Floats
    noise: Floats
    sectors: NDArray[np.intp]

    def residuals(self, up: Floats) -> Floats:
        """Degrees by which each edge fails to point at a zenith, or at each row of several."""
        return np.degrees(self.normals @ up.T) / self.zenith_sines(up)

    def zenith_sines(self, up: Floats) -> Floats:
        """The sine of each edge's distance from a zenith."""
        return np.sqrt(np.maximum(1 - (self.middles @ up.T) ** 2, 0.05))


def find_vertical(view: View) -> Vertical | None:
    """Find the zenith as the vanishing point of upright edges, or None if too few agree.

    Segments from OpenCV's line segment detector vote on a grid of zeniths. The winner is refined by
    robust least squares, and its error comes from a jackknife over sectors of azimuth.
    """
    edges = _straight_edges(view, _QUICK_SCALE)
    if edges is None:
        return None
    skyline = find_skyline(view)
    start, rival = _vote(edges, skyline)
    support = edges.weights[np.abs(edges.residuals(start)) < 2.5].sum()
    # If no zenith stands out, as among grass and rocks, a closer look would not change that.
    if rival > (0.9 if support > 500 else 0.7):
        return None
    quick = _vanishing_point(edges, start, rival, view)
    if quick and quick.sure and angle_between(quick.up, UP) < _CLEARLY_LEVEL:
        return quick
    edges = _straight_edges(view, 1.0)
    return _vanishing_point(edges, *_vote(edges, skyline), view) if edges else None


def _vanishing_point(edges: _Edges, start: Floats, rival: float, view: View) -> Vertical | None:
    """The vote's winner refined, unless too few edges support it."""
    up, error = _refine(edges, start)
    residuals = np.abs(edges.residuals(up))
    support = edges.weights[residuals < 1.2].sum()
    limit = _MAX_SWEEP_TILT if view.lens.projection == "cylindrical" else MAX_TILT
    tilt = angle_between(up, UP)
    if support < 200 or rival > 0.67 or error > 1.2 or tilt > limit:
        return None
    # Walls and posts are plumb to a fraction of a degree, while trunks scatter by several. A
    # forest on level ground can seem to lean by 3°, so a larger tilt needs less proof.
    plumb = support / edges.weights[residuals < 6].sum()
    # A few edges agree by chance more easily than many.
    least_plumb = 0.52 if tilt < 4.5 and support < 1000 else 0.44
    if support < 350 and plumb < 0.7:
        return None
    return Vertical(as_ray(up), error, sure=bool(plumb >= least_plumb and error <= 0.5))


def _segments(view: View, scale: float) -> Floats:
    """The two ends, as column and row, of each straight piece of edge inside the picture."""
    height, width = view.grey.shape
    # The rows round the poles hold paving, the tripod and clouds, much stretched.
    sin_altitude = view.to_rays(np.linspace(0, width - 1, 5), np.arange(height)[:, None])[..., 2]
    rows = np.flatnonzero((sin_altitude.max(axis=1) > -0.65) & (sin_altitude.min(axis=1) < 0.93))
    found = None
    if min(len(rows), width) >= 16:
        detector = cv2.createLineSegmentDetector(scale=scale)
        found = detector.detect(view.grey[rows[0] : rows[-1] + 1])[0]
    if found is None:
        return np.empty((0, 2, 2))
    ends = found.reshape(-1, 2, 2).astype(float) + np.array([0, rows[0]])
    # The rim of the picture or of its padding is straight and upright, whatever the tilt.
    rim = np.ones((7, 7), np.uint8)
    inner = cv2.erode(view.valid, rim, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    column, row = ends.mean(axis=1).round().astype(int).clip(0, (width - 1, height - 1)).T
    return ends[inner[row, column] > 0]


def _straight_edges(view: View, scale: float) -> _Edges | None:
    """The longest edges that could be vertical."""
    ends = _segments(view, scale)
    pixels = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    first, second = view.to_rays(*ends[:, 0].T), view.to_rays(*ends[:, 1].T)
    normals, middles = _unit(np.cross(first, second)), _unit(first + second)
    upright = np.abs(normals[:, 2]) < np.sin(np.radians(MAX_TILT + 5))
    keep = np.flatnonzero(upright & (pixels >= 8))
    keep = keep[np.argsort(-pixels[keep], kind="stable")[:_MAX_EDGES]]
    if len(keep) < 8:
        return None
    width = min(10.0, view.lens.hfov / 12)
    sectors = np.unique(to_angles(middles[keep])[0] // width, return_inverse=True)[1]
    weights = np.minimum(pixels[keep], 60)
    # One slanted fence or facade, however many bars it has, must not outvote the rest.
    weights /= np.maximum(1, np.bincount(sectors, weights) / 600)[sectors]
    return _Edges(normals[keep], middles[keep], weights, np.hypot(0.4, 12 / pixels[keep]), sectors)


def _vote(edges: _Edges, skyline: tuple[Ray, ...]) -> tuple[Floats, float]:
    """The best zenith on a grid, and the votes of its best distant rival as a share of its own."""
    zeniths = zenith_grid(UP, MAX_TILT, 1.5)
    # Paving and fences have vanishing points too, but most of those put sky under the ground.
    depths = _sky_depths(skyline, zeniths)
    zeniths = zeniths[depths <= sky_depth(skyline, UP) + MAX_SKY_DEPTH]
    votes = edges.weights @ np.maximum(0, 1 - (edges.residuals(zeniths) / 2.5) ** 2)
    best = zeniths[votes.argmax()]
    far = zeniths @ best < np.cos(np.radians(8))
    return best, float(votes[far].max(initial=0) / max(votes.max(), 1e-9))


def _refine(edges: _Edges, up: Floats) -> tuple[Floats, float]:
    """Least squares with Tukey's weights, and the error from leaving out each sector in turn."""
    ridge = 1e-6 * np.eye(2)
    for cutoff in (7.5, 5, 3.2, 2.5, 2.5, 2.5, 2.5, 2.5):
        residuals = edges.residuals(up)
        tukey = np.maximum(0, 1 - (residuals / (cutoff * edges.noise)) ** 2) ** 2
        slopes = edges.normals @ tangents(up).T / edges.zenith_sines(up)[:, None]
        weighted = slopes * (tukey * edges.weights / edges.noise)[:, None]
        hessians, gradients = weighted[:, :, None] * slopes[:, None], weighted * residuals[:, None]
        up = step_from(up, -np.linalg.solve(hessians.sum(axis=0) + ridge, gradients.sum(axis=0)))
    others = [edges.sectors != sector for sector in np.unique(edges.sectors[tukey > 0])]
    if len(others) < 4:
        return up, np.inf
    shifts = np.array(
        [np.linalg.solve(hessians[rest].sum(0) + ridge, gradients[rest].sum(0)) for rest in others]
    )
    # Edges all on one side fix the lean towards them poorly, however well they agree.
    geometry = (weighted.T @ slopes + ridge) / max(1e-9, np.sum(weighted * slopes))
    leverage = 0.1 / np.sqrt(max(np.linalg.eigvalsh(geometry)[0], 1e-9))
    return up, float(np.hypot(np.linalg.norm(shifts - shifts.mean(axis=0)), leverage / 2))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def find_skyline(view: View) -> tuple[Ray, ...]:
    """Rays to the lowest point where sky meets land or sea, in each 2° of the camera's azimuth."""
    view = view.reduced(3.0)
    sky = cv2.morphologyEx((view.sky > 127).view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5)))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(sky)
    if count < 2:
        return ()
    # Smaller patches may be water, snow or glass that was taken for sky.
    areas = stats[1:, cv2.CC_STAT_AREA]
    main = np.concatenate([[False], areas >= 0.5 * areas.max()])[labels.astype(int)]
    land = ((sky == 0) & (view.valid > 0)).view(np.uint8)
    rows, columns = np.nonzero(main & (cv2.dilate(land, np.ones((3, 3))) > 0))
    rays = view.to_rays(columns, rows)
    rays = rays[np.argsort(rays[:, 2], kind="stable")]
    _, lowest = np.unique(to_angles(rays)[0] // _SECTOR, return_index=True)
    return tuple(as_ray(ray) for ray in rays[lowest])


def sky_depth(skyline: tuple[Ray, ...], up: Floats) -> float:
    """Degrees by which sky reaches below the horizon if the zenith is `up`; 0 if it does not."""
    return float(_sky_depths(skyline, np.array([up]))[0])


def _sky_depths(skyline: tuple[Ray, ...], zeniths: Floats) -> Floats:
    if len(skyline) < _MIN_SECTORS:
        return np.zeros(len(zeniths))
    # The lowest tenth is skipped, since the mask may be wrong where haze meets the sea.
    skipped = max(_MIN_SECTORS - 1, len(skyline) // 10)
    lowest = np.partition(zeniths @ np.array(skyline).T, skipped)[:, skipped]
    return np.degrees(np.arcsin(np.clip(-lowest, 0, 1)))


def flat_horizon_altitude(skyline: tuple[Ray, ...], up: Floats) -> float | None:
    """The altitude in degrees of the lowest 60° of skyline if it is flat, as at sea; else None."""
    if len(skyline) < _FLAT_SECTORS:
        return None
    lowest = np.sort(_altitudes(skyline, up))[:_FLAT_SECTORS]
    return float(np.median(lowest)) if np.ptp(lowest) < 0.25 else None


def _altitudes(skyline: tuple[Ray, ...], up: Floats) -> Floats:
    return np.degrees(np.arcsin(np.clip(np.array(skyline) @ up, -1, 1)))
