"""Dates and times as people and spreadsheets write them."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from energy.arrays import Floats, Times
from energy.site import REFERENCE_YEAR, duration
from energy.weather.record import instants, weather_error
from horizon.tables import Columns, fold, is_number, parse_number
from horizon.text import Text

_MONTHS = (
    "january enero|february febrero|march marzo|april abril|may mayo|june junio|july julio|"
    "august agosto|september septiembre setiembre|october octubre|november noviembre|"
    "december diciembre"
)
_MONTH_NUMBERS = {
    spelling: month
    for month, names in enumerate(_MONTHS.split("|"), 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
}
_DATE_AND_TIME = re.compile(
    r"(?i)(.*?)[\st_,]+(\d\d?:\d\d.*)|(\d{8})[\st:]?(\d{4}(?:\d\d)?z?|\d\d)"
    r"|(\S{6,}) (\d\d?\.\d\d.*)"
)
_TIME = re.compile(
    r"(?i)(?:\d{4}-\d\d-\d\d[ t])?(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?\s*"
    r"(?:([ap])\.?\s?m\.?)?\s*(z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_EARLIEST, _LATEST = np.datetime64("1900"), np.datetime64("2200")
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")


def month_number(cell: str) -> int | None:
    """1 to 12, from a number or an English or Spanish name."""
    word = fold(cell[:20]).strip(" .'")
    number = parse_number(word)
    return int(number) if number in range(1, 13) else _MONTH_NUMBERS.get(word)


def read_stamps(columns: Columns) -> tuple[Times, bool]:
    """Each row's stamp, and whether the stamps named their zone, in which case they are in UTC.

    The columns are `date` or `time` alone, both, or `month` and `day` with `time`.
    """
    if "month" in columns.cells and "day" in columns.cells:
        month = columns.parsed("month", month_number, Text("a month"))
        year = columns.numbers("year") if "year" in columns.cells else np.zeros_like(month)
        dates = year, month, columns.numbers("day")
    else:
        if not {"date", "time"} <= set(columns.cells):
            cells = columns.cells.get("date") or columns.cells.get("time", [])
            if whole := _from_a_count(cells) or _from_iso(cells):
                return whole
            columns = _split(columns, cells)
        dates = _dates(columns)
    minutes, zones = _minutes(columns, day=dates[2])
    zoned = bool(np.isfinite(zones).any())
    if zoned and np.isnan(zones).any():
        line = columns.line_numbers[int(np.isnan(zones).argmax())]
        message = Text("Line {line} names no time zone, though others do. Add it.", line=line)
        raise weather_error("date", message)
    ahead = (60 * np.nan_to_num(zones)).astype("timedelta64[s]")
    return instants(*dates, minutes) - ahead, zoned


def _from_a_count(cells: list[str]) -> tuple[Times, bool] | None:
    """A spreadsheet's days since 1900, Unix seconds, or the hours of a year from 0 or 1."""
    if not cells or not is_number(cells[0]):
        return None
    counts = np.array([parse_number(cell) for cell in cells])
    if np.all((counts > 10_000) & (counts < 80_000)):
        return _SPREADSHEET_EPOCH + np.rint(counts * 1440).astype("timedelta64[m]"), False
    # Larger numbers are stamps such as 1990013123.
    if np.all((counts > 1e8) & (counts < 1.95e9)):
        return counts.astype(np.int64).astype("datetime64[s]"), True
    if np.all((counts >= 0) & (counts <= 8784)) and counts.max() > 24:
        year = np.datetime64("2024" if len(counts) == 8784 else str(REFERENCE_YEAR), "s")
        return year + (counts * 3600).astype(np.int64) * duration(minutes=1 / 60), False
    return None


def _from_iso(cells: list[str]) -> tuple[Times, bool] | None:
    """Read plain ISO 8601 quickly with NumPy, or return None to leave it to the general parser."""
    if set(map(len, cells)) not in ({16}, {19}) or not _ISO.fullmatch(cells[0]):
        return None
    try:
        with warnings.catch_warnings(action="error"):
            times = np.array(cells, "datetime64[s]")
    except (ValueError, UserWarning):
        return None
    in_order = np.all(times[1:] >= times[:-1] - duration(hours=1))
    return (times, False) if in_order and times[0] >= _EARLIEST and times[-1] < _LATEST else None


