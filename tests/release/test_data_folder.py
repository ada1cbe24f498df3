"""What users stored with a release opens, whole."""

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest
from pypdf import PdfReader

from tests.api.web.in_process import Service
from worker.storage import masks

RELEASE = Path(__file__).with_name("88302dc")
STORED = json.loads((RELEASE / "stored.json").read_text())
STUDY, REVISION, FAILED = STORED["replies"]


@pytest.fixture
def service(tmp_path):
    shutil.copytree(RELEASE / "data", tmp_path / "data")
    with Service(tmp_path) as service:
        yield service


@pytest.fixture
def client(service):
    client = service.client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {STORED['key']}"
    return client


def test_the_key_still_guards_the_studies_and_lists_them(service, client):
    assert service.client().get(STUDY).json["code"] == "key_required"
    listed = [f"/v1/studies/{each['id']}" for each in client.get("/v1/studies").json["studies"]]
    assert listed == [FAILED, REVISION, STUDY]


@pytest.mark.parametrize("address", STORED["replies"])
def test_a_study_answers_as_it_did(client, address):
    released, now = STORED["replies"][address], client.get(address).json
    assert {name: now[name] for name in released} == released


def test_files_that_were_made_are_kept_and_the_others_can_still_be_made(client):
    (profile,) = RELEASE.glob("data/files/studies/*/profile.csv")
    assert client.get(f"{STUDY}/files/profile.csv").data == profile.read_bytes()
    for name in STORED["replies"][REVISION]["files"]:
        reply = client.get(f"{REVISION}/files/{name}")
        assert (name, reply.status_code, len(reply.data) > 50) == (name, 200, True)


def test_a_report_that_is_made_now_quotes_the_stored_result(client):
    released = STORED["replies"][REVISION]["result"]
    pages = PdfReader(io.BytesIO(client.get(f"{REVISION}/files/report.pdf").data)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    # That release did not count the hills behind an obstacle, so its loss has changed since.
    costliest = released["obstacles"][0]
    assert f"{costliest['altitude']:.0f}° {costliest['loss_kwh']:,.0f} " in text


def test_a_study_can_be_revised_from_its_stored_uploads(client):
    changes = {"kwp": 10, "losses": 14.08}
    doubled = client.get(client.post(f"{STUDY}/revisions", json=changes).location).json
    released = STORED["replies"][STUDY]["result"]["energy"]["annual_kwh"]
    assert doubled["result"]["energy"]["annual_kwh"] == pytest.approx(2 * released, rel=1e-3)
    mended = client.post(f"{FAILED}/revisions", json={"lat": 48, "lon": 8})
    assert client.get(mended.location).json["status"] == "done"


def test_files_and_revisions_keep_the_releases_year_whatever_the_default(client, monkeypatch):
    monkeypatch.setenv("SHADELINE_WEATHER", "no such source")
    released = STORED["replies"][STUDY]["result"]["energy"]

    def revised(**changes):
        return client.get(client.post(f"{STUDY}/revisions", json=changes).location).json["result"]

    again = revised()
    # A revision has today's sky mask, so it is the yield without shade that stays.
    unshaded = "monthly_dc_open_kwh"
    assert again["energy"][unshaded] == pytest.approx(released[unshaded], 1e-3)
    assert again["inputs"]["losses"] == {"value": 11.42, "source": "default"}
    assert "earlier_release" in [warning["code"] for warning in again["warnings"]]
    renewed = revised(weather="estimate")
    assert "earlier_release" not in [warning["code"] for warning in renewed["warnings"]]
    rows = csv.DictReader(io.StringIO(client.get(f"{STUDY}/files/hourly.csv").text))
    kwh = sum(float(row["ac_w"]) for row in rows) / 1000
    assert kwh == pytest.approx(released["annual_kwh"], 1e-3)


def test_a_stored_result_still_serves_a_design(client):
    released = STORED["replies"][REVISION]["result"]
    for study in (REVISION.rpartition("/")[2], released):
        grid = client.post("/v1/designs", json={"study": study, "grid": {"target_kwp": 4}}).json
        assert grid["grid"]["annual_kwh"] == pytest.approx(released["design"]["grid"]["annual_kwh"])


@pytest.mark.parametrize("page", ["", "/check", "/plan", "/settings", "/design"])
def test_the_pages_open_a_stored_study(service, page):
    opened = service.visitor(STORED["key"]).open(REVISION.removeprefix("/v1") + page)
    assert opened.reply.status_code == 200
    assert "Mühlweg 3" in opened.reply.text


def test_the_migration_keeps_every_row(service):
    def rows(folder, table, columns="*"):
        with closing(sqlite3.connect(f"file:{folder}/shadeline.db?{mode[folder]}", uri=True)) as db:
            found = db.execute(f"SELECT {columns} FROM {table} ORDER BY 1, 2")
            return ", ".join(each[0] for each in found.description), found.fetchall()

    mode = {RELEASE / "data": "immutable=1", service.settings.data_dir: "mode=ro"}
    for table in ("api_keys", "sessions", "studies", "jobs", "discards"):
        columns, before = rows(RELEASE / "data", table)
        assert rows(service.settings.data_dir, table, columns)[1] == before


def test_a_stored_study_can_be_a_reading_and_be_deleted(service, client):
    fields = {"arrays": [{"readings": [STUDY.rpartition("/")[2]]}]}
    survey = client.post("/v1/surveys", json=fields).location
    assert client.get(survey).json["result"]["arrays"][0]["worst_reading"] == "Mühlweg 3"
    assert {client.delete(each).status_code for each in (*STORED["replies"], survey)} == {204}
    assert (service.stored_files(), service.store.jobs.counts()) == ([], {})


def test_files_are_drawn_from_the_releases_own_mask(client, monkeypatch):
    monkeypatch.setattr(masks, "extract_features", Mock(side_effect=AssertionError))
    profile = client.get(f"{REVISION}/files/profile.csv").text.splitlines()[1:]
    released = STORED["replies"][REVISION]["result"]["profile"]["altitude"]
    assert [float(row.split(",")[1]) for row in profile] == pytest.approx(released, abs=0.011)


def test_the_chart_of_a_stored_study_gets_its_picture(service):
    reply = service.visitor(STORED["key"]).client.get(f"{REVISION.removeprefix('/v1')}/sky.jpg")
    assert reply.mimetype == "image/jpeg"
