"""What rows take from each other over a year, and what their backs gain."""

from dataclasses import dataclass

import numpy as np
from pvlib.bifacial import infinite_sheds
from pvlib.bifacial.utils import vf_row_sky_2d_integ
from pvlib.shading import shaded_fraction1d

from energy.arrays import Floats
from energy.shading import by_row
from energy.sizing.resource import SolarResource
from energy.sizing.rows import Row
from energy.skypatches import OPEN_DOME
from energy.transposition import monthly_albedo


@dataclass(frozen=True)
class Field:
    """Long rows. Each stands `pitch` metres behind the last and `rise` above it."""

    row: Row
    azimuth: float
    pitch: float
    rise: float = 0.0
    #: Metres from the ground to a row's lower edge.
    clearance: float = 0.5

    @property
    def slope(self) -> float:
        """Of the line through the rows' feet, in degrees."""
        return float(np.degrees(np.arctan2(self.rise, self.pitch)))


def shaded_share(field: Field, zenith: Floats, azimuth: Floats) -> Floats:
    """The share of a row that the one in front hides from the sun."""
    return shaded_fraction1d(
        zenith,
        azimuth,
        field.azimuth - 90,
        field.row.tilt,
        collector_width=field.row.length,
        pitch=field.pitch,
        cross_axis_slope=field.slope,
    )


def row_loss(light: SolarResource, field: Field) -> float | None:
    """The share of a lone row's light that an inner row loses. `None` where no light arrives."""
    tilt = field.row.tilt
    alone = light.poa(tilt, field.azimuth)
    if not alone.total.any():
        return None
    among_rows = _sheds(light, field)["poa_front_ground_diffuse"]
    kept = (
        alone.direct * (1 - np.nan_to_num(shaded_share(field, *_sun(light))))
        + alone.sky_diffuse * _sky_share(field)
        + np.minimum(among_rows, alone.ground_diffuse)
    )
    return float(np.clip(1 - kept.sum() / alone.total.sum(), 0, 1))


def bifacial_gain(light: SolarResource, field: Field, bifaciality: float) -> float | None:
    """What the back adds to an inner row's front, by pvlib's infinite sheds on level ground."""
    sheds = _sheds(light, field)
    front, back = sheds["poa_front"].sum(), sheds["poa_back"].sum()
    return float(bifaciality * back / front) if front > 1e-6 else None


def _sky_share(field: Field) -> float:
    """Of the sky that a lone row sees, the share that the row in front leaves."""
    tilt, cover = field.row.tilt, field.row.length / np.hypot(field.pitch, field.rise)
    if tilt - field.slope < 0.01:
        return 1.0
    with np.errstate(invalid="ignore", divide="ignore"):
        view = float(vf_row_sky_2d_integ(tilt - field.slope, cover))
    return min(view / ((1 + np.cos(np.radians(tilt))) / 2), 1)


def _sun(light: SolarResource) -> tuple[Floats, Floats]:
    east, north, up = light.light.sun
    return np.degrees(np.arccos(np.minimum(up, 1))), np.degrees(np.arctan2(east, north)) % 360


def _sheds(light: SolarResource, field: Field) -> dict[str, Floats]:
    """Both faces under the site's shade. The glow about the sun counts as beam."""
    year, shade = light.light, light.shade
    sky_view = by_row(year, shade.seasons, lambda each: each.dome[2].sum() / OPEN_DOME[2].sum())
    scale = light.scale_on_plane(light.shade_scale, field.row.tilt, field.azimuth)[year.month]
    dni = (year.beam * shade.beam + year.circumsolar * shade.circumsolar) * scale
    dhi = year.isotropic * sky_view * scale
    zenith, azimuth = _sun(light)
    with np.errstate(invalid="ignore", divide="ignore"):
        faces = infinite_sheds.get_irradiance(
            field.row.tilt,
            field.azimuth,
            zenith,
            azimuth,
            gcr=field.row.length / field.pitch,
            height=field.clearance + field.row.height / 2,
            pitch=field.pitch,
            ghi=dni * year.sun[2] + dhi,
            dhi=dhi,
            dni=dni,
            albedo=monthly_albedo(light.array.albedo)[year.month],
        )
    return {name: np.maximum(np.nan_to_num(watts), 0) for name, watts in faces.items()}
