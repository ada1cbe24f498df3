"""What a sky detector answers with."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from horizon.problems import Notice


@dataclass(frozen=True, eq=False)
class SkyMask:
    """Three layers of one size that span the whole upright photo, usually at a reduced size.

    `sky` is the share of each pixel that is open sky, 0 to 255. `doubtful` marks where the
    detector may be wrong. `valid` is false on padding, which shows nothing.
    """

    sky: NDArray[np.uint8]
    doubtful: NDArray[np.bool_]
    valid: NDArray[np.bool_]
    notices: tuple[Notice, ...] = ()
