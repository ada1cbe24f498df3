import errno
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest
from sqlalchemy import event, update

from horizon.errors import ShadelineError
from worker.failures import StoreFull
from worker.schemas.uploads import Upload, Uploads
from worker.storage.jobs import RESULT, JobId
from worker.storage.records import load_uploads, output_folder
from worker.storage.submissions import Submission
from worker.storage.tables import discards

ANN = Submission("ann")
PHOTOS = tuple(Upload(f"../{number}\0.jpg", bytes([number]) * 100) for number in range(11))
UPLOADS = Uploads(PHOTOS[:2], Upload("h.csv", b"0,5"))
FIELDS = {"horizon": "h.csv", "tilt": 30.5}

on_both_storages = pytest.mark.parametrize("storage_url", ["folder", "s3"], indirect=True)


def add(store, submission=ANN, fields=FIELDS, uploads=UPLOADS):
    return store.studies.find(store.studies.add(submission, fields, uploads))


def ids(store, owner="ann"):
    return [record.id for record, _ in store.studies.page(owner, limit=100)]


def at_once(*calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return [future.result() for future in [pool.submit(call) for call in calls]]


def let_time_pass(store):
    store.db.change(update(discards).values(due_at=0))
    store.folders.remove_discarded()


@on_both_storages
def test_a_study_comes_back_as_it_went_in(store, stored_files):
    uploads = replace(UPLOADS, photos=PHOTOS)
    record = add(store, uploads=uploads)
    let_time_pass(store)
    assert record.fields == FIELDS
    assert load_uploads(store.files, record) == uploads
    assert store.jobs.of_study(record.id)[RESULT].status == "queued"
    assert not any(".jpg" in path for path in stored_files())


@on_both_storages
def test_uploads_go_with_the_last_study_that_shares_them(store, stored_files):
    parent = add(store)
    revision = store.studies.find(store.studies.add_revision(ANN, parent, FIELDS))
    for record in (parent, revision):
        store.files.write(f"{output_folder(record.id)}/plot.png", b"png")
    store.studies.delete(parent)
    let_time_pass(store)
    assert load_uploads(store.files, revision) == UPLOADS
    assert not any(parent.id in path for path in stored_files() if "plot" in path)
    store.studies.delete(revision)
    assert (stored_files(), ids(store), store.jobs.of_study(parent.id)) == ([], [], {})


@on_both_storages
def test_concurrent_retries_store_one_study(store, stored_files):
    retry = Submission("ann", "once")
    assert len(set(at_once(*[lambda: add(store, retry).id] * 6))) == 1
    assert (len(ids(store)), len(stored_files())) == (1, 3)
    assert add(store, Submission("bob", "once")).id not in ids(store)
    with pytest.raises(ShadelineError, match="another request"):
        add(store, retry, uploads=replace(UPLOADS, horizon=Upload("h.csv", b"0,6")))


@on_both_storages
def test_what_a_crash_or_a_late_worker_leaves_is_swept_up(store, stored_files, monkeypatch):
    deleted = add(store)
    store.studies.delete(deleted)
    store.files.write(f"{output_folder(deleted.id)}/late.png", b"png")
    with monkeypatch.context() as patch:
        for part, step in ((store.studies, "insert"), (store.folders, "remove_if_discarded")):
            patch.setattr(type(part), step, lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            add(store)
    assert (len(stored_files()), ids(store)) == (4, [])
    let_time_pass(store)
    assert stored_files() == []


def test_a_revision_that_races_a_deletion_has_its_uploads_or_is_refused(store):
    def revise(parent):
        with suppress(ShadelineError):
            return store.studies.add_revision(ANN, parent, FIELDS)

    for _ in range(10):
        parent = add(store)
        made, _ = at_once(lambda p=parent: revise(p), lambda p=parent: store.studies.delete(p))
        let_time_pass(store)
        if made:
            assert load_uploads(store.files, store.studies.find(made)) == UPLOADS
        else:
            assert store.files.read(f"{parent.upload_folder}/horizon") is None


def test_the_queue_limit_holds_against_a_rush(store, stored_files):
    def try_one():
        with suppress(ShadelineError):
            add(store, Submission("ann", queue_limit=3))

    at_once(*[try_one] * 8)
    assert (len(ids(store)), len(stored_files())) == (3, 9)


def test_a_disk_that_fills_midway_leaves_nothing(store, stored_files, monkeypatch):
    def fsync(_):
        if len(stored_files()) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(StoreFull):
        add(store)
    assert (stored_files(), ids(store)) == ([], [])


def test_deleting_works_on_a_disk_with_no_room_at_all(store, stored_files):
    def refuse_while_full(connection, cursor, statement, *_):
        if statement.startswith(("DELETE", "INSERT")) and stored_files():
            raise StoreFull("database")

    record = add(store)
    event.listen(store.db.engine, "before_cursor_execute", refuse_while_full)
    store.studies.delete(record)
    assert (stored_files(), ids(store)) == ([], [])


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_full_database_leaves_nothing(store, stored_files):
    with store.db.engine.connect() as connection:  # The pool's only one.
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
    with pytest.raises(StoreFull):
        add(store, fields={"padding": "x" * 100_000})
    assert (stored_files(), ids(store)) == ([], [])


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_deleted_site_cannot_be_read_from_the_database_files(store, settings):
    def on_disk():
        return any(b"47.123456" in path.read_bytes() for path in settings.data_dir.iterdir())

    record = add(store, fields={"lat": 47.123456})
    assert on_disk()
    store.studies.delete(record)
    assert not on_disk()


def test_pages_run_from_the_newest_and_miss_none(store):
    records = [add(store, uploads=Uploads()) for _ in range(5)][::-1]
    add(store, Submission("bob"))
    rest = store.studies.page("ann", limit=9, before=(records[1].created_at, records[1].id))
    assert ids(store) == [record.id for record in records]
    assert [record for record, _ in rest] == records[2:]


def test_only_finished_studies_expire(store):
    finished, _ = add(store), add(store)
    store.jobs.claim(JobId(finished.id, RESULT), "w")
    store.jobs.finish(JobId(finished.id, RESULT), "w", result="{}")
    assert store.studies.older_than(3600) == []
    assert store.studies.older_than(-1) == [finished]
