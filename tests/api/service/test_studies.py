import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from api.cli import main
from tests.api.service.harness import PATIENCE, ROOT, refusal
from tests.worker.tasks.photos import MADRID, horizon_csv, yard

pytestmark = pytest.mark.xdist_group("local")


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


def test_a_browsers_blanks_are_not_given_and_form_fields_override_json(client):
    document = "request.json", json.dumps(MADRID | {"kwp": 2, "tilt": 5}).encode("utf-16")
    blanks = {"photo": ("", b""), "horizon": ("", b""), "request": document}
    address = client.create({"tilt": 10, "albedo": "", "weather": " "}, **blanks)
    inputs = client.finished(address)["result"]["inputs"]
    assert (inputs["tilt"]["value"], inputs["kwp"]["value"]) == (10, 2)
    assert inputs["albedo"]["source"] == inputs["weather"]["source"] == "default"


@pytest.mark.parametrize(
    ("fields", "files", "expected"),
    [
        ({"haeding": 1}, {}, (422, "unknown_field", "haeding")),
        ({"tilt": "NaN"}, {}, (422, "invalid_field", "tilt")),
        ({"request": '{"tilt": Infinity}'}, {}, (422, "invalid_field", "tilt")),
        ({"request": '{"\\ud800": 1}'}, {}, (422,)),
        ({"request": "{"}, {}, (400, "invalid_json", "request")),
        ({"request": "[" * 100_000}, {}, (400, "invalid_json", "request")),
        ({"photo": "yard.png"}, {}, (422, "invalid_field", "photo")),
        ({"horizon": ROOT / "README.md"}, {}, (422, "file_missing", "horizon")),
        ({"weather": (ROOT / "README.md").as_uri()}, {}, (422, "file_missing", "weather")),
        ({}, {"request": ("r.json", b"")}, (400, "invalid_json", "request")),
        ({}, {"foto": ("a.png", b"x")}, (422, "unknown_field", "foto")),
        ({}, {"photo": ("a.png", b"words")}, (415, "photo_not_an_image", "photo")),
        ({}, {"photo": ("a.png", b"")}, (422, "photo_empty", "photo")),
        ({}, {"horizon": ("h.csv", b"\x89PNG\0\0")}, (422, "horizon_format", "horizon")),
        ({}, {"weather": ("w.epw", b"words")}, (422, "weather_format", "weather")),
        ({"weather": "estimate"}, {"weather": None}, (422, "invalid_field", "weather")),
        ({}, {"photo": ("a.png", bytes(5_000_001))}, (413, "file_too_large", None)),
    ],
)
def test_bad_input_is_refused_at_upload_and_nothing_is_kept(client, local, fields, files, expected):
    before = len(client.listed()), sorted(local.data_dir.glob("files/uploads/*"))
    parts = {name: part or ("w.epw", b"x") for name, part in files.items()}
    reply = client.post("/v1/studies", data=MADRID | fields, files=parts or {"photo": ("", b"")})
    assert refusal(reply)[: len(expected)] == expected
    assert (len(client.listed()), sorted(local.data_dir.glob("files/uploads/*"))) == before


def test_a_body_that_is_not_a_whole_form_is_refused(client):
    cut = b'--b\r\nContent-Disposition: form-data; name="photo"; filename="a"\r\n\r\nhalf a pho'
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    assert refusal(client.post("/v1/studies", data=cut, headers=form))[1] == "invalid_body"
    endless = iter([cut, *[bytes(10**6)] * 5])
    assert refusal(client.post("/v1/studies", data=endless, headers=form))[0] == 413
    assert refusal(client.post("/v1/studies", data=yard()))[0] == 415
    assert refusal(client.post("/v1/studies?tilt=3", json=MADRID)) == (422, "unknown_field", "tilt")


def test_every_error_has_the_one_shape(client):
    assert refusal(client.get("/v2"))[:2] == (404, "not_found")
    assert refusal(client.put("/v1/studies"))[:2] == (405, "method_not_allowed")
    assert refusal(client.get("/v1/studies/%00"))[:2] == (404, "study_not_found")
    assert refusal(client.get("/v1/studies?cursor=x"))[2] == "cursor"
    assert refusal(client.get("/v1/studies?" + "x" * 9000))[1] == "invalid_http"


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "example.com"}, "host_not_allowed"),
        ({"Host": "localhost.example.com"}, "host_not_allowed"),
        ({"X-Forwarded-For": "192.0.2.1"}, "host_not_allowed"),
        ({"Origin": "https://example.com"}, "origin_not_allowed"),
        ({"Origin": "http://127.0.0.1:1"}, "origin_not_allowed"),
        ({"Origin": "null"}, "origin_not_allowed"),
    ],
)
def test_with_no_keys_other_sites_are_kept_out(client, headers, code):
    for reply in (client.get("/v1/studies", headers=headers), client.send_study(MADRID, headers)):
        assert refusal(reply)[:2] == (403, code)
        assert "Access-Control-Allow-Origin" not in reply.headers
    assert client.get("/v1/studies", headers={"Origin": client.url}).status_code == 200


def test_logs_are_json_with_the_study_and_without_the_site(client, server):
    study = client.finished(client.create(MADRID))
    client.get("/40.4537?lat=40.4537", headers={"Authorization": "Bearer shl_secret"})
    client.get("/?lat=40.4537&" + "x" * 9000)
    client.send_study({"lat": "40.4537N"})
    for event in ("request", "job_started"):
        assert study["id"] in [line.get("study") for line in server.events(event)]
    assert not re.search(r"40\.4537|3\.5591|shl_secret", server.log())
    metrics = client.get("/metrics").text
    assert re.search(r'^shadeline_studies{status="done"} [1-9]', metrics, re.MULTILINE)
    assert study["id"] not in metrics


def test_the_docs_page_loads_only_the_services_own_files(client):
    page = client.get("/docs")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self'")
    paths = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)
    assert [client.get(path).status_code for path in paths] == [200] * 4


def test_the_python_example_in_the_docs_works(client, tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    command = [sys.executable, "-c", example.replace("http://127.0.0.1:8000", client.url)]
    done = subprocess.run(command, cwd=tmp_path, env={}, capture_output=True, timeout=PATIENCE)
    assert b"kWh" in done.stdout, done.stderr
    assert (tmp_path / "profile.csv").read_text().count("\n") > 360
