"""NREL's TMY3: a station line, headings, then rows stamped at their end in standard time."""

import re

import numpy as np

from energy.arrays import Floats
from energy.site import duration
from energy.weather.calendar import instants, step_of
from energy.weather.record import QUANTITIES, Record, site_in_header
from energy.weather.text import Columns, Sheet, number

_HEADINGS = {
    "date": ["date"],
    "time": ["time"],
    "ghi": ["ghi"],
    "dni": ["dni"],
    "dhi": ["dhi"],
    "temp_air": ["dry bulb"],
    "wind_speed": ["wspd"],
}
_DATE = re.compile(r"\s*(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})")
_TIME = re.compile(r"(?i)(\d\d?)[:.](\d\d)(?::\d\d)?\s*(?:([ap])\.?\s?m\.?)?\s*$")


def read(sheet: Sheet) -> Record | None:
    """A TMY3 file, or another maker's in the same layout."""
    heading = sheet.find(lambda labels: {"date", "time", "ghi source"} <= set(labels))
    station = sheet.find(lambda labels: len(labels) >= 7 and not np.isnan(number(labels[4])))
    if heading is None or station is None or station > heading:
        return None
    zone, latitude, longitude, elevation = map(number, sheet.row(station)[3:7])
    columns = sheet.columns(heading + 1, sheet.positions(heading, _HEADINGS))
    ends = instants(*_dates(columns), _minutes(columns))
    return Record(
        "TMY3",
        site_in_header(latitude, longitude, elevation),
        ends - duration(minutes=step_of(ends) / 2),
        zone,
        {name: columns.numbers(name) for name in QUANTITIES if name in columns.cells},
    )


def _dates(columns: Columns) -> tuple[Floats, Floats, Floats]:
    """Year, month and day. A spreadsheet may have reordered them, which a whole year shows."""
    first, second, third = np.array(columns.parts("date", _DATE), float).reshape(-1, 3).T
    if np.all(first > 31):
        return first, second, third
    year = np.where(third < 100, third + np.where(third < 50, 2000, 1900), third)
    day_first = np.sum(first > 12) > np.sum(second > 12)
    return (year, second, first) if day_first else (year, first, second)


def _minutes(columns: Columns) -> Floats:
    minutes = []
    for hour, minute, half in columns.parts("time", _TIME):
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        minutes.append(60 * hours + int(minute))
    since_midnight = np.array(minutes, float)
    # A spreadsheet turns 24:00 into 00:00 and leaves the date as it was.
    dates = np.array(columns.cells["date"])
    return np.where((since_midnight == 0) & (dates == np.roll(dates, 1)), 1440, since_midnight)
