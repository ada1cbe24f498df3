"""What a request may say in its query and its headers."""

import re

from flask import g, request

from api.http.access import LOCAL
from api.http.backend import backend
from horizon.errors import ShadelineError
from worker.storage.records import Record
from worker.storage.studies import Submission

DEFAULT_PAGE, MAX_PAGE = 50, 200
MAX_IDEMPOTENCY_KEY = 255
CURSOR = r"^([0-9]{1,12}\.[0-9]{1,20})-([0-9a-f]{32})$"


def wait_seconds(*, default: float) -> float:
    """A longer wait than the service allows is cut to that."""
    try:
        seconds = float(request.args.get("wait", default))
    except ValueError:
        seconds = -1
    if not 0 <= seconds < float("inf"):
        raise ShadelineError("invalid_field", "`wait` should be 0 or more seconds.", "wait")
    return min(seconds, backend().settings.max_wait_seconds)


def page_size() -> int:
    text = request.args.get("limit", str(DEFAULT_PAGE))
    if not (re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= MAX_PAGE):
        raise ShadelineError("invalid_field", f"`limit` should be from 1 to {MAX_PAGE}.", "limit")
    return int(text)


def cursor_after(record: Record) -> str:
    return f"{record.created_at!r}-{record.id}"


def page_start() -> tuple[float, str] | None:
    if (text := request.args.get("cursor")) is None:
        return None
    if match := re.fullmatch(CURSOR, text):
        return float(match[1]), match[2]
    raise ShadelineError("invalid_field", "`cursor` should come from a page's `next`.", "cursor")


def submission() -> Submission:
    key = request.headers.get("Idempotency-Key") or None
    if key and len(key) > MAX_IDEMPOTENCY_KEY:
        message = f"Idempotency-Key is over {MAX_IDEMPOTENCY_KEY} characters. A UUID will do."
        raise ShadelineError("invalid_field", message, "Idempotency-Key")
    return Submission(g.owner, key, None if g.owner == LOCAL else backend().settings.queue_limit)
