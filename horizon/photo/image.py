"""A decoded photo."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Photo:
    """Upright RGB pixels, reduced if the file is large. `width` and `height` are the full size.

    `valid` has the size of `rgb`, and is false on black or transparent padding.
    """

    name: str
    rgb: NDArray[np.uint8]
    valid: NDArray[np.bool_]
    width: int
    height: int
