"""A module's temperature and DC power: an ordinary one, or one known by its data sheet."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pvlib import pvsystem, temperature
from pvlib.inverter import pvwatts
from scipy import constants

from energy.arrays import Floats
from energy.errors import EnergyError, require_within

# An ordinary crystalline module on an open rack.
NOCT = 45.0
MODULE_EFFICIENCY = 0.19
POWER_PER_KELVIN = -0.0037

#: kT/q in volts, at 25 °C.
_THERMAL_VOLTAGE = constants.k * (constants.zero_Celsius + 25) / constants.e
#: The share of the wind that pvlib's `noct_sam` lets reach the module.
_WIND_SHARE = 0.51
#: Each round leaves less than a fifth of the error before it.
_ROUNDS = 8
_LIMITS = {
    "pmax": (1, 2000),
    "voc": (0.3, 400),
    "isc": (0.05, 40),
    "vmp": (0.2, 400),
    "imp": (0.05, 40),
    "cells_in_series": (1, 500),
    "power_coefficient": (-1, -0.05),
    "length": (0.05, 4),
    "width": (0.05, 4),
    "noct": (30, 70),
    "ideality": (0.5, 3),
}
_UNITS = {"pmax": "W", "power_coefficient": "% per °C", "length": "m", "width": "m", "noct": "°C"}


@dataclass(frozen=True)
class Module:
    """A data sheet at 1,000 W/m² and 25 °C, in watts, volts, amperes and metres."""

    pmax: float
    voc: float
    isc: float
    vmp: float
    imp: float
    cells_in_series: int
    #: Per cent of `pmax` for each °C, such as -0.41.
    power_coefficient: float
    length: float
    width: float
    #: Nominal operating cell temperature, in °C.
    noct: float = NOCT
    #: The diode's ideality factor.
    ideality: float = 1.5

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            require_within(f"module.{name}", getattr(self, name), low, high, _UNITS.get(name, ""))
        for name, sound, cause in self._consistency():
            if not sound:
                message = f"module.{name} is {getattr(self, name):g}, {cause}"
                raise EnergyError("module_inconsistent", message, f"module.{name}")

    @property
    def efficiency(self) -> float:
        """At 1,000 W/m² and 25 °C."""
        return self.pmax / (1000 * self.length * self.width)

    @property
    def fill_factor(self) -> float:
        """Peak power over Voc × Isc."""
        return self.pmax / (self.voc * self.isc)

    def _consistency(self) -> list[tuple[str, bool, str]]:
        peak, cell_volts = self.vmp * self.imp, self.voc / self.cells_in_series
        swapped = "Check that the two are not swapped."
        return [
            ("vmp", self.vmp < self.voc, f"not below voc ({self.voc:g} V). {swapped}"),
            ("imp", self.imp < self.isc, f"not below isc ({self.isc:g} A). {swapped}"),
            (
                "pmax",
                abs(peak / self.pmax - 1) <= 0.03,
                f"but vmp × imp is {peak:.0f} W. Take all three from the sheet's STC column.",
            ),
            (
                "voc",
                0.5 <= self.fill_factor <= 0.9,
                f"which with isc and pmax makes a fill factor of {self.fill_factor:.2f}. Modules "
                "have 0.5 to 0.9: check voc and isc.",
            ),
            (
                "cells_in_series",
                self.cells_in_series % 1 == 0 and 0.45 <= cell_volts <= 2.5,
                f"which makes {cell_volts:.2f} V a cell, where silicon gives about 0.65. Give the "
                "whole number of cells in one string: 72 for a module of 144 half cells.",
            ),
            (
                "length",
                0.04 <= self.efficiency <= 0.32,
                f"which with width and pmax makes an efficiency of {self.efficiency:.0%}. Modules "
                "have 4 to 32%: give one module's length and width in metres.",
            ),
        ]


class ModuleOutput(NamedTuple):
    """DC watts for each kWp, as they would be at 25 °C and as they are; and the cells' °C."""

    at_25: Floats
    dc: Floats
    cell_temperature: Floats


def pvwatts_output(
    poa: Floats, absorbed: Floats, temp_air: Floats, wind_speed: Floats
) -> ModuleOutput:
    """PVWatts, at Duffie and Beckman's temperature with τα = 0.9 and 0.51 of the wind at 10 m.

    `poa` is the W/m² on the glass, and `absorbed` what gets through it.
    """
    cell = temperature.noct_sam(poa, temp_air, wind_speed, NOCT, MODULE_EFFICIENCY)
    return ModuleOutput(absorbed, pvsystem.pvwatts_dc(absorbed, cell, 1000, POWER_PER_KELVIN), cell)


