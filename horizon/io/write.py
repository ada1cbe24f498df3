"""The files that carry a sky map into other programs, and what a single line leaves out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from horizon.errors import Notice
from horizon.io.hor import write_hor, write_pvsyst
from horizon.io.pvgis import write_pvgis
from horizon.io.sam import write_sam, write_sam_hourly
from horizon.io.suneye import write_suneye
from horizon.skymap import CELL_AREA, SkyMap, cell_of

#: As a share of the open sky.
_NOTABLE = 0.01


@dataclass(frozen=True)
class Export:
    """`write` takes the sky map, the latitude and the longitude, and gives ASCII text."""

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
            f"{under.sum():.0%} of the open sky lies under that line, below overhangs or in gaps "
            f"in crowns, most of all near azimuth {_centre(under)}°, and they count it as blocked."
        )
    if over.sum() >= _NOTABLE:
        losses.append(
            f"They leave out wires and thin branches above it, which hide {over.sum():.0%} as much "
            f"sky as is open, most of all near azimuth {_centre(over)}°."
        )
    if not losses:
        return None
    message = (
        "profile.csv and the PVGIS, PVsyst, .hor and SunEye exports hold one line, the highest "
        f"obstruction at each azimuth. {' '.join(losses)} This study's figures and the SAM "
        "tables use the whole sky."
    )
    return Notice("line_loses_overhang", message)


def _centre(by_azimuth: np.ndarray) -> int:
    """The azimuth around which most of it gathers."""
    apart = abs((np.arange(360)[:, None] - np.arange(360) + 180) % 360 - 180)
    return int((np.exp(-((apart / 30) ** 2)) @ by_azimuth).argmax())
