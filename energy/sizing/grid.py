"""A grid-connected system: its size for a roof, a power or a yearly use, and its cost of energy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats
from energy.sizing.feasibility import MAX_MODULES, InfeasibleError, modules_needed, round_down
from energy.sizing.strings import StringLayout, StringLimits

#: The DC/AC ratio of a layout changes its yield a little, so larger ones may have to be tried.
_MAX_TRIES = 100


@dataclass(frozen=True, eq=False)
class GridSystem:
    """A sized system. `inverter_kw` is the AC rating of all its inverters together."""

    layout: StringLayout
    kwp: float
    inverter_kw: float
    monthly_kwh: Floats


def size_system(
    limits: StringLimits,
    *,
    monthly_yield: Callable[[float], Floats],
    dc_ac_ratio: float,
    target_kwp: float | None,
    annual_use_kwh: float | None,
    roof_area_m2: float | None,
) -> GridSystem:
    """The smallest system that meets a goal, or with no goal the largest that fits the roof.

    Parameters
    ----------
    monthly_yield
        Gives each month's kWh per kWp at a DC/AC ratio.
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
    module, rated_kw = limits.module, limits.inverter.rated_kw

    def system_of(layout: StringLayout) -> GridSystem:
        kwp = layout.modules * module.pmax / 1000
        inverter_kw = rated_kw * layout.inverters if rated_kw else kwp / dc_ac_ratio
        return GridSystem(layout, kwp, inverter_kw, kwp * monthly_yield(kwp / inverter_kw))

    module_m2 = module.area_m2 or 0.0
    if target_kwp:
        system = system_of(limits.at_least(modules_needed(1000 * target_kwp, module.pmax)))
    elif annual_use_kwh:
        module_wh = module.pmax * monthly_yield(dc_ac_ratio).sum()
        count = modules_needed(1000 * annual_use_kwh, module_wh)
        for _ in range(_MAX_TRIES):
            system = system_of(limits.at_least(count))
            if system.monthly_kwh.sum() >= annual_use_kwh * (1 - 1e-9):
                break
            count = system.layout.modules + 1
        else:
            raise InfeasibleError("The inverter wastes too much of this power. Choose another.")
    else:
        return system_of(_fill_roof(limits, roof_area_m2 or 0.0, module_m2))
    count = system.layout.modules
    if roof_area_m2 is not None and count > (room := round_down(roof_area_m2 / module_m2)):
        raise InfeasibleError(
            f"The roof is too small: the goal takes {count:,} modules on {count * module_m2:,.1f} "
            f"m², and {roof_area_m2:g} m² hold {room:,}. Give `roof_area_m2` alone to see what it "
            "can yield."
        )
    return system


def _fill_roof(limits: StringLimits, roof_m2: float, module_m2: float) -> StringLayout:
    room = round_down(roof_m2 / module_m2)
    if room > MAX_MODULES:
        raise InfeasibleError(f"The roof holds over {MAX_MODULES:,} modules. Design it in parts.")
    if layout := limits.at_most(room):
        return layout
    least = limits.lengths()[0]
    raise InfeasibleError(
        f"The roof is too small: {roof_m2:g} m² hold {room} of these modules, and the shortest "
        f"string, of {least}, needs {least * module_m2:.1f} m²."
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
