import json
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from api.cli.sun import sun

BARCELONA = ("--lat", "41.3833", "--lon", "2,1833")


def run(*arguments):
    return CliRunner().invoke(sun, list(map(str, arguments)), catch_exceptions=False)


def answer(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


@pytest.mark.parametrize("at", ["2025-07-16T16:00", "2025-07-16 14:00Z", "2025-07-17T00:00+10:00"])
def test_the_worked_example_of_barcelona_on_any_clock(at):
    found = answer(*BARCELONA, "--at", at)
    assert found["at"] == "2025-07-16T16:00:00+02:00"
    assert found["solar_time"] == pytest.approx(14.05, abs=0.01)
    assert found["equation_of_time"] == pytest.approx(-6.1, abs=0.1)
    assert (found["altitude"], found["azimuth"]) == pytest.approx((57.28, 241.5), abs=0.06)
    assert found["daylight"]["sunrise"].startswith("2025-07-16T06:3")
    assert found["inputs"]["elevation"]["source"] == "default"
    assert found["behind_horizon"] is None


def test_a_date_means_its_solar_noon_and_no_time_means_now():
    found = answer("--lat", "-33.9", "--lon", "151.2", "--at", "2025-06-21")
    assert found["at"] == found["solar_noon"]
    assert found["solar_time"] == pytest.approx(12, abs=0.001)
    assert found["altitude"] == pytest.approx(90 - 33.9 - 23.44, abs=0.05)
    before = datetime.now(UTC).replace(microsecond=0)
    assert before <= datetime.fromisoformat(answer(*BARCELONA)["at"]) <= datetime.now(UTC)


def test_a_tower_to_the_south_splits_the_day(tmp_path):
    file = tmp_path / "tower.csv"
    file.write_text("azimuth,altitude\n-180,0\n-20,0\n-20,60\n20,60\n20,0\n180,0\n")
    options = (*BARCELONA, "--at", "2025-12-21", "--horizon", file, "--horizon-convention", "South")
    found = answer(*options)
    behind = found["behind_horizon"]
    morning, afternoon = behind["intervals"]
    assert found["daylight"]["sunrise"] < behind["first_sun"] == morning["start"]
    assert found["daylight"]["sunset"] > behind["last_sun"] == afternoon["end"]
    assert not behind["sunlit"]
    for edge, azimuth in ((morning["end"], 160), (afternoon["start"], 200)):
        assert answer(*BARCELONA, "--at", edge)["azimuth"] == pytest.approx(azimuth, abs=0.2)
    assert "first sun 08:1" in run(*options).stdout


def test_polar_day_and_night_are_named():
    svalbard = ("--lat", 78.2, "--lon", 15.6, "--at")
    assert "polar day" in run(*svalbard, "2025-06-21").stdout
    night = answer(*svalbard, "2025-12-21")["daylight"]
    assert night == {"sunrise": None, "sunset": None, "hours": 0, "polar": "night"}


@pytest.mark.parametrize("at", ["2025-03-30T02:30", "2025-10-26T02:30"])
def test_a_time_that_the_clocks_skip_or_repeat_is_mentioned(at):
    assert [w["code"] for w in answer(*BARCELONA, "--at", at)["warnings"]] == ["clock_changes"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--lat", 41), "--lon"),
        (("--lat", 91, "--lon", 0), "lat is '91'"),
        (("--lat", 0, "--lon", "nan"), "lon is 'nan'"),
        ((*BARCELONA, "--at", "16/07/2025"), "like 2026-06-21"),
        ((*BARCELONA, "--at", "0001-01-01"), "1900 to 2100"),
        ((*BARCELONA, "--horizon", "absent.csv"), "cannot be read"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(arguments, cause):
    refusal = run(*arguments)
    assert refusal.exit_code == 2
    assert cause in refusal.stderr
