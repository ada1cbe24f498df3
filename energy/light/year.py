"""A year's light at a site, laid out once so that any sky map and plane can be put to it."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats, Integers
from energy.light.cells import cell_index
from energy.light.sky_models import SkyModel, split_diffuse
from energy.site import Site
from energy.sun import direction, extraterrestrial, sun_through
from energy.weather.relocate import moved_to
from energy.weather.series import Weather
from horizon.skymap import SHAPE, cell_of


@dataclass(frozen=True, eq=False)
class SunSamples:
    """The sun while it is up, every 2 minutes or finer, in the order of the rows."""

    #: Index into a flattened sky map.
    cell: Integers
    #: 24 × month + hour, in local standard time.
    month_hour: Integers
    #: Where each row's samples start, and how many it has.
    first: Integers
    count: Integers


@dataclass(frozen=True, eq=False)
class YearLight:
    """The weather's rows that have daylight. Light is in W/m², as `split_diffuse` gives it."""

    #: At the site, with every notice about it.
    weather: Weather
    sky_model: SkyModel
    samples: SunSamples
    #: Which rows of `weather` these are, and their months from 0.
    rows: Integers
    month: Integers
    #: Unit vectors to the sun at the middle of each row's daylight, and their sky cells.
    sun: Floats
    sun_cell: Integers
    ghi: Floats
    beam: Floats
    circumsolar: Floats
    isotropic: Floats
    horizon: Floats

    def monthly(self, watts: Floats) -> Floats:
        """A power in each row, summed into each month's kWh."""
        return np.bincount(self.month, watts, 12) * self.kwh_per_watt

    @property
    def kwh_per_watt(self) -> float:
        """What one watt over one row adds to the mean year."""
        return self.weather.kwh_per_watt


def gather_light(
    weather: Weather, site: Site | None = None, *, sky_model: SkyModel = "perez"
) -> YearLight:
    """Lay out the year at `site`, which by default is the weather's own."""
    weather = moved_to(weather, site) if site else weather
    track = sun_through(weather.site, weather.times, weather.step_minutes)
    up = track.altitude > 0
    rows = np.flatnonzero(up.any(axis=1))
    count = up.sum(axis=1)[rows]
    first = count.cumsum() - count
    azimuth, altitude = track.azimuth[up], track.altitude[up]
    month, hour = weather.site.month_and_hour(track.times[up])
    cell = np.ravel_multi_index(cell_of(azimuth, altitude), SHAPE)

    sun = np.add.reduceat(direction(azimuth, altitude), first, axis=1).astype(float)
    sun /= np.linalg.norm(sun, axis=0)
    zenith = np.degrees(np.arccos(np.minimum(sun[2], 1)))
    ghi, dni_extra = weather.ghi[rows], extraterrestrial(weather.times[rows])
    dni = np.minimum(weather.dni[rows], dni_extra)
    isotropic, circumsolar, horizon = split_diffuse(
        sky_model, ghi=ghi, dni=dni, dhi=weather.dhi[rows], dni_extra=dni_extra, zenith=zenith
    )
    return YearLight(
        weather=weather,
        sky_model=sky_model,
        samples=SunSamples(cell, 24 * month + hour, first, count),
        rows=rows,
        month=month[first + count // 2],
        sun=sun,
        sun_cell=cell_index(np.degrees(np.arctan2(sun[0], sun[1])), 90 - zenith),
        ghi=ghi,
        beam=dni,
        circumsolar=circumsolar,
        isotropic=isotropic,
        horizon=horizon,
    )
