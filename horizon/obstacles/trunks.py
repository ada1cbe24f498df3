"""Finding where a tree's trunk meets the ground.

A trunk is too thin for the classes, so it is sought in the picture: an upright bar, darker or
lighter than both its sides, that comes down from the horizon under the crown and ends on ground.
"""

import cv2
import numpy as np

from horizon.obstacles.metrology import Direction
from horizon.obstacles.skyline import Skyline
from horizon.obstacles.surroundings import DIPS, Surroundings, columns_of
from horizon.segmentation.mask import PixelClass
from horizon.skymap import STEP

#: A trunk stands under this middle share of the crown.
_MIDDLE = 0.6
#: The dips of the rows that are searched, in degrees. Each is 2 % beyond the last.
_DIPS = np.geomspace(0.4, 50, 245)
#: A foot's trunk is judged in two stretches of this many rows, and the ground over this many below.
_ABOVE, _BELOW = 45, 14
#: Metres. Trunks are this thick, and trees with one are this tall.
_DIAMETERS, _HEIGHTS = (0.12, 1.3), (2.5, 35.0)
#: The difference in CIELAB from both its sides that makes half of a clear bar.
_CLEAR_BAR = 5.0
#: The difference in CIELAB that light and shade make along one trunk.
_SAME_BARK = 22.0
#: How much clearer the bar must be above a foot than below it, on a scale of 0 to 1.
_LEAST_SCORE = 0.3
#: No trunk is thinner than this share of its tree's height.
_SLENDER = 0.012
#: The widths of the bars that are sought, in columns.
_WIDTHS = np.array([1, 3, 5, 9, 15, 25])
_MAX_COLUMNS = 300


def find_trunk(site: Surroundings, skyline: Skyline, camera_height: float) -> Direction | None:
    """The direction of the foot of the trunk under a crown, or None if no trunk shows.

    `camera_height`, in metres, rules out feet that would make the tree or its trunk an odd size.
    """
    middle, width = skyline.azimuth.mean(), float(np.ptp(skyline.azimuth))
    step = max(site.pixel, width / _MAX_COLUMNS)
    azimuth = middle + np.arange(-width / 2 - 1, width / 2 + 1, step)
    lab = np.nan_to_num(site.colours(azimuth, -_DIPS[:, None]))
    distance = camera_height / np.tan(np.radians(_DIPS))
    top = np.nan_to_num(skyline.altitude, nan=60.0).max()
    height = camera_height + distance * np.tan(np.radians(min(top, 70)))
    possible = (_HEIGHTS[0] < height) & (height < _HEIGHTS[1]) & (_DIPS > 1.5)
    off_centre = np.abs(azimuth - middle) / (_MIDDLE * width / 2 + 1e-6)
    weight = _on_ground(site, azimuth) * np.where(off_centre < 1, 1 - 0.25 * off_centre**2, 0)

    if not (weight * possible[:, None]).any():
        return None

    scores = np.array([_bar_ends(lab, columns) for columns in _WIDTHS.tolist()])
    # A signpost is a bar too, so the width that fits best must be a trunk's.
    diameter = np.radians(step * _WIDTHS[scores.argmax(axis=0)] + site.pixel) * distance[:, None]
    least = np.maximum(_DIAMETERS[0], _SLENDER * height)[:, None]
    is_trunk = possible[:, None] & (least < diameter) & (diameter < _DIAMETERS[1])
    score = scores.max(axis=0) * weight * is_trunk
    row, column = np.unravel_index(score.argmax(), score.shape)
    foot = Direction(float(azimuth[column]), -float(_DIPS[row]))
    return foot if score[row, column] > _LEAST_SCORE else None


def _bar_ends(lab: np.ndarray, columns: int) -> np.ndarray:
    """How clearly a bar of this width comes down to each place and stops there."""
    smooth = cv2.blur(lab, (columns, 3))
    padded = cv2.copyMakeBorder(smooth, 0, 0, columns + 1, columns + 1, cv2.BORDER_REPLICATE)
    left, right = smooth - padded[:, : -2 * columns - 2], smooth - padded[:, 2 * columns + 2 :]
    contrast = np.sqrt(np.maximum(np.einsum("ijk,ijk->ij", left, right), 0))
    bar = contrast**2 / (contrast**2 + _CLEAR_BAR**2)

    def mean(rows: int, *, above: bool) -> np.ndarray:
        anchor = 0, rows - 1 if above else 0
        return cv2.blur(bar, (1, rows), anchor=anchor, borderType=cv2.BORDER_REPLICATE)

    lower = mean(_ABOVE, above=True)
    upper = cv2.copyMakeBorder(lower, _ABOVE, 0, 0, 0, cv2.BORDER_REPLICATE)[:-_ABOVE]
    trunk = np.minimum(np.minimum(lower, 1.5 * upper), mean(_BELOW // 2, above=True))
    # Bark has one colour all the way, unlike a path that leads to a door.
    bark = cv2.blur(smooth, (1, _ABOVE // 2), anchor=(0, _ABOVE // 2 - 1))
    change = np.linalg.norm(bark - bark[np.maximum(np.arange(len(bark)) - _ABOVE, 0)], axis=-1)
    return (trunk - mean(_BELOW, above=False)) / (1 + (change / _SAME_BARK) ** 4)


def _on_ground(site: Surroundings, azimuth: np.ndarray) -> np.ndarray:
    """For each row and column, whether there is ground below it, and on both sides above it.

    Boards, stems and the corners of sheds make bars too, but do not stand free.
    """
    ground = cv2.blur((site.below == PixelClass.GROUND).astype(np.float32), (5, 3))

    def is_ground(dips: np.ndarray, aside: np.ndarray) -> np.ndarray:
        rows = np.minimum(dips / STEP, len(DIPS) - 1).astype(int)
        return ground[rows[:, None], columns_of(azimuth + aside[:, None])] > 0.5

    aside, higher = 1.5 + 0.25 * _DIPS, 0.75 * _DIPS
    below = is_ground(1.2 * _DIPS + 1, 0 * aside)
    return below & is_ground(higher, aside) & is_ground(higher, -aside)
