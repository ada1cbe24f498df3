import json
import logging
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest
from sqlalchemy import update

from horizon import features as first_stage
from horizon.errors import ShadelineError
from tests.worker.tasks.photos import MADRID, horizon_csv, yard
from worker.logs import JsonLines
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads
from worker.settings import Settings
from worker.storage import masks
from worker.storage.jobs import RESULT, JobId
from worker.storage.records import load_uploads
from worker.storage.store import prepare_store
from worker.storage.submissions import Submission
from worker.storage.tables import studies
from worker.tasks import runner
from worker.tasks.intake import revise, submit
from worker.tasks.runner import Runner

ANN = Submission("ann")
GARDEN = Path(__file__).parents[3] / "samples/garden.jpg"


@pytest.fixture
def store(tmp_path):
    store = prepare_store(Settings(data_dir=tmp_path, max_attempts=2))
    with closing(store.db):
        yield store


@pytest.fixture
def decodes(monkeypatch):
    spy = Mock(wraps=first_stage.decode_photo)
    monkeypatch.setattr(first_stage, "decode_photo", spy)
    return spy


def run(store, study_id, name=RESULT):
    Runner(store).run(JobId(study_id, name), "worker")
    return store.jobs.of_study(study_id).get(name)


def revised(store, study_id, **changes):
    return revise(store, ANN, store.studies.find(study_id), changes)


def test_a_revision_decodes_nothing_and_equals_a_fresh_study(store, decodes):
    uploads = Uploads((Upload("garden.jpg", GARDEN.read_bytes()),))
    first = submit(store, ANN, {"kwp": 3, "heading": 10}, uploads)
    second = revised(store, first, heading=None, kwp=None, pitch=1, tilt=20, weather="estimate")
    assert [run(store, study).status for study in (first, second)] == ["done", "done"]
    assert decodes.call_count == 1
    fresh = run_study(parse_request({"pitch": 1, "tilt": 20, "weather": "estimate"}), uploads)
    assert fresh.result.camera.heading_source == "sun"
    assert store.studies.result(second) == fresh.result.model_dump_json()


@pytest.mark.parametrize(
    ("projection", "size", "hfov"),
    [
        ("fisheye", (256, 256), 180),
        ("cylindrical", (400, 200), 200),
        ("perspective", (320, 240), 80),
    ],
)
def test_a_study_that_wanted_north_has_kept_its_mask(store, decodes, projection, size, hfov):
    uploads = Uploads((Upload("yard.png", yard(projection, *size, hfov=hfov)),))
    fields = MADRID | {"projection": projection, "hfov": hfov, "method": "sobel"}
    first = submit(store, ANN, fields, uploads)
    assert run(store, first).error.field == "heading"
    second = revised(store, first, heading=0)
    assert (run(store, second).status, decodes.call_count) == ("done", 1)
    fresh = run_study(parse_request(fields | {"heading": 0}), uploads)
    assert store.studies.result(second) == fresh.result.model_dump_json()


def test_the_sky_is_found_again_when_it_could_differ(store, decodes, monkeypatch, tmp_path):
    first = submit(store, ANN, MADRID, Uploads((Upload("yard.png", yard()),)))

    def decodes_again(**changes):
        before = decodes.call_count
        assert run(store, revised(store, first, **changes)).error.code == "heading_unknown"
        return decodes.call_count > before

    assert [decodes_again(), decodes_again(roll=2)] == [True, False]
    assert decodes_again(method="sobel")
    assert decodes_again(hfov=300, projection="cylindrical")
    for path in tmp_path.rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:50])
    assert [decodes_again(), decodes_again()] == [True, False]
    upgrade_detector(monkeypatch)
    assert [decodes_again(), decodes_again()] == [True, False]


