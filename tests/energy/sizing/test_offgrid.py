import numpy as np
import pytest

from energy.equipment import Module
from energy.sizing.offgrid import size_array, size_controllers, worst_month

MODULE = Module(325, 45.5, 9.34, 37.0, 8.78)
TWELVE_VOLT = Module(120, 21.6, 7.5, 17.5, 6.86)


def test_an_exact_fit_buys_no_extra_module_and_strings_are_whole():
    assert size_array(3 * 0.1 * 1600, TWELVE_VOLT, "mppt", 12).parallel == 4
    array = size_array(481, TWELVE_VOLT, "mppt", 24)
    assert (array.series, array.parallel) == (2, 3)


def test_a_pwm_controller_passes_only_the_current():
    # A 37 V module gives a 12 V bank 8.78 A × 14.4 V = 126 W.
    array = size_array(300, MODULE, "pwm", 12)
    assert (array.series, array.parallel) == (1, 3)
    assert array.controller_a == pytest.approx(1.25 * 3 * 9.34)


def test_controllers():
    one = size_array(120, TWELVE_VOLT, "mppt", 12)
    assert one.controller_a == pytest.approx(10)
    assert size_controllers(one) == (1, 11)
    # Eleven strings of 10 A are split six and five.
    assert size_controllers(size_array(1320, TWELVE_VOLT, "mppt", 12)) == (2, 60)


def test_the_worst_month_weighs_sun_against_demand():
    sun = np.array([2, 3, 4, 5, 6, 6, 6, 6, 5, 4, 3, 0.0])
    demand = np.array([100, 100, 100, 100, 100, 100, 400, 100, 100, 100, 100, 0.0])
    assert worst_month(sun, demand) == 6
