"""Find the sun's centre in a photo, knowing neither the time nor the heading.

The sun is the brightest part of the sky. Its glare has contours that are circles about one centre,
and it fades into the sky on every side. A cloud's contours are ragged or stop at its edge, and a
wall or a reflection has no sky round it. Angles are in degrees and brightness in 8-bit grey levels.
"""

from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from horizon.camera.pose import Floats
from horizon.orientation.clearing import WHITE, cleared
from horizon.orientation.glare import Glare, Ring
from horizon.orientation.view import Ray, View, angle_between, as_ray

PIXELS_PER_DEGREE = 4.0
MAX_SPOTS = 4
MIN_PEAK = 205
MAX_RADIUS = 28.0
DROPS = (2.5, 4.5, 7, 10, 14, 20, 28, 40, 55)
"""How far below a spot's peak its contours are drawn."""
NIGHT_SKY = 40
"""A sky whose median is darker than this shows lamps or the moon, not the sun."""


@dataclass(frozen=True)
class SunSpot:
    """A sun-like spot: its centre, and by how many degrees that may be off."""

    ray: Ray
    error: float


@dataclass(frozen=True)
class _SkyLight:
    """The sky's median, its brightest pixels, and its brightest patch 4° across."""

    median: float
    peak: float
    glow: float

    @classmethod
    def of(cls, view: View) -> "_SkyLight":
        sky = view.sky > 127
        patch = (max(1, round(4 * view.pixels_per_degree)),) * 2
        share = cv2.blur(sky.astype(np.float32), patch)
        glow = cv2.blur((view.grey * sky).astype(np.float32), patch) / np.maximum(share, 0.5)
        median, peak = np.percentile(view.grey[sky], [50, 99.99])
        return cls(float(median), float(peak), float(glow.max()))


def find_suns(view: View) -> tuple[SunSpot, ...]:
    """The spots that look like the sun, the sharpest first. Usually there is one, or none."""
    view = cleared(view.reduced(PIXELS_PER_DEGREE))
    if not (view.sky > 127).any():
        return ()
    light = _SkyLight.of(view)
    if light.median < NIGHT_SKY:
        return ()
    glares = [_centred(view, ray) for ray in _bright_spots(view)]
    glares = [glare for glare in glares if glare.peak >= max(MIN_PEAK, light.peak - 8)]
    spots = [_glaring_sun(glare, light) or _setting_sun(glare, light, view) for glare in glares]
    distinct: list[SunSpot] = []
    for spot in sorted(filter(None, spots), key=lambda spot: spot.error):
        if all(angle_between(spot.ray, other.ray) > 5 for other in distinct):
            distinct.append(spot)
    return tuple(distinct)


def _bright_spots(view: View) -> list[Floats]:
    """Rays to the middles of the brightest plateaus in or beside the sky, the likeliest first."""

    def window(degrees: float) -> np.ndarray:
        return np.ones((2 * round(degrees * view.pixels_per_degree / 2) + 1,) * 2, np.uint8)

    sky = view.sky > 127
    # The mask may have taken the glare itself for an obstacle, so look a little beyond it.
    grey = cv2.GaussianBlur(view.grey, (3, 3), 0) * cv2.dilate(sky.view(np.uint8), window(12))
    floor = max(int(grey[sky].max()) - 20, MIN_PEAK - 10)
    plateaus = ((cv2.dilate(grey, window(6)) - grey <= 2) & (grey >= floor)).view(np.uint8)
    rows, columns = at = np.nonzero(plateaus)
    depth = cv2.distanceTransform(plateaus, cv2.DIST_L2, 3)[at]
    merit = 3.0 * grey[at] + cv2.blur(grey, window(5).shape)[at] + depth - 30 * ~sky[at]
    order = np.argsort(-merit, kind="stable")
    _, first = np.unique(cv2.connectedComponents(plateaus)[1][at][order], return_index=True)
    best = order[np.sort(first)]
    rays, spots = view.to_rays(columns[best], rows[best]), list[Floats]()
    while len(rays) and len(spots) < MAX_SPOTS:
        spots.append(rays[0])
        rays = rays[rays @ rays[0] < np.cos(np.radians(6))]
    return spots


