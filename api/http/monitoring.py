"""For those who run the service: health, readiness, metrics, and a log line for each request."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, get_args

from flask import Blueprint, Response, g, request
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily

from api.http.backend import backend
from api.http.replies import Health, Readiness
from worker.logs import log
from worker.storage.errors import StoreUnavailable
from worker.storage.jobs import Status

monitoring = Blueprint("monitoring", __name__)

_REGISTRY = CollectorRegistry()
_REQUESTS = Counter(
    "shadeline_http_requests",
    "Requests that this process has answered.",
    ["method", "route", "status"],
    registry=_REGISTRY,
)
_SECONDS = Histogram(
    "shadeline_http_request_seconds",
    "How long they took, waiting included.",
    ["method", "route"],
    buckets=(0.01, 0.05, 0.25, 1, 5, 30, 120),
    registry=_REGISTRY,
)


class _Gauges:
    """Read at each scrape. Those that come from SQL hold for the whole service."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        waiting = backend().waiting_room.count()
        yield GaugeMetricFamily("shadeline_waiting_clients", "Long polls held here.", waiting)
        up = GaugeMetricFamily("shadeline_up", "Whether each part answers.", labels=["part"])
        health = backend().broker.health() | {"database": False}
        with suppress(StoreUnavailable):
            yield from self._of_studies()
            health["database"] = True
        for part, answers in health.items():
            up.add_metric([part], answers)
        yield up

    def _of_studies(self) -> Iterator[GaugeMetricFamily]:
        jobs = backend().store.jobs
        counts = jobs.counts()
        studies = GaugeMetricFamily("shadeline_studies", "Stored studies.", labels=["status"])
        for status in get_args(Status):
            studies.add_metric([status], counts.get(status, 0))
        yield studies
        meaning = "How long ago the oldest queued study was accepted."
        yield GaugeMetricFamily("shadeline_oldest_queued_seconds", meaning, jobs.longest_wait())


_REGISTRY.register(_Gauges())


@monitoring.get("/healthz")
def health() -> dict[str, Any]:
    return Health(status="ok").model_dump()


@monitoring.get("/readyz")
def readiness() -> dict[str, Any]:
    """Studies can be accepted with no broker, so losing it must not take the API out of service."""
    backend().store.keys.any_ever_made()
    backend().store.files.check()
    parts = backend().broker.health()
    return Readiness(status="ready" if all(parts.values()) else "degraded", **parts).model_dump()


@monitoring.get("/metrics")
def metrics() -> Response:
    return Response(generate_latest(_REGISTRY), mimetype="text/plain; version=0.0.4")


@monitoring.before_app_request
def _start_clock() -> None:
    g.started = time.monotonic()


@monitoring.after_app_request
def _record(response: Response) -> Response:
    """By the route's pattern. The address itself may hold anything, coordinates included."""
    method, route = (request.method, request.url_rule.rule) if request.url_rule else ("", "unknown")
    status, seconds = response.status_code, time.monotonic() - g.started
    _REQUESTS.labels(method, route, status).inc()
    _SECONDS.labels(method, route).observe(seconds)
    if request.blueprint != monitoring.name or status >= 400:
        facts = {name: g.get(name) for name in ("study", "owner", "code")}
        log(
            "request", method=method, route=route, status=status, seconds=round(seconds, 3), **facts
        )
    return response
