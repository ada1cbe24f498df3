"""String sizing: equal strings that stay within an inverter's limits at any air temperature."""

from dataclasses import dataclass
from typing import NamedTuple

from energy.equipment import NOCT_RISE, Inverter, Module, Mount
from energy.sizing.feasibility import InfeasibleError, round_down, round_up


class StringLayout(NamedTuple):
    """`series` modules in each of `strings` strings, shared between `inverters`."""

    series: int
    strings: int
    inverters: int

    @property
    def modules(self) -> int:
        return self.series * self.strings


@dataclass(frozen=True)
class StringLimits:
    """The strings that a module and an inverter allow.

    Parameters
    ----------
    coldest, hottest
        The extremes of the air, in °C.
    max_dc_ac_ratio
        The peak DC power that one inverter may be given, over its AC rating.
    mount
        Modules close to a roof run hotter.
    """

    module: Module
    inverter: Inverter
    coldest: float
    hottest: float
    max_dc_ac_ratio: float
    mount: Mount = "open_rack"

    @property
    def voc_cold(self) -> float:
        """One module's highest voltage, reached at dawn with its cells as cold as the air."""
        return self.module.voc_at(self.coldest)

    @property
    def vmp_cold(self) -> float:
        """One module's highest working voltage."""
        return self.module.vmp_at(self.coldest)

    @property
    def vmp_hot(self) -> float:
        """One module's lowest working voltage, with its NOCT rise scaled to 1,000 W/m²."""
        noct = self.module.noct + NOCT_RISE[self.mount]
        return self.module.vmp_at(self.hottest + (noct - 20) * 1000 / 800)

    def lengths(self) -> list[int]:
        """Every number of modules that a string may have. Raises `InfeasibleError` if none."""
        module, inverter = self.module, self.inverter
        max_voc = min(filter(None, (inverter.max_voltage, module.max_system_voltage)))
        min_vmp, max_vmp = inverter.mppt_min or 0, inverter.mppt_max or max_voc
        most = round_down(min(max_voc / self.voc_cold, max_vmp / self.vmp_cold))
        least = round_up(min_vmp / max(self.vmp_hot, 1e-3))
        if least > most:
            raise InfeasibleError(
                f"No string fits. It takes {least} modules in series to reach {min_vmp:g} V in air "
                f"of {self.hottest:g} °C, but at {self.coldest:g} °C no more than {most} stay "
                f"within {max_voc:g} V in open circuit and {max_vmp:g} V at peak power. Choose "
                "another inverter or module, or check `coldest_c` and `hottest_c`."
            )
        if inverter.max_current and module.isc > inverter.max_current:
            raise InfeasibleError(
                f"No string fits: the module gives {module.isc:g} A, and the inverter takes "
                f"{inverter.max_current:g} A. Choose another inverter or module."
            )
        lengths = [series for series in range(least, most + 1) if self._per_inverter(series)]
        if not lengths:
            raise InfeasibleError(
                f"No string fits: the shortest, of {least} modules, has {least * module.pmax:,.0f} "
                f"W, which is over {self.max_dc_ac_ratio:g} times the inverter's "
                f"{inverter.rated_kw:g} kW. Choose a larger inverter, or raise `max_dc_ac_ratio`."
            )
        return lengths

    def at_least(self, modules: int) -> StringLayout:
        """The smallest layout with this many modules or more, on the fewest inverters."""
        layouts = [self._layout(series, round_up(modules / series)) for series in self.lengths()]
        return min(layouts, key=lambda each: (each.modules, each.inverters, each.strings))

    def at_most(self, modules: int) -> StringLayout | None:
        """The largest layout with up to this many modules, or `None` if they make no string."""
        layouts = [self._layout(n, modules // n) for n in self.lengths() if n <= modules]
        return min(
            layouts, key=lambda each: (-each.modules, each.inverters, each.strings), default=None
        )

    def _layout(self, series: int, strings: int) -> StringLayout:
        return StringLayout(series, strings, round_up(strings / self._per_inverter(series)))

    def _per_inverter(self, series: int) -> int:
        """The most strings of this length that one inverter takes."""
        module, inverter, limits = self.module, self.inverter, [1e9]
        if inverter.rated_kw:
            limits.append(1000 * inverter.rated_kw * self.max_dc_ac_ratio / (series * module.pmax))
        if inverter.max_current:
            limits.append(inverter.max_current / module.isc)
        return round_down(min(limits))
