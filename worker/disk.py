"""Reading the files that a study is given, and writing those that it makes."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.parsing import read_json_object
from worker.schemas.uploads import MAX_UPLOAD_BYTES, Upload

File = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]
"""A file's path, its bytes, or the file itself, open for reading."""

_MAX_REQUEST_BYTES = 1_000_000


def read_upload(file: File, field: str, *, limit: int = MAX_UPLOAD_BYTES) -> Upload:
    """Read a file of at most `limit` bytes. `field` names it in errors, and if it has no name.

    An open file is read from where it stands, and is left open.
    """
    path = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    label = os.fsencode(path if isinstance(path, str | os.PathLike) else field)
    name = Path(label.decode(errors="replace")).name
    try:
        data = _read(file, limit)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        message = Text(
            "The {field} file {path} cannot be read: {cause}. Check its path.",
            field=field,
            path=path or name,
            cause=cause,
        )
        raise ShadelineError("file_unreadable", message, field) from error
    except TypeError:
        message = Text(
            "`{field}` is of type {name}. Give a path, bytes or an open file.",
            field=field,
            name=type(file).__name__,
        )
        raise ShadelineError("invalid_field", message, field) from None
    if data is None or len(data) > limit:
        message = Text(
            "{name} is over the limit of {limit} MB. Give a smaller file.",
            name=name,
            limit=limit // 10**6,
        )
        raise ShadelineError("file_too_large", message, field)
    return Upload(name, data)


def _read(file: File, limit: int) -> bytes | None:
    """None for a file that is known to be too large. A pipe has no size, so reading stops too."""
    if isinstance(file, bytes | bytearray | memoryview):
        return bytes(file)
    if isinstance(file, str | os.PathLike):
        with Path(file).open("rb") as opened:
            return None if os.fstat(opened.fileno()).st_size > limit else opened.read(limit + 1)
    if not hasattr(file, "read"):
        raise TypeError
    content = file.read(limit + 1)
    return content.encode() if isinstance(content, str) else content


def read_json_file(file: File) -> dict[str, Any]:
    """Read a request, or a result, that holds one JSON object."""
    upload = read_upload(file, "request", limit=_MAX_REQUEST_BYTES)
    return read_json_object(upload.data, upload.name)


def write_files(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Make the folder, and write each name's bytes into it as they come."""
    path = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files:
            (path := folder / name).write_bytes(data)
    except OSError as error:
        message = Text(
            "{path} cannot be written: {strerror}. Give another folder (--out).",
            path=path,
            strerror=error.strerror,
        )
        raise ShadelineError("file_unwritable", message, "out") from error
