"""One GET with time-outs, a size limit and a few retries.

The address holds the site's coordinates, so it goes into no message, log or chained exception.
"""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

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
