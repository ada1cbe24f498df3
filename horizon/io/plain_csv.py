"""A table of azimuths and altitudes, with or without a header. `.hor` files are such tables.

The other formats find and check their rows of points with the functions here.
"""

import re

import numpy as np

from horizon.io.line import Points, horizon_error
from horizon.skymap import Profile
from horizon.tables import Row, Table, is_number, parse_number
from horizon.text import Text, sentences

_ADVICE = Text(
    "Give two columns headed azimuth,altitude, in degrees clockwise from north (0 to 360)."
)
#: The second choice of words counts only where no column has one of the first.
_AZIMUTH = ("a[zc]imuth?|azi?|bearing", "heading|direction|rumbo|direccion|orientacion")
_ALTITUDE = ("altitude?|eleva[tc]ion|alt|elev|el", "height|altura|hohe|hauteur|horizonte?")
_OTHER_UNIT = re.compile(r"\brad|%|magnetic|[(\[_ ](m|ft|gon|grad)[)\]]?$")
#: What spreadsheets and programs write where a number is missing.
_MISSING = re.compile(r"#[a-z/0¡¿]+[!?]|#?n/?[avd]|nan|null|none|-?inf|-+|\?|")


def write_profile_csv(profile: Profile) -> str:
    """The text of profile.csv: azimuth and altitude in degrees, clockwise from north."""
    rows = zip(profile.azimuth, profile.altitude, strict=True)
    return "azimuth,altitude\n" + "".join(f"{az:g},{format_angle(alt)}\n" for az, alt in rows)


def format_angle(degrees: float) -> str:
    """An angle to 0.01°, as every export writes it."""
    return f"{round(degrees, 2):g}"


def read_plain_csv(table: Table) -> Points:
    """Read the columns that the header names, or two bare columns of azimuth and altitude."""
    rows = table.rows
    first = next((i for i, row in enumerate(rows) if _count_numbers(row) >= 2), len(rows))
    header = next((i for i in reversed(range(first)) if _columns(rows[i].cells)), None)
    if header is None:
        azimuth, altitude = read_points(_bare_rows(table), (0, 1), 2, table.name)
    else:
        azimuth, altitude = _read_headed(table, header)
    if abs(azimuth).max() <= 6.3:
        message = Text(
            "{name} has no azimuth over 6.3, so it may be in radians. {advice}",
            name=table.name,
            advice=_ADVICE,
        )
        raise horizon_error("unit", message)
    return Points("azimuth and altitude table", azimuth, altitude, headed=header is not None)


def data_rows(rows: list[Row]) -> list[Row]:
    """The rows without comments, and without the titles and notes above and below the numbers."""
    found = [i for i, row in enumerate(rows) if _is_data(row)]
    return [row for row in rows[found[0] : found[-1] + 1] if not _is_comment(row)] if found else []


def read_points(
    rows: list[Row], columns: tuple[int, int], width: int, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Checked azimuths and altitudes from two `columns` of rows that have `width` headings."""
    if len(rows) < 2:
        raise horizon_error(
            "format", Text("{name} has fewer than two points. {advice}", name=name, advice=_ADVICE)
        )
    points = []
    for line, cells in rows:
        azimuth, altitude = (parse_number("".join(cells[i : i + 1])) for i in columns)
        # More numbers than headings means decimal commas between separating commas.
        if np.isnan(azimuth + altitude) or any(map(is_number, cells[width:])):
            shown = ", ".join(cells)[:60]
            message = Text(
                "Line {line} of {name} ({shown!r}) is not an azimuth and an altitude.",
                line=line,
                name=name,
                shown=shown,
            )
            raise horizon_error("value", sentences(message, _ADVICE))
        if not -180 <= azimuth <= 360 or abs(altitude) > 90:
            message = Text(
                "Line {line} of {name} has azimuth {azimuth:g} and altitude {altitude:g}. Give "
                "degrees: azimuths from 0 to 360 or -180 to 180, and altitudes up to 90.",
                line=line,
                name=name,
                azimuth=azimuth,
                altitude=altitude,
            )
            raise horizon_error("value", message)
        points.append((azimuth, altitude))
    azimuths, altitudes = np.array(points).T
    return azimuths, altitudes


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not _MISSING.fullmatch(row.cells[0])


def _is_data(row: Row) -> bool:
    """Whether a row starts with a number, or with a missing or damaged one."""
    first, *others = row.cells
    if _MISSING.fullmatch(first):
        return bool(first.strip("-")) or any(map(is_number, others))
    if others and re.search(r"\d", first) and all(map(is_number, others)):
        return True
    return bool(re.match(r"[+-]?[.,]?\d", first)) and not re.search("[a-z]{4}", first)


def _count_numbers(row: Row) -> int:
    return 0 if _is_comment(row) else sum(map(is_number, row.cells))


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


def _read_headed(table: Table, header: int) -> tuple[np.ndarray, np.ndarray]:
    names = table.rows[header].cells
    rows = [row for row in table.rows[header:] if row.cells != names and not _is_comment(row)]
    # Rows of words before the first numbers and after the last are units and notes.
    numeric = [i for i, row in enumerate(rows) if _count_numbers(row)]
    rows = rows[numeric[0] : numeric[-1] + 1] if numeric else []
    azimuth, altitude = _columns(names) or (0, 1)
    # Spaces also separate the words of a heading, so then only the order of the headings counts.
    by_order = table.separator == " " and all(len(row.cells) == 2 for row in rows)
    if any(map(_OTHER_UNIT.search, names if by_order else [names[azimuth], names[altitude]])):
        message = Text(
            "The header of {name} names another unit, or magnetic north. {advice}",
            name=table.name,
            advice=_ADVICE,
        )
        raise horizon_error("unit", message)
    if by_order:
        return read_points(rows, (0, 1) if azimuth < altitude else (1, 0), 2, table.name)
    return read_points(rows, (azimuth, altitude), len(names), table.name)


def _bare_rows(table: Table) -> list[Row]:
    """The rows of a table with no header. Columns under unknown headings could hold anything."""
    rows = data_rows(table.rows)
    above = table.rows[: table.rows.index(rows[0])] if rows else []
    names = above[-1] if above and table.separator != " " and not _is_comment(above[-1]) else None
    named = names and len(names.cells) == 2 and not re.search(r"\d", "".join(names.cells))
    if not rows or named or len(rows[0].cells) > 2:
        message = Text(
            "{name} is not a horizon table that can be read: no header names one column of "
            "azimuths and one of altitudes. {advice}",
            name=table.name,
            advice=_ADVICE,
        )
        raise horizon_error("format", message)
    return rows
