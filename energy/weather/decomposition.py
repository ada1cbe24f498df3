"""Decomposition of GHI into beam and diffuse irradiance."""

from typing import Literal, get_args

import numpy as np
from pvlib import irradiance

from energy.arrays import Floats, Times
from energy.errors import require_one_of
from energy.solarposition import day_of_year, extraterrestrial

Split = Literal["erbs", "ruiz-arias", "ruiz-arias-uruguay"]

#: The coefficients a0 to a3.
_RUIZ_ARIAS = {
    "ruiz-arias": (0.95, -1.04, 2.30, -4.70),
    "ruiz-arias-uruguay": (0.97, -1.01, 3.07, -6.17),
}
#: pvlib's limit for Erbs: with the sun under 3°, all light counts as diffuse.
_LOW_SUN = np.cos(np.radians(87))


def estimate_dhi(ghi: Floats, cos_zenith: Floats, times: Times, *, split: Split) -> Floats:
    """Estimate DHI from the clearness index.

    Parameters
    ----------
    ghi, cos_zenith, times
        GHI in W/m², the cosine of the sun's zenith angle, and the UTC instants.
    split
        The model of the diffuse fraction.

    Returns
    -------
    DHI in W/m².

    References
    ----------
    Erbs, Klein and Duffie (1982), through pvlib. Ruiz-Arias et al. (2010), and Abal et al. (2017)
    for Uruguay, as Oroño and Hermida (2024) tabulate them.
    """
    require_one_of("split", split, get_args(Split))
    erbs = irradiance.erbs(ghi, np.degrees(np.arccos(cos_zenith)), day_of_year(times))
    if split == "erbs":
        return erbs["dhi"]
    a0, a1, a2, a3 = _RUIZ_ARIAS[split]
    # The curve runs below zero for skies clearer than any that it was fitted to.
    return ghi * np.clip(a0 + a1 * np.exp(-np.exp(a2 + a3 * erbs["kt"])), 0, 1)


def complete_irradiance(
    ghi: Floats, dhi: Floats, cos_zenith: Floats, times: Times
) -> tuple[Floats, Floats]:
    """DNI and DHI in W/m² that add up to GHI. Light that cannot be beam counts as diffuse."""
    dni = np.where(cos_zenith > _LOW_SUN, (ghi - dhi) / np.maximum(cos_zenith, _LOW_SUN), 0)
    dni = np.clip(dni, 0, extraterrestrial(times))
    return dni, np.maximum(ghi - dni * cos_zenith, 0)