def upgrade_detector(monkeypatch):
    """To one that sees no obstacle above the horizon."""

    def detect(photo, *arguments, real=first_stage.detect_sky, **options):
        mask = real(photo, *arguments, **options)
        mask.sky[: len(mask.sky) // 2] = 255
        return mask

    monkeypatch.setattr(first_stage, "detect_sky", detect)
    for module in (first_stage, masks):
        monkeypatch.setattr(module, "detector_version", lambda: "newer")


def test_a_new_detector_never_takes_an_old_mask_for_its_own(store, monkeypatch, tmp_path):
    first = submit(store, ANN, MADRID | {"heading": 0}, Uploads((Upload("yard.png", yard()),)))
    run(store, first)
    old = json.loads(store.studies.result(first))
    (stored,) = tmp_path.rglob("sky-*.npz")
    assert old["camera"]["detector"] in stored.name
    upgrade_detector(monkeypatch)
    # Not even when its file is named as the new one's would be.
    stored.with_name(stored.name.replace(old["camera"]["detector"], "newer")).write_bytes(
        stored.read_bytes()
    )
    second = revised(store, first)
    run(store, second)
    new = json.loads(store.studies.result(second))
    assert new["camera"]["detector"] == "newer"
    assert old["profile"]["altitude"][180] > 40 > 1 > new["profile"]["altitude"][180]

    # The old result's files are still made, and from its own mask.
    assert run(store, first, "profile.csv").status == "done"
    profile = store.files.read(f"studies/{first}/profile.csv").decode().splitlines()
    assert float(profile[181].split(",")[1]) == pytest.approx(old["profile"]["altitude"][180])


def test_a_revision_can_leave_out_an_upload_but_not_name_a_path(store, tmp_path):
    (tmp_path / "other.csv").write_bytes(horizon_csv(50))
    first = submit(store, ANN, MADRID, Uploads(horizon=Upload("h.csv", horizon_csv(5))))
    without = revised(store, first, horizon=None)
    again = revised(store, without, horizon="h.csv")
    used = [load_uploads(store.files, store.studies.find(s)).horizon for s in (without, again)]
    assert used == [None, Upload("h.csv", horizon_csv(5))]
    with pytest.raises(ShadelineError, match="not given"):
        revised(store, first, horizon=str(tmp_path / "other.csv"))


def test_running_a_job_twice_does_the_work_once(store, monkeypatch):
    monkeypatch.setattr(runner, "run_study", Mock(wraps=run_study))
    study = submit(store, ANN, MADRID, Uploads())
    assert [run(store, study).status for _ in range(2)] == ["done", "done"]
    assert runner.run_study.call_count == 1


def test_a_bug_is_retried_then_reported_and_its_text_is_not_logged(store, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "shadeline")
    caplog.handler.setFormatter(JsonLines())
    monkeypatch.setattr(runner, "run_study", Mock(side_effect=KeyError(MADRID)))
    study = submit(store, ANN, MADRID, Uploads())
    assert [run(store, study).status for _ in range(2)] == ["queued", "failed"]
    assert run(store, study).error.code == "internal_error"
    crash = json.loads(caplog.text.splitlines()[-1])
    assert (crash["study"], crash["error"]) == (study, "KeyError")
    assert "40.4537" not in caplog.text


def test_an_outage_of_the_storage_only_delays(store, tmp_path):
    study = submit(store, ANN, MADRID, Uploads(horizon=Upload("h.csv", horizon_csv(5))))
    away = (tmp_path / "files").rename(tmp_path / "unmounted")
    assert [run(store, study).status for _ in range(4)] == ["queued"] * 4
    away.rename(tmp_path / "files")
    assert run(store, study).status == "done"


def test_a_study_deleted_while_it_runs_leaves_no_file(store, monkeypatch, tmp_path):
    study = submit(store, ANN, MADRID | {"heading": 0}, Uploads((Upload("yard.png", yard()),)))

    def delete_then_decode(*photo, decode=first_stage.decode_photo):
        store.studies.delete(store.studies.find(study))
        return decode(*photo)

    monkeypatch.setattr(first_stage, "decode_photo", delete_then_decode)
    assert run(store, study) is None
    assert [path for path in (tmp_path / "files").rglob("*") if path.is_file()] == []


def test_no_file_is_made_that_would_contradict_the_stored_result(store):
    study = submit(store, ANN, MADRID, Uploads())
    run(store, study)
    result = json.loads(store.studies.result(study))
    result["energy"]["annual_kwh"] *= 1.01
    store.db.change(update(studies).values(result=json.dumps(result)))
    assert run(store, study, "profile.csv").error.code == "study_outdated"
