"""A line of headings over rows with a time and irradiance. Several formats contain such a table."""

import re

import numpy as np

from energy.weather.formats.headings import (
    is_plainly_ghi,
    names_light_unit,
    quantity_columns,
    stamp_columns,
    to_standard_units,
)
from energy.weather.formats.stamps import read_stamps
from energy.weather.record import Record, read_quantities, typical_step, weather_error
from horizon.errors import Notice
from horizon.tables import HEAD_LINES, Table

_LOOKS_DATED = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")
_ZONE = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)\s*(?:([-+]\d\d?)(?::(\d\d))?)?")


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
        name: to_standard_units(name, numbers, headings[name], step_minutes=step)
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
            if stamps := stamp_columns(cells) or ({"date": 0} if unnamed else {}):
                return index, stamps | quantities
    return None


def _require_even_rows(table: Table, heading: int) -> None:
    """Refuse decimal commas between commas, which would move values into the wrong columns."""
    width = len(table.cells(heading))
    for index in range(heading + 1, len(table.lines), len(table.lines) // 500 + 1):
        if any(cell.isdigit() for cell in table.cells(index, start=width)):
            raise weather_error(
                "format",
                f"Line {table.line_numbers[index]} of the weather file has more cells than its "
                f"{width} headings. With decimal commas, separate the cells by semicolons.",
            )


def _zone_in(heading: str) -> float | None:
    if not (found := _ZONE.search(heading)):
        return None
    hours, minutes = map(float, found.groups("0"))
    return hours + float(np.copysign(minutes / 60, hours))


def _vague_heading_notices(heading: str | None) -> tuple[Notice, ...]:
    if heading is None or (is_plainly_ghi(heading) and names_light_unit(heading)):
        return ()
    unit = "" if names_light_unit(heading) else ", in W/m²"
    message = f"The column {heading[:40]!r} was taken as global light on the horizontal{unit}."
    return (Notice("weather_column_assumed", message),)
