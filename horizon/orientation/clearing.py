"""Show the sky as it would be without branches and wires, so that the sun's glare is whole."""

from dataclasses import replace

import cv2
import numpy as np

from horizon.orientation.view import View

WHITE = 230
"""The grey level from which a pixel counts as blown out."""
BRANCH_WIDTH = 2.5
"""Degrees. Anything wider stays an obstacle."""


def cleared(view: View) -> View:
    """The view with thin obstacles painted over, and with sky where the mask lost it to glare."""
    size = 2 * round(BRANCH_WIDTH / 2 * view.pixels_per_degree) + 1
    brush = np.ones((size, size), np.uint8)
    pure = cv2.erode(_with_glare(view), np.ones((3, 3), np.uint8)) > 200
    sky = cv2.morphologyEx(pure.view(np.uint8), cv2.MORPH_CLOSE, brush) > 0
    weight = cv2.GaussianBlur(pure.astype(np.float32), brush.shape, size / 5)
    light = cv2.GaussianBlur((view.grey * pure).astype(np.float32), brush.shape, size / 5)
    grey, gaps = view.grey.copy(), sky & ~pure
    grey[gaps] = np.fmax(grey[gaps], (light[gaps] / weight[gaps]).round())
    return replace(view, grey=grey, sky=np.where(sky, np.uint8(255), view.sky) * view.valid)


def _with_glare(view: View) -> np.ndarray:
    """The mask with its blown-out islands filled. A white wall stands on the ground, so is none."""
    blocked = view.sky <= 127
    islands = cv2.connectedComponents(blocked.view(np.uint8))[1][blocked].astype(int)
    areas = np.bincount(islands)
    white = np.bincount(islands, view.grey[blocked] >= WHITE)
    dark = np.bincount(islands, view.grey[blocked] < WHITE / 2)
    lost = (white > 0) & (dark == 0) & (areas < min(0.05 * blocked.size, areas.max(initial=0)))
    sky = view.sky.copy()
    sky[blocked] = np.where(lost[islands], 255, sky[blocked])
    return sky
