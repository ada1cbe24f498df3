"""The appliances of a stand-alone system: their table, and the energy and power that they need."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, Literal

import numpy as np

from energy.arrays import Floats
from energy.errors import EnergyError
from horizon.tables import decimal_marks, find_headings, fold, is_ambiguous, parse_number, words
from horizon.text import Text

Supply = Literal["ac", "dc"]
#: A load with no start is centred on this hour, when the battery must supply it.
EVENING = 20
#: The first pattern that a heading fits names its column. Headings may be English or Spanish.
_HEADINGS = {
    "surge": r"surge|arranque|inrush",
    "start_hour": r"start|inicio",
    "energy": r"\bk?wh\b|energ",
    "months": r"^(months?|mes|meses)$",
    "type": r"^(type|kind|supply|tipo|ac ?(or )?dc|dc ?ac|ca ?cc|cc ?ca|current|corriente)\b",
    "hours_per_day": r"hour|hora|\bh\b|\bhrs?\b|\bmin(s|utes|utos)?\b|^time|^tiempo",
    "power_w": r"power|potencia|watt|vatios|\bk?w\b",
    "count": r"count|quantity|qty|^number|^units|cantidad|unidades",
    "name": r"name|appliance|load|device|item|description|nombre|aparato|equipo",
}
_SUPPLIES = {"ac": "ac", "ca": "ac", "alterna": "ac", "dc": "dc", "cc": "dc", "continua": "dc"}
_UNITS: dict[str, dict[str, float]] = {
    "power_w": {"w": 1, "watts": 1, "kw": 1000},
    "hours_per_day": {"h": 1, "hours": 1, "horas": 1}
    | dict.fromkeys(("min", "mins", "minutes", "minutos"), 1 / 60),
    "count": {"x": 1},
    "surge": {"x": 1},
    "start_hour": {"h": 1},
}


@dataclass(frozen=True)
class Load:
    """`count` appliances of `power_w` each. Each draws `surge` times that as it starts."""

    power_w: float
    hours_per_day: float
    type: Supply = "ac"
    count: int = 1
    surge: float = 1.0
    #: On the local standard clock.
    start_hour: float | None = None
    #: Numbered from 1. `None` means all year.
    months: Sequence[int] | None = None


def demand(loads: Sequence[Load], supply: Supply) -> Floats:
    """The Wh that the AC or the DC loads take, as 12 months × 24 hours of a day."""
    table = np.zeros((12, 24))
    for load in loads:
        if load.type == supply:
            in_use = np.isin(np.arange(1, 13), load.months or range(1, 13))
            table += np.outer(in_use, load.count * load.power_w * _running(load))
    return table


def inverter_power(loads: Sequence[Load], simultaneity: float) -> tuple[float, float]:
    """The continuous and the surge power in W that the inverter must give.

    `simultaneity` is the share of the AC loads' power that runs at once. The surge adds the
    hardest single start to that.
    """
    ac = [load for load in loads if load.type == "ac" and load.count and load.hours_per_day]
    if not ac:
        return 0.0, 0.0
    together = simultaneity * sum(load.count * load.power_w for load in ac)
    steady = max(together, *(load.power_w for load in ac))
    return steady, steady + max(load.power_w * (load.surge - 1) for load in ac)


def _running(load: Load) -> Floats:
    """The share of each hour for which the load is on."""
    start = EVENING - load.hours_per_day / 2 if load.start_hour is None else load.start_hour
    edges = np.clip(np.arange(49), start % 24, start % 24 + load.hours_per_day)
    return np.diff(edges).reshape(2, 24).sum(axis=0)


def read_loads(text: str) -> tuple[dict[int, dict[str, Any]], list[str]]:
    """Read a table of loads that has headings for at least the power and the hours a day.

    Returns
    -------
    Each row's filled fields by its line number, in W and hours, and the headings not used.

    Raises
    ------
    EnergyError
        If there are no such headings, or a cell is unclear. The message names its line.
    """
    if not (found := find_headings(text.replace("\0", ""), Text("the loads"), _count_columns)):
        raise loads_error(
            Text(
                "The loads have no heading with a power and hours a day. Give the CSV's text, "
                "with a first line such as name,power_w,hours_per_day,type."
            )
        )
    table, top = found
    headings = with_units = table.cells(top)
    columns = _columns(headings)
    body: dict[int, dict[str, str]] = {}
    for index in range(top + 1, len(table.lines)):
        line, cells = table.line_numbers[index], table.cells(index)
        row = {name: cells[i] for name, i in columns.items() if i < len(cells)}
        row = {name: cell for name, cell in row.items() if cell.strip("-–—")}
        if not body and _is_units(row):
            with_units = table.headings(top, units_at=index)
        elif cells != headings and _is_load(row, cells):
            if any(cells[len(headings) :]):
                raise loads_error(
                    Text(
                        "Line {line} of the loads has more cells than the heading. Put quotes "
                        "around any name or number that holds {separator!r}.",
                        line=line,
                        separator=table.separator,
                    )
                )
            body[line] = row
    marks = decimal_marks(row[name] for row in body.values() for name in row if name in _UNITS)
    rows = {
        line: {
            name: _value(name, row[name], with_units[columns[name]], marks, line) for name in row
        }
        for line, row in body.items()
    }
    unused = [cell for i, cell in enumerate(headings) if cell and i not in columns.values()]
    return rows, unused


def loads_error(message: str) -> EnergyError:
    """The error for a table of loads that cannot be used."""
    return EnergyError("loads_unreadable", message, "loads_csv")


def _words(heading: str) -> str:
    """A heading's words without digits, with camel case such as `hoursPerDay` taken apart."""
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|\d", " ", heading[:100]))


