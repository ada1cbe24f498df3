"""The years of weather that studies were worked out with, kept beside their uploads.

So a study's files and revisions need no second download, and do not change with the default
source or with a later release's climate.
"""

import hashlib
import io
import json
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from zipfile import BadZipFile

import numpy as np

from energy.site import Site
from energy.weather.series import QUANTITIES, Weather
from worker.pipeline.site import WeatherLoader, WeatherQuery, is_download, is_one_site
from worker.storage.files import Files
from worker.storage.notices import pack_notices, unpack_notices

Turn = Callable[[], AbstractContextManager[object]]

_ARRAYS = ("times", *QUANTITIES)


@dataclass(frozen=True)
class StoredWeather:
    """The years in one folder. `make` gives one that is not there yet."""

    files: Files
    folder: str
    make: WeatherLoader

    def load(self, query: WeatherQuery) -> Weather:
        """The year that was stored for the same weather fields and the same place, or a new one."""
        if found := self._find(query):
            return found
        packed = _pack(year := self.make(query))
        local, downloaded = self._paths(query)
        self.files.write(downloaded if is_download(year) else local, packed)
        return _unpack(packed)

    def _find(self, query: WeatherQuery) -> Weather | None:
        for path in self._paths(query):
            if stored := self.files.read(path):
                with suppress(BadZipFile, ValueError, KeyError, EOFError):
                    return _unpack(stored)
        return None

    def _paths(self, query: WeatherQuery) -> tuple[str, str]:
        """A download is the same at any elevation, and other weather is with or without hills."""

        def path(site: Site, **more: float) -> str:
            place = {"lat": site.latitude, "lon": site.longitude}
            text = json.dumps(query.fields | place | more, sort_keys=True)
            return f"{self.folder}/weather-{hashlib.sha256(text.encode()).hexdigest()}.npz"

        downloaded = path(self._place_of_download(query.site), with_terrain=query.with_terrain)
        return path(query.site, elevation=query.site.elevation), downloaded

    def _place_of_download(self, site: Site) -> Site:
        return site


@dataclass(frozen=True)
class SurveyWeather(StoredWeather):
    """The years of a survey. Its readings make them in `turn`, so that each is made only once.

    One download serves the whole site, though each photo has a position of its own.
    """

    turn: Turn

    def load(self, query: WeatherQuery) -> Weather:
        if found := self._find(query):
            return found
        with self.turn():
            places = self._places()
            if not any(is_one_site(Site(*place), query.site) for place in places):
                places.append([query.site.latitude, query.site.longitude])
                self.files.write(f"{self.folder}/places.json", json.dumps(places).encode())
            return super().load(query)

    def _places(self) -> list[list[float]]:
        return json.loads(self.files.read(f"{self.folder}/places.json") or "[]")

    def _place_of_download(self, site: Site) -> Site:
        known = (Site(*place) for place in self._places())
        return next((place for place in known if is_one_site(place, site)), site)


def _pack(year: Weather) -> bytes:
    facts = {each.name: getattr(year, each.name) for each in fields(year)}
    arrays = {name: facts.pop(name) for name in _ARRAYS}
    facts["notices"] = pack_notices(year.notices)
    text, buffer = json.dumps(facts, default=asdict), io.BytesIO()
    np.savez(buffer, allow_pickle=False, facts=np.frombuffer(text.encode(), np.uint8), **arrays)
    return buffer.getvalue()


# The same bytes give the same object, so that the pipeline finds the light it made of them.
@lru_cache(maxsize=1)
def _unpack(data: bytes) -> Weather:
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        facts = json.loads(stored["facts"].tobytes()) | {name: stored[name] for name in _ARRAYS}
    notices = unpack_notices(facts["notices"])
    return Weather(**facts | {"site": Site(**facts["site"]), "notices": notices})
