"""The `grid` section: the array, its strings and inverter, its yield and its cost."""

from dataclasses import replace
from functools import partial

from energy.equipment import Module
from energy.sizing.catalogue import TYPICAL_INVERTER
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.grid import GridSystem, lcoe, size_system
from energy.sizing.strings import StringLimits
from horizon.errors import ShadelineError
from worker.schemas.design_request import GridRequest, Prices
from worker.sizing.components import choose_inverter, choose_module
from worker.sizing.context import DesignContext, PartialAnswer

#: A plane that yields fewer kWh a year for each kWp than this counts as dark.
_MIN_SPECIFIC_YIELD = 1.0
#: An inverter is oversized below this DC/AC ratio.
_LOW_DC_AC_RATIO = 0.8


def answer_grid(request: GridRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """Size a grid-connected system for the request's goal, and price it."""
    module = choose_module(request.module, "grid", context, answer.notes)
    _check_goal(request, module)
    inverter = request.inverter and choose_inverter(request.inverter, "grid", answer.notes)
    tilt, azimuth = context.plane = context.choose_plane("grid", request.tilt, request.azimuth)
    context.module_area_m2 = module.area_m2
    monthly_yield = partial(context.resource.monthly_ac, context.resource.dc_power(tilt, azimuth))
    coldest, hottest = context.air_extremes
    answer.add(module=module.name, module_w=module.pmax, tilt=tilt, azimuth=azimuth)
    answer.add(inverter=inverter and inverter.name, coldest_c=coldest, hottest_c=hottest)
    ratio = request.dc_ac_ratio or _default_ratio(context)
    if monthly_yield(ratio).sum() < _MIN_SPECIFIC_YIELD:
        raise InfeasibleError("Almost no light reaches this plane. Choose another plane or place.")

    size = partial(
        size_system,
        monthly_yield=monthly_yield,
        dc_ac_ratio=ratio,
        target_kwp=request.target_kwp,
        annual_use_kwh=request.annual_use_kwh,
        roof_area_m2=request.roof_area_m2,
    )
    limits = StringLimits(
        module,
        inverter or TYPICAL_INVERTER,
        coldest,
        hottest,
        request.max_dc_ac_ratio,
        context.mount,
    )
    if inverter is None:
        # A small array is not enlarged just to reach the voltage of an inverter that nobody chose.
        any_voltage = replace(limits, inverter=replace(TYPICAL_INVERTER, mppt_min=None))
        volts = size(any_voltage).layout.modules * limits.vmp_hot
        small = volts < (TYPICAL_INVERTER.mppt_min or 0)
        limits = any_voltage if small else limits
        answer.notes.append(
            "No inverter was given, so the voltage limits are a typical one's. Choose one that "
            "takes the string's three voltages, and give it here to have it checked."
            + (" An array this small needs microinverters, or a low-voltage one." if small else "")
        )
    system = size(limits)
    _add_system(system, limits, answer)
    if request.roof_area_m2 is not None:
        answer.notes.append("The modules were laid edge to edge, with no margins or gaps.")
    if request.annual_use_kwh:
        answer.add(share_of_use=system.monthly_kwh.sum() / max(request.annual_use_kwh, 1e-9))
    if request.prices:
        _add_costs(system, request.prices, request.annual_use_kwh, answer)


def _check_goal(request: GridRequest, module: Module) -> None:
    if request.target_kwp and request.annual_use_kwh:
        message = "grid has two goals. Give `target_kwp` or `annual_use_kwh`, not both."
        raise ShadelineError("invalid_field", message, "grid.target_kwp")
    if not (request.target_kwp or request.annual_use_kwh) and request.roof_area_m2 is None:
        message = "grid has no goal. Give `roof_area_m2`, `target_kwp` or `annual_use_kwh`."
        raise ShadelineError("invalid_field", message, "grid")
    if request.roof_area_m2 is not None and not module.area_m2:
        message = "A roof area needs the module's size. Give its `length` and `width` in metres."
        raise ShadelineError("invalid_field", message, "grid.module.length")


def _default_ratio(context: DesignContext) -> float:
    if study := context.study:
        return context.provenance.record("grid.dc_ac_ratio", study.options.dc_ac_ratio, "file")
    return context.provenance.record("grid.dc_ac_ratio", 1.2, "default")


def _add_system(system: GridSystem, limits: StringLimits, answer: PartialAnswer) -> None:
    layout, module, inverter = system.layout, limits.module, limits.inverter
    annual, ratio = system.monthly_kwh.sum(), system.kwp / system.inverter_kw
    lengths = limits.lengths()
    answer.add(
        modules=layout.modules,
        modules_per_string=layout.series,
        strings=layout.strings,
        peak_power_kwp=system.kwp,
        area_m2=module.area_m2 and layout.modules * module.area_m2,
        inverters=layout.inverters,
        inverter_kw=system.inverter_kw,
        dc_ac_ratio=ratio,
        min_modules_per_string=lengths[0],
        max_modules_per_string=lengths[-1],
        string_voc_cold_v=layout.series * limits.voc_cold,
        string_vmp_cold_v=layout.series * limits.vmp_cold,
        string_vmp_hot_v=layout.series * limits.vmp_hot,
        max_voltage_v=inverter.max_voltage,
        mppt_min_v=inverter.mppt_min,
        mppt_max_v=inverter.mppt_max,
        annual_kwh=annual,
        monthly_kwh=system.monthly_kwh.tolist(),
        specific_yield_kwh_kwp=annual / system.kwp,
    )
    answer.notes.append(
        "The data sheets set the counts, the voltages and the clipping. The yield of each kWp "
        "comes from the study, or without a study from ordinary modules and a 96 % inverter."
    )
    if layout.strings > layout.inverters and not inverter.max_current:
        answer.notes.append(
            f"The DC current was not checked: each string gives up to {module.isc:g} A. Give the "
            "inverter's `max_current`."
        )
    if inverter.rated_kw and ratio < _LOW_DC_AC_RATIO:
        answer.notes.append(
            f"An inverter rating of {system.inverter_kw:g} kW is more than {system.kwp:.3g} kWp "
            "needs. A smaller one would cost less."
        )


def _add_costs(
    system: GridSystem, prices: Prices, use_kwh: float | None, answer: PartialAnswer
) -> None:
    annual, upkeep = float(system.monthly_kwh.sum()), prices.upkeep_per_year
    cost = prices.fixed + prices.per_module * system.layout.modules
    cost += prices.per_kwp * system.kwp + prices.per_inverter_kw * system.inverter_kw
    answer.add(currency=prices.currency or None)
    if not cost:
        answer.notes.append("No cost was given. Give `per_kwp`, `per_module` or `fixed`.")
        return
    answer.add(cost=cost)
    years = prices.lifetime_years
    if annual > 1e-6:
        rates = prices.model_dump(include={"discount_percent", "degradation_percent"})
        answer.add(lcoe_per_kwh=lcoe(cost, annual, upkeep=upkeep, years=years, **rates))
    if prices.electricity_per_kwh is None:
        answer.notes.append("For the payback, give `electricity_per_kwh`.")
        return
    used = min(prices.self_use * annual, use_kwh or annual)
    saving = used * prices.electricity_per_kwh + (annual - used) * prices.export_per_kwh - upkeep
    payback = cost / saving if saving > 1e-9 else None
    answer.add(annual_saving=saving, payback_years=payback)
    if payback is None or payback > years:
        answer.notes.append(f"At these prices the system does not pay back in {years} years.")
    if "self_use" not in prices.model_fields_set:
        answer.notes.append(
            "The payback assumes that every kWh replaces a bought one, as with net metering. "
            "Without that or a battery, a home uses far less of its own energy: give `self_use`."
        )
