"""A PV array, and the chain from the irradiance on its plane to the inverter's output."""

from dataclasses import dataclass, field
from math import isclose, prod
from typing import get_args

import numpy as np

from energy.arrays import Floats
from energy.equipment import (
    Inverter,
    Module,
    Mount,
    ac_output,
    datasheet_output,
    full_load,
    pvwatts_output,
)
from energy.errors import EnergyError, require_one_of, require_within
from energy.iam import SOILING_LEVELS, Reflection, Soiling, apply_iam
from energy.irradiance import IrradianceComponents
from energy.shading import ShadingFactors
from energy.transposition import Albedo, PoaIrradiance, monthly_albedo, poa_irradiance
from horizon.errors import Notice
from horizon.text import Text

#: PVWatts' system losses in per cent (Dobos, 2014), but for its 3 % of shade, which is measured.
SYSTEM_LOSSES = {
    "soiling": 2.0,
    "mismatch": 2.0,
    "wiring": 2.0,
    "connections": 0.5,
    "light_induced_degradation": 1.5,
    "nameplate_rating": 1.0,
    "availability": 3.0,
}
_LEAST_RATIO, _MOST_RATIO = 0.2, 5


@dataclass(frozen=True)
class Array:
    """The modules and their inverter. The fields are the request's, under the same names.

    Angles are in degrees. `losses` is in per cent, and leaves out shade and the inverter. By
    default it is made of `SYSTEM_LOSSES`. A `module` with its count sets `kwp`, and an inverter's
    `rated_kw` sets `dc_ac_ratio`.
    """

    tilt: float
    azimuth: float
    kwp: float = 1.0
    albedo: Albedo = 0.2
    losses: float | None = None
    dc_ac_ratio: float = 1.2
    reflection: Reflection = "martin-ruiz"
    soiling: Soiling | None = None
    module: Module | None = None
    module_count: int | None = None
    inverter: Inverter | None = None
    mount: Mount = "open_rack"

    def __post_init__(self) -> None:
        require_within("tilt", self.tilt, 0, 90)
        require_within("azimuth", self.azimuth, -360, 360)
        monthly_albedo(self.albedo)
        require_within("losses", self.system_losses, 0, 100)
        require_one_of("mount", self.mount, get_args(Mount))
        require_one_of("reflection", self.reflection, get_args(Reflection))
        if self.soiling is not None:
            require_one_of("soiling", self.soiling, get_args(Soiling))
        if self.module or self.module_count is not None:
            self._derive("kwp", self._kwp_of_modules(), Text("`module` and `module_count` make"))
        require_within("kwp", self.kwp, 0, 1e6)
        if self.inverter and self.inverter.rated_kw:
            ratio = self._ratio_with(self.inverter.rated_kw)
            self._derive("dc_ac_ratio", ratio, Text("the inverter's rated_kw makes"))
        require_within("dc_ac_ratio", self.dc_ac_ratio, _LEAST_RATIO, _MOST_RATIO)

    @property
    def itemised_losses(self) -> dict[str, float]:
        """The default losses in per cent, or none if `losses` was given. Dirt is counted once."""
        if self.losses is not None:
            return {}
        return {k: v for k, v in SYSTEM_LOSSES.items() if not (k == "soiling" and self.soiling)}

    @property
    def system_losses(self) -> float:
        """`losses`, or else the default losses together, in per cent."""
        if self.losses is not None:
            return self.losses
        return round(100 - 100 * prod(1 - each / 100 for each in self.itemised_losses.values()), 2)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Caveats about the options that were chosen."""
        return self.module.notices if self.module else ()

    def _kwp_of_modules(self) -> float:
        if self.module is None:
            message = Text(
                "`module_count` needs a data sheet. Give `module` too, or `kwp` instead."
            )
            raise EnergyError("invalid_field", message, "module")
        if self.module_count is None or self.module_count % 1:
            message = Text("`module` needs `module_count`. Give the whole number of modules.")
            raise EnergyError("invalid_field", message, "module_count")
        require_within("module_count", self.module_count, 1, 500_000)
        return self.module.pmax * self.module_count / 1000

    def _ratio_with(self, rated_kw: float) -> float:
        if not _LEAST_RATIO <= self.kwp / rated_kw <= _MOST_RATIO:
            message = Text(
                "An inverter of {rated_kw:g} kW does not suit an array of {kwp:g} kWp. Check "
                "`kwp`, and give inverter.rated_kw in kilowatts, for all inverters together.",
                rated_kw=rated_kw,
                kwp=self.kwp,
            )
            raise EnergyError("invalid_field", message, "inverter.rated_kw")
        return self.kwp / rated_kw

    def _derive(self, name: str, value: float, cause: str) -> None:
        """Set a field that others fix, unless it was given as something else."""
        given = getattr(self, name)
        if given != getattr(Array, name) and not isclose(given, value, rel_tol=0.01):
            message = Text(
                "`{name}` is {given:g}, but {cause} it {value:.4g}. Leave `{name}` out.",
                name=name,
                given=given,
                cause=cause,
                value=value,
            )
            raise EnergyError("invalid_field", message, name)
        object.__setattr__(self, name, value)


@dataclass(frozen=True, eq=False)
class Power:
    """The array's power in watts, for each row. Light counts at the modules' rated efficiency."""

    #: What is left after each step, in order.
    after: dict[str, Floats]
    #: °C.
    cell_temperature: Floats

    @property
    def dc(self) -> Floats:
        """At the modules' terminals, before system losses."""
        return self.after.get("shade_mismatch", self.after["temperature"])

    @property
    def ac(self) -> Floats:
        """From the inverter."""
        return self.after["inverter"]


