"""Read a request's body into plain fields and uploads, which `worker` then validates.

APIFlask's `input` is not used for bodies, since it would change the replies. It reads any media
type as JSON, keeps one value of a repeated field, and ignores a file with an unknown name. It also
validates at once, whereas a revision is validated after it is merged with its parent.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import Request, request
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser

from horizon.errors import ShadelineError
from worker.failures import is_disk_full
from worker.schemas.parsing import from_text, read_json_object
from worker.schemas.uploads import MAX_UPLOAD_BYTES, Upload, Uploads
from worker.storage.records import FILE_FIELDS

#: A form's files by field name, still in the temporary files that received them.
FormFiles = dict[str, list[FileStorage]]

MAX_JSON_BYTES = 1_000_000
_FORMS = ("multipart/form-data", "application/x-www-form-urlencoded")
_FILE_PARTS = ("photo", *FILE_FIELDS, "request")
_MAX_NAME_LENGTH = 200


class StrictRequest(Request):
    """Raises on a broken form. Werkzeug would read it as empty, as if the site had no shade."""

    def make_form_data_parser(self) -> FormDataParser:
        parser = super().make_form_data_parser()
        parser.silent = False
        return parser


def study_body() -> tuple[dict[str, Any], FormFiles]:
    """The fields and files of a new study, from a form or from a JSON object.

    A form's own fields override those in its `request` part.
    """
    if request.is_json:
        return json_body(), {}
    if request.mimetype not in _FORMS:
        message = "Send multipart/form-data, with the photo as a file part named `photo`."
        raise ShadelineError("unsupported_media_type", message, "Content-Type")
    _refuse_query()
    if request.mimetype != "multipart/form-data":
        request.max_content_length = MAX_JSON_BYTES
    with _receiving():
        texts, files = _form_texts(), form_files()
    if "photo" in texts:
        message = "`photo` came as text. Send the file itself: with curl, -F photo=@FILE."
        raise ShadelineError("invalid_field", message, "photo")
    document: str | bytes = texts.pop("request", "{}")
    if "request" in files:
        if document != "{}":
            raise _repeated("request")
        document = _read(files.pop("request")[0], "request", MAX_JSON_BYTES)
    return read_json_object(document, "`request`") | from_text(texts), files


def json_body() -> dict[str, Any]:
    """The JSON object in the body. Raises `ShadelineError` for any other body."""
    if not request.is_json:
        message = "Send the fields as JSON, with `Content-Type: application/json`."
        raise ShadelineError("unsupported_media_type", message, "Content-Type")
    _refuse_query()
    request.max_content_length = MAX_JSON_BYTES
    with _receiving():
        data = request.get_data()
        request.stream.read(1)  # A chunked body that is too long raises only on a further read.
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
    """Turn the failures of reading a body into `ShadelineError`."""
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


def _form_texts() -> dict[str, str]:
    """The form's text fields, without the empty ones that browsers send for blank inputs."""
    texts = {}
    for name, values in request.form.lists():
        given = {value for value in values if value.strip()}
        if len(given) > 1:
            raise _repeated(name)
        if given:
            texts[name] = given.pop()
    return texts


def form_files() -> FormFiles:
    """The form's files, without the empty parts that browsers send when no file was chosen."""
    files = {}
    for name, parts in request.files.lists():
        given = [part for part in parts if part.filename or _has_content(part)]
        if given and name not in _FILE_PARTS:
            message = f"{name[:80]!r} is not a file field. Use one of {', '.join(_FILE_PARTS)}."
            raise ShadelineError("unknown_field", message, name)
        if len(given) > 1 and name != "photo":
            raise _repeated(name)
        if given:
            files[name] = given
    return files


def read_uploads(files: FormFiles) -> Uploads:
    """Read the files into memory. The caller holds one of the backend's `upload_slots`."""
    photos = tuple(_upload(part, "photo") for part in files.get("photo", []))
    others = {name: _upload(files[name][0], name) for name in FILE_FIELDS if name in files}
    return Uploads(photos, **others)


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
    """The file's name is only a label, so its folders and control characters are dropped."""
    last = re.split(r"[/\\]", part.filename or "")[-1]
    name = "".join(char for char in last if unicodedata.category(char) not in ("Cc", "Cs"))
    return Upload(name[-_MAX_NAME_LENGTH:].strip() or field, _read(part, field, MAX_UPLOAD_BYTES))
