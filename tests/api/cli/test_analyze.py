import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from api.cli import main
from worker.schemas.request import Request

SAMPLES = Path(__file__).parents[3] / "samples"
MADRID = ["--lat", "40.45", "--lon", "-3.55"]
LEVEL_HORIZON = "azimuth,altitude\n" + "".join(f"{azimuth},20\n" for azimuth in range(0, 360, 10))


def analyze(*arguments):
    return CliRunner().invoke(main, ["analyze", *map(str, arguments)], catch_exceptions=False)


def result_of(*arguments):
    run = analyze(*arguments, "--json")
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


@pytest.fixture(scope="module")
def garden(tmp_path_factory):
    out = tmp_path_factory.mktemp("garden") / "new" / "folder"
    return analyze(SAMPLES / "garden.jpg", "--out", out), out


def test_the_summary_gives_the_figures_of_the_files(garden):
    run, out = garden
    result = json.loads((out / "result.json").read_text())
    assert f"{result['energy']['annual_kwh']:,.0f} kWh" in run.stdout
    assert f"{result['shading']['solar_access']:.1%}" in run.stdout
    assert "estimate" in run.stdout
    pictures = {"sun-paths.png", "orientations.png", "monthly-yield.png", "shade-table.png"}
    assert pictures | {"overlay.jpg"} <= {path.name for path in out.iterdir()}


def test_the_profile_reads_back_unchanged(garden):
    _, out = garden
    first = json.loads((out / "result.json").read_text())
    second = result_of("--horizon", out / "profile.csv", *MADRID)
    assert (out / "profile.csv").read_text().startswith("azimuth,altitude\n0,")
    assert second["profile"]["altitude"] == pytest.approx(first["profile"]["altitude"], abs=0.011)


def test_flags_override_the_request_file_whose_paths_count_from_its_folder(tmp_path):
    (tmp_path / "hills.csv").write_text(LEVEL_HORIZON)
    fields = {"lat": 40.45, "lon": -3.55, "tilt": 10, "kwp": 3, "horizon": "hills.csv"}
    (tmp_path / "request.json").write_text(json.dumps(fields), encoding="utf-16")
    result = result_of("--request", tmp_path / "request.json", "--tilt", "25,5")
    assert (result["array"]["tilt"], result["array"]["kwp"]) == (25.5, 3)
    assert set(result["profile"]["altitude"]) == {20}


def test_every_request_field_is_a_flag():
    usage = analyze("--help").stdout
    assert [n for n in Request.model_fields if f"--{n.replace('_', '-')} " not in usage] == []


def test_help_loads_no_heavy_library():
    code = "import sys, api.cli; print({'numpy', 'cv2', 'pandas', 'flask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (None, ["FILE"], "No such file"),
        (b"", ["FILE"], "empty"),
        (b"just some text", ["FILE"], "not a"),
        ((SAMPLES / "roof.jpg").read_bytes()[:50_000], ["FILE"], "cut short"),
        (b"{'lat': 3}", ["--request", "FILE"], "not valid JSON"),
        (b"[1]", ["--request", "FILE"], "one JSON object"),
        (b'{"tlit": 3}', ["--request", "FILE"], "Did you mean tilt"),
        (b"", [], "--lat and --lon"),
        (b"", ["--lat", "nan"], "finite"),
        (b"", [*MADRID, "--out", "FILE"], "--out"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_2_with_one_line(tmp_path, content, arguments, cause):
    path = tmp_path / "input"
    if content is not None:
        path.write_bytes(content)
    run = analyze(*(path if argument == "FILE" else argument for argument in arguments), "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr
    assert run.stderr.count("\n") == 1


def test_a_file_over_100_mb_is_refused(tmp_path):
    with (tmp_path / "huge.jpg").open("wb") as file:
        file.truncate(100_000_001)
    assert "huge.jpg is over the limit of 100 MB" in analyze(tmp_path / "huge.jpg").stderr


def test_a_file_name_cannot_steer_the_terminal(tmp_path):
    assert "\x1b" not in analyze(tmp_path / "\x1b]0;title\x07.jpg").stderr
