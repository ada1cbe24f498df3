import pytest

from tests.worker.sizing.examples import AIR, LOADS, MODULE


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
