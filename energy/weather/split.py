"""Beam and diffuse light, where a file has GHI alone or only two of the three."""

from typing import Literal, get_args

import numpy as np
from pvlib import irradiance

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.solarposition import day_of_year, extraterrestrial

Split = Literal["erbs", "ruiz-arias", "ruiz-arias-uruguay"]

#: a0 to a3: Ruiz-Arias et al. (2010), and Abal et al. (2017) for Uruguay, as Oroño and Hermida's
#: course on the solar resource tabulates them.
_RUIZ_ARIAS = {
    "ruiz-arias": (0.95, -1.04, 2.30, -4.70),
    "ruiz-arias-uruguay": (0.97, -1.01, 3.07, -6.17),
}
#: pvlib's limit for Erbs: with the sun under 3°, all light counts as diffuse.
_LOW_SUN = np.cos(np.radians(87))


def require_split(split: str) -> None:
    """Refuse a model that is not offered."""
    if split not in get_args(Split):
        message = f"split is {split!r}. Give one of {', '.join(get_args(Split))}."
        raise EnergyError("invalid_field", message, "split")


def diffuse_part(ghi: Floats, cos_zenith: Floats, times: Times, *, split: Split) -> Floats:
    """DHI in W/m², from the clearness index."""
    require_split(split)
    erbs = irradiance.erbs(ghi, np.degrees(np.arccos(cos_zenith)), day_of_year(times))
    if split == "erbs":
        return erbs["dhi"]
    a0, a1, a2, a3 = _RUIZ_ARIAS[split]
    # The curve runs below zero for skies clearer than any that it was fitted to.
    return ghi * np.clip(a0 + a1 * np.exp(-np.exp(a2 + a3 * erbs["kt"])), 0, 1)


def closed(ghi: Floats, dhi: Floats, cos_zenith: Floats, times: Times) -> tuple[Floats, Floats]:
    """DNI and DHI that add up to GHI. What no beam could carry is diffuse."""
    dni = np.where(cos_zenith > _LOW_SUN, (ghi - dhi) / np.maximum(cos_zenith, _LOW_SUN), 0)
    dni = np.clip(dni, 0, extraterrestrial(times))
    return dni, np.maximum(ghi - dni * cos_zenith, 0)
