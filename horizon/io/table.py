"""Finding the numbers in a table of horizon points, and refusing those that make no sense."""

import re

import numpy as np

from horizon.io.line import unreadable
from horizon.io.text import Row, to_number

CURE = "Give two columns headed azimuth,altitude, in degrees clockwise from north (0 to 360)."
#: What spreadsheets and programs write where a number is missing.
_HOLE = re.compile(r"#[a-z/0¡¿]+[!?]|#?n/?[avd]|nan|null|none|-?inf|-+|\?|")


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not _HOLE.fullmatch(row.cells[0])


def starts_as_data(row: Row) -> bool:
    """With a number, or with what is left of one."""
    first = row.cells[0]
    if _HOLE.fullmatch(first):
        return bool(first.strip("-")) or any(to_number(cell) is not None for cell in row.cells)
    if row.cells[1:] and re.search(r"\d", first) and None not in map(to_number, row.cells[1:]):
        return True
    return bool(re.match(r"[+-]?[.,]?\d", first)) and not re.search("[a-z]{4}", first)


def data_rows(rows: list[Row]) -> list[Row]:
    """Without comments, and without the titles, units and notes above and below the numbers."""
    found = [i for i, row in enumerate(rows) if starts_as_data(row)]
    return [row for row in rows[found[0] : found[-1] + 1] if not is_comment(row)] if found else []


def read_columns(
    body: list[Row], columns: tuple[int, int], width: int, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Azimuths and altitudes, from rows of at most `width` cells."""
    if len(body) < 2:
        raise unreadable("horizon_format", f"{name} has fewer than two points. {CURE}")
    azimuth, altitude = np.array([_point(row, columns, width, name) for row in body]).T
    return azimuth, altitude


def _point(row: Row, columns: tuple[int, int], width: int, name: str) -> tuple[float, float]:
    line, cells = row
    azimuth, altitude = (to_number(cells[i]) if i < len(cells) else None for i in columns)
    # More numbers than names means decimal commas between separating commas.
    if azimuth is None or altitude is None or any(to_number(c) is not None for c in cells[width:]):
        shown = ", ".join(cells)[:60]
        message = f"Line {line} of {name} ({shown!r}) is not an azimuth and an altitude. {CURE}"
        raise unreadable("horizon_value", message)
    if not -180 <= azimuth <= 360 or abs(altitude) > 90:
        message = (
            f"Line {line} of {name} has azimuth {azimuth:g} and altitude {altitude:g}. "
            "Give degrees: azimuths from 0 to 360 or -180 to 180, and altitudes up to 90."
        )
        raise unreadable("horizon_value", message)
    return azimuth, altitude
