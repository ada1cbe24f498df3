"""Each expected value is worked out in the comment or the expression beside it."""

import pytest

from horizon.errors import ShadelineError
from worker.reports.design_tables import design_tables

MODULE = {"pmax": 325, "voc": 45.5, "isc": 9.34, "vmp": 37.0, "imp": 8.78}
MODULE |= {"voc_coefficient": -0.31, "power_coefficient": -0.41, "length": 1.96, "width": 0.992}
INVERTER = {"rated_kw": 5, "max_voltage": 600, "mppt_min": 200, "mppt_max": 550}
GRID = {"module": MODULE, "inverter": INVERTER, "tilt": 30, "azimuth": 180}
AIR = {"coldest_c": -10, "hottest_c": 40}
ROWS = {"length_m": 2, "tilt": 40, "pitch_m": 3, "sun_altitude": 25}
LOADS = [
    {"power_w": 100, "hours_per_day": 9, "surge": 4},
    {"power_w": 20, "hours_per_day": 5, "count": 4, "type": "DC"},
]


def test_the_published_row_example(design):
    rows = design(rows=ROWS | {"row_width_m": 10, "offset_m": 2, "count": 4}).rows
    assert (rows.shadow_m, rows.shaded_length_m) == pytest.approx((4.289, 0.601), abs=5e-4)
    assert (rows.clearing_step_m, rows.least_pitch_m) == pytest.approx((0.601, 4.289), abs=5e-4)
    assert rows.shade_factor == pytest.approx(0.24, abs=1e-3)
    assert rows.ground_area_m2 == 4 * 3 * 10
    assert design(rows=ROWS | {"step_m": 0.602}).rows.shaded_length_m == 0


def test_rows_over_a_year(design, granada):
    tight, wide, flat, uphill, pair = (
        design(**granada, rows=ROWS | change).rows
        for change in ({}, {"pitch_m": 500}, {"tilt": 0}, {"slope": 15}, {"count": 2})
    )
    assert (wide.yearly_row_loss, flat.yearly_row_loss) == pytest.approx((0, 0), abs=0.003)
    assert 0 < uphill.yearly_row_loss < tight.yearly_row_loss < 0.15
    assert pair.yearly_row_loss == pytest.approx(tight.yearly_row_loss / 2)
    # A lone row's back sees 88 % ground at albedo 0.2 and 12 % sky: about a fifth of the front's
    # light, at 70 % of its efficiency.
    assert wide.bifacial_gain == pytest.approx(0.13, abs=0.025)
    assert 0 < tight.bifacial_gain < wide.bifacial_gain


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
    assert any("1.722 × 1.134 m" in note for note in table.notes)


@pytest.mark.parametrize(
    ("goal", "layout"),
    [
        # Strings may have 7 to 11 modules, and an inverter takes 6.75 kWp.
        ({"roof_area_m2": 34}, (8, 2, 1)),  # Room for 17
        ({"target_kwp": 3.25}, (10, 1, 1)),
        ({"target_kwp": 3.26}, (11, 1, 1)),
        ({"target_kwp": 13}, (10, 4, 2)),
    ],
)
def test_grid_layouts(design, granada, goal, layout):
    grid = design(**granada, **AIR, grid=GRID | goal).grid
    assert (grid.modules_per_string, grid.strings, grid.inverters) == layout
    assert grid.peak_power_kwp == pytest.approx(0.325 * layout[0] * layout[1])
    assert grid.string_voc_cold_v == pytest.approx(layout[0] * 50.437, rel=1e-4)


def test_grid_for_a_yearly_use_and_its_money(design, study):
    per_module = study.energy.annual_kwh / 2 * 0.325
    prices = {"per_module": 100, "per_kwp": 200, "per_inverter_kw": 120, "fixed": 1000}
    prices |= {"electricity_per_kwh": 0.2, "export_per_kwh": 0.05, "self_use": 0.4}
    prices |= {"upkeep_per_year": 30, "discount_percent": 0, "degradation_percent": 0}
    asked = {"module": MODULE, "annual_use_kwh": 9.5 * per_module, "prices": prices}
    grid = design(study, **AIR, grid=asked).grid
    kwh, cost = 10 * per_module, 1000 + 650 + 325 + 1000
    assert (grid.modules, grid.annual_kwh, grid.cost) == pytest.approx((10, kwh, cost))
    assert grid.payback_years == pytest.approx(cost / (0.11 * kwh - 30))
    assert grid.lcoe_per_kwh == pytest.approx((cost + 25 * 30) / (25 * kwh))


