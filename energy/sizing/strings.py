"""Equal strings of modules that stay within an inverter's limits."""

from dataclasses import dataclass

from energy.equipment import GridInverter, Panel
from energy.sizing.feasibility import InfeasibleError, round_down, round_up
from energy.sizing.temperatures import Extremes


@dataclass(frozen=True)
class Layout:
    """`series` modules in each of `strings` strings, shared between `inverters`."""

    series: int
    strings: int
    inverters: int

    @property
    def modules(self) -> int:
        """All of them."""
        return self.series * self.strings


@dataclass(frozen=True)
class Wiring:
    """What limits the strings. A rated inverter takes `max_ratio` times its power in modules."""

    panel: Panel
    inverter: GridInverter
    air: Extremes
    max_ratio: float

    @property
    def voc_cold(self) -> float:
        """One module's highest voltage: at dawn, with its cells as cold as the air."""
        return self.panel.voc_at(self.air.coldest)

    @property
    def vmp_cold(self) -> float:
        """One module's highest working voltage."""
        return self.panel.vmp_at(self.air.coldest)

    @property
    def vmp_hot(self) -> float:
        """One module's lowest working voltage."""
        return self.panel.vmp_at(self.panel.cell_in_full_sun(self.air.hottest))

    def lengths(self) -> list[int]:
        """Every number of modules that a string may have."""
        inverter = self.inverter
        ceiling = min(inverter.max_voltage, self.panel.max_system_voltage)
        most = min(
            round_down(ceiling / self.voc_cold), round_down(inverter.mppt_max / self.vmp_cold)
        )
        least = round_up(inverter.mppt_min / max(self.vmp_hot, 1e-3))
        if least > most:
            raise InfeasibleError(
                f"No string fits. It takes {least} in series to reach {inverter.mppt_min:g} V in "
                f"air of {self.air.hottest:g} °C, but at {self.air.coldest:g} °C no more than "
                f"{most} stay within {ceiling:g} V open and {inverter.mppt_max:g} V at work. "
                "Choose another inverter or module, or check `coldest_c` and `hottest_c`."
            )
        if inverter.max_current and self.panel.isc > inverter.max_current:
            raise InfeasibleError(
                f"No string fits: the module gives {self.panel.isc:g} A, and the inverter takes "
                f"{inverter.max_current:g} A. Choose another inverter or module."
            )
        lengths = [series for series in range(least, most + 1) if self._strings_each(series)]
        if not lengths:
            raise InfeasibleError(
                f"No string fits: the shortest, of {least}, has {least * self.panel.pmax:,.0f} W, "
                f"over {self.max_ratio:g} times the inverter's {inverter.rated_kw:g} kW. Choose a "
                "larger inverter, or raise `max_dc_ac_ratio`."
            )
        return lengths

    def at_least(self, modules: int) -> Layout:
        """The fewest modules from this many up; then the fewest inverters and strings."""
        layouts = [self._layout(series, round_up(modules / series)) for series in self.lengths()]
        return min(layouts, key=lambda each: (each.modules, each.inverters, each.strings))

    def at_most(self, modules: int) -> Layout | None:
        """The most modules up to this many. `None` if they make no string."""
        layouts = [self._layout(n, modules // n) for n in self.lengths() if n <= modules]
        return min(
            layouts, key=lambda each: (-each.modules, each.inverters, each.strings), default=None
        )

    def _layout(self, series: int, strings: int) -> Layout:
        return Layout(series, strings, round_up(strings / self._strings_each(series)))

    def _strings_each(self, series: int) -> int:
        """The most strings that one inverter takes."""
        inverter, limits = self.inverter, [1e9]
        if inverter.rated_kw:
            limits.append(1000 * inverter.rated_kw * self.max_ratio / (series * self.panel.pmax))
        if inverter.max_current:
            limits.append(inverter.max_current / self.panel.isc)
        return round_down(min(limits))
