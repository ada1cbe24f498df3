from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from horizon.errors import ShadelineError
from worker.schemas.uploads import Uploads
from worker.storage.jobs import RESULT, JobId
from worker.storage.submissions import Submission

LOST = ShadelineError("worker_lost", "It died.")


def queue(store):
    return JobId(store.studies.add(Submission("ann"), {}, Uploads()), RESULT)


def state(store, job):
    return store.jobs.of_study(job.study_id)[job.name]


@pytest.fixture
def lapsing(store):
    """Jobs whose leases are over as soon as they are taken."""
    return replace(store.jobs, lease_seconds=-1)


def test_of_many_workers_one_gets_the_job(store):
    job = queue(store)
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda holder: store.jobs.claim(job, holder), "abcdefgh")) == 1


def test_a_worker_that_lost_its_lease_changes_nothing(store, lapsing):
    job = queue(store)
    lapsing.claim(job, "slow")
    assert store.jobs.retry_abandoned(LOST) == [job]
    assert store.jobs.claim(job, "quick")
    assert not store.jobs.finish(job, "slow", result="1")
    assert not store.jobs.fail(job, "slow", LOST)
    assert store.jobs.finish(job, "quick", result="2", files=["a.png"])
    assert not store.jobs.claim(job, "again")
    assert (store.studies.result(job.study_id), state(store, job).error) == ("2", None)


def test_a_renewed_lease_is_left_alone(store, lapsing):
    job = queue(store)
    lapsing.claim(job, "w")
    store.jobs.renew(job, "w", "sky")
    store.jobs.renew(job, "w")
    assert store.jobs.retry_abandoned(LOST) == []
    assert state(store, job).stage == "sky"


def test_deaths_use_up_tries_and_outages_do_not(store, lapsing):
    job, statuses = queue(store), []
    for _ in range(5):
        assert store.jobs.claim(job, "w")
        store.jobs.postpone(job, "w", ShadelineError("store_unavailable", "Down."))
    for _ in range(3):
        lapsing.claim(job, "w")
        store.jobs.retry_abandoned(LOST)
        statuses.append(state(store, job).status)
    assert statuses == ["queued", "queued", "failed"]
    assert state(store, job).error.code == "worker_lost"
    assert store.jobs.counts() == {"failed": 1}


def test_a_job_is_sent_once_unless_it_may_be_lost(store):
    jobs = {queue(store), queue(store)}
    assert set(store.jobs.take_to_send()) == jobs
    assert store.jobs.take_to_send() == store.jobs.take_to_send(resend_after=3600) == []
    assert set(store.jobs.take_to_send(resend_after=0)) == jobs


def test_files_are_drawn_ahead_one_at_a_time_and_never_before_a_study(store):
    first, second = queue(store), queue(store)
    store.jobs.take_to_send()
    for job, to_send in ((first, 0), (second, 1)):
        store.jobs.claim(job, "w")
        store.jobs.finish(job, "w", result="{}", files=["a.png", "b.png"])
        store.jobs.want_a_file_if_idle(quiet_seconds=3600)
        assert store.jobs.take_to_send() == []
        store.jobs.want_a_file_if_idle(quiet_seconds=0)
        store.jobs.want_a_file_if_idle(quiet_seconds=0)
        assert len(store.jobs.take_to_send()) == to_send
