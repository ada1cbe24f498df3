"""A table of times and irradiance, whose English or Spanish headings name the columns and units."""

import re

import numpy as np

from energy.arrays import Floats
from energy.weather.formats.stamps import read_stamps
from energy.weather.record import Record, read_quantities, typical_step, weather_error
from energy.weather.series import IRRADIANCES
from horizon.errors import Notice
from horizon.tables import HEAD_LINES, Table, fold, words
from horizon.text import Text

_ZONE = r"(?: ?(?:local|utc|gmt|lst|solar|oficial|civil|standard|[-+]?\d+))*"
_STAMPS = {
    "year": "year|yr|y|yyyy|ano|anio|anyo",
    "month": "month|mo|m|mes",
    "day": "day|dy|d|dia",
    "minute": "minutes?|min|minutos?",
    "date": "(?:(?:local|utc) )?(?:date|fecha|date ?(?:and )?time|fecha ?(?:y )?hora|time ?stamp|"
    f"observation ?time|marca (?:de tiempo|temporal)|instante|period (?:start|end)){_ZONE}",
    "time": f"(?:(?:local|utc) )?(?:time|hour|hr|h|hora|tiempo|hour of (?:day|year)){_ZONE}",
}
#: Each quantity's patterns, the surest first.
_QUANTITIES = {
    "dhi": (r"\b(dhi|dif|diff|dh|diffuse|difusa)\b|^gd h\b",),
    "dni": (r"\b(dni|bni|bn)\b|^gb n\b|\b(direct[ao]?|beam)\b.*\bnormal|\bnormal\b.*\bdirect",),
    "ghi": (
        r"\b(ghi|gh|globhor|igh|rgh)\b|^g h\b|\bglobal\b.*\bhoriz|\bhoriz.*\bglobal\b|sw dwn",
        r"\bglobal\b",
        r"\b(irradia\w+|radia[ct]ion|insola[ct]ion|shortwave|solar rad|rad solar)\b|^(g|rad)\b",
    ),
    "temp_air": (
        r"\b(t2m|tamb|t amb|ta|tair|tdry|dry bulb|ambient\w*|temp air)\b|\bair temp|temp.* aire",
        r"^(temp|temperatur[ea]|t)\b",
    ),
    "wind_speed": (
        r"\b(ws|ws10m|wspd|ff|wind ?speed|wind ?vel\w*)\b|vel.* viento",
        "^(wind|viento)",
    ),
}
#: Headings that mention a quantity but hold something else, such as its flags or a tilted plane's.
_OTHER = re.compile(
    r"clear|clrsky|despejad|tilt|inclina|\b(poa|gti|plane|dew|dir|net|neta|max|min|std|qc|uv|par)\b"
    r"|source|flag|uncert|type|extrater|\btoa\b|illum|ilumin|modul|cell|celula|panel|rocio|soil|"
    r"direction|direccion|gust|racha|reflect|reflej|long ?wave|infrar"
)
_BEAM = re.compile(r"\b(direct[ao]?|beam)\b")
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
#: Missing-value codes, which could no longer be recognised once converted.
_CODES = (-9999, -999, -99, 999, 999.9, 9999)
_LOOKS_DATED = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")
_UTC_OFFSET = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)\s*(?:([-+]\d\d?)(?::(\d\d))?)?")


def read_series(table: Table, *, unit_pattern: str | None = None) -> Record | None:
    """Read the first table that has a time, and GHI or both DNI and DHI.

    The record has no site, and its stamps are as written. It has a zone if they or their heading
    name one. `unit_pattern` finds a column's unit in the file's header, with {} for its heading.
    """
    if not (found := _find_headings(table)):
        return None
    index, positions = found
    _require_even_rows(table, index)
    cells, with_units = table.cells(index), table.headings(index, units_at=index + 1)
    headings = {name: with_units[position] for name, position in positions.items()}
    for name, position in positions.items():
        pattern = unit_pattern and unit_pattern.format(re.escape(cells[position][:60]))
        if pattern and (unit := re.search(pattern, table.head)):
            headings[name] = f"{cells[position][:120]} {unit[1][:40]}"
    columns = table.columns(index + 1, positions)
    times, in_utc = read_stamps(columns)
    step = typical_step(times)
    values = {
        name: _to_standard_units(name, numbers, headings[name], step_minutes=step)
        for name, numbers in read_quantities(columns).items()
    }
    zone = 0.0 if in_utc else _zone_in(f"{headings.get('date', '')} {headings.get('time', '')}")
    notices = _vague_heading_notices(headings.get("ghi"))
    return Record("table", None, times, zone, values, stamps_placed=False, notices=notices)


