"""What a sky means for an array over a year: its shading, its best plane and its yield."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from energy import skypatches
from energy.arrays import Floats
from energy.irradiance import IrradianceComponents
from energy.optimize import (
    MonthlyOptimum,
    Optimum,
    best_azimuth,
    best_monthly_tilts,
    best_plane,
    best_tilt,
)
from energy.pvsystem import Array, LossStep, Power, array_poa, array_power, loss_breakdown
from energy.shading import (
    Openness,
    ShadingFactors,
    ShadingMode,
    no_shading,
    shading_factors,
    sunlit_by_month_hour,
)
from energy.site import DAYS_IN_MONTH
from energy.transposition import PoaIrradiance, sky_view_factor
from energy.uncertainty import Uncertainty, p90, yield_uncertainty
from horizon.errors import Notice
from horizon.skymap import SkyMap
from horizon.text import Text


@dataclass(frozen=True)
class Shading:
    """Ratios of irradiation, before reflection and losses. A month with no sun has None."""

    solar_access: float
    solar_access_range: tuple[float, float]
    solar_access_sunpath: float
    tof: float
    tsrf: float
    sky_view_factor: float
    monthly_solar_access: list[float | None]
    monthly_tof: list[float | None]
    monthly_tsrf: list[float | None]
    beam_by_month_hour: list[list[float | None]]


@dataclass(frozen=True)
class Irradiation:
    """The irradiation on the array's plane, over a year and in each month."""

    poa_kwh_m2: float
    poa_open_kwh_m2: float
    monthly_poa_kwh_m2: list[float]
    monthly_poa_open_kwh_m2: list[float]


@dataclass(frozen=True)
class PeakSunHours:
    """Hours a day at 1 kW/m²: on the open horizontal, and on the array's plane in its shade."""

    horizontal: float
    plane: float
    monthly_horizontal: list[float]
    monthly_plane: list[float]


@dataclass(frozen=True)
class Energy:
    """AC energy, and DC energy at the modules' terminals, before system losses."""

    annual_kwh: float
    annual_open_kwh: float
    monthly_kwh: list[float]
    monthly_open_kwh: list[float]
    annual_dc_kwh: float
    annual_dc_open_kwh: float
    monthly_dc_kwh: list[float]
    monthly_dc_open_kwh: list[float]
    p90_kwh: float
    uncertainty: Uncertainty


@dataclass(frozen=True, eq=False)
class Hours:
    """An array's light and power in each row of the year's light, with its shade and without."""

    poa: PoaIrradiance
    #: The share of the row in which the sun is in view.
    sunlit: Floats
    power: Power
    poa_open: Floats
    open_power: Power


@dataclass(frozen=True, eq=False)
class Assessment:
    """A year's figures, with the light, the shade and the hours that they were worked out from.

    `array` has the plane that was used. `notices` include the weather's.
    """

    light: IrradianceComponents
    shade: ShadingFactors
    array: Array
    hours: Hours
    shading: Shading
    irradiation: Irradiation
    energy: Energy
    optimum: Optimum
    optimum_open: Optimum
    optimum_monthly: MonthlyOptimum
    peak_sun_hours: PeakSunHours
    loss_breakdown: list[LossStep]
    notices: tuple[Notice, ...]


