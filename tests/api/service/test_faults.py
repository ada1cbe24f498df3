"""100 studies, some as the readings of surveys, through two workers.

This goes on while every part of the service is killed in turn.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import requests
from redis import Redis

from tests.api.service.harness import PATIENCE, Client, Deployment, until
from tests.worker.tasks.photos import MADRID, horizon_csv, yard
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads
from worker.settings import Settings

#: Of every ten submissions, one is a survey with two readings.
SUBMISSIONS, KINDS = 90, 10
STUDIES = SUBMISSIONS + SUBMISSIONS // KINDS
SURVEY, ITS_READINGS = 5, (3, 7)
COUNT_FINISHES = (
    "CREATE TABLE finishes (id)",
    "CREATE TRIGGER count_finishes AFTER UPDATE OF result ON studies "
    "BEGIN INSERT INTO finishes VALUES (new.id); END",
)


def inputs(number):
    kind = number % KINDS
    fields = MADRID | {"tilt": 5 * kind, "azimuth": 180}
    if kind == 0:
        return fields | {"heading": 0}, {"photo": ("yard.png", yard())}
    return fields, {"horizon": ("h.csv", horizon_csv(3 * kind))}


def undisturbed(number):
    fields, files = inputs(number)
    named = {name: Upload(*file) for name, file in files.items()}
    uploads = Uploads((named["photo"],)) if "photo" in named else Uploads(**named)
    return json.loads(run_study(parse_request(fields), uploads).result.model_dump_json())


def send_until_accepted(url, number):
    """As a phone on a poor connection would."""
    (fields, files), key = inputs(number), {"Idempotency-Key": str(number)}

    def send_survey(client):
        """It has one reading at first, and gets the other later."""
        (fields, files), (more_fields, more_files) = map(inputs, ITS_READINGS)
        survey = {"arrays": [{"readings": [fields | {"horizon": "horizon"}]}]}
        reply = client.post(
            "/v1/surveys", data={"request": json.dumps(survey)}, files=files, headers=key
        )
        address = f"{reply.headers['Location']}/arrays/0/readings"
        client.post(address, data=more_fields, files=more_files, headers=key).raise_for_status()
        return reply

    def accepted():
        with (
            suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError),
            Client(url) as client,
        ):
            is_survey = number % KINDS == SURVEY
            reply = send_survey(client) if is_survey else client.send_study(fields, key, **files)
            assert reply.status_code == 202, reply.text
            return reply.headers["Location"]

    return until(accepted)


def test_every_study_finishes_once_with_the_undisturbed_result(tmp_path):
    with Deployment(tmp_path, lease_seconds=5) as deployment, ThreadPoolExecutor(3) as pool:
        server, worker = deployment.serve(), deployment.start("worker", "--workers", 1)
        expected = [undisturbed(kind) for kind in range(KINDS)]
        url, broker_socket = server.url, Settings(data_dir=deployment.data_dir).broker_socket
        until(lambda: worker.events("worker_ready"))
        for statement in COUNT_FINISHES:
            deployment.sql(statement)

        def count(table):
            return deployment.sql(f"SELECT count(*) FROM {table}")[0][0]

        # Studies are sent as each fault needs them, or a fast machine would run out too soon.
        sent = []

        def send(more):
            numbers = range(len(sent), min(len(sent) + more, SUBMISSIONS))
            sent.extend(pool.submit(send_until_accepted, url, number) for number in numbers)
            return sent

        def after_more_finish():
            wait(send(3))
            target = min(count("finishes") + 3, STUDIES)
            until(lambda: count("finishes") >= target)

        def as_it_starts_a_study(command):
            seen, last_sent = len(command.events("job_started")), 0

            def started():
                nonlocal last_sent
                if time.monotonic() > last_sent + 2:
                    last_sent = time.monotonic()
                    send(2)
                return command.events("job_started")[seen:]

            return psutil.Process(until(started, pause=0.02)[0]["pid"])

        send(30)
        until(lambda: count("studies") >= 8, pause=0.02)
        server.child("api").children()[0].kill()
        until(lambda: count("studies") >= 20, pause=0.02)
        server.child("api").kill()
        wait(sent)

        for command in (server, worker, server):
            as_it_starts_a_study(command).kill()
        with Redis(unix_socket_path=str(broker_socket)) as broker:
            until(lambda: wait(send(6)) and broker.llen("shadeline.studies"), pause=0)
            broker.flushall()
        after_more_finish()
        server.child("broker").kill()
        after_more_finish()
        as_it_starts_a_study(worker)
        server.child("worker").kill()
        worker.kill_all()
        after_more_finish()  # So the supervisor has replaced its worker.

        addresses = [future.result() for future in send(SUBMISSIONS)]
        as_it_starts_a_study(server)
        server.kill_all()
        assert count("finishes") < STUDIES
        server = deployment.serve(workers=2, port=urlsplit(url).port)

        client = Client(server.url)
        ids = []
        for number, address in enumerate(addresses):
            found = client.finished(address)
            own = [each["study"] for each in found.get("readings", ())] or [found["id"]]
            kinds = ITS_READINGS if number % KINDS == SURVEY else [number % KINDS]
            results = [client.get(f"/v1/studies/{each}").json()["result"] for each in own]
            assert [each | {"name": None} for each in results] == [expected[k] for k in kinds], (
                number
            )
            ids += own
        listed = [
            f"/v1/{kind}/{each['id']}"
            for kind in ("studies", "surveys")
            for each in client.listed(kind)
        ]
        assert sorted(listed) == sorted(set(addresses))
        assert sorted(row[0] for row in deployment.sql("SELECT id FROM finishes")) == sorted(ids)
        assert len(set(ids)) == STUDIES
        assert count("jobs WHERE attempts > 1") > 0

        # A worker dies over a survey's report too, which is then made by the other.
        report = f"{addresses[SURVEY]}/files/report.pdf"
        client.get(report, params={"wait": 0})
        started = until(
            lambda: [e for e in server.events("job_started") if "report" in e["job"]], pause=0.01
        )
        psutil.Process(started[0]["pid"]).kill()
        assert until(lambda: client.get(report).ok and client.get(report).content).startswith(
            b"%PDF"
        )

        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0


def test_a_worker_goes_on_when_the_broker_was_down_just_as_it_finished(tmp_path):
    with Deployment(tmp_path, lease_seconds=PATIENCE) as deployment:
        server = deployment.serve()
        client, (pool_process,) = Client(server.url), server.child("worker").children()
        pool_process.suspend()
        first = client.create(MADRID)
        broker_socket = Settings(data_dir=deployment.data_dir).broker_socket
        with Redis(unix_socket_path=str(broker_socket)) as broker:
            until(lambda: broker.hlen("unacked"))
        server.process.suspend()  # Or it would restart the broker too soon.
        server.child("broker").kill()
        pool_process.resume()
        until(lambda: "Couldn't ack" in server.log() or "broker lost" in server.log())
        server.process.resume()
        for address in (first, client.create(MADRID)):
            assert client.finished(address)["status"] == "done"
