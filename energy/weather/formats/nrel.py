"""The formats of NREL and its programs: EnergyPlus's EPW, TMY3, TMY2, and NSRDB or SAM CSV."""

import re

import numpy as np
import pandas as pd

from energy.site import duration
from energy.weather.formats.plain import quantity_columns, read_series
from energy.weather.record import Record, instants, read_quantities, site_in_header, typical_step
from horizon.tables import Columns, Table, is_number, parse_number

_DATE = ("year", "month", "day", "hour")
_EPW_COLUMNS = {"year": 0, "month": 1, "day": 2, "hour": 3}
_EPW_COLUMNS |= {"temp_air": 6, "ghi": 13, "dni": 14, "dhi": 15, "wind_speed": 21}
#: Steps from a stamp to the middle of its interval, by SolarAnywhere's averaging method.
_TO_MIDDLE = {"end": -0.5, "middle": 0.0, "beginning": 0.5, "start": 0.5}
_TMY2_STATION = re.compile(
    r"(?mi)^\W*\d{5} .{20,30}? ([-+]?\d\d?) +([NS]) +(\d\d?) +(\d\d?) +([EW]) *(\d{1,3}) +(\d\d?)"
    r" +(-?\d+)"
)
#: Where each field starts and ends, counted from the year.
_TMY2_FIELDS = {"year": (0, 2), "month": (2, 4), "day": (4, 6), "hour": (6, 8)}
_TMY2_FIELDS |= {"ghi": (16, 20), "dni": (22, 26), "dhi": (28, 32)}
_TMY2_FIELDS |= {"temp_air": (66, 70), "wind_speed": (94, 97)}
_SAM_SITE = {
    "latitude": ["latitude", "lat", "latitud"],
    "longitude": ["longitude", "lon", "long", "lng", "longitud"],
    "zone": ["time zone", "timezone", "tz", "zona horaria", "huso horario"],
    "elevation": ["elevation", "elev", "el", "site elevation", "elevacion", "altitud"],
}
_SAM_HEADINGS = {
    "year": ["year", "yr", "ano"],
    "month": ["month", "mo", "mes"],
    "day": ["day", "dia"],
    "hour": ["hour", "hr", "hora"],
    "minute": ["minute", "min", "minuto"],
    "ghi": ["ghi", "gh", "global", "global horizontal", "global horizontal irradiance"],
    "dni": ["dni", "dn", "beam", "direct normal", "direct normal irradiance"],
    "dhi": ["dhi", "df", "diffuse", "diffuse horizontal", "diffuse horizontal irradiance"],
    "temp_air": ["temperature", "tdry", "dry bulb", "dry bulb temp", "ambient", "ambient temp"],
    "wind_speed": ["wind speed", "wspd"],
}


def read_epw(table: Table) -> Record | None:
    """Read an EPW file, whose rows are stamped at their end in standard time."""
    # pvlib's read_epw gives half-hourly rows the same stamp, and puts PVGIS's in the wrong zone.
    top = table.find(lambda labels: labels[0] == "location" and len(labels) >= 10)
    periods = table.find(lambda labels: labels[0] == "data periods")
    if top is None or periods is None:
        return None
    header = table.cells(top)
    # Counted from the end, since a place name may hold a comma.
    last = max(9, *(index for index, cell in enumerate(header) if cell))
    latitude, longitude, zone, elevation = map(parse_number, header[last - 3 : last + 1])
    columns = table.columns(periods + 1, _EPW_COLUMNS)
    year, month, day, hour = map(columns.numbers, _DATE)

    # Writers fill the minute field in every possible way, so rows are placed by their order.
    hours = pd.DataFrame({"year": year, "month": month, "day": day, "hour": hour})
    order = hours.groupby(list(hours), dropna=False).cumcount().to_numpy()
    per_hour = parse_number("".join(table.cells(periods)[2:3]))
    share = (order % per_hour + 0.5) / per_hour if 1 <= per_hour <= 60 else 0.5
    first_hour = 0 if np.any(hour == 0) else 1

    offset = table.stated("irradiance time offset")
    from_pvgis = not np.isnan(offset) or "ecmwf/era" in map(str.lower, header)
    if from_pvgis:
        # The rows are in UTC whatever zone is named, and the offset counts from the hour's end.
        zone = 0.5 if np.isnan(offset) else -0.5 - offset
    return Record(
        "PVGIS TMY" if from_pvgis else "EPW",
        site_in_header(latitude, longitude, elevation),
        instants(year, month, day, 60 * (hour - first_hour + share)),
        zone,
        read_quantities(columns),
        includes_horizon=from_pvgis,
    )