def assess(
    light: IrradianceComponents,
    sky: SkyMap,
    *,
    by_month: Sequence[SkyMap] = (),
    tilt: float | None = None,
    azimuth: float | None = None,
    shading: ShadingMode = "full",
    **options: Any,
) -> Assessment:
    """Find the shading, the best planes and the yield of an array under a sky.

    Parameters
    ----------
    light
        The year's irradiance, from `gather_light`.
    sky
        How open each direction is, where the array stands.
    by_month
        Twelve sky maps, which then replace `sky` in all but the sky view factor.
    tilt, azimuth
        The plane, in degrees. One that is not given is the best under this sky, given the other.
    shading
        `full` shades all light, and `beam` only the sun's beam.
    **options
        Further fields of `Array`, such as `kwp`, `albedo`, `losses`, `mount` and
        `dc_ac_ratio`.

    Raises
    ------
    EnergyError
        For an option that is out of range, or that contradicts another.
    """
    array = Array(tilt or 0.0, azimuth or 0.0, **options)
    months = by_month or [sky] * 12
    shade, unshaded = (
        shading_factors(light, [each.openness for each in months], shading),
        no_shading(light),
    )
    optimum = best_plane(light, shade, albedo=array.albedo)
    optimum_open = best_plane(light, unshaded, albedo=array.albedo)
    if tilt is None:
        tilt = optimum.tilt if azimuth is None else best_tilt(optimum.grid, azimuth)
    if azimuth is None:
        azimuth = best_azimuth(optimum.grid, tilt, latitude=light.weather.site.latitude)
    array = replace(array, tilt=tilt, azimuth=azimuth % 360)

    poa, poa_open = (array_poa(array, light, each) for each in (shade, unshaded))
    power, open_power = (array_power(array, light, plane) for plane in (poa, poa_open))
    hours = Hours(poa, shade.beam, power, poa_open.total, open_power)
    ratios = Shading(
        **_ratios(light, array, hours, optimum_open),
        solar_access_range=_access_range(light, array, hours, months, shading),
        sky_view_factor=sky_view_factor(skypatches.dome(sky.openness), array.tilt, array.azimuth),
        beam_by_month_hour=[
            _with_nulls(row) for row in sunlit_by_month_hour(light, [m.openness for m in months])
        ],
    )
    return Assessment(
        light,
        shade,
        array,
        hours,
        ratios,
        **_irradiation(light, hours),
        **_yield(light, array, hours, ratios),
        optimum=optimum,
        optimum_open=optimum_open,
        optimum_monthly=best_monthly_tilts(
            light, shade, azimuth=array.azimuth, albedo=array.albedo
        ),
        notices=(*light.weather.notices, *array.notices, *_notices(light, shade, optimum)),
    )


def for_whole_array(point: Assessment, hours: Hours, *, with_light: bool = True) -> Assessment:
    """Give one point's assessment the hours of a whole array, whose shade varies across it.

    The yield and its losses become the array's. So do the irradiation and its ratios, `with_light`,
    and the range of solar access then moves with it. The best planes stay those of the point.
    """
    light, array, ratios = point.light, point.array, point.shading
    if with_light:
        ratios = replace(ratios, **_ratios(light, array, hours, point.optimum_open))
        shift = ratios.solar_access - point.shading.solar_access
        low, high = np.clip(np.add(ratios.solar_access_range, shift), 0, 1).tolist()
        ratios = replace(ratios, solar_access_range=_around(ratios.solar_access, low, high))
        point = replace(point, shading=ratios, **_irradiation(light, hours))
    return replace(point, hours=hours, **_yield(light, array, hours, ratios))


def annual_yields(
    light: IrradianceComponents,
    array: Array,
    skies: Iterable[Openness],
    *,
    shading: ShadingMode = "full",
) -> list[float]:
    """Find an array's AC kWh under each of many skies, without the rest of an assessment."""
    planes = (array_poa(array, light, shading_factors(light, sky, shading)) for sky in skies)
    return [float(light.monthly(array_power(array, light, plane).ac).sum()) for plane in planes]


def _irradiation(light: IrradianceComponents, hours: Hours) -> dict[str, Any]:
    """The fields of an assessment that sum its light."""
    poa, poa_open = light.monthly(hours.poa.total), light.monthly(hours.poa_open)
    sums = Irradiation(float(poa.sum()), float(poa_open.sum()), poa.tolist(), poa_open.tolist())
    return {"irradiation": sums, "peak_sun_hours": _peak_sun_hours(light, poa)}


