import pytest

from horizon.errors import ShadelineError
from tests.worker.sizing.examples import AIR, GRID, INVERTER, LOADS, MODULE, ROWS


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
