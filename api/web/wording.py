"""Messages name request fields. On a page, they name what the reader sees there instead."""

import re
from collections.abc import Mapping

from api.web.forms.study import CONTROLS

#: What the check page makes, in words that fit where a message has the field's name.
_MARKS = {
    "sun_pixel": "the sun's mark",
    "bearing_pixel": "a landmark",
    "bearing": "its bearing",
    "horizon_pixels": "horizon marks",
    "corrections": "painted corrections",
    "obstacles": "the Obstacles tool",
    "photos": "the check page",
    "pixel": "a tap on it",
    "foot": "foot",
    "top": "top",
    "left": "left end",
    "right": "right end",
}
_LABELS = {name: control.label for name, control in CONTROLS.items() if name != "more"} | {
    "distance_m": "Distance",
    "height_m": "Height",
    "foot_height_m": "Ground at its foot",
    "trim_to_m": "Trim to",
    "remove": "Remove",
    "leafless_months": "Leafless in winter",
    "transmittance": "Light let through",
}
#: A field's name or path: between backticks, or bare if it could not be an ordinary word.
_NAME = re.compile(r"`([^`]+)`|(?<![\w./])([a-z][a-z0-9]*(?:[_.][a-z0-9]+)+)(?![\w/]|\.\w)")
_IN_A_LIST = re.compile(r"\b(obstacles|corrections)\.\d+(?:\.(\w+))?(?:\.\d+)?")
_AS_REFUSED = re.compile(r"([\w.]+) is (?:'.*'|\S+): (?:input |string )?(.+)", re.DOTALL)
_PLAINER = {
    "a valid number, unable to parse string as a number": "a number",
    "a valid integer, unable to parse string as an integer": "a whole number",
    "less than or equal to": "at most",
    "greater than or equal to": "at least",
    "(two or more pixels on the true horizon)": "(on the check page)",
    "`weather` file": "weather file",
    "`horizon` file": "horizon file",
    "The site is unknown. ": "",
    " (south and west are negative)": "",
}


def plain(message: str, labels: Mapping[str, str] | None = None) -> str:
    """`labels` are those of another form than the study's, by field name."""
    known = _LABELS | dict(labels or {})

    def label_of(path: str) -> str | None:
        return known.get(path.rpartition(".")[2])

    def in_words(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if words := _MARKS.get(name):
            is_first = match.start() == 0 or match.string.endswith(". ", 0, match.start())
            return words.capitalize() if is_first else words
        return f"“{label_of(name) or name}”" if match[1] or label_of(name) else name

    for formal, informal in _PLAINER.items():
        message = message.replace(formal, informal)
    if (refused := _AS_REFUSED.fullmatch(message)) and (label := label_of(refused[1])):
        message = f"{label}{'' if refused[2].startswith('should') else ':'} {refused[2]}"
    return _NAME.sub(in_words, _IN_A_LIST.sub(_part_of_a_list, message))


def _part_of_a_list(match: re.Match[str]) -> str:
    kind, part = match.groups()
    if kind == "corrections":
        return "This stroke"
    if part in _LABELS:
        return f"`{part}`"
    whole = "The obstacle" if match.start() == 0 else "the obstacle"
    return f"{whole}'s {_MARKS[part]}" if part in ("foot", "top", "left", "right") else whole
