"""Notices and errors as JSON, in a form that can still be translated when it is read back."""

from collections.abc import Iterable, Mapping
from typing import Any

from horizon.errors import Candidate, Notice, ShadelineError
from horizon.text import Text, from_data, to_data

Json = dict[str, Any]


def pack_notices(notices: Iterable[Notice]) -> list[Json]:
    return [
        {
            "code": each.code,
            "message": to_data(each.message),
            "action": to_data(each.action),
            "candidates": [[to_data(label), *rest] for label, *rest in each.candidates],
        }
        for each in notices
    ]


def unpack_notices(stored: Iterable[Mapping[str, Any]]) -> tuple[Notice, ...]:
    """One that was stored as plain text, by an earlier version, stays in English."""
    return tuple(
        Notice(each["code"], Text("{said}", said=each["message"]))
        if isinstance(each["message"], str)
        else Notice(
            each["code"],
            from_data(each["message"]),
            from_data(each["action"]),
            tuple(
                Candidate(from_data(label), *rest) for label, *rest in each.get("candidates", ())
            ),
        )
        for each in stored
    )


def pack_error(error: ShadelineError) -> Json:
    return {"code": error.code, "message": to_data(error.message), "field": error.field}


def unpack_error(stored: Mapping[str, Any]) -> ShadelineError:
    return ShadelineError(stored["code"], from_data(stored["message"]), stored["field"])
