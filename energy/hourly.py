"""A year's results hour by hour, whatever the weather's step or number of years."""

from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats, Integers, Times
from energy.irradiance import IrradianceComponents
from energy.pvsystem import Array, array_poa, array_power
from energy.shading import ShadingMode, no_shading, shading_factors
from energy.site import REFERENCE_YEAR, duration
from energy.solarposition import sun_in_intervals
from horizon.skymap import SkyMap

_LEAP_YEAR, _LEAP_DAY, _SLOTS = 2024, 59, 366 * 24


@dataclass(frozen=True, eq=False)
class Hourly:
    """Each hour's mean, so that a column of watts sums to the year's watt-hours."""

    #: The hour's start, in local standard time.
    time: Times
    #: W/m².
    ghi: Floats
    dni: Floats
    dhi: Floats
    #: Degrees, at the middle of the hour.
    sun_azimuth: Floats
    sun_altitude: Floats
    #: The share of the hour's daylight with the sun in view. NaN where it has none.
    sunlit: Floats
    #: W/m² on the array's plane, before reflection.
    poa_open: Floats
    poa: Floats
    #: °C.
    temp_air: Floats
    cell_temperature: Floats
    #: W: at the modules' terminals, and from the inverter.
    dc_power: Floats
    ac_power: Floats


@dataclass(frozen=True, eq=False)
class _Hours:
    """The two hours of the year that each weather row can reach, and its weight in each."""

    starts: Times
    slots: Integers
    weights: Floats

    def total(self, values: Floats) -> Floats:
        weighted = (self.weights * values).ravel()
        return np.bincount(self.slots.ravel(), weighted, len(self.starts)).astype(float)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.total(values * weights) / self.total(weights)


def hourly_results(
    light: IrradianceComponents,
    sky: SkyMap,
    array: Array,
    *,
    by_month: Sequence[SkyMap] = (),
    shading: ShadingMode = "full",
) -> Hourly:
    """8,760 rows, or 8,784 if the weather has a 29 February. `array` is the assessment's."""
    weather, hours = light.weather, _hours_of(light)
    shade = shading_factors(light, [each.openness for each in by_month] or sky.openness, shading)
    plane = array_poa(array, light, shade)
    power = array_power(array, light, plane)
    sun = sun_in_intervals(
        weather.site, hours.starts + duration(hours=0.5 - weather.site.utc_offset), 1
    )
    alike = np.ones(len(weather.times))

    def with_nights(by_day: Floats | Integers, by_night: Floats | float = 0.0) -> Floats:
        rows = alike * by_night
        rows[light.rows] = by_day
        return rows

    return Hourly(
        time=hours.starts,
        ghi=hours.total(weather.ghi),
        dni=hours.total(weather.dni),
        dhi=hours.total(weather.dhi),
        sun_azimuth=sun.azimuth[:, 0].astype(float),
        sun_altitude=sun.altitude[:, 0].astype(float),
        sunlit=hours.mean(with_nights(shade.beam), with_nights(light.samples.count)),
        poa_open=hours.total(with_nights(array_poa(array, light, no_shading(light)).total)),
        poa=hours.total(with_nights(plane.total)),
        temp_air=hours.mean(weather.temp_air, alike),
        cell_temperature=hours.mean(with_nights(power.cell_temperature, weather.temp_air), alike),
        dc_power=hours.total(with_nights(power.dc)),
        ac_power=hours.total(with_nights(power.ac)),
    )


def _hours_of(light: IrradianceComponents) -> _Hours:
    """A row that straddles two clock hours is shared between them."""
    weather, row_hours = light.weather, light.kwh_per_watt * 1000
    step = duration(minutes=weather.step_minutes)
    starts = weather.times + duration(hours=weather.site.utc_offset) - step // 2
    first = starts.astype("datetime64[h]")
    share = np.minimum((first + 1 - starts) / step, 1)
    weights = np.stack([share, 1 - share]) * row_hours
    slots = _hour_of_leap_year(np.stack([first, first + 1]))
    leap = len(starts) * row_hours > 8761
    if not leap:
        slots = _without_leap_day(slots, weights)
    year = np.datetime64(str(_year_of(starts, leap)), "s")
    return _Hours(year + np.arange(_SLOTS if leap else 8760) * duration(hours=1), slots, weights)


def _hour_of_leap_year(hours: Times) -> Integers:
    months, january = hours.astype("datetime64[M]"), np.datetime64(f"{_LEAP_YEAR}-01")
    first = (january + months.astype(np.int64) % 12).astype("datetime64[h]")
    return (first - january + (hours - months)).astype(np.int64)


def _without_leap_day(slots: Integers, weights: Floats) -> Integers:
    """A change of clock can push hours of 28 February or 1 March into it. They go to the gap."""
    filled = np.bincount(slots.ravel(), weights.ravel(), _SLOTS).reshape(366, 24)
    common = np.arange(_SLOTS).reshape(366, 24)
    common[_LEAP_DAY + 1 :] -= 24
    common[_LEAP_DAY] -= 24 * (filled[_LEAP_DAY - 1] < filled[_LEAP_DAY + 1])
    return common.ravel()[slots]


def _year_of(times: Times, leap: bool) -> int:
    """The weather's own year if it has just one, else a stand-in of the same length."""
    years, counts = np.unique(times.astype("datetime64[Y]"), return_counts=True)
    year = years[counts.argmax()].item().year
    if counts.max() > 0.99 * len(times) and isleap(year) == leap:
        return year
    return _LEAP_YEAR if leap else REFERENCE_YEAR
