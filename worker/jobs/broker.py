"""The broker, as those who send jobs see it."""

from celery import Celery
from kombu import Queue
from redis import Redis, RedisError

from worker.service.settings import Settings
from worker.store.jobs import RESULT, JobId

TASK = "shadeline.run"
#: Workers take from each in turn, so a file that is asked for need not wait for every study.
_STUDIES, _FILES = "shadeline.studies", "shadeline.files"
_WORKER_SEEN, _WORKER_SEEN_SECONDS = "shadeline.worker-seen", 15
_TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 3}


def _url(settings: Settings) -> str:
    return settings.broker_url or f"redis+socket://{settings.broker_socket}"


def celery_app(settings: Settings, **transport_options: object) -> Celery:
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
    """Gives up at once when the broker is down, since the sweeper will send again."""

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
