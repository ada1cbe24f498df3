"""Finding the sky in a photo, by either method."""

from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from horizon.camera.lenses import Cylindrical, Equirectangular, Lens
from horizon.photo.decode import Photo
from horizon.segmentation.edges import refine_edges
from horizon.segmentation.mask import SkyMask, doubtful_regions
from horizon.segmentation.network import WEIGHTS, colour_rule, input_size, log_odds
from horizon.segmentation.sobel import sobel_sky, sobel_sky_through

Method = Literal["auto", "sobel"]

#: The edge is settled at a tenth of a degree, and never on fewer pixels than this across.
_EDGE_PIXELS_PER_DEGREE, _EDGE_LEAST_SIDE = 10, 2048
#: The most pixels of the network's closest look, for a panorama and for a single frame.
_PANORAMA_PIXELS, _FRAME_PIXELS = 1152 * 576, 576 * 576
_MOST_PIXELS_PER_DEGREE = 5
#: Each look's size, and whether it is mirrored. The small ones take in the whole picture at once.
_LOOKS = ((1.0, False), (0.68, True), (0.45, False))


def detect_sky(photo: Photo, lens: Lens | None = None, *, method: Method = "auto") -> SkyMask:
    """Which pixels are sky. Without a lens the photo is taken as a single frame with no seam."""
    if method == "sobel":
        return sobel_sky_through(photo, lens) if lens else sobel_sky(photo)
    return network_sky(photo, lens)


def network_sky(photo: Photo, lens: Lens | None, *, weights: Path = WEIGHTS) -> SkyMask:
    """The network's mean opinion over several looks, with the edge settled on the photo."""
    rgb = _resized(photo.rgb, _edge_size(photo, lens))
    small = _resized(rgb, _network_size(photo, lens))
    rules = _rules(small, wraps=bool(lens and lens.wraps), weights=weights)
    opinions = [log_odds(small, rule) for rule in rules]
    rule = np.mean(rules, axis=0)
    sky = refine_edges(rgb, small, rule)
    size = rgb.shape[1::-1]
    valid, doubtful = (
        cv2.resize(layer.view(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT).view(bool)
        for layer in (photo.valid, doubtful_regions(opinions))
    )
    return SkyMask(sky * valid, doubtful & valid, valid)


def _edge_size(photo: Photo, lens: Lens | None) -> tuple[int, int]:
    scale = _EDGE_LEAST_SIDE / max(photo.width, photo.height)
    if lens:
        scale = max(scale, _EDGE_PIXELS_PER_DEGREE / lens.pixels_per_degree)
    scale = min(scale, photo.rgb.shape[1] / photo.width)
    return round(photo.width * scale), round(photo.height * scale)


def _network_size(photo: Photo, lens: Lens | None) -> tuple[int, int]:
    pixels = photo.width * photo.height
    scale = (_FRAME_PIXELS / pixels) ** 0.5
    if isinstance(lens, Equirectangular | Cylindrical):
        closest = max(scale, _MOST_PIXELS_PER_DEGREE / lens.pixels_per_degree)
        scale = min((_PANORAMA_PIXELS / pixels) ** 0.5, closest)
    scale = min(scale, 1.5)
    return input_size(photo.width * scale, photo.height * scale)


def _resized(rgb: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Halving, then interpolating, averages almost as INTER_AREA does and is far quicker."""
    while rgb.shape[1] >= 2 * size[0]:
        rgb = cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return rgb if rgb.shape[1::-1] == size else cv2.resize(rgb, size)


def _rules(small: np.ndarray, *, wraps: bool, weights: Path) -> list[np.ndarray]:
    """Each look's colour rule, all on the grid of the first."""
    rules: list[np.ndarray] = []
    for scale, mirrored in _LOOKS:
        size = input_size(small.shape[1] * scale, small.shape[0] * scale)
        look = cv2.resize(small, size, interpolation=cv2.INTER_AREA)
        rule = colour_rule(cv2.flip(look, 1) if mirrored else look, wraps=wraps, weights=weights)
        rule = cv2.flip(rule, 1) if mirrored else rule
        rules.append(cv2.resize(rule, rules[0].shape[1::-1]) if rules else rule)
    return rules
