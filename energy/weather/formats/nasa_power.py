"""NASA POWER's hourly CSV: a header that lists the units, then rows stamped at their start."""

import re

from energy.site import duration
from energy.weather.formats.table import find_table
from energy.weather.record import Record, site_in_header, unusable
from energy.weather.text import Sheet

_UNIT = r"(?mi)^\W*{}\s.*(\(.*\))"


def read(sheet: Sheet) -> Record | None:
    """Its "local solar time" is the whole hour nearest to the longitude, and is the default."""
    if not re.search(r"(?i)nasa/power.*data", sheet.top) or "end header" not in sheet.top.lower():
        return None
    if not (table := find_table(sheet, unit_pattern=_UNIT)):
        raise unusable(
            "missing",
            "The weather file is from NASA POWER, but has no hourly ALLSKY_SFC_SW_DWN. "
            "Download that parameter as hourly CSV, or set `weather` to nasa-power.",
        )
    site = site_in_header(*map(sheet.stated, ("latitude", "longitude", "lat/lon region")))
    in_utc = re.search(r"(?i)through.* in UTC", sheet.top)
    zone = 0 if in_utc else round(site.longitude / 15)
    return Record("NASA POWER", site, table.stamps + duration(minutes=30), zone, table.values)
