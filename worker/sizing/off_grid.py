"""`off_grid`: from the loads to the array, bank, controller and inverter, and a year's trial."""

from energy.arrays import Floats
from energy.site import DAYS_IN_MONTH
from energy.sizing import battery, loads, off_grid
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.off_grid import Generator
from energy.sizing.resource import Plane, SolarResource, best_plane_for_worst_month
from worker.schemas.design_request import OffGridRequest
from worker.sizing.draft import Draft
from worker.sizing.equipment import panel_of
from worker.sizing.loads import loads_of
from worker.sizing.setting import Setting
from worker.sizing.stored_study import REBUILT_SOURCE

#: Watt-hours a day below which a month has no demand.
_IDLE = 1e-6
#: Lead-acid should not be charged in fewer hours than this.
_FASTEST_CHARGE_HOURS = 5
#: A lead-acid bank that takes more hours than this to charge never charges fully.
_LONGEST_CHARGE_HOURS = 25
#: The notices of weather whose hours were modelled from monthly sums.
_MODELLED = {"weather_estimated", "weather_from_monthly"}
_MOST_PARALLEL, _NOTABLE_SHORTFALL = 2, 0.01


def size_off_grid(asked: OffGridRequest, setting: Setting, draft: Draft) -> None:
    panel = panel_of(asked.module, "off_grid.module", setting, draft.notes)
    light = setting.resource
    hourly, voltage = _demand(asked, setting, draft)
    daily = hourly.sum(axis=1)
    plane = _plane(asked, daily, setting, draft)
    if setting.plane is None:
        setting.plane, setting.module_area_m2 = plane, panel.area_m2

    sun_hours = light.monthly_poa(*plane) / DAYS_IN_MONTH
    draft.add(monthly_peak_sun_hours=sun_hours.tolist(), module=panel.name, module_w=panel.pmax)
    month = off_grid.worst_month(sun_hours, daily)
    watts = daily[month] / (asked.performance_ratio * sun_hours[month])
    draft.add(worst_month=month + 1, peak_sun_hours=sun_hours[month], required_wp=watts)
    generator = off_grid.generator_for(watts, panel, asked.controller, voltage)
    draft.add(
        modules=generator.series * generator.parallel,
        modules_in_series=generator.series,
        strings=generator.parallel,
        peak_power_wp=generator.peak_w,
    )
    bank_ah = _bank(asked, generator, daily.max(), draft)
    _controller(asked, generator, setting.air.coldest, draft)
    dc_power = light.dc_power(*plane) * generator.usable_w / 1000
    _simulate(asked, light, dc_power, hourly, bank_ah * voltage, draft)


def _demand(asked: OffGridRequest, setting: Setting, draft: Draft) -> tuple[Floats, float]:
    """12 × 24 Wh with losses, and the system's voltage."""
    appliances = loads_of(asked, draft.notes)
    dc, ac = loads.demand(appliances, "dc"), loads.demand(appliances, "ac")
    hourly = loads.drawn(
        dc, ac, controller=asked.controller_efficiency, inverter=asked.inverter_efficiency
    )
    hourly[hourly.sum(axis=1) < _IDLE] = 0
    daily = hourly.sum(axis=1)
    if not daily.any():
        raise InfeasibleError("The loads use no energy. Check their power, hours and months.")
    steady, surge = loads.inverter_power(appliances, asked.simultaneity)
    voltage = asked.voltage or setting.notes.record(
        "off_grid.voltage", off_grid.system_voltage(steady + dc.max(), daily.max()), "derived"
    )
    busiest = daily.argmax()
    draft.add(ac_wh=ac[busiest].sum(), dc_wh=dc[busiest].sum(), daily_wh=daily[busiest])
    draft.add(monthly_daily_wh=daily.tolist(), voltage_v=voltage)
    draft.add(inverter_w=steady, inverter_surge_w=surge)
    return hourly, voltage


def _plane(asked: OffGridRequest, daily: Floats, setting: Setting, draft: Draft) -> Plane:
    study, azimuth = setting.study, asked.azimuth
    if azimuth is None and study and study.given("azimuth") is not None:
        azimuth = setting.notes.record("off_grid.azimuth", study.array.azimuth, "file")
    best = best_plane_for_worst_month(setting.resource, daily, tilt=None, azimuth=azimuth)
    rest = best
    if asked.tilt is not None:
        rest = best_plane_for_worst_month(setting.resource, daily, tilt=asked.tilt, azimuth=azimuth)
    plane = setting.record_plane("off_grid", (asked.tilt, azimuth), rest, "best")
    draft.add(tilt=plane[0], azimuth=plane[1], best_tilt=best[0])
    return plane


