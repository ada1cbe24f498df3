"""The timings that are taken through a running `shadeline serve`, with its default settings."""

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from bench.speed.inputs import decode, sphere, unseen
from bench.speed.timing import Row, against, seconds, seconds_in_turn
from tests.api.service.harness import Client, Command, Deployment, until

_LARGEST_WIDTH = 17_888  # 160 MP
_STUDIES_FOR_RATE, _STUDIES_FOR_MEMORY, _STORED = 24, 300, 500


@contextmanager
def _service(workers: int) -> Iterator[tuple[Client, Command]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(Path(folder), draw_ahead=True, queue_limit=100_000) as deployment,
    ):
        command = deployment.serve(workers=workers)
        with Client(command.url) as client:
            until(lambda: not workers or client.get("/readyz").json()["worker"])
            yield client, command


def _send(client: Client, jpeg: bytes) -> str:
    fields, data = unseen(jpeg)
    return client.create(fields, photo=("sphere.jpg", data))


def _finish(client: Client, address: str) -> str:
    study = client.finished(address)
    assert study["status"] == "done", study["error"]
    return address


def latency(jpeg: bytes) -> Iterator[Row]:
    one_decode, turns = seconds(lambda: decode(jpeg), runs=15), count(1)

    def painted(turn: int) -> dict[str, Any]:
        polygon = [[2000, 600], [2500 + turn, 600], [2500, 1400]]
        return {"corrections": [{"kind": "obstacle", "polygon": polygon}]}

    changes = {
        "north": lambda turn: {"heading": turn},
        "plane": lambda turn: {"tilt": turn, "azimuth": 170},
        "painted": painted,
    }
    with _service(workers=2) as (client, _):
        taken = seconds(lambda: _finish(client, _send(client, jpeg)))
        yield against("Upload to result", taken, "one decode", one_decode, at_most=15)
        revisions = f"{_finish(client, _send(client, jpeg))}/revisions"
        for name, change in changes.items():

            def revise(change: Any = change) -> None:
                reply = client.post(revisions, json=change(next(turns)))
                _finish(client, reply.headers["Location"])

            yield against(f"Revision: {name}", seconds(revise), "one decode", one_decode, at_most=4)


def throughput(jpeg: bytes) -> Iterator[Row]:
    def studies_a_minute(workers: int) -> float:
        with _service(workers) as (client, _):
            for batch in (2 * workers, _STUDIES_FOR_RATE):  # The first warms the workers.
                start = time.perf_counter()
                for address in [_send(client, jpeg) for _ in range(batch)]:
                    _finish(client, address)
            return 60 * _STUDIES_FOR_RATE / (time.perf_counter() - start)

    rounds = [(studies_a_minute(1), studies_a_minute(2)) for _ in range(3)]
    one, two = map(median, zip(*rounds, strict=True))
    measured, baseline = f"{two:.0f} a min", f"one worker, {one:.0f} a min"
    yield Row("Two workers", measured, baseline, two / one, 1.7, more_is_better=True)


def _megabytes(process: psutil.Process, kind: str) -> float:
    """Linux's count of resident memory: `VmRSS` now, or `VmHWM` at its peak."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(rf"{kind}:\s*(\d+)", status)[0]) * 1024 / 1e6


def memory(jpeg: bytes) -> Iterator[Row]:
    with _service(workers=1) as (client, command):
        (worker,) = command.child("worker").children()
        idle = f"idle, {_megabytes(worker, 'VmRSS'):.0f} MB"

        def peak(work: str, photo: bytes, limit: float) -> Row:
            client.get(f"{_finish(client, _send(client, photo))}/files/report.pdf")
            most = _megabytes(worker, "VmHWM")
            return Row(work, f"{most:.0f} MB", idle, most, limit, "MB")

        yield peak("Worker's peak, 16.6 MP with report", jpeg, 600)
        resident = []
        for _ in range(_STUDIES_FOR_MEMORY):
            client.delete(_finish(client, _send(client, jpeg)))
            resident.append(_megabytes(worker, "VmRSS"))
        early, late = median(resident[10:60]), median(resident[-50:])
        work, baseline = "Worker after 300 studies", f"after 10 to 60, {early:.0f} MB"
        yield Row(work, f"{late:.0f} MB", baseline, late / early, 1.05)
        yield peak("Worker's peak over those studies", jpeg, 600)
        yield peak("Worker's peak, 160 MP with report", sphere(jpeg, _LARGEST_WIDTH), 1500)


def listing() -> Iterator[Row]:
    """Time the lists of studies. There is no worker, so the studies are only stored."""
    with _service(workers=0) as (small, _), _service(workers=0) as (large, _):
        for client in [small] * _STORED + [large] * 10 * _STORED:
            client.post("/v1/studies", json={"lat": 48, "lon": 8}).raise_for_status()
        for path in ("/v1/studies", "/studies"):
            pages = partial(small.get, path), partial(large.get, path)
            few, many = seconds_in_turn(*pages, runs=101)
            # Timings of the same work differ by about a tenth.
            yield against(f"Page of {path}, 5,000 stored", many, "500 stored", few, at_most=1.15)
