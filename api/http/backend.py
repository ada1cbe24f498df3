"""The store and the queue, and the operations on studies that the API and the web app share.

The functions run inside a request, on behalf of the caller in `g.owner`.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from threading import Lock, Semaphore
from typing import Any

from flask import current_app, g

from api.http.schemas import STUDY_ID, Accepted
from horizon.errors import ShadelineError
from worker.schemas.uploads import Uploads
from worker.settings import Settings
from worker.storage.jobs import RESULT, Job
from worker.storage.records import Record
from worker.storage.store import Store
from worker.storage.studies import no_such_study
from worker.storage.submissions import Submission
from worker.tasks.broker import Broker, Sweeper
from worker.tasks.intake import revise, submit

#: The owner of the studies that were made with no key.
LOCAL_OWNER = "local"
_UPLOAD_SLOTS = 4
_FIRST_PAUSE, _LONGEST_PAUSE = 0.015, 0.25


class LongPolls:
    """Lets at most `limit` requests wait at once, and at most half of those for one owner.

    Each waiting request occupies a server thread. One over the limit returns without waiting.
    """

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._waiting: Counter[str] = Counter()
        self._lock = Lock()

    def wait(self, owner: str, seconds: float, is_ready: Callable[[], bool]) -> None:
        if seconds <= 0 or is_ready() or not self._acquire(owner):
            return
        try:
            deadline, pause = time.monotonic() + seconds, _FIRST_PAUSE
            while (left := deadline - time.monotonic()) > 0 and self._limit:
                time.sleep(min(pause, left))
                if is_ready():
                    return
                pause = min(pause * 1.03, _LONGEST_PAUSE)
        finally:
            with self._lock:
                self._waiting[owner] -= 1

    def count(self) -> int:
        with self._lock:
            return self._waiting.total()

    def close(self) -> None:
        """End every wait, so that the server can stop."""
        self._limit = 0

    def _acquire(self, owner: str) -> bool:
        with self._lock:
            fits = self._waiting.total() < self._limit and self._waiting[owner] < self._limit / 2
            self._waiting[owner] += fits
            return fits


@dataclass(frozen=True)
class Backend:
    """What all the requests of one API process share.

    Attributes
    ----------
    upload_slots
        A request holds one while its uploads are in memory, which bounds the process's size.
    on_loopback
        Whether the server listens on a loopback address only.
    """

    settings: Settings
    store: Store
    broker: Broker
    sweeper: Sweeper
    long_polls: LongPolls
    upload_slots: Semaphore
    on_loopback: bool

    @classmethod
    def open(cls, settings: Settings, *, on_loopback: bool) -> "Backend":
        store, broker = Store(settings), Broker(settings)
        sweeper = Sweeper(settings, store, broker)
        long_polls, upload_slots = LongPolls(settings.max_waiting), Semaphore(_UPLOAD_SLOTS)
        return cls(settings, store, broker, sweeper, long_polls, upload_slots, on_loopback)


def backend() -> Backend:
    return current_app.extensions["shadeline"]


def check_study_id(study_id: str) -> None:
    """Raise `study_not_found` for text that cannot be an id, before it reaches the database."""
    if not re.fullmatch(STUDY_ID, study_id):
        raise no_such_study()


def find_study(study_id: str) -> Record:
    """The caller's study with this id. Another owner's study raises `study_not_found` too."""
    check_study_id(study_id)
    record = backend().store.studies.get(g.owner, study_id)
    g.study = record.id
    return record


def with_study(view: Callable[..., Any]) -> Callable[..., Any]:
    """Call the view with the caller's study, in place of the `study_id` in its address."""

    @wraps(view)
    def wrapper(study_id: str, **arguments: Any) -> Any:
        return view(find_study(study_id), **arguments)

    return wrapper


def study_jobs(study_id: str) -> dict[str, Job]:
    """The study's jobs, by the name of the file that each one makes."""
    if jobs := backend().store.jobs.of_study(study_id):
        return jobs
    raise no_such_study()


def result_json(study_id: str) -> str:
    """The result of a study that is done, as the JSON text that was stored."""
    if result := backend().store.studies.result(study_id):
        return result
    raise no_such_study()


def wait_until(is_ready: Callable[[], bool], seconds: float) -> None:
    """Hold the request for at most `seconds`, and no longer than the service allows."""
    seconds = min(seconds, backend().settings.max_wait_seconds)
    backend().long_polls.wait(g.owner, seconds, is_ready)


def wait_for_result(study_id: str, seconds: float) -> dict[str, Job]:
    """The study's jobs, once it is over, meets a weather outage, or the time is up."""
    before = study_jobs(study_id)
    if before[RESULT].is_over:
        return before

    def has_news() -> bool:
        job = study_jobs(study_id)[RESULT]
        return job.is_over or bool(job.outage and not before[RESULT].outage)

    wait_until(has_news, seconds)
    return study_jobs(study_id)


def submit_study(
    fields: Mapping[str, Any], uploads: Uploads, idempotency_key: str = ""
) -> Accepted:
    """Check, store and queue a new study. The caller holds one of the `upload_slots`."""
    return _announce(submit(backend().store, submission(idempotency_key), fields, uploads))


def revise_study(parent: Record, changes: Mapping[str, Any], idempotency_key: str = "") -> Accepted:
    """Check, store and queue a study with the uploads of `parent`, and some fields changed."""
    try:
        with backend().upload_slots:
            return _announce(revise(backend().store, submission(idempotency_key), parent, changes))
    except ShadelineError:
        find_study(parent.id)  # If the parent has just been deleted, report that as the cause.
        raise


def submission(idempotency_key: str) -> Submission:
    """The caller, with the limit that its queue has."""
    queue_limit = None if g.owner == LOCAL_OWNER else backend().settings.queue_limit
    return Submission(g.owner, idempotency_key or None, queue_limit)


def _announce(study_id: str) -> Accepted:
    """Tell the sweeper about a stored study, so that it goes to a worker at once."""
    g.study = study_id
    accepted = Accepted(id=study_id, status=study_jobs(study_id)[RESULT].status)
    backend().sweeper.wake()
    return accepted
