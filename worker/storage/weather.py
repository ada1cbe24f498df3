"""The years of weather that studies were worked out with, kept beside their uploads.

So a study's files and revisions need no second download, and do not change with the default
source or with a later release's climate.
"""

import hashlib
import io
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from zipfile import BadZipFile

import numpy as np

from energy.site import Site
from energy.weather.online import SERVICES
from energy.weather.series import QUANTITIES, Weather
from horizon.errors import Notice
from worker.pipeline.site import WeatherLoader, WeatherQuery
from worker.storage.files import Files

_ARRAYS = ("times", *QUANTITIES)


@dataclass(frozen=True)
class StoredWeather:
    """The years in one folder. `make` gives one that is not there yet."""

    files: Files
    folder: str
    make: WeatherLoader

    def load(self, query: WeatherQuery) -> Weather:
        """The year that was stored for the same weather fields and the same place, or a new one."""
        # A download is the same at any elevation, and other weather is with or without hills.
        local = self._path(query, elevation=query.site.elevation)
        downloaded = self._path(query, with_terrain=query.with_terrain)
        for path in (local, downloaded):
            if stored := self.files.read(path):
                with suppress(BadZipFile, ValueError, KeyError, EOFError):
                    return _unpack(stored)
        year = self.make(query)
        is_download = year.source in (service.title for service in SERVICES.values())
        packed = _pack(year)
        self.files.write(downloaded if is_download else local, packed)
        return _unpack(packed)

    def _path(self, query: WeatherQuery, **more: float) -> str:
        place = {"lat": query.site.latitude, "lon": query.site.longitude}
        text = json.dumps(query.fields | place | more, sort_keys=True)
        return f"{self.folder}/weather-{hashlib.sha256(text.encode()).hexdigest()}.npz"


def _pack(year: Weather) -> bytes:
    facts = {each.name: getattr(year, each.name) for each in fields(year)}
    arrays = {name: facts.pop(name) for name in _ARRAYS}
    text, buffer = json.dumps(facts, default=asdict), io.BytesIO()
    np.savez(buffer, allow_pickle=False, facts=np.frombuffer(text.encode(), np.uint8), **arrays)
    return buffer.getvalue()


# The same bytes give the same object, so that the pipeline finds the light it made of them.
@lru_cache(maxsize=1)
def _unpack(data: bytes) -> Weather:
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        facts = json.loads(stored["facts"].tobytes()) | {name: stored[name] for name in _ARRAYS}
    notices = tuple(Notice(**notice) for notice in facts["notices"])
    return Weather(**facts | {"site": Site(**facts["site"]), "notices": notices})
