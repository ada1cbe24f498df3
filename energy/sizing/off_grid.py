"""The array and charge controller of a stand-alone system."""

from calendar import month_name
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from energy.arrays import Floats
from energy.equipment import Panel
from energy.sizing.feasibility import InfeasibleError, modules_needed, round_down, round_up

Controller = Literal["mppt", "pwm"]

CONTROLLER_AMPERES = (8, 11, 15, 30, 50, 60, 80, 100)
#: A bank charges at 2.4 V for each 2 V cell, and a "12 V" module peaks at 16 V or more.
_CHARGING, _HEADROOM = 1.2, 4 / 3
#: Sun at a cloud's edge drives a module's current this far beyond its rating.
_BRIGHT = 1.25
#: Peak sun hours a day, below which a month counts as dark.
_DARK = 0.01
_EASY_AMPERES = 50


@dataclass(frozen=True)
class Generator:
    """Strings of modules that charge a bank of `voltage`."""

    panel: Panel
    controller: Controller
    voltage: float
    series: int
    parallel: int

    @property
    def peak_w(self) -> float:
        """On the modules' labels."""
        return self.series * self.parallel * self.panel.pmax

    @property
    def usable_w(self) -> float:
        """A PWM controller passes the modules' current, and wastes their spare voltage."""
        if self.controller == "mppt":
            return self.peak_w
        return min(self.parallel * self.panel.imp * _CHARGING * self.voltage, self.peak_w)

    @property
    def short_circuit_a(self) -> float:
        """Of all strings together."""
        return self.parallel * self.panel.isc

    @property
    def charge_a(self) -> float:
        """Into the bank, in full sun."""
        if self.controller == "pwm":
            return self.short_circuit_a
        return self.peak_w / (_CHARGING * self.voltage)

    @property
    def controller_a(self) -> float:
        """The most that the controllers must pass, on either side."""
        converted = self.peak_w / self.voltage if self.controller == "mppt" else 0
        return max(_BRIGHT * self.short_circuit_a, converted)


def system_voltage(peak_w: float, daily_wh: float) -> float:
    """The lowest usual voltage at which the loads, and a day's charge in four hours, stay under
    50 A."""
    watts = max(peak_w, daily_wh / 4)
    return next((volts for volts in (12.0, 24.0) if watts < _EASY_AMPERES * volts), 48.0)


def worst_month(sun_hours: Floats, daily_wh: Floats) -> int:
    """From 0: the month in use with the fewest peak sun hours for each watt-hour."""
    used = daily_wh > 0
    if dark := list(compress(month_name[1:], used & (sun_hours < _DARK))):
        raise InfeasibleError(
            f"There is no sun on the modules in {', '.join(dark)}, so no array meets the demand. "
            "Leave that time out of `months`, or add another source of power."
        )
    return int(np.divide(sun_hours, daily_wh, out=np.full(12, np.inf), where=used).argmin())


def generator_for(watts: float, panel: Panel, controller: Controller, voltage: float) -> Generator:
    """The fewest whole strings that give this usable peak power."""
    series = round_up(voltage / (panel.nominal_voltage or panel.vmp / _HEADROOM))
    string = Generator(panel, controller, voltage, series, 1)
    modules = modules_needed(watts, string.usable_w / series)
    return Generator(panel, controller, voltage, series, round_up(modules / series))


def controllers_for(generator: Generator) -> tuple[int, int]:
    """How many controllers share the strings, and the standard amperes of each."""
    string_a, largest = generator.controller_a / generator.parallel, CONTROLLER_AMPERES[-1]
    if string_a > largest:
        raise InfeasibleError(
            f"One string needs a controller of {string_a:.0f} A, and the largest usual one has "
            f"{largest} A. Raise `voltage`, or choose a smaller module."
        )
    count = round_up(generator.parallel / round_down(largest / string_a))
    amperes = round_up(generator.parallel / count) * string_a
    return count, next((size for size in CONTROLLER_AMPERES if size >= amperes), largest)
