"""What a study is worked out from besides its uploads: masks, registrations and weather.

A new result takes those of today's version. A stored result is worked out again, to draw its files,
from the ones that it was made with.
"""

import json
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from energy.site import Site
from energy.weather.series import Weather
from horizon.features import detector_version
from horizon.mosaic import Extractor, Registrar
from worker.pipeline.site import WeatherLoader, WeatherQuery, load_weather
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import FILE_FIELDS
from worker.storage import first_release
from worker.storage.masks import StoredMasks
from worker.storage.records import Record, output_folder, survey_folder
from worker.storage.registrations import StoredRegistrations
from worker.storage.store import Store
from worker.storage.weather import StoredWeather, SurveyWeather, Turn

Json = dict[str, Any]

#: The fields whose defaults have changed between releases.
_CHANGED_DEFAULTS = ("losses", "elevation")


@dataclass(frozen=True)
class Intermediates:
    """A study's fields, and the functions that `run_study` takes under these names."""

    record: Record
    extract: Extractor
    register: Registrar
    weather: WeatherLoader


def for_new_result(
    store: Store, record: Record, detector: str | None = None, turn: Turn = nullcontext
) -> Intermediates:
    """Those that the study's family has stored, or else new ones, which are then stored.

    A reading has its survey's weather, unless it came with a file of its own. `turn` is held while
    that is made.
    """
    weather = StoredWeather(store.files, record.upload_folder, partial(_first_year, store, record))
    shared = (record.shared_files or {}).get("weather")
    if record.survey_id and (shared or "weather" not in record.upload_names):
        folder = f"{shared}-years" if shared else f"{survey_folder(record.survey_id)}/years"
        weather = SurveyWeather(store.files, folder, load_weather, turn)
    return Intermediates(
        record,
        StoredMasks(store.files, record.upload_folder, detector).extract,
        StoredRegistrations(store.files, record.upload_folder, detector).register,
        weather.load,
    )


def behind_result(store: Store, record: Record, result: Json) -> Intermediates:
    """Those that give a stored result again, whichever version made it."""
    detector = (result["camera"] or {}).get("detector")
    used = {name: result["inputs"][name]["value"] for name in _CHANGED_DEFAULTS}
    record = replace(record, fields=record.fields | used)
    if result["roof"] and "mismatch_loss" not in result["roof"]:
        record = replace(record, fields=first_release.without_roof(record.fields, result))
    if detector != detector_version():
        record = with_poses(record, result)
    found = for_new_result(store, record, detector)
    if not first_release.made(result):
        return found
    rebuild = partial(first_release.rebuild_weather, result)
    return Intermediates(
        replace(record, fields=first_release.with_found_feet(record.fields, result)),
        partial(first_release.read_features, store.files, record.upload_folder, found.extract),
        lambda photos: (),
        StoredWeather(store.files, output_folder(record.id), rebuild).load,
    )


def with_poses(record: Record, result: Json) -> Record:
    """The study, as if its user had given each photo the pose and the time in the result."""
    count = len(record.upload_names.keys() - FILE_FIELDS)
    photos = list(record.fields.get("photos") or [{}] * count)
    for place, camera in enumerate(result["cameras"], 1):
        index = (camera.get("number") or place) - 1
        lens = ("projection", "hfov") if camera.get("registered") else ()
        pose = {name: camera[name] for name in ("heading", "pitch", "roll", "taken_at", *lens)}
        photos[index] = photos[index] | pose | {"heading_ref": "true"}
    return replace(record, fields=record.fields | {"photos": photos})


def _first_year(store: Store, record: Record, query: WeatherQuery) -> Weather:
    """The year for a family that has stored none: that of its first release's study, if any."""
    for member in store.studies.family(record.owner, record.id):
        result = json.loads(store.studies.result(member.id) or "null")
        if result and first_release.made(result):
            site = Site(*(result["site"][name] for name in ("latitude", "longitude", "elevation")))
            asked = replace(query, given=parse_request(member.fields))
            if site == query.site and asked.fields == query.fields:
                return first_release.rebuild_weather(result, query)
    return load_weather(query)
