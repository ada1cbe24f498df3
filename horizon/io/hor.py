"""The horizon files of PVsyst, PV*SOL and Meteonorm. Most are read as plain tables."""

import re

import numpy as np

from horizon.io.convention import to_compass
from horizon.io.line import Convention, Points, unreadable
from horizon.io.table import read_columns
from horizon.io.text import Row, Sheet, degrees
from horizon.skymap import SkyMap


def write_hor(sky: SkyMap, latitude: float, longitude: float) -> str:
    """From -180 to 179, with 0 south in both hemispheres. Meteonorm takes no heading."""
    return _rows(sky, np.arange(-180, 180), "south", latitude, " ")


def write_pvsyst(sky: SkyMap, latitude: float, longitude: float) -> str:
    """PVsyst's standard CSV, in which any line with text is a comment."""
    north = "clockwise, north at 180" if latitude >= 0 else "counterclockwise, north at 0"
    return (
        f"# Shadeline horizon for PVsyst at Latitude {latitude:.5f} Longitude {longitude:.5f}\n"
        f"# Azimuth is 0 towards the equator and west positive. Import it as {north}\n"
        "Azimuth;Height\n"
    ) + _rows(sky, np.arange(-180, 181), "equator", latitude, ";")


def read_pvsyst_object(sheet: Sheet) -> Points | None:
    """The file in PVsyst's workspace. Points past the count in NPtsEff are unused slots."""
    block = re.search(r"=pvhorizon\b(.*?)(end of pvobject pvhorizon|\Z)", sheet.text, re.DOTALL)
    if not block:
        return None
    listed = enumerate(re.findall(r"point_\d+=(.*)", block[1]), 1)
    body = [Row(number, point.strip().split(",")) for number, point in listed]
    count = re.search(r"nptseff=(\d{1,6})", block[1])
    used = int(count[1]) if count else len(body)
    if not body or len(body) < used:
        message = f"{sheet.name} lacks points of its horizon. Export it from PVsyst as CSV."
        raise unreadable("horizon_format", message)
    columns = read_columns(body[:used], (0, 1), 2, f"the points in {sheet.name}")
    return Points("PVsyst", *columns, "equator")


def _rows(
    sky: SkyMap, azimuths: np.ndarray, convention: Convention, latitude: float, separator: str
) -> str:
    heights = sky.profile().altitude[to_compass(azimuths, convention, latitude) % 360]
    return "".join(f"{a}{separator}{degrees(h)}\n" for a, h in zip(azimuths, heights, strict=True))
