"""One obstacle's top edge, column by column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from horizon.camera.pose import Floats
from horizon.skymap import SHAPE, STEP, SkyMap

#: The share of an obstacle's columns that may end at the frame without hiding its top.
_FEW = 0.02
#: Rows above the horizontal within which a thing that stands on the ground begins.
_LOW_ROWS = 4


@dataclass(frozen=True, eq=False)
class Skyline:
    """Degrees. `azimuth` rises, past 360 if need be; `altitude` is NaN where no top was seen."""

    azimuth: Floats
    altitude: Floats
    #: Whether it reaches down to the horizontal there.
    standing: NDArray[np.bool_]
    #: Whether the picture ends at its top.
    top_cut_off: bool
    #: Whether sky shows beside both its ends, so that it goes on behind nothing.
    sides_clear: bool


def columns_between(start: float, end: float) -> NDArray[np.intp]:
    """The sky map's columns from one azimuth to a greater one, not yet wrapped round north."""
    first = int(np.ceil(start / STEP))
    return np.arange(first, max(int(np.floor(end / STEP)), first) + 1)[: SHAPE[1]]


def skyline_of(sky: SkyMap, cells: np.ndarray, span: tuple[float, float]) -> Skyline:
    """The top of `cells` between two azimuths, placed within its cell."""
    unwrapped = columns_between(*span)
    columns, each, last = unwrapped % SHAPE[1], np.arange(len(unwrapped)), SHAPE[0] - 1
    blocked = (1 - sky.openness[:, columns]) * cells[:, columns]
    solid = blocked > 0.5
    top = last - solid[::-1].argmax(axis=0)
    above = np.minimum(top + 1, last)
    present = solid.any(axis=0)
    cut_off = present & ((top == last) | ~sky.seen[above, columns])
    altitude = (top + blocked[top, each] + blocked[above, each]) * STEP
    beside = (unwrapped[[0, -1]] + (-2, 2)) % SHAPE[1]
    inside = top[[min(2, each[-1]), max(each[-1] - 2, 0)]] * 9 // 10
    sky_beside = sky.seen[inside, beside] & (sky.openness[inside, beside] > 0.5)
    return Skyline(
        unwrapped * STEP,
        np.where(present & ~cut_off, altitude, np.nan),
        solid[:_LOW_ROWS].any(axis=0),
        top_cut_off=bool(cut_off.mean() > _FEW),
        sides_clear=bool(sky_beside.all()),
    )
