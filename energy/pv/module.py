"""A module's temperature and DC power: an ordinary one, or one known by its data sheet."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pvlib import pvsystem, temperature
from scipy import constants

from energy.arrays import Floats
from energy.problems import EnergyError, require_within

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


class Output(NamedTuple):
    """DC watts for each kWp, as they would be at 25 °C and as they are; and the cells' °C."""

    at_25: Floats
    dc: Floats
    cell_temperature: Floats


def ordinary_output(poa: Floats, absorbed: Floats, temp_air: Floats, wind_speed: Floats) -> Output:
    """PVWatts, at Duffie and Beckman's temperature with τα = 0.9 and 0.51 of the wind at 10 m.

    `poa` is the W/m² on the glass, and `absorbed` what gets through it.
    """
    cell = temperature.noct_sam(poa, temp_air, wind_speed, NOCT, MODULE_EFFICIENCY)
    return Output(absorbed, pvsystem.pvwatts_dc(absorbed, cell, 1000, POWER_PER_KELVIN), cell)


def sheet_output(
    module: Module, poa: Floats, absorbed: Floats, temp_air: Floats, wind_speed: Floats
) -> Output:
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
    return Output(at_25, dc, cell)
