"""Find the zenith as the vanishing point of a photo's vertical edges.

A straight edge lies on a great circle in any projection, and the circles of all vertical edges
meet at the zenith. So the zenith is the direction at right angles to most circles' normals.
Angles are in degrees.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.camera.pose import Floats, to_angles
from horizon.orientation.view import UP, Ray, View, angle_between, as_ray, step_from, tangents

MAX_TILT = 36.0
"""Much further out, the vanishing point of a street passes for the zenith."""
MAX_SWEEP_TILT = 12.0
"""A phone stitches a sweep about gravity, so a strong lean in one is the scene's own."""
MAX_EDGES = 900


@dataclass(frozen=True)
class Vertical:
    """Where the edges put the zenith in the camera's frame, and its standard error.

    Unless `sure`, it is good for a warning but not for a correction: tree trunks give such.
    """

    up: Ray
    error: float
    sure: bool


@dataclass(frozen=True, eq=False)
class _Edges:
    """Straight edges. `noise` is the doubt in each one's slope; `sectors` bins their bearings."""

    normals: Floats
    middles: Floats
    weights: Floats
    noise: Floats
    sectors: NDArray[np.intp]

    def leans(self, up: Floats) -> Floats:
        """By how much each edge fails to point at a zenith, or at each row of several."""
        return np.degrees(self.normals @ up.T) / self.reach(up)

    def reach(self, up: Floats) -> Floats:
        """The sine of each edge's distance from a zenith."""
        return np.sqrt(np.maximum(1 - (self.middles @ up.T) ** 2, 0.05))


def find_vertical(view: View) -> Vertical | None:
    """The zenith, or None where the picture has too few upright edges that agree."""
    edges = _straight_edges(view)
    if edges is None:
        return None
    start, rival = _vote(edges)
    up, error = _refine(edges, start)
    leans = np.abs(edges.leans(up))
    support = edges.weights[leans < 1.2].sum()
    limit = MAX_SWEEP_TILT if view.lens.projection == "cylindrical" else MAX_TILT
    tilt = angle_between(up, UP)
    if support < 350 or rival > 0.67 or error > 1.2 or tilt > limit:
        return None
    # Walls and posts are plumb to a fraction of a degree, while trunks scatter by several. A
    # level wood can seem to lean by 3°, so a tilt well beyond that needs less proof.
    plumb = support / edges.weights[leans < 6].sum()
    least_plumb = 0.44 if tilt < 4.5 else 0.40
    return Vertical(as_ray(up), error, sure=bool(plumb >= least_plumb and error <= 0.5))


def _segments(view: View) -> Floats:
    """The two ends, as column and row, of each straight piece of edge inside the picture."""
    height, width = view.grey.shape
    # The rows round the poles hold paving, the tripod and clouds, much stretched.
    lift = view.to_rays(np.linspace(0, width - 1, 5), np.arange(height)[:, None])[..., 2]
    rows = np.flatnonzero((lift.max(axis=1) > -0.65) & (lift.min(axis=1) < 0.93))
    found = None
    if min(len(rows), width) >= 16:
        found = cv2.createLineSegmentDetector().detect(view.grey[rows[0] : rows[-1] + 1])[0]
    if found is None:
        return np.empty((0, 2, 2))
    ends = found.reshape(-1, 2, 2).astype(float) + np.array([0, rows[0]])
    # The rim of the picture or of its padding is straight and upright, whatever the tilt.
    rim = np.ones((7, 7), np.uint8)
    inner = cv2.erode(view.valid, rim, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    column, row = ends.mean(axis=1).round().astype(int).clip(0, (width - 1, height - 1)).T
    return ends[inner[row, column] > 0]


def _straight_edges(view: View) -> _Edges | None:
    """The longest edges that could be vertical."""
    ends = _segments(view)
    pixels = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    first, second = view.to_rays(*ends[:, 0].T), view.to_rays(*ends[:, 1].T)
    normals, middles = _unit(np.cross(first, second)), _unit(first + second)
    upright = np.abs(normals[:, 2]) < np.sin(np.radians(MAX_TILT + 5))
    keep = np.flatnonzero(upright & (pixels >= 8))
    keep = keep[np.argsort(-pixels[keep], kind="stable")[:MAX_EDGES]]
    if len(keep) < 8:
        return None
    width = min(10.0, view.lens.hfov / 12)
    sectors = np.unique(to_angles(middles[keep])[0] // width, return_inverse=True)[1]
    weights = np.minimum(pixels[keep], 60)
    # One slanted fence or facade, however many bars it has, must not outvote the rest.
    weights /= np.maximum(1, np.bincount(sectors, weights) / 600)[sectors]
    return _Edges(normals[keep], middles[keep], weights, np.hypot(0.4, 12 / pixels[keep]), sectors)


def _vote(edges: _Edges) -> tuple[Floats, float]:
    """The best zenith on a grid, and the votes of its best distant rival as a share of its own."""
    steps = np.arange(-MAX_TILT, MAX_TILT + 0.1, 1.5)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    zeniths = step_from(UP, offsets[np.hypot(*offsets.T) <= MAX_TILT])
    votes = edges.weights @ np.maximum(0, 1 - (edges.leans(zeniths) / 2.5) ** 2)
    best = zeniths[votes.argmax()]
    far = zeniths @ best < np.cos(np.radians(8))
    return best, float(votes[far].max() / max(votes.max(), 1e-9))


def _refine(edges: _Edges, up: Floats) -> tuple[Floats, float]:
    """Least squares with Tukey's weights, and the error from leaving out each sector in turn."""
    ridge = 1e-6 * np.eye(2)
    for cutoff in (7.5, 5, 3.2, 2.5, 2.5, 2.5, 2.5, 2.5):
        leans = edges.leans(up)
        tukey = np.maximum(0, 1 - (leans / (cutoff * edges.noise)) ** 2) ** 2
        slopes = edges.normals @ tangents(up).T / edges.reach(up)[:, None]
        weighted = slopes * (tukey * edges.weights / edges.noise)[:, None]
        curvatures, pulls = weighted[:, :, None] * slopes[:, None], weighted * leans[:, None]
        up = step_from(up, -np.linalg.solve(curvatures.sum(axis=0) + ridge, pulls.sum(axis=0)))
    others = [edges.sectors != sector for sector in np.unique(edges.sectors[tukey > 0])]
    if len(others) < 4:
        return up, np.inf
    shifts = np.array(
        [np.linalg.solve(curvatures[rest].sum(0) + ridge, pulls[rest].sum(0)) for rest in others]
    )
    # Edges all on one side fix the lean towards them poorly, however well they agree.
    geometry = (weighted.T @ slopes + ridge) / max(1e-9, np.sum(weighted * slopes))
    leverage = 0.1 / np.sqrt(max(np.linalg.eigvalsh(geometry)[0], 1e-9))
    return up, float(np.hypot(np.linalg.norm(shifts - shifts.mean(axis=0)), leverage / 2))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
