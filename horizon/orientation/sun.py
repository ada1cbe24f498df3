"""Finding the sun's centre in a photo, without knowing the time or the heading.

The sun is the brightest part of the sky. The contours of its glare are circles about one centre,
and it fades into the sky on every side. A cloud's contours are ragged or stop at its edge, and a
wall or a reflection has no sky round it. Angles are in degrees and brightness in 8-bit grey levels.
"""

from dataclasses import dataclass, replace
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from horizon.camera.pose import Floats
from horizon.orientation.hidden_sun import locate_hidden_sun
from horizon.orientation.view import Ray, View, angle_between, as_ray, step_from

_PIXELS_PER_DEGREE = 4.0
_MAX_SPOTS = 4
_MIN_PEAK = 205
_MAX_RADIUS = 28.0
#: A pixel at least this bright is overexposed.
_WHITE = 230
#: A sky whose median is darker than this shows lamps or the moon, not the sun.
_NIGHT_SKY = 40
#: Obstacles up to this wide, such as branches and wires, are painted over.
_BRANCH_WIDTH = 2.5
#: How far below a spot's peak its contours are drawn.
_CONTOUR_DEPTHS = (2.5, 4.5, 7, 10, 14, 20, 28, 40, 55)

#: Glare is sampled along this many spokes, at this step, out to this radius.
_SPOKES, _STEP, _SPOKE_LENGTH = 48, 0.25, 60.0
_RADII = np.arange(0, _SPOKE_LENGTH, _STEP)
_ANGLES = np.linspace(0, 2 * np.pi, _SPOKES, endpoint=False)
_OUTWARD = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
#: The sets of three spokes through which trial circles are drawn.
_TRIPLES = np.concatenate(
    [(np.arange(0, _SPOKES, 2)[:, None] + gap * np.arange(3)) % _SPOKES for gap in (7, 11, 16)]
)


@dataclass(frozen=True)
class SunSpot:
    """A spot that looks like the sun: the ray to its centre, and its uncertainty in degrees."""

    ray: Ray
    error: float


def find_suns(view: View) -> tuple[SunSpot, ...]:
    """Find the spots that look like the sun, the most precise first. There is rarely a second."""
    view = _inpaint_branches(view.reduced(_PIXELS_PER_DEGREE))
    sky = view.sky > 127
    if not sky.any():
        return ()
    median, peak = np.percentile(view.grey[sky], [50, 99.99]).tolist()
    if median < _NIGHT_SKY:
        return ()
    brightest_patch = _brightest_patch(view, sky)
    starts = _bright_spots(view)
    glares = [_centred(view, ray) for ray in starts]
    spots = [
        _glaring_sun(glare, brightest_patch) or _setting_sun(glare, median, view)
        for glare in glares
        if glare.peak >= max(_MIN_PEAK, peak - 8)
    ]
    if not any(spots) and peak >= _WHITE:
        hidden = (locate_hidden_sun(view, ray, peak) for ray in starts[:2])
        spots = [SunSpot(as_ray(ray), error) for ray, error in filter(None, hidden)]
    distinct: list[SunSpot] = []
    for spot in sorted(filter(None, spots), key=lambda spot: spot.error):
        if all(angle_between(spot.ray, other.ray) > 5 for other in distinct):
            distinct.append(spot)
    return tuple(distinct)


def _inpaint_branches(view: View) -> View:
    """Paint sky over thin obstacles and over glare that the mask took for an obstacle."""
    size = 2 * round(_BRANCH_WIDTH / 2 * view.pixels_per_degree) + 1
    kernel = np.ones((size, size), np.uint8)
    pure = cv2.erode(_fill_glare(view), np.ones((3, 3), np.uint8)) > 200
    sky = cv2.morphologyEx(pure.view(np.uint8), cv2.MORPH_CLOSE, kernel) > 0
    weight = cv2.GaussianBlur(pure.astype(np.float32), kernel.shape, size / 5)
    light = cv2.GaussianBlur((view.grey * pure).astype(np.float32), kernel.shape, size / 5)
    grey, gaps = view.grey.copy(), sky & ~pure
    grey[gaps] = np.fmax(grey[gaps], (light[gaps] / weight[gaps]).round())
    return replace(view, grey=grey, sky=np.where(sky, np.uint8(255), view.sky) * view.valid)


