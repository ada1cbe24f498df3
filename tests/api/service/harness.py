"""The service as its users run it: real processes, called over HTTP."""

import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import requests
from click.testing import CliRunner

from api.cli import main
from worker.schemas.uploads import WEATHER_SOURCES

#: Every wait is for a condition, so only a test that fails waits this long.
PATIENCE = 240
SHADELINE = [sys.executable, "-c", "from api.cli import main; main()"]
ROOT = Path(__file__).parents[3]


def until(condition, *, pause=0.1):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
    return outcome


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


class Command:
    """A running `shadeline` subcommand, whose output goes to files."""

    def __init__(self, command, environment, output):
        self._out, self._err = output.with_suffix(".out"), output.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = psutil.Popen(
                command,
                env=environment,
                cwd=output.parent,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
            )

    @property
    def url(self):
        def announced():
            assert self.process.poll() is None, self.log()
            return re.search(r"http://\S+(?=\n)", self._out.read_text())

        return until(announced)[0].replace("0.0.0.0", "127.0.0.1")

    def log(self):
        return self._err.read_text()

    def events(self, name):
        lines = [json.loads(line) for line in self.log().split("\n")[:-1]]
        return [line for line in lines if line["event"] == name]

    def child(self, name):
        started = [event for event in self.events("child_started") if event["child"] == name]
        return psutil.Process(started[-1]["child_pid"])

    def family(self):
        return [] if is_gone(self.process) else [self.process, *self.process.children(True)]

    def kill_all(self):
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        until(lambda: all(map(is_gone, family)))


class Deployment:
    """Commands that share a data folder and settings. Leaving the block kills them all."""

    def __init__(self, folder, *, data_dir="data", program=None, **settings):
        """`program` is an installed `shadeline`, to run in place of this checkout's."""
        self._program, self._path = ([program], "") if program else (SHADELINE, str(ROOT))
        self.folder, self.data_dir, self.commands = folder, folder / data_dir, []
        # A study that names a weather service meets a port of the test's own, which refuses it.
        self._dead_end = socket.socket()
        self._dead_end.bind(("127.0.0.1", 0))
        nowhere = f"http://127.0.0.1:{self._dead_end.getsockname()[1]}"
        usual = {f"{source.replace('-', '_')}_url": nowhere for source in WEATHER_SOURCES}
        usual |= {"data_dir": self.data_dir, "cache_dir": folder / "cache", "draw_ahead": False}
        settings = usual | settings
        self._variables = {
            f"SHADELINE_{key.upper()}": str(value) for key, value in settings.items()
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self.commands:
            command.kill_all()
        self._dead_end.close()

    def start(self, *arguments):
        inherited = {key: value for key, value in os.environ.items() if "SHADELINE_" not in key}
        environment = inherited | self._variables | {"PYTHONPATH": self._path}
        command = [*self._program, *map(str, arguments)]
        self.commands.append(Command(command, environment, self.folder / str(len(self.commands))))
        return self.commands[-1]

    def serve(self, *, workers=1, port=0):
        return self.start("serve", "--port", port, "--workers", workers)

    def keys(self, *arguments):
        unset = {key: None for key in os.environ if "SHADELINE_" in key}
        outcome = CliRunner().invoke(main, ["keys", *arguments], env=unset | self._variables)
        assert outcome.exit_code == 0, outcome.output
        return outcome.stdout.strip()

    def sql(self, statement):
        with closing(sqlite3.connect(self.data_dir / "shadeline.db", timeout=PATIENCE)) as db, db:
            return db.execute(statement).fetchall()

    def stored_files(self):
        return {path for path in (self.data_dir / "files").rglob("*") if path.is_file()}


class Client(requests.Session):
    def __init__(self, url, key=None):
        super().__init__()
        self.url, self.trust_env = url, False
        self.headers["Connection"] = "close"
        if key:
            self.headers["Authorization"] = f"Bearer {key}"

    def request(self, method, path, **options):
        return super().request(method, self.url + path, **{"timeout": PATIENCE} | options)

    def send_study(self, fields, headers=None, **files):
        parts = {name: (None, str(value)) for name, value in fields.items()}
        return self.post("/v1/studies", files=parts | files, headers=headers)

    def create(self, fields, **files):
        """The new study's address."""
        reply = self.send_study(fields, **files)
        assert reply.status_code == 202, reply.text
        return reply.headers["Location"]

    def finished(self, address):
        def over():
            study = self.get(address, params={"wait": 20}).json()
            return study["status"] not in ("queued", "running") and study

        return until(over)

    def listed(self, kind="studies"):
        found, page = [], {"next": f"/v1/{kind}"}
        while page["next"]:
            page = self.get(page["next"]).json()
            found += page[kind]
        return found


def refusal(reply):
    """An error's status, code and field, once its shape is checked."""
    assert reply.headers["Content-Type"] == "application/problem+json", reply.text
    problem = reply.json()
    assert problem["status"] == reply.status_code
    assert problem["detail"]
    return problem["status"], problem["code"], problem["field"]
