"""Twelve monthly means of GHI, down a column or along a row."""

import re
from itertools import zip_longest

import numpy as np

from energy.weather.formats.plain import quantity_columns
from energy.weather.formats.stamps import month_number
from energy.weather.record import MonthlyRecord, weather_error
from horizon.tables import HEAD_LINES, Table, is_number, parse_number
from horizon.text import Text

_YEAR = list(range(1, 13))
#: A month with its year, or as the date of its first day, which a spreadsheet makes of that.
_DATED = re.compile(
    r"\d{4}[-/](\d\d?)(?:[-/]01(?: 00:00:00)?)?|(?:0?1/)?(\d\d?)/\d{4}|([^\W\d]+)[-/ ]\d{2,4}"
)
_ENERGY = re.compile(r"(?i)wh|mj")


def read_monthly(table: Table) -> MonthlyRecord | None:
    """Read named or numbered months in any order. Twelve bare numbers start in January."""
    if len(table.lines) > HEAD_LINES:
        return None
    rows = [table.cells(index) for index in range(len(table.lines))]
    for grid in (rows, [list(column) for column in zip_longest(*rows, fillvalue="")]):
        if record := _by_month(grid, table.head):
            return record
    # In a single column, a comma can only be a decimal mark.
    for cells in ([line.strip(' \t;,"') for line in table.lines], *rows):
        values = [parse_number(cell) for cell in cells if is_number(cell)]
        others = sum(any(map(is_number, row)) for row in rows)
        if len(values) == 12 and (others == 1 or cells not in rows):
            return MonthlyRecord("monthly means", None, np.array(values), table.head)
    return None


def _month(cell: str) -> int | None:
    dated = _DATED.fullmatch(cell)
    return month_number(next(filter(None, dated.groups())) if dated else cell)


def _by_month(grid: list[list[str]], text: str) -> MonthlyRecord | None:
    """The record, if one of the grid's columns lists the twelve months."""
    columns = [list(column) for column in zip_longest(*grid, fillvalue="")]
    for key, column in enumerate(columns):
        months = [_month(cell) for cell in column]
        rows = [row for row, month in enumerate(months) if month]
        named = sum(column[row][:1].isalpha() for row in rows)
        if sorted(months[row] or 0 for row in rows) == _YEAR:
            order = sorted(rows, key=lambda row: months[row] or 0)
            return _ghi_among(columns[:key] + columns[key + 1 :], order, text)
        if named >= 6:
            lacking = ", ".join(str(month) for month in _YEAR if month not in months)
            cause = (
                Text("lacks month {lacking}", lacking=lacking)
                if lacking
                else Text("has months more than once")
            )
            message = Text(
                "The weather file {cause}. Give one mean of GHI for each of the twelve.",
                cause=cause,
            )
            raise weather_error("too_short" if lacking else "format", message)
    return None


def _ghi_among(columns: list[list[str]], order: list[int], text: str) -> MonthlyRecord:
    """The record from the column that is headed as GHI, or from the only one with numbers."""
    columns = [cells for cells in columns if any(is_number(cells[row]) for row in order)]
    if not columns:
        raise weather_error(
            "missing", Text("The weather file has twelve months, but no GHI beside them.")
        )
    headings = [" ".join(cells[max(min(order) - 2, 0) : min(order)]) for cells in columns]
    nearest = [cells[min(order) - 1] if min(order) else "" for cells in columns]
    in_energy = [index for index, heading in enumerate(headings) if _ENERGY.search(heading)]
    chosen = quantity_columns(nearest).get("ghi", quantity_columns(headings).get("ghi"))
    if chosen is None and (len(columns) == 1 or len(in_energy) == 1):
        chosen = in_energy[0] if in_energy else 0
    if chosen is None or (not all(headings) and len(columns) > 1):
        raise weather_error(
            "format",
            Text(
                "The weather file has {columns} series of monthly values. Give each a heading, "
                "with GHI over the global light on the horizontal. With decimal commas, separate "
                "the cells by semicolons.",
                columns=len(columns),
            ),
        )
    ghi = np.array([parse_number(columns[chosen][row]) for row in order])
    return MonthlyRecord(
        "monthly means", None, ghi, f"{nearest[chosen]}\n{headings[chosen]}\n{text}"
    )