def _fill_glare(view: View) -> np.ndarray:
    """Fill the mask's overexposed islands. A white wall is joined to the ground, so it stays."""
    blocked = view.sky <= 127
    islands = cv2.connectedComponents(blocked.view(np.uint8))[1][blocked].astype(int)
    areas = np.bincount(islands)
    white = np.bincount(islands, view.grey[blocked] >= _WHITE)
    dark = np.bincount(islands, view.grey[blocked] < _WHITE / 2)
    lost = (white > 0) & (dark == 0) & (areas < min(0.05 * blocked.size, areas.max(initial=0)))
    sky = view.sky.copy()
    sky[blocked] = np.where(lost[islands], 255, sky[blocked])
    return sky


def _brightest_patch(view: View, sky: np.ndarray) -> float:
    """The mean brightness of the sky's brightest patch 4° across."""
    patch = (max(1, round(4 * view.pixels_per_degree)),) * 2
    share = cv2.blur(sky.astype(np.float32), patch)
    mean = cv2.blur((view.grey * sky).astype(np.float32), patch) / np.maximum(share, 0.5)
    return float(mean.max())


def _bright_spots(view: View) -> list[Floats]:
    """Rays to the middles of the brightest plateaus in or beside the sky, the likeliest first."""

    def window(degrees: float) -> np.ndarray:
        return np.ones((2 * round(degrees * view.pixels_per_degree / 2) + 1,) * 2, np.uint8)

    sky = view.sky > 127
    # The mask may have taken the glare itself for an obstacle, so look a little beyond it.
    grey = cv2.GaussianBlur(view.grey, (3, 3), 0) * cv2.dilate(sky.view(np.uint8), window(12))
    floor = max(int(grey[sky].max()) - 20, _MIN_PEAK - 10)
    plateaus = ((cv2.dilate(grey, window(6)) - grey <= 2) & (grey >= floor)).view(np.uint8)
    rows, columns = at = np.nonzero(plateaus)
    depth = cv2.distanceTransform(plateaus, cv2.DIST_L2, 3)[at]
    score = 3.0 * grey[at] + cv2.blur(grey, window(5).shape)[at] + depth - 30 * ~sky[at]
    order = np.argsort(-score, kind="stable")
    _, first = np.unique(cv2.connectedComponents(plateaus)[1][at][order], return_index=True)
    best = order[np.sort(first)]
    rays, spots = view.to_rays(columns[best], rows[best]), list[Floats]()
    while len(rays) and len(spots) < _MAX_SPOTS:
        spots.append(rays[0])
        rays = rays[rays @ rays[0] < np.cos(np.radians(6))]
    return spots


@dataclass(frozen=True, eq=False)
class _Ring:
    """A circle through a contour: its centre as a ray, and its radius in degrees.

    `cover` is the share of the contour that lies on it. `roundness` is the same share, leaving out
    the parts where an obstacle cuts the contour short.
    """

    centre: Floats
    radius: float
    cover: float
    roundness: float


@dataclass(frozen=True, eq=False)
class _Glare:
    """A bright spot, sampled along spokes: each layer has a row per spoke, running outward."""

    centre: Floats
    grey: Floats
    sky: NDArray[np.bool_]
    seen: NDArray[np.bool_]

    @classmethod
    def around(cls, view: View, centre: Floats) -> "_Glare":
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

    def falloff(self, near: tuple[float, float], far: tuple[float, float]) -> Floats:
        """How much the sky dims between two bands of radii, in sectors with sky in both."""
        dimming = self.sky_levels(*near) - self.sky_levels(*far)
        return dimming[np.isfinite(dimming)]

    def ring(self, depth: float) -> _Ring | None:
        """The circle through the contour that lies `depth` grey levels below the peak."""
        level, spokes = self.peak - depth, np.arange(_SPOKES)
        darker = self.grey < level
        ends, edge = darker.any(axis=1), np.maximum(darker.argmax(axis=1), 1)
        inside, outside = self.grey[spokes, edge - 1], self.grey[spokes, edge]
        radii = _STEP * (edge - 1 + np.clip((inside - level) / np.fmax(inside - outside, 1), 0, 1))
        points = _OUTWARD * np.where(ends, radii, _SPOKE_LENGTH)[:, None]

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
        return _Ring(step_from(self.centre, offset), radius, float(on.mean()), roundness)


def _tolerance(radius: Floats | float) -> Floats | float:
    return 0.12 + 0.09 * radius


def _fit_circle(points: Floats, weights: Floats) -> tuple[Floats, float] | None:
    """Fit a circle round the origin: the best through three points, refined by least squares."""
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


