"""Solargis time series: a header of comments, then rows stamped at the middle of their interval."""

import re

import numpy as np

from energy.weather.formats.table import find_table
from energy.weather.record import Record, site_in_header
from energy.weather.text import Sheet, number

_UNIT = r"(?mi)^\W*{} - [^\[\n]*(\[.*?\])"


def read(sheet: Sheet) -> Record | None:
    """The zone and the units are in the header's list of columns."""
    if "solargis" not in sheet.top.lower() or np.isnan(sheet.stated("latitude")):
        return None
    if not (table := find_table(sheet, unit_pattern=_UNIT)):
        return None
    zone = re.search(r"(?i)time reference UTC *([-+]\d+(?:[.,]\d+)?)", sheet.top)
    return Record(
        "Solargis",
        site_in_header(*map(sheet.stated, ("latitude", "longitude", "elevation"))),
        table.stamps,
        number(zone[1]) if zone else None,
        table.values,
    )
