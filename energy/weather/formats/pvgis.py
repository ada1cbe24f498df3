"""PVGIS's typical year, hourly series and monthly sums, as CSV or JSON. Stamps are in UTC."""

import json
import re

import numpy as np

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.site import Site
from energy.weather.checks import require_a_year
from energy.weather.record import (
    MonthlyRecord,
    Record,
    instants,
    read_quantities,
    site_in_header,
    weather_error,
)
from horizon.tables import Columns, Table, label, parse_number
from horizon.text import Text, sentences

_HEADINGS = {
    "time": ["time(utc)", "time", "hora(utc)", "hora", "fecha", "fecha y hora", "tiempo"],
    "ghi": ["g(h)", "g(i)"],
    "dni": ["gb(n)"],
    "dhi": ["gd(h)", "gd(i)"],
    "beam": ["gb(i)"],
    "temp_air": ["t2m"],
    "wind_speed": ["ws10m"],
}
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)")
_JSON_KEYS = re.compile(r'"(tmy_hourly|hourly|G\(h\)|H\(h\)_m)"')
_PLACE = ("latitude", "longitude", "elevation")


def read_csv(table: Table) -> Record | None:
    """Read a typical year or an hourly series. The terrain's shade is taken to be included."""
    # pvlib's PVGIS readers count on each line's place and text, so they fail on a file that a
    # spreadsheet has saved.
    light = {"g(h)", "g(i)", "gb(i)"}
    heading = table.find(
        lambda labels: bool(light & {*labels} and {*_HEADINGS["time"]} & {*labels})
    )
    if heading is None:
        return None
    typical = "g(h)" in map(label, table.cells(heading))
    place = [
        table.stated(caption) for caption in ("latitude?", "longitude?", "elevaci[oó]n|elevation")
    ]
    return _record(
        None if np.isnan(place).all() else site_in_header(*place),
        table.columns(heading + 1, table.positions(heading, _HEADINGS)),
        offset=table.stated("irradiance time offset"),
        slope=None if typical else table.stated("slope"),
        includes_horizon=True,
    )


def read_json(table: Table) -> Record | MonthlyRecord | None:
    """Read the reply of the `tmy`, `seriescalc` or `MRcalc` service, or a typical year's rows."""
    # pvlib's PVGIS readers fail on the last two, and do not name a bad cell.
    if not re.match(r"\s*(\[\s*)?\{", table.head) or not _JSON_KEYS.search(table.text):
        return None
    try:
        reply = json.loads(table.text)
        bare = isinstance(reply, list)
        inputs = {"location": {}} if bare else reply["inputs"]
        outputs = {"tmy_hourly": reply} if bare else reply["outputs"]
        *place, offset = (
            parse_number(str(inputs["location"].get(key)))
            for key in (*_PLACE, "irradiance_time_offset")
        )
        site = None if bare else site_in_header(*place)
        if "monthly" in outputs:
            return MonthlyRecord(
                "PVGIS monthly", site, _monthly_means(outputs["monthly"]), "kWh/m2/month"
            )
        typical = "tmy_hourly" in outputs
        rows = outputs["tmy_hourly" if typical else "hourly"]
        keys = {name: key for key in rows[0] for name in _HEADINGS if label(key) in _HEADINGS[name]}
        cells = {name: [str(row.get(keys[name])) for row in rows] for name in {"time", *keys}}
        horizon = bool(inputs.get("meteo_data", {}).get("use_horizon", True))
        fixed = inputs.get("mounting_system", {}).get("fixed", {})
        slope = None if typical else parse_number(str(fixed.get("slope", {}).get("value")))
    except EnergyError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        message = Text(
            "The weather file is JSON, but not PVGIS's, or cut short. Download it again."
        )
        raise weather_error("format", message) from error
    columns = Columns(cells, range(1, len(rows) + 1), table.name, row_name=Text("Hour"))
    return _record(site, columns, offset=offset, slope=slope, includes_horizon=horizon)


def _monthly_means(rows: list[dict[str, float]]) -> Floats:
    month = np.array([range(1, 13).index(int(row["month"])) for row in rows])
    sums = np.bincount(month, [float(row["H(h)_m"]) for row in rows], 12)
    counts = np.bincount(month, minlength=12)
    return np.divide(sums, counts, out=np.full(12, np.nan), where=counts > 0)


def _record(
    site: Site | None,
    columns: Columns,
    *,
    offset: float,
    slope: float | None,
    includes_horizon: bool,
) -> Record:
    """`slope` is `None` for a typical year, and NaN for a tracker."""
    stamps = columns.parsed("time", _stamp, Text("a time such as 20200131:2310"))
    year, month, day, hour, minute = stamps.reshape(-1, 5).T
    times = instants(year, month, day, 60 * hour + minute)
    if slope is not None and slope != 0:
        raise _tilted_error(slope, times)
    values = read_quantities(columns)
    if "beam" in columns.cells and "dhi" in values:
        values["ghi"] = columns.numbers("beam") + values["dhi"]
    return Record(
        "PVGIS TMY" if slope is None else "PVGIS hourly",
        site,
        times,
        0.0 if np.isnan(offset) else -offset,
        values,
        includes_horizon,
    )


def _stamp(cell: str) -> tuple[float, ...] | None:
    found = _STAMP.match(cell)
    return tuple(map(float, found.groups())) if found else None


def _tilted_error(slope: float, times: Times) -> EnergyError:
    plane = (
        Text("a tracker or an unstated plane")
        if np.isnan(slope)
        else Text("a plane tilted {slope:g}°", slope=slope)
    )
    message = Text(
        "The weather file is PVGIS hourly data for {plane}, so it lacks the light on the "
        "horizontal. Download it with a fixed slope of 0 and the radiation components, or as a "
        "TMY.",
        plane=plane,
    )
    try:
        require_a_year(times)
    except EnergyError as short:
        return weather_error("too_short", sentences(short.message, message))
    return weather_error("tilted", message)
