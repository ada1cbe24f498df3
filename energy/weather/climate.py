"""The offline climate: a small neural network gives any place's monthly light and air.

`training/climate` fits it to grids from NASA and the Global Solar Atlas. See docs/weather.md.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import clearsky
from scipy.special import expit

from energy.arrays import Floats, Times
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, Site
from energy.solarposition import day_of_year, extraterrestrial_kwh, hour_angle_and_declination

WEIGHTS = Path(__file__).with_name("climate.npz")
#: What turns the network's outputs into twelve each of: the logarithm of the clearness index, the
#: mean air at sea level in °C, and its daily range.
OUTPUT_OFFSET, OUTPUT_SCALE = np.repeat([[-0.7, 15.0, 9.0], [0.3, 15.0, 5.0]], 12, axis=1)
#: m/s at 10 m: a light breeze.
ASSUMED_WIND = 3.0
#: °C by which the coldest design air lies below an ordinary year's lowest, and the hottest above
#: the mean afternoon of the warmest month.
COLD_MARGIN, HEAT_MARGIN = 8.0, 15.0

#: °C that the air cools for each kilometre up, and the share by which GHI rises.
_LAPSE_RATE, _GHI_PER_KM = 6.5, 0.02
_CLEARNESS = 0.1, 0.85
#: The hour angle of the day's warmest air, which comes at 14:40 solar time.
_WARMEST = np.radians(40)


@dataclass(frozen=True, eq=False)
class Climate:
    """A site's long-term means, for each month from January."""

    ghi_kwh_m2: Floats
    #: The air's mean, and the span from a day's lowest to its highest, in °C.
    temp_air: Floats
    temp_range: Floats


@lru_cache(maxsize=8)
def climate_at(site: Site) -> Climate:
    """Estimate the climate anywhere on Earth.

    The network knows the ground's mean height over about 9 km. The site's own elevation then
    cools the air by 6.5 °C, and adds 2 % to the light, for each kilometre.
    """
    ground = Site.on_the_ground(site.latitude, site.longitude).elevation
    months = pd.date_range(f"{REFERENCE_YEAR}-01-01", periods=12, freq="MS")
    turbidity = clearsky.lookup_linke_turbidity(
        months, site.latitude, site.longitude, interp_turbidity=False
    )
    place = np.array([[site.latitude], [site.longitude], [ground]])
    inputs = network_inputs(place[0], place[1], place[2], turbidity.to_numpy()[None])
    clearness, at_sea_level, temp_range = (each[0] for each in run_network(inputs))
    clearness = clearness * (1 + _GHI_PER_KM * (site.elevation - ground) / 1000)
    return Climate(
        np.clip(clearness, *_CLEARNESS) * extraterrestrial_kwh(site.latitude),
        at_sea_level - _LAPSE_RATE * site.elevation / 1000,
        np.maximum(temp_range, 0),
    )


def network_inputs(
    latitude: Floats, longitude: Floats, ground: Floats, turbidity: Floats
) -> Floats:
    """A row for each place, from degrees, the ground's metres, and twelve Linke turbidities."""
    north, east = np.radians(latitude), np.radians(longitude)
    on_globe = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    # The map gives the sea a height of exactly 0, and no land.
    relief = ground / 1500, np.tanh(ground / 300), ground == 0
    return np.column_stack([*on_globe, *relief, np.log(turbidity / 3.5)])


def run_network(inputs: Floats) -> tuple[Floats, Floats, Floats]:
    """Each place's monthly clearness index, mean air at sea level, and daily range."""
    weights = _weights()

    def layer(name: str, values: Floats) -> Floats:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    values = np.hstack([np.sin(layer("waves", inputs[:, :3])), inputs])
    for depth in range(3):
        values = layer(f"layers.{depth}", values)
        values *= expit(values)
    outputs = OUTPUT_OFFSET + OUTPUT_SCALE * layer("layers.3", values)
    return np.exp(outputs[:, :12]), outputs[:, 12:24], outputs[:, 24:]


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(float) for name in stored if name != "credit"}


def hourly_temperature(site: Site, times: Times) -> Floats:
    """The air in °C at UTC `times`, as a daily wave about the climate's seasonal mean."""
    climate, day = climate_at(site), day_of_year(times)
    hour_angle, _ = hour_angle_and_declination(site, times)
    mean, span = (_through_the_year(each, day) for each in (climate.temp_air, climate.temp_range))
    return mean + np.maximum(span, 0) / 2 * np.cos(hour_angle - _WARMEST)


def _through_the_year(monthly: Floats, day: Floats) -> Floats:
    """Join the middles of the months by straight lines, in such a way that each keeps its mean."""
    middles = DAYS_IN_MONTH.cumsum() - DAYS_IN_MONTH / 2 + 0.5
    # On such a line, a month's mean is 3/4 of its own middle and 1/8 of each neighbour's.
    own = np.eye(12)
    mixing = 0.75 * own + 0.125 * (np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0))
    return np.interp(day, middles, np.linalg.solve(mixing, monthly), period=365)


def design_temperatures(site: Site) -> tuple[float, float]:
    """The coldest and the hottest air that a system at a site should stand, in whole °C.

    The coldest is the lowest air of an ordinary year, less `COLD_MARGIN`. That lowest air falls
    further below the coldest month's nights where the seasons differ more. Too cold a figure costs
    a module in each string, while too warm a figure can destroy the inverter.
    """
    # Cold air collects in valleys, so a site below the land around it is taken to be no milder.
    ground = Site.on_the_ground(site.latitude, site.longitude).elevation
    valley = _LAPSE_RATE * max(ground - site.elevation, 0) / 1000
    climate = climate_at(site)
    nights, days = (climate.temp_air + sign * climate.temp_range / 2 for sign in (-1, 1))
    lowest = -6.8 + 1.02 * (nights.min() - valley) - 0.28 * np.ptp(climate.temp_air)
    return max(round(lowest - COLD_MARGIN), -90), min(round(days.max() + HEAT_MARGIN), 55)
