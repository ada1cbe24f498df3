"""Running one job: a study's result, its preview, or one of its files."""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from threading import Event, Thread
from typing import Any

from energy.site import Site
from energy.weather.series import Weather
from horizon.errors import ShadelineError
from horizon.mosaic import Registrar
from worker.failures import INTERNAL, StoreUnavailable, is_weather_outage, store_failure
from worker.logs import log
from worker.pipeline.reports import Study
from worker.pipeline.run import run_study
from worker.pipeline.site import WeatherQuery, load_weather
from worker.schemas.parsing import parse_request
from worker.schemas.result import Result
from worker.storage.first_release import lacks_stored_weather, rebuild_weather
from worker.storage.jobs import PREVIEW, RESULT, JobId
from worker.storage.masks import StoredMasks
from worker.storage.records import Record, load_uploads, output_folder
from worker.storage.registrations import StoredRegistrations
from worker.storage.store import Store
from worker.storage.weather import StoredWeather
from worker.tasks.preview import store_preview

#: In seconds: the shortest and the longest wait for a weather service, and the age at which a study
#: stops waiting. Each wait is a quarter of the study's age.
_FIRST_WAIT, _LONGEST_WAIT, _PATIENCE = 2, 300, 86_400
#: The fields whose defaults have changed between releases.
_CHANGED_DEFAULTS = ("losses", "elevation")


class Runner:
    """Runs jobs. It keeps its last study, so that each of its files need not work it out again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: dict[str, Study] = {}

    def run(self, job: JobId, holder: str) -> None:
        """Run a job if it is still queued. `holder` names this attempt."""
        store = self._store
        record = store.studies.find(job.study_id)
        if record is None or not store.jobs.claim(job, holder):
            return
        log_job = partial(log, study=job.study_id, job=job.name)
        log_job("job_started")
        started = time.monotonic()
        try:
            with self._keeping_lease(job, holder):
                special = {RESULT: self._make_result, PREVIEW: self._make_preview}
                kept = special.get(job.name, self._make_file)(record, job, holder)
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
        # The study may have been deleted while this was writing.
        for folder in (output_folder(record.id), record.upload_folder):
            store.studies.remove_if_discarded(folder)

    def _make_result(self, record: Record, job: JobId, holder: str) -> bool:
        masks = StoredMasks(self._store.files, record.upload_folder)
        study = self._study(
            record,
            masks,
            self._weather_of_family(record),
            partial(self._store.jobs.renew, job, holder),
        )
        files = [name for name in study.files() if name != RESULT]
        result = study.result.model_dump_json()
        return self._store.jobs.finish(job, holder, result=result, files=files)

    def _make_preview(self, record: Record, job: JobId, holder: str) -> bool:
        masks = self._masks_behind(record, self._stored_result(record))
        store_preview(self._store.files, record, masks.extract, _registrar(masks))
        return self._store.jobs.finish(job, holder)

    def _make_file(self, record: Record, job: JobId, holder: str) -> bool:
        stored = self._stored_result(record)
        study = self._last.get(record.id) or self._study_behind(record, stored)
        # A later release may correct a detail, but the files must show the stored ones.
        files = study.files(Result.model_validate(stored)) if _agrees(study, stored) else {}
        if (make := files.get(job.name)) is None:
            message = (
                "This study no longer works out as it did, so the file would not match its result. "
                "An empty revision gives a new result with all its files."
            )
            raise ShadelineError("study_outdated", message)
        self._store.files.write(f"{output_folder(record.id)}/{job.name}", make())
        return self._store.jobs.finish(job, holder)

    def _study(
        self,
        record: Record,
        masks: StoredMasks,
        weather: StoredWeather,
        on_progress: Callable[[str], object] = lambda progress: None,
    ) -> Study:
        self._last.clear()
        request, uploads = parse_request(record.fields), load_uploads(self._store.files, record)
        study = run_study(
            request,
            uploads,
            on_progress=on_progress,
            extract=masks.extract,
            register=_registrar(masks),
            weather=weather.load,
        )
        self._last[record.id] = study
        return study

    def _study_behind(self, record: Record, result: dict[str, Any]) -> Study:
        """Work a stored result out again, with the masks, weather and defaults that it had."""
        inputs = result.get("inputs", {})
        used = {name: inputs[name]["value"] for name in _CHANGED_DEFAULTS if name in inputs}
        weather = self._weather_of_family(record)
        if result and lacks_stored_weather(result):
            rebuild = partial(rebuild_weather, result)
            weather = StoredWeather(self._store.files, output_folder(record.id), rebuild)
        as_it_was = replace(record, fields=record.fields | used)
        return self._study(as_it_was, self._masks_behind(record, result), weather)

    def _weather_of_family(self, record: Record) -> StoredWeather:
        def make(query: WeatherQuery) -> Weather:
            for member in self._store.studies.family(record.owner, record.id):
                result = self._stored_result(member)
                if result and lacks_stored_weather(result) and _asked_for(member, result, query):
                    return rebuild_weather(result, query)
            return load_weather(query)

        return StoredWeather(self._store.files, record.upload_folder, make)

    def _stored_result(self, record: Record) -> dict[str, Any]:
        return json.loads(self._store.studies.result(record.id) or "{}")

    def _masks_behind(self, record: Record, result: dict[str, Any]) -> StoredMasks:
        """A result's pictures show the masks that it was worked out from, whatever made them."""
        detector = (result.get("camera") or {}).get("detector")
        return StoredMasks(self._store.files, record.upload_folder, detector)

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


def _registrar(masks: StoredMasks) -> Registrar:
    return StoredRegistrations(masks.files, masks.folder, masks.detector).register


def _asked_for(record: Record, result: dict[str, Any], query: WeatherQuery) -> bool:
    """Whether a study asked for the same weather at the same site."""
    site = Site(*(result["site"][name] for name in ("latitude", "longitude", "elevation")))
    given = parse_request(record.fields)
    return site == query.site and replace(query, given=given).fields == query.fields


def _agrees(study: Study, stored: dict[str, Any]) -> bool:
    """Whether the yield is still the stored one. A later release may change it."""
    kwh = stored["energy"]["annual_kwh"] if stored else math.nan
    return math.isclose(study.result.energy.annual_kwh, kwh, rel_tol=1e-3)
