"""Two APIs and a worker that share only their URLs. Without PostgreSQL, SQLite stands in."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from api.service.children import valkey_command
from tests.api.service.harness import Client, Deployment, refusal, until
from tests.worker.storage.servers import POSTGRES_URL, new_bucket, postgres_database, s3_server
from tests.worker.tasks.photos import MADRID, horizon_csv, yard

pytestmark = pytest.mark.xdist_group("many machines")
APP = "https://app.example.com"
RATE = 100


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        enter, folder = stack.enter_context, tmp_path_factory.mktemp("cluster")
        socket = Path(enter(tempfile.TemporaryDirectory(dir="/tmp")), "broker")
        broker = enter(subprocess.Popen(valkey_command(socket)))
        stack.callback(broker.kill)
        s3 = enter(s3_server())
        settings = {
            "broker_url": f"redis+socket://{socket}",
            "database_url": enter(postgres_database())
            if POSTGRES_URL
            else f"sqlite:///{folder}/db",
            "storage_url": new_bucket(s3),
            "cors_origins": APP,
            "requests_per_minute": RATE,
            "queue_limit": 2,
            "draw_ahead": True,
        }
        deployment = enter(Deployment(folder, **settings))
        servers = [deployment.serve(workers=0) for _ in range(2)]
        worker = deployment.start("worker", "--workers", 1)

        def new_caller():
            """One key, at each of the APIs."""
            key = deployment.keys("create")
            return [Client(server.url, key) for server in servers]

        def stored(address):
            return [path for path in s3.find(settings["storage_url"]) if address[-32:] in path]

        yield SimpleNamespace(
            deployment=deployment, worker=worker, broker=broker, caller=new_caller, stored=stored
        )


def test_concurrent_retries_at_two_apis_make_one_study(cluster):
    clients, once = cluster.caller(), {"Idempotency-Key": "survey 17"}
    photo = "yard.png", yard()

    def send(client, heading=0):
        return client.send_study(MADRID | {"heading": heading}, once, photo=photo)

    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(send, clients * 3))
    assert {reply.status_code for reply in replies} == {202}
    (address,) = {reply.headers["Location"] for reply in replies}
    assert len(clients[0].listed()) == 1
    assert refusal(send(clients[0], heading=1)) == (
        422,
        "idempotency_key_reused",
        "Idempotency-Key",
    )

    study = clients[1].finished(address)
    assert study["result"]["profile"]["altitude"][180] == pytest.approx(45, abs=1)
    until(lambda: any("/studies/" in path for path in cluster.stored(address)))  # Drawn unasked.
    assert clients[0].delete(address).status_code == 204
    until(lambda: not cluster.stored(address))
    assert not cluster.deployment.data_dir.exists()


def test_one_key_cannot_reach_anothers_studies(cluster):
    (ann, _), (bob, _) = cluster.caller(), cluster.caller()
    once = {"Idempotency-Key": "1"}
    address = ann.send_study(MADRID, once, horizon=("h.csv", horizon_csv(5))).headers["Location"]
    assert ann.get(f"{address}/files/profile.csv").status_code == 200

    def attempts(client, address):
        files = (client.get(f"{address}/files/{name}") for name in ("profile.csv", "result.json"))
        revision = client.post(f"{address}/revisions", json={"tilt": 1})
        return [client.get(address), *files, revision, client.delete(address)]

    missing = [reply.json() for reply in attempts(bob, f"/v1/studies/{'0' * 32}")]
    assert {problem["status"] for problem in missing} == {404}
    assert [reply.json() for reply in attempts(bob, address)] == missing
    assert {refusal(reply)[1] for reply in attempts(Client(ann.url), address)} == {"key_required"}
    assert bob.listed() == []
    own = bob.send_study(MADRID, once, horizon=("h.csv", horizon_csv(5))).headers["Location"]
    assert [study["id"] for study in bob.listed()] == [own[-32:]]
    assert [study["id"] for study in ann.listed()] == [address[-32:]] != [own[-32:]]
    assert [ann.delete(address).status_code, bob.delete(own).status_code] == [204, 204]
    logs = "".join(command.log() for command in cluster.deployment.commands)
    assert ann.headers["Authorization"][-40:] not in logs


def test_the_rate_limit_is_per_key_across_apis(cluster):
    clients, (other, _) = cluster.caller(), cluster.caller()
    replies = [clients[number % 2].get("/v1/studies") for number in range(RATE + 1)]
    assert {reply.status_code for reply in replies[:RATE]} == {200}
    assert refusal(replies[RATE])[:2] == (429, "rate_limited")
    assert 1 <= int(replies[RATE].headers["Retry-After"]) <= 60
    assert other.get("/v1/studies").status_code == 200


def test_cors_admits_only_the_origin_that_is_configured(cluster):
    client = Client(cluster.caller()[0].url)
    asks = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    for origin, allowed in ((APP, APP), (f"{APP}.example.org", None)):
        reply = client.options("/v1/studies", headers=asks | {"Origin": origin})
        assert reply.headers.get("Access-Control-Allow-Origin") == allowed


def test_with_the_worker_stopped_studies_queue_up_to_the_limit(cluster):
    until(lambda: cluster.worker.events("worker_ready"))
    family = cluster.worker.family()
    for process in family:
        process.suspend()
    (client, _), (other, _) = cluster.caller(), cluster.caller()
    try:
        addresses = [client.create({"tilt": 1}) for _ in range(2)]
        full = client.send_study(MADRID)
        assert (refusal(full)[:2], full.headers["Retry-After"]) == ((429, "queue_full"), "10")
        assert other.send_study({"tilt": 1}).status_code == 202
    finally:
        for process in family:
            process.resume()
    assert [client.finished(address)["error"]["field"] for address in addresses] == ["lat", "lat"]
    assert client.send_study({"tilt": 1}).status_code == 202
    page = client.get("/v1/studies?limit=2").json()
    assert [study["id"] for study in client.get(page["next"]).json()["studies"]] == [
        addresses[0][-32:]
    ]
