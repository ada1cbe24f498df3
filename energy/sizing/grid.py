"""A grid-connected system: its size for a roof, a power or a yearly use, and its cost of energy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energy.sizing.feasibility import MAX_MODULES, InfeasibleError, modules_needed, round_down
from energy.sizing.strings import StringLimits
from horizon.text import Text

#: The DC/AC ratio of a layout changes its yield a little, so larger ones may have to be tried.
_MAX_TRIES = 100


@dataclass(frozen=True, eq=False)
class GridSystem:
    """A sized system. `inverter_kw` is the AC rating of all its inverters together.

    `lengths` has the modules in each string, and is empty with microinverters.
    """

    modules: int
    lengths: list[int]
    inverters: int
    kwp: float
    inverter_kw: float

    @property
    def dc_ac_ratio(self) -> float:
        return self.kwp / self.inverter_kw


def wire_system(
    limits: StringLimits, modules: int, lengths: list[int], dc_ac_ratio: float
) -> GridSystem:
    """Give strings their inverters. `dc_ac_ratio` sizes one that has no rating of its own."""
    kwp, inverters = (
        modules * limits.module.pmax / 1000,
        limits.inverters(lengths) if lengths else modules,
    )
    rated_kw = limits.inverter.rated_kw
    return GridSystem(
        modules, lengths, inverters, kwp, rated_kw * inverters if rated_kw else kwp / dc_ac_ratio
    )


def size_system(
    limits: StringLimits,
    *,
    specific_yield: Callable[[float], float],
    dc_ac_ratio: float,
    target_kwp: float | None,
    annual_use_kwh: float | None,
    roof_area_m2: float | None,
) -> GridSystem:
    """The smallest system that meets a goal, or with no goal the largest that fits the roof.

    Parameters
    ----------
    specific_yield
        Gives the year's kWh per kWp at a DC/AC ratio.
    dc_ac_ratio
        Sizes an inverter that has no rating of its own.
    target_kwp, annual_use_kwh
        The goal: a peak DC power, or else a yearly AC energy.
    roof_area_m2
        The area that modules can cover. It needs the module's own area.

    Raises
    ------
    InfeasibleError
        If no string fits the inverter, or the system does not fit the roof.
    """
    module = limits.module

    def system_of(lengths: list[int]) -> GridSystem:
        return wire_system(limits, sum(lengths), lengths, dc_ac_ratio)

    module_m2 = module.area_m2 or 0.0
    if target_kwp:
        system = system_of(limits.at_least(modules_needed(1000 * target_kwp, module.pmax)))
    elif annual_use_kwh:
        module_wh = module.pmax * specific_yield(dc_ac_ratio)
        count = modules_needed(1000 * annual_use_kwh, module_wh)
        for _ in range(_MAX_TRIES):
            system = system_of(limits.at_least(count))
            if system.kwp * specific_yield(system.dc_ac_ratio) >= annual_use_kwh * (1 - 1e-9):
                break
            count = system.modules + 1
        else:
            raise InfeasibleError(
                Text("The inverter wastes too much of this power. Choose another.")
            )
    else:
        return system_of(_fill_roof(limits, roof_area_m2 or 0.0, module_m2))
    count = system.modules
    if roof_area_m2 is not None and count > (room := round_down(roof_area_m2 / module_m2)):
        raise InfeasibleError(
            Text(
                "The roof is too small: the goal takes {count:,} modules on {area:,.1f m²}, and "
                "{roof_area_m2:g m²} hold {room:,}. Give `roof_area_m2` alone to see what it can "
                "yield.",
                count=count,
                area=count * module_m2,
                roof_area_m2=roof_area_m2,
                room=room,
            )
        )
    return system


def _fill_roof(limits: StringLimits, roof_m2: float, module_m2: float) -> list[int]:
    room = round_down(roof_m2 / module_m2)
    if room > MAX_MODULES:
        raise InfeasibleError(
            Text(
                "The roof holds over {max_modules:,} modules. Design it in parts.",
                max_modules=MAX_MODULES,
            )
        )
    if layout := limits.at_most(room):
        return layout
    least = limits.lengths()[0]
    raise InfeasibleError(
        Text(
            "The roof is too small: {roof_m2:g m²} hold {room} of these modules, and the shortest "
            "string, of {least}, needs {area:.1f m²}.",
            roof_m2=roof_m2,
            room=room,
            least=least,
            area=least * module_m2,
        )
    )


def lcoe(
    cost: float,
    annual_kwh: float,
    *,
    upkeep: float,
    years: int,
    discount_percent: float,
    degradation_percent: float,
) -> float:
    """The levelised cost of a kWh: discounted cost over discounted energy.

    Parameters
    ----------
    cost, upkeep
        Paid at the start, and at the end of each of `years`, in any one currency.
    annual_kwh
        The first year's energy. It falls by `degradation_percent` in each year after that.
    """
    year = np.arange(1, years + 1)
    discount = (1 + discount_percent / 100) ** -year.astype(float)
    kwh = annual_kwh * (1 - degradation_percent / 100) ** (year - 1)
    return float((cost + upkeep * discount.sum()) / (kwh @ discount))
