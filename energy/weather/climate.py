"""The offline climate: monthly GHI from the MERRA-2 grid in gsee-climate-data, and assumed air.

The grid is too sunny, so its clearness index is calibrated to NASA's SSE table.
`training/climate.py` fits the calibration.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources

import gsee_climate_data
import numpy as np
import pandas as pd
from pvlib import clearsky, irradiance, solarposition

from energy.arrays import Floats, Times
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, Site
from energy.solarposition import day_of_year, hour_angle_and_declination

#: Beyond the first distance from a node, an estimate is less sure. Beyond the second, the mean of
#: the nodes at the site's latitude is better than the nearest ones.
NEAR_KM, REMOTE_KM = 250, 750
#: Extraterrestrial W/m² below which a month is too dark to have a clearness index.
DARK = 30.0
#: The latitude south of which the grid has no land.
ANTARCTIC = -60
#: South of here, land and ice shelves may have no time zone, which elsewhere marks the sea.
ICE_SHELVES = -69
#: The Antarctic fit is too low at the coast, where the table stays near this clearness.
_DULLEST_COAST = 0.38
_POLE_METRES = 2835
_NEAREST_NODES, _BAND_DEGREES = 4, 3
#: m/s at 10 m: a light breeze.
ASSUMED_WIND = 3.0


@dataclass(frozen=True, eq=False)
class Nodes:
    """The grid's nodes on and near land, each with twelve months."""

    latitude: Floats
    longitude: Floats
    #: The mean and standard deviation of the days' clearness index.
    clearness: Floats
    spread: Floats


@dataclass(frozen=True)
class Calibration:
    """The weights of `fit_terms`, and the mean error of yearly GHI away from the nodes.

    Antarctica has no nodes, so it has weights of its own, for `antarctic_terms`.
    """

    coefficients: list[float]
    far_error: float
    remote_error: float
    antarctic_coefficients: list[float]
    antarctic_error: float


@cache
def calibration() -> Calibration:
    """The fit that ships with the package."""
    stored = resources.files(__package__).joinpath("calibration.json")
    return Calibration(**json.loads(stored.read_text("utf-8")))


@cache
def nodes() -> Nodes:
    """Reduce the package's histograms of daily irradiance, once for each process."""
    with gsee_climate_data.load() as grid:
        chances = grid["pk"]
        land = np.nonzero((chances > 0).any(axis=(2, 3)))
        chances, watts = np.nan_to_num(chances[land], copy=False), grid["xk"][land]
        latitude, longitude = grid["lat"][land[0]], grid["lon"][land[1]]
    total = np.maximum(chances.sum(axis=2), 1e-9)
    mean = np.einsum("nmb,nmb->nm", chances, watts) / total
    variance = np.einsum("nmb,nmb,nmb->nm", chances, watts, watts) / total - mean**2
    latitudes, row = np.unique(latitude, return_inverse=True)
    above = monthly_extraterrestrial(latitudes)[row]
    # A month of polar night borrows from the nearest month with light.
    apart = np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6)
    lit = (above > DARK) & (mean > 0)
    source = np.where(lit[:, None, :], apart, 12).argmin(axis=2)
    mean, variance, above = (np.take_along_axis(a, source, 1) for a in (mean, variance, above))
    return Nodes(latitude, longitude, mean / above, np.sqrt(np.maximum(variance, 0)) / above)


def monthly_extraterrestrial(latitudes: Floats) -> Floats:
    """Each month's mean W/m² on the horizontal above the atmosphere, a row for each latitude."""
    days = np.arange(1, 366)
    latitude = np.radians(latitudes)[:, None]
    declination = solarposition.declination_spencer71(days)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    height += np.sin(latitude) * np.sin(declination) * sunset
    daily = irradiance.get_extra_radiation(days) * height / np.pi
    return np.add.reduceat(daily, DAYS_IN_MONTH.cumsum() - DAYS_IN_MONTH, axis=1) / DAYS_IN_MONTH


