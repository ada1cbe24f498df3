"""The files of NASA POWER, Solargis and Meteonorm, for which pvlib has no readers."""

import re

import numpy as np

from energy.site import REFERENCE_YEAR, duration
from energy.weather.formats.plain import read_series
from energy.weather.record import Record, read_quantities, site_in_header, weather_error
from horizon.tables import Table, is_number, parse_number
from horizon.text import Text

#: Where each header gives the unit of a column.
_NASA_POWER_UNIT = r"(?mi)^\W*{}\s.*(\(.*\))"
_SOLARGIS_UNIT = r"(?mi)^\W*{} - [^\[\n]*(\[.*?\])"
_METEONORM_COLUMNS = {"ghi": 0, "dhi": 1, "temp_air": 2, "wind_speed": 3}
_YEAR_BY_HOURS = {8760: REFERENCE_YEAR, 8784: 2024}


def read_nasa_power(table: Table) -> Record | None:
    """Read NASA POWER's hourly CSV, whose rows are stamped at their start.

    Its default clock, "local solar time", is the whole-hour zone nearest to the longitude.
    """
    if not re.search(r"(?i)nasa/power.*data", table.head) or "end header" not in table.head.lower():
        return None
    if not (series := read_series(table, unit_pattern=_NASA_POWER_UNIT)):
        raise weather_error(
            "missing",
            Text(
                "The weather file is from NASA POWER, but has no hourly ALLSKY_SFC_SW_DWN. "
                "Download that parameter as hourly CSV, or set `weather` to nasa-power."
            ),
        )
    site = site_in_header(*map(table.stated, ("latitude", "longitude", "lat/lon region")))
    in_utc = re.search(r"(?i)through.* in UTC", table.head)
    zone = 0 if in_utc else round(site.longitude / 15)
    times = series.local_times + duration(minutes=30)
    return Record("NASA POWER", site, times, zone, series.values)


def read_solargis(table: Table) -> Record | None:
    """Read a Solargis time series, stamped at the middle of each interval in the header's zone."""
    if "solargis" not in table.head.lower() or np.isnan(table.stated("latitude")):
        return None
    if not (series := read_series(table, unit_pattern=_SOLARGIS_UNIT)):
        return None
    zone = re.search(r"(?i)time reference UTC *([-+]\d+(?:[.,]\d+)?)", table.head)
    return Record(
        "Solargis",
        site_in_header(*map(table.stated, ("latitude", "longitude", "elevation"))),
        series.local_times,
        parse_number(zone[1]) if zone else None,
        series.values,
    )


def read_meteonorm(table: Table) -> Record | None:
    """Read Meteonorm's `.dat`: a name, the site, three lines of monthly means, then the hours.

    The hours have no stamps. The longitude and the zone are positive to the west.
    """
    head = [_header_numbers(line) for line in table.lines[:20]]
    widths = [len(numbers) for numbers in head]
    top = next(
        (i for i, n in enumerate(widths) if 4 <= n <= 8 and widths[i + 1 : i + 4] == [12] * 3), None
    )
    if top is None:
        return None
    # The fifth number is the minutes from an hour's end to the instant that it stands for.
    latitude, west, elevation, zone_west, minutes = [*head[top], -30][:5]
    columns = table.columns(top + 4, _METEONORM_COLUMNS)
    hours = len(columns.line_numbers)
    if hours not in _YEAR_BY_HOURS or abs(minutes) > 60:
        raise weather_error(
            "too_short" if hours < 8760 else "format",
            Text(
                "The Meteonorm file has {hours:,} hourly rows where a year has 8,760, or an "
                "altered header, and no stamps to tell what is missing. Export it again.",
                hours=hours,
            ),
        )
    first = np.datetime64(f"{_YEAR_BY_HOURS[hours]}-01-01T01", "s") + duration(minutes=minutes)
    return Record(
        "Meteonorm",
        site_in_header(latitude, -west, elevation),
        first + np.arange(hours) * duration(hours=1),
        -zone_west,
        read_quantities(columns),
    )


def _header_numbers(line: str) -> list[float]:
    """The numbers in a line of Meteonorm's header, which has another separator than the hours."""
    rows = Table(line[:500], Text("the header")).rows
    return [parse_number(cell) for row in rows for cell in row.cells if is_number(cell)]
