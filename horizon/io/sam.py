"""SAM's azimuth-by-altitude table of beam losses.

The first row holds bearings and the first column altitudes, both rising. The rest is loss in per
cent. SAM interpolates bilinearly, extrapolates past the edges, and ignores the corner.
"""

import numpy as np

from horizon.io.line import Points, horizon_error
from horizon.io.plain_csv import data_rows
from horizon.skymap import AZIMUTHS, SHAPE, STEP, SkyMap, cell_of
from horizon.tables import Row, Table, parse_number
from horizon.text import Text

_PER_DEGREE = round(1 / STEP)
_BEARINGS = np.arange(361)
#: The middle of each degree, and both ends so that SAM never extrapolates.
_MIDDLES = np.arange(90) + 0.5
_ALTITUDES = np.r_[0, _MIDDLES, 90]
#: The corner cell of the hourly table holds its minutes, so that it is not read back as a sky.
_HOURLY_MARK = 60
_SAMPLES_PER_HOUR = 30


def write_sam(sky: SkyMap, latitude: float, longitude: float) -> str:
    """The table for weather in steps under an hour: the blocked share of each cell of 1°."""
    blocked = 1 - sky.openness[:, ::_PER_DEGREE].reshape(90, _PER_DEGREE, 360).mean(axis=1)
    return _table(blocked, corner=0)


def write_sam_hourly(sky: SkyMap, latitude: float, longitude: float) -> str:
    """The table for hourly weather: the mean loss of the hour that is centred on each cell.

    SAM looks at the sun once in each time step. With hourly weather it always looks at about the
    same solar times, so its errors at an obstacle's edge do not cancel over the year.
    """
    lat, azimuth = np.radians(latitude), np.radians(_BEARINGS[:-1])
    altitude = np.radians(_MIDDLES)[:, None]
    north, up = np.cos(altitude) * np.cos(azimuth), np.sin(altitude)
    # The sun turns about the pole: `meridian` and `west` span the plane of its daily circle.
    polar, meridian = north * np.cos(lat) + up * np.sin(lat), up * np.cos(lat) - north * np.sin(lat)
    west = -np.cos(altitude) * np.sin(azimuth)
    radius, hour_angle = np.hypot(meridian, west), np.arctan2(west, meridian)
    cos_sunset = -np.tan(lat) * polar / radius
    to_sunset = np.where(cos_sunset > -1, np.arccos(cos_sunset.clip(-1, 1)) - abs(hour_angle), 1)
    # In the hours of sunrise and sunset, SAM takes the middle of the part with the sun up.
    reach = np.minimum(np.radians(7.5), to_sunset)
    visible = np.zeros(hour_angle.shape)
    for part in (np.arange(_SAMPLES_PER_HOUR) + 0.5) / _SAMPLES_PER_HOUR * 2 - 1:
        turned = hour_angle + part * reach
        meridian, east = radius * np.cos(turned), -radius * np.sin(turned)
        north = polar * np.cos(lat) - meridian * np.sin(lat)
        up = polar * np.sin(lat) + meridian * np.cos(lat)
        sun = np.degrees([np.arctan2(east, north), np.arcsin(up.clip(-1, 1))])
        visible += sky.openness[cell_of(*sun)]
    return _table(1 - visible / _SAMPLES_PER_HOUR, corner=_HOURLY_MARK)


def read_sam(table: Table) -> Points | None:
    """Read the table as a whole sky, or return None for another kind of file."""
    rows = data_rows(table.rows)
    if len(rows) < 3 or len(rows[0].cells) < 4:
        return None
    bearings = np.array([parse_number(cell) for cell in rows[0].cells[1:]], float)
    if not (np.diff(bearings) > 0).all() or np.ptp(bearings) < 180:
        return None
    if parse_number(rows[0].cells[0]) == _HOURLY_MARK:
        message = Text(
            "{name} is averaged over each hour of the sun's path, which blurs the obstacles. Give "
            "horizon_sam_subhourly.csv from the same study.",
            name=table.name,
        )
        raise horizon_error("format", message)
    grid = np.array([_losses(row, len(bearings), table.name) for row in rows[1:]])
    grid = grid[np.argsort(grid[:, 0])]
    altitudes, losses = grid[:, 0], grid[:, 1:]
    _check(bearings, altitudes, losses, table.name)
    by_degree = np.array([np.interp(_MIDDLES, altitudes, column) for column in losses.T / 100]).T
    blocked = [np.interp(AZIMUTHS, bearings, row, period=360) for row in _sharpen(by_degree)]
    sky = SkyMap.certain(1 - np.array(blocked))
    profile = sky.profile()
    return Points("SAM table", profile.azimuth.astype(float), profile.altitude, "north", sky=sky)


def _table(blocked: np.ndarray, *, corner: int) -> str:
    """The table's text, from blocked shares at 90 altitudes and at bearings 0 to 359."""
    losses = np.pad(100 * blocked.astype(float).clip(0, 1), ((1, 1), (0, 0)), "edge").round(1)
    rows = [np.r_[corner, _BEARINGS], *np.c_[_ALTITUDES, losses, losses[:, 0]]]
    return "".join(",".join(f"{value:g}" for value in row) + "\n" for row in rows)


def _losses(row: Row, count: int, name: str) -> np.ndarray:
    values = np.array([parse_number(cell) for cell in row.cells], float)
    if len(values) != count + 1 or not ((values >= 0) & (values <= 100)).all() or values[0] > 90:
        message = Text(
            "Line {line} of {name} does not fit a SAM table. Give an altitude from 0 to 90, then "
            "{count} losses from 0 to 100.",
            line=row.line,
            name=name,
            count=count,
        )
        raise horizon_error("value", message)
    return values


def _check(bearings: np.ndarray, altitudes: np.ndarray, losses: np.ndarray, name: str) -> None:
    if not (0 <= bearings[0] <= 45 and 315 <= bearings[-1] <= 360):
        cause = Text(
            "has azimuths from {first:g} to {last:g}", first=bearings[0], last=bearings[-1]
        )
    elif altitudes[0] > 10 or altitudes[-1] < 80:
        cause = Text(
            "has altitudes from {first:g} to {last:g}", first=altitudes[0], last=altitudes[-1]
        )
    elif 0 < losses.max() <= 1 and not np.array_equal(altitudes, _ALTITUDES):
        cause = Text("has no value over 1, so it may hold factors")
    else:
        return
    message = Text(
        "{name} {cause}. A SAM table needs losses in per cent, over azimuths from 0 (north) to "
        "360 and altitudes from 0 to 90.",
        name=name,
        cause=cause,
    )
    raise horizon_error("value", message)


def _sharpen(blocked: np.ndarray) -> np.ndarray:
    """Split rows of 1° into the sky map's, with a cell's blocked part beside its blocked side."""
    around = np.pad(blocked, ((1, 1), (0, 0)), constant_values=((1, 0), (0, 0)))
    lean = (around[:-2] - around[2:])[:, None]
    share = blocked[:, None]
    from_below = np.clip(share * _PER_DEGREE - np.arange(_PER_DEGREE)[:, None], 0, 1)
    cells = np.select([lean > 0.5, lean < -0.5], [from_below, from_below[:, ::-1]], share)
    return cells.reshape(SHAPE[0], -1)