def _split(columns: Columns, cells: list[str]) -> Columns:
    """Split one column into `date` and `time`. A spreadsheet writes midnight as the date alone."""
    dates, times = [], []
    shared: dict[str, str] = {}
    for cell in cells:
        found = _DATE_AND_TIME.fullmatch(cell.strip(" '")[:60])
        date, time = (part for part in found.groups() if part is not None) if found else (cell, "0")
        dates.append(shared.setdefault(date, date))
        times.append(shared.setdefault(time, time))
    return replace(columns, cells=columns.cells | {"date": dates, "time": times})


def _date(cell: str) -> tuple[int, int, int] | None:
    """Year, month and day if the cell shows their order, or else its three numbers as they are."""
    text = re.sub(r"[\sT]+\d\d?:\d\d.*", "", cell)
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return int(found[1]), int(found[2]), int(found[3])
    if re.fullmatch(r"\d{5}", text):
        date = pd.Timestamp(_SPREADSHEET_EPOCH) + pd.Timedelta(days=int(text))
        return date.year, date.month, date.day
    numbers = [int(part) for part in re.findall(r"\d{1,4}", text)]
    months = [month for month in map(month_number, re.findall(r"[^\W\d]+", text)) if month]
    if months and len(numbers) == 2:
        year, day = numbers if numbers[0] > 31 else numbers[::-1]
        return year + (0 if year > 99 else 2000 if year < 50 else 1900), months[0], day
    if len(numbers) == 2 and "/" in text:
        return numbers[0], numbers[1], REFERENCE_YEAR
    return (numbers[0], numbers[1], numbers[2]) if len(numbers) == 3 else None


def _dates(columns: Columns) -> tuple[Floats, Floats, Floats]:
    """Year, month and day. Their order is settled by the whole file, where days pass 12."""
    first, second, third = columns.parsed("date", _date, Text("a date")).reshape(-1, 3).T
    iso = first > 31
    # Of two-digit numbers, the year is the one that takes the fewest values.
    if not iso.any() and np.all(third <= 31) and len(set(first)) < min(len(set(third)), 12):
        first, iso = first + 2000, ~iso
    day_first, month_first = (first > 12) & ~iso, (second > 12) & ~iso
    if day_first.any() and month_first.any():
        lines = [columns.line_numbers[int(order.argmax())] for order in (day_first, month_first)]
        raise weather_error(
            "date",
            Text(
                "The file puts the day first on line {line} and the month first on line "
                "{other_line}. Write its dates in one order, such as 2024-01-31.",
                line=lines[0],
                other_line=lines[1],
            ),
        )
    year = np.where(third < 100, third + np.where(third < 50, 2000, 1900), third)
    month, day = (second, first) if day_first.any() else (first, second)
    year, month, day = np.where(iso, (first, second, third), (year, month, day))
    return year, month, day


def _time(cell: str) -> tuple[float, float] | None:
    """Minutes since midnight, and minutes ahead of UTC or NaN."""
    compact = re.sub(r"(?i)^(\d\d?)(\d\d)(?:\d\d)?(z?)$", r"\1:\2\3", cell)
    if not (found := _TIME.fullmatch(compact)):
        return None
    hour, minute, second, half, utc, sign, zone_hour, zone_minute = found.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half in "pP")
    zone = (60 * int(zone_hour) + int(zone_minute)) * (-1 if sign == "-" else 1)
    minutes = 60 * hours + int(minute) + parse_number(second) / 60
    return minutes, np.nan if utc == sign == "0" else zone


def _minutes(columns: Columns, *, day: Floats) -> tuple[Floats, Floats]:
    """Each row's minutes since midnight, and its minutes ahead of UTC or NaN."""
    kinds = {cell: parse_number(cell) for cell in set(columns.cells["time"])}
    counts = np.array(list(kinds.values()))
    # Hours as plain numbers, unless they are 0130 or 1.30 for half past one.
    if np.all(counts <= 24) and not np.any(np.isclose(counts % 1, 0.3)):
        minutes = (1440 if np.all(counts <= 1) else 60) * columns.numbers("time")
        zones = np.full(len(minutes), np.nan)
    else:
        if np.all(counts <= 2400) and np.all(counts % 1 == 0):
            padded = [f"{kinds[cell]:04.0f}" for cell in columns.cells["time"]]
            columns = replace(columns, cells=columns.cells | {"time": padded})
        minutes, zones = columns.parsed("time", _time, Text("a time")).reshape(-1, 2).T
    if "minute" in columns.cells:
        minutes = minutes + columns.numbers("minute")
    # A spreadsheet turns 24:00 into 00:00 and leaves the date as it was.
    closes_day = (minutes == 0) & (day == np.roll(day, 1)) & (np.append(0, minutes[:-1]) > 1200)
    return np.where(closes_day, 1440, minutes), zones
