"""Reading a horizon file: PVGIS's, PVsyst's, SunEye's, SAM's or a plain table."""

import json
import re

import numpy as np

from horizon.errors import Notice
from horizon.io.convention import find_convention, to_compass
from horizon.io.line import Convention, HorizonLine, Points, horizon_error
from horizon.io.plain_csv import data_rows, read_plain_csv, read_points
from horizon.io.sam import read_sam
from horizon.tables import Row, Table, TableError, fold, parse_number, read_texts
from horizon.text import Text

MAX_BYTES, MAX_LINES = 1_000_000, 40_000
_FEWEST_HEIGHTS = 4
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
    # Each reader returns None for another format. The easiest to recognise come first.
    points = (
        _read_pvgis_json(table)
        or _read_pvsyst_object(table)
        or _read_pvgis_csv(table)
        or _read_suneye(table)
        or read_sam(table)
        or _read_pvgis_list(table)
        or read_plain_csv(table)
    )
    if np.ptp(points.azimuth) > 360:
        message = Text(
            "{name} goes more than once round. Give azimuths from 0 to 360 or -180 to 180.",
            name=name,
        )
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
        message = Text(
            "{name} is over the limit of 1 MB or {max_lines:,} lines for a horizon. A point for "
            "each degree is plenty.",
            name=name,
            max_lines=MAX_LINES,
        )
        raise horizon_error("too_large", message)
    try:
        text = next(filter(str.strip, read_texts(data, name, max_rows=MAX_LINES)), "")
        table = Table(fold(text), name)
    except TableError as error:
        raise horizon_error(error.code, error.message) from error
    if not table.text.strip():
        raise horizon_error(
            "empty", Text("{name} is empty. Give rows of azimuth,altitude.", name=name)
        )
    if "\0" in table.text:
        message = Text(
            "{name} is not a text file. Save it as CSV, with columns azimuth,altitude.", name=name
        )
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
    places = Text(", ").join(
        Text("{start:g}° and {end:g}°", start=azimuth[i], end=azimuth[(i + 1) % len(azimuth)])
        for i in wide
    )
    message = Text(
        "{name} has no points between bearings {places}. The horizon was drawn straight across; "
        "add points there if it is not.",
        name=name,
        places=places,
    )
    return (Notice("horizon_gap", message),)


def _read_pvgis_json(table: Table) -> Points | None:
    """Read the JSON of PVGIS's horizon tool."""
    if not table.text.lstrip().startswith("{"):
        return None
    try:
        profile = json.loads(table.text)["outputs"]["horizon_profile"]
        pairs = [(point.get("a", point.get("a_hor")), point["h_hor"]) for point in profile]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = Text(
            "{name} is not whole JSON with A and H_hor under outputs.horizon_profile. Download it "
            "again from PVGIS's horizon tool (printhorizon).",
            name=table.name,
        )
        raise horizon_error("format", message) from None
    rows = [Row(number, [str(a), str(h)]) for number, (a, h) in enumerate(pairs, 1)]
    name = Text("the horizon_profile in {name}", name=table.name)
    return Points("PVGIS JSON", *read_points(rows, (0, 1), 2, name), "south")


def _read_pvgis_csv(table: Table) -> Points | None:
    """Read the CSV of PVGIS's horizon tool."""
    for index, (_, names) in enumerate(table.rows):
        if names[0] in ("a", "a_hor") and "h_hor" in names:
            rows = data_rows([row for row in table.rows[index:] if row.cells != names])
            points = read_points(rows, (0, names.index("h_hor")), len(names), table.name)
            return Points("PVGIS CSV", *points, "south")
    return None


