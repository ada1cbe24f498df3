"""Settling the edge of the sky at the photo's own resolution.

The network sees about 0.3° a pixel and knows what is sky. Where exactly that sky ends is a matter
of the colours on either side, and of where the photo really has an edge.
"""

from itertools import product

import cv2
import numpy as np

from horizon.segmentation.network import BLOCK, log_odds

#: Log-odds beyond which the network is taken at its word.
SURE = 2.0
#: Local colours are averaged over about this many of the network's blocks, a side.
_NEIGHBOURHOOD = 7
#: Colours this far apart, in 8-bit levels, are worth half as much as wholly different ones.
_USEFUL_CONTRAST = 40.0
#: Log-odds that a pixel of pure sky colour gains, and one of pure obstacle colour loses.
_COLOUR_WEIGHT = 3.0
#: The Sobel response, in 8-bit levels a pixel, of an edge that is trusted in full.
_CLEAR_EDGE = 12.0
#: Work goes tile by tile, and skips those in which the network is this sure of every pixel.
_TILE, _BEYOND_DOUBT = 128, 3.0
_NEIGHBOURS, _EDGE_BAND = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)


def _local_mean(rgb: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a coarse grid: the mean colour of the chosen pixels nearby, and whether there are any."""
    chosen = cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA)
    chosen = cv2.bitwise_and(chosen, chosen, mask=where.view(np.uint8)).astype(np.float32)
    cells = cv2.resize(chosen, None, fx=1 / BLOCK, fy=1 / BLOCK, interpolation=cv2.INTER_AREA)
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
    slopes = cv2.spatialGradient(blue, borderType=cv2.BORDER_REPLICATE)
    across, down = (cv2.convertScaleAbs(slope, alpha=gain) for slope in slopes)
    return cv2.dilate(cv2.add(across, down), _NEIGHBOURS)


def refine_edges(rgb: np.ndarray, small: np.ndarray, rule: np.ndarray) -> np.ndarray:
    """Each pixel's share of sky, 0 to 255, given the network's rule for a `small` copy of `rgb`."""
    odds = log_odds(small, rule)
    by_colour = _local_colour_rule(small, odds)
    height, width = rgb.shape[:2]
    share = np.empty((height, width), np.uint8)
    scale_y, scale_x = small.shape[0] / height, small.shape[1] / width
    for top, left in product(range(0, height, _TILE), range(0, width, _TILE)):
        tile = np.s_[top : top + _TILE, left : left + _TILE]
        around = odds[_span(top, scale_y), _span(left, scale_x)]
        if around.min() > _BEYOND_DOUBT or around.max() < -_BEYOND_DOUBT:
            share[tile] = 255 * (around[0, 0] > 0)
        else:
            share[tile] = _settle_tile(rgb, tile, rule, by_colour)
    return _tidied(share)


def _span(start: int, scale: float) -> slice:
    """A tile's extent in the small picture, and a pixel more on either side."""
    return slice(max(int(start * scale) - 1, 0), int((start + _TILE) * scale) + 2)


def _settle_tile(
    rgb: np.ndarray, tile: tuple[slice, slice], rule: np.ndarray, by_colour: np.ndarray
) -> np.ndarray:
    nudge = np.clip(log_odds(rgb, by_colour, tile), -_COLOUR_WEIGHT, _COLOUR_WEIGHT)
    nudge = cv2.multiply(nudge, _edge_strength(rgb[tile]), scale=1 / 255, dtype=cv2.CV_32F)
    gain = 127.5 / SURE
    return cv2.addWeighted(log_odds(rgb, rule, tile), gain, nudge, gain, 127.5, dtype=cv2.CV_8U)


def _tidied(share: np.ndarray) -> np.ndarray:
    """Drops weak islands, and leaves pixels part sky only near an edge, as among leaves."""
    # Only the rows about the skyline hold any, and labelling takes four bytes a pixel.
    _, top, _, height = cv2.boundingRect(cv2.inRange(share, 1, 254))
    band = share[max(top - 1, 0) : top + height + 1]
    for sure, weakest, strongest in ((255, 128, 254), (0, 1, 127)):
        np.put(band, _stranded(cv2.inRange(band, weakest, strongest), band == sure), 255 - sure)
    sky = cv2.threshold(share, 127, 255, cv2.THRESH_BINARY)[1]
    return cv2.copyTo(share, cv2.morphologyEx(sky, cv2.MORPH_GRADIENT, _EDGE_BAND), sky)


def _stranded(weak: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Flat indices of the weak islands that touch nothing sure: glints, dark wisps of cloud."""
    count, labels = cv2.connectedComponents(weak)
    pixels = np.flatnonzero(weak > 0)
    islands = labels.take(pixels).astype(np.intp)
    anchored = np.zeros(count, bool)
    anchored[islands[cv2.dilate(sure.view(np.uint8), _NEIGHBOURS).take(pixels) > 0]] = True
    return pixels[~anchored[islands]]
