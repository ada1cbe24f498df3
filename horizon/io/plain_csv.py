"""Two columns of azimuth and altitude, with or without a header. `.hor` files are such tables."""

import re

from horizon.io.line import Points, unreadable
from horizon.io.table import CURE, data_rows, is_comment, read_columns
from horizon.io.text import Row, Sheet, degrees, to_number
from horizon.skymap import Profile

_AZIMUTH = ("a[zc]imuth?|azi?|bearing", "heading|direction|rumbo|direccion|orientacion")
#: The second choice of words counts only where no column has one of the first.
_ALTITUDE = ("altitude?|eleva[tc]ion|alt|elev|el", "height|altura|hohe|hauteur|horizonte?")
_OTHER_UNIT = re.compile(r"\brad|%|magnetic|[(\[_ ](m|ft|gon|grad)[)\]]?$")


def write_profile_csv(profile: Profile) -> str:
    rows = zip(profile.azimuth, profile.altitude, strict=True)
    return "azimuth,altitude\n" + "".join(f"{az:g},{degrees(alt)}\n" for az, alt in rows)


def read_plain_csv(sheet: Sheet) -> Points:
    rows = sheet.rows
    first = next((i for i, row in enumerate(rows) if _numbers(row) >= 2), len(rows))
    header = next((i for i in reversed(range(first)) if _columns(rows[i].cells)), None)
    if header is None:
        azimuth, altitude = read_columns(_bare_body(sheet), (0, 1), 2, sheet.name)
    else:
        body = _headed_body(rows[header + 1 :], rows[header].cells)
        azimuth, altitude = read_columns(body, *_layout(rows[header], body, sheet), sheet.name)
    if abs(azimuth).max() <= 6.3:
        message = f"{sheet.name} has no azimuth over 6.3, so it may be in radians. {CURE}"
        raise unreadable("horizon_unit", message)
    return Points("azimuth and altitude table", azimuth, altitude, headed=header is not None)


def _numbers(row: Row) -> int:
    return 0 if is_comment(row) else sum(to_number(cell) is not None for cell in row.cells)


def _column(cells: list[str], choices: tuple[str, str]) -> int | None:
    for words in choices:
        found = [i for i, c in enumerate(cells) if re.search(rf"(?<![a-z])({words})(?![a-z])", c)]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _columns(cells: list[str]) -> tuple[int, int] | None:
    """Where azimuth and altitude stand, if this row is a header."""
    azimuth, altitude = _column(cells, _AZIMUTH), _column(cells, _ALTITUDE)
    if azimuth is None or altitude is None or azimuth == altitude:
        return None
    return azimuth, altitude


def _layout(header: Row, body: list[Row], sheet: Sheet) -> tuple[tuple[int, int], int]:
    """The two columns, and how many there are in all."""
    azimuth, altitude = _columns(header.cells) or (0, 1)
    names = [header.cells[azimuth], header.cells[altitude]]
    # Spaces also part the words of a name, so then only the order of the names tells.
    in_words = sheet.separator == " " and all(len(row.cells) == 2 for row in body)
    if any(map(_OTHER_UNIT.search, header.cells if in_words else names)):
        message = f"The header of {sheet.name} names another unit, or magnetic north. {CURE}"
        raise unreadable("horizon_unit", message)
    if in_words:
        return ((0, 1) if azimuth < altitude else (1, 0)), 2
    return (azimuth, altitude), len(header.cells)


def _headed_body(rows: list[Row], names: list[str]) -> list[Row]:
    """Rows of words before the first numbers and after the last are units and notes."""
    rows = [row for row in rows if row.cells != names and not is_comment(row)]
    numeric = [i for i, row in enumerate(rows) if _numbers(row)]
    return rows[numeric[0] : numeric[-1] + 1] if numeric else []


def _bare_body(sheet: Sheet) -> list[Row]:
    """Columns under names that mean nothing here could hold anything, so only bare ones pass."""
    body = data_rows(sheet.rows)
    above = sheet.rows[: sheet.rows.index(body[0])] if body else []
    names = above[-1] if above and sheet.separator != " " and not is_comment(above[-1]) else None
    named = names and len(names.cells) == 2 and not re.search(r"\d", "".join(names.cells))
    if not body or named or len(body[0].cells) > 2:
        message = (
            f"{sheet.name} is not a horizon table that can be read: no header names one column "
            f"of azimuths and one of altitudes. {CURE}"
        )
        raise unreadable("horizon_format", message)
    return body
