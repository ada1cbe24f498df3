"""Meteonorm's `.dat`: a name, the site, three lines of monthly means, then hours with no stamps."""

import re

import numpy as np

from energy.site import REFERENCE_YEAR, duration
from energy.weather.record import Record, site_in_header, unusable
from energy.weather.text import Sheet, number

_POSITIONS = {"ghi": 0, "dhi": 1, "temp_air": 2, "wind_speed": 3}
_YEAR_BY_HOURS = {8760: REFERENCE_YEAR, 8784: 2024}


def read(sheet: Sheet) -> Record | None:
    """Longitude and zone are positive to the west."""
    head = [_numbers(line) for line in sheet.lines[:20]]
    widths = [len(numbers) for numbers in head]
    top = next(
        (i for i, n in enumerate(widths) if 4 <= n <= 8 and widths[i + 1 : i + 4] == [12] * 3), None
    )
    if top is None:
        return None
    # The fifth number is the minutes from an hour's end to the instant that it stands for.
    latitude, west, elevation, zone_west, minutes = [*head[top], -30][:5]
    columns = sheet.columns(top + 4, _POSITIONS)
    hours = len(columns.line_numbers)
    if hours not in _YEAR_BY_HOURS or abs(minutes) > 60:
        raise unusable(
            "too_short" if hours < 8760 else "format",
            f"The Meteonorm file has {hours:,} hourly rows where a year has 8,760, or an altered "
            "header, and no stamps to tell what is missing. Export it again.",
        )
    first = np.datetime64(f"{_YEAR_BY_HOURS[hours]}-01-01T01", "s") + duration(minutes=minutes)
    return Record(
        "Meteonorm",
        site_in_header(latitude, -west, elevation),
        first + np.arange(hours) * duration(hours=1),
        -zone_west,
        {name: columns.numbers(name) for name in _POSITIONS},
    )


def _numbers(line: str) -> list[float]:
    """The header has its own separator, which is not that of the hours."""
    line = line[:500].strip(" \t;,|")
    cells = re.split("[;\t|]" if re.search("[;\t|]", line) else ",", line)
    values = [number(cell.strip(' "')) for cell in cells]
    return [value for value in values if np.isfinite(value)]
