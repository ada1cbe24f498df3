import pytest

from tests.worker.sizing.examples import AIR, GRID, MODULE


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
