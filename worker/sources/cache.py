"""Replies kept on disk. A cache that cannot be read or written is only slower."""

import hashlib
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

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
