"""Against the figures of the Alpízar thesis and of PVGIS."""

import json

import pytest

from energy.assessment import assess
from energy.equipment import Module
from energy.irradiance import gather_light
from energy.site import Site
from energy.weather.read import read_weather
from horizon.skymap import SkyMap


def weather_of(data, name):
    return read_weather((data / "weather" / name).read_bytes(), name)


def test_the_thesis_open_site_with_its_own_models(data):
    weather = weather_of(data, "nsrdb_SanJose_CR_9.93_-84.06_2023.csv")
    site = Site(9.936926, -84.0439, weather.site.elevation)
    found = assess(
        gather_light(weather, site, sky_model="isotropic"),
        SkyMap.open_site(),
        tilt=8.5,
        azimuth=90,
        reflection="none",
        module=Module(325, 45.5, 9.34, 37.0, 8.78, 72, -0.41, 1.960, 0.992, noct=45),
        module_count=17,
    )
    assert found.array.kwp == 5.525
    assert found.irradiation.poa_open_kwh_m2 == pytest.approx(1773, rel=0.01)
    assert found.energy.annual_dc_kwh == pytest.approx(8660, rel=0.01)


def test_beam_shade_on_the_horizontal_is_pvgiss_own(data):
    rows = (data / "pvgis" / "tmy_45N8E_userhorizon_0_10_20_30_40_15_25_5.json").read_bytes()
    expected = sum(row["G(h)"] for row in json.loads(rows)) / 1000
    sky = SkyMap.from_profile(range(0, 360, 45), [0, 10, 20, 30, 40, 15, 25, 5])
    light = gather_light(weather_of(data, "pvgis_tmy_45N8E.csv"))
    found = assess(light, sky, tilt=0, shading="beam")
    assert found.irradiation.poa_kwh_m2 == pytest.approx(expected, rel=0.015)
