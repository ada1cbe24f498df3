"""NREL's TMY2: fixed columns, stamped at the hour's end in standard time."""

import re

from energy.weather.calendar import instants
from energy.weather.record import QUANTITIES, Record, site_in_header
from energy.weather.text import Columns, Sheet

_STATION = re.compile(
    r"(?mi)^\W*\d{5} .{20,30}? ([-+]?\d\d?) +([NS]) +(\d\d?) +(\d\d?) +([EW]) *(\d{1,3}) +(\d\d?)"
    r" +(-?\d+)"
)
#: Where each field starts and ends, counted from the year.
_FIELDS = {"year": (0, 2), "month": (2, 4), "day": (4, 6), "hour": (6, 8)}
_FIELDS |= {"ghi": (16, 20), "dni": (22, 26), "dhi": (28, 32)}
_FIELDS |= {"temp_air": (66, 70), "wind_speed": (94, 97)}


def read(sheet: Sheet) -> Record | None:
    """Temperature and wind are in tenths."""
    if not (station := _STATION.search(sheet.top)):
        return None
    zone, north, lat_degrees, lat_minutes, east, lon_degrees, lon_minutes, height = station.groups()
    latitude = (int(lat_degrees) + int(lat_minutes) / 60) * (1 if north in "Nn" else -1)
    longitude = (int(lon_degrees) + int(lon_minutes) / 60) * (1 if east in "Ee" else -1)
    lines = zip(sheet.line_numbers, (line.lstrip(" \t\"'") for line in sheet.lines), strict=True)
    rows = {line_number: line for line_number, line in lines if line[:8].isdigit()}
    cells = {name: [row[a:b] for row in rows.values()] for name, (a, b) in _FIELDS.items()}
    columns = Columns(cells, list(rows))
    year, month, day, hour = map(columns.numbers, ("year", "month", "day", "hour"))
    values = {name: columns.numbers(name) for name in QUANTITIES}
    return Record(
        "TMY2",
        site_in_header(latitude, longitude, float(height)),
        instants(1900 + year, month, day, 60 * hour - 30),
        float(zone),
        values | {name: values[name] / 10 for name in ("temp_air", "wind_speed")},
    )
