"""Names for the kinds of array that `energy` passes about."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Flags = NDArray[np.bool_]
#: Instants in whole seconds, in UTC unless a name says otherwise.
Times = NDArray[np.datetime64]
