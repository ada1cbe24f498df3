from dataclasses import replace
from math import hypot

import pytest
from scipy.stats import norm

from energy import Site, assess, estimate_weather, gather_light, read_weather
from energy.uncertainty import p90, yield_uncertainty
from horizon import SkyMap

MADRID = Site(40.4, -3.7, 650)


def energy_of(weather, sky=None, site=None):
    light = gather_light(weather, site)
    return assess(light, sky or SkyMap.open_site(), tilt=30, azimuth=180).energy


def test_p90_is_the_tenth_percentile_and_never_negative():
    assert p90(1000, 0.08) == pytest.approx(norm.ppf(0.1, 1000, 80), abs=0.01)
    assert p90(1000, 2) == 0


def test_the_parts_add_as_squares():
    energy = energy_of(estimate_weather(MADRID))
    parts = energy.uncertainty
    # Thevenard and Pelland's figures for the years, and for the plane, the rating and dirt.
    assert (parts.interannual, parts.model, parts.shading) == pytest.approx(
        (0.039, 0.0469, 0), 1e-3
    )
    deviation = energy.annual_kwh * hypot(parts.weather, 0.039, 0.0469)
    assert energy.p90_kwh == pytest.approx(norm.ppf(0.1, energy.annual_kwh, deviation), 1e-4)


def test_sky_that_may_be_blocked_lowers_the_p90_but_not_the_yield():
    weather, sure = estimate_weather(MADRID), SkyMap.from_profile([0], [10])
    doubtful = replace(sure, least_open=SkyMap.from_profile([0], [35]).openness)
    first, second = energy_of(weather, sure), energy_of(weather, doubtful)
    assert second.annual_kwh == first.annual_kwh
    assert second.p90_kwh < 0.92 * first.p90_kwh


def test_only_the_low_end_of_the_shade_counts_and_no_light_has_no_doubt():
    weather = estimate_weather(MADRID)
    assert yield_uncertainty(weather, 0.8, 0.6).shading == pytest.approx(0.25 / 3**0.5)
    assert yield_uncertainty(weather, 0, 0).shading == 0


def test_the_estimate_is_less_sure_beyond_the_atlas():
    madrid, tromso = (estimate_weather(site).uncertainty for site in (MADRID, Site(69.6, 18.9)))
    assert tromso > 1.5 * madrid


def test_a_typical_year_is_surer_than_one_real_year_or_a_file_from_another_climate(data):
    typical, spliced, real = (
        read_weather((data / "weather" / name).read_bytes(), name)
        for name in (
            "epw_Madrid_IWEC.epw",
            "nsrdb_psm3_tmy_Phoenix.csv",
            "nsrdb_psm3_30min_2017.csv",
        )
    )
    assert typical.uncertainty == spliced.uncertainty == 0.03
    assert real.uncertainty == pytest.approx(hypot(0.03, 0.039))
    assert energy_of(typical, site=MADRID).uncertainty.weather == 0.03
    # Madrid gets about 60 % of the light above the air, and Bilbao about 45 %.
    assert energy_of(typical, site=Site(43.26, -2.93, 20)).uncertainty.weather > 0.2
