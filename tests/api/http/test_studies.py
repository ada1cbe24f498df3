import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from api.cli import main
from tests.api.service.harness import PATIENCE, ROOT, refusal
from tests.worker.tasks.photos import MADRID, horizon_csv, yard

pytestmark = pytest.mark.xdist_group("http")


def test_the_api_gives_the_result_and_the_files_of_the_command_line(client, tmp_path):
    contents = {"photo": ("yard.png", yard()), "horizon": ("hügel.csv", horizon_csv(8))}
    for name, data in contents.values():
        (tmp_path / name).write_bytes(data)
    fields = {"lat": "40,45", "lon": "-3.55", "heading": "0", "horizon_pixels": "[9,128],[200,128]"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in fields.items()]
    paths = [f"{tmp_path}/yard.png", f"--horizon={tmp_path}/hügel.csv", f"--out={tmp_path}/out"]
    address = client.create(fields, **contents)
    printed = CliRunner().invoke(main, ["analyze", *paths, *flags, "--json"]).stdout

    study = client.finished(address)
    assert study["result"] == json.loads(printed)
    assert study["result"]["profile"]["altitude"][180] == pytest.approx(45, abs=1)
    assert sorted(study["files"]) == sorted(path.name for path in (tmp_path / "out").iterdir())
    replies = {name: client.get(f"{address}/files/{name}") for name in study["files"]}
    for name, reply in replies.items():
        written = (tmp_path / "out" / name).read_bytes()
        # A PDF holds the time of its making.
        assert reply.content == written or reply.content[:5] == written[:5] == b"%PDF-", name
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        assert reply.headers["Cache-Control"] == "no-store"
    assert replies["sun-paths.png"].headers["Content-Type"] == "image/png"
    assert replies["profile.csv"].headers["Content-Type"] == "text/csv; charset=utf-8"
    assert replies["profile.csv"].headers["Content-Disposition"].startswith("attachment")
    assert refusal(client.get(f"{address}/files/photo-1"))[:2] == (404, "file_not_found")


def test_a_revision_completes_a_failed_study_and_outlives_it(client, local):
    before = local.stored_files()
    failed = client.create(MADRID, photo=("../../yard.png", yard()))
    error = client.finished(failed)["error"]
    assert (error["status"], error["code"], error["field"]) == (422, "heading_unknown", "heading")
    assert refusal(client.get(f"{failed}/files/profile.csv"))[:2] == (409, "study_failed")
    masks = {path: path.stat().st_ino for path in local.stored_files() - before}

    revision = client.post(f"{failed}/revisions", json={"heading": 0}).headers["Location"]
    assert client.delete(failed).status_code == 204
    assert client.get(f"{revision}/files/profile.csv").status_code == 200
    study = client.get(revision).json()
    assert (study["result"]["camera"]["photo"], study["revision_of"]) == ("yard.png", failed[-32:])
    assert study["request"] == MADRID | {"heading": 0}
    assert {
        path: path.stat().st_ino for path in local.data_dir.rglob("*") if path in masks
    } == masks
    assert client.delete(revision).status_code == 204
    assert local.stored_files() <= before
    assert refusal(client.get(revision))[:2] == (404, "study_not_found")


def test_the_python_example_in_the_docs_works(client, tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    command = [sys.executable, "-c", example.replace("http://127.0.0.1:8000", client.url)]
    done = subprocess.run(command, cwd=tmp_path, env={}, capture_output=True, timeout=PATIENCE)
    assert b"kWh" in done.stdout, done.stderr
    assert (tmp_path / "profile.csv").read_text().count("\n") > 360
