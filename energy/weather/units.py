"""Units that a file names, turned into those of `Weather`."""

import re

import numpy as np

from energy.arrays import Floats
from energy.weather.checks import LIGHT
from energy.weather.text import folded

_JOULES = {"j": 1, "kj": 1e3, "mj": 1e6, "wh": 3600, "kwh": 3.6e6}
_WATTS = {"w": 1, "kw": 1e3}
_LIGHT_UNIT = re.compile(r"(?<![a-z])(k?wh?|[km]?j)[\s_/.·*]*(?:(cm)|m|hr|$|[)\]])")
#: The factor and then the addend that give °C or m/s.
_AIR_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "temp_air": {
        r"(?<![a-z])(o|deg ?)?f\b|fahrenheit": (5 / 9, -160 / 9),
        r"(?<![a-z])k\b|kelvin": (1, -273.15),
    },
    "wind_speed": {
        r"km ?/? ?h|kph": (1 / 3.6, 0),
        "mph": (0.44704, 0),
        r"\b(kts?|kn|knots?|nudos)\b": (0.51444, 0),
    },
}
_CODES = (-9999, -999, -99, 999, 999.9, 9999)


def names_light_unit(words: str) -> bool:
    """Whether a heading says what its light is measured in."""
    return bool(_LIGHT_UNIT.search(folded(words).strip()))


def converted(name: str, values: Floats, words: str, *, step_minutes: float) -> Floats:
    """A quantity in W/m², °C or m/s, from the unit in `words`. Energy is that of one step."""
    words = folded(words).strip()
    factor, addend = 1.0, 0.0
    if name not in LIGHT:
        for pattern, conversion in _AIR_UNITS[name].items():
            if re.search(pattern, words.replace("_", " ")):
                factor, addend = conversion
    elif found := _LIGHT_UNIT.search(words):
        factor = _WATTS.get(found[1]) or _JOULES[found[1]] / (60 * step_minutes)
        factor *= 1e4 if found[2] else 1
    if (factor, addend) == (1, 0):
        return values
    return np.where(np.isin(values, _CODES), np.nan, values * factor + addend)