def extraterrestrial_kwh(latitudes: Floats) -> Floats:
    """`monthly_extraterrestrial` as each month's sum in kWh/m²."""
    return monthly_extraterrestrial(latitudes) * DAYS_IN_MONTH * 24 / 1000


def fit_terms(site: Site, clearness: Floats, spread: Floats) -> Floats:
    """The six terms for each month, whose weighted sum is the calibrated clearness index.

    The grid errs most where days vary and the air is hazy, by pvlib's map of Linke turbidity.
    """
    months = pd.date_range(f"{REFERENCE_YEAR}-01-01", periods=12, freq="MS")
    haze = clearsky.lookup_linke_turbidity(
        months, site.latitude, site.longitude, interp_turbidity=False
    ).to_numpy()
    high = min(site.elevation, 5000) / 1000
    terms = np.broadcast_arrays(1.0, clearness, clearness**2, clearness * haze, spread.mean(), high)
    return np.stack(terms, axis=1)


def distance_to_data(site: Site) -> float:
    """Kilometres to the nearest node."""
    return float(site.distance_km(nodes().latitude, nodes().longitude).min())


def monthly_ghi(site: Site, coefficients: list[float]) -> Floats:
    """Each month's GHI in kWh/m², from the nearest nodes and the weights of `fit_terms`."""
    weights = _node_weights(site)
    terms = fit_terms(site, weights @ nodes().clearness, weights @ nodes().spread)
    return _in_kwh(site, terms @ coefficients)


def antarctic_terms(site: Site) -> Floats:
    """Six terms for each month. The sky is clearer high up, near the pole and under a high sun."""
    out, around = (90 + site.latitude) / 30, np.radians(site.longitude)
    # pvlib's map of heights ends at 85° S, so from there the ground rises evenly to the pole's.
    edge = Site.on_the_ground(max(site.latitude, -84.5), site.longitude).elevation
    high = np.interp(site.latitude, [-90, -84.5], [_POLE_METRES, max(edge, 0)]) / 1000
    sun = monthly_extraterrestrial(np.array([site.latitude]))[0] / 500
    terms = np.broadcast_arrays(1.0, out**2, out * np.cos(around), out * np.sin(around), sun, high)
    return np.stack(terms, axis=1)


def antarctic_ghi(site: Site, coefficients: list[float]) -> Floats:
    """Each month's GHI in kWh/m² south of `ANTARCTIC`, from the weights of `antarctic_terms`."""
    return _in_kwh(site, np.maximum(antarctic_terms(site) @ coefficients, _DULLEST_COAST))


def _in_kwh(site: Site, clearness: Floats) -> Floats:
    return np.clip(clearness, 0.15, 0.8) * extraterrestrial_kwh(np.array([site.latitude]))[0]


def _node_weights(site: Site) -> Floats:
    grid = nodes()
    distance = site.distance_km(grid.latitude, grid.longitude)
    if distance.min() > REMOTE_KM:
        apart = np.abs(grid.latitude - site.latitude)
        weights = (apart <= apart.min() + _BAND_DEGREES).astype(float)
    else:
        # Shepard's weights fall to nothing at the next node out, so the result has no steps.
        reach = np.partition(distance, _NEAREST_NODES)[_NEAREST_NODES] + 1
        weights = (np.maximum(reach - distance, 0) / (distance + 1)) ** 2
    return weights / weights.sum()


def assumed_temperature(site: Site, times: Times) -> Floats:
    """Air temperature in °C at UTC `times`, by a rule of thumb for weather that has none.

    It falls with latitude and elevation, and has a yearly and a daily cycle.
    An error of 5 °C moves the yield by about 2 %.
    """
    latitude = abs(site.latitude)
    mean = 27 - 0.55 * max(latitude - 18, 0) - 0.004 * site.elevation
    # The southern seasons are reversed, and damped by its oceans.
    swing = min(0.23 * latitude, 13) * (1 if site.latitude >= 0 else -0.65)
    season = np.cos(2 * np.pi * (day_of_year(times) - 203) / 365)
    hour_angle, _ = hour_angle_and_declination(site, times)
    return mean + swing * season + 4 * np.cos(hour_angle - np.radians(40))
