"""`shadeline.analyze` and `shadeline.design`, called as people would call them."""

import io
import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from click.testing import CliRunner

import shadeline
from api.cli import main
from tests.worker.tasks.photos import MADRID, horizon_csv, yard

SAMPLES = Path(__file__).parents[2] / "samples"
TMY3 = Path(pvlib.__file__).with_name("data") / "723170TYA.CSV"
NORTH = MADRID | {"heading": 0}


@pytest.fixture(scope="module")
def study():
    return shadeline.analyze(yard(), kwp=5, **NORTH)


def test_a_photo_may_be_a_path_bytes_or_an_open_file(study, tmp_path):
    path = tmp_path / "yard.png"
    path.write_bytes(yard())
    with path.open("rb") as file:
        forms = [path, str(path), file, io.BytesIO(yard()), bytearray(yard()), [path]]
        results = [shadeline.analyze(form, kwp=5, **NORTH).result for form in forms]
        assert not file.closed
    assert [each.energy for each in results] == [study.result.energy] * 6
    assert [each.camera.photo for each in results[:4]] == ["yard.png"] * 3 + ["photo"]


def test_so_may_a_weather_or_a_horizon_file():
    line = horizon_csv(10)
    with TMY3.open() as text:
        forms = [(TMY3, line), (str(TMY3), io.BytesIO(line)), (text, io.StringIO(line.decode()))]
        first, *others = (shadeline.analyze(weather=w, horizon=h).result for w, h in forms)
    assert [each.energy for each in others] == [first.energy] * 2
    assert (first.site.latitude, first.profile.altitude[0]) == pytest.approx((36.1, 10))


def test_fields_take_pythons_and_numpys_own_types():
    result = shadeline.analyze(
        yard(),
        yard(),
        photos=({"heading": np.int64(0)}, {"heading": np.float32(0)}),
        taken_at=datetime(2026, 6, 21, 12),
        albedo=pd.Series(np.full(12, 0.3)),
        weather="estimate",
        tilt=None,
        **MADRID,
    ).result
    assert len(result.cameras) == 2
    assert result.camera.taken_at.isoformat() == "2026-06-21T12:00:00+02:00"
    assert result.inputs["albedo"].value == [0.3] * 12


def test_the_command_line_gives_the_same_result_and_files(tmp_path):
    (tmp_path / "yard.png").write_bytes(yard())
    shadeline.analyze(tmp_path / "yard.png", kwp=5, **NORTH).save(tmp_path / "python" / "out")
    flags = [f"--{name}={value}" for name, value in (NORTH | {"kwp": 5}).items()]
    command = ["analyze", str(tmp_path / "yard.png"), *flags, "--out", str(tmp_path / "cli")]
    assert CliRunner().invoke(main, command).exit_code == 0
    ours, theirs = (
        {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}
        for folder in ("python/out", "cli")
    )
    assert "report.pdf" in ours
    assert ours == theirs


def test_the_hours_add_up_to_the_year(study):
    hourly, result = study.hourly, study.result
    assert (len(hourly), str(hourly.index[0].utcoffset())) == (8760, "1:00:00")
    assert hourly["poa_global"].sum() / 1000 == pytest.approx(result.irradiation.poa_kwh_m2)
    by_month = hourly["p_ac"].groupby(hourly.index.month).sum() / 1000
    assert by_month.tolist() == pytest.approx(result.energy.monthly_kwh)


@pytest.mark.parametrize(
    ("photos", "fields", "code", "field"),
    [
        (["no such.jpg"], {}, "file_unreadable", "photo"),
        ([42], {}, "invalid_field", "photo"),
        ([np.zeros((9, 9, 3))], {}, "invalid_field", "photo"),
        ([b"not a picture"], {}, "photo_not_an_image", "photo"),
        ([], {"kwpp": 5}, "unknown_field", "kwpp"),
        ([], {"weather": "no such.epw"}, "file_unreadable", "weather"),
        ([], {"weather": b"one\ntwo"}, "weather_format", "weather"),
        ([], {"horizon": pd.DataFrame()}, "invalid_field", "horizon"),
        ([], {"albedo": "cheese"}, "invalid_field", "albedo"),
    ],
)
def test_all_bad_input_raises_the_one_error(photos, fields, code, field):
    with pytest.raises(shadeline.ShadelineError) as refusal:
        shadeline.analyze(*photos, **MADRID, **fields)
    assert (refusal.value.code, refusal.value.field) == (code, field)
    assert str(refusal.value) == refusal.value.message


def test_a_folder_that_cannot_be_written_raises_it_too(study, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(shadeline.ShadelineError, match="taken cannot be written"):
        study.save(tmp_path / "taken")


def test_a_design_takes_a_study_in_any_form(study, tmp_path):
    (tmp_path / "result.json").write_text(study.result.model_dump_json())
    forms = [
        study,
        study.result,
        study.result.model_dump(),
        tmp_path,
        str(tmp_path / "result.json"),
    ]
    answers = [shadeline.design({"study": form}, grid={"target_kwp": 4}) for form in forms]
    each_kwp = study.result.energy.annual_kwh / 5
    assert [each.grid.specific_yield_kwh_kwp for each in answers] == pytest.approx([each_kwp] * 5)
    rebuilt = ["hours_rebuilt" in [w.code for w in each.warnings] for each in answers]
    assert rebuilt == [False, True, True, True, True]


def test_a_design_is_a_dict_or_a_file_whose_paths_count_from_its_folder():
    path = SAMPLES / "off-grid.design.json"
    fields = json.loads(path.read_text())
    fields["off_grid"]["loads_csv"] = (SAMPLES / "off-grid.loads.csv").read_bytes()
    assert shadeline.design(path) == shadeline.design(fields)
    with pytest.raises(shadeline.ShadelineError, match="asks for nothing"):
        shadeline.design({})
