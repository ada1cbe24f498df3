"""Which way a wall runs, from the slant at which its level edges cross a panorama."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from horizon.camera.pose import Floats
from horizon.obstacles.surroundings import Surroundings
from horizon.segmentation.mask import PixelClass
from horizon.skymap import ALTITUDES, COLUMNS_PER_DEGREE, STEP

#: The azimuths that are tried for a wall's nearest point.
NORMALS = np.arange(0, 360, 3)
#: Edges up to this altitude show a wall's slant.
_SLANT_ROWS = round(65 / STEP)


def slant_votes(site: Surroundings, top: Floats) -> Floats:
    """For each degree, the share of the buildings' edges that are level on each of `NORMALS`.

    `top` is the altitude of their skyline in each column.
    """
    grey = cv2.cvtColor(site.rgb_above[:_SLANT_ROWS], cv2.COLOR_RGB2GRAY)
    grey = cv2.GaussianBlur(np.sqrt(grey, dtype=np.float32), (5, 5), 0.9)
    across, up = (cv2.Scharr(grey, cv2.CV_32F, *order, scale=1 / 32) for order in ((1, 0), (0, 1)))
    is_building = site.above == PixelClass.BUILDING
    # Each edge counts alike, however strong. Its slope is averaged, since its pixels form steps.
    weight = (np.abs(up) > 0.4 * np.abs(across)) * is_building[:_SLANT_ROWS] / (up**2 + 0.1**2)
    mixed, upright, sideways = (
        cv2.blur(each * weight, (13, 3))[1::3, 2::COLUMNS_PER_DEGREE]
        for each in (across * up, up**2, across**2)
    )
    is_straight = mixed**2 > upright * sideways - 0.06 * upright**2
    rows, degrees = np.nonzero((upright > 0.15) & is_straight)
    slope = -mixed[rows, degrees] / upright[rows, degrees]
    votes = _votes(degrees, ALTITUDES[1::3][rows], slope, upright[rows, degrees])
    votes /= votes.sum(axis=1, keepdims=True) + 0.15

    # A roof line is the most exact of edges, but it may be a gable's.
    slope = (np.roll(top, -6) - np.roll(top, 6))[2::COLUMNS_PER_DEGREE] / (12 * STEP)
    bend = np.abs(np.roll(top, -6) + np.roll(top, 6) - 2 * top)[2::COLUMNS_PER_DEGREE]
    (degrees,) = np.nonzero((bend < 0.15) & (top[2::COLUMNS_PER_DEGREE] > 3))
    roofs = _votes(degrees, top[2::COLUMNS_PER_DEGREE][degrees], slope[degrees], 1.0)
    votes = 0.7 * votes + 0.4 * (roofs > 0)
    votes = gaussian_filter1d(votes, 1.5, mode="wrap") * (1.5 * np.sqrt(2 * np.pi))
    return np.tile(votes, 2).astype(np.float32)


def _votes(degrees: np.ndarray, altitude: Floats, slope: Floats, weight: Floats | float) -> Floats:
    """Add up edges by their degree of azimuth, and by the first half of `NORMALS`.

    On a wall whose nearest point is at azimuth a, a level edge has the slope
    d altitude / d azimuth = −sin(altitude) · cos(altitude) · tan(azimuth − a).
    """
    leverage, half = np.sin(np.radians(2 * altitude)), len(NORMALS) // 2
    normal = degrees + 0.5 + np.degrees(np.arctan(2 * slope / leverage))
    bins = degrees * half + np.rint(normal / NORMALS[1]).astype(int) % half
    return np.bincount(bins, weight * leverage**2, 360 * half).reshape(360, half).astype(float)


def clear_normal(votes: Floats, near: float) -> float | None:
    """The azimuth at which a wall's summed votes peak, if they do so clearly and `near` one."""
    around = (round(near / NORMALS[1]) + np.arange(-2, 3)) % len(NORMALS)
    peak = around[votes[around].argmax()]
    before, top, after = votes.take([peak - 1, peak, peak + 1], mode="wrap")
    if top < max(2.5 * votes.mean(), 0.8 * votes.max(), 1.5) or top <= max(before, after):
        return None
    return float(peak + (after - before) / (2 * (2 * top - before - after))) * int(NORMALS[1])
