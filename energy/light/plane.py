"""The light on one plane, row by row."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats
from energy.light import cells
from energy.light.albedo import Albedo, monthly_albedo
from energy.light.shade import Shade, by_row
from energy.light.sky_models import band_by_tilt
from energy.light.year import YearLight


@dataclass(frozen=True, eq=False)
class PlaneLight:
    """W/m² before reflection, by where it comes from."""

    #: Beam and circumsolar, which arrive at `cos_incidence`.
    from_sun: Floats
    from_sky: Floats
    from_ground: Floats
    cos_incidence: Floats

    @property
    def total(self) -> Floats:
        """All of it."""
        return self.from_sun + self.from_sky + self.from_ground


def sky_view_factor(dome: Floats, tilt: float, azimuth: float) -> float:
    """The open share of the sky that a plane faces, by solid angle and incidence cosine."""
    return _open_share(dome, cells.OPEN_DOME, cells.normal(tilt, azimuth))


def light_on_plane(
    light: YearLight, shade: Shade, *, tilt: float, azimuth: float, albedo: Albedo
) -> PlaneLight:
    """Each kind of light, times the share of it that the shade lets through."""
    facing = cells.normal(tilt, azimuth)
    cos_incidence = np.clip(facing @ light.sun, 0, 1)
    isotropic = light.isotropic * (1 + facing[2]) / 2
    horizon = light.horizon * band_by_tilt(light.sky_model, tilt)
    dome = by_row(light, shade.seasons, lambda s: _open_share(s.dome, cells.OPEN_DOME, facing))
    band = by_row(light, shade.seasons, lambda s: _open_share(s.band, cells.OPEN_BAND, facing))
    from_sky = isotropic * dome + horizon * band
    return PlaneLight(
        (light.beam * shade.beam + light.circumsolar * shade.circumsolar) * cos_incidence,
        # Perez's band is negative under cloud, but hiding it cannot add light.
        np.clip(from_sky, 0, np.maximum(isotropic + horizon, 0)),
        off_the_ground(light, shade, albedo) * (1 - facing[2]) / 2,
        cos_incidence,
    )


def off_the_ground(light: YearLight, shade: Shade, albedo: Albedo) -> Floats:
    """W/m² that the ground reflects in each row."""
    return light.ghi * shade.ground * monthly_albedo(albedo)[light.month]


def _open_share(shaded: Floats, unshaded: Floats, facing: Floats) -> float:
    return min(cells.on_plane(shaded, facing) / cells.on_plane(unshaded, facing), 1.0)
