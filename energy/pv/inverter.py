"""DC to AC. Both powers are shares of the inverter's AC rating."""

from dataclasses import dataclass

import numpy as np
from pvlib.inverter import pvwatts

from energy.arrays import Floats
from energy.problems import require_within

INVERTER_EFFICIENCY = 0.96


@dataclass(frozen=True)
class Inverter:
    """Loses k0 + k1·p + k2·p² of its rating at an output p. Defaults: Morariu (2020), table 3.4."""

    k0: float = 0.01
    k1: float = 0.025
    k2: float = 0.05
    #: AC kilowatts. Without it, the array's `dc_ac_ratio` sets the rating.
    rated_kw: float | None = None

    def __post_init__(self) -> None:
        require_within("inverter.k0", self.k0, 0, 0.2)
        # Fits to real efficiency curves can leave either of these a little below 0.
        require_within("inverter.k1", self.k1, -0.1, 0.3)
        require_within("inverter.k2", self.k2, -0.05, 0.3)
        if self.rated_kw is not None:
            require_within("inverter.rated_kw", self.rated_kw, 0.01, 1e6, "kW")


def full_load(inverter: Inverter | None) -> float:
    """The DC input at which the output reaches the rating. Any more is clipped."""
    if inverter is None:
        return 1 / INVERTER_EFFICIENCY
    return max(1 + inverter.k0 + inverter.k1 + inverter.k2, 1)


def ac_output(inverter: Inverter | None, dc: Floats) -> Floats:
    """By the loss coefficients, or without them by the PVWatts curve. Nothing is drawn at night."""
    if inverter is None:
        return pvwatts(dc, full_load(None), INVERTER_EFFICIENCY)
    taken = np.minimum(dc, full_load(inverter))
    spare, linear = np.maximum(taken - inverter.k0, 0), 1 + inverter.k1
    # The root of k2·p² + (1 + k1)·p = spare, in the form that holds for k2 = 0 too.
    output = 2 * spare / (linear + np.sqrt(linear**2 + 4 * inverter.k2 * spare))
    return np.minimum(output, np.minimum(taken, 1))
