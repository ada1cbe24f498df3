"""Runs the sky network, which answers with a local colour rule for telling sky from the rest."""

from functools import cache
from pathlib import Path
from threading import Lock

import cv2
import numpy as np

WEIGHTS = Path(__file__).with_name("sky.onnx")
#: The network gives one rule per block of this many pixels a side.
BLOCK = 4
_STRIDE = 32
_SEAM_MARGIN = 2 * _STRIDE
# The fourth channel is an opaque alpha, which carries the constant term.
_CHANNELS = np.array([1, 1, 1, 1 / 255], np.float32)
# A cv2.dnn network holds its input, so it serves one thread at a time.
_running = Lock()


@cache
def _load(weights: Path) -> cv2.dnn.Net:
    return cv2.dnn.readNetFromONNX(np.frombuffer(weights.read_bytes(), np.uint8))


def input_size(width: float, height: float) -> tuple[int, int]:
    """The nearest size that the network takes."""
    columns, rows = (max(round(side / _STRIDE), 1) * _STRIDE for side in (width, height))
    return columns, rows


def colour_rule(rgb: np.ndarray, *, wraps: bool, weights: Path) -> np.ndarray:
    """Per block, four numbers `k`: a pixel's log-odds of sky are k · (red, green, blue, 1).

    `rgb` is 8-bit, with a size from `input_size`.
    """
    margin = _SEAM_MARGIN if wraps else 0
    padded = cv2.copyMakeBorder(rgb, 0, 0, margin, margin, cv2.BORDER_WRAP)
    with _running:
        network = _load(weights)
        network.setInput(cv2.dnn.blobFromImage(padded, 1 / 255))
        answer = network.forward()[0].transpose(1, 2, 0)
    answer = answer[:, margin // BLOCK : answer.shape[1] - margin // BLOCK]
    slopes = answer[..., 1:] / 255
    means = cv2.resize(rgb, answer.shape[1::-1], interpolation=cv2.INTER_AREA)
    return np.dstack([slopes, answer[..., 0] - (slopes * means).sum(axis=-1)])


def log_odds(
    rgb: np.ndarray, rule: np.ndarray, part: tuple[slice, slice] = np.s_[0:, 0:]
) -> np.ndarray:
    """The rule applied to each pixel of the same picture at any size, or of a `part` of it."""
    scale_y, scale_x = np.divide(rule.shape[:2], rgb.shape[:2])
    top, left = (side.start + 0.5 for side in part)
    to_rule = np.array([[scale_x, 0, left * scale_x - 0.5], [0, scale_y, top * scale_y - 0.5]])
    colours = cv2.cvtColor(rgb[part], cv2.COLOR_RGB2RGBA).astype(np.float32)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    terms = cv2.warpAffine(rule, to_rule, colours.shape[1::-1], None, flags, cv2.BORDER_REPLICATE)
    return ((terms * colours).reshape(-1, 4) @ _CHANNELS).reshape(colours.shape[:2])
