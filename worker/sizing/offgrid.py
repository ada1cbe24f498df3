"""The `off_grid` section: the demand, the array, the bank, the controllers and the unmet load."""

from collections.abc import Callable
from functools import partial

from energy.arrays import Floats, Integers
from energy.site import DAYS_IN_MONTH, MONTH_OF_DAY
from energy.sizing import battery, loads, offgrid
from energy.sizing.battery import EnergyBalance
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.offgrid import OffGridArray
from energy.sizing.resource import Plane, search_plane
from horizon.text import Text, sentences
from worker.schemas.design_request import OffGridRequest
from worker.sizing.components import choose_module
from worker.sizing.context import DesignContext, PartialAnswer
from worker.sizing.loads import read_request_loads

#: A month with fewer Wh a day than this has no demand.
_MIN_DAILY_WH = 1e-6
#: Lead-acid is harmed by a faster charge than the first, and never fills at the second.
_MIN_CHARGE_HOURS, _MAX_CHARGE_HOURS = 5, 25
_MAX_PARALLEL_BATTERIES, _NOTABLE_UNMET_SHARE = 2, 0.01
_WEATHER_NOTES = {
    "mean": Text(
        "The study's weather has no dull days, so real weather leaves more demand unmet. Run the "
        "study without `monthly_model`."
    ),
    "varied": Text(
        "The study's weather was modelled, with its clear and dull days evenly mixed. Real dull "
        "days come in runs, so plan for the demand that is unmet with those."
    ),
    "recorded": Text(
        "The battery was followed through the days of the study's weather, in their order. A "
        "duller year leaves more demand unmet."
    ),
}


def answer_off_grid(request: OffGridRequest, context: DesignContext, answer: PartialAnswer) -> None:
    """Size a stand-alone system for its worst month, then follow its battery hour by hour."""
    module = choose_module(request.module, "off_grid", context, answer.notes)
    resource = context.resource
    demand, voltage = _demand(request, context, answer)
    daily_wh = demand.sum(axis=1)
    plane = _plane(request, daily_wh, context, answer)
    if context.plane is None:
        context.plane, context.module_area_m2 = plane, module.area_m2

    sun_hours = resource.monthly_poa(*plane) / DAYS_IN_MONTH
    answer.add(monthly_peak_sun_hours=sun_hours.tolist(), module=module.name, module_w=module.pmax)
    worst = offgrid.worst_month(sun_hours, daily_wh)
    required_wp = daily_wh[worst] / (request.performance_ratio * sun_hours[worst])
    answer.add(worst_month=worst + 1, peak_sun_hours=sun_hours[worst], required_wp=required_wp)
    array = offgrid.size_array(required_wp, module, request.controller, voltage)
    answer.add(modules_in_series=array.series, strings=array.parallel)
    answer.add(modules=array.series * array.parallel, peak_power_wp=array.peak_w)
    bank_ah = _bank(request, array, daily_wh.max(), answer)
    _controllers(request, array, context.air_extremes[0], answer)

    supply, day = resource.by_hour(resource.dc_power(*plane) * array.usable_w / 1000)
    follow = partial(
        battery.simulate_battery,
        demand=demand,
        capacity_wh=bank_ah * voltage,
        depth=request.depth_of_discharge,
        efficiency=request.battery_efficiency,
    )
    balance = _balance(follow, supply, MONTH_OF_DAY[day], context, answer)
    answer.add(**vars(balance))
    if context.roof and array.peak_w > 1000 * (kwp := context.roof.system.array.kwp):
        answer.notes.append(Text("This is more than the {kwp:g} kWp on the study's roof.", kwp=kwp))
    if (
        max(balance.unmet_share, answer.figures.get("unmet_share_in_dull_spells", 0))
        > _NOTABLE_UNMET_SHARE
    ):
        answer.notes.append(
            Text("To leave less demand unmet, lower `performance_ratio` or add days of autonomy.")
        )


def _demand(
    request: OffGridRequest, context: DesignContext, answer: PartialAnswer
) -> tuple[Floats, float]:
    """The Wh needed, losses included, as 12 months × 24 hours; and the system's voltage."""
    appliances = read_request_loads(request, "off_grid", answer.notes)
    if {load.surge for load in appliances if load.type == "ac"} == {1}:
        note = Text("No load has a `surge`. A fridge or a pump can start at 4 times its power.")
        answer.notes.append(note)
    dc, ac = loads.demand(appliances, "dc"), loads.demand(appliances, "ac")
    controller, inverter = request.controller_efficiency, request.inverter_efficiency
    hourly = dc / controller + ac / (controller * inverter)
    hourly[hourly.sum(axis=1) < _MIN_DAILY_WH] = 0
    daily = hourly.sum(axis=1)
    if not daily.any():
        raise InfeasibleError(Text("The loads use no energy. Check their power, hours and months."))
    steady, surge = loads.inverter_power(appliances, request.simultaneity)
    voltage = request.voltage or context.provenance.record(
        "off_grid.voltage", offgrid.system_voltage(steady + dc.max(), daily.max()), "derived"
    )
    busiest = daily.argmax()
    answer.add(ac_wh=ac[busiest].sum(), dc_wh=dc[busiest].sum(), daily_wh=daily[busiest])
    answer.add(monthly_daily_wh=daily.tolist(), voltage_v=voltage)
    answer.add(inverter_w=steady, inverter_surge_w=surge)
    return hourly, voltage


