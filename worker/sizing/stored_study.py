"""A study's stored result: the parts that a design reads, and an hourly year rebuilt from them.

The models here ignore unknown fields, so that a result from any release can be read.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from energy import skypatches
from energy.arrays import Floats
from energy.equipment import Mount
from energy.irradiance import IrradianceComponents, SkyModel, gather_light
from energy.pvsystem import Array
from energy.roof.layout import MAX_MODULES
from energy.shading import ShadingFactors, ShadingMode, no_shading, shading_factors
from energy.site import DAYS_IN_MONTH, Site
from energy.sizing.resource import Plane, SolarResource
from energy.solarposition import extraterrestrial_kwh
from energy.transposition import sky_view_factor
from energy.weather.synthesis import year_from_monthly
from horizon.errors import ShadelineError
from horizon.skymap import SkyMap
from horizon.text import Text
from worker.schemas.parsing import parse_fields
from worker.schemas.result import Result, Severity

#: The range of a month's clearness index from which hours can be modelled.
_CLEARNESS = (0.01, 0.85)

_TWELVE = Field(min_length=12, max_length=12)
Share = Annotated[float, Field(ge=0, le=1.000001)]
Monthly = Annotated[list[Annotated[float, Field(ge=0, le=1000)]], _TWELVE]
Angles = Annotated[
    list[Annotated[float, Field(ge=-360, le=360)]], Field(min_length=1, max_length=1440)
]
Hours = Annotated[list[Share | None], Field(min_length=24, max_length=24)]


class _Stored(BaseModel):
    model_config = ConfigDict(extra="ignore", frozen=True, allow_inf_nan=False)


class _Site(_Stored):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    elevation: float = Field(0.0, ge=-500, le=9000)


class _Profile(_Stored):
    azimuth: Angles
    altitude: Angles


class _Array(_Stored):
    tilt: float = Field(ge=0, le=90)
    azimuth: float = Field(ge=-360, le=360)
    kwp: float = Field(ge=1e-9, le=1e6)


class _Shading(_Stored):
    solar_access_range: tuple[Share, Share] | None = None
    tof: Share | None = None
    sky_view_factor: Share | None = None
    beam_by_month_hour: Annotated[list[Hours], _TWELVE] | None = None


class _Irradiation(_Stored):
    monthly_poa_kwh_m2: Monthly
    monthly_poa_open_kwh_m2: Monthly


class _Energy(_Stored):
    monthly_kwh: Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], _TWELVE]


class _SunHours(_Stored):
    monthly_horizontal: Monthly | None = None


class _Weather(_Stored):
    coldest_c: float | None = Field(default=None, ge=-100, le=70)
    hottest_c: float | None = Field(default=None, ge=-100, le=70)


class _String(_Stored):
    modules: list[int] = Field(min_length=1, max_length=MAX_MODULES)


class _Roof(_Stored):
    module_count: int = Field(ge=1, le=MAX_MODULES)
    strings: list[_String] = Field([], max_length=MAX_MODULES)


class _Input(_Stored):
    value: Any = None
    source: str = "default"


class _Caveat(_Stored):
    code: str = Field(max_length=100)
    severity: Severity | None = None
    message: str = Field(max_length=5000)


class _Options(_Stored):
    albedo: float | str | Annotated[list[float | str], _TWELVE] = 0.2
    losses: float | None = Field(None, ge=0, lt=100)
    mount: Mount = "open_rack"
    dc_ac_ratio: float = Field(1.2, ge=0.2, le=5)
    sky_model: SkyModel = "perez"
    shading: ShadingMode = "full"


class StoredStudy(_Stored):
    site: _Site
    profile: _Profile
    array: _Array
    irradiation: _Irradiation
    energy: _Energy
    shading: _Shading = _Shading()
    peak_sun_hours: _SunHours = _SunHours()
    weather: _Weather = _Weather()
    roof: _Roof | None = None
    inputs: dict[str, _Input] = Field({}, max_length=500)
    warnings: list[_Caveat] = Field([], max_length=500)

    @property
    def plane(self) -> Plane:
        return self.array.tilt, self.array.azimuth % 360

    @cached_property
    def options(self) -> _Options:
        """The study's options. A value that this release does not know counts as the default."""
        known = {}
        for name in _Options.model_fields.keys() & self.inputs.keys():
            with suppress(ShadelineError):
                parse_fields(_Options, {name: self.inputs[name].value})
                known[name] = self.inputs[name].value
        return parse_fields(_Options, known)

    def used(self, name: str) -> Any:
        """The value that the study used for a field, from whatever source, else `None`."""
        return self.inputs.get(name, _Input()).value

    def given(self, name: str) -> Any:
        """The value of a field that the study's user set, else `None`."""
        used = self.inputs.get(name)
        return used.value if used and used.source == "user" else None


class _StudyField(_Stored):
    """Puts `study.` before the path of a field at fault."""

    study: StoredStudy


