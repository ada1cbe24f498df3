"""The `grid` section: the array, its strings and inverter, its yield and its cost."""

from collections.abc import Callable
from functools import partial

from energy.arrays import Floats
from energy.equipment import Inverter, Module
from energy.sizing.feasibility import InfeasibleError, modules_needed
from energy.sizing.grid import GridSystem, lcoe, size_system, wire_system
from energy.sizing.selfuse import SelfUse
from energy.sizing.strings import StringLimits, string_limits
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.design_request import GridRequest, Prices
from worker.sizing.components import choose_inverter, choose_module, studied_inverter
from worker.sizing.context import DesignContext, PartialAnswer
from worker.sizing.roof import size_on_roof
from worker.sizing.selfuse import add_self_use, read_demand, yearly_use

#: A plane that yields fewer kWh a year for each kWp than this counts as dark.
_MIN_SPECIFIC_YIELD = 1.0
#: An inverter is oversized below this DC/AC ratio.
_LOW_DC_AC_RATIO = 0.8


def answer_grid(request: GridRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """Size a grid-connected system for the request's goal, and price it."""
    module = choose_module(request.module, "grid", context, answer.notes)
    demand = read_demand(request, context, answer.notes)
    use_kwh = yearly_use(request, demand)
    request, count = _with_goal(request, module, use_kwh, context, answer)
    inverter = request.inverter and choose_inverter(request.inverter, "grid", answer.notes)
    inverter = inverter or studied_inverter(context)
    plane = context.plane = context.choose_plane("grid", request.tilt, request.azimuth)
    context.module_area_m2, resource = module.area_m2, context.resource
    ac_power = partial(resource.ac_power, resource.dc_power(*plane))
    coldest, hottest = context.air_extremes
    answer.add(module=module.name, module_w=module.pmax, tilt=plane[0], azimuth=plane[1])
    answer.add(inverter=inverter and inverter.name, coldest_c=coldest, hottest_c=hottest)
    ratio = request.dc_ac_ratio or _default_ratio(context)

    if resource.monthly_kwh(ac_power(ratio)).sum() < _MIN_SPECIFIC_YIELD:
        raise InfeasibleError(
            Text("Almost no light reaches this plane. Choose another plane or place.")
        )
    limits_for = partial(
        string_limits,
        module,
        inverter,
        context.air_extremes,
        context.mount,
        max_dc_ac_ratio=request.max_dc_ac_ratio,
    )
    roof = context.roof if context.study and plane == context.study.plane else None
    if roof and request.module is None:
        system, limits, power = size_on_roof(request, roof, limits_for, ratio, context, answer)
    else:
        system, limits = _size(request, count, limits_for, ratio, ac_power, context, answer)
        power = system.kwp * ac_power(system.dc_ac_ratio)
    monthly = resource.monthly_kwh(power)
    annual = float(monthly.sum())
    answer.add(
        annual_kwh=annual, monthly_kwh=monthly.tolist(), specific_yield_kwh_kwp=annual / system.kwp
    )
    _add_system(system, limits, inverter, answer)
    if use_kwh:
        answer.add(share_of_use=annual / max(use_kwh, 1e-9))
    balance = add_self_use(request, demand, power, context, answer) if annual else None
    if request.prices:
        battery_kwh = request.battery.capacity_kwh if request.battery else 0.0
        _add_costs(system, battery_kwh, request.prices, balance, answer)


def _with_goal(
    request: GridRequest,
    module: Module,
    use_kwh: float | None,
    context: DesignContext,
    answer: PartialAnswer,
) -> tuple[GridRequest, int | None]:
    """The request with a goal, or else the count of the study's modules that stands for one."""
    if request.target_kwp and request.annual_use_kwh:
        message = Text("grid has two goals. Give `target_kwp` or `annual_use_kwh`, not both.")
        raise ShadelineError("invalid_field", message, "grid.target_kwp")
    if request.roof_area_m2 is not None and not module.area_m2:
        message = Text(
            "A roof area needs the module's size. Give its `length` and `width` in metres."
        )
        raise ShadelineError("invalid_field", message, "grid.module.length")
    if request.target_kwp or request.annual_use_kwh or request.roof_area_m2 is not None:
        return request, None
    if (study := context.study) and (study.roof or study.given("kwp") or study.given("module")):
        answer.notes.append(Text("No goal was given, so the system has the study's size."))
        return request, modules_needed(1000 * study.array.kwp, module.pmax)
    if use_kwh:
        answer.notes.append(Text("No goal was given, so the system yields the site's yearly use."))
        return request.model_copy(update={"annual_use_kwh": use_kwh}), None
    message = Text("grid has no goal. Give `roof_area_m2`, `target_kwp` or `annual_use_kwh`.")
    raise ShadelineError("invalid_field", message, "grid")


def _size(
    request: GridRequest,
    count: int | None,
    limits_for: Callable[..., StringLimits],
    dc_ac_ratio: float,
    ac_power: Callable[[float], Floats],
    context: DesignContext,
    answer: PartialAnswer,
) -> tuple[GridSystem, StringLimits]:
    """A system that is not on a study's roof. `ac_power` is one kWp's at a DC/AC ratio."""
    goal = request.model_dump(include={"target_kwp", "annual_use_kwh", "roof_area_m2"})

    def specific_yield(ratio: float) -> float:
        return float(context.resource.monthly_kwh(ac_power(ratio)).sum())

    def size(limits: StringLimits) -> GridSystem:
        if count:
            return wire_system(limits, count, _lengths(count, limits, context), dc_ac_ratio)
        return size_system(limits, specific_yield=specific_yield, dc_ac_ratio=dc_ac_ratio, **goal)

    # A small array is not enlarged just to reach the voltage of an inverter that nobody chose.
    limits = limits_for(modules=size(limits_for(modules=0)).modules)
    system = size(limits)
    answer.notes.append(
        Text(
            "The data sheets set the counts, the voltages and the clipping. The yield of each kWp "
            "comes from the study, or without a study from ordinary modules and a 96 % inverter."
        )
    )
    if request.roof_area_m2 is not None:
        answer.notes.append(Text("The modules were laid edge to edge, with no margins or gaps."))
    return system, limits


def _lengths(count: int, limits: StringLimits, context: DesignContext) -> list[int]:
    """The lengths of the study's strings, if it has some that fit, or else even ones."""
    roof = context.study and context.study.roof
    studied = [len(string.modules) for string in roof.strings] if roof else []
    fits = sum(studied) == count and set(studied) <= set(limits.lengths())
    return studied if fits else limits.split(count)


def _default_ratio(context: DesignContext) -> float:
    if study := context.study:
        return context.provenance.record("grid.dc_ac_ratio", study.options.dc_ac_ratio, "file")
    return context.provenance.record("grid.dc_ac_ratio", 1.2, "default")


def _add_system(
    system: GridSystem, limits: StringLimits, given: Inverter | None, answer: PartialAnswer
) -> None:
    module, inverter, lengths = limits.module, limits.inverter, system.lengths
    answer.add(
        modules=system.modules,
        peak_power_kwp=system.kwp,
        area_m2=module.area_m2 and system.modules * module.area_m2,
        inverters=system.inverters,
        inverter_kw=system.inverter_kw,
        dc_ac_ratio=system.dc_ac_ratio,
    )
    if inverter.rated_kw and system.dc_ac_ratio < _LOW_DC_AC_RATIO:
        answer.notes.append(
            Text(
                "An inverter rating of {inverter_kw:g} kW is more than {kwp:.3g} kWp needs. A "
                "smaller one would cost less.",
                inverter_kw=system.inverter_kw,
                kwp=system.kwp,
            )
        )
    if not lengths:
        return
    answer.add(modules_per_string=max(lengths), strings=len(lengths), string_lengths=lengths)
    if answer.figures.get("electronics") == "optimizers":
        answer.notes.append(
            Text("Optimisers set a string's voltage. Check its length by their maker's rules.")
        )
        return
    allowed = limits.lengths()
    answer.add(
        min_modules_per_string=allowed[0],
        max_modules_per_string=allowed[-1],
        string_voc_cold_v=max(lengths) * limits.voc_cold,
        string_vmp_cold_v=max(lengths) * limits.vmp_cold,
        string_vmp_hot_v=min(lengths) * limits.vmp_hot,
        max_voltage_v=inverter.max_voltage,
        mppt_min_v=inverter.mppt_min,
        mppt_max_v=inverter.mppt_max,
    )
    if given is None:
        answer.notes.append(
            Text(
                "No inverter was given, so the voltage limits are a typical one's. Choose one "
                "that takes the string's three voltages, and give it here to have it checked."
            )
        )
        if not inverter.mppt_min:
            answer.notes.append(
                Text("An array this small needs microinverters, or a low-voltage inverter.")
            )
    if len(set(lengths)) > 1 or (len(lengths) > 1 and "electronics" in answer.figures):
        answer.notes.append(Text("Each string needs a tracker (an MPPT input) of its own."))
    if len(lengths) > system.inverters and not inverter.max_current:
        answer.notes.append(
            Text(
                "The DC current was not checked: each string gives up to {isc:.3g} A. Give the "
                "inverter's `max_current`.",
                isc=module.isc,
            )
        )


def _add_costs(
    system: GridSystem,
    battery_kwh: float,
    prices: Prices,
    balance: SelfUse | None,
    answer: PartialAnswer,
) -> None:
    annual, upkeep = answer.figures["annual_kwh"], prices.upkeep_per_year
    cost = prices.fixed + prices.per_module * system.modules + prices.per_battery_kwh * battery_kwh
    cost += prices.per_kwp * system.kwp + prices.per_inverter_kw * system.inverter_kw
    if battery_kwh and not prices.per_battery_kwh:
        answer.notes.append(Text("The battery has no price of its own. Give `per_battery_kwh`."))
    answer.add(currency=prices.currency or None)
    if not cost:
        answer.notes.append(Text("No cost was given. Give `per_kwp`, `per_module` or `fixed`."))
        return
    answer.add(cost=cost)
    years = prices.lifetime_years
    if annual > 1e-6:
        rates = prices.model_dump(include={"discount_percent", "degradation_percent"})
        answer.add(lcoe_per_kwh=lcoe(cost, annual, upkeep=upkeep, years=years, **rates))
    if prices.electricity_per_kwh is None or balance is None:
        answer.notes.append(Text("For the payback, give `electricity_per_kwh`."))
        return
    saving = balance.self_used_kwh * prices.electricity_per_kwh - upkeep
    saving += balance.exported_kwh * prices.export_per_kwh
    payback = cost / saving if saving > 1e-9 else None
    answer.add(annual_saving=saving, payback_years=payback)
    if payback is None or payback > years:
        answer.notes.append(
            Text("At these prices the system does not pay back in {years} years.", years=years)
        )
