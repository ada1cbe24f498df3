"""PVGIS's typical year as CSV or JSON: UTC stamps, plus the header's irradiance time offset."""

import json
import re

import numpy as np

from energy.site import Site
from energy.weather.calendar import instants
from energy.weather.record import QUANTITIES, Record, site_in_header, unusable
from energy.weather.text import Columns, Sheet, label, number

_HEADINGS = {
    "time": ["time(utc)", "time"],
    "ghi": ["g(h)"],
    "dni": ["gb(n)"],
    "dhi": ["gd(h)"],
    "temp_air": ["t2m"],
    "wind_speed": ["ws10m"],
}
_STAMP = re.compile(r"\s*(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)")


def read_csv(sheet: Sheet) -> Record | None:
    """The CSV does not say whether the terrain horizon is in it; by default it is."""
    heading = sheet.find(lambda labels: "g(h)" in labels and bool({*_HEADINGS["time"]} & {*labels}))
    if heading is None:
        return None
    site = site_in_header(*map(sheet.stated, ("latitude", "longitude", "elevation")))
    columns = sheet.columns(heading + 1, sheet.positions(heading, _HEADINGS))
    return _record(site, columns, sheet.stated("irradiance time offset"), includes_horizon=True)


def read_json(sheet: Sheet) -> Record | None:
    """The reply of PVGIS's `tmy` service."""
    if not sheet.text.lstrip().startswith("{") or '"tmy_hourly"' not in sheet.text:
        return None
    try:
        reply = json.loads(sheet.text)
        rows, place = reply["outputs"]["tmy_hourly"], reply["inputs"]["location"]
        keys = {name: key for key in rows[0] for name in _HEADINGS if label(key) in _HEADINGS[name]}
        cells = {name: [str(row.get(keys[name])) for row in rows] for name in {"time", *keys}}
        latitude, longitude, elevation, offset = (
            number(str(place.get(key)))
            for key in ("latitude", "longitude", "elevation", "irradiance_time_offset")
        )
        horizon = bool(reply["inputs"].get("meteo_data", {}).get("use_horizon", True))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        message = "The weather file is PVGIS JSON, but cut short or altered. Download it again."
        raise unusable("format", message) from error
    site = site_in_header(latitude, longitude, elevation)
    columns = Columns(cells, range(1, len(rows) + 1), counted_as="Hour")
    return _record(site, columns, offset, includes_horizon=horizon)


def _record(site: Site, columns: Columns, offset: float, *, includes_horizon: bool) -> Record:
    year, month, day, hour, minute = np.array(columns.parts("time", _STAMP), float).reshape(-1, 5).T
    return Record(
        "PVGIS TMY",
        site,
        instants(year, month, day, 60 * hour + minute),
        0.0 if np.isnan(offset) else -offset,
        {name: columns.numbers(name) for name in QUANTITIES if name in columns.cells},
        includes_horizon,
    )
