"""The tilt and azimuth that receive the most light."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from energy import skypatches
from energy.arrays import Floats
from energy.irradiance import IrradianceComponents, horizon_band_factor
from energy.shading import ShadingFactors
from energy.skypatches import PLANE_AZIMUTHS, PLANE_TILTS
from energy.transposition import Albedo, ground_reflected, poa_irradiance

_GROUND_VIEW = (1 - np.cos(np.radians(PLANE_TILTS))) / 2


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plane, and the grid that it was chosen from."""

    tilt: float
    azimuth: float
    poa_kwh_m2: float
    #: kWh/m² a year, for `PLANE_TILTS` (rows) by `PLANE_AZIMUTHS` (columns).
    grid: Floats


@dataclass(frozen=True)
class MonthlyOptimum:
    """Each month's best tilt at one azimuth, `None` where no light arrives, and its light."""

    azimuth: float
    tilt: list[float | None]
    poa_kwh_m2: list[float]


def best_plane(light: IrradianceComponents, shade: ShadingFactors, *, albedo: Albedo) -> Optimum:
    """Find the plane that receives the most light in a year.

    Every tilt by 0.5° and azimuth by 2° is tried, as in Alpízar (2021), section 3.2, but on sky
    patches in place of hours. The best plane is then evaluated row by row.

    Parameters
    ----------
    light, shade
        The year's irradiance, and its shading factors.
    albedo
        The ground's reflectance, as `poa_irradiance` takes it.
    """
    grid = _irradiation_grid(light, shade, albedo)
    tilt = float(PLANE_TILTS[grid.max(axis=1).argmax()])
    azimuth = best_azimuth(grid, tilt, latitude=light.weather.site.latitude)
    plane = poa_irradiance(light, shade, tilt=tilt, azimuth=azimuth, albedo=albedo)
    return Optimum(tilt, azimuth, float(light.monthly(plane.total).sum()), grid)


def best_tilt(grid: Floats, azimuth: float) -> float:
    """The best tilt in an `Optimum`'s grid, for a plane that must have this azimuth."""
    by_tilt = [np.interp(azimuth % 360, PLANE_AZIMUTHS, row) for row in grid]
    return float(PLANE_TILTS[np.argmax(by_tilt)])


def best_azimuth(grid: Floats, tilt: float, *, latitude: float) -> float:
    """The best azimuth for a plane that must have this tilt. A tie faces the equator."""
    by_azimuth = np.array([np.interp(tilt, PLANE_TILTS, column) for column in grid.T])
    if np.ptp(by_azimuth) <= 1e-9 * by_azimuth.max():
        return 180.0 if latitude >= 0 else 0.0
    return float(PLANE_AZIMUTHS[by_azimuth.argmax()] % 360)


def best_monthly_tilts(
    light: IrradianceComponents, shade: ShadingFactors, *, azimuth: float, albedo: Albedo
) -> MonthlyOptimum:
    """Find each month's best tilt at one azimuth, by the same search as `best_plane`."""
    tilts: list[float | None] = []
    received = []
    for month, by_tilt in enumerate(_monthly_grid(light, shade, azimuth, albedo)):
        tilt = float(PLANE_TILTS[by_tilt.argmax()])
        plane = poa_irradiance(light, shade, tilt=tilt, azimuth=azimuth, albedo=albedo)
        received.append(float(light.monthly(plane.total)[month]))
        tilts.append(tilt if received[-1] > 0 else None)
    return MonthlyOptimum(azimuth, tilts, received)


def _monthly_grid(
    light: IrradianceComponents, shade: ShadingFactors, azimuth: float, albedo: Albedo
) -> Floats:
    """The kWh/m² of each month (rows) at each tilt (columns)."""
    from_sun = light.beam * shade.beam + light.circumsolar * shade.circumsolar
    grid = skypatches.on_every_tilt(light.sun * from_sun * light.kwh_per_watt, azimuth, light.month)
    grid += np.outer(light.monthly(ground_reflected(light, shade, albedo)), _GROUND_VIEW)
    open_band = skypatches.on_every_tilt(skypatches.OPEN_BAND, azimuth)[0]
    for season in shade.seasons:
        dome, band = (
            skypatches.on_every_tilt(part, azimuth)[0] for part in (season.dome, season.band)
        )
        band_share = horizon_band_factor(light.sky_model, PLANE_TILTS) * band / open_band
        grid += np.outer(light.monthly(light.isotropic) * season.months, dome)
        grid += np.outer(light.monthly(light.horizon) * season.months, band_share)
    return grid


def _irradiation_grid(light: IrradianceComponents, shade: ShadingFactors, albedo: Albedo) -> Floats:
    """The kWh/m² a year at each tilt (rows) and azimuth (columns)."""
    from_sun = light.beam * shade.beam + light.circumsolar * shade.circumsolar
    sky = skypatches.sum_rays(light.sun * from_sun, light.sun_patch)
    horizon = np.zeros_like(_open_band())
    for season in shade.seasons:
        rows = season.months[light.month]
        sky += light.isotropic[rows].sum() * season.dome
        band = (
            _open_band()
            if season.band is skypatches.OPEN_BAND
            else skypatches.on_every_plane(season.band)
        )
        horizon += light.horizon[rows].sum() * band / _open_band()
    horizon *= horizon_band_factor(light.sky_model, PLANE_TILTS[:, None])
    ground = ground_reflected(light, shade, albedo).sum() * _GROUND_VIEW[:, None]
    return np.maximum(skypatches.on_every_plane(sky) + horizon + ground, 0) * light.kwh_per_watt


@cache
def _open_band() -> Floats:
    return skypatches.on_every_plane(skypatches.OPEN_BAND)
