"""The grids that the climate is fitted to, read at any places.

No station is read here, so the stations remain a fair test of the fit.
"""

from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import h5py
import numpy as np
from PIL import Image
from scipy import ndimage

from energy.arrays import Flags, Floats
from energy.site import DAYS_IN_MONTH, Site
from energy.solarposition import monthly_extraterrestrial
from energy.weather.climate import network_inputs

#: W/m² above the air, under which a month is too dark to have a clearness index.
_DARK = 5.0
#: SSE overstates the light of dark months, by up to this share below this many W/m² above the air.
#: The share evens out the dark months of eight sites' weather files with the rest of their years.
_WINTER_EXCESS, _WINTER_BELOW = 0.24, 250.0
#: Atlas cells with less than this share of SSE's light are faulty.
_FAULTY = 0.6
#: °C by which the middle of the daily maximum and minimum exceeds the day's mean.
_MIDRANGE_EXCESS = 0.8
#: The scale and the offset that turn a MERRA-2 picture's values into °F.
_MERRA_CODING = {"T2MMAX": (1.3492063, 47.5), "T2MMIN": (1.4010988, 55.5)}
#: How often a place is drawn, for its area. Most roofs and all islands are near a coast.
_SEA, _LAND, _COAST = 0.06, 1.0, 2.5


@dataclass(frozen=True, eq=False)
class Examples:
    """A row for each place. All but `inputs` and `on_land` have twelve months."""

    inputs: Floats
    on_land: Flags
    #: The mean W/m² above the air, and the share of it that reaches the ground.
    extraterrestrial: Floats
    clearness: Floats
    #: °C at sea level, and the mean span of a day.
    temp_air: Floats
    temp_range: Floats


def draw_examples(folder: Path, count: int, rng: np.random.Generator) -> Examples:
    """Read the grids in `folder` at random places, most of them on land."""
    with np.load(folder / "gsa_ghi_annual.npz") as stored:
        atlas = stored["data"]
    ground, has_ground = _pvlib_elevations()
    land = has_ground | (atlas > 0).repeat(2, axis=0).repeat(2, axis=1)
    row, column, latitude, longitude = _draw_places(land, count, rng)
    turbidity = _pvlib_map("LinkeTurbidities.h5", "LinkeTurbidity")[row, column] / 20

    sse = _sse_clearness(folder)
    above = _extraterrestrial(latitude)
    clearness = _read(sse, 89.5 - latitude, longitude + 179.5)
    scale = _read(
        _atlas_over_sse(atlas, sse), (90 - latitude) * 6 - 0.5, (longitude + 180) * 6 - 0.5
    )
    high, low = (
        _read(_merra(folder, name), (90 - latitude) * 2, (longitude + 180) / 0.625)
        for name in _MERRA_CODING
    )
    return Examples(
        network_inputs(latitude, longitude, ground[row, column], turbidity),
        land[row, column],
        above,
        clearness * scale,
        (high + low) / 2 - _MIDRANGE_EXCESS,
        high - low,
    )


def _pvlib_map(file: str, name: str) -> np.ndarray:
    """One of pvlib's world maps, with 12 cells to a degree from 90° N, 180° W."""
    with h5py.File(str(resources.files("pvlib") / "data" / file)) as stored:
        return stored[name][:]


def _pvlib_elevations() -> tuple[Floats, Flags]:
    """What `Site.on_the_ground` gives for each cell, in metres, and which cells are land."""
    coded = _pvlib_map("Altitude.h5", "Altitude")
    metres, land = np.where(coded == 255, 0.0, 28.0 * coded - 450), coded != 255
    for row in range(-62, 0):
        latitude = -90 - (row + 0.5) / 12
        around = [Site.on_the_ground(latitude, east + 0.5).elevation for east in range(-180, 180)]
        metres[row], land[row] = np.repeat(around, 12), True
    return metres, land


def _draw_places(land: Flags, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Rows and columns of pvlib's maps, and a latitude and a longitude within each cell."""
    near_sea = ndimage.maximum_filter(~land, 7, mode="wrap")
    weight = np.where(land, np.where(near_sea, _COAST, _LAND), _SEA)
    weight *= np.sin(np.pi * (np.arange(len(land)) + 0.5) / len(land))[:, None]
    cells = rng.choice(land.size, count, p=weight.ravel() / weight.sum())
    row, column = np.divmod(cells, land.shape[1])
    return row, column, 90 - (row + rng.random(count)) / 12, (column + rng.random(count)) / 12 - 180


def _extraterrestrial(latitude: Floats) -> Floats:
    tenths, index = np.unique(latitude.round(1), return_inverse=True)
    return monthly_extraterrestrial(tenths)[index]


def _read(grid: Floats, row: Floats, column: Floats) -> Floats:
    """Interpolate each layer of a world grid, which wraps from east to west."""
    at = np.clip(row, 0, len(grid) - 1), column
    layers = np.moveaxis(np.atleast_3d(grid), 2, 0)
    return np.stack([ndimage.map_coordinates(g, at, order=1, mode="grid-wrap") for g in layers], 1)


def _sse_clearness(folder: Path) -> Floats:
    """Each month's clearness index in 1° cells from 90° N, 180° W, less its excess in winter."""
    rows = np.loadtxt(folder / "nasa_sse6_22yr_swv_dwn.txt.gz", skiprows=14)
    watts = np.zeros((180, 360, 12))
    watts[89 - rows[:, 0].astype(int), rows[:, 1].astype(int) + 180] = rows[:, 2:14] * 1000 / 24
    above = monthly_extraterrestrial(89.5 - np.arange(180))[:, None]
    clearness = np.where(above > _DARK, watts / np.maximum(above, _DARK), 0.4).clip(0.1, 0.85)
    return clearness * (1 - _WINTER_EXCESS * np.maximum(1 - above / _WINTER_BELOW, 0))


def _atlas_over_sse(atlas: Floats, sse: Floats) -> Floats:
    """The atlas's yearly GHI over SSE's. Beyond the atlas, its ratio nearby fades towards 1."""
    rows, columns = np.indices(atlas.shape).reshape(2, -1)
    above = _extraterrestrial(90 - (rows + 0.5) / 6)
    monthly = _read(sse, (rows + 0.5) / 6 - 0.5, (columns + 0.5) / 6 - 0.5) * above
    ratio = atlas / (monthly @ DAYS_IN_MONTH * 24 / 1000 / 365).reshape(atlas.shape)
    known = ratio > _FAULTY
    excess, around = np.where(known, ratio - 1, 0), np.zeros_like(ratio)
    for cells in (24, 4):
        total, share = (
            ndimage.gaussian_filter(each, cells, mode=("nearest", "wrap"))
            for each in (excess, known.astype(float))
        )
        around = (total + 0.02 * around) / (share + 0.02)
    return 1 + np.where(known, excess, around)


def _merra(folder: Path, name: str) -> Floats:
    """Each month's mean daily extreme in °C at sea level, smoothed, since the files are lossy."""
    files = (folder / "merra2" / f"{name}-{first}-{first + 2}.webp" for first in (1, 4, 7, 10))
    coded = np.dstack([np.asarray(Image.open(file).convert("RGB"), float) for file in files])
    scale, offset = _MERRA_CODING[name]
    celsius = (coded / scale - offset - 32) / 1.8
    return ndimage.gaussian_filter(celsius, (1, 1, 0), mode=("nearest", "wrap", "wrap"))
