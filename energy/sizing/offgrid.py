"""The array and the charge controllers of a stand-alone system, sized for its worst month."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from energy.arrays import Floats
from energy.equipment import Module
from energy.sizing.feasibility import InfeasibleError, modules_needed, round_down, round_up
from horizon.text import Text

Controller = Literal["mppt", "pwm"]

CONTROLLER_AMPERES = (8, 11, 15, 30, 50, 60, 80, 100)
#: Over the nominal voltage: a 2 V cell charges at 2.4 V, and a "12 V" module peaks at 16 V or more.
_CHARGE_VOLTAGE_RATIO, _VMP_RATIO = 1.2, 4 / 3
#: Sun at a cloud's edge drives a module's current this far beyond its rating.
_CURRENT_MARGIN = 1.25
#: A month with fewer peak sun hours a day than this counts as dark.
_MIN_SUN_HOURS = 0.01


@dataclass(frozen=True)
class OffGridArray:
    """`parallel` strings of `series` modules, which charge a bank of nominal `voltage`."""

    module: Module
    controller: Controller
    voltage: float
    series: int
    parallel: int

    @property
    def peak_w(self) -> float:
        """The modules' rated power."""
        return self.series * self.parallel * self.module.pmax

    @property
    def usable_w(self) -> float:
        """The part of it that reaches the bank. A PWM controller wastes the spare voltage."""
        if self.controller == "mppt":
            return self.peak_w
        amperes = self.parallel * self.module.imp
        return min(amperes * _CHARGE_VOLTAGE_RATIO * self.voltage, self.peak_w)

    @property
    def charge_a(self) -> float:
        """The current into the bank in full sun."""
        if self.controller == "pwm":
            return self.parallel * self.module.isc
        return self.peak_w / (_CHARGE_VOLTAGE_RATIO * self.voltage)

    @property
    def controller_a(self) -> float:
        """The highest current through the controllers, on the array's side or the bank's."""
        bank_side = self.peak_w / self.voltage if self.controller == "mppt" else 0
        return max(_CURRENT_MARGIN * (self.parallel * self.module.isc), bank_side)


def system_voltage(peak_w: float, daily_wh: float) -> float:
    """12, 24 or 48 V: the lowest that keeps the loads, and a four-hour recharge, under 50 A."""
    watts = max(peak_w, daily_wh / 4)
    return next((volts for volts in (12.0, 24.0) if watts < 50 * volts), 48.0)


def worst_month(sun_hours: Floats, daily_wh: Floats) -> int:
    """The month, from 0, with the fewest peak sun hours for each watt-hour of demand.

    Raises `InfeasibleError` if a month has demand and no sun.
    """
    used = daily_wh > 0
    if dark := np.flatnonzero(used & (sun_hours < _MIN_SUN_HOURS)).tolist():
        months = (Text("{first:month}", first=date(2001, month + 1, 1)) for month in dark)
        raise InfeasibleError(
            Text(
                "There is no sun on the modules in {months}, so no array meets the demand. Leave "
                "that time out of `months`, or add another source of power.",
                months=Text(", ").join(months),
            )
        )
    return int(np.divide(sun_hours, daily_wh, out=np.full(12, np.inf), where=used).argmin())


def size_array(
    usable_w: float, module: Module, controller: Controller, voltage: float
) -> OffGridArray:
    """The fewest whole strings that bring this peak power to a bank of this nominal voltage."""
    series = round_up(voltage / (module.nominal_voltage or module.vmp / _VMP_RATIO))
    string = OffGridArray(module, controller, voltage, series, 1)
    modules = modules_needed(usable_w, string.usable_w / series)
    return OffGridArray(module, controller, voltage, series, round_up(modules / series))


def size_controllers(array: OffGridArray) -> tuple[int, int]:
    """How many controllers share the strings, and the standard rating of each in amperes."""
    string_a, largest = array.controller_a / array.parallel, CONTROLLER_AMPERES[-1]
    if string_a > largest:
        raise InfeasibleError(
            Text(
                "One string needs a controller of {string_a:.0f} A, and the largest usual one has "
                "{largest} A. Raise `voltage`, or choose a smaller module.",
                string_a=string_a,
                largest=largest,
            )
        )
    count = round_up(array.parallel / round_down(largest / string_a))
    amperes = round_up(array.parallel / count) * string_a
    return count, next((size for size in CONTROLLER_AMPERES if size >= amperes), largest)
