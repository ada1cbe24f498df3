"""The app with no server and no broker, and a visitor who has no JavaScript."""

import io
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

from api.app import create_app
from api.http.backend import Backend
from tests.worker.tasks.photos import MADRID, yard
from worker.settings import Settings
from worker.storage.store import prepare_store
from worker.tasks.runner import Runner


class _Worker:
    """In the sweeper's place: runs the queued jobs there and then."""

    def __init__(self, store):
        self._store, self._runner, self.is_paused = store, Runner(store), False

    def wake(self):
        for job in [] if self.is_paused else self._store.jobs.take_to_send():
            self._runner.run(job, "test")

    def run_one(self):
        self._runner.run(self._store.jobs.take_to_send()[0], "test")


class Service:
    def __init__(self, folder):
        self.settings = Settings(data_dir=folder / "data", max_wait_seconds=0.01)
        self.store = prepare_store(self.settings)
        self.worker, self._stores = _Worker(self.store), [self.store]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for store in self._stores:
            store.db.close()

    def client(self):
        """Of an app of its own, as a second API process would be."""
        backend = Backend.open(self.settings, on_loopback=True)
        self._stores.append(backend.store)
        return create_app(replace(backend, sweeper=self.worker)).test_client()

    def visitor(self, key=None):
        visitor = Visitor(self.client())
        if key:
            visitor.open("/sign-in").submit({"key": key})
        return visitor

    def stored_files(self):
        return [path for path in (self.settings.data_dir / "files").rglob("*") if path.is_file()]


class Page(HTMLParser):
    """`fields` are what the last posting form of the page would send, as it stands."""

    def __init__(self, visitor, reply):
        super().__init__()
        self.visitor, self.reply, self.path = visitor, reply, reply.request.path
        self.tags, self.fields, self.action, self._words, self._open = [], {}, None, [], None
        self._typed = {}
        self.feed(reply.text)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self.tags.append((tag, attributes))
        name, kind = attributes.get("name"), attributes.get("type")
        if tag == "form":
            self._typed = {}
            if attributes.get("method") == "post":
                self.fields, self.action = self._typed, attributes["action"]
        elif tag in ("select", "textarea"):
            self._open = tag, name
        elif tag == "option" and "selected" in attributes:
            self._typed[self._open[1]] = attributes["value"]
        elif tag == "input" and name and (kind in ("text", "hidden") or "checked" in attributes):
            self._typed[name] = attributes.get("value", "on")

    def handle_endtag(self, tag):
        if tag == "textarea":
            self._open = None

    def handle_data(self, text):
        self._words.append(text)
        if self._open and self._open[0] == "textarea":
            self._typed[self._open[1]] = text

    @property
    def text(self):
        return " ".join("".join(self._words).split())

    @property
    def errors(self):
        """The words beside each field that is marked as wrong."""
        found = re.findall(r'<p [^>]*id="([\w.]+)-error"[^>]*>([^<]+)', self.reply.text)
        return dict(found)

    def data(self, name):
        return next(
            json.loads(each[f"data-{name}"]) for _, each in self.tags if "data-state" in each
        )

    def submit(self, typed=(), **files):
        parts = {
            name: [(io.BytesIO(data), label) for label, data in each]
            for name, each in files.items()
        }
        sent = self.fields | dict(typed) | parts
        client = self.visitor.client
        reply = client.post(
            self.action, data=sent, content_type="multipart/form-data", follow_redirects=True
        )
        return Page(self.visitor, reply)

    def edit(self, call="edits", **change):
        """As the check page's script does. Gives the new state, or a refusal."""
        address, client = self.path.removesuffix("check"), self.visitor.client
        token = next(each["data-csrf"] for _, each in self.tags if "data-csrf" in each)
        headers = {"X-CSRF-Token": token, "Accept": "application/json"}
        body = {"revision": client.get(f"{address}state").json["revision"]} | change
        return client.post(address + call, json=body, headers=headers).json

    def go(self, page=""):
        """To another page of the same study."""
        return self.visitor.open(f"/studies/{self.path.split('/')[2]}/{page}".rstrip("/"))


class Visitor:
    def __init__(self, client):
        self.client = client

    def open(self, path, **options):
        return Page(self, self.client.get(path, follow_redirects=True, **options))

    def start(self, photos=1, **typed):
        """A study of the rendered yard, which has no tags."""
        usual = MADRID | {"method": "sobel"}
        return self.open("/").submit(usual | typed, photo=[("yard.png", yard())] * photos)
