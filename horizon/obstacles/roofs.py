"""Telling a pitched roof from the wall under it, since its ridge stands further back."""

import numpy as np

from horizon.obstacles.footprint import Footprint
from horizon.obstacles.skyline import Skyline
from horizon.obstacles.surroundings import Surroundings

#: A roof's usual pitch, in degrees, and the metres from a usual house's wall to its ridge.
_PITCH, _HALF_DEPTH = 38.0, 4.5
#: Metres. A lower band at the top of a wall is a cornice.
_LEAST_ROOF = 0.7
#: Shares of the way up to the skyline at which colours are read, from the top down.
_SHARES = np.linspace(0.96, 0.2, 39)
#: Differences in CIELAB: within one surface, and from a roof to its wall.
_SAME, _OTHER = 9.0, 16.0


def ridge_setback(site: Surroundings, footprint: Footprint, skyline: Skyline) -> float:
    """The metres by which a building's skyline lies behind its `footprint`, which is in metres.

    A roof shows as an even band under a level skyline, of another colour than the wall. With none,
    the result is 0.
    """
    distance = footprint.distance_at(skyline.azimuth)
    slope = np.tan(np.radians(skyline.altitude))
    near = np.isfinite(slope) & (distance < 1.6 * footprint.nearest)
    if near.sum() < 8:
        return 0.0
    rise = np.percentile((distance * slope)[near], 75)
    level = near & (np.abs(distance * slope - rise) < 0.08 * rise)
    steeper = np.tan(np.radians(_PITCH)) - rise / footprint.nearest
    if level.sum() < 0.35 * near.sum() or steeper <= 0:
        return 0.0
    altitude = np.degrees(np.arctan(_SHARES[:, None] * slope[level]))
    colours = np.nan_to_num(site.colours(skyline.azimuth[level], altitude))
    roof = np.median(colours[:3], axis=(0, 1))
    alike = (np.linalg.norm(colours - roof, axis=-1) < _SAME).mean(axis=1)
    rows = int(np.argmax(alike < 0.5))
    band = (1 - _SHARES[rows]) * rise
    wall = np.median(colours[rows:], axis=(0, 1))
    if rows < 3 or band < _LEAST_ROOF or np.linalg.norm(wall - roof) < _OTHER:
        return 0.0
    return float(min(band / steeper, _HALF_DEPTH))
