"""Repeatable noise, and the small helpers that all painting shares."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import ArrayLike

_SIDE = 1024


@cache
def _tile(falloff: float) -> np.ndarray:
    white = np.random.default_rng(7).normal(size=(_SIDE, _SIDE))
    waves = np.hypot(np.fft.fftfreq(_SIDE)[:, None], np.fft.rfftfreq(_SIDE)) * _SIDE
    tile = np.fft.irfft2(np.fft.rfft2(white) * (waves**2 + 25) ** (-falloff / 2))
    return ((tile - tile.mean()) / tile.std()).astype(np.float32)


def noise(u: np.ndarray, v: np.ndarray, *, falloff: float = 1.0) -> np.ndarray:
    """Noise of mean 0 and deviation 1 that repeats each unit. More `falloff` is smoother."""
    x, y = (((w - np.floor(w)) * _SIDE).astype(np.float32, copy=False)[None] for w in (u, v))
    return cv2.remap(_tile(falloff), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)[0]


def scatter(column: np.ndarray, row: np.ndarray) -> np.ndarray:
    """A value from 0 to 1 for each cell of a grid: each brick or window gets its own."""
    return fraction(np.sin(np.floor(column) * 1.71 + np.floor(row) * 4.37) * 917.3)


def fraction(x: np.ndarray) -> np.ndarray:
    return x - np.floor(x)


def ramp(x: np.ndarray, low: float, high: float) -> np.ndarray:
    """A smooth step from 0 at `low` to 1 at `high`."""
    t = np.clip((x - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def linear(colour: ArrayLike) -> np.ndarray:
    """A screen colour as a column of linear light."""
    return (np.asarray(colour, np.float32).reshape(3, -1) / 255) ** 2.2
