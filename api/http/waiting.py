"""Long polling, with a limit on how many of the server's threads it may take."""

import time
from collections import Counter
from collections.abc import Callable
from threading import Lock

_FIRST_PAUSE, _LONGEST_PAUSE = 0.015, 0.25


class WaitingRoom:
    """No owner gets over half of the seats. Whoever finds none is answered without waiting."""

    def __init__(self, seats: int) -> None:
        self._seats = seats
        self._taken: Counter[str] = Counter()
        self._lock = Lock()

    def wait(self, owner: str, seconds: float, is_ready: Callable[[], bool]) -> None:
        if seconds <= 0 or is_ready() or not self._sit(owner):
            return
        try:
            deadline, pause = time.monotonic() + seconds, _FIRST_PAUSE
            while (left := deadline - time.monotonic()) > 0 and self._seats:
                time.sleep(min(pause, left))
                if is_ready():
                    return
                pause = min(pause * 1.03, _LONGEST_PAUSE)
        finally:
            with self._lock:
                self._taken[owner] -= 1

    def count(self) -> int:
        with self._lock:
            return self._taken.total()

    def close(self) -> None:
        """Have everyone answered now, so that the server can stop."""
        self._seats = 0

    def _sit(self, owner: str) -> bool:
        with self._lock:
            has_seat = self._taken.total() < self._seats and self._taken[owner] < self._seats / 2
            self._taken[owner] += has_seat
            return has_seat
