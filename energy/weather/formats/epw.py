"""EnergyPlus weather: eight header lines, then rows stamped at their end in standard time."""

import numpy as np
import pandas as pd

from energy.weather.calendar import instants
from energy.weather.record import QUANTITIES, Record, site_in_header
from energy.weather.text import Sheet, number

_POSITIONS = {"year": 0, "month": 1, "day": 2, "hour": 3}
_POSITIONS |= {"temp_air": 6, "ghi": 13, "dni": 14, "dhi": 15, "wind_speed": 21}


def read(sheet: Sheet) -> Record | None:
    """An EPW file, including the kind that PVGIS writes."""
    top = sheet.find(lambda labels: labels[0] == "location" and len(labels) >= 10)
    periods = sheet.find(lambda labels: labels[0] == "data periods")
    if top is None or periods is None:
        return None
    header = sheet.row(top)
    # Counted from the end, since a place name may hold a comma.
    last = max(9, *(index for index, cell in enumerate(header) if cell))
    latitude, longitude, zone, elevation = map(number, header[last - 3 : last + 1])
    columns = sheet.columns(periods + 1, _POSITIONS)
    year, month, day, hour = map(columns.numbers, ("year", "month", "day", "hour"))

    # Writers fill the minute field in every possible way, so rows are placed by their order.
    hours = pd.DataFrame({"year": year, "month": month, "day": day, "hour": hour})
    order = hours.groupby(list(hours), dropna=False).cumcount().to_numpy()
    per_hour = number("".join(sheet.row(periods)[2:3]))
    share = (order % per_hour + 0.5) / per_hour if 1 <= per_hour <= 60 else 0.5
    first_hour = 0 if np.any(hour == 0) else 1

    offset = sheet.stated("irradiance time offset")
    from_pvgis = not np.isnan(offset) or "ecmwf/era" in map(str.lower, header)
    if from_pvgis:
        # Its rows are in UTC whatever zone it names, and its offset counts from the hour's end.
        zone = 0.5 if np.isnan(offset) else -0.5 - offset
    return Record(
        "PVGIS TMY" if from_pvgis else "EPW",
        site_in_header(latitude, longitude, elevation),
        instants(year, month, day, 60 * (hour - first_hour + share)),
        zone,
        {name: columns.numbers(name) for name in QUANTITIES},
        includes_horizon=from_pvgis,
    )
