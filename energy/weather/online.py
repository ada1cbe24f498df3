"""What each weather service is asked, and where."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from platformdirs import user_cache_path

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.read import read_weather
from energy.weather.series import Weather
from horizon.errors import ShadelineError


@dataclass(frozen=True)
class Service:
    title: str
    #: The environment variable that replaces `base_url`.
    variable: str
    base_url: str
    path: str
    query: Callable[[Site, bool], dict[str, str]]

    def url(self, site: Site, *, with_terrain: bool) -> str:
        base = os.environ.get(self.variable, "").strip() or self.base_url
        if not _is_web_address(base):
            message = f"{self.variable} is not an http or https address. Correct it, or unset it."
            raise ShadelineError("invalid_setting", message, "weather")
        return f"{base.rstrip('/')}/{self.path}?{urlencode(self.query(site, with_terrain))}"


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _pvgis_query(site: Site, with_terrain: bool) -> dict[str, str]:
    """A typical year. Four decimals are about 10 m, well within its terrain model's cells."""
    return {
        "lat": f"{site.latitude:.4f}",
        "lon": f"{site.longitude:.4f}",
        "usehorizon": str(int(with_terrain)),
        "outputformat": "json",
    }


def _nasa_power_query(site: Site, with_terrain: bool) -> dict[str, str]:
    """Five years, as the service refuses much more at once. It knows no terrain.

    DNI is left to be worked out from GHI and DHI, so that the three agree.
    """
    return {
        "latitude": f"{site.latitude:.2f}",
        "longitude": f"{site.longitude:.2f}",
        "start": "20190101",
        "end": "20231231",
        "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,T2M,WS10M",
        "community": "RE",
        "time-standard": "UTC",
        "format": "CSV",
    }


SERVICES = {
    "pvgis": Service(
        "PVGIS", "SHADELINE_PVGIS_URL", "https://re.jrc.ec.europa.eu/api/v5_3", "tmy", _pvgis_query
    ),
    "nasa-power": Service(
        "NASA POWER",
        "SHADELINE_NASA_POWER_URL",
        "https://power.larc.nasa.gov/api",
        "temporal/hourly/point",
        _nasa_power_query,
    ),
}


#: The services revise their data about once a year.
KEPT_DAYS, MOST_REPLIES = 180, 200


def recall(url: str) -> bytes | None:
    """The reply that was stored for this address, unless it is old."""
    with suppress(OSError):
        path = _path(url)
        if not _is_old(path):
            return path.read_bytes()
    return None


def store(url: str, body: bytes) -> None:
    """Written aside and renamed, so that another process sees all of it or nothing."""
    with suppress(OSError):
        path = _path(url)
        # A reply holds its site's coordinates, so the folder is the user's alone.
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as aside:
            draft = Path(aside, path.name)
            draft.write_bytes(body)
            draft.replace(path)
        kept = sorted(path.parent.glob("*.reply"), key=os.path.getmtime, reverse=True)
        for rank, reply in enumerate(kept):
            if rank >= MOST_REPLIES or _is_old(reply):
                reply.unlink(missing_ok=True)


def _path(url: str) -> Path:
    folder = os.environ.get("SHADELINE_CACHE_DIR") or user_cache_path("shadeline", appauthor=False)
    return Path(folder, "weather", f"{hashlib.sha256(url.encode()).hexdigest()}.reply")


def _is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > KEPT_DAYS * 86400


#: 529 is PVGIS's "overloaded, repeat after a while".
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504, 529)


@dataclass(frozen=True)
class Limits:
    """Times are in seconds."""

    attempts: int = 3
    #: For connecting, and for each silence after that.
    silence: float = 30
    #: For all attempts, with the waits between them.
    total: float = 90
    #: Doubled at each retry, unless the service names its own wait.
    first_wait: float = 1
    reply_bytes: int = 20_000_000


@dataclass(frozen=True)
class Reply:
    """What a service answered, unless it was a failure that may pass."""

    status: int
    body: bytes


class UnavailableError(Exception):
    """The text continues a sentence that starts with the service's name."""


