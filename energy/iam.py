"""The incidence angle modifier (IAM): the light that a module's glass and its dirt let through."""

from typing import Literal, NamedTuple

import numpy as np
from pvlib import iam

from energy.arrays import Floats
from energy.transposition import PoaIrradiance

Reflection = Literal["martin-ruiz", "none"]
Soiling = Literal["clean", "low", "medium", "high"]


class MartinRuiz(NamedTuple):
    """The transmittance at normal incidence, over clean glass's, and the IAM's coefficients."""

    transmittance: float
    a_r: float
    c2: float


#: Morariu (2020), table 3.2. It prints an a_r of 0.22 for `high`, off the line that ties each a_r
#: to its c2, which puts it at 0.26 to 0.27. With no level, the values are pvlib's defaults.
SOILING_LEVELS: dict[Soiling | None, MartinRuiz] = {
    None: MartinRuiz(1.0, 0.16, -0.074),
    "clean": MartinRuiz(1.0, 0.17, -0.069),
    "low": MartinRuiz(0.98, 0.20, -0.054),
    "medium": MartinRuiz(0.97, 0.21, -0.049),
    "high": MartinRuiz(0.92, 0.27, -0.023),
}


def apply_iam(
    plane: PoaIrradiance, tilt: float, model: MartinRuiz = SOILING_LEVELS[None]
) -> Floats:
    """Apply Martin and Ruiz's incidence angle modifier, as in `pvlib.iam`.

    Parameters
    ----------
    plane
        The irradiance on the plane.
    tilt
        The plane's tilt, in degrees.
    model
        The coefficients for a level of soiling. Its transmittance is not applied here.

    Returns
    -------
    The irradiance that is not reflected, in W/m².
    """
    # pvlib gives NaN for a tilt that is nearly, but not quite, 0.
    diffuse = iam.martin_ruiz_diffuse(round(tilt, 3), model.a_r, c2=model.c2)
    direct = iam.martin_ruiz(np.degrees(np.arccos(plane.cos_incidence)), model.a_r)
    return (
        plane.direct * direct
        + plane.sky_diffuse * diffuse["sky"]
        + plane.ground_diffuse * diffuse["ground"]
    )
