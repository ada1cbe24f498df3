import pytest

from horizon.errors import ShadelineError
from tests.worker.sizing.examples import LOADS
from worker.reports.design_tables import design_tables

SHEET = {"pmax": 325, "voc": 45.5, "isc": 9.34, "vmp": 37.0, "imp": 8.78, "cells_in_series": 72}
SHEET |= {"power_coefficient": -0.41, "length": 1.96, "width": 0.992}
ONE_CELL = {"pmax": 5, "voc": 0.68, "isc": 9.3, "vmp": 0.57, "imp": 8.8, "cells_in_series": 1}
ONE_CELL |= {"length": 0.16, "width": 0.16}


def test_sections_that_need_no_site(design):
    result = design(
        battery={"daily_wh": 2400, "autonomy_days": 3, "voltage": 24, "depth_of_discharge": 0.6},
        cables=[
            {"length_m": 10, "current_a": 10, "voltage": 12, "max_drop_percent": 3},  # 9.58 mm²
            {"length_m": 1, "current_a": 1, "voltage": 48},
            {"length_m": 1, "current_a": 1, "voltage": 48, "run": "Battery"},
            {"length_m": 0.5, "current_a": 100, "voltage": 48},
            {"length_m": 900, "current_a": 100, "voltage": 12},
        ],
        wind={"area_m2": 2, "tilt": 30},
    )
    assert result.battery.capacity_ah == pytest.approx(550)
    assert [cable.section_mm2 for cable in result.cables] == [10, 2.5, 4, 2.5, None]
    assert result.cables[0].drop_percent == pytest.approx(3.448 * 100 / 120)
    assert "local wiring rules still apply" in result.cables[0].notes[-1].lower()
    assert "overheat 2.5 mm². Use 25 mm²" in result.cables[3].notes[0]
    assert "largest standard size" in result.cables[4].reason
    assert result.wind.force_n == pytest.approx(0.6125 * 41.667**2, rel=1e-4)
    assert result.units["cables.section_mm2"] == "mm²"
    assert (result.site, result.warnings) == (None, [])


def test_defaults_are_stated(design):
    result = design(wind={"tilt": None})
    assert {name: used.source for name, used in result.inputs.items()} == dict.fromkeys(
        ("wind.area_m2", "wind.tilt", "wind.speed_kmh"), "default"
    )
    (table,) = design_tables(result)
    assert ("Force", "2,076 N") in table.rows  # 1,063 Pa × 1.953 m²
    assert any("1.722 m × 1.134 m" in note for note in table.notes)


def refusal(run, *arguments, **fields):
    try:
        run(*arguments, **fields)
    except ShadelineError as error:
        return error.code, error.field
    return None


@pytest.mark.parametrize(
    ("change", "code", "name"),
    [
        ({}, None, None),
        (ONE_CELL, None, None),
        ({"pmax": 312}, None, None),  # 4.1 % from vmp × imp
        ({"power_coefficient": -0.95}, None, None),
        ({"cells_in_series": 144}, None, None),
        ({"pmax": 305}, "module_inconsistent", "pmax"),  # 6.5 %
        ({"vmp": 46}, "module_inconsistent", "vmp"),
        ({"imp": 9.5}, "module_inconsistent", "imp"),
        ({"voc": 91}, "module_inconsistent", "voc"),  # A fill factor of 0.38
        ({"voc": 37.5}, "module_inconsistent", "voc"),  # 0.93
        ({"cells_in_series": 143}, "module_inconsistent", "cells_in_series"),
        ({"cells_in_series": 288}, "module_inconsistent", "cells_in_series"),
        ({"cells_in_series": 6}, "module_inconsistent", "cells_in_series"),
        ({"length": 0.5}, "module_inconsistent", "length"),  # 66 % efficient
        ({"length": 4, "width": 4}, "module_inconsistent", "length"),  # 2 %
        ({"length": 1960}, "invalid_field", "length"),
        ({"pmax": 0.325}, "invalid_field", "pmax"),
        ({"power_coefficient": 0.41}, "invalid_field", "power_coefficient"),
        ({"noct": 20}, "invalid_field", "noct"),
        ({"ideality": 4}, "invalid_field", "ideality"),
    ],
)
def test_a_study_and_a_design_judge_a_data_sheet_alike(
    design, study_behind, granada, change, code, name
):
    module = SHEET | change
    in_study = refusal(study_behind, 0, module=module, module_count=6, kwp=None)
    grid = {"module": module, "target_kwp": 2, "tilt": 30, "azimuth": 180}
    assert in_study == (code and (code, f"module.{name}"))
    assert refusal(design, **granada, grid=grid) == (code and (code, f"grid.module.{name}"))


def test_a_design_says_that_it_halved_a_count_of_half_cells(design, granada):
    result = design(
        **granada, off_grid={"loads": LOADS, "module": SHEET | {"cells_in_series": 144}}
    )
    assert "module_half_cut" in {warning.code for warning in result.warnings}


def test_figures_beside_a_name_are_checked_with_the_tables(design, granada):
    module = {"name": "CS6K-300MS", "vmp": 45}
    inverter = {"name": "ABB: MICRO-0.25-I-OUTD-US-208 [208V]", "mppt_min": 90}
    assert refusal(design, **granada, off_grid={"module": module}) == (
        "module_inconsistent",
        "off_grid.module.vmp",
    )
    grid = {"target_kwp": 4, "inverter": inverter}
    assert refusal(design, **granada, grid=grid) == ("invalid_field", "grid.inverter.mppt_min")
