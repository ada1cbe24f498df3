"""Brick, tiles, grass and the like, as linear colour at coordinates in metres on a surface.

`blur` is the size of a pixel there. Detail finer than that is faded out, or it would shimmer.
"""

import numpy as np

from samples.renderer.geometry.shapes import Finish
from samples.renderer.look.noise import fraction, linear, noise, scatter

# Length and height of a unit, stagger of its rows, joint width, joint tone, spread of tones.
_BONDS = {
    "brick": (0.23, 0.08, 0.5, 0.012, 1.7, 0.55),
    "boards": (0.14, 40.0, 0.0, 0.012, 0.3, 0.35),
    "panels": (2.4, 1.4, 0.0, 0.025, 0.6, 0.05),
    "glass": (1.5, 1.75, 0.0, 0.06, 0.4, 0.14),
    "tiles": (0.26, 0.2, 0.5, 0.035, 0.45, 0.45),
    "paving": (0.6, 0.4, 0.5, 0.012, 0.4, 0.25),
}
# Strength of stains, and of grain.
_WEAR = {
    "plaster": (0.025, 0.015),
    "panels": (0.015, 0.0),
    "glass": (0.0, 0.0),
    "leaves": (0.2, 0.5),
    "grass": (0.13, 0.3),
    "soil": (0.15, 0.3),
    "road": (0.07, 0.12),
}
_DRY_GRASS = np.array([[0.09], [0.0], [0.02]], np.float32)


def paint(finish: Finish, u: np.ndarray, v: np.ndarray, blur: np.ndarray) -> np.ndarray:
    """The finish's colour, 3 × N, without its windows."""
    if finish.pattern == "plain":
        return linear(finish.colour) * np.ones_like(u)
    stains, grain = _WEAR.get(finish.pattern, (0.07, 0.06))
    blotches = noise(u / 31, v / 31, falloff=1.35) / (1 + blur)
    tone = 1 + stains * blotches
    if grain:
        tone += grain * noise(u / 6, v / 6, falloff=0.45) / (1 + 25 * blur)
    if finish.pattern in _BONDS:
        length, height, stagger, joint, joint_tone, spread = _BONDS[finish.pattern]
        row = v / height
        column = u / length + stagger * np.floor(row)
        in_joint = (fraction(row) < joint / height) | (fraction(column) < joint / length)
        unit = (scatter(column, row) - 0.5) * spread
        unit[in_joint] = joint_tone - 1
        tone *= 1 + unit / (1 + (1.5 * blur / min(length, height)) ** 2)
    colour = linear(finish.colour) * np.maximum(tone, 0.1)
    return colour * (1 + _DRY_GRASS * blotches) if finish.pattern == "grass" else colour


def add_openings(
    colour: np.ndarray, finish: Finish, u: np.ndarray, v: np.ndarray, size: tuple[float, float]
) -> np.ndarray:
    """Paint windows and doors on a wall of `size`, and return how much each point mirrors.

    `u` runs from the wall's end and `v` from its foot.
    """
    mirror = np.zeros_like(u)
    bays, storeys = int(size[0] / finish.bay), int(size[1] / finish.storey + 0.15)
    if not bays:
        return mirror
    bay = size[0] / bays
    column, row = u / bay, v / finish.storey
    half, height = finish.window[0] / 2, finish.window[1]
    aside = np.abs(fraction(column) - 0.5) * bay
    below = (0.83 - fraction(row)) * finish.storey  # from the lintel down
    door = (row < 1) & (np.floor(column) % 5 == 1) & (aside < 0.55) & (below > 0)
    level = (below > 0) & (below < height) & (row < storeys) & ~door
    opening = level & (aside < half)
    if finish.shutters:
        shutter = level & (aside < half * 1.75) & ~opening
        colour[:, shutter] = linear((74, 104, 92)) * (0.7 + 0.5 * fraction(v[shutter] * 11))
    sill = (np.abs(below - height - 0.06) < 0.06) & (aside < half + 0.07) & (row < storeys)
    colour[:, sill] *= 0.5
    colour[:, opening | door | (sill & (below < height + 0.06))] = linear(finish.trim)
    pane = opening & (aside > 0.03) & (aside < half - 0.07) & (np.abs(below - 0.4) > 0.02)
    pane &= (below > 0.07) & (below < height - 0.07)
    curtain = aside[pane] > half * (0.4 + scatter(column[pane], row[pane]))
    colour[:, pane] = 0.012 + curtain * (0.16 + 0.05 * np.sin(u[pane] * 60))
    colour[:, opening & (below < 0.12)] *= 0.4
    mirror[pane] = 0.05 + 0.16 * scatter(row[pane], column[pane])
    colour[:, door & (aside < 0.46) & (below > 0.09)] = linear((58, 74, 92))
    return mirror
