"""From a weather file's bytes to checked weather."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from math import hypot, sqrt
from typing import get_args

import numpy as np

from energy.arrays import Flags, Times
from energy.errors import EnergyError, require_one_of, require_within
from energy.site import Site, duration
from energy.solarposition import extraterrestrial, hour_angle_and_declination, mean_cos_zenith
from energy.weather import checks, clock, gaps
from energy.weather.decomposition import Split
from energy.weather.formats import nrel, plain, providers, pvgis
from energy.weather.formats.monthly import read_monthly
from energy.weather.monthly import MonthlyModel, weather_from_monthly
from energy.weather.record import MonthlyRecord, Record, typical_step, weather_error
from energy.weather.series import (
    COARSE_GRID_ERROR,
    INTERANNUAL,
    IRRADIANCES,
    QUANTITIES,
    SATELLITE_ERROR,
    Weather,
    mean_year,
)
from energy.weather.years import Rows, downsample, regularize, whole_years
from horizon.errors import Notice
from horizon.tables import Table, TableError, read_texts
from horizon.text import Text

MAX_BYTES = 60_000_000
#: The formats that are easiest to recognise come first.
_READERS = (
    pvgis.read_json,
    nrel.read_epw,
    nrel.read_tmy3,
    providers.read_nasa_power,
    providers.read_solargis,
    nrel.read_sam,
    pvgis.read_csv,
    nrel.read_tmy2,
    providers.read_meteonorm,
    read_monthly,
    plain.read_series,
)
#: The formats that hold a typical year, even if all its rows bear the same year.
_TYPICAL_FORMATS = ("EPW", "TMY2", "TMY3", "PVGIS TMY", "Meteonorm")


@dataclass(frozen=True, eq=False)
class WeatherFile:
    """A file that has been parsed and has passed the checks that need no site."""

    source: str
    record: Record | MonthlyRecord

    @property
    def site(self) -> Site | None:
        """The file's own site. A plain table and monthly means have none."""
        return self.record.site

    def weather(
        self,
        site: Site | None = None,
        *,
        split: Split = "erbs",
        utc_offset: float | None = None,
        monthly_unit: str | None = None,
        monthly_model: MonthlyModel = "varied-days",
    ) -> Weather:
        """The checked years of weather. The parameters are those of `read_weather`."""
        require_one_of("split", split, get_args(Split))
        record, site = self.record, self.site or site
        if site is None:
            message = Text("The weather file names no site. Give `lat` and `lon` in degrees.")
            raise EnergyError("site_unknown", message, "lat")
        if isinstance(record, MonthlyRecord):
            return weather_from_monthly(
                site,
                record.ghi,
                unit=monthly_unit,
                model=monthly_model,
                split=split,
                source=self.source,
                heading=record.unit,
            )
        return _prepare(_with_zone(record, utc_offset), site, self.source, split=split)


def read_weather(
    data: bytes,
    name: str,
    *,
    site: Site | None = None,
    split: Split = "erbs",
    utc_offset: float | None = None,
    monthly_unit: str | None = None,
    monthly_model: MonthlyModel = "varied-days",
) -> Weather:
    """Read a weather file, check its values and its clock, and fill its gaps.

    Parameters
    ----------
    data, name
        The file's content, by which its format is recognised, and the name to give the weather.
    site
        The site, for a file that names none.
    split
        The model that gives DNI and DHI where the file has neither.
    utc_offset
        The hours that the file's clock is ahead of UTC, for a file that does not say.
    monthly_unit, monthly_model
        For a file of monthly means, as `unit` and `model` of `weather_from_monthly`.

    Returns
    -------
    Whole years with no gaps. The notices list all that was corrected or assumed.

    Raises
    ------
    EnergyError
        If the file cannot be read or trusted, or no site is known.
    """
    return open_weather(data, name).weather(
        site,
        split=split,
        utc_offset=utc_offset,
        monthly_unit=monthly_unit,
        monthly_model=monthly_model,
    )


def open_weather(data: bytes, name: str) -> WeatherFile:
    """The first half of `read_weather`: parse the file, and make the checks that need no site."""
    if len(data) > MAX_BYTES:
        message = Text(
            "The weather file is over {limit:.0f} MB. Give fewer years, hourly.",
            limit=MAX_BYTES / 1000000.0,
        )
        raise weather_error("too_large", message)
    try:
        record = _parse(data)
    except TableError as error:
        raise weather_error(error.code, error.message) from error
    if isinstance(record, Record):
        record = replace(record, values=checks.checked_values(record))
    return WeatherFile(f"{name} ({record.format})", record)


