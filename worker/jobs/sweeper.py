"""Keeps the broker in step with SQL, and removes what has had its time.

Every API and worker process runs one. They may overlap, since a job sent twice runs once.
"""

from collections.abc import Callable
from threading import Event, Thread

from worker.jobs.broker import Broker
from worker.jobs.failures import WORKER_LOST
from worker.service.logs import log
from worker.service.settings import Settings
from worker.store.store import Store

_DISPATCH_SECONDS, _TIDY_SECONDS, _RESEND_SECONDS = 1.0, 5.0, 3.0
_QUIET_SECONDS, _DAY = 3.0, 86_400


class Sweeper:
    def __init__(self, settings: Settings, store: Store, broker: Broker) -> None:
        self._settings, self._store, self._broker = settings, store, broker
        self._new_work = Event()

    def start(self) -> None:
        repeat(self.dispatch, _DISPATCH_SECONDS, self._new_work)
        repeat(self.tidy, _TIDY_SECONDS)

    def wake(self) -> None:
        """Have new jobs sent now. The caller never waits for the broker."""
        self._new_work.set()

    def dispatch(self) -> None:
        jobs = self._store.jobs
        for job in jobs.retry_abandoned(WORKER_LOST):
            log("job_abandoned", study=job.study_id, job=job.name)
        if self._settings.draw_ahead:
            jobs.want_a_file_if_idle(quiet_seconds=_QUIET_SECONDS)
        # Only a broker with too few messages has lost some. So a long queue is not sent anew.
        has_lost_some = self._broker.count_messages() < jobs.count_waiting()
        for job in jobs.take_to_send(resend_after=_RESEND_SECONDS if has_lost_some else None):
            self._broker.send(job)

    def tidy(self) -> None:
        studies = self._store.studies
        if days := self._settings.retention_days:
            for record in studies.older_than(days * _DAY):
                studies.delete(record)
                log("study_expired", study=record.id)
        studies.remove_discarded()


def repeat(step: Callable[[], None], seconds: float, sooner: Event | None = None) -> None:
    """Run `step` in a thread for as long as the process lives, whatever it raises."""
    sooner = sooner or Event()

    def loop() -> None:
        failing = False
        while True:
            sooner.clear()
            try:
                step()
                if failing:
                    log(f"{step.__name__}_resumed")
                failing = False
            except Exception as error:
                if not failing:  # An outage is logged once.
                    log(f"{step.__name__}_paused", error=error)
                failing = True
            sooner.wait(seconds)

    Thread(target=loop, name=step.__name__, daemon=True).start()
