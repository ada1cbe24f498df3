"""NREL's own code, given the exported tables, against this project's beam loss."""

from functools import cache

import numpy as np
import pytest
from PySAM import Pvwattsv8

from energy.assessment import assess
from energy.irradiance import gather_light
from energy.weather.read import read_weather
from horizon.io.read import read_horizon
from horizon.io.write import EXPORTS
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, SkyMap

TILT = 30


def sam_irradiation(weather, azimuth, table=None):
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.solar_resource_file = str(weather)
    model.SystemDesign.assign({"array_type": 0, "tilt": TILT, "azimuth": azimuth, "gcr": 0.01})
    if table:
        model.Shading.shading_en_azal = 1
        model.Shading.shading_azal = np.loadtxt(table.splitlines(), delimiter=",").tolist()
    model.execute()
    return sum(model.Outputs.poa)


@cache
def year(weather):
    return gather_light(read_weather(weather.read_bytes(), weather.name))


def scene(data, name):
    path = data / "horizons" / ("street.csv" if name == "street" else "valley.csv")
    sky = read_horizon(path.read_bytes(), path.name).to_skymap()
    if name != "overhang":
        return sky
    eave = (abs(ALTITUDES[:, None] - 50) < 10) & (abs(AZIMUTHS - 270) < 70)
    return SkyMap.certain(sky.openness * ~eave)


@pytest.mark.parametrize("name", ["valley", "street", "overhang"])
@pytest.mark.parametrize(
    ("file", "export"),
    [
        ("tmy3_Greensboro.csv", "horizon_sam_hourly.csv"),
        ("nsrdb_psm3_tmy_Phoenix.csv", "horizon_sam_hourly.csv"),
        ("epw_Sydney_IWEC.epw", "horizon_sam_hourly.csv"),
        ("nsrdb_psm3_30min_2017.csv", "horizon_sam_subhourly.csv"),
    ],
)
def test_sam_reports_the_same_beam_loss(data, file, export, name):
    weather, sky = data / "weather" / file, scene(data, name)
    site = year(weather).weather.site
    azimuth = 180 if site.latitude > 0 else 0
    table = EXPORTS[export].write(sky, site.latitude, site.longitude)
    theirs = 1 - sam_irradiation(weather, azimuth, table) / sam_irradiation(weather, azimuth)
    ours = assess(year(weather), sky, tilt=TILT, azimuth=azimuth, shading="beam")
    assert theirs > 0.03
    assert theirs == pytest.approx(1 - ours.shading.solar_access, abs=0.005)


@pytest.mark.parametrize("latitude", [-90, -34, 0, 70, 90])
def test_an_even_veil_is_the_same_loss_in_every_hour(latitude):
    text = EXPORTS["horizon_sam_hourly.csv"].write(SkyMap.certain(np.full(SHAPE, 0.7)), latitude, 0)
    assert (np.loadtxt(text.splitlines(), delimiter=",")[1:, 1:] == 30).all()
