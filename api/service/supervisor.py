"""Starts the children, keeps them running, and stops them in order."""

import json
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address

from api.service.children import Child
from api.service.embedded_broker import embedded_broker
from api.service.listener import listen, resolve, url_of
from worker.logs import log, start_logging
from worker.settings import Settings, SetupError
from worker.storage.store import prepare_store

#: Time for running jobs and requests to finish. A job that is cut off runs again later.
_GRACE_SECONDS = 15
_TRIES_TO_START = 3
#: Without -P, a folder named `api` or `worker` in the current one would be imported.
_PYTHON = (sys.executable, "-P", "-m")
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def run_service(
    settings: Settings, host: str, port: int, *, workers: int, on_ready: Callable[[str], object]
) -> None:
    """Until SIGTERM, SIGINT or SIGHUP. `on_ready` is given the address. Raises `SetupError`."""
    family, address = resolve(host, port)
    _prepare(settings, address)
    os.environ["SHADELINE_DATA_DIR"] = str(settings.data_dir)
    with ExitStack() as stack:
        brokers = []
        if not settings.broker_url:
            brokers.append(Child("broker", stack.enter_context(embedded_broker(settings))))
        listener = stack.enter_context(listen(family, address, port))
        descriptor = listener.fileno()
        web = (*_PYTHON, "api.service.gunicorn_server", str(descriptor))
        clients = [Child("api", web, (descriptor,))]
        if workers:
            clients.append(Child("worker", (*_PYTHON, "worker.tasks.celery_worker", str(workers))))
        stack.callback(_stop, brokers)
        stack.callback(_stop, clients)
        start_logging()
        # With a broker elsewhere, the API is of use whether or not that one answers.
        _watch(brokers + clients, listener, on_ready, needs_worker=bool(workers and brokers))
    log("service_stopped")


def _prepare(settings: Settings, address: str) -> None:
    store = prepare_store(settings)
    with closing(store.db):
        has_key = any(key.revoked_at is None for key in store.keys.all())
    if not has_key and not ip_address(address).is_loopback:
        raise SetupError(
            f"With no API key, anyone who reaches {address} could see the photos. Make one with "
            "`shadeline keys create`, or leave out --host."
        )


def _watch(
    children: list[Child],
    listener: socket.socket,
    on_ready: Callable[[str], object],
    *,
    needs_worker: bool,
) -> None:
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As by nohup.
            signal.signal(number, lambda number, _: received.append(number))
    address, port = listener.getsockname()[:2]
    announced = False
    while not received:
        for child in children:
            child.keep_running()
            if not announced and child.deaths >= _TRIES_TO_START:
                raise SetupError(f"The {child.name} keeps dying as it starts. See the log above.")
        if not announced:
            status = _readiness(_OWN_ADDRESS.get(address, address), port)
            if announced := status == "ready" or (status == "degraded" and not needs_worker):
                on_ready(url_of(address, port))
        time.sleep(0.2)


def _readiness(address: str, port: int) -> str | None:
    try:
        with closing(HTTPConnection(address, port, timeout=2)) as connection:
            connection.request("GET", "/readyz")
            return json.load(connection.getresponse())["status"]
    except (OSError, HTTPException, ValueError):
        return None


def _stop(children: list[Child]) -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.stop(deadline=deadline)
