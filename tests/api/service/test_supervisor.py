import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from tests.api.service.harness import PATIENCE, Client, Deployment, is_gone, refusal, until
from tests.worker.tasks.photos import MADRID

AWKWARD_FOLDER = "my data, 100% ü? " + "long " * 25 + "name"


def refused(command):
    assert command.process.wait(PATIENCE) == 2
    return command.log()


def test_it_starts_again_after_being_killed_and_stops_cleanly(tmp_path):
    with Deployment(tmp_path, data_dir=AWKWARD_FOLDER) as deployment:
        first = deployment.serve(workers=0)
        client, port = Client(first.url), urlsplit(first.url).port
        address = client.create(MADRID)
        assert "Another `shadeline serve`" in refused(deployment.serve())
        family = first.family()
        first.process.kill()
        until(lambda: all(map(is_gone, family)))

        second = deployment.serve(workers=0, port=port)
        assert second.url == client.url
        until(lambda: client.get("/readyz").json()["broker"])
        with ThreadPoolExecutor(1) as pool:
            waiter = pool.submit(Client(client.url).get, f"{address}?wait=60")
            until(lambda: "shadeline_waiting_clients 1" in client.get("/metrics").text)
            family = second.family()
            second.process.send_signal(signal.SIGINT)
            assert waiter.result().json()["status"] == "queued"
        assert second.process.wait(PATIENCE) == 0
        until(lambda: all(map(is_gone, family)))


def test_a_port_in_use_is_named(tmp_path):
    with Deployment(tmp_path) as deployment, socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refused(deployment.serve(port=port))


def test_it_binds_beyond_loopback_only_with_a_key_and_revoking_never_opens_it(tmp_path):
    with Deployment(tmp_path) as deployment:
        arguments = "serve", "--host", "0.0.0.0", "--port", 0, "--workers", 0
        assert "shadeline keys create" in refused(deployment.start(*arguments))
        key = deployment.keys("create", "field app")
        url = deployment.start(*arguments).url
        assert Client(url, key).get("/v1/studies").status_code == 200

        deployment.keys("revoke", deployment.keys("list").split()[0])
        assert deployment.keys("list").endswith("revoked  field app")
        assert refusal(Client(url, key).get("/v1/studies"))[:2] == (401, "key_invalid")
        assert refusal(Client(url).get("/v1/studies"))[:2] == (401, "key_required")
        deployment.sql("DELETE FROM api_keys")
        assert refusal(Client(url).get("/v1/studies"))[:2] == (401, "key_required")
