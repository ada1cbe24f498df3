"""Where a file counts azimuth from, and conversion to and from compass bearings."""

import re
from typing import get_args

import numpy as np

from horizon.errors import HorizonError, Notice
from horizon.io.line import Convention, Points
from horizon.tables import Table
from horizon.text import Text, sentences

_MEANINGS: dict[Convention, str] = {
    "north": Text("0 is north, clockwise"),
    "south": Text("0 is south, west is positive, as in PVGIS, PV*SOL and Meteonorm"),
    "equator": Text("0 faces the equator, west is positive, as in PVsyst"),
}
_CHOICES = Text("Give `horizon_convention`: ") + Text("; ").join(
    f"{key} (" + meaning + ")" for key, meaning in _MEANINGS.items()
)
_NORTH, _SOUTH = "n|north|norte|nord", "s|south|sur|sud"
_WEST, _EAST = "w|west|oeste", "e|east|este"
_PROGRAMS: dict[Convention, str] = {
    "south": r"meteonorm|pv[*_ -]?sol(?![a-z])",
    "equator": "pvsyst",
}


def find_convention(
    points: Points, table: Table, *, given: Convention | None, latitude: float | None
) -> tuple[Convention, tuple[Notice, ...]]:
    """The convention that the file declares, else the given one, else one that is safe to infer."""
    text, name = table.text, table.name
    if given not in (None, *get_args(Convention)):
        raise _convention_needed(Text("`horizon_convention` is {given!r}.", given=given))
    said = {points.convention} if points.convention else _declared(text)
    declared = next(iter(said)) if len(said) == 1 else None
    if declared and given and not _agree(declared, given, latitude):
        message = Text(
            "`horizon_convention` is {given}, but {name} has its own: {declared} ({meaning}). "
            "Leave `horizon_convention` out.",
            given=given,
            name=name,
            declared=declared,
            meaning=_MEANINGS[declared],
        )
        raise HorizonError("horizon_convention_conflict", message, "horizon_convention")
    if known := declared or given:
        return known, ()
    if said:
        raise _convention_needed(
            Text("What {name} says of its azimuths fits no single convention.", name=name)
        )
    return _infer(points, text, name, latitude)


def to_compass(azimuth: np.ndarray, convention: Convention, latitude: float | None) -> np.ndarray:
    """A file's azimuths as compass bearings in degrees, not yet wrapped into 0 to 360."""
    if convention == "north":
        return azimuth
    if convention == "equator" and latitude is None:
        message = Text(
            "The horizon's azimuths count from the equator's side. Give `lat` and `lon`."
        )
        raise HorizonError("site_missing", message, "lat")
    return -azimuth if convention == "equator" and (latitude or 0) < 0 else azimuth + 180


def from_equator(bearing: np.ndarray, latitude: float) -> np.ndarray:
    """Bearings from 0 to 360 as azimuths from -180 to 180, with 0 towards the equator."""
    return bearing - 180 if latitude >= 0 else (180 - bearing) % 360 - 180


def _convention_needed(cause: str) -> HorizonError:
    return HorizonError(
        "horizon_convention", sentences(cause, _CHOICES + "."), "horizon_convention"
    )


def _agree(one: Convention, other: Convention, latitude: float | None) -> bool:
    return one == other or ({one, other} == {"south", "equator"} and (latitude or 0) >= 0)


def _declared(text: str) -> set[Convention | None]:
    """The conventions that the file's words state. None stands for one that is not supported."""
    # "From the south" means an origin only beside the word azimuth: it may be a roof's name.
    about_azimuth = " ".join(re.findall(r"\ba[zc](?:imut|i?\b).{0,200}", text))
    if re.search(r"\b(equator|ecuador)\b", about_azimuth):
        return {"equator"}

    def equals(angle: str, point: str) -> bool:
        number = rf"(?<![\w.+-]){angle}(?![.]?\d) ?(°|deg)?"
        return bool(re.search(rf"{number} ?[=:] ?({point})\b|\b({point}) ?= ?{number}", text))

    def origin(point: str) -> bool:
        start = r"(from|desde|0 ?°? ?(is|at)?) (the |el |true |due )?"
        no_noun = r"(?![ -]+(?!clockwise|and|in\b|deg|west|east|positive|en\b)[a-z])"
        phrase = rf"{start}({point})\b{no_noun}|({point}).based"
        return equals("0", point) or bool(re.search(rf"\b({phrase})", about_azimuth))

    backwards = bool(re.search(r"(anti|counter).?clockwise|antihorario", text))
    east = equals(r"\+?90", _EAST) or equals("-90", _WEST) or "east positive" in text
    west = equals(r"\+?90", _WEST) or equals("-90", _EAST) or "west positive" in text
    said: set[Convention | None] = set()
    if origin(_NORTH):
        said.add(None if west else "north")
    if origin(_SOUTH):
        said.add(None if east else "south")
    if backwards or (not said and re.search(r"south|\bsur\b", about_azimuth)):
        said.add(None)
    return said


def _infer(
    points: Points, text: str, name: str, latitude: float | None
) -> tuple[Convention, tuple[Notice, ...]]:
    """Infer it from the range: programs that count from south or the equator write -180 to 180."""
    low, high = points.azimuth.min(), points.azimuth.max()
    named = [key for key, mark in _PROGRAMS.items() if re.search(mark, f"{name.lower()} {text}")]
    whole_degrees = not points.headed and (low, len(points.azimuth)) in ((-180, 360), (-180, 361))
    hor_file = bool(named) or name.lower().endswith(".hor") or whole_degrees
    if not hor_file and low >= 0 and points.headed:
        return "north", ()
    found: Convention
    if not hor_file and low >= 0 and high > 180:
        found, reason = "north", Text("it runs past 180°")
    elif hor_file and low < 0 and high <= 180 and len(named) == 1:
        found, reason = named[0], Text("of the program that it names")
    elif hor_file and low < 0 and high <= 180 and latitude is not None and latitude >= 0:
        found, reason = "south", Text("north of the equator, all .hor files count that way")
    else:
        raise _convention_needed(
            Text(
                "{name} has azimuths from {low:g} to {high:g}, and does not say where 0 is.",
                name=name,
                low=low,
                high=high,
            )
        )
    message = Text(
        "{name} does not say where azimuth 0 is. It was read as {found} ({meaning}), because "
        "{reason}. If that is wrong, give `horizon_convention`.",
        name=name,
        found=found,
        meaning=_MEANINGS[found],
        reason=reason,
    )
    return found, (Notice("horizon_convention_assumed", message),)
