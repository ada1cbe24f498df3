"""The message broker, and the sweeper that keeps it in step with the jobs in SQL."""

from collections.abc import Callable
from threading import Event, Thread

from celery import Celery
from kombu import Queue
from redis import Redis, RedisError

from worker.failures import WORKER_LOST
from worker.logs import log
from worker.settings import Settings
from worker.storage.jobs import RESULT, JobId
from worker.storage.store import Store

TASK = "shadeline.run"
#: Workers take from each in turn, so a file that is asked for need not wait for every study.
_STUDIES, _FILES = "shadeline.studies", "shadeline.files"
_WORKER_SEEN, _WORKER_SEEN_SECONDS = "shadeline.worker-seen", 15
_TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 3}
_DISPATCH_SECONDS, _TIDY_SECONDS, _RESEND_SECONDS = 1.0, 5.0, 3.0
_QUIET_SECONDS, _DAY = 3.0, 86_400


def _url(settings: Settings) -> str:
    return settings.broker_url or f"redis+socket://{settings.broker_socket}"


def celery_app(settings: Settings, **transport_options: object) -> Celery:
    """The Celery app, which sends JSON and keeps no results."""
    app = Celery("shadeline", set_as_current=False)
    app.conf.update(
        # `broker_url` would give way to another program's CELERY_BROKER_URL.
        broker_read_url=_url(settings),
        broker_write_url=_url(settings),
        broker_transport_options=transport_options,
        task_queues=[Queue(name, routing_key=name) for name in (_STUDIES, _FILES)],
        task_default_queue=_STUDIES,
        task_ignore_result=True,
        accept_content=["json"],
    )
    return app


class Broker:
    """Sends jobs. It gives up at once when the broker is down, since the sweeper sends again."""

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings, max_retries=0, **_TIMEOUTS)
        url = _url(settings).replace("redis+socket://", "unix://")
        self._redis = Redis.from_url(url.replace("virtual_host=", "db="), retry=None, **_TIMEOUTS)

    def send(self, job: JobId) -> None:
        queue = _STUDIES if job.name == RESULT else _FILES
        self._app.send_task(TASK, args=list(job), queue=queue, retry=False)

    def count_messages(self) -> int:
        return self._redis.llen(_STUDIES) + self._redis.llen(_FILES)

    def announce_worker(self) -> None:
        self._redis.set(_WORKER_SEEN, 1, ex=_WORKER_SEEN_SECONDS)

    def health(self) -> dict[str, bool]:
        """Whether the broker answers, and whether a worker has been heard from lately."""
        try:
            return {"broker": True, "worker": bool(self._redis.exists(_WORKER_SEEN))}
        except RedisError:
            return {"broker": False, "worker": False}


class Sweeper:
    """Sends waiting jobs, takes back abandoned ones, and removes what has expired."""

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
        """Queue again the jobs whose workers are gone, and send the waiting jobs to the broker."""
        jobs = self._store.jobs
        for job in jobs.retry_abandoned(WORKER_LOST):
            log("job_abandoned", study=job.study_id, job=job.name)
        if self._settings.draw_ahead:
            jobs.want_a_file_if_idle(quiet_seconds=_QUIET_SECONDS)
        # Jobs are sent again only if the broker has too few messages, not for a long queue.
        has_lost_some = self._broker.count_messages() < jobs.count_waiting()
        for job in jobs.take_to_send(resend_after=_RESEND_SECONDS if has_lost_some else None):
            self._broker.send(job)

    def tidy(self) -> None:
        """Delete what is past its retention, and the folders that nothing owns."""
        studies, surveys = self._store.studies, self._store.surveys
        if days := self._settings.retention_days:
            for record in studies.older_than(days * _DAY):
                studies.delete(record)
                log("study_expired", study=record.id)
            for survey in surveys.older_than(days * _DAY):
                surveys.delete(survey)
                log("survey_expired", survey=survey.id)
        self._store.folders.remove_discarded()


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