def _yield(
    light: IrradianceComponents, array: Array, hours: Hours, ratios: Shading
) -> dict[str, Any]:
    """The fields of an assessment that sum its power."""
    ac, ac_open = light.monthly(hours.power.ac), light.monthly(hours.open_power.ac)
    dc, dc_open = light.monthly(hours.power.dc), light.monthly(hours.open_power.dc)
    doubt = yield_uncertainty(light.weather, ratios.solar_access, ratios.solar_access_range[0])
    energy = Energy(
        annual_kwh=float(ac.sum()),
        annual_open_kwh=float(ac_open.sum()),
        monthly_kwh=ac.tolist(),
        monthly_open_kwh=ac_open.tolist(),
        annual_dc_kwh=float(dc.sum()),
        annual_dc_open_kwh=float(dc_open.sum()),
        monthly_dc_kwh=dc.tolist(),
        monthly_dc_open_kwh=dc_open.tolist(),
        p90_kwh=p90(float(ac.sum()), doubt.total),
        uncertainty=doubt,
    )
    poa_open = float(light.monthly(hours.poa_open).sum())
    steps = loss_breakdown(array, light, hours.power, poa_open=poa_open)
    return {"energy": energy, "loss_breakdown": steps}


def _peak_sun_hours(light: IrradianceComponents, poa: Floats) -> PeakSunHours:
    ghi, days = light.weather.monthly_ghi_kwh_m2, DAYS_IN_MONTH.astype(float)
    # Whatever the weather holds beyond 365 days is 29 February.
    days[1] += len(light.weather.times) * light.kwh_per_watt * 1000 / 24 - days.sum()
    horizontal, plane = (float(kwh_m2.sum() / days.sum()) for kwh_m2 in (ghi, poa))
    return PeakSunHours(horizontal, plane, (ghi / days).tolist(), (poa / days).tolist())


def _ratios(
    light: IrradianceComponents, array: Array, hours: Hours, best_open: Optimum
) -> dict[str, Any]:
    """The fields of `Shading` that follow from the hours alone."""
    shaded, unshaded = light.monthly(hours.poa.total), light.monthly(hours.poa_open)
    best_array = replace(array, tilt=best_open.tilt, azimuth=best_open.azimuth)
    ideal = light.monthly(array_poa(best_array, light, no_shading(light)).total)
    access, tof = _ratio(shaded, unshaded), _ratio(unshaded, ideal)
    with np.errstate(invalid="ignore", divide="ignore"):
        monthly_access = np.minimum(shaded / unshaded, 1)
        # In a month when this plane beats the year's best, it is the best known: TOF is 1.
        monthly_tof = np.minimum(unshaded / ideal, 1)
    return {
        "solar_access": access,
        "solar_access_sunpath": _ratio(hours.poa_open * hours.sunlit, hours.poa_open),
        "tof": tof,
        "tsrf": access * tof,
        "monthly_solar_access": _with_nulls(monthly_access),
        "monthly_tof": _with_nulls(monthly_tof),
        "monthly_tsrf": _with_nulls(monthly_access * monthly_tof),
    }


def _access_range(
    light: IrradianceComponents,
    array: Array,
    hours: Hours,
    months: Sequence[SkyMap],
    mode: ShadingMode,
) -> tuple[float, float]:
    watts = [hours.poa.total] * 3
    if any(each.least_open is not each.most_open for each in months):
        bounds = [each.least_open for each in months], [each.most_open for each in months]
        watts[1:] = (array_poa(array, light, shading_factors(light, b, mode)).total for b in bounds)
    return _around(*(_ratio(light.monthly(each), light.monthly(hours.poa_open)) for each in watts))


def _around(value: float, low: float, high: float) -> tuple[float, float]:
    return min(low, value), max(high, value)


def _ratio(part: Floats, whole: Floats) -> float:
    return min(float(part.sum() / whole.sum()), 1.0) if whole.any() else 0.0


def _with_nulls(ratios: Floats) -> list[float | None]:
    return [None if np.isnan(ratio) else float(ratio) for ratio in ratios]


def _notices(light: IrradianceComponents, shade: ShadingFactors, optimum: Optimum) -> list[Notice]:
    notices = []
    if not shade.beam.any():
        message = Text("The sun is never in view from this point.")
        if optimum.poa_kwh_m2 == 0:
            message += Text(" No light arrives at all, so no plane is better than another.")
        notices.append(Notice("sun_never_visible", message))
    if light.weather.includes_horizon and shade.beam.min() < 1:
        message = Text(
            "PVGIS has already taken the shade of hills out of this weather, so the open figures "
            "are for the site with its hills, and solar access leaves their beam loss out. In "
            "steep terrain, download the file without the horizon."
        )
        notices.append(Notice("weather_includes_horizon", message))
    return notices
