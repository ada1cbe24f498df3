"""From a weather file's bytes to a checked year."""

import numpy as np

from energy.arrays import Floats, Times
from energy.problems import Notice
from energy.site import Site, duration
from energy.sun import extraterrestrial, mean_cos_zenith
from energy.weather import checks
from energy.weather.air import ASSUMED_WIND, assumed_temperature
from energy.weather.calendar import require_one_year, step_of
from energy.weather.clock import set_by_the_sun
from energy.weather.formats import epw, pvgis, sam, tmy3
from energy.weather.record import QUANTITIES, Record, unusable
from energy.weather.series import Weather
from energy.weather.text import Sheet

MAX_BYTES = 60_000_000
_READERS = (pvgis.read_json, epw.read, tmy3.read, sam.read, pvgis.read_csv)
#: Temperature and wind are interpolated when no more than this share of them is missing.
_FILLABLE = 0.05


def read_weather(data: bytes, name: str) -> Weather:
    """A year from an EPW, TMY3, NSRDB/SAM CSV or PVGIS TMY file, recognised by its content.

    `name` only labels the source. Raises `EnergyError` for a file that cannot be trusted.
    """
    if len(data) > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:.0f} MB"
        raise unusable("too_large", f"The weather file is over {limit}. Give one year, hourly.")
    sheet = Sheet.of(data)
    if not sheet.lines:
        raise unusable("empty", "The weather file is empty. Give another, or leave out `weather`.")
    for reader in _READERS:
        if record := reader(sheet):
            return _checked(record, f"{name} ({record.format})")
    raise unusable(
        "format",
        "The weather file is not EPW, TMY3, NSRDB/SAM CSV or a PVGIS typical year (TMY). "
        "Give one of those with its header lines, or leave out `weather` for an estimate.",
    )


def _checked(record: Record, source: str) -> Weather:
    site, local = record.site, record.local_times
    step = step_of(local)
    require_one_year(local, step)
    if not abs(record.utc_offset) <= 14:
        message = "The weather file's header has no valid time zone. Give it in hours from UTC."
        raise unusable("header", message)
    values = {name: checks.without_codes(name, v, local) for name, v in record.values.items()}
    values = {name: column for name, column in values.items() if not np.isnan(column).all()}
    if lacking := [QUANTITIES[name] for name in checks.LIGHT if name not in values]:
        message = f"The weather file has no {' or '.join(lacking)}. Give one with GHI, DNI and DHI."
        raise unusable("missing", message)

    times, notices = set_by_the_sun(
        site,
        local - duration(hours=record.utc_offset),
        beam_horizontal=values["ghi"] - values["dhi"],
        dni=values["dni"],
    )
    cos_zenith = mean_cos_zenith(site, times, step)
    for name in checks.LIGHT:
        values[name], filled = checks.dark_at_night(name, values[name], cos_zenith, local)
        notices += filled
    ghi, dni, dhi = (values[name] for name in checks.LIGHT)
    notices += checks.check_amount(ghi, extraterrestrial(times) * cos_zenith, local)
    notices += checks.check_closure(ghi, dni, dhi, cos_zenith)
    for name in ("temp_air", "wind_speed"):
        given = values.get(name, np.full(len(times), np.nan))
        values[name], filled = _whole_air(name, given, site, times)
        notices += filled
    return Weather(
        source,
        site,
        times,
        step,
        **values,
        includes_horizon=record.includes_horizon,
        notices=tuple(notices),
    )


def _whole_air(name: str, values: Floats, site: Site, times: Times) -> tuple[Floats, list[Notice]]:
    """Temperature or wind with its gaps filled, since neither moves the yield much."""
    missing = np.isnan(values)
    if not missing.any():
        return values, []
    filling: Floats
    if missing.mean() <= _FILLABLE:
        rows = np.arange(len(values))
        filling, how = np.interp(rows, rows[~missing], values[~missing]), "interpolated"
    elif name == "wind_speed":
        filling, how = np.full(len(values), ASSUMED_WIND), f"taken as {ASSUMED_WIND:g} m/s"
    else:
        filling, how = assumed_temperature(site, times), "assumed from latitude and elevation"
    message = (
        f"The weather file's {QUANTITIES[name]} is missing in {missing.sum():,} of "
        f"{len(values):,} rows, where it was {how}."
    )
    return np.where(missing, filling, values), [Notice("weather_filled", message)]
