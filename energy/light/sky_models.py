"""Diffuse light split into an even sky, a glow about the sun and a band along the horizon."""

from typing import Literal, get_args

import numpy as np
from pvlib import atmosphere, irradiance

from energy.arrays import Floats
from energy.problems import require_one_of

SkyModel = Literal["perez", "hdkr", "haydavies", "isotropic"]


def split_diffuse(
    model: SkyModel, *, ghi: Floats, dni: Floats, dhi: Floats, dni_extra: Floats, zenith: Floats
) -> tuple[Floats, Floats, Floats]:
    """W/m²: isotropic on the horizontal, circumsolar facing the sun, horizon band on a wall.

    The parts do not depend on the plane, so they are read off pvlib's model on two planes.
    """
    require_one_of("sky_model", model, get_args(SkyModel))

    def parts(tilt: float) -> dict[str, Floats]:
        sun = {"solar_zenith": zenith, "solar_azimuth": 0, "return_components": True}
        if model == "perez":
            airmass = atmosphere.get_relative_airmass(zenith)
            return irradiance.perez(tilt, 0, dhi, dni, dni_extra, airmass=airmass, **sun)
        if model == "hdkr":
            # Its beam fraction must not pass 1 where a file's three values disagree.
            total = np.maximum(ghi, dni * np.cos(np.radians(zenith)))
            return irradiance.reindl(tilt, 0, dhi, dni, total, dni_extra, **sun)
        if model == "haydavies":
            return irradiance.haydavies(tilt, 0, dhi, dni, dni_extra, **sun)
        return {"poa_isotropic": dhi}

    level, wall, nothing = parts(0), parts(90), np.zeros_like(dhi)
    isotropic = level["poa_isotropic"]
    circumsolar = level.get("poa_circumsolar", nothing) / np.cos(np.radians(zenith))
    horizon = wall.get("poa_horizon", nothing)
    # Perez has no value where there is no diffuse light.
    return np.nan_to_num(isotropic), np.nan_to_num(circumsolar), np.nan_to_num(horizon)


def band_by_tilt(model: SkyModel, tilt: Floats | float) -> Floats:
    """The horizon band's light at a tilt, over its light on a wall."""
    angle = np.radians(tilt)
    if model == "hdkr":
        return (1 + np.cos(angle)) * (np.sin(angle / 2) / np.sin(np.pi / 4)) ** 3
    return np.sin(angle)
