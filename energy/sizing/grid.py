"""A grid-connected array, from a roof area, a target power or a yearly use."""

from collections.abc import Callable
from dataclasses import dataclass

from energy.arrays import Floats
from energy.sizing.feasibility import MAX_MODULES, InfeasibleError, modules_needed, round_down
from energy.sizing.strings import Layout, Wiring

#: A layout's own inverter changes the yield a little, so a few larger ones may have to be tried.
_TRIES = 100


@dataclass(frozen=True, eq=False)
class GridSystem:
    """`inverter_kw` is the AC rating of all inverters together."""

    layout: Layout
    kwp: float
    inverter_kw: float
    monthly_kwh: Floats


@dataclass(frozen=True, eq=False)
class GridSizing:
    """`ratio` is peak DC power over AC power, for an inverter with no rating of its own."""

    wiring: Wiring
    monthly_yield: Callable[[float], Floats]
    ratio: float

    def for_roof(self, area_m2: float, module_m2: float) -> GridSystem:
        """As many modules as the area holds in whole strings."""
        room = round_down(area_m2 / module_m2)
        if room > MAX_MODULES:
            raise InfeasibleError(
                f"The roof holds over {MAX_MODULES:,} modules. Design it in parts."
            )
        if layout := self.wiring.at_most(room):
            return self._system(layout)
        least = self.wiring.lengths()[0]
        raise InfeasibleError(
            f"The roof is too small: {area_m2:g} m² hold {room} of these modules, and the shortest "
            f"string, of {least}, needs {least * module_m2:.1f} m²."
        )

    def for_power(self, kwp: float) -> GridSystem:
        """The fewest modules that reach this peak power."""
        return self._system(
            self.wiring.at_least(modules_needed(1000 * kwp, self.wiring.panel.pmax))
        )

    def for_use(self, annual_kwh: float) -> GridSystem:
        """The fewest modules that make this much in a year."""
        per_kwp = self.monthly_yield(self.ratio).sum()
        count = modules_needed(1000 * annual_kwh, self.wiring.panel.pmax * per_kwp)
        for _ in range(_TRIES):
            system = self._system(self.wiring.at_least(count))
            if system.monthly_kwh.sum() >= annual_kwh * (1 - 1e-9):
                return system
            count = system.layout.modules + 1
        raise InfeasibleError("The inverter wastes too much of this array's power. Choose another.")

    def _system(self, layout: Layout) -> GridSystem:
        kwp, rated = layout.modules * self.wiring.panel.pmax / 1000, self.wiring.inverter.rated_kw
        inverter_kw = rated * layout.inverters if rated else kwp / self.ratio
        return GridSystem(layout, kwp, inverter_kw, kwp * self.monthly_yield(kwp / inverter_kw))
