"""A `grid` design on its study's roof: the same modules and strings, or the best of them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from energy.arrays import Floats, Integers
from energy.roof.selection import choose_modules
from energy.roof.strings import form_strings
from energy.roof.system import RoofSystem, RoofYear, simulate_roof
from energy.sizing.feasibility import InfeasibleError, round_down, round_up
from energy.sizing.grid import GridSystem, wire_system
from energy.sizing.strings import StringLimits
from horizon.text import Text
from worker.schemas.design_request import GridRequest
from worker.sizing.context import DesignContext, PartialAnswer

#: Counts above the goal that are tried, for whole strings or for the last of a yearly use.
_MAX_TRIES = 40


class _Attempt(NamedTuple):
    kept: Integers
    limits: StringLimits
    system: GridSystem
    year: RoofYear


def size_on_roof(
    request: GridRequest,
    roof: RoofYear,
    limits_for: Callable[..., StringLimits],
    dc_ac_ratio: float,
    context: DesignContext,
    answer: PartialAnswer,
) -> tuple[GridSystem, StringLimits, Floats]:
    """The fewest of the roof's modules that meet the goal, or else all that there is room for.

    `limits_for` gives the limits for a number of `modules`. The result is the system, its limits,
    and its AC watts in each row. A goal that the roof cannot meet makes the answer infeasible.
    """
    layout, module, use_kwh = roof.system.layout, roof.system.circuit.module, request.annual_use_kwh
    room = wanted = len(layout)
    if request.roof_area_m2 is not None:
        room = wanted = min(room, round_down(request.roof_area_m2 / (module.area_m2 or 1)))
    if request.target_kwp:
        wanted = round_up(1000 * request.target_kwp / module.pmax)
    elif use_kwh:
        best_first = np.sort(roof.tracked_kwh)[::-1].cumsum() / roof.tracked_kwh.sum()
        at_best = best_first * roof.matched_kwh
        wanted = min(int(np.searchsorted(at_best, use_kwh * (1 - 1e-9))) + 1, room)

    def first_of(counts: range, enough: float) -> _Attempt | None:
        least = 0
        for count in islice((each for each in counts if each >= least), _MAX_TRIES):
            kept = choose_modules(layout, roof.tracked_kwh, np.full(len(layout), True), count)
            limits = limits_for(modules=min(map(len, layout.only(kept).subarrays.values())))
            try:
                system, year = _simulate(roof, kept, limits, context, dc_ac_ratio)
            except InfeasibleError as error:
                reasons.append(error)
                continue
            if year.annual_kwh >= enough * (1 - 1e-9):
                return _Attempt(kept, limits, system, year)
            # The places that are left are no better than these.
            least = min(int(count * enough / max(year.annual_kwh, 1e-9)), room)
        return None

    reasons = [InfeasibleError(Text("The roof is too small: it holds none of these modules."))]
    meeting = first_of(range(max(wanted, 1), room + 1), use_kwh or 0)
    if not (found := meeting or first_of(range(room, 0, -1), 0)):
        raise reasons[-1]
    if not meeting and (use_kwh or request.target_kwp):
        reason = Text(
            "The roof is too small for the goal. These figures are for the {count} modules that "
            "it takes. Leave the goal out to accept them.",
            count=len(found.kept),
        )
        answer.add(feasible=False, reason=reason)
    _describe(found, roof, answer)
    return found.system, found.limits, found.year.hours.power.ac


def _describe(found: _Attempt, roof: RoofYear, answer: PartialAnswer) -> None:
    kept, strings, kind = found.kept, found.year.system.strings, found.year.system.electronics
    answer.add(electronics=kind, mismatch_loss=found.year.mismatch_loss(kind))
    if kind != "microinverters":
        answer.add(roof_strings=[(kept[list(each)] + 1).tolist() for each in strings])
    if len(kept) < (count := len(roof.system.layout)):
        answer.notes.append(
            Text(
                "These are the best {kept} of the study's {count} modules. To make the study and "
                "its report describe them, give it `roof.module_count` {kept}.",
                kept=len(kept),
                count=count,
            )
        )
    elif strings != roof.system.strings:
        answer.notes.append(
            Text("The study's strings do not suit these limits, so others were formed.")
        )
    else:
        answer.notes.append(Text("The modules, their shade and their wiring are the study's."))


def _simulate(
    roof: RoofYear, kept: Integers, limits: StringLimits, context: DesignContext, ratio: float
) -> tuple[GridSystem, RoofYear]:
    is_whole = len(kept) == len(roof.system.layout)
    system = roof.system if is_whole else roof.system.only(kept)
    shade = roof.shade if is_whole else roof.shade.only(kept)
    if context.request.grid and context.request.grid.inverter:
        system = replace(system, min_voltage=limits.inverter.mppt_min or 0.0)
    is_wired = bool(system.strings) or system.electronics == "microinverters"
    if system.electronics == "string":
        is_wired = is_wired and set(map(len, system.strings)) <= set(limits.lengths())
    if not is_wired:
        system = replace(system, strings=form_strings(system, shade, _for_wiring(system, limits)))
    lengths = [] if system.electronics == "microinverters" else list(map(len, system.strings))
    wired = wire_system(limits, len(kept), lengths, ratio)

    asked, array = context.resource.array, system.array
    options = {name: getattr(asked, name) for name in ("albedo", "losses", "mount")}
    if not np.isclose(wired.dc_ac_ratio, array.dc_ac_ratio):
        inverter = array.inverter and replace(array.inverter, rated_kw=None)
        options |= {"inverter": inverter, "dc_ac_ratio": float(np.clip(wired.dc_ac_ratio, 0.2, 5))}
    array = replace(array, **options)
    is_same = is_whole and array == roof.system.array and system.strings == roof.system.strings
    if is_same and system.min_voltage == roof.system.min_voltage:
        return wired, roof
    return wired, simulate_roof(replace(system, array=array), shade)


def _for_wiring(system: RoofSystem, limits: StringLimits) -> StringLimits:
    """Optimisers raise a short string's voltage, so no string of them is too short here."""
    if system.electronics == "string":
        return limits
    return replace(limits, inverter=replace(limits.inverter, mppt_min=None))
