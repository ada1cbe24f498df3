"""A site's weather from a service, through the cache."""

import os
from dataclasses import replace

from energy.problems import EnergyError
from energy.site import Site
from energy.weather.read import read_weather
from energy.weather.series import Weather
from worker.errors import StudyError
from worker.sources import cache
from worker.sources.download import Limits, Reply, UnavailableError, download
from worker.sources.services import SERVICES, Service
from worker.uploads import WEATHER_SOURCES

_OTHERWISE = "give a `weather` file, or set `weather` to estimate"
_LIMITS = Limits()


def default_source() -> str:
    """The deployment's choice for a study that names no weather."""
    source = os.environ.get("SHADELINE_WEATHER", "").strip().lower() or "estimate"
    if source not in WEATHER_SOURCES:
        choices = ", ".join(WEATHER_SOURCES)
        message = f"SHADELINE_WEATHER is {source[:40]!r}. Set it to one of {choices}."
        raise StudyError("invalid_setting", message, "weather")
    return source


def fetch_weather(
    source: str, site: Site, *, with_terrain: bool, limits: Limits = _LIMITS
) -> Weather:
    """Raises `StudyError`, which never holds the coordinates.

    `with_terrain` has PVGIS shade the year by its own hills. It must be false where the study has
    a photo or a horizon, which shows the same hills.
    """
    if source not in SERVICES:
        message = f"`weather` names no service. Give {' or '.join(SERVICES)}."
        raise StudyError("invalid_field", message, "weather")
    service = SERVICES[source]
    url = service.url(site, with_terrain=with_terrain)
    if (stored := cache.recall(url)) and (weather := _parsed(service, stored, site)):
        return weather
    try:
        reply = download(url, limits)
    except UnavailableError as failure:
        message = f"{service.title} {failure}. Try again later, {_OTHERWISE}."
        raise StudyError("weather_service_unavailable", message, "weather") from None
    if reply.status != 200:
        raise _refusal(service, reply)
    if not (weather := _parsed(service, reply.body, site)):
        message = (
            f"{service.title} answered, but not with a whole year of sound weather. "
            f"Try again later, {_OTHERWISE}."
        )
        raise StudyError("weather_service_reply", message, "weather")
    cache.store(url, reply.body)
    return weather


def _parsed(service: Service, body: bytes, site: Site) -> Weather | None:
    """The reader's own errors speak of a file, and may quote its coordinates."""
    try:
        weather = read_weather(body, service.title, site=site)
    except EnergyError:
        return None
    # The caller gave no file, and the missing DNI is by our own choice.
    notices = tuple(
        replace(notice, message=notice.message.replace("weather file", f"{service.title} data"))
        for notice in weather.notices
        if notice.code != "weather_derived"
    )
    return replace(weather, source=service.title, notices=notices)


def _refusal(service: Service, reply: Reply) -> StudyError:
    """The service's own words are not passed on, as they may repeat the coordinates."""
    words = reply.body[:10_000].lower()
    if b"over the sea" in words:
        code, cause = "weather_over_sea", "takes the site to be at sea"
    elif b"spatial coverage" in words:
        code, cause = "weather_outside_coverage", "has no data for this part of the world"
    else:
        message = (
            f"{service.title} refused the request (HTTP {reply.status}). Check `lat`, `lon` and "
            f"any {service.variable}; or {_OTHERWISE}."
        )
        return StudyError("weather_service_refused", message, "weather")
    message = (
        f"{service.title} {cause}. Check `lat` and `lon` (south and west are negative); or set "
        "`weather` to nasa-power, which covers the globe, or give a `weather` file."
    )
    return StudyError(code, message, "weather")
