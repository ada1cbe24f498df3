"""A child process that is restarted when it dies, and cannot outlive its parent."""

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from worker.logs import log

#: Leads the child's process group, and kills it all when the parent's end of its pipe closes.
#: That happens however the parent ends, SIGKILL included.
_KEEPER = ("/bin/sh", "-c", "trap '' INT TERM HUP; read line; kill -s KILL 0")
_FIRST_PAUSE, _LONGEST_PAUSE, _STEADY_SECONDS = 0.25, 10.0, 10.0


@dataclass
class Child:
    name: str
    command: Sequence[str]
    descriptors: tuple[int, ...] = ()
    deaths: int = 0
    _running: tuple[subprocess.Popen[bytes], subprocess.Popen[bytes]] | None = None
    _start_at: float = 0.0
    _pause: float = _FIRST_PAUSE

    def keep_running(self) -> None:
        """Call it often. A child that keeps dying young is started ever less often."""
        now = time.monotonic()
        if self._running is None:
            if now >= self._start_at:
                self._start()
                self._start_at = now
        elif (status := self._running[0].poll()) is not None:
            log("child_died", child=self.name, exit_status=status)
            self.deaths += 1
            self.stop(deadline=now)
            was_steady = now - self._start_at > _STEADY_SECONDS
            self._pause = _FIRST_PAUSE if was_steady else min(2 * self._pause, _LONGEST_PAUSE)
            self._start_at = now + self._pause

    def ask_to_stop(self) -> None:
        if self._running:
            self._running[0].terminate()

    def stop(self, *, deadline: float) -> None:
        """Wait for it until the deadline, then kill whatever is left of its group."""
        if self._running is None:
            return
        (process, keeper), self._running = self._running, None
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(keeper.pid, signal.SIGKILL)
        process.wait()
        keeper.communicate()

    def _start(self) -> None:
        keeper = subprocess.Popen(_KEEPER, stdin=subprocess.PIPE, process_group=0)
        process = subprocess.Popen(
            self.command,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            process_group=keeper.pid,
        )
        self._running = process, keeper
        log("child_started", child=self.name, child_pid=process.pid)
