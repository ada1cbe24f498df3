"""The plain horizon table: `azimuth,altitude` in degrees, clockwise from true north."""

import re

import numpy as np

from horizon.lines.line import HorizonLine, unreadable
from horizon.lines.text import split_rows, to_number
from horizon.problems import HorizonError, Notice
from horizon.skymap import Profile

Row = tuple[int, list[str]]

_AZIMUTH = re.compile(r"(?<![a-z])(a[zc]imuth?|azi?|bearing)(?![a-z])")
_ALTITUDE = re.compile(r"(?<![a-z])(altitude|elevation|alt|elev|el)(?![a-z])")
#: Marks of the programs and conventions that count azimuth from the south or the equator.
_FOREIGN = re.compile(
    r"pvsyst|meteonorm|pv\*?sol\b|h_hor|southerly|from (the )?south|south[ -]based"
    r"|\b0 ?°? ?[=:] ?s(outh)?\b|\bs(outh)? ?[=:] ?0\b"
)
_CURE = "Give two columns headed azimuth,altitude, in degrees clockwise from north (0 to 360)."


def write_profile_csv(profile: Profile) -> str:
    rows = zip(profile.azimuth, profile.altitude, strict=True)
    return "azimuth,altitude\n" + "".join(f"{az:g},{round(alt, 2):g}\n" for az, alt in rows)


def read_plain_csv(text: str, name: str) -> HorizonLine:
    if name.lower().endswith(".hor") or _FOREIGN.search(text.lower()):
        raise _other_convention(
            name, "is in another program's format, with azimuths from the south"
        )
    rows = split_rows(text)
    notices: tuple[Notice, ...] = ()
    header = next((i for i, (_, cells) in enumerate(rows) if _columns(cells)), None)
    if header is None:
        body, columns, width = _headless_body(rows, name), (0, 1), 2
        message = f"{name} has no header. It was read as azimuth (clockwise from north), altitude."
        notices = (Notice("horizon_columns_assumed", message),)
    else:
        names = rows[header][1]
        body, columns, width = rows[header + 1 :], _columns(names) or (0, 1), len(names)
        if re.search(r"south|\brad|%", " ".join(names[i] for i in columns).lower()):
            raise _other_convention(name, "has a header that names another convention or unit")
        body = [row for row in body if row[1] != names]
    azimuth, altitude = _points(body, columns, width, name).T
    if azimuth.max() <= 6.3:
        raise _other_convention(name, "has no azimuth over 6.3, so it may be in radians")
    return HorizonLine.through(azimuth, altitude, name, notices)


def _other_convention(name: str, cause: str) -> HorizonError:
    return unreadable("horizon_convention", f"{name} {cause}. {_CURE}")


def _columns(cells: list[str]) -> tuple[int, int] | None:
    """Where azimuth and altitude stand, if this row is a header."""
    azimuth, altitude = (
        [i for i, cell in enumerate(cells) if pattern.search(cell.lower())]
        for pattern in (_AZIMUTH, _ALTITUDE)
    )
    found = len(azimuth) == len(altitude) == 1 and azimuth != altitude
    return (azimuth[0], altitude[0]) if found else None


def _is_comment(row: Row) -> bool:
    """A spreadsheet's errors, such as #REF!, start with the same sign."""
    return row[1][0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/?[AV]", row[1][0])


def _has_number(row: Row) -> bool:
    return not _is_comment(row) and any(to_number(cell) is not None for cell in row[1])


def _headless_body(rows: list[Row], name: str) -> list[Row]:
    """Columns under names that mean nothing here could hold anything, so only bare ones pass."""
    rows = [row for row in rows if not _is_comment(row)]
    if not rows or len(rows[0][1]) != 2 or None in map(to_number, rows[0][1]):
        raise unreadable(
            "horizon_format", f"{name} is not a horizon table that can be read. {_CURE}"
        )
    return rows


def _points(body: list[Row], columns: tuple[int, int], width: int, name: str) -> np.ndarray:
    """Rows of words before the first numbers and after the last are units and notes."""
    numeric = [i for i, row in enumerate(body) if _has_number(row)]
    body = body[numeric[0] : numeric[-1] + 1] if numeric else []
    points = [_point(row, columns, width, name) for row in body if not _is_comment(row)]
    if len(points) < 2:
        raise unreadable("horizon_format", f"{name} has fewer than two points. {_CURE}")
    return np.array(points)


def _point(row: Row, columns: tuple[int, int], width: int, name: str) -> tuple[float, float]:
    line, cells = row
    azimuth, altitude = (to_number(cells[i]) if i < len(cells) else None for i in columns)
    # More numbers than names means decimal commas between separating commas.
    if azimuth is None or altitude is None or any(to_number(c) is not None for c in cells[width:]):
        shown = ", ".join(cells)[:60]
        message = f"Line {line} of {name} ({shown!r}) is not an azimuth and an altitude. {_CURE}"
        raise unreadable("horizon_value", message)
    if azimuth < 0:
        cause = f"has the azimuth {azimuth:g} on line {line}, so it may count from the south"
        raise _other_convention(name, cause)
    if azimuth > 360 or abs(altitude) > 90:
        message = (
            f"Line {line} of {name} has azimuth {azimuth:g} and altitude {altitude:g}. "
            "Give degrees: azimuths from 0 to 360, and altitudes up to 90."
        )
        raise unreadable("horizon_value", message)
    return azimuth, altitude
