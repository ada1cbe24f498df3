"""The service worker, which keeps the scripts and the pages of a visit for use with no signal."""

import hashlib
import json
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, render_template, url_for

_STATIC = Path(__file__).with_name("static")
_WORKER = _STATIC / "service-worker.js"

offline = Blueprint("offline", __name__)


@offline.get("/service-worker.js")
def worker() -> Response:
    """It is served from the root, since it acts only on addresses below its own."""
    files = [
        url_for("web.static", filename=path.relative_to(_STATIC).as_posix()) for path in _files()
    ]
    head = f"const VERSION = {json.dumps(static_version())};\nconst FILES = {json.dumps(files)};\n"
    reply = Response(head + _WORKER.read_text(encoding="utf-8"), mimetype="text/javascript")
    reply.headers["Content-Security-Policy"] = "default-src 'none'; connect-src 'self'"
    return reply


@offline.get("/offline")
def page() -> str:
    return render_template("offline.html")


@cache
def static_version() -> str:
    """A digest of the scripts and styles, by which the worker knows that its own are outdated."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in _files())).hexdigest()[:16]


def _files() -> list[Path]:
    return sorted(path for path in _STATIC.rglob("*.*") if path != _WORKER)
