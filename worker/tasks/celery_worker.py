"""The Celery worker: a pool of processes that each run one job at a time."""

import ctypes
import gc
import io
import os
import sys
import warnings
from contextlib import closing, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from billiard.util import get_logger
from celery import Task, signals
from celery.exceptions import SecurityWarning, TimeLimitExceeded
from celery.worker.request import Request

from horizon.errors import ShadelineError
from worker.failures import TIME_LIMIT, WORKER_LOST, StoreUnavailable
from worker.logs import log, start_logging
from worker.settings import Settings, read_settings
from worker.storage.database import Database
from worker.storage.jobs import JobId, Jobs
from worker.storage.store import Store
from worker.tasks.broker import TASK, Broker, Sweeper, celery_app, repeat

if TYPE_CHECKING:
    from worker.tasks.runner import Runner

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


class WatchedRequest(Request):
    """Runs in the pool's parent, and queues a job again as soon as its process dies."""

    def on_failure(self, exc_info: Any, *args: Any, **kwargs: Any) -> None:
        self._requeue(TIME_LIMIT if exc_info.type is TimeLimitExceeded else WORKER_LOST)
        super().on_failure(exc_info, *args, **kwargs)

    def _requeue(self, reason: ShadelineError) -> None:
        settings, job = self.task.settings, JobId(*self.args)
        # The parent forks again later, so it keeps no connection. Failing this, the lease runs out.
        with closing(Database(settings)) as db, suppress(StoreUnavailable):
            if Jobs(db, settings.lease_seconds, settings.max_attempts).retry(job, self.id, reason):
                log("job_interrupted", study=job.study_id, job=job.name, code=reason.code)


@cache
def _start_pool_process(settings: Settings) -> tuple["Runner", Sweeper]:
    from worker.tasks.runner import Runner

    store, broker = Store(settings), Broker(settings)
    sweeper = Sweeper(settings, store, broker)
    sweeper.start()
    repeat(broker.announce_worker, 2)
    return Runner(store), sweeper


def _run(task: Task, study_id: str, name: str) -> None:
    runner, sweeper = _start_pool_process(task.settings)
    try:
        runner.run(JobId(study_id, name), task.request.id)
    except StoreUnavailable as error:  # SQL still has the job as queued, or its lease runs out.
        log("job_postponed", study=study_id, job=name, error=error)
    sweeper.wake()
    _release_free_memory()


def _set_up_logging(**_: Any) -> None:
    """Replace Celery's logging. The pool has a logger of its own, which would write plain text."""
    start_logging()
    get_logger().propagate = True


def run_worker(settings: Settings, processes: int) -> int:
    """Run jobs until SIGTERM or SIGINT, let the running ones finish, and return the exit status."""
    start_logging()
    # Celery warns root of pickled messages, and only JSON is accepted.
    warnings.simplefilter("ignore", SecurityWarning)
    _warm_up()
    _release_free_memory()
    gc.freeze()  # The libraries are never freed, so the collector need not visit them again.
    app = celery_app(settings)
    app.conf.update(
        task_acks_late=True,
        # A job is taken only when a process is free. A prefetch count would do that too, but each
        # acknowledgement that fails while the broker is down would lower that count for good.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=0,
        # The hard limit, since the soft one cannot interrupt OpenCV.
        task_time_limit=settings.time_limit_seconds,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
    )
    app.task(_run, name=TASK, bind=True, Request=WatchedRequest, settings=settings)
    signals.setup_logging.connect(_set_up_logging, weak=False)
    signals.worker_process_init.connect(lambda **_: _start_pool_process(settings), weak=False)
    signals.worker_ready.connect(lambda **_: log("worker_ready", processes=processes), weak=False)
    worker = app.Worker(
        concurrency=processes,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    return worker.exitcode or 0


def _warm_up() -> None:
    """Run one small study. Call it before NumPy or OpenCV is imported, as a fork loses threads."""
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    import cv2
    from PIL import Image

    cv2.setNumThreads(0)

    import worker.tasks.runner  # noqa: F401
    from worker.pipeline.run import run_study
    from worker.schemas.parsing import parse_request
    from worker.schemas.uploads import Upload, Uploads

    sphere, png = Image.new("RGB", (512, 256), "olive"), io.BytesIO()
    sphere.paste("skyblue", (0, 0, 512, 120))
    sphere.save(png, "PNG")
    request = parse_request({"lat": 48, "lon": 8, "heading": 0, "weather": "estimate"})
    try:
        run_study(request, Uploads((Upload("sphere.png", png.getvalue()),))).files()
    except Exception as error:  # Real studies then say what is wrong, each with its own id.
        log("warm_up_failed", error=error)


def _release_free_memory() -> None:
    """Give the memory that a job has freed back to the system, so that a worker stays small."""
    gc.collect()  # A figure's pixels hang in reference cycles.
    # glibc keeps what small arrays freed, yet maps each large one anew, so the two would add up.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


if __name__ == "__main__":
    sys.exit(run_worker(read_settings(), int(sys.argv[1])))
