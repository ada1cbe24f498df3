"""Open the listening socket, start the children, keep them running, and stop them in order."""

import errno
import json
import os
import signal
import socket
import struct
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address

from api.service.children import Child, embedded_broker
from worker.logs import log, start_logging
from worker.settings import Settings, SetupError
from worker.storage.store import prepare_store

#: Time for running jobs and requests to finish. A job that is cut off runs again later.
_GRACE_SECONDS = 15
_TRIES_TO_START = 3
#: Without -P, a folder named `api` or `worker` in the current one would be imported.
_PYTHON = (sys.executable, "-P", "-m")
_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
#: A client that sends or reads nothing for 120 s loses its connection, which frees its thread.
_SOCKET_TIMEOUT = struct.pack("ll", 120, 0)
#: The children of a service that was just killed may hold the port a moment longer.
_BIND_SECONDS = 2


def run_service(
    settings: Settings, host: str, port: int, *, workers: int, on_ready: Callable[[str], object]
) -> None:
    """Run the API, a worker and a broker until SIGTERM, SIGINT or SIGHUP.

    Parameters
    ----------
    settings
        With a `broker_url`, no broker is started.
    host, port
        Where to listen. Port 0 takes a free port.
    workers
        How many studies run at once. With 0, no worker is started.
    on_ready
        Called once, with the service's URL, when studies can be sent.

    Raises
    ------
    SetupError
        If the service cannot start with these settings.
    """
    family, address = _resolve(host, port)
    _check_store(settings, address)
    os.environ["SHADELINE_DATA_DIR"] = str(settings.data_dir)
    with ExitStack() as stack:
        brokers = []
        if not settings.broker_url:
            brokers.append(Child("broker", stack.enter_context(embedded_broker(settings))))
        listener = stack.enter_context(_listen(family, address, port))
        descriptor = listener.fileno()
        web = (*_PYTHON, "api.service.gunicorn_server", str(descriptor))
        clients = [Child("api", web, (descriptor,))]
        if workers:
            clients.append(Child("worker", (*_PYTHON, "worker.tasks.celery_worker", str(workers))))
        stack.callback(_stop, brokers)
        stack.callback(_stop, clients)
        start_logging()
        # An external broker may be down, and the API can accept studies without it.
        _supervise(brokers + clients, listener, on_ready, needs_worker=bool(workers and brokers))
    log("service_stopped")


def _check_store(settings: Settings, address: str) -> None:
    """Migrate the store, and refuse to listen beyond loopback unless it holds an API key."""
    store = prepare_store(settings)
    with closing(store.db):
        has_key = any(key.revoked_at is None for key in store.keys.all())
    if not has_key and not ip_address(address).is_loopback:
        raise SetupError(
            f"With no API key, anyone who reaches {address} could see the photos. Make one with "
            "`shadeline keys create`, or leave out --host."
        )


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, str]:
    """The address of `host`. If it has both kinds, IPv4 is preferred."""
    try:
        found = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SetupError(f"{host!r} is not an address. Give --host 127.0.0.1.") from error
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, str(address[0])


def _listen(family: socket.AddressFamily, address: str, port: int) -> socket.socket:
    """The supervisor holds the socket, so that clients queue while the API restarts."""
    deadline = time.monotonic() + _BIND_SECONDS
    while True:
        try:
            listener = socket.create_server((address, port), family=family, backlog=2048)
            break
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                message = f"Cannot listen on {address}: {error.strerror}. Check --host and --port."
                raise SetupError(message) from error
            if time.monotonic() > deadline:
                raise SetupError(f"Port {port} is in use. Give another with --port.") from error
            time.sleep(0.1)
    for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):  # Connections inherit these.
        listener.setsockopt(socket.SOL_SOCKET, option, _SOCKET_TIMEOUT)
    return listener


def _supervise(
    children: list[Child],
    listener: socket.socket,
    on_ready: Callable[[str], object],
    *,
    needs_worker: bool,
) -> None:
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        # Under nohup SIGHUP is ignored, and must stay so.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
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
                on_ready(
                    f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
                )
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
        child.terminate()
    for child in children:
        child.stop(deadline=deadline)
