"""Running one job: a study's result, its preview, or one of its files."""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event, Thread

from horizon.errors import ShadelineError
from worker.logs import log
from worker.pipeline.glance import find_site, glance_at
from worker.pipeline.reading import Read, read_photo
from worker.pipeline.study import Study, run_study
from worker.reports.files import study_files
from worker.reports.preview import describe_scene, mask_png, reduced_jpegs
from worker.schemas.parsing import parse_request
from worker.storage import records
from worker.storage.errors import StoreUnavailable
from worker.storage.files import Files
from worker.storage.jobs import PREVIEW, RESULT, JobId
from worker.storage.masks import StoredFindings
from worker.storage.records import Record, load_uploads, output_folder
from worker.storage.store import Store
from worker.tasks.failures import INTERNAL, store_failure


class Runner:
    """Remembers its last study, so that each of that one's files need not work it out again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: dict[str, Study] = {}

    def run(self, job: JobId, holder: str) -> None:
        """Does nothing unless the job is queued. `holder` names this try."""
        store = self._store
        record = store.studies.find(job.study_id)
        if record is None or not store.jobs.claim(job, holder):
            return
        note = partial(log, study=job.study_id, job=job.name)
        note("job_started")
        started = time.monotonic()
        try:
            with self._keeping_lease(job, holder):
                special = {RESULT: self._make_result, PREVIEW: self._make_preview}
                kept = special.get(job.name, self._make_file)(record, job, holder)
            note(
                "job_done" if kept else "job_dropped", seconds=round(time.monotonic() - started, 2)
            )
        except ShadelineError as error:
            store.jobs.fail(job, holder, error)
            note("job_failed", code=error.code)
        except StoreUnavailable as error:
            note("job_postponed", error=error)
            store.jobs.postpone(job, holder, store_failure(error))
        except Exception as error:
            note("job_crashed", error=error)
            store.jobs.retry(job, holder, INTERNAL)
        # The study may have been deleted while this was writing.
        for folder in (output_folder(record.id), record.upload_folder):
            store.studies.remove_if_discarded(folder)

    def _make_result(self, record: Record, job: JobId, holder: str) -> bool:
        study = self._study(record, partial(self._store.jobs.renew, job, holder))
        files = [name for name in study_files(study) if name != RESULT]
        result = study.result.model_dump_json()
        return self._store.jobs.finish(job, holder, result=result, files=files)

    def _make_preview(self, record: Record, job: JobId, holder: str) -> bool:
        store_preview(self._store.files, record, self._reader(record))
        return self._store.jobs.finish(job, holder)

    def _make_file(self, record: Record, job: JobId, holder: str) -> bool:
        study = self._last.get(record.id) or self._study(record, lambda stage: None)
        make = study_files(study).get(job.name)
        if make is None or not _agrees(study, self._store.studies.result(record.id)):
            message = (
                "This study no longer works out as it did, so the file would not match its result. "
                "An empty revision gives a new result with all its files."
            )
            raise ShadelineError("study_outdated", message)
        self._store.files.write(f"{output_folder(record.id)}/{job.name}", make())
        return self._store.jobs.finish(job, holder)

    def _study(self, record: Record, on_stage: Callable[[str], object]) -> Study:
        self._last.clear()
        request, uploads = parse_request(record.fields), load_uploads(self._store.files, record)
        study = run_study(request, uploads, on_stage=on_stage, read=self._reader(record))
        self._last[record.id] = study
        return study

    def _reader(self, record: Record) -> Read:
        findings = StoredFindings(self._store.files, record.upload_folder)
        return partial(read_photo, examine=findings.examine)

    @contextmanager
    def _keeping_lease(self, job: JobId, holder: str) -> Iterator[None]:
        jobs, over = self._store.jobs, Event()

        def renew() -> None:
            while not over.wait(jobs.lease_seconds / 5):
                with suppress(StoreUnavailable):
                    jobs.renew(job, holder)

        Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            over.set()


def _agrees(study: Study, stored_result: str | None) -> bool:
    """A later release, or a weather source that has changed, may give another yield."""
    if stored_result is None:
        return False
    stored = json.loads(stored_result)["energy"]["annual_kwh"]
    return math.isclose(study.result.energy.annual_kwh, stored, rel_tol=1e-3)


def store_preview(files: Files, record: Record, read: Read) -> None:
    request, uploads = parse_request(record.fields), load_uploads(files, record)
    try:
        site = find_site(request, uploads)
    except ShadelineError:
        site = None
    glances = []
    for number, upload in enumerate(uploads.photos, 1):
        if files.read(records.thumbnail_path(record, number)) is None:
            picture, thumbnail = reduced_jpegs(upload)
            files.write(records.picture_path(record, number), picture)
            files.write(records.thumbnail_path(record, number), thumbnail)
        glances.append(glance_at(upload, request.fields_of_photo(number - 1), site, read))
        if mask := glances[-1].mask:
            files.write(records.mask_path(record, number), mask_png(mask))
    files.write(records.scene_path(record), json.dumps(describe_scene(site, glances)).encode())
