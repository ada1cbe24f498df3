"""PV modules and inverters: their data sheets, the checks on them, and their output."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pvlib import pvsystem, temperature
from pvlib.inverter import pvwatts
from scipy import constants

from energy.arrays import Floats
from energy.errors import EnergyError, require_within
from horizon.errors import Notice
from horizon.text import Text

# An ordinary crystalline module on an open rack, and PVWatts' inverter.
NOCT, MODULE_EFFICIENCY, POWER_PER_KELVIN = 45.0, 0.19, -0.0037
INVERTER_EFFICIENCY = 0.96

Mount = Literal["open_rack", "roof"]
#: °C that each mount adds to a module's NOCT. PVWatts takes 45 °C on a rack and 49 °C on a roof.
NOCT_RISE = {"open_rack": 0.0, "roof": 4.0}

#: kT/q in volts, at 25 °C.
_THERMAL_VOLTAGE = constants.k * (constants.zero_Celsius + 25) / constants.e
#: The share of the wind that pvlib's `noct_sam` lets reach the module.
_WIND_SHARE = 0.51
#: Each iteration of cell temperature leaves less than a fifth of the error before it.
_ITERATIONS = 8

#: The lowest and highest value of each figure, and its unit. They admit all of the CEC tables.
MODULE_RANGES = {
    "pmax": (1, 2000, "W"),
    "voc": (0.3, 400, "V"),
    "isc": (0.05, 40, "A"),
    "vmp": (0.2, 400, "V"),
    "imp": (0.05, 40, "A"),
    "cells_in_series": (1, 500, ""),
    "power_coefficient": (-1, -0.05, "% per °C"),
    "length": (0.05, 4, "m"),
    "width": (0.05, 4, "m"),
    "noct": (30, 70, "°C"),
    "ideality": (0.5, 3, ""),
    "voc_coefficient": (-0.9, -0.15, "% per °C"),
    "max_system_voltage": (12, 2000, "V"),
    "nominal_voltage": (2, 96, "V"),
}
INVERTER_RANGES = {
    "k0": (0, 0.2, ""),
    # Fits to real efficiency curves can leave either of these a little below 0.
    "k1": (-0.1, 0.3, ""),
    "k2": (-0.05, 0.3, ""),
    "rated_kw": (0.01, 1e6, "kW"),
    "max_voltage": (10, 2000, "V"),
    "mppt_min": (1, 2000, "V"),
    "mppt_max": (10, 2000, "V"),
    "max_current": (0.1, 20_000, "A"),
}
#: The open-circuit volts of one cell, from silicon to multi-junction thin film.
_LOWEST_CELL_VOC, _HIGHEST_CELL_VOC = 0.45, 2.5


@dataclass(frozen=True)
class Module:
    """A module's data sheet at standard test conditions, 1,000 W/m² and 25 °C.

    Parameters
    ----------
    pmax, voc, isc, vmp, imp
        Peak watts; open-circuit volts and short-circuit amperes; volts and amperes at peak power.
    cells_in_series, ideality
        For the voltage in weak light. A half-cut module may give its count of half cells.
    power_coefficient, voc_coefficient
        Per cent for each °C. The defaults are at the steep end of crystalline silicon's range.
    length, width, area_m2
        Metres. The two sides set the area, which is given only where they are unknown.
    noct
        The nominal operating cell temperature, in °C.
    max_system_voltage, nominal_voltage
        The volts that its insulation is rated for, and the battery volts that it is sold for.

    Raises
    ------
    EnergyError
        `invalid_field` for a figure out of range, and `module_inconsistent` for figures that no
        real module could have together.
    """

    pmax: float
    voc: float
    isc: float
    vmp: float
    imp: float
    cells_in_series: int | None = None
    power_coefficient: float = -0.45
    length: float | None = None
    width: float | None = None
    noct: float = NOCT
    ideality: float = 1.5
    voc_coefficient: float = -0.36
    max_system_voltage: float = 1000.0
    nominal_voltage: float | None = None
    area_m2: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        for name, limits in MODULE_RANGES.items():
            if (value := getattr(self, name)) is not None:
                require_within(f"module.{name}", value, *limits)
        if self.length and self.width:
            object.__setattr__(self, "area_m2", self.length * self.width)
        if fault := self._inconsistency():
            name, cause = fault
            message = Text(
                "module.{name} is {value:g}, {cause}",
                name=name,
                value=getattr(self, name),
                cause=cause,
            )
            raise EnergyError("module_inconsistent", message, f"module.{name}")

    @property
    def fill_factor(self) -> float:
        """Peak power over Voc × Isc."""
        return self.pmax / (self.voc * self.isc)

    @property
    def efficiency(self) -> float | None:
        """At standard test conditions, if the area is known."""
        return self.area_m2 and self.pmax / (1000 * self.area_m2)

    @property
    def cells_per_string(self) -> int | None:
        """`cells_in_series`, or half of it where it counts both strings of a half-cut module."""
        cells = self.cells_in_series
        if cells and cells % 2 == 0 and self.voc / cells < _LOWEST_CELL_VOC:
            return cells // 2
        return cells

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was inferred in reading the data sheet."""
        if self.cells_per_string == self.cells_in_series:
            return ()
        message = Text(
            "The module's `cells_in_series`, {cells_in_series}, is too many for {voc:g} V. It was "
            "taken as a half-cut module with {cells_per_string} cells in series.",
            cells_in_series=self.cells_in_series,
            voc=self.voc,
            cells_per_string=self.cells_per_string,
        )
        return (Notice("module_half_cut", message),)

    def voc_at(self, temp_cell: float) -> float:
        """The open-circuit voltage at a cell temperature in °C."""
        return self.voc * (1 + self.voc_coefficient / 100 * (temp_cell - 25))

    def vmp_at(self, temp_cell: float) -> float:
        """The voltage at peak power. It follows the power, as the current hardly changes."""
        steeper = min(self.power_coefficient, self.voc_coefficient)
        return self.vmp * (1 + steeper / 100 * (temp_cell - 25))

    def _inconsistency(self) -> tuple[str, str] | None:
        """The first figure that contradicts the others, and how it does."""
        if self.vmp >= self.voc:
            return "vmp", Text(
                "not below voc ({voc:g} V). Check that the two are not swapped.", voc=self.voc
            )
        if self.imp >= self.isc:
            return "imp", Text(
                "not below isc ({isc:g} A). Check that the two are not swapped.", isc=self.isc
            )
        if abs((peak := self.vmp * self.imp) / self.pmax - 1) > 0.05:
            return "pmax", Text(
                "but vmp × imp is {peak:.0f} W. Take all three from the STC column.", peak=peak
            )
        if not 0.5 <= self.fill_factor <= 0.9:
            return "voc", (
                Text(
                    "which with isc and pmax makes a fill factor of {fill_factor:.2f}. Modules "
                    "have 0.5 to 0.9: check voc and isc.",
                    fill_factor=self.fill_factor,
                )
            )
        cells = self.cells_per_string
        if cells and (cells % 1 or not _LOWEST_CELL_VOC <= self.voc / cells <= _HIGHEST_CELL_VOC):
            return "cells_in_series", (
                Text(
                    "which does not suit a voc of {voc:g} V, as a silicon cell gives about 0.65 "
                    "V. Give the whole number of cells in one string.",
                    voc=self.voc,
                )
            )
        if self.length and self.width and not 0.03 <= (self.efficiency or 0) <= 0.32:
            return "length", (
                Text(
                    "which with width and pmax makes an efficiency of {efficiency:.0%}. Modules "
                    "have 3 to 32%: give one module's length and width in metres.",
                    efficiency=self.efficiency,
                )
            )
        return None


