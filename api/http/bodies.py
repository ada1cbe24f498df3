"""Reading a request's body into plain fields and uploads."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from flask import Request, request
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser

from horizon.errors import ShadelineError
from worker.schemas.parsing import from_text, read_json_object
from worker.schemas.uploads import MAX_UPLOAD_BYTES, Upload, Uploads
from worker.storage.errors import is_disk_full
from worker.storage.records import FILE_FIELDS

MAX_JSON_BYTES = 1_000_000
_FORMS = ("multipart/form-data", "application/x-www-form-urlencoded")
_FILE_PARTS = ("photo", *FILE_FIELDS, "request")
_MAX_NAME_LENGTH = 200


class StrictRequest(Request):
    """Werkzeug would take a broken form as an empty one, which is a study of an open site."""

    def make_form_data_parser(self) -> FormDataParser:
        parser = super().make_form_data_parser()
        parser.silent = False
        return parser


@dataclass(frozen=True)
class StudyBody:
    """The files are still where they were spooled, until `uploads` reads them."""

    fields: dict[str, Any]
    files: dict[str, list[FileStorage]]

    def uploads(self) -> Uploads:
        photos = tuple(_upload(part, "photo") for part in self.files.get("photo", []))
        others = {key: _upload(self.files[key][0], key) for key in FILE_FIELDS if key in self.files}
        return Uploads(photos, **others)


def study_body() -> StudyBody:
    """A form, whose fields override its `request` part; or JSON alone, if there are no files."""
    if request.is_json:
        return StudyBody(json_body(), {})
    if request.mimetype not in _FORMS:
        message = "Send multipart/form-data, with the photo as a file part named `photo`."
        raise ShadelineError("unsupported_media_type", message, "Content-Type")
    _refuse_query()
    if request.mimetype != "multipart/form-data":
        request.max_content_length = MAX_JSON_BYTES
    with _receiving():
        texts, files = _texts(), form_files()
    if "photo" in texts:
        message = "`photo` came as text. Send the file itself: with curl, -F photo=@FILE."
        raise ShadelineError("invalid_field", message, "photo")
    document: str | bytes = texts.pop("request", "{}")
    if "request" in files:
        if document != "{}":
            raise _repeated("request")
        document = _read(files.pop("request")[0], "request", MAX_JSON_BYTES)
    return StudyBody(read_json_object(document, "`request`") | from_text(texts), files)


def json_body() -> dict[str, Any]:
    if not request.is_json:
        message = "Send the fields as JSON, with `Content-Type: application/json`."
        raise ShadelineError("unsupported_media_type", message, "Content-Type")
    _refuse_query()
    request.max_content_length = MAX_JSON_BYTES
    with _receiving():
        data = request.get_data()
        request.stream.read(1)  # Only this shows that a body of no stated length was too long.
    return read_json_object(data, "The body")


def _refuse_query() -> None:
    if request.args:
        name = next(iter(request.args))
        message = (
            f"{name[:80]!r} is in the address, where it has no effect. Put fields in the body."
        )
        raise ShadelineError("unknown_field", message, name)


@contextmanager
def _receiving() -> Iterator[None]:
    try:
        yield
    except RequestEntityTooLarge:
        message = (
            f"The request is too large. It may hold {(request.max_content_length or 0) / 1e6:g} MB "
            f"in all, and {MAX_JSON_BYTES / 1e6:g} MB in a part that is not a file."
        )
        raise ShadelineError("file_too_large", message) from None
    except (ValueError, OSError, ClientDisconnected) as error:
        if isinstance(error, ShadelineError) or is_disk_full(error):
            raise
        message = "The request's body is malformed, or was cut short. Send it again."
        raise ShadelineError("invalid_body", message) from None


def _texts() -> dict[str, str]:
    """Browsers send a field that was left blank as empty text."""
    texts = {}
    for name, values in request.form.lists():
        given = {value for value in values if value.strip()}
        if len(given) > 1:
            raise _repeated(name)
        if given:
            texts[name] = given.pop()
    return texts


def form_files() -> dict[str, list[FileStorage]]:
    """Browsers send a file that was not chosen as a part with no name and no content."""
    files = {}
    for name, parts in request.files.lists():
        given = [part for part in parts if part.filename or _has_content(part)]
        if given and name not in _FILE_PARTS:
            message = f"No file is called {name[:80]!r}. Use one of {', '.join(_FILE_PARTS)}."
            raise ShadelineError("unknown_field", message, name)
        if len(given) > 1 and name != "photo":
            raise _repeated(name)
        if given:
            files[name] = given
    return files


def _has_content(part: FileStorage) -> bool:
    first = part.stream.read(1)
    part.stream.seek(0)
    return bool(first)


def _repeated(name: str) -> ShadelineError:
    return ShadelineError("invalid_field", f"{name[:80]!r} was given twice. Give it once.", name)


def _read(part: FileStorage, field: str, limit: int) -> bytes:
    size = part.stream.seek(0, 2)
    if size > limit:
        message = f"The {field} file is over the limit of {limit // 10**6} MB. Give a smaller one."
        raise ShadelineError("file_too_large", message, field)
    part.stream.seek(0)
    return part.stream.read()


def _upload(part: FileStorage, field: str) -> Upload:
    """The name only ever labels the file. It loses its folders and its control characters."""
    last = re.split(r"[/\\]", part.filename or "")[-1]
    name = "".join(char for char in last if unicodedata.category(char) not in ("Cc", "Cs"))
    return Upload(name[-_MAX_NAME_LENGTH:].strip() or field, _read(part, field, MAX_UPLOAD_BYTES))
