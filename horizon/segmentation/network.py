"""Running the sky network. docs/sky-model.md describes it, and `training.sky` builds it.

Its output is not a mask but a grid of coefficients `k`, one set for each block of pixels. A pixel's
log-odds of being sky are k · (red, green, blue, 1), which can be evaluated at any resolution.
A second grid has the logits of the four classes of land.
"""

from functools import cache
from pathlib import Path
from threading import Lock

import cv2
import numpy as np

from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Lens

WEIGHTS = Path(__file__).with_name("sky.onnx")
#: The side of a block, in the input's pixels.
BLOCK = 4
_STRIDE = 32
_SEAM_MARGIN = 2 * _STRIDE
#: The largest input, for a panorama and for a single frame.
_PANORAMA_PIXELS, _FRAME_PIXELS = 1152 * 576, 576 * 576
_MAX_PIXELS_PER_DEGREE = 5
#: The scale of each run, and whether it is mirrored. At the small ones the network sees further.
_SCALES = ((1.0, False), (0.68, True), (0.45, False))
# The fourth channel is an opaque alpha, which carries the constant term.
_CHANNELS = np.array([1, 1, 1, 1 / 255], np.float32)
# A cv2.dnn network holds its input, so it serves one thread at a time.
_running = Lock()


def input_size(width: int, height: int, lens: Lens | None) -> tuple[int, int]:
    """The width and height at which the network is shown a photo of this size."""
    scale = (_FRAME_PIXELS / (width * height)) ** 0.5
    if isinstance(lens, Equirectangular | Cylindrical):
        scale = max(scale, _MAX_PIXELS_PER_DEGREE / lens.pixels_per_degree)
    elif isinstance(lens, Fisheye):  # The circle's surround should not use up the pixels.
        scale = max(scale, _FRAME_PIXELS**0.5 / (2 * lens.radius))
    return _scaled_size(
        width, height, min(scale, (_PANORAMA_PIXELS / (width * height)) ** 0.5, 1.5)
    )


def predict(rgb: np.ndarray, *, wraps: bool, weights: Path) -> tuple[list[np.ndarray], np.ndarray]:
    """The sky's coefficients from each scale, and the classes' mean logits, all on one grid.

    `rgb` has a size from `input_size`.
    """
    outputs, blocks = [], (rgb.shape[1] // BLOCK, rgb.shape[0] // BLOCK)
    for scale, mirrored in _SCALES:
        size = _scaled_size(rgb.shape[1], rgb.shape[0], scale)
        scaled = cv2.resize(rgb, size, interpolation=cv2.INTER_AREA)
        grids = _forward(cv2.flip(scaled, 1) if mirrored else scaled, wraps=wraps, weights=weights)
        outputs.append([cv2.resize(cv2.flip(g, 1) if mirrored else g, blocks) for g in grids])
    skies, logits = zip(*outputs, strict=True)
    return list(skies), np.mean(logits, axis=0)


def log_odds(
    rgb: np.ndarray, grid: np.ndarray, part: tuple[slice, slice] = np.s_[0:, 0:]
) -> np.ndarray:
    """Each pixel's log-odds of sky, for the same picture at any size, or for a `part` of it."""
    scale_y, scale_x = np.divide(grid.shape[:2], rgb.shape[:2])
    top, left = (side.start + 0.5 for side in part)
    to_grid = np.array([[scale_x, 0, left * scale_x - 0.5], [0, scale_y, top * scale_y - 0.5]])
    colours = cv2.cvtColor(rgb[part], cv2.COLOR_RGB2RGBA).astype(np.float32)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    terms = cv2.warpAffine(grid, to_grid, colours.shape[1::-1], None, flags, cv2.BORDER_REPLICATE)
    return ((terms * colours).reshape(-1, 4) @ _CHANNELS).reshape(colours.shape[:2])


def _scaled_size(width: int, height: int, scale: float) -> tuple[int, int]:
    """The nearest size that the network takes."""
    columns, rows = (max(round(side * scale / _STRIDE), 1) * _STRIDE for side in (width, height))
    return columns, rows


def _forward(rgb: np.ndarray, *, wraps: bool, weights: Path) -> list[np.ndarray]:
    """Run the network once. `wraps` joins the picture's left and right sides."""
    margin = _SEAM_MARGIN if wraps else 0
    padded = cv2.copyMakeBorder(rgb, 0, 0, margin, margin, cv2.BORDER_WRAP)
    with _running:
        network = _load(weights)
        network.setInput(cv2.dnn.blobFromImage(padded, 1 / 255))
        output = network.forward()[0].transpose(1, 2, 0)
    output = output[:, margin // BLOCK : output.shape[1] - margin // BLOCK]
    slopes = output[..., 1:4] / 255
    means = cv2.resize(rgb, output.shape[1::-1], interpolation=cv2.INTER_AREA)
    sky = np.dstack([slopes, output[..., 0] - (slopes * means).sum(axis=-1)])
    return [sky, np.ascontiguousarray(output[..., 4:])]


@cache
def _load(weights: Path) -> cv2.dnn.Net:
    return cv2.dnn.readNetFromONNX(np.frombuffer(weights.read_bytes(), np.uint8))