def _centred(view: View, start: Floats) -> Glare:
    """The glare, seen from the centre of its innermost contour that is roughly round."""
    glare = Glare.around(view, start)
    for _ in range(2):
        rings = filter(None, map(glare.ring, DROPS[:3]))
        core = next((ring for ring in rings if ring.roundness > 0.45 and ring.cover > 0.35), None)
        if core is None:
            break
        moved = angle_between(core.centre, glare.centre)
        glare = Glare.around(view, core.centre)
        if moved < 0.2 * core.radius:
            break
    return glare


def _glaring_sun(glare: Glare, light: _SkyLight) -> SunSpot | None:
    rings = _concentric_rings(glare)
    if not rings or glare.grey[:, :10].mean() < light.glow - 8:
        return None
    core, outer = rings[0].radius, rings[-1].radius
    if glare.sky_share(outer, outer + 5) < 0.4 or not _fades_outward(glare, core):
        return None
    centre = as_ray(np.mean([ring.centre for ring in rings[:3]], axis=0))
    drift = max(angle_between(ring.centre, centre) for ring in rings)
    unseen = 1 - rings[0].cover
    return SunSpot(centre, float(np.hypot(0.2 + core * (0.03 + 0.1 * unseen), drift / 2)))


def _concentric_rings(glare: Glare) -> list[Ring]:
    """Those of the four innermost contours that are circles about the centre, if enough are."""
    # Any speck is round at the scale of a few pixels, so the smallest contours prove nothing.
    innermost = islice((r for r in map(glare.ring, DROPS) if r is None or r.radius >= 0.9), 4)
    rings = [
        ring
        for ring in filter(None, innermost)
        if ring.roundness >= 0.65
        and ring.cover >= 0.45
        and angle_between(ring.centre, glare.centre) <= 0.2 + 0.15 * ring.radius
    ]
    if len(rings) < 3 or rings[0].radius > MAX_RADIUS:
        return []
    roundness, cover = np.mean([(ring.roundness, ring.cover) for ring in rings[:3]], axis=0)
    # Puffs of cloud, and whole banks of it, come closer to round than the sizes between.
    least_roundness = 0.75 if 3 <= rings[0].radius <= 15 else 0.85
    least_cover = 0.55 if rings[0].radius >= 3 else 0.7
    if glare.peak < WHITE:  # Few cameras leave the sun grey.
        least_roundness = least_cover = 0.95
    return rings if roundness >= least_roundness and cover >= least_cover else []


def _fades_outward(glare: Glare, core: float) -> bool:
    """Whether the sky keeps dimming just outside the core, on all sides, and again further out."""
    outside = 1.25 * core + 3, 1.35 * core + 5
    if (glare.sky_levels(*outside) > glare.peak - 2).any():
        return False  # One lobe of a larger blown-out cloud.
    skirt = glare.fall((1.1 * core + 0.5, 1.15 * core + 1.5), outside)
    halo = glare.fall((1.15 * core + 1, 1.3 * core + 5), (1.3 * core + 10, 1.5 * core + 22))
    if min(len(skirt), len(halo)) < 3:
        return False
    return bool(np.percentile(skirt, 20) >= 3 and np.median(halo) >= 8)


def _setting_sun(glare: Glare, light: _SkyLight, view: View) -> SunSpot | None:
    """A sun so low that it has no glare: a crisp disc in a red halo, in the sky's bright part."""
    disc = glare.ring(40)
    if glare.peak < WHITE or disc is None:
        return None
    if disc.radius > 1.5 or disc.cover < 0.8 or abs(disc.centre[2]) > 0.17:
        return None
    around = glare.grey[:, 8:32][glare.sky[:, 8:32]]
    # Half of what surrounds it is land or sea, and the mask may lose the red band as well.
    if glare.sky_share(2, 8) < 0.2 or np.median(around) < max(150.0, light.median + 15):
        return None
    halo, beyond = (view.warmth(glare.circle(disc.radius + gap)) for gap in (0.7, 5))
    if not (halo.size and beyond.size) or np.median(halo) < max(
        100.0, float(np.median(beyond)) + 40
    ):
        return None
    return SunSpot(as_ray(disc.centre), 0.3)
