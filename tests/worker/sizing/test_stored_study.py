import json
from dataclasses import replace

import numpy as np
import pytest

from energy.assessment import assess
from energy.irradiance import gather_light
from energy.pvsystem import Array
from energy.shading import no_shading, shading_factors
from energy.site import Site
from energy.sizing.resource import SolarResource
from energy.sizing.rows import Row, RowLayout, row_loss
from energy.weather.monthly import weather_from_monthly
from horizon.skymap import ALTITUDES, SHAPE, SkyMap
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads
from worker.sizing.stored_study import read_study, rebuild_hours

LOADS = [{"power_w": 200, "hours_per_day": 6}]


def test_a_design_on_the_studys_plane_agrees_with_it(design, data):
    horizon, weather = (
        Upload(name, (data / name).read_bytes())
        for name in ("horizons/street.csv", "weather/epw_Amsterdam_IWEC.epw")
    )
    request = parse_request({"tilt": 35, "azimuth": 220, "kwp": 4, "soiling": "high", "losses": 9})
    study = run_study(request, Uploads((), horizon, weather)).result
    result = design(study, grid={"target_kwp": 4}, limits={})
    assert result.grid.monthly_kwh == pytest.approx(study.energy.monthly_kwh)
    limits, shading = result.limits, study.shading
    losses = limits.orientation_loss_percent, limits.shading_loss_percent, limits.total_loss_percent
    assert losses == pytest.approx(
        [100 * (1 - kept) for kept in (shading.tof, shading.solar_access, shading.tsrf)]
    )
    assert "other_plane" not in {warning.code for warning in result.warnings}


def test_another_plane_is_close_to_its_own_study_and_says_so(design, study, study_behind):
    result = design(study, grid={"target_kwp": 2, "tilt": 60, "azimuth": 230})
    own = study_behind(22, tilt=60, azimuth=230)
    assert result.grid.annual_kwh == pytest.approx(own.energy.annual_kwh, rel=0.01)
    assert "other_plane" in {warning.code for warning in result.warnings}


def test_a_crown_with_gaps_is_not_taken_for_a_wall(study, granada):
    site = Site(granada["lat"], granada["lon"])
    year = gather_light(weather_from_monthly(site, granada["monthly_ghi"]))
    crown = SkyMap.certain(np.where(ALTITUDES[:, None] < 50, 0.45, 1) * np.ones(SHAPE))
    found = assess(year, crown, tilt=20, azimuth=180)
    stored = study.model_dump() | {
        "profile": {"azimuth": [0], "altitude": [50]},
        "array": {"tilt": 20, "azimuth": 180, "kwp": 1},
        **{name: vars(getattr(found, name)) for name in ("shading", "irradiation", "energy")},
    }
    truth = SolarResource(year, shading_factors(year, crown.openness))
    rebuilt = rebuild_hours(read_study(stored))
    assert rebuilt.monthly_poa(70, 120) == pytest.approx(truth.monthly_poa(70, 120), rel=0.02)


def test_rows_under_an_even_sky_lose_what_crossed_strings_say(granada):
    weather = weather_from_monthly(Site(granada["lat"], granada["lon"]), granada["monthly_ghi"])
    year = gather_light(weather, sky_model="isotropic")
    overcast = SolarResource(
        year, replace(no_shading(year), beam=np.zeros(len(year.rows))), Array(0, 0, albedo=0)
    )
    # Upright rows, 3 m high and 4 m apart, see (3 + 4 - 5) / 6 of the sky in place of a half.
    assert row_loss(overcast, RowLayout(Row(3, 90), 180, 4)) == pytest.approx(1 / 3)


def test_a_result_from_another_release_opens(design, study):
    stored = json.loads(study.model_dump_json())
    bare = {name: stored[name] for name in ("site", "profile", "array", "irradiation", "energy")}
    bare |= {"schema_version": 7, "novelty": 1, "inputs": {"sky_model": {"value": "future"}}}
    assert design(study=bare, grid={"target_kwp": 2}).grid.annual_kwh == pytest.approx(
        study.energy.annual_kwh
    )
    turned = {"target_kwp": 2, "tilt": 10}
    assert design(study=bare, grid=turned).grid.annual_kwh == pytest.approx(
        design(study, grid=turned).grid.annual_kwh, rel=0.01
    )


def test_the_weathers_extremes_are_widened(design, study):
    stored = study.model_dump() | {"weather": {"coldest_c": -5, "hottest_c": 40}}
    grid = design(stored, grid={"target_kwp": 2}).grid
    assert (grid.coldest_c, grid.hottest_c) == (-15, 44)


def test_a_higher_wall_never_needs_fewer_modules(design, study, study_behind):
    fields = {"grid": {"annual_use_kwh": 9000}, "off_grid": {"loads": LOADS}}
    results = [design(each, **fields) for each in (study_behind(0), study, study_behind(40))]
    for name in fields:
        counts = [getattr(result, name).modules for result in results]
        assert counts == sorted(counts)
        assert counts[0] < counts[-1]


def test_a_site_with_no_sky(design, study_behind):
    result = design(study_behind(90), grid={"target_kwp": 2}, off_grid={"loads": LOADS}, limits={})
    assert (result.grid.feasible, result.off_grid.feasible) == (False, False)
    assert result.limits.shading_loss_percent == pytest.approx(100, abs=0.01)
