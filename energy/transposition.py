"""Plane-of-array (POA) irradiance under a shaded sky, and the ground's albedo."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pvlib.albedo import SURFACE_ALBEDOS

from energy import skypatches
from energy.arrays import Floats
from energy.errors import EnergyError, require_within
from energy.irradiance import IrradianceComponents, horizon_band_factor
from energy.shading import ShadingFactors, seasonal_values
from horizon.text import Text

#: A number or a surface's name, or one of either for each month from January.
Albedo = float | str | Sequence[float | str]

#: Oroño and Hermida (2024), at the middle of each range; and pvlib, which wins where both have one.
SURFACES: dict[str, float] = {
    "arid land": 0.175,
    "bare soil": 0.17,
    "clean cement": 0.55,
    "cropland": 0.26,
    "dry grass": 0.30,
    "forest": 0.115,
    "gravel": 0.18,
    "lawn": 0.205,
    "old snow": 0.575,
    "water": 0.10,  # The median of its four rows.
    "weathered concrete": 0.20,
} | SURFACE_ALBEDOS


def monthly_albedo(albedo: Albedo) -> Floats:
    """Twelve albedos from January, from one or twelve numbers or names of surfaces."""
    values = np.atleast_1d(np.array(albedo, object))
    if values.shape not in ((1,), (12,)):
        message = Text(
            "albedo has {count} values. Give one, or twelve from January to December.",
            count=values.size,
        )
        raise EnergyError("invalid_field", message, "albedo")
    return np.resize([_albedo_value(value) for value in values], 12)


def _albedo_value(albedo: float | str) -> float:
    if isinstance(albedo, str):
        name = re.sub(r"[\s_-]+", " ", albedo).strip().lower()
        if name not in SURFACES:
            message = Text(
                "albedo is {name!r}. Give a number from 0 to 1, or one of {names}.",
                name=albedo[:40],
                names=", ".join(sorted(SURFACES)),
            )
            raise EnergyError("invalid_field", message, "albedo")
        return SURFACES[name]
    require_within("albedo", albedo, 0, 1)
    return float(albedo)


@dataclass(frozen=True, eq=False)
class PoaIrradiance:
    """The irradiance on a plane in W/m², for each row, before reflection."""

    #: Beam and circumsolar, which arrive at `cos_incidence`.
    direct: Floats
    sky_diffuse: Floats
    ground_diffuse: Floats
    cos_incidence: Floats

    @property
    def total(self) -> Floats:
        """The global irradiance on the plane."""
        return self.direct + self.sky_diffuse + self.ground_diffuse


def sky_view_factor(dome: Floats, tilt: float, azimuth: float) -> float:
    """The open share of the sky that a plane faces, by solid angle and incidence cosine."""
    return _open_share(dome, skypatches.OPEN_DOME, skypatches.normal(tilt, azimuth))


def poa_irradiance(
    light: IrradianceComponents,
    shade: ShadingFactors,
    *,
    tilt: float,
    azimuth: float,
    albedo: Albedo,
) -> PoaIrradiance:
    """Transpose the year's irradiance to a plane, with each component shaded by its own factor.

    Parameters
    ----------
    light, shade
        The year's irradiance, and its shading factors.
    tilt, azimuth
        The plane, in degrees from the horizontal and clockwise from true north.
    albedo
        The ground's reflectance from 0 to 1, or a surface's name, or twelve of either.
    """
    facing = skypatches.normal(tilt, azimuth)
    dome = seasonal_values(
        light, shade.seasons, lambda s: _open_share(s.dome, skypatches.OPEN_DOME, facing)
    )
    band = seasonal_values(
        light, shade.seasons, lambda s: _open_share(s.band, skypatches.OPEN_BAND, facing)
    )
    return poa_in_view(light, shade, dome, band, tilt=tilt, azimuth=azimuth, albedo=albedo)


def poa_in_view(
    light: IrradianceComponents,
    shade: ShadingFactors,
    dome: Floats,
    band: Floats,
    *,
    tilt: float,
    azimuth: float,
    albedo: Albedo,
) -> PoaIrradiance:
    """`poa_irradiance`, given each row's open share of the plane's sky dome and horizon band."""
    facing = skypatches.normal(tilt, azimuth)
    cos_incidence = np.clip(facing @ light.sun, 0, 1)
    isotropic = light.isotropic * (1 + facing[2]) / 2
    horizon = light.horizon * horizon_band_factor(light.sky_model, tilt)
    from_sky = isotropic * dome + horizon * band
    return PoaIrradiance(
        (light.beam * shade.beam + light.circumsolar * shade.circumsolar) * cos_incidence,
        # Perez's band is negative under cloud, but hiding it cannot add light.
        np.clip(from_sky, 0, np.maximum(isotropic + horizon, 0)),
        ground_reflected(light, shade, albedo) * (1 - facing[2]) / 2,
        cos_incidence,
    )


def ground_reflected(light: IrradianceComponents, shade: ShadingFactors, albedo: Albedo) -> Floats:
    """The irradiance that the ground reflects in each row, in W/m²."""
    return light.ghi * shade.ground * monthly_albedo(albedo)[light.month]


def _open_share(shaded: Floats, unshaded: Floats, facing: Floats) -> float:
    return min(skypatches.on_plane(shaded, facing) / skypatches.on_plane(unshaded, facing), 1.0)
