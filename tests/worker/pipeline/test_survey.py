import csv
import io
import json
from statistics import fmean

import pytest
from click.testing import CliRunner

import shadeline
from api.cli import main
from tests.energy.weather.stand_in import weather_service
from tests.worker.reports.reading import FORMULA, MARKUP
from tests.worker.tasks.photos import MADRID, horizon_csv, yard
from worker.reports.survey_files import survey_csv

SOUTH, WEST = {"tilt": 30, "azimuth": 180, "kwp": 6}, {"tilt": 20, "azimuth": 270, "kwp": 2}
LOW, HIGH = {"horizon": horizon_csv(3)}, {"horizon": horizon_csv(30)}


def survey(*arrays, **fields):
    return shadeline.survey(MADRID | {"arrays": arrays} | fields)


def test_its_means_are_those_of_the_studies_run_alone():
    photo = {"heading": 0, "method": "sobel"}
    readings = [{"name": "Clear", **LOW}, {"name": "Walled", "photo": yard(), **photo}]
    found = survey(SOUTH | {"readings": readings}, WEST | {"readings": [HIGH]}, losses=10)
    clear, walled, west = (
        shadeline.analyze(*photos, **MADRID, losses=10, **fields).result
        for photos, fields in (((), SOUTH | LOW), ([yard()], SOUTH | photo), ((), WEST | HIGH))
    )
    south = found.arrays[0]
    for name in ("solar_access", "tof", "tsrf"):
        alone = [getattr(each.shading, name) for each in (clear, walled, west)]
        assert getattr(south, name) == pytest.approx(fmean(alone[:2]), abs=1e-12)
        assert getattr(found, name) == pytest.approx(fmean(alone, [3, 3, 2]), abs=1e-12)
    months = zip(
        clear.shading.monthly_solar_access, walled.shading.monthly_solar_access, strict=True
    )
    assert south.monthly_solar_access == pytest.approx(list(map(fmean, months)))
    for name in ("annual_kwh", "p90_kwh"):
        first, second, third = (getattr(each.energy, name) for each in (clear, walled, west))
        assert getattr(found, name) == pytest.approx((first + second) / 2 + third)
    assert (south.worst_reading, south.passes, found.kwp) == ("Walled", None, 8)
    assert [found.arrays[1].name, found.arrays[1].readings[0].name] == ["Array 2", "Reading 1"]


def test_an_array_passes_only_if_every_reading_does():
    both = SOUTH | {"readings": [LOW, HIGH]}
    lenient = both | {"criteria": {"min_solar_access": 0.1}}
    found = survey(both, lenient, criteria={"min_tsrf": 0.8})
    assert found.arrays[0].tsrf > 0.8 > found.arrays[0].readings[1].tsrf
    assert [each.passes for each in (*found.arrays, found)] == [False, True, False]


def test_a_bad_reading_is_named_and_the_others_are_kept():
    readings = [{"name": "Gone", "photo": "no.jpg"}, LOW, {"name": "No north", "photo": yard()}]
    found = survey(SOUTH | {"name": "Roof", "readings": readings}, criteria={"min_tsrf": 0.1})
    gone, good, northless = found.arrays[0].readings
    assert (gone.error.code, northless.error.code) == ("file_unreadable", "heading_unknown")
    assert (found.annual_kwh, found.passes, gone.tsrf) == (good.annual_kwh, False, None)
    named = [(each.severity, each.readings) for each in found.warnings[:2]]
    assert named == [("action", ["Roof: Gone"]), ("action", ["Roof: No north"])]


def test_today_stands_beside_the_changes_of_any_one_reading():
    felled = HIGH | {"obstacles": [{"name": "Ridge", "azimuth": 180, "remove": True}]}
    today, changed = (survey(SOUTH | {"readings": [LOW, each]}) for each in (HIGH, felled))
    assert (today.today, changed.arrays[0].readings[1].changes[0].name) == (None, "Ridge")
    for name in ("annual_kwh", "p90_kwh", "tsrf", "monthly_solar_access"):
        assert getattr(changed.today, name) == pytest.approx(getattr(today, name))
        assert getattr(changed.proposed, name) == pytest.approx(getattr(changed, name))
    assert changed.annual_kwh > 1.1 * today.annual_kwh


