"""Read a request's body into plain fields and uploads, which `worker` then validates.

APIFlask's `input` is not used for bodies, since it would change the replies. It reads any media
type as JSON, keeps one value of a repeated field, and ignores a file with an unknown name. It also
validates at once, whereas a revision is validated after it is merged with its parent.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterator
from contextlib import contextmanager
from typing import Any

from flask import Request, request
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.failures import is_disk_full
from worker.schemas.parsing import from_text, read_json_object, with_logo_outside
from worker.schemas.survey_request import SurveyRequest, parse_survey
from worker.schemas.uploads import FILE_FIELDS, MAX_UPLOAD_BYTES, Upload, Uploads

#: A form's files by field name, still in the temporary files that received them.
FormFiles = dict[str, list[FileStorage]]

MAX_JSON_BYTES = 1_000_000
_FORMS = ("multipart/form-data", "application/x-www-form-urlencoded")
_FILE_PARTS = ("photo", *FILE_FIELDS, "request")
_MAX_NAME_LENGTH = 200
#: Room for 200 readings, each with a ring of twelve photos.
_MAX_SURVEY_PARTS = 2500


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
    fields, files = _body(_FILE_PARTS)
    return with_logo_outside(fields), files


def survey_body() -> tuple[SurveyRequest, FormFiles]:
    """A checked survey, and its files, which may be in parts of any name.

    A part named `weather`, `horizon` or `logo` is the whole survey's, unless a field names it.
    """
    request.max_form_parts = _MAX_SURVEY_PARTS
    fields, files = _body(None)
    survey = parse_survey(fields)
    named = set(map(_base_name, survey.file_names))
    for name in files.keys() & set(FILE_FIELDS):
        is_named = named & {name, *(_base_name(part.filename) for part in files[name])}
        if not is_named and getattr(survey, name) is None:
            survey = survey.model_copy(update={name: name})
    return survey, files


def _body(file_parts: Container[str] | None) -> tuple[dict[str, Any], FormFiles]:
    if request.is_json:
        return json_body(), {}
    if request.mimetype not in _FORMS:
        message = "Send multipart/form-data, with the photo as a file part named `photo`."
        raise ShadelineError("unsupported_media_type", message, "Content-Type")
    _refuse_query()
    if request.mimetype != "multipart/form-data":
        request.max_content_length = MAX_JSON_BYTES
    with _receiving():
        texts, files = _form_texts(), form_files(file_parts)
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
        message = Text(
            "The request is too large. It may hold {total:g} MB in all, and {part:g} MB in a part "
            "that is not a file.",
            total=(request.max_content_length or 0) / 1e6,
            part=MAX_JSON_BYTES / 1e6,
        )
        raise ShadelineError("file_too_large", message) from None
    except (ValueError, OSError, ClientDisconnected) as error:
        if isinstance(error, ShadelineError) or is_disk_full(error):
            raise
        message = Text("The request's body is malformed, or was cut short. Send it again.")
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


def form_files(known: Container[str] | None = _FILE_PARTS) -> FormFiles:
    """The form's files, without the empty parts that browsers send when no file was chosen.

    `known` has the names that the parts may have. With None, any will do.
    """
    files = {}
    for name, parts in request.files.lists():
        given = [part for part in parts if part.filename or _has_content(part)]
        if given and known and name not in known:
            message = f"{name[:80]!r} is not a file field. Use one of {', '.join(_FILE_PARTS)}."
            raise ShadelineError("unknown_field", message, name)
        if len(given) > 1 and name != "photo" and (known or name == "request"):
            raise _repeated(name)
        if given:
            files[name] = given
    return files


def read_uploads(files: FormFiles) -> Uploads:
    """Read the files into memory. The caller holds one of the backend's `upload_slots`."""
    photos = tuple(_upload(part, "photo") for part in files.get("photo", []))
    others = {name: _upload(files[name][0], name) for name in FILE_FIELDS if name in files}
    return Uploads(photos, **others)


class SurveyFiles:
    """Finds the files that a survey names, by the name of their part or else by their own.

    A file that nothing names is refused, since it would be lost in silence.
    """

    def __init__(self, files: FormFiles, names: Collection[str]) -> None:
        every = [part for parts in files.values() for part in parts]
        by_file: dict[str, list[FileStorage]] = defaultdict(list)
        for part in every:
            by_file[part.filename or ""].append(part)
        # A client sends a file without its folder, so "a/x.jpg" and "b/x.jpg" need parts by name.
        bases = Counter(map(_base_name, names))
        self._parts = {
            name: files.get(name)
            or by_file[name]
            or by_file[_base_name(name)] * bases[_base_name(name)]
            for name in names
        }
        self._read: dict[str, Upload] = {}
        named = {id(part) for parts in self._parts.values() for part in parts}
        if spare := next((part for part in every if id(part) not in named), None):
            message = Text(
                "No field names the file {name!r}. Give its name as a reading's `photo`, or leave "
                "it out.",
                name=(spare.filename or spare.name or "")[:80],
            )
            raise ShadelineError("unknown_field", message, spare.name)

    def open(self, name: str, field: str) -> Upload:
        """Read a file into memory, once. The caller holds one of the backend's `upload_slots`."""
        parts = self._parts[name]
        if not parts:
            message = Text("{name!r} was not sent. Send it as a part of the form.", name=name[:80])
            raise ShadelineError("file_missing", message, field)
        if len(parts) > 1:
            message = Text(
                "{name!r} could be more than one file. Give that name to the part that holds it.",
                name=name[:80],
            )
            raise ShadelineError("invalid_field", message, field)
        if name not in self._read:
            self._read[name] = _upload(parts[0], field)
        return self._read[name]


def _base_name(path: str | None) -> str:
    return re.split(r"[/\\]", path or "")[-1]


def _has_content(part: FileStorage) -> bool:
    first = part.stream.read(1)
    part.stream.seek(0)
    return bool(first)


def _repeated(name: str) -> ShadelineError:
    return ShadelineError("invalid_field", f"{name[:80]!r} was given twice. Give it once.", name)


def _read(part: FileStorage, field: str, limit: int) -> bytes:
    size = part.stream.seek(0, 2)
    if size > limit:
        message = Text(
            "The `{field}` file is over the limit of {limit} MB. Give a smaller one.",
            field=field,
            limit=limit // 10**6,
        )
        raise ShadelineError("file_too_large", message, field)
    part.stream.seek(0)
    return part.stream.read()


def _upload(part: FileStorage, field: str) -> Upload:
    """The file's name is only a label, so its folders and control characters are dropped."""
    last = _base_name(part.filename)
    name = "".join(char for char in last if unicodedata.category(char) not in ("Cc", "Cs"))
    return Upload(name[-_MAX_NAME_LENGTH:].strip() or field, _read(part, field, MAX_UPLOAD_BYTES))
