"""`grid`: the array, its strings and inverter, its yield and its cost."""

from dataclasses import replace
from functools import partial

from energy.equipment import TYPICAL_INVERTER, Panel
from energy.sizing import economics
from energy.sizing.feasibility import InfeasibleError, round_down
from energy.sizing.grid import GridSizing, GridSystem
from energy.sizing.strings import Wiring
from horizon.errors import ShadelineError
from worker.schemas.design_request import GridRequest, Prices
from worker.sizing.draft import Draft
from worker.sizing.equipment import inverter_of, panel_of
from worker.sizing.setting import Setting

#: kWh a year for each kWp, below which a plane counts as dark.
_DARK = 1.0
_OVERSIZED_INVERTER = 0.8


def size_grid(asked: GridRequest, setting: Setting, draft: Draft) -> None:
    panel = panel_of(asked.module, "grid.module", setting, draft.notes)
    _check_goal(asked, panel)
    inverter = asked.inverter and inverter_of(asked.inverter, "grid.inverter", draft.notes)
    tilt, azimuth = plane = setting.plane_for("grid", asked.tilt, asked.azimuth)
    setting.plane, setting.module_area_m2 = plane, panel.area_m2
    monthly_yield = partial(setting.resource.monthly_ac, setting.resource.dc_power(*plane))
    air = setting.air
    draft.add(module=panel.name, module_w=panel.pmax, tilt=tilt, azimuth=azimuth)
    draft.add(inverter=inverter and inverter.name, coldest_c=air.coldest, hottest_c=air.hottest)
    wiring = Wiring(panel, inverter or TYPICAL_INVERTER, air, asked.max_dc_ac_ratio)
    sizing = GridSizing(wiring, monthly_yield, _ratio(asked, setting))
    if monthly_yield(sizing.ratio).sum() < _DARK:
        raise InfeasibleError("Next to no light reaches this plane. Choose another plane or place.")
    if inverter is None:
        sizing = _with_any_inverter(asked, sizing, draft)
    system = _system(asked, sizing)
    _describe(system, sizing.wiring, draft)
    if asked.roof_area_m2 is not None:
        draft.notes.append("The modules lie edge to edge: the roof's area has no margins or gaps.")
    if asked.annual_use_kwh:
        draft.add(share_of_use=system.monthly_kwh.sum() / max(asked.annual_use_kwh, 1e-9))
    if asked.prices:
        _price(system, asked.prices, asked.annual_use_kwh, draft)


def _check_goal(asked: GridRequest, panel: Panel) -> None:
    if asked.target_kwp and asked.annual_use_kwh:
        message = "grid has two goals. Give `target_kwp` or `annual_use_kwh`, not both."
        raise ShadelineError("invalid_field", message, "grid.target_kwp")
    if not (asked.target_kwp or asked.annual_use_kwh) and asked.roof_area_m2 is None:
        message = "grid has no goal. Give `roof_area_m2`, `target_kwp` or `annual_use_kwh`."
        raise ShadelineError("invalid_field", message, "grid")
    if asked.roof_area_m2 is not None and not panel.area_m2:
        message = "A roof area needs the module's size. Give its `length` and `width` in metres."
        raise ShadelineError("invalid_field", message, "grid.module.length")


def _ratio(asked: GridRequest, setting: Setting) -> float:
    if asked.dc_ac_ratio:
        return asked.dc_ac_ratio
    if setting.study:
        return setting.notes.record("grid.dc_ac_ratio", setting.study.options.dc_ac_ratio, "file")
    return setting.notes.record("grid.dc_ac_ratio", 1.2, "default")


def _with_any_inverter(asked: GridRequest, sizing: GridSizing, draft: Draft) -> GridSizing:
    """An array too small for a typical inverter's shortest string is left as small as it is."""
    wiring = sizing.wiring
    unbounded = replace(wiring, inverter=replace(wiring.inverter, mppt_min=0))
    loose = replace(sizing, wiring=unbounded)
    small = _system(asked, loose).layout.modules * wiring.vmp_hot < wiring.inverter.mppt_min
    draft.notes.append(
        "No inverter was given, so the voltage limits are a typical one's. Choose one that takes "
        "the string's three voltages, and give it here to have it checked."
        + (" An array this small needs microinverters, or a low-voltage one." if small else "")
    )
    return loose if small else sizing