def test_readings_on_different_planes_are_warned_of():
    found = survey({"readings": [LOW, HIGH]})
    assert (found.arrays[0].tilt, found.warnings[0].code) == (None, "planes_differ")


def test_a_reading_from_another_place_is_named():
    readings = [{"name": "Here"}, {"name": "There", "lat": float(MADRID["lat"]) + 1}]
    survey = shadeline.survey(MADRID | {"arrays": [SOUTH | {"readings": readings}]})
    first = survey.warnings[0]
    # A degree of latitude is 111 km.
    assert (first.severity, first.readings, "111 km" in first.message) == (
        "action",
        ["Array 1: There"],
        True,
    )


def test_one_download_serves_readings_that_lie_metres_apart(data, monkeypatch, tmp_path):
    readings = [LOW | {"lat": 45 + north / 111_000} for north in (0, 12, 40)]
    with weather_service(monkeypatch, tmp_path) as pvgis:
        pvgis.replies = [(200, (data / "weather/pvgis_tmy_45N8E.json").read_bytes(), {})]
        found = survey(SOUTH | {"readings": readings}, lon=8, weather="pvgis")
    assert len(pvgis.asked) == 1
    assert [each.error for each in found.arrays[0].readings] == [None] * 3


@pytest.mark.parametrize(
    ("arrays", "code", "field"),
    [
        ([{}] * 21, "too_many_arrays", "arrays"),
        ([{"readings": [{}] * 101}] * 2, "too_many_readings", "arrays"),
        ([], "invalid_field", "arrays"),
        ([{}], "invalid_field", "arrays"),
        ([{"readings": [{}, {"haeding": 1}]}], "unknown_field", "arrays.0.readings.1.haeding"),
        ([{"tilt": 91, "readings": [{}]}], "invalid_field", "arrays.0.tilt"),
        ([{"readings": [{"language": "es"}]}], "invalid_field", "arrays.0.readings.0.language"),
        ([{"readings": [{"photo": b"text"}]}], "photo_not_an_image", "arrays.0.readings.0.photo"),
        ([{"readings": ["0" * 32]}], "study_unknown", "arrays.0.readings.0.study"),
    ],
)
def test_a_survey_that_cannot_be_run_is_refused_with_the_place_at_fault(arrays, code, field):
    with pytest.raises(shadeline.ShadelineError) as refusal:
        survey(*arrays)
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_no_name_becomes_a_formula_in_a_spreadsheet():
    names = [MARKUP, FORMULA, "-2+3", "@SUM(A1)", 'a;=1+1,"b"', "屋根"]
    found = survey({"name": "+x", "tilt": 0, "readings": [{"name": name} for name in names]})
    rows = list(csv.DictReader(io.StringIO(survey_csv(found.result).decode("utf-8-sig"))))
    expected = [MARKUP, "'=1+1", "'-2+3", "'@SUM(A1)", 'a;\'=1+1,"b"', "屋根"]
    assert [row["reading"] for row in rows] == expected
    assert (rows[0]["array"], float(rows[0]["solar_access"])) == ("'+x", 1)


def test_the_command_takes_paths_from_the_files_folder_and_writes_three_files(tmp_path):
    (tmp_path / "se.csv").write_bytes(horizon_csv(10))
    readings = [{"name": "SE", "horizon": "se.csv"}, {"name": "SW", "photo": "sw.jpg"}]
    file = tmp_path / "site.json"
    file.write_text(json.dumps(MADRID | {"arrays": [SOUTH | {"readings": readings}]}))
    run = CliRunner().invoke(main, ["survey", str(file), "--json", "--out", str(tmp_path / "out")])
    assert (run.exit_code, "“Array 1: SW”" in run.stderr) == (0, True)
    saved = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert saved.keys() == {"survey.json", "survey.csv", "report.pdf"}
    assert json.loads(run.stdout) == json.loads(saved["survey.json"])

    text = CliRunner().invoke(main, ["survey", str(file)]).stdout
    assert f"{json.loads(run.stdout)['tsrf']:.1%}" in text
    assert ("offline estimate" in text, "--notes" in text) == (False, True)
    assert "offline estimate" in CliRunner().invoke(main, ["survey", str(file), "--notes"]).stdout