def _columns(headings: list[str]) -> dict[str, int]:
    """Where each field stands. Of two headings that fit, the first counts, unless it is a total."""
    columns: dict[str, int] = {}
    for at, heading in enumerate(map(_words, headings[:50])):
        name = next((name for name, form in _HEADINGS.items() if re.search(form, heading)), None)
        other_period = re.search(r"week|seman|year|anual|per month|standby", heading)
        if name and name != "energy" and "total" not in heading and not other_period:
            columns.setdefault(name, at)
    return columns


def _count_columns(headings: list[str]) -> int:
    columns = _columns(headings)
    return len(columns) if {"power_w", "hours_per_day"} <= columns.keys() else 0


def _is_units(row: dict[str, str]) -> bool:
    has_digits = re.search(r"\d", "".join(row.values()))
    return not has_digits and _words(row.get("power_w", "")) in _UNITS["power_w"]


def _is_load(row: dict[str, str], cells: list[str]) -> bool:
    """Whether a row is a load, rather than a comment, a sum or a caption."""
    first = fold(next((cell for cell in cells if cell), "#"))
    if re.match(r"#(?!\d)|(sub|grand )?(totals?|sum|suma)\b", first):
        return False
    return any(name in row for name in _UNITS)


def _value(name: str, cell: str, heading: str, marks: set[str], line: int) -> Any:
    """A cell as its field's value. `marks` are the decimal marks that the table shows."""
    if name == "name":
        return cell
    if name == "type":
        return _SUPPLIES.get(fold(cell).replace(".", ""), cell)
    if name == "months":
        return _months(cell, line)
    where, text = (
        Text(
            "Line {line} of the loads has {cell!r} for {name}", line=line, cell=cell[:40], name=name
        ),
        fold(cell[:40]),
    )
    if "hour" in name and (clock := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", text)):
        return int(clock[1]) + int(clock[2]) / 60
    units = _UNITS[name]
    found = re.fullmatch(r"\+?([.,]?\d[\d.,' ]*(?:e[-+]?\d\d?)?) ?([a-z]*)", text)
    if not found or (found[2] and found[2] not in units):
        raise loads_error(
            Text("{where}, where a number of 0 or more belongs. Correct it.", where=where)
        )
    unit = found[2] or next((word for word in _words(heading).split() if word in units), "")
    figure = re.sub("[' ]", "", found[1])
    if name == "power_w" and unit != "kw" and is_ambiguous(figure):
        if len(marks) != 1:
            raise loads_error(
                Text(
                    "{where}: the mark could be for thousands or decimals. Leave it out.",
                    where=where,
                )
            )
        figure = figure if figure[-4] in marks else figure[:-4] + figure[-3:]
    if isnan(number := parse_number(figure)):
        raise loads_error(Text("{where}, where a number belongs. Correct it.", where=where))
    return number * units.get(unit, 1)


def _months(cell: str, line: int) -> list[int]:
    """Months from numbers and spans, such as `11-3` for the northern winter."""
    month = r"(1[0-2]|0?[1-9])"
    spans = [re.fullmatch(rf"{month}(?:[-–]{month})?", part) for part in re.split(r"[ ,;]+", cell)]
    months: set[int] = set()
    for span in spans:
        if not span:
            message = Text(
                "Line {line} of the loads has {cell!r} for months. Write them like 5-9.",
                line=line,
                cell=cell[:40],
            )
            raise loads_error(message)
        first, last = int(span[1]), int(span[2] or span[1])
        months |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return sorted(months)
