"""A stand-in for PVGIS and NASA POWER on loopback, which gives the replies that it is handed."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

from energy.weather import online


class Replay(BaseHTTPRequestHandler):
    """Gives the server's replies in turn, and then the last again. A status of None is silence."""

    def do_GET(self):
        address, replies = urlsplit(self.path), self.server.replies
        self.server.asked.append({"path": address.path, **dict(parse_qsl(address.query))})
        self.server.targets.append((self.path, self.headers["Proxy-Authorization"]))
        status, body, headers = replies.pop(0) if len(replies) > 1 else replies[0]
        if status is None:
            self.server.closing.wait()
            return
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def weather_service(monkeypatch, cache):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Replay)
    server.replies, server.asked, server.targets, server.waits = [], [], [], []
    server.closing = threading.Event()
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for name in ("PVGIS", "NASA_POWER"):
        monkeypatch.setenv(f"SHADELINE_{name}_URL", f"http://127.0.0.1:{server.server_port}/api/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("SHADELINE_CACHE_DIR", str(cache))
    monkeypatch.setattr(
        online, "time", SimpleNamespace(**vars(time) | {"sleep": server.waits.append})
    )
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()
