from dataclasses import replace

import numpy as np
import pytest

from energy.equipment import Inverter, Module, ac_output, datasheet_output
from energy.errors import EnergyError

SHEET = Module(325, 45.5, 9.34, 37.0, 8.78, 72, -0.41, 1.960, 0.992)
#: Irradiance on the glass and through it, air temperature and wind.
WEAK_LIGHT = [np.array([value]) for value in (200.0, 190.0, 20.0, 2.0)]


@pytest.mark.parametrize("k", [(0.01, 0.025, 0.05), (0.005, 0.02, 0), (0.01, -0.002, 0.03)])
def test_an_inverter_by_its_coefficients_loses_what_they_say(k):
    output = np.array([0, 0.1, 0.5, 1])
    taken = output + k[0] + k[1] * output + k[2] * output**2
    assert ac_output(Inverter(*k), taken) == pytest.approx(output)
    assert ac_output(Inverter(*k), np.array([0, k[0] / 2, 5])) == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pmax", 240),
        ("pmax", 0.325),
        ("vmp", 46),
        ("imp", 9.5),
        ("voc", 91),
        ("cells_in_series", 143),
        ("cells_in_series", 288),
        ("cells_in_series", 72.5),
        ("power_coefficient", -0.0041),
        ("power_coefficient", 0.41),
        ("length", 1960),
        ("length", 0.5),
        ("noct", float("nan")),
    ],
)
def test_a_sheet_that_cannot_be_right_is_refused_by_name(field, value):
    with pytest.raises(EnergyError, match=field) as error:
        replace(SHEET, **{field: value})
    assert error.value.field == f"module.{field}"


def test_a_count_of_half_cells_is_halved_and_mentioned():
    half_cut = replace(SHEET, cells_in_series=144)
    assert datasheet_output(half_cut, *WEAK_LIGHT).dc == datasheet_output(SHEET, *WEAK_LIGHT).dc
    (notice,) = half_cut.notices
    assert (notice.code, "with 72 cells" in notice.message) == ("module_half_cut", True)
    assert SHEET.notices == ()


def test_five_figures_make_a_module_but_not_a_yield():
    module = Module(325, 45.5, 9.34, 37.0, 8.78)
    assert (module.area_m2, module.efficiency, module.notices) == (None, None, ())
    with pytest.raises(EnergyError, match="cells_in_series, length and width"):
        datasheet_output(module, *WEAK_LIGHT)


@pytest.mark.parametrize(
    ("figures", "field"),
    [
        ({"k0": 1}, "k0"),
        ({"rated_kw": 0}, "rated_kw"),
        ({"max_voltage": 6000}, "max_voltage"),
        ({"mppt_min": 500, "mppt_max": 480}, "mppt_min"),
        ({"mppt_min": 600, "max_voltage": 600}, "mppt_min"),
    ],
)
def test_an_inverter_that_cannot_be_right_is_refused_by_name(figures, field):
    with pytest.raises(EnergyError) as error:
        Inverter(**figures)
    assert (error.value.code, error.value.field) == ("invalid_field", f"inverter.{field}")
