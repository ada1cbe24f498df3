"""Against real weather files, a slow pvlib reference and NREL's PVWatts."""

import numpy as np
import pytest

from bench import energy_accuracy, metered_accuracy


@pytest.fixture(scope="module")
def estimate_errors(data):
    return {name: np.abs(e) for name, e in energy_accuracy.estimate_errors(data).items()}


def test_irradiation_shade_best_plane_and_yield(data):
    errors = {name: np.abs(e) for name, e in energy_accuracy.energy_errors(data).items()}
    assert len(errors["open irradiation, %"]) == 36
    assert errors["open irradiation, %"].max() < 1
    assert errors["solar access (full), points"].max() < 0.5
    assert errors["solar access (beam), points"].max() < 0.5
    assert errors["best plane, %"].max() < 1
    assert errors["best open plane, %"].max() < 1
    assert errors["yield, %"].max() < 5
    assert errors["yield, %"].mean() < 2.5


def test_every_file_is_read_with_the_right_clock(data):
    errors = energy_accuracy.file_errors(data)
    assert (len(errors["file GHI, %"]), len(errors["east plane, %"])) == (25, 24)
    assert np.abs(errors["file GHI, %"]).max() < 0.5
    assert np.abs(errors["east plane, %"]).max() < 1.5


def test_only_the_files_that_are_off_have_their_clock_moved(data):
    moved = {
        path.name
        for path in (data / "weather").glob("*.epw")
        for notice in energy_accuracy.weather_of(path).notices
        if notice.code == "weather_clock_shifted"
    }
    assert moved == {"epw_Granada_SWEC.epw", "epw_Lisbon_INETI.epw", "epw_Shanghai_TMYx.epw"}


def test_pvgis_is_one_year_in_all_three_forms(data):
    paths = [data / "weather" / f"pvgis_tmy_45N8E.{end}" for end in ("csv", "json", "epw")]
    first, *others = map(energy_accuracy.weather_of, paths)
    assert first.includes_horizon
    for other in others:
        assert other.includes_horizon
        assert np.array_equal(other.times, first.times)
        assert other.ghi_kwh_m2 == pytest.approx(first.ghi_kwh_m2, rel=0.003)
        east = energy_accuracy.open_plane(other, 90)
        assert east == pytest.approx(energy_accuracy.open_plane(first, 90), rel=0.003)


def test_the_yield_on_a_roof_is_within_1_5_per_cent_of_pvwatts(data):
    (errors,) = energy_accuracy.roof_errors(data).values()
    assert len(errors) == 15
    assert np.abs(errors).max() < 1.5


def test_a_metered_arrays_dc_is_within_3_per_cent(data):
    errors = metered_accuracy.metered_errors(data)
    assert errors["days left out"] < 20
    assert abs(errors["DC with a clean, new array's losses, %"]) < 3


def test_the_offline_year_is_near_the_weather_files(estimate_errors):
    errors = estimate_errors["offline GHI, %"]
    assert len(errors) == 25
    assert errors.mean() < 5


@pytest.mark.parametrize("tilt", [0, 30])
@pytest.mark.parametrize("mode", ["full", "beam"])
def test_a_year_from_monthly_ghi_loses_what_real_hours_lose(estimate_errors, tilt, mode):
    assert estimate_errors[f"loss behind 20° (tilt {tilt}, {mode}), points"].mean() < 1.5