def _find_headings(table: Table) -> tuple[int, dict[str, int]] | None:
    """The index of the line of headings, and where the stamps and the quantities stand."""
    for index in range(min(HEAD_LINES, len(table.lines) - 1)):
        cells = table.cells(index)
        quantities = quantity_columns(cells)
        if "ghi" in quantities or {"dni", "dhi"} <= set(quantities):
            # A data frame's index is saved with no heading.
            unnamed = not cells[0] and _LOOKS_DATED.match(table.cells(index + 1)[0])
            if stamps := _stamp_columns(cells) or ({"date": 0} if unnamed else {}):
                return index, stamps | quantities
    return None


def _require_even_rows(table: Table, heading: int) -> None:
    """Refuse decimal commas between commas, which would move values into the wrong columns."""
    width = len(table.cells(heading))
    for index in range(heading + 1, len(table.lines), len(table.lines) // 500 + 1):
        if any(cell.isdigit() for cell in table.cells(index, start=width)):
            raise weather_error(
                "format",
                Text(
                    "Line {line} of the weather file has more cells than its {width} headings. "
                    "With decimal commas, separate the cells by semicolons.",
                    line=table.line_numbers[index],
                    width=width,
                ),
            )


def _zone_in(heading: str) -> float | None:
    if not (found := _UTC_OFFSET.search(heading)):
        return None
    hours, minutes = map(float, found.groups("0"))
    return hours + float(np.copysign(minutes / 60, hours))


def _vague_heading_notices(heading: str | None) -> tuple[Notice, ...]:
    """A notice, unless the heading of GHI says global, horizontal and its unit."""
    has_unit = _LIGHT_UNIT.search(fold(heading or ""))
    if heading is None or (has_unit and re.search(_QUANTITIES["ghi"][0], words(heading))):
        return ()
    unit = "" if has_unit else Text(", in W/m²")
    message = Text(
        "The column {heading!r} was taken as global light on the horizontal{unit}.",
        heading=heading[:40],
        unit=unit,
    )
    return (Notice("weather_column_assumed", message),)


def quantity_columns(cells: list[str]) -> dict[str, int]:
    """Where each quantity stands. Of several headings that fit, the surest counts."""
    free = {index: words(cell) for index, cell in enumerate(cells)}
    free = {index: text for index, text in free.items() if not _OTHER.search(text)}
    found = {}
    for name, patterns in _QUANTITIES.items():
        hits = [i for pattern in patterns for i, text in free.items() if re.search(pattern, text)]
        if name == "ghi":
            hits = [index for index in hits if not _BEAM.search(free[index])]
        if hits:
            found[name] = hits[0]
        free = {index: text for index, text in free.items() if index not in hits}
    return found


def _stamp_columns(cells: list[str]) -> dict[str, int]:
    """Where the date and time stand, or nothing if these headings cannot give both."""
    found: dict[str, int] = {}
    for index, cell in enumerate(cells):
        text = words(re.split(r"[(\[]", cell)[0])
        for name, pattern in _STAMPS.items():
            if re.fullmatch(pattern, text):
                found.setdefault(name, index)
    # Meteonorm has both, and there dy is the day of the year.
    if "dm" in (labels := [cell.lower() for cell in cells]):
        found["day"] = labels.index("dm")
    if {"month", "day", "time"} <= set(found):
        return {name: index for name, index in found.items() if name != "date"}
    if "day" in found and "time" in found:
        found.setdefault("date", found["day"])
    return {name: found[name] for name in ("date", "time") if name in found}


def _to_standard_units(name: str, values: Floats, heading: str, *, step_minutes: float) -> Floats:
    """Convert from the unit in the heading to W/m², °C or m/s. Energy is that of one step."""
    heading = fold(heading).strip()
    factor, addend = 1.0, 0.0
    if name not in IRRADIANCES:
        for pattern, conversion in _AIR_UNITS[name].items():
            if re.search(pattern, heading.replace("_", " ")):
                factor, addend = conversion
    elif found := _LIGHT_UNIT.search(heading):
        factor = _WATTS.get(found[1]) or _JOULES[found[1]] / (60 * step_minutes)
        factor *= 1e4 if found[2] else 1
    if (factor, addend) == (1, 0):
        return values
    return np.where(np.isin(values, _CODES), np.nan, values * factor + addend)
