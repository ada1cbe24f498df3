import numpy as np
import pytest

from energy.errors import EnergyError
from energy.site import Site
from energy.solarposition import mean_cos_zenith
from energy.weather.estimate import estimate_weather
from energy.weather.synthesis import year_from_monthly

MADRID = Site(40.4, -3.7, 650)
MONTHLY = [65, 85, 135, 165, 200, 225, 240, 210, 155, 105, 70, 55]


def test_a_year_keeps_its_monthly_sums_and_closes():
    year = year_from_monthly(MADRID, MONTHLY)
    assert year.monthly_ghi_kwh_m2 == pytest.approx(MONTHLY, rel=1e-4)
    assert year.dni * mean_cos_zenith(MADRID, year.times, 60) + year.dhi == pytest.approx(year.ghi)
    assert year.dni.max() < 1100


def test_days_are_clear_and_dull():
    march = year_from_monthly(MADRID, MONTHLY).ghi.reshape(365, 24).sum(axis=1)[59:90]
    assert march.min() < 0.5 * march.mean()
    assert march.max() > 1.25 * march.mean()


@pytest.mark.parametrize("monthly", [MONTHLY[:11], [-1] * 12, [0] * 12, np.multiply(MONTHLY, 3.6)])
def test_impossible_months_are_refused(monthly):
    with pytest.raises(EnergyError, match="kWh/m²"):
        year_from_monthly(MADRID, monthly)


def test_the_estimate_repeats_and_says_what_it_is():
    first, second = estimate_weather(MADRID), estimate_weather(MADRID)
    assert np.array_equal(first.dni, second.dni)
    assert "estimate" in first.source
    said = {notice.code: notice.message for notice in first.notices}
    assert list(said) == ["weather_estimated", "weather_air_assumed"]
    assert "% on average" in said["weather_estimated"]
    assert "wind" in said["weather_air_assumed"]
    assert first.temp_air_assumed


def test_southern_seasons_are_reversed():
    sydney = estimate_weather(Site(-33.9, 151.2))
    assert sydney.monthly_ghi_kwh_m2[0] > 1.8 * sydney.monthly_ghi_kwh_m2[5]
    assert sydney.temp_air[:744].mean() > sydney.temp_air[4344:5088].mean() + 5


@pytest.fixture(scope="module")
def satellite(data):
    """NASA SSE's yearly GHI in kWh/m², by the south-west corner of each 1° cell."""
    rows = np.loadtxt(data / "climate/nasa_sse6_22yr_swv_dwn.txt.gz", skiprows=14)
    return {(latitude, longitude): 365 * daily for latitude, longitude, *_, daily in rows.tolist()}


def test_islands_and_the_poles_against_satellite_data(satellite):
    islands = (21.3, -157.9), (-16.8, 179.99), (4.17, 73.51), (-27.1, -109.35)
    arctic = (78.2, 15.6), (89.9, 0)
    antarctic = (-90, 0), (-75.1, 123.3), (-77.8, 166.7), (-64.8, -64.1)
    for latitude, longitude in (*islands, *arctic, *antarctic):
        year = estimate_weather(Site.on_the_ground(latitude, longitude))
        assert year.ghi_kwh_m2 == pytest.approx(satellite[latitude // 1, longitude // 1], rel=0.2)
        assert ("coarse satellite grid" in year.notices[0].message) == (abs(latitude) > 60)


def test_on_the_open_ocean_a_file_is_asked_for():
    with pytest.raises(EnergyError, match="give a `weather` file") as error:
        estimate_weather(Site(0, -140))
    assert error.value.code == "no_climate_data"


def test_a_site_off_the_coast_is_questioned():
    assert "site_at_sea" in [notice.code for notice in estimate_weather(Site(40, -12)).notices]
