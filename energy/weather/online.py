"""Weather from PVGIS and NASA POWER, with retries and a cache.

The site's coordinates go to the service alone: never into a log, a message or a file's name.
"""

import hashlib
import logging
import os
import tempfile
import time
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3
from platformdirs import user_cache_path
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError, NewConnectionError

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.read import open_weather
from energy.weather.record import Record
from energy.weather.series import Weather
from horizon.errors import ShadelineError
from horizon.text import Text

#: The services revise their data about once a year.
KEPT_DAYS, MOST_REPLIES = 180, 200
#: 529 is PVGIS's "overloaded, repeat after a while".
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504, 529)
_HEADERS = {"User-Agent": "shadeline"}
_OTHERWISE = Text("give a `weather` file, or set `weather` to estimate")

# urllib3 logs the addresses that it asks for, so its logs are muted during our own requests.
_downloading = ContextVar("downloading", default=False)
for _module in ("connection", "connectionpool", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_module}").addFilter(lambda _: not _downloading.get())


@dataclass(frozen=True)
class Limits:
    """The limits of one download. Times are in seconds."""

    attempts: int = 3
    #: For connecting, and for each silence after that.
    silence: float = 30
    #: For all attempts, with the waits between them.
    total: float = 90
    #: Doubled at each retry, unless the service names its own wait.
    first_wait: float = 1
    reply_bytes: int = 20_000_000


@dataclass(frozen=True)
class Service:
    """A weather service, and what it is asked for a site."""

    title: str
    #: The environment variable that replaces `base_url`.
    variable: str
    base_url: str
    #: The path and query, with places for `lat`, `lon` and `with_terrain`.
    query: str

    def url(self, site: Site, *, with_terrain: bool) -> str:
        base = os.environ.get(self.variable, "").strip() or self.base_url
        query = self.query.format(lat=site.latitude, lon=site.longitude, with_terrain=with_terrain)
        with suppress(ValueError):
            parts = urlsplit(base)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return f"{base.rstrip('/')}/{query}"
        message = Text(
            "{variable} is not an http or https address. Correct it, or unset it.",
            variable=self.variable,
        )
        raise ShadelineError("invalid_setting", message, "weather")


SERVICES = {
    # A typical year. Four decimals are about 10 m, well within its terrain model's cells.
    "pvgis": Service(
        "PVGIS",
        "SHADELINE_PVGIS_URL",
        "https://re.jrc.ec.europa.eu/api/v5_3",
        "tmy?lat={lat:.4f}&lon={lon:.4f}&usehorizon={with_terrain:d}&outputformat=json",
    ),
    # Five years, as it refuses much more at once. DNI is derived, so that it agrees with the rest.
    "nasa-power": Service(
        "NASA POWER",
        "SHADELINE_NASA_POWER_URL",
        "https://power.larc.nasa.gov/api",
        "temporal/hourly/point?latitude={lat:.2f}&longitude={lon:.2f}&start=20190101&end=20231231"
        "&parameters=ALLSKY_SFC_SW_DWN%2CALLSKY_SFC_SW_DIFF%2CT2M%2CWS10M"
        "&community=RE&time-standard=UTC&format=CSV",
    ),
}
_LIMITS = Limits()


def default_source() -> str:
    """The deployment's choice for a study that names no weather."""
    source = os.environ.get("SHADELINE_WEATHER", "").strip().lower() or "estimate"
    if source not in ("estimate", *SERVICES):
        choices = ", ".join(("estimate", *SERVICES))
        message = Text(
            "SHADELINE_WEATHER is {source!r}. Set it to one of {choices}.",
            source=source[:40],
            choices=choices,
        )
        raise ShadelineError("invalid_setting", message, "weather")
    return source


def fetch_weather(
    source: str, site: Site, *, with_terrain: bool, limits: Limits = _LIMITS
) -> Weather:
    """Download a site's weather, or take it from the cache.

    Parameters
    ----------
    source, site
        A key of `SERVICES`, and the site whose coordinates are sent to it.
    with_terrain
        Whether PVGIS shades the year by its own terrain model. It must be false if the study has
        a photo or a horizon, which shows the same hills.
    limits
        The attempts, time and size that are allowed.

    Raises
    ------
    ShadelineError
        If the service is unavailable, refuses, or does not send a year of weather.
    """
    if source not in SERVICES:
        message = Text("`weather` names no service. Give {names}.", names=" or ".join(SERVICES))
        raise ShadelineError("invalid_field", message, "weather")
    service = SERVICES[source]
    url = service.url(site, with_terrain=with_terrain)
    if (stored := _read_cache(url)) and (weather := _parsed(service, stored, site)):
        return weather
    muted = _downloading.set(True)
    try:
        status, body = _download(service, url, limits)
    finally:
        _downloading.reset(muted)
    if status != 200:
        raise _refusal(service, status, body)
    if not (weather := _parsed(service, body, site)):
        message = Text(
            "{title} answered, but not with a whole year of valid weather. Try again later, "
            "{otherwise}.",
            title=service.title,
            otherwise=_OTHERWISE,
        )
        raise ShadelineError("weather_service_reply", message, "weather")
    _write_cache(url, body)
    return weather


