"""Finding the sky in a photo, and the class of all else.

The network, at about 0.3° a pixel, decides what is sky. The edge of that sky is then refined at
0.1° a pixel, from the colours on either side and the photo's Sobel gradient.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from horizon.camera.lenses import Equirectangular, Lens
from horizon.photo.decode import Photo
from horizon.segmentation.mask import UNSEEN, PixelClass, SkyMask
from horizon.segmentation.network import BLOCK, WEIGHTS, input_size, log_odds, predict
from horizon.segmentation.sobel import sobel_sky

Method = Literal["auto", "sobel"]

#: The mask's resolution, and its least long side in pixels, if the photo has as many.
_MASK_PIXELS_PER_DEGREE, _MIN_MASK_SIDE = 10, 2048
#: Log-odds beyond which a pixel counts as certain.
_SURE = 2.0
#: Local colours are averaged over a square about this many of the network's blocks wide.
_NEIGHBOURHOOD = 7
#: Sky and obstacle colours this many 8-bit levels apart get half the full weight.
_USEFUL_CONTRAST = 40.0
#: Log-odds that a pixel of pure sky colour gains, and one of pure obstacle colour loses.
_COLOUR_WEIGHT = 3.0
#: The Sobel response, in 8-bit levels a pixel, of an edge that is trusted in full.
_CLEAR_EDGE = 12.0
#: Edges are refined in tiles of this side, but not where all log-odds are beyond this value.
_TILE, _SKIP_ODDS = 128, 3.0
#: The size at which a sphere is checked for being upside down.
_THUMBNAIL = (384, 192)
_NEIGHBOURS, _EDGE_BAND = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)


def detect_sky(photo: Photo, lens: Lens | None = None, *, method: Method = "auto") -> SkyMask:
    """Find which pixels of a photo are sky, and which are building, vegetation or ground.

    Parameters
    ----------
    lens
        Sets the working resolution, and whether the sides join. Without it, they do not.
    method
        ``auto`` for `network_sky`, or ``sobel`` for `sobel_sky`. The network gives the classes.
    """
    detect = _sobel_with_classes if method == "sobel" else network_sky
    if not (is_full_sphere(lens) and _is_upside_down(photo)):
        return detect(photo, lens)
    # Both methods look for the sky above the ground, so they are shown the picture turned over.
    mask = detect(replace(photo, rgb=turn_over(photo.rgb), valid=turn_over(photo.valid)), lens)
    return mask.transformed(turn_over)


def _sobel_with_classes(photo: Photo, lens: Lens | None) -> SkyMask:
    return replace(sobel_sky(photo, lens), classes=network_sky(photo, lens).classes)


def is_full_sphere(lens: Lens | None) -> bool:
    """Whether a picture reaches all the way round, and from pole to pole."""
    return isinstance(lens, Equirectangular) and lens.wraps and lens.vfov > 179


def _is_upside_down(photo: Photo) -> bool:
    """Whether a sphere's sky is in its lower half.

    Shown a sphere upside down, the network may miss the sky and take smooth ground for it. So it is
    run both ways up, and its sky counts most where both runs agree and the blue channel is bright.
    """
    step = max(1, photo.rgb.shape[1] // (2 * _THUMBNAIL[0]))
    small = cv2.resize(photo.rgb[::step, ::step], _THUMBNAIL, interpolation=cv2.INTER_AREA)
    brightness = (cv2.equalizeHist(cv2.extractChannel(small, 2)) / 255) ** 6

    def lower_exceeds(layer: np.ndarray, ratio: float) -> bool:
        upper, lower = layer.reshape(2, -1).mean(axis=1)
        return bool(lower > ratio * upper + 1e-4)

    if not lower_exceeds(brightness, 0.2):
        return False
    as_shot, turned = _sky_probability(small), turn_over(_sky_probability(turn_over(small)))
    return lower_exceeds(brightness * (as_shot + turned + 3 * as_shot * turned), 1.2)


def _sky_probability(sphere: np.ndarray) -> np.ndarray:
    grids, _ = predict(sphere, wraps=True, weights=WEIGHTS)
    return (1 + np.tanh(log_odds(sphere, np.mean(grids, axis=0)) / 2)) / 2


def turn_over(layer: np.ndarray) -> np.ndarray:
    """A layer of a full sphere, as the camera would see it after rolling by 180°."""
    return np.ascontiguousarray(layer[::-1, ::-1])


def network_sky(photo: Photo, lens: Lens | None, *, weights: Path = WEIGHTS) -> SkyMask:
    """Average the network's output over several scales, and refine its edges on the photo."""
    size = _mask_size(photo, lens)
    rgb = _resize(photo.rgb, size)
    small = _resize(rgb, input_size(photo.width, photo.height, lens))
    grids, logits = predict(small, wraps=bool(lens and lens.wraps), weights=weights)
    uncertain = uncertain_regions([log_odds(small, grid) for grid in grids])
    sky = _refine_edges(rgb, small, np.mean(grids, axis=0))
    valid, uncertain = (
        cv2.resize(layer.view(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT).view(bool)
        for layer in (photo.valid, uncertain)
    )
    return SkyMask(sky * valid, uncertain & valid, valid, classes=_classes(logits, sky, valid))


def _classes(logits: np.ndarray, sky: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """The likeliest class of land at the size of the network's input, where any land is near."""
    fine = cv2.split(cv2.resize(logits, None, fx=BLOCK, fy=BLOCK))
    size = logits.shape[1] * BLOCK, logits.shape[0] * BLOCK
    classes, best = np.ones(size[::-1], np.uint8), fine[0]
    for label, layer in enumerate(fine[1:], 2):
        classes[layer > best] = label
        best = cv2.max(best, layer)
    classes[cv2.erode(_resize(sky, size), _NEIGHBOURS) == 255] = PixelClass.SKY
    classes[cv2.resize(valid.view(np.uint8), size, interpolation=cv2.INTER_NEAREST) == 0] = UNSEEN
    return classes


def uncertain_regions(odds: Sequence[np.ndarray]) -> np.ndarray:
    """Where the log-odds from several scales are weak, or contradict each other."""
    lowest, highest = np.minimum.reduce(odds), np.maximum.reduce(odds)
    weak = np.abs(sum(odds)) < _SURE * len(odds)
    disputed = (lowest < -_SURE / 2) & (highest > _SURE / 2)
    # Every edge is uncertain for a pixel or two, so opening removes such thin lines.
    return cv2.morphologyEx((weak | disputed).view(np.uint8), cv2.MORPH_OPEN, _NEIGHBOURS) > 0


def _mask_size(photo: Photo, lens: Lens | None) -> tuple[int, int]:
    scale = _MIN_MASK_SIDE / max(photo.width, photo.height)
    if lens:
        scale = max(scale, _MASK_PIXELS_PER_DEGREE / lens.pixels_per_degree)
    scale = min(scale, photo.rgb.shape[1] / photo.width)
    return round(photo.width * scale), round(photo.height * scale)


def _resize(rgb: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Halve and then interpolate, which is close to INTER_AREA and far quicker."""
    while rgb.shape[1] >= 2 * size[0]:
        rgb = cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return rgb if rgb.shape[1::-1] == size else cv2.resize(rgb, size)


def _refine_edges(rgb: np.ndarray, small: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Each pixel's share of sky, 0 to 255, from the network's `grid` for a `small` copy."""
    odds = log_odds(small, grid)
    colour_grid = _colour_coefficients(small, odds)
    height, width = rgb.shape[:2]
    share = np.empty((height, width), np.uint8)
    scale_y, scale_x = small.shape[0] / height, small.shape[1] / width
    gain = 127.5 / _SURE
    for top, left in product(range(0, height, _TILE), range(0, width, _TILE)):
        tile = np.s_[top : top + _TILE, left : left + _TILE]
        around = odds[_span(top, scale_y), _span(left, scale_x)]
        if around.min() > _SKIP_ODDS or around.max() < -_SKIP_ODDS:
            share[tile] = 255 * (around[0, 0] > 0)
            continue
        shift = np.clip(log_odds(rgb, colour_grid, tile), -_COLOUR_WEIGHT, _COLOUR_WEIGHT)
        shift = cv2.multiply(shift, _edge_strength(rgb[tile]), scale=1 / 255, dtype=cv2.CV_32F)
        fine = log_odds(rgb, grid, tile)
        share[tile] = cv2.addWeighted(fine, gain, shift, gain, 127.5, dtype=cv2.CV_8U)
    return _clean_up(share)


def _span(start: int, scale: float) -> slice:
    """A tile's extent in the small picture, and a pixel more on either side."""
    return slice(max(int(start * scale) - 1, 0), int((start + _TILE) * scale) + 2)


def _colour_coefficients(small: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """A grid like the network's, that divides halfway between nearby sky and obstacle colours."""
    sky, sky_near = _local_mean(small, odds > _SURE)
    land, land_near = _local_mean(small, odds < -_SURE)
    apart = sky - land
    strength = 2 * _COLOUR_WEIGHT * sky_near * land_near
    slopes = strength * apart / ((apart**2).sum(axis=-1, keepdims=True) + _USEFUL_CONTRAST**2)
    return np.dstack([slopes, -(slopes * (sky + land) / 2).sum(axis=-1)])


def _local_mean(rgb: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a coarse grid: the mean colour of the chosen pixels nearby, and whether there are any."""
    chosen = cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA)
    chosen = cv2.bitwise_and(chosen, chosen, mask=where.view(np.uint8)).astype(np.float32)
    cells = cv2.resize(chosen, None, fx=1 / BLOCK, fy=1 / BLOCK, interpolation=cv2.INTER_AREA)
    sums = cv2.GaussianBlur(cells, (0, 0), _NEIGHBOURHOOD / 2)
    share = sums[..., 3:] / 255
    return sums[..., :3] / (share + 1e-6), np.minimum(share * 50, 1)


def _edge_strength(rgb: np.ndarray) -> np.ndarray:
    """0 where the picture is flat, up to 255 at a clear edge. Blue shows the skyline best."""
    blue = cv2.extractChannel(rgb, 2)
    gain = 255 / (8 * _CLEAR_EDGE)
    slopes = cv2.spatialGradient(blue, borderType=cv2.BORDER_REPLICATE)
    across, down = (cv2.convertScaleAbs(slope, alpha=gain) for slope in slopes)
    return cv2.dilate(cv2.add(across, down), _NEIGHBOURS)


def _clean_up(share: np.ndarray) -> np.ndarray:
    """Drop weak islands, and round every pixel to 0 or 255 unless it is near an edge."""
    # Labelling takes four bytes a pixel, so keep to the rows that have partly open pixels.
    _, top, _, height = cv2.boundingRect(cv2.inRange(share, 1, 254))
    band = share[max(top - 1, 0) : top + height + 1]
    for sure, weakest, strongest in ((255, 128, 254), (0, 1, 127)):
        np.put(band, _weak_islands(cv2.inRange(band, weakest, strongest), band == sure), 255 - sure)
    sky = cv2.threshold(share, 127, 255, cv2.THRESH_BINARY)[1]
    return cv2.copyTo(share, cv2.morphologyEx(sky, cv2.MORPH_GRADIENT, _EDGE_BAND), sky)


def _weak_islands(weak: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """Flat indices of the weak islands that touch nothing sure: glints, dark wisps of cloud."""
    count, labels = cv2.connectedComponents(weak)
    pixels = np.flatnonzero(weak > 0)
    islands = labels.take(pixels).astype(np.intp)
    anchored = np.zeros(count, bool)
    anchored[islands[cv2.dilate(sure.view(np.uint8), _NEIGHBOURS).take(pixels) > 0]] = True
    return pixels[~anchored[islands]]
