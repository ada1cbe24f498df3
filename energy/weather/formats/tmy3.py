"""NREL's TMY3 and SolarAnywhere: a station line, headings, then rows stamped in standard time."""

import re

import numpy as np

from energy.site import duration
from energy.weather.calendar import step_of
from energy.weather.formats.table import find_table
from energy.weather.record import Record, site_in_header
from energy.weather.text import Sheet, number

#: Steps from a stamp to the middle of its interval, by SolarAnywhere's averaging method.
_TO_MIDDLE = {"end": -0.5, "middle": 0.0, "beginning": 0.5, "start": 0.5}


def read(sheet: Sheet) -> Record | None:
    """A stamp is its interval's end, unless the station line names another averaging method."""
    heading = sheet.find(lambda labels: "ghi source" in labels or "observationtime(lst)" in labels)
    station = sheet.find(lambda labels: len(labels) >= 7 and not np.isnan(number(labels[4])))
    if heading is None or station is None or station > heading:
        return None
    if not (table := find_table(sheet)):
        return None
    zone, latitude, longitude, elevation = map(number, sheet.row(station)[3:7])
    method = re.search(rf"averaging method: *({'|'.join(_TO_MIDDLE)})", sheet.top.lower())
    to_middle = _TO_MIDDLE[method[1] if method else "end"] * step_of(table.stamps)
    return Record(
        "TMY3" if "ghi source" in sheet.top.lower() else "SolarAnywhere",
        site_in_header(latitude, longitude, elevation),
        table.stamps + duration(minutes=to_middle),
        zone,
        table.values,
    )
