"""What the views work with."""

from dataclasses import dataclass
from threading import Semaphore

from flask import current_app

from api.http.waiting import WaitingRoom
from worker.settings import Settings
from worker.storage.store import Store
from worker.tasks.broker import Broker, Sweeper

_STUDIES_IN_MEMORY = 4


@dataclass(frozen=True)
class Backend:
    """`intake` bounds how many requests hold their uploads in memory at once."""

    settings: Settings
    store: Store
    broker: Broker
    sweeper: Sweeper
    waiting_room: WaitingRoom
    intake: Semaphore
    on_loopback: bool

    @classmethod
    def open(cls, settings: Settings, *, on_loopback: bool) -> "Backend":
        store, broker = Store(settings), Broker(settings)
        sweeper = Sweeper(settings, store, broker)
        waiting_room, intake = WaitingRoom(settings.max_waiting), Semaphore(_STUDIES_IN_MEMORY)
        return cls(settings, store, broker, sweeper, waiting_room, intake, on_loopback)


def backend() -> Backend:
    return current_app.extensions["shadeline"]