def _bank(asked: OffGridRequest, generator: Generator, daily_wh: float, draft: Draft) -> float:
    voltage, unit = generator.voltage, asked.battery
    needed = battery.capacity_ah(
        daily_wh,
        autonomy_days=asked.autonomy_days,
        voltage=voltage,
        depth_of_discharge=asked.depth_of_discharge,
    )
    draft.add(required_ah=needed)
    series, parallel = battery.size_bank(
        needed, voltage, unit_ah=unit.capacity_ah, unit_voltage=unit.voltage
    )
    capacity = parallel * unit.capacity_ah
    largest = _LONGEST_CHARGE_HOURS * generator.charge_a
    draft.add(
        capacity_ah=capacity,
        batteries=series * parallel,
        batteries_in_series=series,
        batteries_in_parallel=parallel,
        charge_current_a=generator.charge_a,
        max_capacity_ah=largest,
        charge_current_ok=bool(capacity <= largest),
    )
    if capacity > largest:
        draft.notes.append(
            f"The array's {generator.charge_a:.1f} A are too few to charge {capacity:,.0f} "
            "Ah of lead-acid fully. Add modules, or take fewer days of autonomy."
        )
    if capacity < _FASTEST_CHARGE_HOURS * generator.charge_a:
        draft.notes.append(
            f"The array's {generator.charge_a:.0f} A would fill the bank in under "
            f"{_FASTEST_CHARGE_HOURS} hours. Check the battery's charge limit."
        )
    if parallel > _MOST_PARALLEL:
        draft.notes.append(
            f"{parallel:,} battery strings in parallel age unevenly. Prefer larger cells."
        )
    return capacity


def _controller(asked: OffGridRequest, generator: Generator, coldest: float, draft: Draft) -> None:
    volts = generator.series * generator.panel.voc_at(coldest)
    draft.add(controller_current_a=generator.controller_a)
    draft.add(coldest_c=coldest, string_voc_cold_v=volts)
    limit = min(asked.controller_max_voltage or volts, generator.panel.max_system_voltage)
    if volts > limit:
        raise InfeasibleError(
            f"No string fits: the shortest that charges {generator.voltage:g} V reaches "
            f"{volts:.0f} V at {coldest:g} °C, over the limit of {limit:g} V. Choose another "
            "controller or module."
        )
    count, amperes = off_grid.controllers_for(generator)
    draft.add(controllers=count, controller_a=amperes)
    if (waste := 1 - generator.usable_w / generator.peak_w) > 0.25:
        draft.notes.append(f"A PWM controller wastes {waste:.0%} of these modules. MPPT would not.")


def _simulate(
    asked: OffGridRequest,
    resource: SolarResource,
    dc_power: Floats,
    demand: Floats,
    bank_wh: float,
    draft: Draft,
) -> None:
    supply, month = resource.hourly_dc(dc_power)
    codes = {notice.code for notice in resource.light.weather.notices}
    if not codes & _MODELLED and resource.light.weather.source != REBUILT_SOURCE:
        weather = "The battery was followed through the days of the study's weather, in their order"
        caveat = "A duller year than those leaves more demand unmet."
    elif "weather_mean_day" in codes:
        weather = "The battery was followed through the study's mean days, none of which is dull"
        caveat = "Real weather leaves more demand unmet, so run the study without `monthly_model`."
    else:
        supply, month = battery.reorder_days(supply, month)
        weather = "Runs of clear and dull days were modelled about each month's mean"
        caveat = "A month that is duller than usual leaves more demand unmet."
    draft.notes.append(f"{weather}. Snow and the battery's ageing are not counted. {caveat}")
    depth = asked.depth_of_discharge
    year = battery.simulate_battery(
        supply, month, demand, usable_wh=bank_wh * depth, efficiency=asked.battery_efficiency
    )
    draft.add(
        unmet_share=year.unmet_share,
        monthly_unmet_share=year.monthly_unmet_share,
        days_short=year.days_short,
        lowest_state_of_charge=1 - depth * (1 - year.lowest_charge),
    )
    if year.unmet_share > _NOTABLE_SHORTFALL:
        draft.notes.append(
            "To leave less demand unmet, lower `performance_ratio` or add days of autonomy."
        )