def _plane(
    request: OffGridRequest, daily_wh: Floats, context: DesignContext, answer: PartialAnswer
) -> Plane:
    study, tilt, azimuth = context.study, request.tilt, request.azimuth
    if azimuth is None and study and study.given("azimuth") is not None:
        azimuth = context.provenance.record("off_grid.azimuth", study.array.azimuth, "file")
    best = search_plane(context.resource, None, azimuth, daily_wh)
    answer.add(best_tilt=best[0])
    on_roof = study and study.roof
    if study and on_roof:
        best = study.plane
    elif tilt is not None:
        best = search_plane(context.resource, tilt, azimuth, daily_wh)
    plane = context.record_plane("off_grid", (tilt, azimuth), best, "file" if on_roof else "best")
    answer.add(tilt=plane[0], azimuth=plane[1])
    return plane


def _bank(
    request: OffGridRequest, array: OffGridArray, daily_wh: float, answer: PartialAnswer
) -> float:
    """Size the bank, check it against the array's charge current, and return its Ah."""
    needed = battery.capacity_ah(
        daily_wh,
        autonomy_days=request.autonomy_days,
        voltage=array.voltage,
        depth_of_discharge=request.depth_of_discharge,
    )
    answer.add(required_ah=needed)
    unit = request.battery
    series, parallel = battery.size_bank(
        needed, array.voltage, unit_ah=unit.capacity_ah, unit_voltage=unit.voltage
    )
    capacity, largest = parallel * unit.capacity_ah, _MAX_CHARGE_HOURS * array.charge_a
    answer.add(
        capacity_ah=capacity,
        batteries=series * parallel,
        batteries_in_series=series,
        batteries_in_parallel=parallel,
        charge_current_a=array.charge_a,
        max_capacity_ah=largest,
        charge_current_ok=bool(capacity <= largest),
    )
    if capacity > largest:
        answer.notes.append(
            Text(
                "The array's {charge_a:.1f} A is too little to charge {capacity:,.0f} Ah of "
                "lead-acid fully. Add modules, or take fewer days of autonomy.",
                charge_a=array.charge_a,
                capacity=capacity,
            )
        )
    if capacity < _MIN_CHARGE_HOURS * array.charge_a:
        answer.notes.append(
            Text(
                "The array's {charge_a:.0f} A would fill the bank in under {min_charge_hours} "
                "hours. Check the battery's charge limit.",
                charge_a=array.charge_a,
                min_charge_hours=_MIN_CHARGE_HOURS,
            )
        )
    if parallel > _MAX_PARALLEL_BATTERIES:
        answer.notes.append(
            Text(
                "{parallel:,} battery strings in parallel age unevenly. Prefer larger cells.",
                parallel=parallel,
            )
        )
    return capacity


def _controllers(
    request: OffGridRequest, array: OffGridArray, coldest: float, answer: PartialAnswer
) -> None:
    volts = array.series * array.module.voc_at(coldest)
    answer.add(controller_current_a=array.controller_a, coldest_c=coldest, string_voc_cold_v=volts)
    limit = min(request.controller_max_voltage or volts, array.module.max_system_voltage)
    if volts > limit:
        raise InfeasibleError(
            Text(
                "No string fits: the shortest that charges {voltage:g} V reaches {volts:.0f} V at "
                "{coldest:g °C}, over the limit of {limit:g} V. Choose another controller or "
                "module.",
                voltage=array.voltage,
                volts=volts,
                coldest=coldest,
                limit=limit,
            )
        )
    count, amperes = offgrid.size_controllers(array)
    answer.add(controllers=count, controller_a=amperes)
    if (waste := 1 - array.usable_w / array.peak_w) > 0.25:
        answer.notes.append(
            Text(
                "A PWM controller wastes {waste:.0%} of these modules' power. An MPPT one would "
                "not.",
                waste=waste,
            )
        )


def _balance(
    follow: Callable[[Floats, Integers], EnergyBalance],
    supply: Floats,
    month: Integers,
    context: DesignContext,
    answer: PartialAnswer,
) -> EnergyBalance:
    """A study's own hours are followed as they are. Hours that were modelled here are reordered."""
    days, limits = (
        context.resource.light.weather.days,
        Text("Snow and the battery's ageing are not counted."),
    )
    if context.hours is None:
        answer.notes.append(
            Text(
                "Runs of clear and dull days were modelled around each month's mean. A month that "
                "is duller than usual leaves more demand unmet. {limits}",
                limits=limits,
            )
        )
        return follow(*battery.reorder_days(supply, month))
    if days == "varied":
        in_runs = follow(*battery.reorder_days(supply, month))
        answer.add(unmet_share_in_dull_spells=in_runs.unmet_share)
    answer.notes.append(sentences(_WEATHER_NOTES[days], limits))
    return follow(supply, month)
