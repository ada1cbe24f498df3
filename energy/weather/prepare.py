"""From a file's rows to checked weather: values, clock, whole years, gaps, and the working step."""

from collections import Counter
from dataclasses import replace

import numpy as np

from energy.arrays import Flags, Floats, Times
from energy.site import Site, duration
from energy.solarposition import extraterrestrial, hour_angle_and_declination, mean_cos_zenith
from energy.weather import checks, gaps
from energy.weather.calendar import require_a_year, step_of
from energy.weather.clock import check_clock, daily_shape, find_clock
from energy.weather.grid import coarsened, on_grid
from energy.weather.mean_year import mean_year
from energy.weather.record import QUANTITIES, Record, Rows, unusable
from energy.weather.series import Weather
from energy.weather.split import Split
from energy.weather.summer_time import drift_notices, without_summer_time
from energy.weather.years import whole_years
from horizon.errors import Notice


def checked_values(record: Record) -> dict[str, Floats]:
    """All five quantities, NaN where missing. These are the checks that need no site."""
    step_of(record.local_times)
    require_a_year(record.local_times)
    nothing = np.full(len(record.local_times), np.nan)
    values = {
        name: checks.without_codes(name, record.values.get(name, nothing), record.local_times)
        for name in QUANTITIES
    }
    light = daily_shape(values)
    if np.isnan(light).all():
        raise unusable("missing", "The weather file has no GHI. Give one with GHI, or DNI and DHI.")
    if not np.any(light > 0):
        raise unusable("units", "The weather file's light is all zero. Give irradiance in W/m².")
    return values


def prepare(record: Record, site: Site, source: str, *, split: Split) -> Weather:
    """`record` has been through `checked_values`."""
    stamps, notices = without_summer_time(site, record.local_times, daily_shape(record.values))
    rows, repeats = on_grid(stamps, record.values)
    to_utc, moved = _clock(record, site, rows)
    notices += [
        *repeats,
        *moved,
        *drift_notices(site, rows.times + to_utc, daily_shape(rows.values)),
    ]

    def daylight(local: Times) -> Flags:
        hour_angle, declination = hour_angle_and_declination(site, local + to_utc)
        latitude = np.radians(site.latitude)
        turning = np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
        return np.sin(latitude) * np.sin(declination) + turning > gaps.DUSK

    whole, left_over = whole_years(rows, daylight)
    years = []
    doubts: dict[str, Notice] = {}
    tally: gaps.Tally = Counter()
    for year in whole:
        times = year.times + to_utc
        cos_zenith = mean_cos_zenith(site, times, year.step_minutes)
        values, filled = gaps.filled(year, site, times, cos_zenith, split=split)
        tally += filled
        ghi, dni, dhi = (values[name] for name in checks.LIGHT)
        found = checks.check_amount(ghi, extraterrestrial(times) * cos_zenith, year.times)
        found += checks.check_closure(ghi, dni, dhi, cos_zenith)
        doubts = {notice.code: notice for notice in found} | doubts
        coarse = coarsened(Rows(times, year.step_minutes, values), years=len(whole))
        ghi, dni, dhi, air, wind = (coarse.values[name] for name in QUANTITIES)
        years.append(
            Weather(source, site, coarse.times, coarse.step_minutes, ghi, dni, dhi, air, wind)
        )

    weather = mean_year(years)
    absent = {name for name, column in rows.values.items() if np.isnan(column).all()}
    notices += [*left_over, *weather.notices, *gaps.notices_of(tally, absent=absent)]
    return replace(
        weather,
        includes_horizon=record.includes_horizon,
        notices=(*record.notices, *notices, *doubts.values()),
        temp_air_assumed=bool(absent & {"temp_air", "wind_speed"}),
    )


def _clock(record: Record, site: Site, rows: Rows) -> tuple[np.timedelta64, list[Notice]]:
    zone = record.utc_offset
    if record.stamps_placed and zone is not None:
        minutes, notices = check_clock(site, rows.times, rows.values, zone=zone)
    else:
        step = 0 if record.stamps_placed else step_of(record.local_times)
        minutes, notices = find_clock(site, rows.times, rows.values, zone=zone, step=step)
    return duration(minutes=minutes), notices
