import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from api.cli.analyze import analyze
from api.cli.design import design

SAMPLES = Path(__file__).resolve().parents[3] / "samples"


def run(*arguments):
    return CliRunner().invoke(design, [str(argument) for argument in arguments])


def request_in(folder, **fields):
    (folder / "request.json").write_text(json.dumps(fields))
    return folder / "request.json"


def test_the_grid_sample_runs_as_the_docs_say(tmp_path):
    printed = " ".join(run(SAMPLES / "grid.design.json", "--out", tmp_path).stdout.split())
    assert "Modules 14 Modules in each string 7 Strings 2 Peak power 4.2 kWp" in printed
    assert "Cost 4,840 EUR" in printed  # 14 × 110 + 3.6 × 250 + 2,400
    assert json.loads((tmp_path / "design.json").read_text("utf-8"))["limits"]["ok"]
    with Image.open(tmp_path / "shadow.png") as picture:
        assert picture.size == (1500, 900)


def test_the_off_grid_sample_runs_as_the_docs_say_in_any_encoding(tmp_path):
    system = json.loads(run(SAMPLES / "off-grid.design.json", "--json").stdout)["off_grid"]
    assert system["dc_wh"] == pytest.approx(5 * 7.5 * 4 + 8 * 24)
    assert system["ac_wh"] == pytest.approx(720 + 270 + 185 + 125)
    assert (system["modules"], system["batteries"], system["worst_month"]) == (4, 12, 12)

    text = (SAMPLES / "off-grid.loads.csv").read_text().replace(",", ";").replace(".", ",")
    (tmp_path / "off-grid.loads.csv").write_bytes(text.encode("utf-16"))
    copy = request_in(tmp_path, **json.loads((SAMPLES / "off-grid.design.json").read_text()))
    assert json.loads(run(copy, "--json").stdout)["off_grid"] == system


def test_a_study_by_its_path(tmp_path):
    flags = ["--lat", "40", "--lon", "-4", "--kwp", "4", "--json"]
    study = CliRunner().invoke(analyze, flags).stdout
    (tmp_path / "result.json").write_text(study, "utf-8")
    request = request_in(tmp_path, study="result.json", grid={"target_kwp": 4})
    grid = json.loads(run(request, "--json").stdout)["grid"]
    assert grid["annual_kwh"] == pytest.approx(json.loads(study)["energy"]["annual_kwh"])


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        ({"study": "3f2a9c", "wind": {}}, "cannot look up a study's id"),
        ({"study": "x" * 4000, "wind": {}}, "Give the path of a result.json"),
        ({"off_grid": {"loads_csv": "absent.csv"}}, "Check its path"),
        ({"shadow": {"height_m": 2}}, "Give lat and lon"),
    ],
)
def test_bad_input_exits_2_with_the_cure(tmp_path, fields, cure):
    outcome = run(request_in(tmp_path, **fields))
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cure in outcome.stderr


def test_a_name_cannot_drive_the_terminal(tmp_path):
    cable = {"name": "a\x1b]0;b\x07", "length_m": 1, "current_a": 1, "voltage": 12}
    assert run(request_in(tmp_path, cables=[cable])).stdout.startswith("Cable 1: a ]0;b")