def _centred(view: View, start: Floats) -> _Glare:
    """The glare, seen from the centre of its innermost contour that is roughly round."""
    glare = _Glare.around(view, start)
    for _ in range(2):
        rings = filter(None, map(glare.ring, _CONTOUR_DEPTHS[:3]))
        core = next((ring for ring in rings if ring.roundness > 0.45 and ring.cover > 0.35), None)
        if core is None:
            break
        moved = angle_between(core.centre, glare.centre)
        glare = _Glare.around(view, core.centre)
        if moved < 0.2 * core.radius:
            break
    return glare


def _glaring_sun(glare: _Glare, brightest_patch: float) -> SunSpot | None:
    """The sun, if the glare is round, is the sky's brightest, and fades into sky all round."""
    rings = _concentric_rings(glare)
    if not rings or glare.grey[:, :10].mean() < brightest_patch - 8:
        return None
    core, outer = rings[0].radius, rings[-1].radius
    if glare.sky_share(outer, outer + 5) < 0.4 or not _fades_outward(glare, core):
        return None
    centre = as_ray(np.mean([ring.centre for ring in rings[:3]], axis=0))
    drift = max(angle_between(ring.centre, centre) for ring in rings)
    unseen = 1 - rings[0].cover
    return SunSpot(centre, float(np.hypot(0.2 + core * (0.03 + 0.1 * unseen), drift / 2)))


def _concentric_rings(glare: _Glare) -> list[_Ring]:
    """Those of the four innermost contours that are circles about the centre, if enough are."""
    # Any speck is round at the scale of a few pixels, so the smallest contours prove nothing.
    innermost = islice(
        (r for r in map(glare.ring, _CONTOUR_DEPTHS) if r is None or r.radius >= 0.9), 4
    )
    rings = [
        ring
        for ring in filter(None, innermost)
        if ring.roundness >= 0.65
        and ring.cover >= 0.45
        and angle_between(ring.centre, glare.centre) <= 0.2 + 0.15 * ring.radius
    ]
    if len(rings) < 3 or rings[0].radius > _MAX_RADIUS:
        return []
    roundness, cover = np.mean([(ring.roundness, ring.cover) for ring in rings[:3]], axis=0)
    # Very small and very large clouds are often nearly round, so those sizes must be rounder.
    least_roundness = 0.75 if 3 <= rings[0].radius <= 15 else 0.85
    least_cover = 0.55 if rings[0].radius >= 3 else 0.7
    if glare.peak < _WHITE:  # Few cameras leave the sun grey.
        least_roundness = least_cover = 0.95
    return rings if roundness >= least_roundness and cover >= least_cover else []


def _fades_outward(glare: _Glare, core: float) -> bool:
    """Whether the sky keeps dimming just outside the core, on all sides, and again further out."""
    outside = 1.25 * core + 3, 1.35 * core + 5
    if (glare.sky_levels(*outside) > glare.peak - 2).any():
        return False  # One lobe of a larger blown-out cloud.
    skirt = glare.falloff((1.1 * core + 0.5, 1.15 * core + 1.5), outside)
    halo = glare.falloff((1.15 * core + 1, 1.3 * core + 5), (1.3 * core + 10, 1.5 * core + 22))
    if min(len(skirt), len(halo)) < 3:
        return False
    return bool(np.percentile(skirt, 20) >= 3 and np.median(halo) >= 8)


def _setting_sun(glare: _Glare, sky_median: float, view: View) -> SunSpot | None:
    """The sun, if it is too low for glare: a crisp disc with a red halo, in a bright sky."""
    disc = glare.ring(40)
    if glare.peak < _WHITE or disc is None:
        return None
    if disc.radius > 1.5 or disc.cover < 0.8 or abs(disc.centre[2]) > 0.17:
        return None
    around = glare.grey[:, 8:32][glare.sky[:, 8:32]]
    # Half of what surrounds it is land or sea, and the mask may lose the red band as well.
    if glare.sky_share(2, 8) < 0.2 or np.median(around) < max(150.0, sky_median + 15):
        return None
    halo, beyond = (
        view.redness(step_from(glare.centre, _OUTWARD * (disc.radius + gap))) for gap in (0.7, 5)
    )
    red = halo.size and beyond.size and np.median(halo) >= max(100.0, float(np.median(beyond)) + 40)
    return SunSpot(as_ray(disc.centre), 0.3) if red else None