def _system(asked: GridRequest, sizing: GridSizing) -> GridSystem:
    roof, each = asked.roof_area_m2, sizing.wiring.panel.area_m2 or 0.0
    if asked.target_kwp:
        system = sizing.for_power(asked.target_kwp)
    elif asked.annual_use_kwh:
        system = sizing.for_use(asked.annual_use_kwh)
    else:
        return sizing.for_roof(roof or 0.0, each)
    modules = system.layout.modules
    if roof is not None and modules > round_down(roof / each):
        raise InfeasibleError(
            f"The roof is too small: the goal takes {modules:,} modules on {modules * each:,.1f} "
            f"m², and {roof:g} m² hold {round_down(roof / each):,}. Give `roof_area_m2` alone to "
            "see what it can yield."
        )
    return system


def _describe(system: GridSystem, wiring: Wiring, draft: Draft) -> None:
    layout, inverter, lengths = system.layout, wiring.inverter, wiring.lengths()
    annual, ratio = system.monthly_kwh.sum(), system.kwp / system.inverter_kw
    draft.add(
        modules=layout.modules,
        modules_per_string=layout.series,
        strings=layout.strings,
        peak_power_kwp=system.kwp,
        area_m2=wiring.panel.area_m2 and layout.modules * wiring.panel.area_m2,
        inverters=layout.inverters,
        inverter_kw=system.inverter_kw,
        dc_ac_ratio=ratio,
        min_modules_per_string=lengths[0],
        max_modules_per_string=lengths[-1],
        string_voc_cold_v=layout.series * wiring.voc_cold,
        string_vmp_cold_v=layout.series * wiring.vmp_cold,
        string_vmp_hot_v=layout.series * wiring.vmp_hot,
        max_voltage_v=inverter.max_voltage,
        mppt_min_v=inverter.mppt_min or None,
        mppt_max_v=inverter.mppt_max,
        annual_kwh=annual,
        monthly_kwh=system.monthly_kwh.tolist(),
        specific_yield_kwh_kwp=annual / system.kwp,
    )
    draft.notes.append(
        "The data sheets set the counts, the voltages and the clipping. The yield of each kWp is "
        "the study's, or without one that of ordinary modules and a 96 % inverter."
    )
    if layout.strings > layout.inverters and not inverter.max_current:
        draft.notes.append(
            f"The DC current was not checked: each string gives up to {wiring.panel.isc:g} A. "
            "Give the inverter's `max_current`."
        )
    if inverter.rated_kw and ratio < _OVERSIZED_INVERTER:
        draft.notes.append(
            f"{system.inverter_kw:g} kW of inverter is much for {system.kwp:.3g} kWp. Another "
            "size would cost less."
        )


def _price(system: GridSystem, prices: Prices, use_kwh: float | None, draft: Draft) -> None:
    annual, upkeep = float(system.monthly_kwh.sum()), prices.upkeep_per_year
    cost = prices.fixed + prices.per_module * system.layout.modules
    cost += prices.per_kwp * system.kwp + prices.per_inverter_kw * system.inverter_kw
    draft.add(currency=prices.currency or None)
    if not cost:
        draft.notes.append("The prices hold no cost. Give `per_kwp`, `per_module` or `fixed`.")
        return
    draft.add(cost=cost)
    if annual > 1e-6:
        lcoe = economics.lcoe(
            cost,
            annual,
            upkeep=upkeep,
            years=prices.lifetime_years,
            discount_percent=prices.discount_percent,
            degradation_percent=prices.degradation_percent,
        )
        draft.add(lcoe_per_kwh=lcoe)
    if prices.electricity_per_kwh is None:
        draft.notes.append("For the payback, give `electricity_per_kwh`.")
        return
    saving = economics.yearly_saving(
        annual,
        used_kwh=min(prices.self_use * annual, use_kwh or annual),
        buy_price=prices.electricity_per_kwh,
        export_price=prices.export_per_kwh,
        upkeep=upkeep,
    )
    payback = economics.payback_years(cost, saving)
    draft.add(annual_saving=saving, payback_years=payback)
    if payback is None or payback > prices.lifetime_years:
        draft.notes.append(
            f"At these prices it does not pay back in {prices.lifetime_years} years."
        )
    if "self_use" not in prices.model_fields_set:
        draft.notes.append(
            "The payback takes every kWh to replace a bought one, as with net metering. A home "
            "without that or a battery uses far less of its own: give `self_use`."
        )