def _parse(data: bytes) -> Record | MonthlyRecord:
    """The record of the file, or of a workbook's first sheet that is in a known format."""
    empty, name = True, Text("the weather file")
    for table in map(partial(Table, name=name), read_texts(data, name)):
        empty &= not table.lines
        for reader in _READERS:
            if record := reader(table):
                return record
    if empty:
        message = Text("The weather file is empty. Give another, or leave out `weather`.")
        raise weather_error("empty", message)
    raise weather_error(
        "format",
        Text(
            "The weather file is not EPW, TMY2, TMY3, NSRDB/SAM, PVGIS, SolarAnywhere, Solargis, "
            "Meteonorm or NASA POWER; nor a table with headings such as `time` and `GHI`; nor "
            "twelve monthly means. Give one of those, or leave out `weather` for an estimate."
        ),
    )


def _with_zone(record: Record, given: float | None) -> Record:
    """The record with its own time zone, or else the given one."""
    stated = record.utc_offset
    if given is not None:
        require_within("weather_utc_offset", given, -14, 14)
    if stated is None or not abs(stated) <= 14:
        if stated is not None and given is None:
            message = Text(
                "The weather file's header has no valid time zone. Give `weather_utc_offset`, the "
                "hours that its clock is ahead of UTC."
            )
            raise EnergyError("weather_header", message, "weather_utc_offset")
        return replace(record, utc_offset=given)
    if given is None or given == stated:
        return record
    message = Text(
        "The weather file states its own time zone, so `weather_utc_offset` was not used."
    )
    return replace(record, notices=(*record.notices, Notice("weather_offset_unused", message)))


def _prepare(record: Record, site: Site, source: str, *, split: Split) -> Weather:
    """Set the clock, cut whole years, fill their gaps, and check them against the sun."""
    rows, to_utc, clock_notices = _set_clock(record, site)
    whole, unused = whole_years(rows, lambda local: _is_daylight(site, local + to_utc))
    years = []
    tally: gaps.Tally = Counter()
    # Each kind of notice is given once, for the first year that has it.
    doubts: dict[str, Notice] = {}
    for year in whole:
        times = year.times + to_utc
        cos_zenith = mean_cos_zenith(site, times, year.step_minutes)
        values, filled = gaps.fill_gaps(year, site, times, cos_zenith, split=split)
        tally += filled
        ghi, dni, dhi = (values[name] for name in IRRADIANCES)
        found = checks.check_clearness(ghi, extraterrestrial(times) * cos_zenith, year.times)
        found += checks.check_closure(ghi, dni, dhi, cos_zenith)
        doubts = {notice.code: notice for notice in found} | doubts
        coarse = downsample(Rows(times, year.step_minutes, values), years=len(whole))
        ghi, dni, dhi, air, wind = (coarse.values[name] for name in QUANTITIES)
        years.append(
            Weather(source, site, coarse.times, coarse.step_minutes, ghi, dni, dhi, air, wind)
        )

    weather = mean_year(years)
    absent = {name for name, column in rows.values.items() if np.isnan(column).all()}
    notices = [*record.notices, *clock_notices, *unused, *weather.notices]
    notices += gaps.gap_notices(tally, absent=absent, omitted=record.omitted)
    return replace(
        weather,
        includes_horizon=record.includes_horizon,
        notices=(*notices, *doubts.values()),
        temp_air_assumed=not absent.isdisjoint(gaps.AIR),
        uncertainty=_uncertainty(record, years),
    )


def _uncertainty(record: Record, years: list[Weather]) -> float:
    """The source's own error, and the chance that a few real years were not typical ones."""
    error = COARSE_GRID_ERROR if record.format == "NASA POWER" else SATELLITE_ERROR
    is_spliced = np.ptp(years[0].times) > np.timedelta64(367, "D")
    if is_spliced or record.format in _TYPICAL_FORMATS:
        return error
    return hypot(error, INTERANNUAL / sqrt(len(years)))


def _set_clock(record: Record, site: Site) -> tuple[Rows, np.timedelta64, list[Notice]]:
    """The rows on an even step in standard time, and what takes their times to UTC."""
    light, zone = checks.approximate_ghi(record.values), record.utc_offset
    stamps, summer = clock.without_summer_time(site, record.local_times, light)
    rows, repeats = regularize(stamps, record.values)
    if record.stamps_placed and zone is not None:
        minutes, shifted = clock.check_clock(site, rows.times, rows.values, zone=zone)
    else:
        step = 0 if record.stamps_placed else typical_step(record.local_times)
        minutes, shifted = clock.find_clock(site, rows.times, rows.values, zone=zone, step=step)
    to_utc = duration(minutes=minutes)
    drift = clock.drift_notices(site, rows.times + to_utc, checks.approximate_ghi(rows.values))
    return rows, to_utc, [*summer, *repeats, *shifted, *drift]


def _is_daylight(site: Site, times: Times) -> Flags:
    hour_angle, declination = hour_angle_and_declination(site, times)
    latitude = np.radians(site.latitude)
    turning = np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    return np.sin(latitude) * np.sin(declination) + turning > gaps.DUSK