def _read_pvgis_list(table: Table) -> Points | None:
    """Read one height a line, or all on one line as PVGIS's `userhorizon` takes them."""
    entries = _list_entries(table)
    if len(entries) < _FEWEST_HEIGHTS:
        return None
    heights = np.array([parse_number(cell) for _, (cell,) in entries])
    if not (valid := abs(heights) <= 90).all():
        line, (cell,) = entries[valid.argmin()]
        message = Text(
            "{name} is a list of heights, but line {line} has {cell!r}. Give degrees up to 90, in "
            "equal steps clockwise from north.",
            name=table.name,
            line=line,
            cell=cell[:30],
        )
        raise horizon_error("value", message)
    message = Text(
        "{name} has no azimuths. Its {count} heights were read as PVGIS reads them: one every "
        "{step:.4g}°, clockwise from north.",
        name=table.name,
        count=len(heights),
        step=360 / len(heights),
    )
    notices = (Notice("horizon_list", message),)
    azimuth = np.linspace(0, 360, len(heights), endpoint=False)
    return Points("PVGIS list", azimuth, heights, "north", notices=notices)


def _list_entries(table: Table) -> list[Row]:
    """A row for each entry of a list, or no rows if the file has columns."""
    rows = data_rows(table.rows)
    if len(rows) == 1:
        return [Row(rows[0].line, [cell]) for cell in rows[0].cells]
    lines = zip(table.line_numbers, table.lines, strict=True)
    rows = data_rows([Row(number, [line.strip(" \t;,|\"'")]) for number, line in lines])
    values = np.array([parse_number(cell, thousands=False) for _, (cell,) in rows])
    values = values[~np.isnan(values)]
    if len(values) <= len(rows) / 2:
        return []
    # "10,5" is one height with a decimal comma, unless the whole parts could be azimuths.
    paired = sum(bool(re.fullmatch(r"[^,]+,\d+", cell)) for _, (cell,) in rows)
    steps = np.diff(np.trunc(values))
    ordered = (steps > 0).all() or (steps < 0).all()
    return [] if paired > len(values) / 2 and (ordered or np.abs(values).max() > 90) else rows


def _read_pvsyst_object(table: Table) -> Points | None:
    """Read the file in PVsyst's workspace. Points past the count in NPtsEff are unused slots."""
    block = re.search(r"=pvhorizon\b(.*?)(end of pvobject pvhorizon|\Z)", table.text, re.DOTALL)
    if not block:
        return None
    listed = enumerate(re.findall(r"point_\d+=(.*)", block[1]), 1)
    rows = [Row(number, point.strip().split(",")) for number, point in listed]
    count = re.search(r"nptseff=(\d{1,6})", block[1])
    used = int(count[1]) if count else len(rows)
    if not rows or len(rows) < used:
        message = Text(
            "{name} lacks points of its horizon. Export it from PVsyst as CSV.", name=table.name
        )
        raise horizon_error("format", message)
    points = read_points(rows[:used], (0, 1), 2, Text("the points in {name}", name=table.name))
    return Points("PVsyst", *points, "equator")


def _read_suneye(table: Table) -> Points | None:
    """Read ObstructionElevations.csv by its compass column, which is the same everywhere."""
    starts = (i for i, row in enumerate(table.rows) if row.cells[0].startswith("compass heading"))
    header = next(starts, None)
    if header is None:
        return None
    names = table.rows[header].cells
    rows = data_rows([row for row in table.rows[header:] if row.cells != names])
    # People who fill in this layout themselves leave the columns they don't need empty.
    filled = max((len(row.cells) for row in rows), default=0)
    columns = [i for i, heading in enumerate(names[:filled]) if "eleva" in heading]
    if not columns:
        message = Text(
            "{name} has no elevations. Export ObstructionElevations.csv again.", name=table.name
        )
        raise horizon_error("format", message)
    skylines = [read_points(rows, (0, column), len(names), table.name) for column in columns]
    heights = np.array([altitude for _, altitude in skylines])
    notices: tuple[Notice, ...] = ()
    if spread := np.ptp(heights, axis=0).max():
        message = Text(
            "{name} holds skylines that differ by up to {spread:g}°. The highest was taken at "
            "each azimuth. For one spot, give a file with its skyline alone.",
            name=table.name,
            spread=spread,
        )
        notices = (Notice("horizon_skylines_merged", message),)
    return Points("SunEye", skylines[0][0], heights.max(axis=0), "north", notices=notices)
