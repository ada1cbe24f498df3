"""Anyone's table with a time and GHI. Its site and its clock are seldom stated."""

import re

import numpy as np

from energy.weather.formats.headings import is_plainly_ghi
from energy.weather.formats.table import Table, find_table
from energy.weather.record import Record
from energy.weather.text import Sheet
from energy.weather.units import names_light_unit
from horizon.errors import Notice

_ZONE = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)\s*(?:([-+]\d\d?)(?::(\d\d))?)?")


def read(sheet: Sheet) -> Record | None:
    """The zone is taken from the stamps or their heading, where either names one."""
    if not (table := find_table(sheet)):
        return None
    zone = 0.0 if table.zoned else _zone_in_heading(table)
    return Record(
        "table", None, table.stamps, zone, table.values, stamps_placed=False, notices=_doubts(table)
    )


def _zone_in_heading(table: Table) -> float | None:
    found = _ZONE.search(" ".join(table.headings.get(name, "") for name in ("date", "time")))
    if not found:
        return None
    hours, minutes = map(float, found.groups("0"))
    return hours + float(np.copysign(minutes / 60, hours))


def _doubts(table: Table) -> tuple[Notice, ...]:
    heading = table.headings.get("ghi")
    if heading is None or (is_plainly_ghi(heading) and names_light_unit(heading)):
        return ()
    unit = "" if names_light_unit(heading) else ", in W/m²"
    message = f"The column {heading[:40]!r} was taken as global light on the horizontal{unit}."
    return (Notice("weather_column_assumed", message),)
