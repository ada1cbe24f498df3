"""Each expected value is worked out in the comment or the expression beside it."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Point, Polygon

from energy.equipment import GridInverter, Panel
from energy.site import DAYS_IN_MONTH, Site
from energy.sizing import battery, economics, loads, off_grid
from energy.sizing.cables import SECTIONS, Rule, size_cable
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.row_light import Field, shaded_share
from energy.sizing.rows import Row
from energy.sizing.shadow import box, shadow_plan
from energy.sizing.strings import Layout, Wiring
from energy.sizing.temperatures import Extremes, cautious_extremes

PANEL = Panel(325, 45.5, 9.34, 37.0, 8.78, 1.944, voc_coefficient=-0.31, power_coefficient=-0.41)
MONTH = np.repeat(np.arange(12), DAYS_IN_MONTH)
TWELVE_VOLT = Panel(120, 21.6, 7.5, 17.5, 6.86)


def test_least_pitch_on_a_step_and_on_slopes():
    row = Row(2, 40)
    # The ray from the top edge, at (1.532, 1.286), falls 0.4663 m a metre.
    assert row.least_pitch(25, step=0.601) == pytest.approx(3.0, abs=0.002)
    # Ground at 10° climbs 0.1763 m a metre, and meets it at 2.000 / (0.4663 + 0.1763).
    assert row.least_pitch(25, slope=10) == pytest.approx(3.112, abs=0.001)
    assert row.least_pitch(25, slope=-10) == pytest.approx(2.000 / (0.4663 - 0.1763), abs=0.002)
    assert row.least_pitch(25, slope=-25) is None
    assert row.least_pitch(25, step=5) == pytest.approx(1.532, abs=0.001)


@pytest.mark.parametrize("rise", [-0.4, 0, 0.3])
@pytest.mark.parametrize("facing", [0, 180, 250])
def test_shaded_length_agrees_with_pvlib(rise, facing):
    row = Row(2, 40)
    share = shaded_share(Field(row, facing, 3, rise), np.array([65.0]), np.array([facing]))
    assert row.shaded_length(25, pitch=3, rise=rise) == pytest.approx(2 * share[0])


def test_the_shadow_of_a_post_at_the_equinox():
    # At 45° N the tip runs along a line one height to the north, and is √2 heights aside at 9.
    plan = shadow_plan(Site(45, 0), date(2025, 3, 20), box(0.01, 0.01), 10)
    nine, noon = plan.hours[0], plan.hours[3]
    assert [cast.solar_hour for cast in plan.hours] == list(range(9, 16))
    assert noon.length_m == pytest.approx(10, rel=0.005)
    assert nine.outline.bounds == pytest.approx((-14.14, 0, 0, 10), abs=0.08)
    assert plan.swept.area == pytest.approx(10 * 14.14, rel=0.01)


def test_southern_shadows_fall_south_and_keep_a_footprints_notch():
    corner = Polygon([(0, 0), (20, 0), (20, 1), (1, 1), (1, 20), (0, 20)])
    noon = shadow_plan(Site(-45, 170), date(2025, 3, 20), corner, 2).hours[3].outline
    assert noon.contains(Point(10, -1.9))
    assert not noon.contains(Point(10, 3))


def test_string_lengths_between_the_coldest_and_the_hottest():
    wiring = Wiring(PANEL, GridInverter(600, 200, 550), Extremes(-10, 40), 1.35)
    assert wiring.voc_cold == pytest.approx(45.5 * (1 + 0.0031 * 35))  # 50.44 V: 11 in 600 V
    assert wiring.vmp_hot == pytest.approx(37 * (1 - 0.0041 * 46.25))  # 29.98 V: 7 reach 200 V
    assert wiring.lengths() == [7, 8, 9, 10, 11]
    assert wiring.at_least(17) == Layout(9, 2, 1)
    assert wiring.at_most(17) == Layout(8, 2, 1)
    assert wiring.at_most(6) is None


@settings(max_examples=150)
@given(
    limit=st.floats(40, 1500),
    window=st.tuples(st.floats(0.05, 0.7), st.floats(0.7, 1)),
    air=st.tuples(st.floats(-60, 15), st.floats(15, 55)),
    rated_kw=st.none() | st.floats(0.2, 100),
    amperes=st.none() | st.floats(5, 200),
    modules=st.integers(1, 500),
)
def test_no_string_breaks_a_limit(limit, window, air, rated_kw, amperes, modules):
    low, high = (limit * share for share in window)
    wiring = Wiring(PANEL, GridInverter(limit, low, high, rated_kw, amperes), Extremes(*air), 1.3)

    def allowed(series, strings, slack):
        return (
            series * 45.5 * (1 + 0.0031 * (25 - air[0])) <= min(limit, 1000) * slack
            and series * 37 * (1 + 0.0041 * (25 - air[0])) <= high * slack
            and series * 37 * (1 - 0.0041 * (air[1] + 6.25)) * slack >= low
            and (not rated_kw or series * strings * 0.325 <= 1.3 * rated_kw * slack)
            and (not amperes or strings * 9.34 <= amperes * slack)
        )

    try:
        more, fewer = wiring.at_least(modules), wiring.at_most(modules)
    except InfeasibleError:
        assert not any(allowed(series, 1, 1) for series in range(1, 40))
        return
    assert more.modules >= modules >= (fewer.modules if fewer else 0)
    for layout in filter(None, (more, fewer)):
        assert allowed(layout.series, -(-layout.strings // layout.inverters), 1 + 1e-8)


@settings(max_examples=150)
@given(
    st.floats(0, 300), st.floats(0, 200), st.floats(6, 1000), st.floats(0.1, 10), st.floats(0, 6)
)
def test_no_cable_breaks_its_limit_and_none_is_larger_than_needed(length, amps, volts, drop, least):
    def allowed(section, slack):
        return section >= least and 3.448 * length * amps / (section * volts) <= drop * slack

    try:
        chosen = size_cable(length, amps, volts, Rule(drop, least)).section_mm2
    except InfeasibleError:
        chosen = np.inf
    assert allowed(chosen, 1 + 1e-9)
    assert not any(allowed(size, 1 - 1e-9) for size in SECTIONS if size < chosen)


@pytest.mark.parametrize(
    ("place", "record_low"),
    [
        ((44.98, -93.27, 250), -37),  # Minneapolis, 1970
        ((40.47, -3.56, 600), -15),  # Madrid
        ((25.8, -80.3, 0), -3),  # Miami
        ((-35.3, 149.2, 580), -10),  # Canberra
    ],
)
def test_the_guessed_cold_is_beyond_known_frosts(place, record_low):
    assert cautious_extremes(Site(*place)).coldest <= record_low


def test_an_exact_fit_buys_no_extra_module_and_strings_are_whole():
    assert off_grid.generator_for(3 * 0.1 * 1600, TWELVE_VOLT, "mppt", 12).parallel == 4
    generator = off_grid.generator_for(481, TWELVE_VOLT, "mppt", 24)
    assert (generator.series, generator.parallel) == (2, 3)


def test_a_pwm_controller_passes_only_the_current():
    # A 37 V module gives a 12 V bank 8.78 A × 14.4 V = 126 W.
    generator = off_grid.generator_for(300, PANEL, "pwm", 12)
    assert (generator.series, generator.parallel) == (1, 3)
    assert generator.controller_a == pytest.approx(1.25 * 3 * 9.34)


def test_controllers():
    one = off_grid.generator_for(120, TWELVE_VOLT, "mppt", 12)
    assert one.controller_a == pytest.approx(10)
    assert off_grid.controllers_for(one) == (1, 11)
    # Eleven strings of 10 A are split six and five.
    assert off_grid.controllers_for(off_grid.generator_for(1320, TWELVE_VOLT, "mppt", 12)) == (
        2,
        60,
    )


def test_the_worst_month_weighs_sun_against_demand():
    sun = np.array([2, 3, 4, 5, 6, 6, 6, 6, 5, 4, 3, 0.0])
    demand = np.array([100, 100, 100, 100, 100, 100, 400, 100, 100, 100, 100, 0.0])
    assert off_grid.worst_month(sun, demand) == 6


@pytest.mark.parametrize(("unit", "series"), [(2, 24), (6, 8), (12, 4), (12.8, 4), (51.2, 1)])
def test_a_bank_of_48_volts(unit, series):
    assert battery.size_bank(401, 48, unit_ah=200, unit_voltage=unit) == (series, 3)


def test_the_inverter_carries_the_largest_load_and_the_hardest_start():
    fridge, iron = loads.Load(100, 8, surge=4), loads.Load(1500, 1)
    lamps, radio = loads.Load(20, 4, count=10), loads.Load(900, 1, "dc")
    assert loads.inverter_power([fridge, lamps, radio], 0.5) == (150, 450)
    assert loads.inverter_power([fridge, lamps, iron], 0.5) == (1500, 1800)


def test_a_load_runs_past_midnight_in_its_own_months():
    table = loads.demand([loads.Load(100, 3, start_hour=22.5, months=[2])], "ac")
    assert table[1, [22, 23, 0, 1]].tolist() == [50, 100, 100, 50]
    assert table.sum() == 300


def test_unmet_demand_of_a_battery_too_small_for_the_night():
    # 18 dark hours take 180 Wh, of which the battery holds 120: 60 of each day's 240 are unmet.
    sunny = np.tile(np.where(abs(np.arange(24) - 11.5) < 3, 500.0, 0), (365, 1))
    demand = np.full((12, 24), 10.0)
    year = battery.simulate_battery(sunny, MONTH, demand, usable_wh=120, efficiency=0.8)
    assert (year.unmet_share, year.days_short) == (pytest.approx(0.25), 365)
    # Six hours with 20 Wh to spare store 96 Wh, however large the battery.
    weak = battery.simulate_battery(sunny * 0.06, MONTH, demand, usable_wh=5000, efficiency=0.8)
    assert weak.unmet_share == pytest.approx(84 / 240)
    ample = battery.simulate_battery(sunny, MONTH, demand, usable_wh=360, efficiency=0.8)
    assert (ample.unmet_share, ample.lowest_charge) == (0, pytest.approx(0.5))


def test_spells_keep_each_months_days():
    days = np.arange(365.0)
    years = battery.reorder_days(np.outer(days, np.ones(24)), MONTH)[0][:, 0].reshape(-1, 365)
    assert (np.sort(years[:, 31:59]) == days[31:59]).all()


def test_lcoe_by_the_annuity_formula():
    annuity = (1 - 1.05**-20) / 0.05
    terms = {"upkeep": 50, "years": 20, "discount_percent": 5, "degradation_percent": 0}
    assert economics.lcoe(6000, 4000, **terms) == pytest.approx((6000 / annuity + 50) / 4000)
    ageing = {"upkeep": 0, "years": 2, "discount_percent": 0, "degradation_percent": 10}
    assert economics.lcoe(190, 100, **ageing) == pytest.approx(1)
