"""From plain data or text to a checked request, or to an error that names the field."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from horizon.errors import ShadelineError
from worker.schemas.request import Request

Model = TypeVar("Model", bound=BaseModel)
#: Whole words beyond ASCII are another script's code page, and such pairs are damaged UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]")


def read_json_object(document: str | bytes, name: str, *, field: str = "request") -> dict[str, Any]:
    """Parse a document that holds one JSON object, with no name repeated in it.

    Bytes may be UTF-8, UTF-16 or, as older Windows editors save them, code page 1252. Other code
    pages are refused rather than guessed, since a wrong guess would garble a name in silence.
    """

    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = dict(pairs)
        if repeated := next((key for key, value in pairs if content[key] is not value), None):
            raise ValueError(f"{repeated[:80]!r} stands twice in one object")
        return content

    try:
        if isinstance(document, bytes):
            try:
                document = document.decode(json.detect_encoding(document))
            except UnicodeDecodeError as error:
                if _NOT_WESTERN.search(error.object):
                    raise ValueError("its encoding is unknown. Save it as UTF-8") from None
                document = error.object.decode("cp1252")
        content = json.loads(document.lstrip("\ufeff"), object_pairs_hook=unrepeated)
    except (ValueError, RecursionError) as error:
        raise ShadelineError("invalid_json", f"{name} is not valid JSON: {error}.", field) from None
    if not isinstance(content, dict):
        message = f'{name} should hold one JSON object, like {{"tilt": 30}}.'
        raise ShadelineError("invalid_json", message, field)
    return content


def parse_request(fields: Mapping[str, Any]) -> Request:
    """Check plain data, where null stands for a field's default. Raises `ShadelineError`."""
    return parse_fields(Request, fields)


def parse_fields(model: type[Model], fields: Mapping[str, Any]) -> Model:
    """Check plain data against any model. The `ShadelineError` names the field at fault."""
    known = model.model_fields
    given = {
        name: value for name, value in fields.items() if value is not None or name not in known
    }
    try:
        return model.model_validate(given)
    except ValidationError as error:
        # A misspelt name also shows as a missing one, and is the better clue.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise _explain(model, problem) from None


def _explain(model: type[BaseModel], problem: ErrorDetails) -> ShadelineError:
    path = [str(part)[:80] for part in problem["loc"]]
    field = ".".join(path) or "request"
    if problem["type"] == "extra_forbidden":
        schema = model.model_json_schema()
        owners = schema.get("$defs", {}).values() if len(path) > 1 else [schema]
        names = {name for owner in owners for name in owner.get("properties", ())} - {path[-1]}
        close = get_close_matches(path[-1].lower(), names, n=3, cutoff=0.7)
        cure = f"Did you mean {' or '.join(close)}?" if close else "Remove it."
        return ShadelineError("unknown_field", f"There is no field {field!r}. {cure}", field)
    if problem["type"] == "missing":
        return ShadelineError("invalid_field", f"{field} is missing. Give it too.", field)
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given = repr(problem["input"])[:80]
    return ShadelineError(
        "invalid_field", f"{field} is {given}: {cause[0].lower()}{cause[1:]}.", field
    )


@cache
def field_schemas() -> dict[str, dict[str, Any]]:
    """The JSON schema of each field's value, when it has one."""
    properties = Request.model_json_schema()["properties"]
    return {name: schema.get("anyOf", [schema])[0] for name, schema in properties.items()}


def from_text(fields: Mapping[str, str]) -> dict[str, Any]:
    """Flags or form fields as plain data. A list is JSON, whose outer brackets may be left out."""

    def value(name: str, text: str) -> Any:
        kind = field_schemas().get(name, {}).get("type", "object")
        if kind not in ("array", "object"):
            return text
        for attempt in (text, f"[{text}]"):
            with suppress(ValueError, RecursionError):
                found = json.loads(attempt)
                return [found] if kind == "array" and isinstance(found, dict) else found
        return text

    return {name: value(name, text) for name, text in fields.items()}
