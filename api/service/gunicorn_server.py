"""The API under gunicorn, on a listening socket that it inherits from the supervisor."""

import json
import logging
import signal
import socket
import sys
from typing import Any

from flask import Flask
from gunicorn import util
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from api.app import create_app
from api.http import problems
from api.http.auth import is_loopback
from api.http.backend import Backend
from horizon.errors import ShadelineError
from worker.logs import start_logging
from worker.settings import Settings, read_settings

#: Threads besides those for long polls. A slow upload occupies one for as long as it lasts.
_WORKING_THREADS = 128


class _JsonLogger(Logger):
    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True
        self.error_log.setLevel(logging.WARNING)


def _write_problem(client: socket.socket, status: int, reason: str, _: str) -> None:
    """Refuse invalid HTTP with a problem document, where gunicorn would write HTML."""
    message = "The request is not valid HTTP, or its address or a header is too long."
    problem = problems.to_problem(ShadelineError("invalid_http", message), status)
    body = json.dumps(problem.model_dump())
    head = f"HTTP/1.1 {status} {reason}\r\nConnection: close\r\nContent-Length: {len(body)}\r\n"
    util.write_nonblock(client, f"{head}Content-Type: {problems.MEDIA_TYPE}\r\n\r\n{body}".encode())


def _end_long_polls_on_stop(worker: Any) -> None:
    def stop(number: int, frame: Any) -> None:
        worker.wsgi.extensions["shadeline"].long_polls.close()
        worker.handle_exit(number, frame)

    signal.signal(signal.SIGTERM, stop)


class Server(BaseApplication):
    """One process with many threads, so that its limits and its metrics are in one place."""

    def __init__(self, settings: Settings, descriptor: int) -> None:
        self._settings, self._descriptor = settings, descriptor
        listener = socket.socket(fileno=descriptor)
        self._on_loopback = is_loopback(listener.getsockname()[0])
        listener.detach()
        super().__init__()

    def load_config(self) -> None:
        options = {
            "bind": f"fd://{self._descriptor}",
            "workers": 1,
            "worker_class": "gthread",
            "threads": _WORKING_THREADS + self._settings.max_waiting,
            "timeout": 120,
            "graceful_timeout": 10,
            "keepalive": 30,
            "control_socket_disable": True,
            "logger_class": _JsonLogger,
            "post_worker_init": _end_long_polls_on_stop,
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        backend = Backend.open(self._settings, on_loopback=self._on_loopback)
        backend.sweeper.start()
        return create_app(backend)


if __name__ == "__main__":
    start_logging()
    util.write_error = _write_problem
    Server(read_settings(), int(sys.argv[1])).run()
