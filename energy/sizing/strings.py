"""String sizing: strings that stay within an inverter's limits at any air temperature."""

from dataclasses import dataclass, replace

from energy.equipment import NOCT_RISE, Inverter, Module, Mount
from energy.site import Site
from energy.sizing.catalogue import TYPICAL_INVERTER
from energy.sizing.feasibility import InfeasibleError, round_down, round_up
from energy.weather import climate
from horizon.text import Text

#: °C. A typical year leaves out the rare cold snaps and heat waves that a system will live through.
COLD_MARGIN, HEAT_MARGIN = 10.0, 4.0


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
                Text(
                    "No string fits. It takes {least} modules in series to reach {min_vmp:g} V in "
                    "air of {hottest:g °C}, but at {coldest:g °C} no more than {most} stay within "
                    "{max_voc:g} V in open circuit and {max_vmp:g} V at peak power. Choose "
                    "another inverter or module, or check `coldest_c` and `hottest_c`.",
                    least=least,
                    min_vmp=min_vmp,
                    hottest=self.hottest,
                    coldest=self.coldest,
                    most=most,
                    max_voc=max_voc,
                    max_vmp=max_vmp,
                )
            )
        if inverter.max_current and module.isc > inverter.max_current:
            raise InfeasibleError(
                Text(
                    "No string fits: the module gives {isc:g} A, and the inverter takes "
                    "{max_current:g} A. Choose another inverter or module.",
                    isc=module.isc,
                    max_current=inverter.max_current,
                )
            )
        lengths = [series for series in range(least, most + 1) if self._per_inverter(series)]
        if not lengths:
            raise InfeasibleError(
                Text(
                    "No string fits: the shortest, of {least} modules, has {power:,.0f} W, which "
                    "is over {max_dc_ac_ratio:g} times the inverter's {rated_kw:g} kW. Choose a "
                    "larger inverter, or raise `max_dc_ac_ratio`.",
                    least=least,
                    power=least * module.pmax,
                    max_dc_ac_ratio=self.max_dc_ac_ratio,
                    rated_kw=inverter.rated_kw,
                )
            )
        return lengths

    def split(self, modules: int) -> list[int]:
        """The lengths of the fewest strings that hold exactly these modules, as even as can be."""
        shortest, *_, longest = self.lengths() * 2
        count = round_up(modules / longest)
        if count * shortest > modules:
            nearest = Text(" or ").join(
                str(n) for n in ((count - 1) * longest, count * shortest) if n
            )
            raise InfeasibleError(
                Text(
                    "No string fits: the inverter takes {shortest} to {longest} modules in "
                    "series, and {modules} cannot be shared out so. Use {nearest} modules, or "
                    "another inverter.",
                    shortest=shortest,
                    longest=longest,
                    modules=modules,
                    nearest=nearest,
                )
            )
        return [modules // count + (index < modules % count) for index in range(count)]

    def at_least(self, modules: int) -> list[int]:
        """The lengths of the fewest equal strings with this many modules or more."""
        layouts = [[series] * round_up(modules / series) for series in self.lengths()]
        return min(layouts, key=lambda each: (sum(each), self.inverters(each), len(each)))

    def at_most(self, modules: int) -> list[int]:
        """The equal strings that hold most of these modules, or none if they make no string."""
        layouts = [[n] * (modules // n) for n in self.lengths() if n <= modules]
        return min(
            layouts, key=lambda each: (-sum(each), self.inverters(each), len(each)), default=[]
        )

    def inverters(self, lengths: list[int]) -> int:
        """How many inverters take strings of these lengths."""
        return round_up(len(lengths) / max(self._per_inverter(sum(lengths) / len(lengths)), 1))

    def _per_inverter(self, series: float) -> int:
        """The most strings of this length that one inverter takes."""
        module, inverter, limits = self.module, self.inverter, [1e9]
        if inverter.rated_kw:
            limits.append(1000 * inverter.rated_kw * self.max_dc_ac_ratio / (series * module.pmax))
        if inverter.max_current:
            limits.append(inverter.max_current / module.isc)
        return round_down(min(limits))


def string_limits(
    module: Module,
    inverter: Inverter | None,
    air: tuple[float, float],
    mount: Mount,
    *,
    modules: int,
    max_dc_ac_ratio: float = 1.35,
) -> StringLimits:
    """The limits of an inverter, or of a typical one if its voltages are not known.

    An array of `modules` whose strings cannot reach that one's lowest voltage is not held to it.
    `air` is the coldest and the hottest, in °C.
    """
    if inverter and inverter.has_limits:
        return StringLimits(module, inverter, *air, max_dc_ac_ratio, mount)
    limits = StringLimits(module, TYPICAL_INVERTER, *air, max_dc_ac_ratio, mount)
    try:
        limits.split(modules)
    except InfeasibleError:
        return replace(limits, inverter=replace(TYPICAL_INVERTER, mppt_min=None))
    return limits


def assumed_air(site: Site, coldest: float | None, hottest: float | None) -> tuple[float, float]:
    """The extremes to design for in °C: those of some weather with a margin, else the climate's."""
    usual = climate.design_temperatures(site)
    return (
        usual[0] if coldest is None else round(max(coldest - COLD_MARGIN, -90)),
        usual[1] if hottest is None else round(min(hottest + HEAT_MARGIN, 60)),
    )
