import numpy as np
import pytest

from bench import climate_accuracy
from energy.site import Site
from energy.weather import estimate
from energy.weather.climate import WEIGHTS, climate_at, design_temperatures
from energy.weather.synthesis import year_from_monthly

LONDON = Site(51.5, -0.12, 25)


@pytest.fixture(scope="module")
def stations(data):
    return climate_accuracy.stations(data)


def test_light_air_and_p90_against_the_measuring_towers(stations):
    errors = {name: np.array(e) for name, e in climate_accuracy.tower_errors(stations).items()}
    years = errors["year's GHI, %"]
    assert len(years) == 106
    assert abs(years).mean() < 3.8
    assert abs(years).mean() == pytest.approx(100 * estimate.MEAN_ERROR, abs=0.1)
    assert abs(years.mean()) < 1.5
    assert abs(errors["the same in Europe from 47 to 56° N, %"].mean()) < 4
    assert abs(errors["month's GHI, %"]).mean() < 7
    assert abs(errors["month's air, °C"]).mean() < 1.4
    assert 0.85 <= np.mean(errors["P90 of GHI, %"] < 0) <= 0.95


def test_the_design_minimum_is_near_the_stations_and_seldom_warmer(stations):
    errors = np.array(climate_accuracy.station_errors(stations.iloc[::3])["design minimum, °C"])
    assert len(errors) > 400
    assert abs(errors).mean() < 10
    assert np.mean(errors > 0) < 0.01


def test_the_diffuse_share_of_modelled_hours_has_no_bias_in_any_climate(data):
    errors = climate_accuracy.diffuse_errors(climate_accuracy.sites_with_diffuse(data))
    biases = [np.mean(e) for name, e in errors.items() if "from monthly GHI" in name]
    assert biases == pytest.approx([0, 0, 0], abs=1.5)


@pytest.mark.parametrize(
    ("place", "record_low", "record_high"),
    [
        ((44.98, -93.27, 250), -37, 41),  # Minneapolis, since 1970
        ((40.47, -3.56, 600), -15, 43),  # Madrid
        ((-35.3, 149.2, 580), -10, 42),  # Canberra, to 2019
        ((51.48, -0.45, 25), -13, 35),  # Heathrow, whose summers reach 35 °C in some years
    ],
)
def test_design_temperatures_lie_a_little_beyond_known_extremes(place, record_low, record_high):
    coldest, hottest = design_temperatures(Site(*place))
    assert record_low - 10 < coldest <= record_low
    assert record_high <= hottest < record_high + 10


def test_a_site_higher_up_is_colder_and_a_little_sunnier():
    low, high = (climate_at(Site(46.8, 9.8, metres)) for metres in (1500, 2500))
    assert low.temp_air - high.temp_air == pytest.approx([6.5] * 12)
    assert 1 < high.ghi_kwh_m2.sum() / low.ghi_kwh_m2.sum() < 1.05


def test_too_low_an_elevation_does_not_make_the_design_minimum_milder():
    denver = Site.on_the_ground(39.74, -104.99)
    assert design_temperatures(Site(39.74, -104.99, 0))[0] == design_temperatures(denver)[0]


def test_the_climate_has_no_step_at_the_date_line():
    west, east = (climate_at(Site(66, longitude, 200)) for longitude in (179.999, -179.999))
    assert west.ghi_kwh_m2.sum() == pytest.approx(east.ghi_kwh_m2.sum(), rel=0.01)
    assert west.temp_air == pytest.approx(east.temp_air, abs=1)


def test_the_south_pole_is_high_cold_and_dark_in_june():
    # The station stands at 2,835 m, and its mean air is −49.5 °C.
    pole = Site.on_the_ground(-90, 0)
    climate = climate_at(pole)
    assert pole.elevation == 2835
    assert climate.temp_air.mean() == pytest.approx(-49.5, abs=4)
    assert climate.ghi_kwh_m2[5] == 0


def test_the_hours_keep_the_climates_monthly_air_and_are_warmest_in_the_afternoon():
    climate = climate_at(LONDON)
    year = year_from_monthly(LONDON, climate.ghi_kwh_m2)
    assert year.monthly_temp_c == pytest.approx(climate.temp_air, abs=0.1)
    mid_july = year.temp_air.reshape(365, 24)[196]
    assert mid_july.argmax() == 14
    assert np.ptp(mid_july) == pytest.approx(climate.temp_range[6], abs=0.4)


def test_the_weights_are_small_and_carry_their_credit():
    assert WEIGHTS.stat().st_size < 150_000
    with np.load(WEIGHTS) as stored:
        assert all(name in str(stored["credit"]) for name in ("NASA", "CC BY 4.0", "MERRA-2"))
