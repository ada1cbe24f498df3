"""Health and readiness probes, Prometheus metrics, and a log line for each request."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import get_args

from apiflask import APIBlueprint
from flask import Response, g, request
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily

from api.http.backend import backend
from api.http.openapi import errors
from api.http.schemas import Health, Readiness
from worker.failures import StoreUnavailable
from worker.logs import log
from worker.storage.jobs import Status

monitoring = APIBlueprint("monitoring", __name__, tag="Service")

_ERRORS = errors(needs_key=False)
_NO_KEY: dict[str, list[str]] = {"security": []}
_REGISTRY = CollectorRegistry()
_REQUESTS = Counter(
    "shadeline_http_requests",
    "Requests that this process has answered.",
    ["method", "route", "status"],
    registry=_REGISTRY,
)
_SECONDS = Histogram(
    "shadeline_http_request_seconds",
    "How long requests took, long polling included.",
    ["method", "route"],
    buckets=(0.01, 0.05, 0.25, 1, 5, 30, 120),
    registry=_REGISTRY,
)


class _Gauges:
    """Gauges that are read at each scrape. Those from the database cover the whole service."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        polls = backend().long_polls.count()
        yield GaugeMetricFamily("shadeline_waiting_clients", "Long polls in this process.", polls)
        up = GaugeMetricFamily("shadeline_up", "Whether each part answers.", labels=["part"])
        health = backend().broker.health() | {"database": False}
        with suppress(StoreUnavailable):
            yield from self._study_gauges()
            health["database"] = True
        for part, answers in health.items():
            up.add_metric([part], answers)
        yield up

    def _study_gauges(self) -> Iterator[GaugeMetricFamily]:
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
@monitoring.output(Health, description="The API is running.", example={"status": "ok"})
@monitoring.doc(operation_id="getHealth", responses=_ERRORS, extensions=_NO_KEY)
def health() -> Health:
    """Check that the API is running"""
    return Health(status="ok")


@monitoring.get("/readyz")
@monitoring.output(
    Readiness,
    description="Studies can be accepted.",
    example={"status": "ready", "broker": True, "worker": True},
)
@monitoring.doc(operation_id="getReadiness", responses=_ERRORS, extensions=_NO_KEY)
def readiness() -> Readiness:
    """Check that studies can be accepted

    That needs only the database and the storage. With no broker or worker, the answer is still 200.
    """
    backend().store.keys.any_ever_made()  # Any query raises if the database is down.
    backend().store.files.check()
    parts = backend().broker.health()
    return Readiness(status="ready" if all(parts.values()) else "degraded", **parts)


@monitoring.get("/metrics")
@monitoring.doc(
    operation_id="getMetrics",
    responses={200: {"description": "Prometheus's text format.", "content": {"text/plain": {}}}}
    | _ERRORS,
    extensions=_NO_KEY,
)
def metrics() -> Response:
    """Get counts and timings"""
    return Response(generate_latest(_REGISTRY), mimetype="text/plain; version=0.0.4")


@monitoring.before_app_request
def _start_clock() -> None:
    g.started = time.monotonic()


@monitoring.after_app_request
def _record(response: Response) -> Response:
    """Count and log the request by its route's pattern, since the address may hold coordinates."""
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