def read_tmy3(table: Table) -> Record | None:
    """Read a TMY3 or SolarAnywhere file: a station line, headings, and rows in standard time.

    A stamp is its interval's end, unless the station line names another averaging method.
    """
    # pvlib's read_tmy3 moves 29 February to 1 March. Once a spreadsheet has saved the file, it
    # fails on the dates, and reads midnight a day early. read_solaranywhere takes only a path.
    heading = table.find(lambda labels: "ghi source" in labels or "observationtime(lst)" in labels)
    station = table.find(lambda labels: len(labels) >= 7 and is_number(labels[4]))
    if heading is None or station is None or station > heading:
        return None
    if not (series := read_series(table)):
        return None
    zone, latitude, longitude, elevation = map(parse_number, table.cells(station)[3:7])
    method = re.search(rf"averaging method: *({'|'.join(_TO_MIDDLE)})", table.head.lower())
    to_middle = _TO_MIDDLE[method[1] if method else "end"] * typical_step(series.local_times)
    return Record(
        "TMY3" if "ghi source" in table.head.lower() else "SolarAnywhere",
        site_in_header(latitude, longitude, elevation),
        series.local_times + duration(minutes=to_middle),
        zone,
        series.values,
    )


def read_tmy2(table: Table) -> Record | None:
    """Read a TMY2 file: fixed columns, stamped at the hour's end, with the air in tenths."""
    # pvlib's read_tmy2 takes only a path, allows no title or empty line, and is 30 times slower.
    if not (station := _TMY2_STATION.search(table.head)):
        return None
    zone, north, lat_degrees, lat_minutes, east, lon_degrees, lon_minutes, height = station.groups()
    latitude = (int(lat_degrees) + int(lat_minutes) / 60) * (1 if north in "Nn" else -1)
    longitude = (int(lon_degrees) + int(lon_minutes) / 60) * (1 if east in "Ee" else -1)
    lines = zip(table.line_numbers, (line.lstrip(" \t\"'") for line in table.lines), strict=True)
    rows = {line_number: line for line_number, line in lines if line[:8].isdigit()}
    cells = {name: [row[a:b] for row in rows.values()] for name, (a, b) in _TMY2_FIELDS.items()}
    columns = Columns(cells, list(rows), table.name)
    year, month, day, hour = map(columns.numbers, _DATE)
    values = read_quantities(columns)
    return Record(
        "TMY2",
        site_in_header(latitude, longitude, float(height)),
        instants(1900 + year, month, day, 60 * hour - 30),
        float(zone),
        values | {name: values[name] / 10 for name in ("temp_air", "wind_speed")},
    )


def read_sam(table: Table) -> Record | None:
    """Read an NSRDB or SAM file: the site's names and values on two lines, headings, then rows.

    With a Minute column, a row stands at that instant. Without one, it starts at its hour.
    """
    # pvlib's read_nsrdb_psm4 fails on SAM's own files, which have no Local Time Zone or Minute.
    top = table.find(lambda labels: _has_all(labels, _SAM_SITE, "latitude", "longitude"))
    heading = table.find(lambda labels: _has_all(labels, _SAM_HEADINGS, "month", "day", "hour"))
    if top is None or heading is None or heading < top + 2:
        return None
    given = dict(enumerate(table.cells(top + 1)))
    where = table.positions(top, _SAM_SITE)
    stated = (given.get(where.get(name, -1), "") for name in _SAM_SITE)
    latitude, longitude, zone, elevation = map(parse_number, stated)
    positions = quantity_columns(table.cells(heading)) | table.positions(heading, _SAM_HEADINGS)
    columns = table.columns(heading + 1, positions)
    date = {name: columns.numbers(name) for name in (*_DATE, "minute") if name in positions}
    hour, values = date["hour"], read_quantities(columns)
    first_hour = 1 if np.any(hour == 24) and not np.any(hour == 0) else 0
    minutes = 60 * (hour - first_hour) + date.get("minute", 30)
    year = date.get("year", np.zeros_like(hour))
    return Record(
        "NSRDB/SAM CSV",
        site_in_header(latitude, longitude, elevation),
        instants(year, date["month"], date["day"], minutes),
        zone,
        values,
    )


def _has_all(labels: list[str], aliases: dict[str, list[str]], *wanted: str) -> bool:
    return all(set(aliases[name]) & set(labels) for name in wanted)
