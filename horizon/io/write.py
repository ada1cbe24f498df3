"""The files that carry a sky map into other programs, and what a single line leaves out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from horizon.errors import Notice
from horizon.io.convention import from_equator, to_compass
from horizon.io.line import Convention
from horizon.io.plain_csv import format_angle
from horizon.io.sam import write_sam, write_sam_hourly
from horizon.skymap import CELL_AREA, SkyMap, cell_of
from horizon.text import Text, sentences

#: The share of the open sky from which a line's error gets a notice.
_NOTABLE = 0.01
#: Importers look for these labels. They stay the same south of the equator.
_SUNEYE_COLUMNS = (
    "Compass Heading (0-360; North=0; East=90)",
    "Southerly Oriented Azimuth (-180 to +180; south=0; East=-90)",
    "Average Elevation (0-90) Session",
    "Maximum Elevation (0-90) Session",
    "Elevation (0-90) Sky01",
)


def write_pvgis(sky: SkyMap, latitude: float, longitude: float) -> str:
    """PVGIS's upload list: one height a line, clockwise from north, with no heading."""
    return "".join(f"{format_angle(altitude)}\n" for altitude in sky.profile().altitude)


def write_hor(sky: SkyMap, latitude: float, longitude: float) -> str:
    """The `.hor` file: azimuths from -180 to 179, with 0 south everywhere, and no heading."""
    return _rows(sky, np.arange(-180, 180), "south", latitude, " ")


def write_pvsyst(sky: SkyMap, latitude: float, longitude: float) -> str:
    """PVsyst's standard CSV, in which any line with text is a comment."""
    north = "clockwise, north at 180" if latitude >= 0 else "counterclockwise, north at 0"
    return (
        f"# Shadeline horizon for PVsyst at Latitude {latitude:.5f} Longitude {longitude:.5f}\n"
        f"# Azimuth is 0 towards the equator and west positive. Import it as {north}\n"
        "Azimuth;Height\n"
    ) + _rows(sky, np.arange(-180, 181), "equator", latitude, ";")


def _rows(
    sky: SkyMap, azimuths: np.ndarray, convention: Convention, latitude: float, separator: str
) -> str:
    heights = sky.profile().altitude[to_compass(azimuths, convention, latitude) % 360]
    rows = zip(azimuths, map(format_angle, heights), strict=True)
    return "".join(f"{azimuth}{separator}{height}\n" for azimuth, height in rows)


def write_suneye(sky: SkyMap, latitude: float, longitude: float) -> str:
    """SunEye's file with one skyline. SAM insists on 361 rows after `begin data` and a header."""
    bearings = np.arange(361)
    azimuths = from_equator(bearings, latitude)
    heights = [format_angle(altitude) for altitude in sky.profile().altitude[bearings % 360]]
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
        ",".join(f'"{label}"' for label in _SUNEYE_COLUMNS),
        *(f"{b},{a},{h},{h},{h}" for b, a, h in zip(bearings, azimuths, heights, strict=True)),
    ]
    return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Export:
    """A kind of file. `write` takes the sky map, latitude and longitude, and returns ASCII text."""

    write: Callable[[SkyMap, float, float], str]
    description: str


EXPORTS = {
    "horizon_pvgis.txt": Export(write_pvgis, "Horizon heights to upload to PVGIS"),
    "horizon_pvsyst.csv": Export(write_pvsyst, "Horizon for PVsyst's standard CSV import"),
    # The format has no heading, so the name is what tells it from PVsyst's when it is read back.
    "horizon_pvsol_meteonorm.hor": Export(write_hor, "Horizon for PV*SOL and Meteonorm"),
    "horizon_suneye.csv": Export(write_suneye, "Horizon as SunEye's obstruction elevations"),
    "horizon_sam_subhourly.csv": Export(
        write_sam, "SAM's azimuth-by-altitude beam losses, for weather in steps under an hour"
    ),
    "horizon_sam_hourly.csv": Export(
        write_sam_hourly, "SAM's azimuth-by-altitude beam losses, for hourly weather"
    ),
}


def warn_about_overhangs(sky: SkyMap) -> Notice | None:
    """A notice where the line of highest obstructions is a poor stand-in for the sky map."""
    profile = sky.profile()
    _, columns = cell_of(profile.azimuth, 0)
    real = sky.openness[:, columns]
    line = SkyMap.from_profile(profile.azimuth, profile.altitude).openness[:, columns]
    open_sky = max(float(CELL_AREA @ real.sum(axis=1)), 1e-9)
    under, over = (CELL_AREA @ gap.clip(0) / open_sky for gap in (real - line, line - real))
    losses = []
    if under.sum() >= _NOTABLE:
        losses.append(
            Text(
                "{share:.0%} of the open sky lies under that line, below overhangs or in gaps in "
                "crowns, most of all near azimuth {azimuth}°, and they count it as blocked.",
                share=under.sum(),
                azimuth=_centre(under),
            )
        )
    if over.sum() >= _NOTABLE:
        losses.append(
            Text(
                "They leave out wires and thin branches above it, which hide {share:.0%} as much "
                "sky as is open, most of all near azimuth {azimuth}°.",
                share=over.sum(),
                azimuth=_centre(over),
            )
        )
    if not losses:
        return None
    message = Text(
        "profile.csv and the PVGIS, PVsyst, .hor and SunEye exports hold one line, the highest "
        "obstruction at each azimuth. {losses} This study's figures and the SAM tables use the "
        "whole sky.",
        losses=sentences(*losses),
    )
    return Notice("line_loses_overhang", message)


def _centre(by_azimuth: np.ndarray) -> int:
    """The azimuth around which the values, one for each degree, are largest."""
    apart = abs((np.arange(360)[:, None] - np.arange(360) + 180) % 360 - 180)
    return int((np.exp(-((apart / 30) ** 2)) @ by_azimuth).argmax())
