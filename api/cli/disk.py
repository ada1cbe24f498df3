"""The files that the command line reads and writes."""

import os
from pathlib import Path
from typing import Any

from horizon.errors import ShadelineError
from worker.schemas.parsing import read_json_object
from worker.schemas.uploads import MAX_UPLOAD_BYTES, Upload

_MAX_REQUEST_BYTES = 1_000_000


def read_upload(path: Path, field: str, *, limit: int = MAX_UPLOAD_BYTES) -> Upload:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so reading stops at the limit too.
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        message = f"The {field} file {path} cannot be read: {cause}. Check its path."
        raise ShadelineError("file_unreadable", message, field) from error
    if too_large or len(data) > limit:
        message = f"{path.name} is over the limit of {limit // 10**6} MB. Give a smaller file."
        raise ShadelineError("file_too_large", message, field)
    return Upload(os.fsencode(path.name).decode(errors="replace"), data)


def read_json_file(path: Path) -> dict[str, Any]:
    file = read_upload(path, "request", limit=_MAX_REQUEST_BYTES)
    return read_json_object(file.data, file.name)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from error


def write_file(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> ShadelineError:
    message = f"{path} cannot be written: {error.strerror}. Give another folder with --out."
    return ShadelineError("file_unwritable", message, "out")
