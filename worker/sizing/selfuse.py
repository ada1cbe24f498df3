"""The site's own use in the `grid` section, and what the system saves on it."""

from dataclasses import asdict

import numpy as np

from energy.arrays import Floats
from energy.errors import EnergyError
from energy.site import DAYS_IN_MONTH
from energy.sizing import loads
from energy.sizing.meter import profile_from_hours, read_profile
from energy.sizing.selfuse import SelfUse, balance_with_grid, home_profile
from horizon.errors import ShadelineError
from horizon.text import Text, sentences
from worker.schemas.design_request import GridRequest
from worker.sizing.context import DesignContext, PartialAnswer
from worker.sizing.loads import read_request_loads

_FIELD = "grid.consumption"
#: A profile that sums to less or more than this share of the yearly use is said to be scaled.
_ROUNDING = 0.01


def read_demand(request: GridRequest, context: DesignContext, notes: list[str]) -> Floats | None:
    """The use that a profile or the loads describe, in Wh as 365 days × 24 hours."""
    if (asked := request.consumption) is None:
        return None
    parts = []
    if asked.profile and asked.profile_csv:
        message = Text(
            "{field} has two profiles. Give `profile` or `profile_csv`, not both.", field=_FIELD
        )
        raise ShadelineError("invalid_field", message, f"{_FIELD}.profile")
    try:
        if asked.profile:
            parts.append(profile_from_hours(1000 * np.array(asked.profile)))
        if asked.profile_csv:
            parts.append(read_profile(asked.profile_csv, context.site, notes))
    except EnergyError as error:
        field = f"{_FIELD}.{'profile' if asked.profile else 'profile_csv'}"
        raise EnergyError(error.code, error.message, field) from error
    if asked.loads or asked.loads_csv:
        listed = read_request_loads(asked, _FIELD, notes)
        by_month = loads.demand(listed, "ac") + loads.demand(listed, "dc")
        parts.append(by_month.repeat(DAYS_IN_MONTH, axis=0))
    if not parts:
        return None
    demand = np.sum(parts, axis=0)
    if (kwh := demand.sum() / 1000) < 1e-6:
        raise ShadelineError(
            "invalid_field", Text("{field} uses no energy. Check it.", field=_FIELD), _FIELD
        )
    if asked.annual_kwh and abs(asked.annual_kwh / kwh - 1) > _ROUNDING:
        notes.append(
            Text("The hourly use, {kwh:,.0f} kWh a year, was scaled to `annual_kwh`.", kwh=kwh)
        )
    return demand * (asked.annual_kwh or kwh) / kwh


def yearly_use(request: GridRequest, demand: Floats | None) -> float | None:
    """The site's kWh a year, if anything says."""
    if demand is not None:
        return float(demand.sum()) / 1000
    return (request.consumption and request.consumption.annual_kwh) or request.annual_use_kwh


def add_self_use(
    request: GridRequest,
    demand: Floats | None,
    ac_power: Floats,
    context: DesignContext,
    answer: PartialAnswer,
) -> SelfUse | None:
    """Follow the system's AC watts against the use, unless nothing that was asked needs it."""
    annual, use = answer.figures["annual_kwh"], yearly_use(request, demand)
    prices, battery = request.prices, request.battery
    if prices and prices.self_use is not None:
        used = min(prices.self_use * annual, use or annual)
        if request.consumption or battery:
            answer.notes.append(
                Text("`self_use` was given, so the hours of use were not followed.")
            )
        answer.add(self_use=used / annual)
        return SelfUse(used, annual - used, (use or annual) - used)
    if not (use or battery or (prices and prices.electricity_per_kwh is not None)):
        return None
    if demand is None:
        demand = home_profile(
            context.provenance.record(
                f"{_FIELD}.annual_kwh", use or annual, "derived" if use else "default"
            )
        )
        note = sentences(
            Text("The self-use is for a typical home's day."),
            None if use else Text("That home uses as much in a year as the system yields."),
            Text(
                "Real use comes in bursts, so its self-use is often lower. Give `consumption` "
                "with a meter's profile, or `self_use` 1 for net metering."
            ),
        )
        answer.notes.append(note)
    supply, day = context.resource.by_hour(ac_power)
    found = balance_with_grid(supply, demand[day])
    if battery:
        answer.add(
            battery_kwh=battery.capacity_kwh, self_use_without_battery=found.self_used_kwh / annual
        )
        found = balance_with_grid(
            supply,
            demand[day],
            battery_wh=1000 * battery.capacity_kwh,
            battery_w=1000 * (battery.power_kw or np.inf),
            efficiency=battery.efficiency,
        )
    use = found.self_used_kwh + found.imported_kwh
    answer.add(**asdict(found), use_kwh=use, self_use=min(found.self_used_kwh / annual, 1))
    answer.add(self_sufficiency=found.self_used_kwh / use if use else None)
    return found
