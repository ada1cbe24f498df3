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
from horizon.text import Text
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
            raise ValueError(
                Text("{repeated!r} stands twice in one object", repeated=repeated[:80])
            )
        return content

    try:
        if isinstance(document, bytes):
            try:
                document = document.decode(json.detect_encoding(document))
            except UnicodeDecodeError as error:
                if _NOT_WESTERN.search(error.object):
                    raise ValueError(Text("its encoding is unknown. Save it as UTF-8")) from None
                document = error.object.decode("cp1252")
        content = json.loads(document.lstrip("\ufeff"), object_pairs_hook=unrepeated)
    except (ValueError, RecursionError) as error:
        raise ShadelineError(
            "invalid_json",
            Text(
                "{name} is not valid JSON: {error}.",
                name=name,
                error=next(iter(error.args), "") if type(error) is ValueError else error,
            ),
            field,
        ) from None
    if not isinstance(content, dict):
        message = Text('{name} should hold one JSON object, like {{"tilt": 30}}.', name=name)
        raise ShadelineError("invalid_json", message, field)
    return content


def parse_request(fields: Mapping[str, Any]) -> Request:
    """Check plain data, where null stands for a field's default. Raises `ShadelineError`."""
    return parse_fields(Request, fields)


def with_logo_outside(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A logo is a file like `weather`, so one that is named in `report` is moved beside that."""
    report = fields.get("report")
    if not (isinstance(report, Mapping) and "logo" in report) or fields.get("logo") is not None:
        return dict(fields)
    rest = {name: value for name, value in report.items() if name != "logo"}
    return {**fields, "report": rest, "logo": report["logo"]}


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
        cure = (
            Text("Did you mean {names}?", names=Text(" or ").join(close))
            if close
            else Text("Remove it.")
        )
        return ShadelineError(
            "unknown_field",
            Text("There is no field {field!r}. {cure}", field=field, cure=cure),
            field,
        )
    if problem["type"] == "missing":
        return ShadelineError(
            "invalid_field", Text("{field} is missing. Give it too.", field=field), field
        )
    given = repr(problem["input"])[:80]
    message = Text("{field} is {given}: {cause}.", field=field, given=given, cause=_cause(problem))
    return ShadelineError("invalid_field", message, field)


def _cause(problem: ErrorDetails) -> str:
    """Pydantic's complaint, in words that can be translated where a form may meet it."""
    facts = problem.get("ctx", {})
    if own := getattr(facts.get("error"), "args", None):
        return own[0]
    causes = {
        "float_parsing": Text("should be a number"),
        "finite_number": Text("should be a finite number"),
        "int_parsing": Text("should be a whole number"),
        "int_from_float": Text("should be a whole number"),
        "greater_than": Text("should be greater than {bound:.15g}", bound=facts.get("gt", 0)),
        "greater_than_equal": Text("should be at least {bound:.15g}", bound=facts.get("ge", 0)),
        "less_than": Text("should be less than {bound:.15g}", bound=facts.get("lt", 0)),
        "less_than_equal": Text("should be at most {bound:.15g}", bound=facts.get("le", 0)),
        "string_too_long": Text(
            "should have at most {count} characters", count=facts.get("max_length", 0)
        ),
    }
    said = problem["msg"].removeprefix("Input ")
    return causes.get(problem["type"], said[0].lower() + said[1:])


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
