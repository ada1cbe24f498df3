"""Waiting clients, a full disk, and jobs that never end well."""

import os
import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from tests.api.service.harness import Client, Deployment, refusal, until
from tests.worker.tasks.photos import MADRID, horizon_csv

pytestmark = pytest.mark.xdist_group("local")


@contextmanager
def paused(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def endless_study(deployment, server, client):
    """Its upload is swapped for a pipe, which a worker waits on for ever."""
    with paused(server.child("broker")):
        address = client.create(MADRID, horizon=("h.csv", horizon_csv(5)))
        upload = deployment.data_dir / "files/uploads" / address[-32:] / "horizon"
        upload.unlink()
        os.mkfifo(upload)
    return address


def tries(server, address):
    return [event for event in server.events("job_started") if event["study"] in address]


def test_waiting_clients_cannot_starve_others(server, client):
    with ThreadPoolExecutor(12) as pool:
        with paused(server.child("broker")):
            address = client.create(MADRID)
            waits = [pool.submit(Client(client.url).get, f"{address}?wait=1e9") for _ in range(12)]
            # Of 8 seats one owner gets 4. The rest are answered at once.
            until(lambda: sum(wait.done() for wait in waits) >= 8)
            assert client.get(address).json()["status"] == "queued"
            early = client.get(f"{address}/files/profile.csv")
            assert (refusal(early)[1], early.headers["Retry-After"]) == ("file_not_ready", "2")
            assert client.get("/readyz").json()["broker"] is False
        statuses = sorted(wait.result().json()["status"] for wait in waits)
    assert statuses == ["done"] * 4 + ["queued"] * 8
    assert refusal(client.get(f"{address}?wait=nan")) == (422, "invalid_field", "wait")


def test_a_study_that_keeps_killing_its_worker_fails_with_the_reason(local, server, client):
    address = endless_study(local, server, client)
    for count in (1, 2):
        until(lambda count=count: len(tries(server, address)) == count)
        psutil.Process(tries(server, address)[-1]["pid"]).kill()
    assert client.finished(address)["error"]["code"] == "worker_lost"
    assert client.finished(client.create(MADRID))["status"] == "done"
    assert len(tries(server, address)) == 2
    client.delete(address)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_an_upload_that_the_disk_cannot_take_is_refused_plainly(server, client):
    (api,), before = server.child("api").children(), len(client.listed())
    usual = resource.prlimit(api.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(api.pid, resource.RLIMIT_FSIZE, (4_000_000, usual[1]))
    try:
        reply = client.send_study(MADRID, photo=("large.png", bytes(4_500_000)))
    finally:
        resource.prlimit(api.pid, resource.RLIMIT_FSIZE, usual)
    assert refusal(reply)[:2] == (507, "storage_full")
    assert len(client.listed()) == before


def test_a_study_past_its_time_limit_fails_and_later_expires(tmp_path):
    settings = {"time_limit_seconds": 2, "max_attempts": 2, "retention_days": 1}
    with Deployment(tmp_path, **settings) as deployment:
        server = deployment.serve()
        client = Client(server.url)
        address = endless_study(deployment, server, client)
        assert client.finished(address)["error"]["code"] == "time_limit"
        assert len(tries(server, address)) == 2

        deployment.sql("UPDATE studies SET created_at = created_at - 86400")
        until(lambda: server.events("study_expired"))
        assert client.get(address).status_code == 404
        assert list(deployment.data_dir.glob("files/*/*")) == []
