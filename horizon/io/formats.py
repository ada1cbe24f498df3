"""Readers of the horizon files of PVGIS, PVsyst and Solmetric's SunEye.

Each takes a table in lower case, and returns None for a file that is not its own.
"""

import json
import re

import numpy as np

from horizon.errors import Notice
from horizon.io.line import Points, horizon_error
from horizon.io.plain_csv import data_rows, read_points
from horizon.tables import Row, Table, parse_number

_FEWEST_HEIGHTS = 4


def read_pvgis_json(table: Table) -> Points | None:
    """Read the JSON of PVGIS's horizon tool."""
    if not table.text.lstrip().startswith("{"):
        return None
    try:
        profile = json.loads(table.text)["outputs"]["horizon_profile"]
        pairs = [(point.get("a", point.get("a_hor")), point["h_hor"]) for point in profile]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = (
            f"{table.name} is not whole JSON with A and H_hor under outputs.horizon_profile. "
            "Download it again from PVGIS's horizon tool (printhorizon)."
        )
        raise horizon_error("format", message) from None
    rows = [Row(number, [str(a), str(h)]) for number, (a, h) in enumerate(pairs, 1)]
    name = f"the horizon_profile in {table.name}"
    return Points("PVGIS JSON", *read_points(rows, (0, 1), 2, name), "south")


def read_pvgis_csv(table: Table) -> Points | None:
    """Read the CSV of PVGIS's horizon tool."""
    for index, (_, names) in enumerate(table.rows):
        if names[0] in ("a", "a_hor") and "h_hor" in names:
            rows = data_rows([row for row in table.rows[index:] if row.cells != names])
            points = read_points(rows, (0, names.index("h_hor")), len(names), table.name)
            return Points("PVGIS CSV", *points, "south")
    return None


def read_pvgis_list(table: Table) -> Points | None:
    """Read one height a line, or all on one line as PVGIS's `userhorizon` takes them."""
    entries = _list_entries(table)
    if len(entries) < _FEWEST_HEIGHTS:
        return None
    heights = np.array([parse_number(cell) for _, (cell,) in entries])
    if not (valid := abs(heights) <= 90).all():
        line, (cell,) = entries[valid.argmin()]
        message = (
            f"{table.name} is a list of heights, but line {line} has {cell[:30]!r}. "
            "Give degrees up to 90, in equal steps clockwise from north."
        )
        raise horizon_error("value", message)
    message = (
        f"{table.name} has no azimuths. Its {len(heights)} heights were read as PVGIS reads them: "
        f"one every {360 / len(heights):.4g}°, clockwise from north."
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


def read_pvsyst_object(table: Table) -> Points | None:
    """Read the file in PVsyst's workspace. Points past the count in NPtsEff are unused slots."""
    block = re.search(r"=pvhorizon\b(.*?)(end of pvobject pvhorizon|\Z)", table.text, re.DOTALL)
    if not block:
        return None
    listed = enumerate(re.findall(r"point_\d+=(.*)", block[1]), 1)
    rows = [Row(number, point.strip().split(",")) for number, point in listed]
    count = re.search(r"nptseff=(\d{1,6})", block[1])
    used = int(count[1]) if count else len(rows)
    if not rows or len(rows) < used:
        message = f"{table.name} lacks points of its horizon. Export it from PVsyst as CSV."
        raise horizon_error("format", message)
    points = read_points(rows[:used], (0, 1), 2, f"the points in {table.name}")
    return Points("PVsyst", *points, "equator")


def read_suneye(table: Table) -> Points | None:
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
        message = f"{table.name} has no elevations. Export ObstructionElevations.csv again."
        raise horizon_error("format", message)
    skylines = [read_points(rows, (0, column), len(names), table.name) for column in columns]
    heights = np.array([altitude for _, altitude in skylines])
    notices: tuple[Notice, ...] = ()
    if spread := np.ptp(heights, axis=0).max():
        message = (
            f"{table.name} holds skylines that differ by up to {spread:g}°. The highest was taken "
            "at each azimuth. For one spot, give a file with its skyline alone."
        )
        notices = (Notice("horizon_skylines_merged", message),)
    return Points("SunEye", skylines[0][0], heights.max(axis=0), "north", notices=notices)