@dataclass(frozen=True)
class Inverter:
    """A grid inverter's efficiency curve and input limits. A limit that is `None` is not checked.

    Parameters
    ----------
    k0, k1, k2
        At an output of p times its rating, it loses k0 + k1·p + k2·p² of that rating. The
        defaults are from Morariu (2020), table 3.4.
    rated_kw
        AC kilowatts. Without it, the array's `dc_ac_ratio` sets the rating.
    max_voltage, max_current
        The highest DC volts, and the highest short-circuit amperes on all inputs together.
    mppt_min, mppt_max
        The DC volts between which it tracks the maximum power point.
    has_curve
        Without one, the coefficients are ignored and PVWatts' curve is used.

    Raises
    ------
    EnergyError
        `invalid_field` for a figure out of range, or an empty tracking window.
    """

    k0: float = 0.01
    k1: float = 0.025
    k2: float = 0.05
    rated_kw: float | None = None
    max_voltage: float | None = None
    mppt_min: float | None = None
    mppt_max: float | None = None
    max_current: float | None = None
    name: str | None = None
    has_curve: bool = True

    def __post_init__(self) -> None:
        for name, limits in INVERTER_RANGES.items():
            if (value := getattr(self, name)) is not None:
                require_within(f"inverter.{name}", value, *limits)
        if (self.mppt_min or 0) >= min(self.mppt_max or np.inf, self.max_voltage or np.inf):
            message = Text(
                "inverter.mppt_min should be below mppt_max and max_voltage. Check all three."
            )
            raise EnergyError("invalid_field", message, "inverter.mppt_min")

    @property
    def has_limits(self) -> bool:
        """Whether any of its voltages is known."""
        return any((self.max_voltage, self.mppt_min, self.mppt_max))


