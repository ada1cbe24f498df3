"""Contours of equal brightness around a bright spot, each fitted with a circle on the sphere."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.camera.pose import Floats
from horizon.orientation.view import View, step_from

SPOKES = 48
STEP = 0.25
REACH = 60.0

_TURNS = np.linspace(0, 2 * np.pi, SPOKES, endpoint=False)
_OUTWARD = np.stack([np.cos(_TURNS), np.sin(_TURNS)], axis=-1)
_RADII = np.arange(0, REACH, STEP)
_TRIPLES = np.concatenate(
    [(np.arange(0, SPOKES, 2)[:, None] + gap * np.arange(3)) % SPOKES for gap in (7, 11, 16)]
)


@dataclass(frozen=True, eq=False)
class Ring:
    """A circle through a contour: its centre as a ray, and its radius in degrees.

    `cover` is the share of the contour that lies on it. `roundness` is the same share, leaving out
    the parts where an obstacle cuts the contour short.
    """

    centre: Floats
    radius: float
    cover: float
    roundness: float


@dataclass(frozen=True, eq=False)
class Glare:
    """A bright spot, sampled along spokes: each layer has a row per spoke, running outward."""

    centre: Floats
    grey: Floats
    sky: NDArray[np.bool_]
    seen: NDArray[np.bool_]

    @classmethod
    def around(cls, view: View, centre: Floats) -> "Glare":
        offsets = _OUTWARD[:, None] * _RADII[:, None]
        grey, sky, seen = view.sample(step_from(centre, offsets).astype(np.float32))
        # Closing bridges twigs and wires. Opening across the spokes trims flare streaks.
        wrapped = np.pad(grey, ((6, 6), (0, 0)), mode="wrap")
        closed = cv2.morphologyEx(wrapped, cv2.MORPH_CLOSE, np.ones((3, 7), np.uint8))
        opened = cv2.morphologyEx(closed, cv2.MORPH_OPEN, np.ones((5, 1), np.uint8))
        return cls(centre, opened[6:-6].astype(float), sky, seen)

    @property
    def peak(self) -> float:
        return float(self.grey[:, 0].mean())

    def sky_share(self, inner: float, outer: float) -> float:
        """The share of what was seen between two radii that is sky."""
        band = (inner <= _RADII) & (outer >= _RADII)
        return float(self.sky[:, band].sum() / max(1, self.seen[:, band].sum()))

    def sky_levels(self, inner: float, outer: float) -> Floats:
        """The sky's mean brightness between two radii in each of 12 sectors; NaN without sky."""
        band = (inner <= _RADII) & (outer >= _RADII)
        grey, sky = self.grey[:, band].reshape(12, -1), self.sky[:, band].reshape(12, -1)
        count = sky.sum(axis=1)
        return (grey * sky).sum(axis=1) / np.where(count > 0.1 * sky.shape[1], count, np.nan)

    def fall(self, near: tuple[float, float], far: tuple[float, float]) -> Floats:
        """How much the sky dims from one band of radii to another, in sectors with sky in both."""
        fall = self.sky_levels(*near) - self.sky_levels(*far)
        return fall[np.isfinite(fall)]

    def circle(self, radius: float) -> Floats:
        """A ray on each spoke, at one radius."""
        return step_from(self.centre, _OUTWARD * radius)

    def ring(self, drop: float) -> Ring | None:
        """The circle through the contour that lies `drop` grey levels below the peak."""
        level, spokes = self.peak - drop, np.arange(SPOKES)
        darker = self.grey < level
        ends, edge = darker.any(axis=1), np.maximum(darker.argmax(axis=1), 1)
        inside, outside = self.grey[spokes, edge - 1], self.grey[spokes, edge]
        reach = STEP * (edge - 1 + np.clip((inside - level) / np.fmax(inside - outside, 1), 0, 1))
        points = _OUTWARD * np.where(ends, reach, REACH)[:, None]

        beyond = spokes[:, None], np.minimum(edge[:, None] + np.arange(5), len(_RADII) - 1)
        usable = ends & self.seen[beyond].all(axis=1)
        hidden = ends & ~self.sky[beyond].all(axis=1)
        circle = _fit_circle(points, usable * np.where(hidden, 0.3, 1.0))
        if circle is None:
            return None
        offset, radius = circle
        miss = (np.linalg.norm(points - offset, axis=1) - radius) / _tolerance(radius)
        on = usable & (np.abs(miss) < 1)
        cut_short = hidden & ~on & (miss < 0)
        roundness = float(on.sum() / max(1, (~cut_short).sum()))
        return Ring(step_from(self.centre, offset), radius, float(on.mean()), roundness)


def _tolerance(radius: Floats | float) -> Floats | float:
    return 0.12 + 0.09 * radius


def _fit_circle(points: Floats, weights: Floats) -> tuple[Floats, float] | None:
    """The circle about the origin that most points lie on: tried by threes, then least squares."""
    design = np.column_stack([2 * points, np.ones(len(points))])
    squares = (points**2).sum(axis=1)
    triples = _TRIPLES[(weights[_TRIPLES] > 0).all(axis=1)]
    triples = triples[np.abs(np.linalg.det(design[triples])) > 1e-6]
    trials = np.linalg.solve(design[triples], squares[triples][..., None])[..., 0]
    # The third term is radius² − offset²: keep the circles that hold the origin well inside.
    trials = trials[trials[:, 2] > (trials[:, :2] ** 2).sum(axis=1)]
    if not len(trials):
        return None
    radii = np.sqrt(trials[:, 2] + (trials[:, :2] ** 2).sum(axis=1))[:, None]
    miss = (np.linalg.norm(points - trials[:, None, :2], axis=-1) - radii) / _tolerance(radii)
    votes = np.maximum(1 - miss**2, 0) * weights
    root = np.sqrt(votes[votes.sum(axis=1).argmax()])
    fit = np.linalg.lstsq(design * root[:, None], squares * root)[0]
    return fit[:2], float(np.sqrt(fit[2] + fit[:2] @ fit[:2]))
