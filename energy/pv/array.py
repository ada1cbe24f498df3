"""The panels and their inverter, as the user describes them."""

from dataclasses import dataclass
from math import isclose
from typing import get_args

from energy.light.albedo import Albedo, monthly_albedo
from energy.problems import EnergyError, Notice, require_one_of, require_within
from energy.pv.glass import GLASS, Reflection, Soiling
from energy.pv.inverter import Inverter
from energy.pv.module import Module

#: PVWatts' system losses in per cent, and the soiling that is among them.
DEFAULT_LOSSES, _SOILING_IN_DEFAULT = 14.08, 2.0
_LEAST_RATIO, _MOST_RATIO = 0.2, 5


@dataclass(frozen=True)
class Array:
    """Angles are in degrees, and `losses` in per cent, shade and inverter aside.

    A `module` and its count set `kwp`, and an inverter's `rated_kw` sets `dc_ac_ratio`.
    """

    tilt: float
    azimuth: float
    kwp: float = 1.0
    albedo: Albedo = 0.2
    losses: float = DEFAULT_LOSSES
    dc_ac_ratio: float = 1.2
    reflection: Reflection = "martin-ruiz"
    soiling: Soiling | None = None
    module: Module | None = None
    module_count: int | None = None
    inverter: Inverter | None = None

    def __post_init__(self) -> None:
        require_within("tilt", self.tilt, 0, 90)
        require_within("azimuth", self.azimuth, -360, 360)
        monthly_albedo(self.albedo)
        require_within("losses", self.losses, 0, 100)
        require_one_of("reflection", self.reflection, get_args(Reflection))
        if self.soiling is not None:
            require_one_of("soiling", self.soiling, get_args(Soiling))
        if self.module or self.module_count is not None:
            self._derive("kwp", self._kwp_of_modules(), "`module` and `module_count` make")
        require_within("kwp", self.kwp, 0, 1e6)
        if self.inverter and self.inverter.rated_kw:
            ratio = self._ratio_with(self.inverter.rated_kw)
            self._derive("dc_ac_ratio", ratio, "the inverter's rated_kw makes")
        require_within("dc_ac_ratio", self.dc_ac_ratio, _LEAST_RATIO, _MOST_RATIO)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What the choice of options means for the yield."""
        if GLASS[self.soiling].transmittance == 1 or self.losses != DEFAULT_LOSSES:
            return ()
        rest = 100 - (100 - DEFAULT_LOSSES) / (1 - _SOILING_IN_DEFAULT / 100)
        message = (
            f"Dirt is counted twice: by `soiling`, and as {_SOILING_IN_DEFAULT:g} % of the default "
            f"system losses of {DEFAULT_LOSSES} %. Give `losses` {rest:.2f} to count it once."
        )
        return (Notice("soiling_counted_twice", message),)

    def _kwp_of_modules(self) -> float:
        if self.module is None:
            message = "`module_count` needs a data sheet. Give `module` too, or `kwp` instead."
            raise EnergyError("invalid_field", message, "module")
        if self.module_count is None or self.module_count % 1:
            message = "`module` needs `module_count`. Give the whole number of modules."
            raise EnergyError("invalid_field", message, "module_count")
        require_within("module_count", self.module_count, 1, 500_000)
        return self.module.pmax * self.module_count / 1000

    def _ratio_with(self, rated_kw: float) -> float:
        if not _LEAST_RATIO <= self.kwp / rated_kw <= _MOST_RATIO:
            message = (
                f"An inverter of {rated_kw:g} kW does not suit an array of {self.kwp:g} kWp. Check "
                "`kwp`, and give inverter.rated_kw in kilowatts, for all inverters together."
            )
            raise EnergyError("invalid_field", message, "inverter.rated_kw")
        return self.kwp / rated_kw

    def _derive(self, field: str, value: float, cause: str) -> None:
        """Set a field that others fix, unless it was given as something else."""
        given = getattr(self, field)
        if given != getattr(Array, field) and not isclose(given, value, rel_tol=0.01):
            message = f"`{field}` is {given:g}, but {cause} it {value:.4g}. Leave `{field}` out."
            raise EnergyError("invalid_field", message, field)
        object.__setattr__(self, field, value)