def read_study(study: Result | Mapping[str, Any]) -> StoredStudy:
    """Read a result, or the HTTP reply that holds one. Raises `ShadelineError`."""
    data = study.model_dump() if isinstance(study, Result) else study
    try:
        stored = parse_fields(_StudyField, {"study": data.get("result") or data}).study
    except ShadelineError as error:
        raise _unreadable(error.message, error.field) from error
    if len(stored.profile.azimuth) != len(stored.profile.altitude):
        cause = Text("Its profile does not have one altitude for each azimuth.")
        raise _unreadable(cause, "study.profile")
    return stored


def _unreadable(cause: str, field: str | None) -> ShadelineError:
    message = Text(
        "The study cannot be used. {cause} Give a finished study's result.json, unchanged.",
        cause=cause,
    )
    return ShadelineError("study_unreadable", message, field)


def rebuild_hours(study: StoredStudy) -> SolarResource:
    """Model an hourly year from a result's monthly GHI, skyline and table of sunlit hours.

    Monthly factors make the light and the yield on the study's own plane equal the study's. On
    any other plane they are estimates.
    """
    options, plane = study.options, (study.array.tilt, study.array.azimuth)
    array = Array(*plane, albedo=options.albedo, losses=options.losses, mount=options.mount)
    light = _modelled_light(study, _monthly_ghi(study, array))
    resource = SolarResource(light, _modelled_shade(study, light), array)
    known = study.irradiation
    resource = replace(
        resource,
        open_scale=_ratio(known.monthly_poa_open_kwh_m2, resource.monthly_poa_open(*plane)),
        shade_scale=_ratio(known.monthly_poa_kwh_m2, resource.monthly_poa(*plane)),
    )
    modelled = resource.monthly_kwh(
        resource.ac_power(resource.dc_power(*plane), options.dc_ac_ratio)
    )
    specific_yield = [kwh / study.array.kwp for kwh in study.energy.monthly_kwh]
    return replace(resource, yield_scale=_ratio(specific_yield, modelled))


def _ratio(known: list[float], modelled: Floats) -> Floats:
    return np.divide(known, modelled, out=np.ones(12), where=modelled > 1e-3)


def _modelled_light(study: StoredStudy, ghi: Floats) -> IrradianceComponents:
    possible = np.clip(ghi, *np.outer(_CLEARNESS, extraterrestrial_kwh(study.site.latitude)))
    weather = year_from_monthly(Site(**study.site.model_dump()), possible)
    return gather_light(weather, sky_model=study.options.sky_model)


def _monthly_ghi(study: StoredStudy, array: Array) -> Floats:
    """The result's GHI in kWh/m². If it has none, the GHI that would give its unshaded light."""
    if daily := study.peak_sun_hours.monthly_horizontal:
        return np.array(daily) * DAYS_IN_MONTH
    ghi = extraterrestrial_kwh(study.site.latitude) / 2
    for _ in range(3):
        light = _modelled_light(study, ghi)
        unshaded = SolarResource(light, no_shading(light), array)
        modelled = unshaded.monthly_poa_open(array.tilt, array.azimuth)
        # A tilted plane gains more than the horizontal from a clearer sky, so go part of the way.
        step = _ratio(study.irradiation.monthly_poa_open_kwh_m2, modelled) ** 0.8
        ghi = light.weather.monthly_ghi_kwh_m2 * step
    return ghi


def _modelled_shade(study: StoredStudy, light: IrradianceComponents) -> ShadingFactors:
    """The skyline's shade, corrected for what a skyline cannot show.

    The sky view factor and the sunlit hours tell of gaps in crowns and of sky under eaves.
    """
    known, mode = study.shading, study.options.shading
    sky = SkyMap.from_profile(study.profile.azimuth, study.profile.altitude).openness
    if known.sky_view_factor is not None:
        modelled = sky_view_factor(skypatches.dome(sky), study.array.tilt, study.array.azimuth)
        sky = _shift_mean(sky, np.float32(modelled), np.float32(known.sky_view_factor))
    shade = shading_factors(light, sky, mode)
    if known.beam_by_month_hour is None:
        return shade
    samples = light.samples
    slot = samples.month_hour[samples.first]
    count = np.maximum(np.bincount(slot, samples.count), 1)
    mean = (np.bincount(slot, shade.beam * samples.count) / count)[slot]
    sunlit = np.array(known.beam_by_month_hour, float).ravel()[slot]
    beam = _shift_mean(shade.beam, mean, np.where(np.isnan(sunlit), mean, sunlit))
    return replace(shade, beam=beam, circumsolar=beam if mode == "full" else shade.circumsolar)


def _shift_mean(shares: Floats, mean: Floats | np.float32, wanted: Floats | np.float32) -> Floats:
    """Move shares evenly towards 1 or towards 0, until their mean is the wanted one."""
    opened = np.maximum(wanted - mean, 0) / np.maximum(1 - mean, 1e-6)
    closed = np.maximum(mean - wanted, 0) / np.maximum(mean, 1e-6)
    return np.clip(shares + (1 - shares) * opened - shares * closed, 0, 1)
