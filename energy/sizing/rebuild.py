"""An hourly year, rebuilt from the monthly figures that a study keeps."""

from dataclasses import dataclass, replace

import numpy as np

from energy import skypatches
from energy.arrays import Floats
from energy.irradiance import IrradianceComponents, SkyModel, gather_light
from energy.pvsystem import Array
from energy.shading import ShadingFactors, ShadingMode, no_shading, shading_factors
from energy.site import DAYS_IN_MONTH, Site
from energy.sizing.sunlight import SiteLight
from energy.transposition import sky_view_factor
from energy.weather.climate import monthly_extraterrestrial
from energy.weather.synthesis import year_from_monthly
from horizon.skymap import SkyMap

_CLEARNESS = (0.01, 0.85)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a study found. Monthly sums are in kWh/m² or kWh, on the plane of `array`."""

    site: Site
    array: Array
    poa: Floats
    poa_open: Floats
    ac_kwh: Floats
    #: The skyline, in degrees.
    azimuths: Floats
    altitudes: Floats
    ghi: Floats | None = None
    #: 12 × 24 shares of daylight with the sun in view, NaN at night.
    sunlit: Floats | None = None
    sky_view_factor: float | None = None
    sky_model: SkyModel = "perez"
    shading: ShadingMode = "full"


def rebuild(study: Findings) -> SiteLight:
    """On the study's own plane, each month's light and yield come out as the study's."""
    array, plane = study.array, (study.array.tilt, study.array.azimuth)
    year = _year(study, _ghi_behind(study) if study.ghi is None else study.ghi)
    light = SiteLight(year, _shade(study, year), array.albedo, array.losses, plane)
    light = replace(light, open_scale=_factor(study.poa_open, light.monthly_open(*plane)))
    light = replace(light, shade_scale=_factor(study.poa, light.monthly(*plane)))
    modelled = light.output(*plane).monthly_ac(array.dc_ac_ratio)
    return replace(light, yield_scale=_factor(study.ac_kwh / array.kwp, modelled))


def _factor(known: Floats, modelled: Floats) -> Floats:
    return np.divide(known, modelled, out=np.ones(12), where=modelled > 1e-3)


def _above_air(site: Site) -> Floats:
    return monthly_extraterrestrial(np.array([site.latitude]))[0] * DAYS_IN_MONTH * 24 / 1000


def _year(study: Findings, ghi: Floats) -> IrradianceComponents:
    possible = np.clip(ghi, *np.outer(_CLEARNESS, _above_air(study.site)))
    return gather_light(year_from_monthly(study.site, possible), sky_model=study.sky_model)


def _ghi_behind(study: Findings) -> Floats:
    """For a study that kept no monthly GHI: that which would give its open light."""
    ghi = _above_air(study.site) / 2
    for _ in range(3):
        year = _year(study, ghi)
        light = SiteLight(year, no_shading(year), study.array.albedo)
        modelled = light.monthly_open(study.array.tilt, study.array.azimuth)
        # A tilted plane gains more than the horizontal from a clearer sky, so go part of the way.
        ghi = year.weather.monthly_ghi_kwh_m2 * _factor(study.poa_open, modelled) ** 0.8
    return ghi


def _shade(study: Findings, year: IrradianceComponents) -> ShadingFactors:
    """A skyline hides the gaps in crowns and the sky under eaves. The study's own sky view factor
    and sunlit hours say how much of those there is."""
    sky = SkyMap.from_profile(study.azimuths, study.altitudes).openness
    if study.sky_view_factor is not None:
        by_line = sky_view_factor(skypatches.dome(sky), study.array.tilt, study.array.azimuth)
        sky = _moved(sky, np.float32(by_line), np.float32(study.sky_view_factor))
    shade = shading_factors(year, sky, study.shading)
    if study.sunlit is None:
        return shade
    samples = year.samples
    slot = samples.month_hour[samples.first]
    minutes = np.maximum(np.bincount(slot, samples.count), 1)
    by_sky = (np.bincount(slot, shade.beam * samples.count) / minutes)[slot]
    known = study.sunlit.ravel()[slot]
    beam = _moved(shade.beam, by_sky, np.where(np.isnan(known), by_sky, known))
    return replace(
        shade, beam=beam, circumsolar=beam if study.shading == "full" else shade.circumsolar
    )


def _moved(shares: Floats, mean: Floats | np.float32, wanted: Floats | np.float32) -> Floats:
    """Shares from 0 to 1, opened or closed evenly so that their mean becomes the wanted one."""
    opened = np.maximum(wanted - mean, 0) / np.maximum(1 - mean, 1e-6)
    closed = np.maximum(mean - wanted, 0) / np.maximum(mean, 1e-6)
    return np.clip(shares + (1 - shares) * opened - shares * closed, 0, 1)
