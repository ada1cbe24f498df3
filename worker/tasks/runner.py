"""Running one job: a study's result, its preview or one of its files, or a survey's report."""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event, Thread
from typing import Any

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.failures import INTERNAL, StoreUnavailable, is_weather_outage, store_failure
from worker.logs import log
from worker.pipeline.reports import Study
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.sizing.hours import HOURS_FILE
from worker.storage.first_release import with_severities
from worker.storage.intermediates import Intermediates, behind_result, for_new_result, with_poses
from worker.storage.jobs import PREVIEW, REPORT, RESULT, SKY_PICTURE, JobId
from worker.storage.records import (
    Record,
    load_uploads,
    output_folder,
    report_folder,
    sky_picture_path,
    survey_folder,
)
from worker.storage.store import Store
from worker.storage.studies import no_such_study
from worker.storage.survey_results import survey_report
from worker.storage.surveys import SurveyRecord
from worker.tasks.preview import store_preview

#: In seconds: the shortest and the longest wait for a weather service, and the age at which a study
#: stops waiting. Each wait is a quarter of the study's age.
_FIRST_WAIT, _LONGEST_WAIT, _PATIENCE = 2, 300, 86_400
#: Seconds. After this a reading makes its own weather, so as to stay within the time limit.
_LONGEST_TURN = 45
_READINGS_UNFINISHED = ShadelineError("file_not_ready", Text("The readings are not all finished."))


def _folders_of(record: Record | SurveyRecord, job: JobId) -> list[str]:
    """Those that a job may write to."""
    if isinstance(record, SurveyRecord):
        return [report_folder(*job)]
    shared = [survey_folder(record.survey_id)] if record.survey_id else []
    return [output_folder(record.id), record.upload_folder, *shared]


class Runner:
    """Runs jobs. It keeps its last study, so that each of its files need not work it out again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: dict[str, Study] = {}

    def run(self, job: JobId, holder: str) -> None:
        """Run a job if it is still queued. `holder` names this attempt."""
        store = self._store
        is_report = job.name.startswith(REPORT)
        record = (store.surveys if is_report else store.studies).find(job.study_id)
        if record is None or not store.jobs.claim(job, holder):
            return
        log_job = partial(log, study=job.study_id, job=job.name)
        log_job("job_started")
        started = time.monotonic()
        try:
            with self._keeping_lease(job, holder):
                kept = self._make(record, job, holder)
            log_job(
                "job_done" if kept else "job_dropped", seconds=round(time.monotonic() - started, 2)
            )
        except ShadelineError as error:
            age = time.time() - record.created_at
            if is_weather_outage(error) and (age < _PATIENCE or job.name != RESULT):
                store.jobs.defer(job, holder, error, min(max(age / 4, _FIRST_WAIT), _LONGEST_WAIT))
                log_job("job_deferred", code=error.code)
            else:
                store.jobs.fail(job, holder, error)
                log_job("job_failed", code=error.code)
        except StoreUnavailable as error:
            log_job("job_postponed", error=error)
            store.jobs.postpone(job, holder, store_failure(error))
        except Exception as error:
            log_job("job_crashed", error=error)
            store.jobs.retry(job, holder, INTERNAL)
        # It may have been deleted while this was writing.
        for folder in _folders_of(record, job):
            store.folders.remove_if_discarded(folder)

    def _make(self, record: Record | SurveyRecord, job: JobId, holder: str) -> bool:
        """Do a job's work, and return whether it was still wanted at the end."""
        if isinstance(record, SurveyRecord):
            return self._make_report(record, job, holder)
        special = {RESULT: self._make_result, PREVIEW: self._make_preview}
        return special.get(job.name, self._make_file)(record, job, holder)

    def _make_report(self, survey: SurveyRecord, job: JobId, holder: str) -> bool:
        if (report := survey_report(self._store, survey)) is None:
            self._store.jobs.defer(job, holder, _READINGS_UNFINISHED, _FIRST_WAIT)
            return False
        self._store.files.write(f"{report_folder(*job)}/report.pdf", report)
        return self._store.jobs.finish(job, holder)

    def _make_result(self, record: Record, job: JobId, holder: str) -> bool:
        on_progress = partial(self._store.jobs.renew, job, holder)
        turn = partial(self._turn_at_weather, record, job, holder)
        study = self._study(for_new_result(self._store, record, turn=turn), on_progress)
        files = study.files()
        if record.survey_id:  # Its report could not work out 200 studies again in one job.
            self._store.files.write(sky_picture_path(record.id), study.sky_picture())
        # A design is answered at once, so it cannot wait for this one to be made.
        self._store.files.write(f"{output_folder(record.id)}/{HOURS_FILE}", files[HOURS_FILE]())
        result = study.result.model_dump_json()
        return self._store.jobs.finish(
            job, holder, result=result, files=[n for n in files if n != RESULT], made={HOURS_FILE}
        )

    def _make_preview(self, record: Record, job: JobId, holder: str) -> bool:
        found = for_new_result(self._store, record)
        if stored := self._stored_result(record):
            found = behind_result(self._store, with_poses(record, stored), stored)
        store_preview(self._store.files, found.record, found.extract, found.register)
        return self._store.jobs.finish(job, holder)

    def _make_file(self, record: Record, job: JobId, holder: str) -> bool:
        if not (stored := self._stored_result(record)):
            raise no_such_study()
        study = self._last.get(record.id) or self._study(behind_result(self._store, record, stored))
        # A later release may correct a detail, but the files must show the stored ones.
        kwh = study.result.energy.annual_kwh
        agrees = math.isclose(kwh, stored["energy"]["annual_kwh"], rel_tol=1e-3)
        files = study.files(with_severities(stored)) if agrees else {}
        path = f"{output_folder(record.id)}/{job.name}"
        if agrees and job.name == SKY_PICTURE:
            files, path = {SKY_PICTURE: study.sky_picture}, sky_picture_path(record.id)
        if (make := files.get(job.name)) is None:
            message = Text(
                "This study no longer works out as it did, so the file would not match its "
                "result. An empty revision gives a new result with all its files."
            )
            raise ShadelineError("study_outdated", message)
        self._store.files.write(path, make())
        return self._store.jobs.finish(job, holder)

    def _study(
        self, found: Intermediates, on_progress: Callable[[str], object] = lambda progress: None
    ) -> Study:
        self._last.clear()
        self._last[found.record.id] = study = run_study(
            parse_request(found.record.fields),
            load_uploads(self._store.files, found.record),
            on_progress=on_progress,
            extract=found.extract,
            register=found.register,
            weather=found.weather,
        )
        return study

    def _stored_result(self, record: Record) -> dict[str, Any]:
        return json.loads(self._store.studies.result(record.id) or "{}")

    @contextmanager
    def _turn_at_weather(self, record: Record, job: JobId, holder: str) -> Iterator[None]:
        """Wait while another reading of the survey makes the weather that this one needs too."""
        jobs, deadline = self._store.jobs, time.monotonic() + _LONGEST_TURN
        while not jobs.take_turn(job, holder, record.survey_id or "", "weather"):
            if time.monotonic() > deadline:
                break
            time.sleep(0.05)
        yield
        jobs.renew(job, holder, "reading")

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