def datasheet_output(
    module: Module, poa: Floats, absorbed: Floats, temp_air: Floats, wind_speed: Floats
) -> ModuleOutput:
    """Alpízar (2021), equations 3.20 to 3.27, with the cells in series that 3.22 leaves out.

    Isc follows the light, Voc its logarithm, and the fill factor holds. Temperature and efficiency
    depend on each other, so they are iterated. As in the thesis, the whole wind cools the module.
    """
    suns = absorbed / 1000
    slope = module.cells_in_series * module.ideality * _THERMAL_VOLTAGE
    voc = np.maximum(module.voc + slope * np.log(np.maximum(suns, 1e-9)), 0)
    at_25 = module.fill_factor * voc * module.isc * suns * 1000 / module.pmax
    dc, wind = at_25, wind_speed / _WIND_SHARE
    for _ in range(_ROUNDS):
        efficiency = module.efficiency * dc / np.maximum(poa, 1e-9)
        cell = temperature.noct_sam(poa, temp_air, wind, module.noct, efficiency)
        dc = at_25 * np.maximum(1 + module.power_coefficient / 100 * (cell - 25), 0)
    return ModuleOutput(at_25, dc, cell)


INVERTER_EFFICIENCY = 0.96


@dataclass(frozen=True)
class Inverter:
    """Loses k0 + k1·p + k2·p² of its rating at an output p. Defaults: Morariu (2020), table 3.4."""

    k0: float = 0.01
    k1: float = 0.025
    k2: float = 0.05
    #: AC kilowatts. Without it, the array's `dc_ac_ratio` sets the rating.
    rated_kw: float | None = None

    def __post_init__(self) -> None:
        require_within("inverter.k0", self.k0, 0, 0.2)
        # Fits to real efficiency curves can leave either of these a little below 0.
        require_within("inverter.k1", self.k1, -0.1, 0.3)
        require_within("inverter.k2", self.k2, -0.05, 0.3)
        if self.rated_kw is not None:
            require_within("inverter.rated_kw", self.rated_kw, 0.01, 1e6, "kW")


def full_load(inverter: Inverter | None) -> float:
    """The DC input at which the output reaches the rating. Any more is clipped."""
    if inverter is None:
        return 1 / INVERTER_EFFICIENCY
    return max(1 + inverter.k0 + inverter.k1 + inverter.k2, 1)


def ac_output(inverter: Inverter | None, dc: Floats) -> Floats:
    """By the loss coefficients, or without them by the PVWatts curve. Nothing is drawn at night."""
    if inverter is None:
        return pvwatts(dc, full_load(None), INVERTER_EFFICIENCY)
    taken = np.minimum(dc, full_load(inverter))
    spare, linear = np.maximum(taken - inverter.k0, 0), 1 + inverter.k1
    # The root of k2·p² + (1 + k1)·p = spare, in the form that holds for k2 = 0 too.
    output = 2 * spare / (linear + np.sqrt(linear**2 + 4 * inverter.k2 * spare))
    return np.minimum(output, np.minimum(taken, 1))


@dataclass(frozen=True)
class Panel:
    """A module at 1,000 W/m² and 25 °C, in watts, volts and amperes."""

    pmax: float
    voc: float
    isc: float
    vmp: float
    imp: float
    area_m2: float | None = None
    #: Per cent for each °C. The defaults are at the steep end of crystalline silicon's.
    voc_coefficient: float = -0.36
    power_coefficient: float = -0.45
    noct: float = NOCT
    #: Volts that its insulation is rated for.
    max_system_voltage: float = 1000.0
    #: The battery voltage that it is sold for.
    nominal_voltage: float | None = None
    name: str | None = None

    def voc_at(self, cell: float) -> float:
        """Open-circuit volts at a cell temperature in °C."""
        return self.voc * (1 + self.voc_coefficient / 100 * (cell - 25))

    def vmp_at(self, cell: float) -> float:
        """Volts at peak power. The current hardly changes, so they move as the power does."""
        steeper = min(self.power_coefficient, self.voc_coefficient)
        return self.vmp * (1 + steeper / 100 * (cell - 25))

    def cell_in_full_sun(self, air: float) -> float:
        """°C at 1,000 W/m²."""
        return air + (self.noct - 20) * 1000 / 800


@dataclass(frozen=True)
class GridInverter:
    """DC volts and amperes. Without `rated_kw`, it is sized to suit the array."""

    max_voltage: float
    mppt_min: float
    mppt_max: float
    rated_kw: float | None = None
    max_current: float | None = None
    name: str | None = None


TYPICAL_PANEL = Panel(400, 37.2, 13.7, 31.0, 12.9, 1.722 * 1.134, -0.28, -0.37)
TYPICAL_INVERTER = GridInverter(600, 120, 550)
