"""Telling fences, garden walls and sheds from the buildings behind them.

All are of one class, so a house behind a fence would take the fence's foot for its own. But a
fence shows its top against the sky or a tree somewhere, and that top then runs on as an edge.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.footprint import best_run
from horizon.obstacles.surroundings import DIPS, FENCE, PANORAMA_ALTITUDES, Surroundings, columns_of
from horizon.obstacles.walls import Wall, class_error
from horizon.segmentation.mask import PixelClass
from horizon.skymap import STEP

#: Metres. No fence is higher, and the class of its top may be off by the second figure.
_HIGHEST, _TOP_ERROR = 3.2, 0.25
#: Degrees over which a fence's top must show, and the most that it is followed from its normal.
_LEAST_TOP, _REACH = 4.0, 82.0
#: Colours that differ by more than this, in CIELAB, belong to two surfaces.
_OTHER_SURFACE = 9.0
#: Degrees beside a building in which to look for something lower that passes in front of it.
_BESIDE = 12.0


def separate_fences(
    site: Surroundings, walls: Sequence[Wall], camera_height: float
) -> tuple[Surroundings, list[Wall]]:
    """Find the fences that rise above the camera, which is `camera_height` metres up.

    Returns
    -------
    The surroundings with those in the class `FENCE`, and their walls, which do not overlap.
    """
    classes, fences = site.classes.copy(), list[Wall]()
    for wall in sorted(walls, key=lambda wall: -len(wall.seen)):
        levels = _built_levels(site, wall, wall.seen)
        low = levels[(levels > 0) & ((levels + 1) * camera_height < _HIGHEST)]
        level = float(np.median(low)) if len(low) else 0.0
        if np.sum(np.abs(low - level) * camera_height < _TOP_ERROR) * STEP < _LEAST_TOP:
            continue
        azimuth = STEP * np.arange(*np.rint((wall.normal + np.array([-1, 1]) * _REACH) / STEP))
        line = np.degrees(np.arctan(wall.slope_at(azimuth)))
        is_ground = (
            site.below[(0.75 * line / STEP).astype(int), columns_of(azimuth)] == PixelClass.GROUND
        )
        level, has_top = _top_edge(site, wall, azimuth, level, camera_height)
        taken = np.any([np.zeros_like(has_top), *(each.holds(azimuth) for each in fences)], axis=0)
        # Shrubs may stand before it, but it cannot stand beyond ground that shows.
        run = best_run((has_top & ~is_ground)[None], taken, least_fit=0.5)
        if len(run) * STEP < _LEAST_TOP or not wall.holds(azimuth[run]).any():
            continue
        azimuth, line = azimuth[run[0] : run[-1] + 1], line[run[0] : run[-1] + 1]
        top = np.degrees(np.arctan(level * wall.slope_at(azimuth))) + STEP
        part = classes[:, columns_of(azimuth)]
        is_face = (part == PixelClass.GROUND) & (PANORAMA_ALTITUDES[:, None] > -line)
        part[(is_face | (part == PixelClass.BUILDING)) & (PANORAMA_ALTITUDES[:, None] < top)] = (
            FENCE
        )
        classes[:, columns_of(azimuth)] = part
        start = float(azimuth[0] % 360)
        fences.append(replace(wall, start=start, end=start + float(np.ptp(azimuth)), seen=azimuth))
    return replace(site, classes=classes), fences


def passes_in_front(
    site: Surroundings, wall: Wall, azimuth: Floats, altitude: Floats, camera_height: float
) -> bool:
    """Whether a building's foot is that of anything lower, which goes on beside the building.

    `azimuth` and `altitude` are the building's skyline. This finds a fence below the camera's
    level, and a house before a tower.
    """
    own = wall.holds(azimuth) & (wall.slope_at(azimuth) > 0)
    tops = np.tan(np.radians(np.nan_to_num(altitude[own], nan=80.0))) / wall.slope_at(azimuth[own])
    outwards = np.arange(1.5, _BESIDE, STEP)
    for beside in (azimuth[0] - outwards, azimuth[-1] + outwards):
        levels = _built_levels(site, wall, beside)
        level = float(np.median(levels)) if len(levels) > len(beside) / 2 else np.inf
        if level + 1 < 0.7 * (np.median(tops) + 1):
            _, has_top = _top_edge(site, wall, azimuth[own], level, camera_height)
            if has_top.mean() > 0.8:
                return True
    return False


def _built_levels(site: Surroundings, wall: Wall, azimuth: Floats) -> Floats:
    """The tops of what is built on a wall's line, in camera heights above the camera."""
    slope, columns = wall.slope_at(azimuth), columns_of(azimuth)
    dip, classes = np.degrees(np.arctan(slope)), site.classes[:, columns]
    foot = np.clip(len(DIPS) - 1 - 0.7 * dip / STEP, 0, None).astype(int)
    is_built = (classes == PixelClass.BUILDING) | (np.arange(len(classes))[:, None] < foot)
    top = is_built.argmin(axis=0)
    stands = (top > foot) & (np.abs(site.ground_dips[columns] - dip) < class_error(dip)) & (dip > 1)
    return np.tan(np.radians((top[stands] - len(DIPS)) * STEP)) / slope[stands]


def _top_edge(
    site: Surroundings, wall: Wall, azimuth: Floats, level: float, camera_height: float
) -> tuple[float, np.ndarray]:
    """The level near `level` at which a wall's colour ends most clearly, and where it does so."""
    tried = level + np.linspace(-1, 1, 11)[:, None] * _TOP_ERROR / camera_height
    altitude = np.degrees(np.arctan(tried * wall.slope_at(azimuth)))
    margin = max(2 * site.pixel, 0.4)
    over, under = (site.colours(azimuth, altitude + shift) for shift in (margin, -margin))
    ends = np.linalg.norm(over - under, axis=-1) > _OTHER_SURFACE
    counts = np.convolve(ends[:, wall.holds(azimuth)].sum(axis=1), [1, 1, 1], "same")
    best = int(counts.argmax())
    return float(tried[best, 0]), ends[max(best - 1, 0) : best + 2].any(axis=0)
