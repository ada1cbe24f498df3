"""A list of loads from CSV text, as a spreadsheet saves it."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from energy.errors import EnergyError
from energy.weather.text import folded

FIELD = "off_grid.loads_csv"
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
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_HEAD_LINES = 30


@dataclass(frozen=True)
class LoadsTable:
    """Each row's fields by its line number, and the headings that were not used."""

    rows: dict[int, dict[str, Any]]
    ignored: list[str]


def read_loads(text: str) -> LoadsTable:
    """Empty cells are left out. Raises `EnergyError` for a cell that is unclear."""
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\0", "")
    lines = re.split(r"\r\n|\r|\n", text.replace("\x1a", ""))
    at, separator = _heading_line(lines)
    headings = _cells(lines[at], separator)
    columns = _columns(headings)
    unused = [cell for i, cell in enumerate(headings) if cell and i not in columns.values()]
    body: dict[int, dict[str, str]] = {}
    for number, line in enumerate(lines[at + 1 :], at + 2):
        cells = _cells(line, separator)
        row = {name: cells[i] for name, i in columns.items() if i < len(cells)}
        row = {name: cell for name, cell in row.items() if cell.strip("-–—")}
        if not body and _words(row.get("power_w", "")) in _UNITS["power_w"] and _no_figures(row):
            headings = [" ".join(pair) for pair in zip_longest(headings, cells, fillvalue="")]
        elif _is_load(row, cells, headings):
            if any(cells[len(headings) :]):
                raise _error(
                    f"Line {number} of the loads has more cells than the heading. Put quotes "
                    f"around any name or number that holds {separator!r}."
                )
            body[number] = row
    figures = [cell for row in body.values() for name, cell in row.items() if name in _UNITS]
    marks = _decimal_marks(figures)
    rows = {
        number: {
            name: _value(name, cell, headings[columns[name]], marks, number)
            for name, cell in row.items()
        }
        for number, row in body.items()
    }
    return LoadsTable(rows, unused)


def _error(message: str) -> EnergyError:
    return EnergyError("loads_unreadable", message, FIELD)


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    # A spreadsheet that expects another separator keeps each line whole, in one quoted cell.
    if cells and cells[0].count(separator) > 1 and not any(cells[1:]):
        cells = next(csv.reader([cells[0]], delimiter=separator))
    return [cell.strip().lstrip("'") if cell[1:2].isdigit() else cell.strip() for cell in cells]


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:100])
    return " ".join(re.findall(r"[a-z]+", folded(spaced)))


def _columns(headings: list[str]) -> dict[str, int]:
    """Of two headings that fit, the first counts, unless it is a total."""
    columns: dict[str, int] = {}
    for at, words in enumerate(map(_words, headings[:50])):
        name = next((name for name, form in _HEADINGS.items() if re.search(form, words)), None)
        other_period = re.search(r"week|seman|year|anual|per month|standby", words)
        if name and name != "energy" and "total" not in words and not other_period:
            columns.setdefault(name, at)
    return columns


def _heading_line(lines: list[str]) -> tuple[int, str]:
    filled = [at for at, line in enumerate(lines) if line.strip(" \t,;")][:_HEAD_LINES]
    for at in filled:
        found = {mark: _columns(_cells(lines[at], mark)) for mark in ";\t|,"}
        separator = max(found, key=lambda mark: len(found[mark]))
        if {"power_w", "hours_per_day"} <= found[separator].keys():
            return at, separator
    raise _error(
        "The loads have no heading with a power and hours a day. Give the CSV's text, with a "
        "first line such as name,power_w,hours_per_day,type."
    )


def _no_figures(row: dict[str, str]) -> bool:
    """As in a line of units under the heading."""
    return not re.search(r"\d", "".join(row.values()))


def _is_load(row: dict[str, str], cells: list[str], headings: list[str]) -> bool:
    """Not a comment, a sum, a repeated heading, or a caption with no figures."""
    first = folded(next((cell for cell in cells if cell), "#"))
    if re.match(r"#(?!\d)|(sub|grand )?(totals?|sum|suma)\b", first) or cells == headings:
        return False
    return any(name in row for name in _UNITS)


def _decimal_marks(cells: list[str]) -> set[str]:
    """Those that some figure shows beyond doubt."""
    figures = (figure for cell in cells for figure in re.findall(r"[\d.,]+", cell)[:1])
    clear = (
        re.search(r"([.,])\d+$", each[:30]) for each in figures if not _GROUPED.fullmatch(each)
    )
    return {found[1] for found in clear if found}


def _value(name: str, cell: str, heading: str, marks: set[str], line: int) -> Any:
    if name == "name":
        return cell
    if name == "type":
        return _SUPPLIES.get(folded(cell).replace(".", ""), cell)
    if name == "months":
        return _months(cell, line)
    where, text = f"Line {line} of the loads has {cell[:40]!r} for {name}", folded(cell[:40])
    if "hour" in name and (clock := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", text)):
        return int(clock[1]) + int(clock[2]) / 60
    units = _UNITS[name]
    found = re.fullmatch(r"\+?([.,]?\d[\d.,' ]*(?:e[-+]?\d\d?)?) ?([a-z]*)", text)
    if not found or (found[2] and found[2] not in units):
        raise _error(f"{where}, where a number of 0 or more belongs. Correct it.")
    unit = found[2] or next((word for word in _words(heading).split() if word in units), "")
    figure = re.sub("[' ]", "", found[1])
    if name == "power_w" and unit != "kw" and _GROUPED.fullmatch(figure):
        if len(marks) != 1:
            raise _error(f"{where}: the mark could be for thousands or decimals. Leave it out.")
        figure = figure if figure[-4] in marks else figure[:-4] + figure[-3:]
    elif re.fullmatch(r"\d{1,3}(,\d{3})+\.\d+|\d{1,3}(\.\d{3})+,\d+", figure):
        figure = re.sub(r"[.,](?=.*[.,])", "", figure)
    try:
        return float(figure.replace(",", ".")) * units.get(unit, 1)
    except ValueError:
        raise _error(f"{where}, where a number belongs. Correct it.") from None


def _months(cell: str, line: int) -> list[int]:
    """Numbers and spans, such as `11-3` for the northern winter."""
    month = r"(1[0-2]|0?[1-9])"
    spans = [re.fullmatch(rf"{month}(?:[-–]{month})?", part) for part in re.split(r"[ ,;]+", cell)]
    months: set[int] = set()
    for span in spans:
        if not span:
            message = f"Line {line} of the loads has {cell[:40]!r} for months. Write them like 5-9."
            raise _error(message)
        first, last = int(span[1]), int(span[2] or span[1])
        months |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return sorted(months)
