"""Latitude and longitude as people type or paste them. Ambiguous text is refused."""

import re
from dataclasses import dataclass

from horizon.errors import ShadelineError
from horizon.text import Text, sentences

_MAX_LENGTH = 100
_LOOK_ALIKES = str.maketrans("º˚′’‘´`″”“−–—，", "°°'''''\"\"\"---,")
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_COORDINATE = re.compile(
    rf"""(?:(?P<label>LAT|LON|LNG)[A-Z]*\ ?[:=]?\ ?)?
    (?P<before>[NSEW])?\ ?(?P<sign>[-+])?\ ?
    (?P<degrees>{_NUMBER})
    (?:(?:\ ?°\ ?|[ :])(?P<minutes>{_NUMBER})
        (?:(?:\ ?'\ ?|[ :])(?P<seconds>{_NUMBER})\ ?"?|\ ?')?
      |\ ?°)?
    \ ?(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_AXES = {"N": "lat", "S": "lat", "LAT": "lat", "E": "lon", "W": "lon", "LON": "lon", "LNG": "lon"}
_NAMES = {"lat": Text("latitude"), "lon": Text("longitude")}
_LIMITS = {"lat": 90, "lon": 180}
_EXAMPLES = {"lat": Text("48.137 or 33°52′S"), "lon": Text("11.575 or 70°39′W")}


@dataclass(frozen=True)
class _Coordinate:
    """One parsed coordinate.

    `axis` is set if a letter or a label gives it. `parts` is 1 for degrees, 2 with minutes and 3
    with seconds. `is_marked` means that it has a letter, a label or a degree sign.
    """

    degrees: float
    axis: str | None
    parts: int
    is_marked: bool


def read_site(lat: str, lon: str) -> dict[str, float]:
    """`lat` and `lon` from two fields, either of which may hold both. Raises `ShadelineError`."""
    texts = {
        axis: _normalise(text, axis) for axis, text in (("lat", lat), ("lon", lon)) if text.strip()
    }
    if len(texts) == 1:
        return _read_pair(*texts.popitem())
    return {axis: _read_single(axis, text) for axis, text in texts.items()}


def _normalise(text: str, axis: str) -> str:
    if len(text) > _MAX_LENGTH:
        raise _unreadable(axis, text)
    text = " ".join(text.translate(_LOOK_ALIKES).replace("''", '"').upper().split())
    if re.search(r"(?<![A-Z])O(?![A-Z])", text):
        raise _error(axis, Text("O is east in some languages and west in others. Write E or W."))
    return text.removeprefix("GEO:").strip("()[] ,;")


def _read_single(axis: str, text: str) -> float:
    if coordinate := _coordinate(text):
        return _checked(coordinate, axis, field=axis)
    if _pairs(text):
        raise _error(
            axis, Text("This is a pair of coordinates. Empty the other field, or split it.")
        )
    raise _unreadable(axis, text)


def _read_pair(axis: str, text: str) -> dict[str, float]:
    other = "lon" if axis == "lat" else "lat"
    if _coordinate(text):
        message = Text(
            "Give the {name} too. Both may go in one field, as 48.137, 11.575.", name=_NAMES[other]
        )
        raise _error(other, message)
    pairs = _pairs(text)
    if len(pairs) > 1:
        message = Text(
            "This can be read in more than one way. Put each coordinate in its own field."
        )
        raise _error(axis, message)
    if not pairs:
        raise _unreadable(axis, text)
    first, second = pairs.pop()
    if first.axis == "lon" or second.axis == "lat":
        first, second = second, first
    return {"lat": _checked(first, "lat", field=axis), "lon": _checked(second, "lon", field=axis)}


def _pairs(text: str) -> set[tuple[_Coordinate, _Coordinate]]:
    """Every way to split the text into two coordinates that are written alike."""
    pairs = set()
    for gap in re.finditer(r" ?[,;/] ?| |(?<=[NS])(?=[0-9])|(?=[EW][0-9])", text):
        first, second = _coordinate(text[: gap.start()]), _coordinate(text[gap.end() :])
        if not (first and second):
            continue
        may_be_decimal = gap[0] == "," and " " in text
        is_plain = first.parts == second.parts and not may_be_decimal
        if is_plain or (first.is_marked and second.is_marked):
            pairs.add((first, second))
    return pairs


def _coordinate(text: str) -> _Coordinate | None:
    if not (match := _COORDINATE.fullmatch(text)):
        return None
    texts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in texts]
    letters = [letter for letter in match.group("before", "after") if letter]
    axes = {_AXES[name] for name in (match["label"], *letters) if name}
    # In "-33 S", the sign could either repeat the letter or reverse it.
    is_ambiguous = len(letters) + (match["sign"] == "-") > 1 or len(axes) > 1
    if is_ambiguous or not all(map(str.isdigit, texts[:-1])) or max(parts[1:], default=0) >= 60:
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = match["sign"] == "-" or letters in (["S"], ["W"])
    is_marked = bool(axes) or "°" in text
    return _Coordinate(
        -size if is_negative else size, min(axes, default=None), len(parts), is_marked
    )


def _checked(coordinate: _Coordinate, axis: str, *, field: str) -> float:
    name, limit = _NAMES[axis], _LIMITS[axis]
    if coordinate.axis not in (None, axis):
        sides = Text("N or S") if axis == "lat" else Text("E or W")
        raise _error(
            field, Text("A {name} is {sides}. Are the two swapped?", name=name, sides=sides)
        )
    if abs(coordinate.degrees) > limit:
        raise _error(
            field,
            Text(
                "A {name} is at most {limit}°, not {given:g}°.",
                name=name,
                limit=limit,
                given=abs(coordinate.degrees),
            ),
        )
    return round(coordinate.degrees, 7)


def _unreadable(axis: str, text: str) -> ShadelineError:
    message = Text(
        "This cannot be read as a {name}. Write it like {example}.",
        name=_NAMES[axis],
        example=_EXAMPLES[axis],
    )
    cure = Text("Give a sign or a letter, but not both.") if "-" in text else None
    return _error(axis, sentences(message, cure))


def _error(field: str, message: str) -> ShadelineError:
    return ShadelineError("invalid_field", message, field)