def _parsed(service: Service, body: bytes, site: Site) -> Weather | None:
    """The reply's weather, or None. The reader's errors are dropped, as they may quote the site."""
    try:
        file = open_weather(body, service.title)
        if isinstance(file.record, Record):
            file = replace(file, record=replace(file.record, omitted=("dni",)))
        weather = file.weather(site)
    except EnergyError:
        return None
    notices = tuple(
        replace(notice, message=f"{service.title}: " + notice.message) for notice in weather.notices
    )
    return replace(weather, source=service.title, notices=notices)


def _refusal(service: Service, status: int, body: bytes) -> ShadelineError:
    """The error for a refusal, without the service's own words, which may quote the site."""
    words = body[:10_000].lower()
    if b"over the sea" in words:
        code, cause = "weather_over_sea", Text("takes the site to be at sea")
    elif b"spatial coverage" in words:
        code, cause = "weather_outside_coverage", Text("has no data for this part of the world")
    else:
        message = Text(
            "{title} refused the request (HTTP {status}). Check `lat`, `lon` and any {variable}; "
            "or {otherwise}.",
            title=service.title,
            status=status,
            variable=service.variable,
            otherwise=_OTHERWISE,
        )
        return ShadelineError("weather_service_refused", message, "weather")
    message = Text(
        "{title} {cause}. Check `lat` and `lon` (south and west are negative); or set `weather` "
        "to nasa-power, which covers the globe, or give a `weather` file.",
        title=service.title,
        cause=cause,
    )
    return ShadelineError(code, message, "weather")


def _unavailable(service: Service, cause: str) -> ShadelineError:
    message = Text(
        "{title} {cause}. Try again later, {otherwise}.",
        title=service.title,
        cause=cause,
        otherwise=_OTHERWISE,
    )
    return ShadelineError("weather_service_unavailable", message, "weather")


def _download(service: Service, url: str, limits: Limits) -> tuple[int, bytes]:
    """The status and body of the first reply that is not worth retrying."""
    # urllib3's own loop has no deadline, and does not retry a body that is read in pieces to
    # limit its size. So this loop runs its `Retry`, which counts, judges and sets the waits.
    retry = urllib3.Retry(
        limits.attempts - 1,
        status_forcelist=_WORTH_RETRYING,
        backoff_factor=limits.first_wait,
        respect_retry_after_header=False,
    )
    deadline = time.monotonic() + limits.total
    while True:
        wait = limits.first_wait
        try:
            response, body = _get(url, limits, deadline)
        except (OSError, HTTPError) as error:
            reason = error.reason if isinstance(error, MaxRetryError) else error
            late = isinstance(reason, TimeoutError | urllib3.exceptions.TimeoutError)
            # urllib3 counts a refused connection among its time-outs.
            late &= not isinstance(reason, NewConnectionError)
            cause = Text("did not answer in time") if late else Text("could not be reached")
        else:
            if len(body) > limits.reply_bytes:
                raise _unavailable(
                    service,
                    Text("sent more than {limit:g} MB", limit=limits.reply_bytes / 1000000.0),
                )
            if not retry.is_retry("GET", response.status):
                return response.status, body
            state = Text("busy") if response.status in (429, 529) else Text("down")
            cause = Text("is {state} (HTTP {status})", state=state, status=response.status)
            with suppress(InvalidHeader, ValueError):
                wait = max(wait, retry.get_retry_after(response) or 0)
        try:
            retry = retry.increment("GET")
        except MaxRetryError:
            break
        wait = max(wait, retry.get_backoff_time())
        if time.monotonic() + wait >= deadline:
            break
        time.sleep(wait)
    raise _unavailable(service, cause)


def _get(url: str, limits: Limits, deadline: float) -> tuple[urllib3.BaseHTTPResponse, bytes]:
    """One attempt. It stops reading once the body is over the limit."""
    timeout = max(min(limits.silence, deadline - time.monotonic()), 0.01)
    redirects_only = urllib3.Retry(
        10, connect=0, read=0, other=0, raise_on_redirect=False, respect_retry_after_header=False
    )
    options: dict = {"timeout": timeout, "retries": redirects_only, "preload_content": False}
    with _pool(url) as pool, pool.urlopen("GET", url, headers=_HEADERS, **options) as response:
        body = bytearray()
        while len(body) <= limits.reply_bytes and (chunk := response.read1(1 << 16, False)):
            body += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
        return response, bytes(body)


def _pool(url: str) -> urllib3.PoolManager:
    """Connections through the environment's proxy, which urllib3 does not look up itself."""
    parts = urlsplit(url)
    proxy = getproxies().get(parts.scheme)
    if not proxy or proxy_bypass(parts.netloc):
        return urllib3.PoolManager()
    address = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = urllib3.make_headers(proxy_basic_auth=address.auth and unquote(address.auth))
    return urllib3.ProxyManager(address.url, proxy_headers=login)


def _read_cache(url: str) -> bytes | None:
    """The reply that was stored for this address, unless it is old."""
    with suppress(OSError):
        path = _cache_path(url)
        if not _is_old(path):
            return path.read_bytes()
    return None


def _write_cache(url: str, body: bytes) -> None:
    """Store a reply and drop old ones. It is renamed into place, so no process sees half of it."""
    with suppress(OSError):
        path = _cache_path(url)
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


def _cache_path(url: str) -> Path:
    folder = os.environ.get("SHADELINE_CACHE_DIR") or user_cache_path("shadeline", appauthor=False)
    return Path(folder, "weather", f"{hashlib.sha256(url.encode()).hexdigest()}.reply")


def _is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > KEPT_DAYS * 86400
