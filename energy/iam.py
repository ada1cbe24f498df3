"""The light that a module's glass, and the dirt on it, let through."""

from typing import Literal, NamedTuple

import numpy as np
from pvlib import iam

from energy.arrays import Floats
from energy.transposition import PoaIrradiance

Reflection = Literal["martin-ruiz", "none"]
Soiling = Literal["clean", "low", "medium", "high"]


class Glass(NamedTuple):
    """Transmittance head-on, over that of clean glass, and Martin and Ruiz's coefficients."""

    transmittance: float
    a_r: float
    c2: float


#: Morariu (2020), table 3.2. It prints an a_r of 0.22 for `high`, off the line that ties each a_r
#: to its c2, which puts it at 0.26 to 0.27. With no level, the values are pvlib's defaults.
GLASS: dict[Soiling | None, Glass] = {
    None: Glass(1.0, 0.16, -0.074),
    "clean": Glass(1.0, 0.17, -0.069),
    "low": Glass(0.98, 0.20, -0.054),
    "medium": Glass(0.97, 0.21, -0.049),
    "high": Glass(0.92, 0.27, -0.023),
}


def after_reflection(plane: PoaIrradiance, tilt: float, glass: Glass = GLASS[None]) -> Floats:
    """W/m² left after the losses that depend on the angle, by Martin and Ruiz."""
    # pvlib gives NaN for a tilt that is nearly, but not quite, 0.
    diffuse = iam.martin_ruiz_diffuse(round(tilt, 3), glass.a_r, c2=glass.c2)
    direct = iam.martin_ruiz(np.degrees(np.arccos(plane.cos_incidence)), glass.a_r)
    return (
        plane.direct * direct
        + plane.sky_diffuse * diffuse["sky"]
        + plane.ground_diffuse * diffuse["ground"]
    )