def download(url: str, limits: Limits) -> Reply:
    """Raises `UnavailableError` when the attempts or the time run out."""
    deadline = time.monotonic() + limits.total
    for attempt in range(limits.attempts):
        wait = limits.first_wait * 2**attempt
        try:
            reply, retry_after = _get(url, limits, deadline)
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            late = isinstance(cause, TimeoutError)
            failure = "did not answer in time" if late else "could not be reached"
        else:
            if reply.status not in _WORTH_RETRYING:
                return reply
            state = "busy" if reply.status in (429, 529) else "down"
            failure = f"is {state} (HTTP {reply.status})"
            wait = max(wait, _seconds(retry_after))
        if attempt + 1 == limits.attempts or time.monotonic() + wait >= deadline:
            break
        time.sleep(wait)
    raise UnavailableError(failure)


def _get(url: str, limits: Limits, deadline: float) -> tuple[Reply, str]:
    request = Request(url, headers={"User-Agent": "shadeline"})
    timeout = max(min(limits.silence, deadline - time.monotonic()), 0.01)
    try:
        response = urlopen(request, timeout=timeout)
    except HTTPError as refusal:
        response = refusal
    with response:
        body = _body(response, limits.reply_bytes, deadline)
        return Reply(response.status, body), response.headers.get("Retry-After", "")


def _body(response: HTTPResponse, most: int, deadline: float) -> bytes:
    body = bytearray()
    while chunk := response.read1(1 << 16):
        body += chunk
        if len(body) > most:
            raise UnavailableError(f"sent more than {most / 1e6:g} MB")
        if time.monotonic() > deadline:
            raise TimeoutError
    if response.length:
        raise ConnectionError("the reply was cut short")
    return bytes(body)


def _seconds(retry_after: str) -> float:
    """Retry-After is a number of seconds or a date."""
    try:
        if retry_after.strip().isdigit():
            return float(retry_after)
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0


_OTHERWISE = "give a `weather` file, or set `weather` to estimate"
_LIMITS = Limits()


def default_source() -> str:
    """The deployment's choice for a study that names no weather."""
    source = os.environ.get("SHADELINE_WEATHER", "").strip().lower() or "estimate"
    if source not in ("estimate", *SERVICES):
        choices = ", ".join(("estimate", *SERVICES))
        message = f"SHADELINE_WEATHER is {source[:40]!r}. Set it to one of {choices}."
        raise ShadelineError("invalid_setting", message, "weather")
    return source


def fetch_weather(
    source: str, site: Site, *, with_terrain: bool, limits: Limits = _LIMITS
) -> Weather:
    """Raises `ShadelineError`, which never holds the coordinates.

    `with_terrain` has PVGIS shade the year by its own hills. It must be false where the study has
    a photo or a horizon, which shows the same hills.
    """
    if source not in SERVICES:
        message = f"`weather` names no service. Give {' or '.join(SERVICES)}."
        raise ShadelineError("invalid_field", message, "weather")
    service = SERVICES[source]
    url = service.url(site, with_terrain=with_terrain)
    if (stored := recall(url)) and (weather := _parsed(service, stored, site)):
        return weather
    try:
        reply = download(url, limits)
    except UnavailableError as failure:
        message = f"{service.title} {failure}. Try again later, {_OTHERWISE}."
        raise ShadelineError("weather_service_unavailable", message, "weather") from None
    if reply.status != 200:
        raise _refusal(service, reply)
    if not (weather := _parsed(service, reply.body, site)):
        message = (
            f"{service.title} answered, but not with a whole year of sound weather. "
            f"Try again later, {_OTHERWISE}."
        )
        raise ShadelineError("weather_service_reply", message, "weather")
    store(url, reply.body)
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


def _refusal(service: Service, reply: Reply) -> ShadelineError:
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
        return ShadelineError("weather_service_refused", message, "weather")
    message = (
        f"{service.title} {cause}. Check `lat` and `lon` (south and west are negative); or set "
        "`weather` to nasa-power, which covers the globe, or give a `weather` file."
    )
    return ShadelineError(code, message, "weather")
