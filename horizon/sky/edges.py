"""Settling the edge of the sky at the photo's own resolution.

The network sees about 0.3° a pixel and knows what is sky. Where exactly that sky ends is a matter
of the colours on either side, and of where the photo really has an edge.
"""

import cv2
import numpy as np

from horizon.sky.network import log_odds

#: Log-odds beyond which the network is taken at its word.
SURE = 2.0
#: Local colours are averaged over this many of the network's pixels, a side.
_NEIGHBOURHOOD = 3
#: Colours this far apart, in 8-bit levels, are worth half as much as wholly different ones.
_USEFUL_CONTRAST = 40.0
#: Log-odds that a pixel of pure sky colour gains, and one of pure obstacle colour loses.
_COLOUR_WEIGHT = 3.0
#: The Sobel response, in 8-bit levels a pixel, of an edge that is trusted in full.
_CLEAR_EDGE = 12.0
_CELL = 4


def _local_mean(rgb: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a coarse grid: the mean colour of the chosen pixels nearby, and whether there are any."""
    chosen = cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA)
    chosen = cv2.bitwise_and(chosen, chosen, mask=where.view(np.uint8)).astype(np.float32)
    cells = cv2.resize(chosen, None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA)
    sums = cv2.GaussianBlur(cells, (0, 0), _NEIGHBOURHOOD / 2)
    share = sums[..., 3:] / 255
    return sums[..., :3] / (share + 1e-6), np.minimum(share * 50, 1)


def _local_colour_rule(small: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """A rule like the network's, dividing halfway between the nearby sky and obstacle colours."""
    sky, sky_near = _local_mean(small, odds > SURE)
    land, land_near = _local_mean(small, odds < -SURE)
    apart = sky - land
    strength = 2 * _COLOUR_WEIGHT * sky_near * land_near
    slopes = strength * apart / ((apart**2).sum(axis=-1, keepdims=True) + _USEFUL_CONTRAST**2)
    return np.dstack([slopes, -(slopes * (sky + land) / 2).sum(axis=-1)])


def _edge_strength(rgb: np.ndarray) -> np.ndarray:
    """0 on flat ground, rising to 1 on and beside a clear edge. Blue parts sky from land best."""
    blue = cv2.extractChannel(rgb, 2)
    gain = 255 / (8 * _CLEAR_EDGE)
    across, down = (cv2.convertScaleAbs(d, alpha=gain) for d in cv2.spatialGradient(blue))
    return cv2.dilate(cv2.add(across, down), np.ones((3, 3), np.uint8))


def settle_edges(rgb: np.ndarray, small: np.ndarray, rule: np.ndarray) -> np.ndarray:
    """The log-odds of sky at each pixel of `rgb`, given the network's rule for its `small` copy."""
    by_colour = log_odds(rgb, _local_colour_rule(small, log_odds(small, rule)))
    np.clip(by_colour, -_COLOUR_WEIGHT, _COLOUR_WEIGHT, out=by_colour)
    on_edges = cv2.multiply(by_colour, _edge_strength(rgb), scale=1 / 255, dtype=cv2.CV_32F)
    return log_odds(rgb, rule) + on_edges


def drop_specks(odds: np.ndarray) -> np.ndarray:
    """Each pixel's share of sky, 0 to 255, without the islands of which no part is sure."""
    share = cv2.addWeighted(odds, 127.5 / SURE, odds, 0, 127.5, dtype=cv2.CV_8U)
    for sure, other in ((255, 0), (0, 255)):
        leaning = share > 127 if sure else share < 128
        count, islands = cv2.connectedComponents(leaning.view(np.uint8))
        unsure = np.ones(count, bool)
        unsure[islands[share == sure]] = unsure[0] = False
        share[unsure[islands]] = other
    return share