def test_off_grid_on_the_horizontal(design, granada):
    asked = {"loads": LOADS, "module": MODULE, "voltage": 24, "tilt": 0, "autonomy_days": 5}
    asked |= {"controller_efficiency": 0.8, "inverter_efficiency": 0.9}
    system = design(**granada, **AIR, off_grid=asked).off_grid
    assert system.daily_wh == pytest.approx(400 / 0.8 + 900 / 0.72)  # 1,750
    assert (system.worst_month, system.peak_sun_hours) == (12, pytest.approx(2.0, rel=0.01))
    assert system.required_wp == pytest.approx(1750 / (0.75 * 2), rel=0.01)  # 1,167: four modules
    assert (system.modules_in_series, system.strings) == (1, 4)
    assert system.required_ah == pytest.approx(1.1 * 1750 * 5 / (24 * 0.6))  # 668
    assert (system.batteries_in_series, system.batteries_in_parallel) == (2, 4)
    assert system.max_capacity_ah == pytest.approx(25 * 1300 / 28.8)
    assert system.charge_current_ok
    assert (system.controller_a, system.inverter_w, system.inverter_surge_w) == (60, 100, 400)
    # Published best tilts for December in southern Spain are 60 to 65°.
    assert system.best_tilt == pytest.approx(62, abs=4)
    assert system.unmet_share < 0.01


def test_too_large_a_bank_and_too_small_an_array_are_reported(design, granada):
    asked = {"loads": LOADS, "module": MODULE, "tilt": 0, "azimuth": 180}
    large = design(**granada, off_grid=asked | {"autonomy_days": 15}).off_grid
    assert large.charge_current_ok is False
    # From a December dusk at 17:00 the loads take 7.5 h × 139 W + 5 h × 100 W. The bank has 963 Wh.
    asked |= {"controller_efficiency": 0.8}
    small = design(
        **granada, off_grid=asked | {"autonomy_days": 0.5, "battery": {"capacity_ah": 1}}
    )
    assert small.off_grid.monthly_unmet_share[11] == pytest.approx((1540 - 963) / 1750, abs=0.06)


def test_summer_use_takes_a_low_tilt(design, granada):
    system = design(**granada, off_grid={"loads": LOADS, "months": [6, 7]}).off_grid
    assert (system.worst_month, system.monthly_unmet_share[0]) == (6, None)
    assert system.tilt < 15


@pytest.mark.parametrize(
    ("name", "asked", "reason"),
    [
        ("grid", GRID | {"roof_area_m2": 10}, "roof is too small"),
        ("grid", GRID | {"roof_area_m2": 20, "target_kwp": 5}, "roof is too small"),
        ("grid", GRID | {"target_kwp": 5, "inverter": INVERTER | {"mppt_min": 500}}, "No string"),
        ("off_grid", {"loads": LOADS}, "no sun on the modules in December"),
        ("rows", ROWS | {"slope": -30}, "ground falls away"),
    ],
)
def test_an_impossible_design_is_an_answer(design, granada, name, asked, reason):
    result = design(**granada, **AIR, monthly_solar_access=[1] * 11 + [0], wind={}, **{name: asked})
    assert not getattr(result, name).feasible
    assert reason in getattr(result, name).reason
    assert result.wind.force_n > 0


def test_the_polar_night(design):
    ghi = [0, 0, 0.8, 3, 5, 5.5, 4.5, 2.7, 1.1, 0.1, 0, 0]
    site = {"lat": 78.2, "lon": 15.6, "monthly_ghi": ghi}
    rows = {"length_m": 2, "tilt": 40}
    result = design(**site, off_grid={"loads": LOADS}, shadow={"height_m": 2}, rows=rows)
    assert "January, February, November, December" in result.off_grid.reason
    assert (result.shadow.feasible, result.rows.feasible) == (False, False)


def test_unknown_shade_passes_no_limit(design, granada):
    result = design(**granada, limits={})
    assert (result.limits.shading_loss_percent, result.limits.ok) == (None, None)
    assert "shade_unknown" in {warning.code for warning in result.warnings}
    assert design(**granada, monthly_solar_access=[0.9] * 12, limits={}).limits.ok
    assert design(**granada, monthly_solar_access=[0.89] * 12, limits={}).limits.ok is False


@pytest.mark.parametrize(
    ("fields", "field", "cure"),
    [
        ({}, "request", "grid, off_grid"),
        ({"grid": {"target_kwp": 3}}, "study", "monthly_ghi"),
        ({"grid": {}}, "grid", "roof_area_m2"),
        ({"grid": {"module": MODULE | {"vmp": 50}}}, "grid.module.vmp", "swapped"),
        ({"grid": {"module": {"pmax": 300}}}, "grid.module.voc", "isc"),
        ({"grid": {"module": "Canadian CS6K-301MS"}}, "grid.module", "CS6K_300MS"),
        ({"shadow": {"height_m": 2}}, "lat", "`lon`"),
        ({"wind": {"speed_kph": 1}}, "wind.speed_kph", "speed_kmh"),
        ({"cables": [{"length_m": 1, "voltage": 12}]}, "cables.0.current_a", "missing"),
        ({"study": "abc", "wind": {}}, "study", "result.json"),
        ({"study": {"site": {}}, "wind": {}}, "study.site.latitude", "result.json"),
    ],
)
def test_bad_input_names_the_field_and_the_cure(design, fields, field, cure):
    with pytest.raises(ShadelineError, match=cure) as raised:
        design(**fields)
    assert raised.value.field == field
