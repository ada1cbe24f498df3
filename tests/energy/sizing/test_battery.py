import numpy as np
import pytest

from energy.site import DAYS_IN_MONTH
from energy.sizing.battery import reorder_days, simulate_battery, size_bank

MONTH = np.repeat(np.arange(12), DAYS_IN_MONTH)


@pytest.mark.parametrize(("unit", "series"), [(2, 24), (6, 8), (12, 4), (12.8, 4), (51.2, 1)])
def test_a_bank_of_48_volts(unit, series):
    assert size_bank(401, 48, unit_ah=200, unit_voltage=unit) == (series, 3)


def test_unmet_demand_of_a_battery_too_small_for_the_night():
    # 18 dark hours take 180 Wh, of which the battery holds 120: 60 of each day's 240 are unmet.
    sunny = np.tile(np.where(abs(np.arange(24) - 11.5) < 3, 500.0, 0), (365, 1))
    demand = np.full((12, 24), 10.0)
    year = simulate_battery(sunny, MONTH, demand, capacity_wh=120, depth=1, efficiency=0.8)
    assert (year.unmet_share, year.days_short) == (pytest.approx(0.25), 365)
    # Six hours with 20 Wh to spare store 96 Wh, however large the battery.
    weak = simulate_battery(sunny * 0.06, MONTH, demand, capacity_wh=5000, depth=1, efficiency=0.8)
    assert weak.unmet_share == pytest.approx(84 / 240)
    ample = simulate_battery(sunny, MONTH, demand, capacity_wh=720, depth=0.5, efficiency=0.8)
    assert (ample.unmet_share, ample.lowest_state_of_charge) == (0, pytest.approx(1 - 180 / 720))


def test_reordering_keeps_each_months_days():
    days = np.arange(365.0)
    years = reorder_days(np.outer(days, np.ones(24)), MONTH)[0][:, 0].reshape(-1, 365)
    assert (np.sort(years[:, 31:59]) == days[31:59]).all()
