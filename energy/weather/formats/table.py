"""A line of headings over rows with a time and light, which several formats come down to."""

import re
from dataclasses import dataclass

from energy.arrays import Floats, Times
from energy.weather.calendar import step_of
from energy.weather.formats.headings import quantity_columns, stamp_columns
from energy.weather.record import unusable
from energy.weather.stamps import read_stamps
from energy.weather.text import HEAD_LINES, Sheet
from energy.weather.units import converted

_LOOKS_DATED = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")


@dataclass(frozen=True, eq=False)
class Table:
    """Stamps as they are written, and values in the units of `Weather`."""

    stamps: Times
    #: Whether the stamps named their zone, and so are now in UTC.
    zoned: bool
    values: dict[str, Floats]
    #: Each column's heading, with its unit wherever the file gives it.
    headings: dict[str, str]


def find_table(sheet: Sheet, *, unit_pattern: str | None = None) -> Table | None:
    """`unit_pattern` finds a column's unit in the file's header, with {} for its heading."""
    for index in range(min(HEAD_LINES, len(sheet.lines) - 1)):
        cells, below = sheet.row(index), sheet.row(index + 1)
        quantities = quantity_columns(cells)
        if not ("ghi" in quantities or {"dni", "dhi"} <= set(quantities)):
            continue
        # A data frame's index is saved with no heading.
        unnamed = {"date": 0} if not cells[0] and _LOOKS_DATED.match(below[0]) else {}
        if stamps := stamp_columns(cells) or unnamed:
            return _read(sheet, index, stamps, quantities, unit_pattern)
    return None


def _read(
    sheet: Sheet,
    index: int,
    stamps: dict[str, int],
    quantities: dict[str, int],
    unit_pattern: str | None,
) -> Table:
    _require_even_rows(sheet, index)
    cells, below = sheet.row(index), sheet.row(index + 1)
    columns = sheet.columns(index + 1, stamps | quantities)
    has_units_line = sheet.line_numbers[index + 1] not in columns.line_numbers[:1]
    headings = {}
    for name, position in (stamps | quantities).items():
        unit = "".join(below[position : position + 1]) if has_units_line else ""
        pattern = unit_pattern and unit_pattern.format(re.escape(cells[position][:60]))
        if pattern and (found := re.search(pattern, sheet.top)):
            unit = found[1]
        headings[name] = f"{cells[position][:120]} {unit[:40]}".strip()
    times, zoned = read_stamps(columns)
    step = step_of(times)
    values = {
        name: converted(name, columns.numbers(name), headings[name], step_minutes=step)
        for name in quantities
    }
    return Table(times, zoned, values, headings)


def _require_even_rows(sheet: Sheet, heading: int) -> None:
    """Decimal commas between commas would move values into the wrong columns."""
    width = len(sheet.row(heading))
    for index in range(heading + 1, len(sheet.lines), len(sheet.lines) // 500 + 1):
        if any(cell.isdigit() for cell in sheet.row(index, width)):
            raise unusable(
                "format",
                f"Line {sheet.line_numbers[index]} of the weather file has more cells than its "
                f"{width} headings. With decimal commas, separate the cells by semicolons.",
            )
