"""Reading a horizon file, whatever its format."""

import numpy as np

from horizon.errors import Notice
from horizon.io.convention import settle, to_compass
from horizon.io.hor import read_pvsyst_object
from horizon.io.line import Convention, HorizonLine, unreadable
from horizon.io.plain_csv import read_plain_csv
from horizon.io.pvgis import read_pvgis_csv, read_pvgis_json, read_pvgis_list
from horizon.io.sam import read_sam
from horizon.io.site import named_site
from horizon.io.suneye import read_suneye
from horizon.io.text import Sheet

MAX_BYTES, MAX_LINES = 1_000_000, 40_000
#: Each gives `None` for a file that is not its own. Those with the clearest marks come first.
_READERS = (
    read_pvgis_json,
    read_pvsyst_object,
    read_pvgis_csv,
    read_suneye,
    read_sam,
    read_pvgis_list,
)
#: Eight points round the compass are the fewest that horizon tools take.
_WIDEST_QUIET_GAP = 45.0


def read_horizon(
    data: bytes, name: str, *, convention: Convention | None = None, latitude: float | None = None
) -> HorizonLine:
    """A horizon from any format that is known by its content. Raises `HorizonError`.

    `convention` is for a file that does not say where azimuth 0 is. `latitude` tells which way
    the equator lies, for a file that names no site. `name` is the file's own, for messages and
    as a hint at the program that wrote it.
    """
    sheet = _open(data, name)
    points = next(filter(None, (read(sheet) for read in _READERS)), None) or read_plain_csv(sheet)
    if np.ptp(points.azimuth) > 360:
        message = f"{name} goes more than once round. Give azimuths from 0 to 360 or -180 to 180."
        raise unreadable("horizon_value", message)
    site = named_site(sheet.text)
    latitude = site[0] if site else latitude
    convention, assumed = settle(points, sheet.text, name, stated=convention, latitude=latitude)
    azimuth, altitude = _clockwise(
        to_compass(points.azimuth, convention, latitude), points.altitude
    )
    notices = (*points.notices, *assumed, *_gaps(azimuth, name))
    return HorizonLine(azimuth, altitude, points.format, convention, site, notices, points.sky)


def _open(data: bytes, name: str) -> Sheet:
    if len(data) > MAX_BYTES or max(map(data.count, b"\r\n")) > MAX_LINES:
        message = (
            f"{name} is over the limit of 1 MB or {MAX_LINES:,} lines for a horizon. "
            "A point for each degree is plenty."
        )
        raise unreadable("horizon_too_large", message)
    sheet = Sheet.of(data, name)
    if not sheet.text.strip():
        raise unreadable("horizon_empty", f"{name} is empty. Give rows of azimuth,altitude.")
    if "\0" in sheet.text:
        message = f"{name} is not a text file. Save it as CSV, with columns azimuth,altitude."
        raise unreadable("horizon_format", message)
    return sheet


def _clockwise(bearing: np.ndarray, altitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ordered from 0 to 360, with the two ends of each vertical edge the right way round."""
    if np.sign(np.diff(bearing)).sum() < 0:
        bearing, altitude = bearing[::-1], altitude[::-1]
    turns = (bearing < 0).astype(int) - (bearing > 360)
    bearing = bearing + 360 * turns
    order = np.lexsort((turns, bearing))
    return bearing[order] + 0.0, altitude[order]


def _gaps(azimuth: np.ndarray, name: str) -> tuple[Notice, ...]:
    gaps = np.diff(azimuth, append=azimuth[0] + 360)
    wide = np.flatnonzero(gaps > _WIDEST_QUIET_GAP + 0.01)
    if not len(wide):
        return ()
    places = ", ".join(f"{azimuth[i]:g}° and {azimuth[(i + 1) % len(azimuth)]:g}°" for i in wide)
    message = (
        f"{name} has no points between bearings {places}. The horizon was drawn straight across; "
        "add points there if it is not."
    )
    return (Notice("horizon_gap", message),)
