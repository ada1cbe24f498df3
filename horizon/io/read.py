"""Reading a horizon file, whatever its format."""

import re

import numpy as np

from horizon.errors import Notice
from horizon.io import formats
from horizon.io.convention import find_convention, to_compass
from horizon.io.line import Convention, HorizonLine, horizon_error
from horizon.io.plain_csv import read_plain_csv
from horizon.io.sam import read_sam
from horizon.tables import Table, TableError, fold, parse_number, read_texts

MAX_BYTES, MAX_LINES = 1_000_000, 40_000
#: The formats that are easiest to recognise come first, and the last one takes any file.
_READERS = (
    formats.read_pvgis_json,
    formats.read_pvsyst_object,
    formats.read_pvgis_csv,
    formats.read_suneye,
    read_sam,
    formats.read_pvgis_list,
    read_plain_csv,
)
#: A wider gap gets a notice. Eight points round the compass are the fewest that other tools take.
_MAX_GAP_DEGREES = 45.0
_COORDINATE = (
    r"(?: ?\([a-z. °]{0,20}\))?[ \t\"':=,;|.]{1,12}"
    # A value in degrees and minutes is ignored, rather than read as whole degrees.
    r"([+-]?\d{1,3}(?:[.,]\d+)?)(?![.,]?\d|\s?[°o:] ?\d| \d+')(?: ?°)?(?: ?([nsewo])(?![a-z]))?"
)


def read_horizon(
    data: bytes, name: str, *, convention: Convention | None = None, latitude: float | None = None
) -> HorizonLine:
    """Read a horizon file, whose format is recognised by its content.

    Parameters
    ----------
    data, name
        The file's content and name. The name is for messages, and may name the file's program.
    convention
        Where azimuth 0 is, for a file that does not say.
    latitude
        Degrees north. It tells which way the equator lies, for a file that names no site.

    Returns
    -------
    The points in degrees, ordered clockwise from true north.

    Raises
    ------
    HorizonError
        If the file cannot be read, or its convention is unknown or contradicted.
    """
    table = _open(data, name)
    points = next(filter(None, (read(table) for read in _READERS)))
    if np.ptp(points.azimuth) > 360:
        message = f"{name} goes more than once round. Give azimuths from 0 to 360 or -180 to 180."
        raise horizon_error("value", message)
    site = _named_site(table.text)
    latitude = site[0] if site else latitude
    convention, assumed = find_convention(points, table, given=convention, latitude=latitude)
    bearing = to_compass(points.azimuth, convention, latitude)
    azimuth, altitude = _clockwise(bearing, points.altitude)
    notices = (*points.notices, *assumed, *_gap_notices(azimuth, name))
    return HorizonLine(azimuth, altitude, points.format, convention, site, notices, points.sky)


def _open(data: bytes, name: str) -> Table:
    """The file, or a workbook's first sheet that holds anything, in lower case."""
    if len(data) > MAX_BYTES or max(map(data.count, b"\r\n")) > MAX_LINES:
        message = (
            f"{name} is over the limit of 1 MB or {MAX_LINES:,} lines for a horizon. "
            "A point for each degree is plenty."
        )
        raise horizon_error("too_large", message)
    try:
        text = next(filter(str.strip, read_texts(data, name, max_rows=MAX_LINES)), "")
        table = Table(fold(text), name)
    except TableError as error:
        raise horizon_error(error.code, error.message) from error
    if not table.text.strip():
        raise horizon_error("empty", f"{name} is empty. Give rows of azimuth,altitude.")
    if "\0" in table.text:
        message = f"{name} is not a text file. Save it as CSV, with columns azimuth,altitude."
        raise horizon_error("format", message)
    return table


def _named_site(text: str) -> tuple[float, float] | None:
    """The latitude and longitude that a file states in decimal degrees."""
    site = []
    for caption in ("lat(?:itude?)?", "lon(?:g|gitude?)?"):
        if not (found := re.search(rf"\b{caption}{_COORDINATE}", text)):
            return None
        value = parse_number(found[1])
        site.append(-abs(value) if found[2] in ("s", "w", "o") else value)
    latitude, longitude = site
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _clockwise(bearing: np.ndarray, altitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the points from 0 to 360, keeping the two ends of each vertical edge in order."""
    if np.sign(np.diff(bearing)).sum() < 0:
        bearing, altitude = bearing[::-1], altitude[::-1]
    turns = (bearing < 0).astype(int) - (bearing > 360)
    bearing = bearing + 360 * turns
    order = np.lexsort((turns, bearing))
    return bearing[order] + 0.0, altitude[order]


def _gap_notices(azimuth: np.ndarray, name: str) -> tuple[Notice, ...]:
    gaps = np.diff(azimuth, append=azimuth[0] + 360)
    wide = np.flatnonzero(gaps > _MAX_GAP_DEGREES + 0.01)
    if not len(wide):
        return ()
    places = ", ".join(f"{azimuth[i]:g}° and {azimuth[(i + 1) % len(azimuth)]:g}°" for i in wide)
    message = (
        f"{name} has no points between bearings {places}. The horizon was drawn straight across; "
        "add points there if it is not."
    )
    return (Notice("horizon_gap", message),)
