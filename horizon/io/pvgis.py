"""PVGIS: the list of heights that it takes, and the CSV and JSON of its horizon tool."""

import json
import re

import numpy as np

from horizon.errors import Notice
from horizon.io.line import Points, unreadable
from horizon.io.table import data_rows, read_columns
from horizon.io.text import Row, Sheet, degrees, to_number
from horizon.skymap import SkyMap

_FEWEST_HEIGHTS = 4


def write_pvgis(sky: SkyMap, latitude: float, longitude: float) -> str:
    """One height a line, in equal steps clockwise from north. The format has no heading."""
    return "".join(f"{degrees(altitude)}\n" for altitude in sky.profile().altitude)


def read_pvgis_json(sheet: Sheet) -> Points | None:
    if not sheet.text.lstrip().startswith("{"):
        return None
    try:
        profile = json.loads(sheet.text)["outputs"]["horizon_profile"]
        pairs = [(point.get("a", point.get("a_hor")), point["h_hor"]) for point in profile]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = (
            f"{sheet.name} is not whole JSON with A and H_hor under outputs.horizon_profile. "
            "Download it again from PVGIS's horizon tool (printhorizon)."
        )
        raise unreadable("horizon_format", message) from None
    body = [Row(number, [str(a), str(h)]) for number, (a, h) in enumerate(pairs, 1)]
    name = f"the horizon_profile in {sheet.name}"
    return Points("PVGIS JSON", *read_columns(body, (0, 1), 2, name), "south")


def read_pvgis_csv(sheet: Sheet) -> Points | None:
    for index, (_, names) in enumerate(sheet.rows):
        if names[0] in ("a", "a_hor") and "h_hor" in names:
            body = data_rows([row for row in sheet.rows[index:] if row.cells != names])
            columns = read_columns(body, (0, names.index("h_hor")), len(names), sheet.name)
            return Points("PVGIS CSV", *columns, "south")
    return None


def read_pvgis_list(sheet: Sheet) -> Points | None:
    """One height a line, or all on one line as PVGIS's `userhorizon` takes them."""
    cells = _listed(sheet)
    if len(cells) < _FEWEST_HEIGHTS:
        return None
    for line, (cell,) in cells:
        height = to_number(cell)
        if height is None or abs(height) > 90:
            message = (
                f"{sheet.name} is a list of heights, but line {line} has {cell[:30]!r}. "
                "Give degrees up to 90, in equal steps clockwise from north."
            )
            raise unreadable("horizon_value", message)
    step = 360 / len(cells)
    message = (
        f"{sheet.name} has no azimuths. Its {len(cells)} heights were read as PVGIS reads them: "
        f"one every {step:.4g}°, clockwise from north."
    )
    heights = np.array([to_number(cell) for _, (cell,) in cells])
    notices = (Notice("horizon_list", message),)
    azimuth = np.linspace(0, 360, len(cells), endpoint=False)
    return Points("PVGIS list", azimuth, heights, "north", notices=notices)


def _listed(sheet: Sheet) -> list[Row]:
    """A row for each entry, or none where the file has columns."""
    body = data_rows(sheet.rows)
    if len(body) == 1:
        return [Row(body[0].line, [cell]) for cell in body[0].cells]
    lines = enumerate((line.strip(" \t;,|\"'") for line in sheet.text.splitlines()), 1)
    body = data_rows([Row(number, [line]) for number, line in lines if line])
    entries = [row.cells[0] for row in body]
    values = [value for value in map(to_number, entries) if value is not None]
    if len(values) <= len(body) / 2:
        return []
    # "10,5" is one height with a decimal comma, unless what leads could be azimuths.
    paired = sum(bool(re.fullmatch(r"[^,]+,\d+", entry)) for entry in entries)
    steps = np.diff(np.trunc(values))
    ordered = (steps > 0).all() or (steps < 0).all()
    return [] if paired > len(values) / 2 and (ordered or np.abs(values).max() > 90) else body