class ModuleOutput(NamedTuple):
    """DC watts for each kWp with cells at 25 °C and at their real temperature, and that in °C."""

    at_25: Floats
    dc: Floats
    cell_temperature: Floats


def pvwatts_output(
    poa: Floats, absorbed: Floats, temp_air: Floats, wind_speed: Floats, mount: Mount = "open_rack"
) -> ModuleOutput:
    """An ordinary module's output by PVWatts, at Duffie and Beckman's cell temperature.

    Parameters
    ----------
    poa, absorbed
        The irradiance on the glass, and the part that gets through it, in W/m².
    temp_air, wind_speed
        °C, and m/s at a height of 10 m. The module feels 0.51 of that wind.
    mount
        On a `roof`, less air passes behind the module, so it runs hotter.
    """
    noct = NOCT + NOCT_RISE[mount]
    cell = temperature.noct_sam(poa, temp_air, wind_speed, noct, MODULE_EFFICIENCY)
    return ModuleOutput(absorbed, pvsystem.pvwatts_dc(absorbed, cell, 1000, POWER_PER_KELVIN), cell)


def datasheet_output(
    module: Module,
    poa: Floats,
    absorbed: Floats,
    temp_air: Floats,
    wind_speed: Floats,
    mount: Mount = "open_rack",
) -> ModuleOutput:
    """A module's output from its data sheet, in the conditions that `pvwatts_output` takes.

    Isc follows the irradiance, Voc follows its logarithm, and the fill factor is constant. As in
    the source, the whole wind cools a module on a rack. One on a roof feels PVWatts' share of it.

    References
    ----------
    Alpízar (2021), equations 3.20 to 3.27, with the cells in series that 3.22 leaves out.
    """
    if not (module.cells_per_string and module.efficiency):
        message = Text(
            "A module's yield needs its cells_in_series, length and width. Give all three."
        )
        raise EnergyError("invalid_field", message, "module")
    suns = absorbed / 1000
    slope = module.cells_per_string * module.ideality * _THERMAL_VOLTAGE
    voc = np.maximum(module.voc + slope * np.log(np.maximum(suns, 1e-9)), 0)
    at_25 = module.fill_factor * voc * module.isc * suns * 1000 / module.pmax
    dc, noct = at_25, module.noct + NOCT_RISE[mount]
    wind = wind_speed if mount == "roof" else wind_speed / _WIND_SHARE
    # Temperature and efficiency depend on each other.
    for _ in range(_ITERATIONS):
        efficiency = module.efficiency * dc / np.maximum(poa, 1e-9)
        cell = temperature.noct_sam(poa, temp_air, wind, noct, efficiency)
        dc = at_25 * np.maximum(1 + module.power_coefficient / 100 * (cell - 25), 0)
    return ModuleOutput(at_25, dc, cell)


def full_load(inverter: Inverter | None) -> float:
    """The DC input, as a share of the AC rating, above which the inverter clips."""
    if inverter is None or not inverter.has_curve:
        return 1 / INVERTER_EFFICIENCY
    return max(1 + inverter.k0 + inverter.k1 + inverter.k2, 1)


def ac_output(inverter: Inverter | None, dc: Floats) -> Floats:
    """The AC output for a DC input, both as shares of the AC rating.

    Without a curve, the PVWatts curve is used. Nothing is drawn at night.
    """
    if inverter is None or not inverter.has_curve:
        return pvwatts(dc, full_load(None), INVERTER_EFFICIENCY)
    taken = np.minimum(dc, full_load(inverter))
    spare, linear = np.maximum(taken - inverter.k0, 0), 1 + inverter.k1
    # The root of k2·p² + (1 + k1)·p = spare, in the form that holds for k2 = 0 too.
    output = 2 * spare / (linear + np.sqrt(linear**2 + 4 * inverter.k2 * spare))
    return np.minimum(output, np.minimum(taken, 1))