def array_poa(array: Array, light: IrradianceComponents, shade: ShadingFactors) -> PoaIrradiance:
    """The irradiance on the array's plane, with the array's albedo."""
    return poa_irradiance(light, shade, tilt=array.tilt, azimuth=array.azimuth, albedo=array.albedo)


def array_power(array: Array, light: IrradianceComponents, plane: PoaIrradiance) -> Power:
    """The array's power under the irradiance on its plane, in the year's own air and wind."""
    return system_power(plane, array, **light.air)


def system_power(
    plane: PoaIrradiance, array: Array, *, temp_air: Floats, wind_speed: Floats
) -> Power:
    """Apply the reflection, soiling, module model, system losses and inverter, in turn.

    Without a data sheet, the module and the inverter are those of NREL's PVWatts.

    Parameters
    ----------
    plane
        The irradiance on the array's plane, in W/m².
    array
        The modules and the inverter.
    temp_air, wind_speed
        In °C, and in m/s at 10 m, for each row of `plane`.
    """
    dc = module_power(plane, array, temp_air=temp_air, wind_speed=wind_speed)
    return Power(dc.after | inverter_power(dc.dc, array), dc.cell_temperature)


def after_reflection(plane: PoaIrradiance, array: Array) -> Floats:
    """The irradiance in W/m² that the array's glass does not reflect."""
    if array.reflection == "none":
        return plane.total
    return apply_iam(plane, array.tilt, SOILING_LEVELS[array.soiling])


def module_power(
    plane: PoaIrradiance, array: Array, *, temp_air: Floats, wind_speed: Floats
) -> Power:
    """The steps of `system_power` up to the modules' terminals."""
    poa, passed = plane.total, after_reflection(plane, array)
    absorbed = passed * SOILING_LEVELS[array.soiling].transmittance
    conditions = poa, absorbed, temp_air, wind_speed, array.mount
    cells = (
        datasheet_output(array.module, *conditions) if array.module else pvwatts_output(*conditions)
    )
    for_each_kwp = {
        "shade": poa,
        "reflection": passed,
        "soiling": absorbed,
        "low_light": cells.at_25,
        "temperature": cells.dc,
    }
    after = {step: array.kwp * watts for step, watts in for_each_kwp.items()}
    return Power(after, cells.cell_temperature)


def inverter_power(dc: Floats, array: Array) -> dict[str, Floats]:
    """The watts that are left of the modules' `dc` after each of the remaining steps."""
    delivered, rating = dc * (1 - array.system_losses / 100), 1000 * array.kwp / array.dc_ac_ratio
    return {
        "system": delivered,
        "clipping": np.minimum(delivered, rating * full_load(array.inverter)),
        "inverter": rating * ac_output(array.inverter, delivered / max(rating, 1e-300)),
    }


@dataclass(frozen=True)
class LossStep:
    """One step of the losses. `kwh` is the yearly energy of the step before, times `factor`.

    Light counts at the modules' rated efficiency, so each kWh/m² is one kWh for each kWp.
    """

    name: str
    factor: float
    kwh: float
    #: The steps that this one is made of, where they are known.
    parts: list["LossStep"] = field(default_factory=list)


def loss_breakdown(
    array: Array, light: IrradianceComponents, power: Power, *, poa_open: float
) -> list[LossStep]:
    """The year's kWh after each step, from `horizontal` to `inverter`. `poa_open` is in kWh/m²."""
    left = {"horizontal": array.kwp * light.weather.ghi_kwh_m2, "orientation": array.kwp * poa_open}
    left |= {step: float(light.monthly(watts).sum()) for step, watts in power.after.items()}
    before = [left["horizontal"], *left.values()]
    parts = {"system": _itemise(array.itemised_losses, float(light.monthly(power.dc).sum()))}
    return [
        LossStep(name, kwh / previous if previous else 1.0, kwh, parts.get(name, []))
        for (name, kwh), previous in zip(left.items(), before, strict=False)
    ]


def _itemise(losses: dict[str, float], kwh: float) -> list[LossStep]:
    factors = 1 - np.array(list(losses.values())) / 100
    return list(map(LossStep, losses, factors.tolist(), (kwh * factors.cumprod()).tolist()))
