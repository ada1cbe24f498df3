"""NSRDB and SAM CSV: the site's names and values on two lines, headings, then rows."""

import numpy as np

from energy.weather.calendar import instants
from energy.weather.formats.headings import quantity_columns
from energy.weather.record import QUANTITIES, Record, site_in_header
from energy.weather.text import Sheet, number

_SITE = {
    "latitude": ["latitude", "lat", "latitud"],
    "longitude": ["longitude", "lon", "long", "lng", "longitud"],
    "zone": ["time zone", "timezone", "tz", "zona horaria", "huso horario"],
    "elevation": ["elevation", "elev", "el", "site elevation", "elevacion", "altitud"],
}
_HEADINGS = {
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


def read(sheet: Sheet) -> Record | None:
    """With a Minute column a row stands at that instant; without, it starts at its hour."""
    top = sheet.find(lambda labels: _names(labels, _SITE, "latitude", "longitude"))
    heading = sheet.find(lambda labels: _names(labels, _HEADINGS, "month", "day", "hour"))
    if top is None or heading is None or heading < top + 2:
        return None
    given = dict(enumerate(sheet.row(top + 1)))
    where = sheet.positions(top, _SITE)
    latitude, longitude, zone, elevation = (number(given.get(where.get(n, -1), "")) for n in _SITE)
    positions = quantity_columns(sheet.row(heading)) | sheet.positions(heading, _HEADINGS)
    columns = sheet.columns(heading + 1, positions)
    values = {name: columns.numbers(name) for name in columns.cells}
    hour = values["hour"]
    first_hour = 1 if np.any(hour == 24) and not np.any(hour == 0) else 0
    minutes = 60 * (hour - first_hour) + values.get("minute", 30)
    year = values.get("year", np.zeros_like(hour))
    return Record(
        "NSRDB/SAM CSV",
        site_in_header(latitude, longitude, elevation),
        instants(year, values["month"], values["day"], minutes),
        zone,
        {name: values[name] for name in QUANTITIES if name in values},
    )


def _names(labels: list[str], aliases: dict[str, list[str]], *wanted: str) -> bool:
    return all(set(aliases[name]) & set(labels) for name in wanted)
