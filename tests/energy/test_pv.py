import numpy as np
import pytest

from energy.light.plane import PlaneLight
from energy.problems import EnergyError
from energy.pv import Array, ac_power, after_reflection, module_temperature


def beam(watts, cos_incidence=1.0):
    return PlaneLight(np.array([watts]), np.zeros(1), np.zeros(1), np.array([cos_incidence]))


def test_duffie_and_beckmans_temperature():
    expected = 20 + (45 - 20) * 1000 / 800 * 9.5 / (5.7 + 3.8 * 0.51 * 4) * (1 - 0.19 / 0.9)
    assert module_temperature(1000.0, 20.0, 4.0) == pytest.approx(expected)


def test_glass_reflects_a_low_sun():
    assert after_reflection(beam(100.0), 30) == pytest.approx(100)
    # Martin and Ruiz, with their 0.16 for clean glass.
    expected = 100 * (1 - np.exp(-0.2 / 0.16)) / (1 - np.exp(-1 / 0.16))
    assert after_reflection(beam(100.0, 0.2), 30) == pytest.approx(expected)


def test_the_inverter_clips_and_otherwise_passes_96_per_cent():
    # Air that leaves the module at 25 °C.
    air = {"temp_air": 25 - module_temperature(1000.0, 0.0, 2.0), "wind_speed": 2.0}
    assert ac_power(beam(1000.0), Array(0, 0, kwp=4, dc_ac_ratio=2), **air) == pytest.approx(2000)
    whole = ac_power(beam(1000.0), Array(0, 0, kwp=4, losses=10, dc_ac_ratio=1), **air)
    assert whole == pytest.approx(4000 * 0.9 * 0.96, rel=0.002)


@pytest.mark.parametrize("field", ["tilt", "kwp", "albedo", "losses", "dc_ac_ratio"])
def test_options_out_of_range_are_refused(field):
    with pytest.raises(EnergyError) as error:
        Array(**{"tilt": 0, "azimuth": 0} | {field: -1})
    assert error.value.field == field
