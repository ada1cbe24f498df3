"""What a panorama's borders show: whether its sides join, and whether it reaches the poles.

The limits were chosen on the real spheres that `bench.projection_accuracy` reads.
"""

from typing import Literal

import cv2
import numpy as np

from horizon.photo.decode import Photo

Sides = Literal["joined", "alike", "apart", "padded"]
"""`joined` sides share their detail. `alike` ones have too little detail to tell."""

Border = Literal["pole", "stretched", "blank", "smooth", "detailed"]
"""What a picture's first or last row is like.

A `pole` has one colour, and a `stretched` row far less detail than the rows beside it. A `blank`
row has one colour, but so have its neighbours. A `smooth` or `detailed` row varies as they do.
"""
#: The kinds of row that can be a single point.
POLAR = {"pole", "stretched", "blank"}

#: Each column or row is averaged down to this many samples.
_SAMPLES = 256
#: Levels out of 255 by which noise and compression make one colour vary along a row.
_ONE_COLOUR = 12


def is_two_to_one(photo: Photo) -> bool:
    """Whether the picture has the shape of a full sphere."""
    return abs(photo.width / photo.height - 2) < 0.02


def compare_sides(photo: Photo) -> Sides:
    """Whether the left edge continues the right one, as in a picture of a full turn.

    The two edges are compared with each other, with their neighbouring columns, and with distant
    ones. Their detail is correlated, so a step in exposure does not part them.
    """
    height, width = photo.valid.shape
    step = max(round(width / 1024), 1)
    # The left edge, 16 columns between, the right edge, and a neighbour of each edge.
    picked = [*np.linspace(0, width - 1, 18).astype(int), step, width - 1 - step]
    left, right, distant = 0, 17, slice(3, 15)
    size = len(picked), min(_SAMPLES, height)
    columns, valid = (
        cv2.resize(layer[:, picked].astype(np.float32), size, interpolation=cv2.INTER_AREA)
        for layer in (photo.rgb, photo.valid)
    )
    seen = valid[:, [left, right]].min(axis=1) > 0.99
    if seen.mean() < 0.3:
        return "padded"

    grey = columns.mean(axis=2)
    # Saturating the detail keeps the skyline, which most columns share, from outweighing the rest.
    detail = np.tanh((grey - cv2.GaussianBlur(grey, (1, 0), 0, sigmaY=4)) / 4)[seen]
    detail -= detail.mean(axis=0)
    detail /= np.sqrt((detail**2).sum(axis=0) + 1e-3)
    correlation = detail.T @ detail
    chance = np.median(correlation[[left, right], distant])
    beside = min(correlation[left, -2], correlation[right, -1])
    across = correlation[left, right]
    continuity = (across - chance) / max(beside - chance, 0.05)
    # In a scene that mirrors itself, the columns further in match just as well.
    mirrored = correlation[left + 1, right - 1]
    if continuity >= 0.6 and across >= max(0.28, mirrored + 0.1):
        return "joined"

    gaps = np.abs(columns[seen][:, [left, right], None] - columns[seen][:, None]).mean(axis=(0, 3))
    has_detail = beside - chance > 0.15
    allowed = max(
        (0.12 if has_detail else 0.35) * np.median(gaps[:, distant]),
        gaps[0, -2] + gaps[1, -1] if not has_detail else 0,
        2,
    )
    return "alike" if gaps[0, right] <= allowed or (has_detail and continuity >= 0.45) else "apart"


def read_border(photo: Photo, side: Literal["top", "bottom"]) -> Border:
    """Compare the picture's first or last row with rows a few degrees of a full turn further in."""
    order = 1 if side == "top" else -1
    rgb, valid = photo.rgb[::order], photo.valid[::order]
    picked = (np.array([0, 3, 4, 5, 10]) * rgb.shape[1] // 360).clip(max=len(rgb) - 1)
    seen = valid[picked].all(axis=0)
    if seen.mean() < 0.5:
        return "blank"
    rows = rgb[picked][:, seen].astype(np.float32)
    rows = cv2.resize(rows, (_SAMPLES, len(rows)), interpolation=cv2.INTER_AREA)
    spread = np.ptp(np.percentile(rows, [3, 97], axis=1), axis=0).max(axis=-1)
    detail = np.abs(rows - cv2.GaussianBlur(rows, (0, 1), 2)).mean(axis=(1, 2))
    if spread[0] <= max(_ONE_COLOUR, 0.15 * np.median(spread[1:4])):
        return "pole" if spread[-1] > max(2 * spread[0], _ONE_COLOUR) else "blank"
    if np.median(detail[1:4]) > max(2 * detail[0], 1.2):
        return "stretched"
    return "detailed" if detail[0] > 2 else "smooth"


def reaches_both_poles(photo: Photo) -> bool:
    """Whether the top and the bottom row could each be a single point."""
    return {read_border(photo, "top"), read_border(photo, "bottom")} <= POLAR
