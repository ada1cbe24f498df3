"""Solmetric SunEye's ObstructionElevations.csv, which SAM, PVsyst and HelioScope also import."""

import numpy as np

from horizon.errors import Notice
from horizon.io.convention import from_equator
from horizon.io.line import Points, unreadable
from horizon.io.table import data_rows, read_columns
from horizon.io.text import Sheet, degrees
from horizon.skymap import SkyMap

#: Importers look for these labels. They stay the same south of the equator.
_COLUMNS = (
    "Compass Heading (0-360; North=0; East=90)",
    "Southerly Oriented Azimuth (-180 to +180; south=0; East=-90)",
    "Average Elevation (0-90) Session",
    "Maximum Elevation (0-90) Session",
    "Elevation (0-90) Sky01",
)


def write_suneye(sky: SkyMap, latitude: float, longitude: float) -> str:
    """A session of one skyline. SAM insists on 361 rows after `begin data` and the header."""
    bearings = np.arange(361)
    azimuths = from_equator(bearings, latitude)
    heights = [degrees(altitude) for altitude in sky.profile().altitude[bearings % 360]]
    lines = [
        "Session Obstruction Elevations 1.0",
        'Session Name:,"Shadeline"',
        f"Latitude:,{latitude:.5f}",
        f"Longitude:,{longitude:.5f}",
        "Mag Dec:,0",
        "Time Zone:,",
        "",
        '"Written by Shadeline. Headings are true. The second column has 0 towards the equator."',
        "",
        "begin data",
        ",".join(f'"{label}"' for label in _COLUMNS),
        *(f"{b},{a},{h},{h},{h}" for b, a, h in zip(bearings, azimuths, heights, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def read_suneye(sheet: Sheet) -> Points | None:
    """By the compass column, which means the same in both hemispheres."""
    starts = (i for i, row in enumerate(sheet.rows) if row.cells[0].startswith("compass heading"))
    header = next(starts, None)
    if header is None:
        return None
    names = sheet.rows[header].cells
    body = data_rows([row for row in sheet.rows[header:] if row.cells != names])
    # People who fill in this layout themselves leave the columns they don't need empty.
    filled = max((len(row.cells) for row in body), default=0)
    columns = [i for i, label in enumerate(names[:filled]) if "eleva" in label]
    if not columns:
        message = f"{sheet.name} has no elevations. Export ObstructionElevations.csv again."
        raise unreadable("horizon_format", message)
    skylines = [read_columns(body, (0, column), len(names), sheet.name) for column in columns]
    heights = np.array([altitude for _, altitude in skylines])
    notices: tuple[Notice, ...] = ()
    if spread := np.ptp(heights, axis=0).max():
        message = (
            f"{sheet.name} holds skylines that differ by up to {spread:g}°. The highest was taken "
            "at each azimuth. For one spot, give a file with its skyline alone."
        )
        notices = (Notice("horizon_skylines_merged", message),)
    return Points("SunEye", skylines[0][0], heights.max(axis=0), "north", notices=notices)
