"""Load profiles: a day's or a year's use, as numbers or as a meter's table, made into one year."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.site import DAYS_IN_MONTH, Site, day_of_common_year, duration
from energy.weather.formats.stamps import read_stamps
from horizon.errors import ShadelineError
from horizon.tables import Columns, Table, find_headings, fold, is_number, words
from horizon.text import Text

_FILE = Text("the load profile")
#: The first pattern that a heading fits names its column. Headings may be English or Spanish.
_HEADINGS = {
    "other": r"export|feed|vertid|generat|genera|produc|cost|price|precio|importe|\bend\b|\bfin\b"
    r"|reactiv|kvar|cumul|acumul|reading|lectura|\bto\b|hasta|method|metodo",
    "use": r"\bk?wh?\b|consum|\bus(e|age)\b|\bload\b|\bimport|demand|energ|power|potencia|carga",
    "date": r"date|fecha|stamp|\bstart$|\bfrom\b|desde|inicio|^day$|^dia$|interval|period",
    "time": r"time|hour|hora",
}
_UNITS = {"kwh": (1000, False), "wh": (1, False), "kw": (1000, True), "w": (1, True)}
#: The share of a year that a meter's table must cover. The gaps are filled.
_LEAST_COVER = 0.9
#: A home may draw this many Wh in an hour, and so a column with no unit is taken for kWh below it.
_MOST_UNNAMED = 50


def profile_from_hours(wh: Floats) -> Floats:
    """Wh as 365 days × 24, from the hours of one day, of a day in each month, or of a year."""
    days = len(wh) / 24
    if days not in (1, 12, 365, 366):
        raise profile_error(
            Text(
                "The load profile has {count:,} values. Give 24 for a day, 288 for a day of each "
                "month, or 8,760 for a year.",
                count=len(wh),
            )
        )
    by_day = np.reshape(wh, (-1, 24))
    if days == 366:
        return np.delete(by_day, 59, axis=0)
    return by_day.repeat(DAYS_IN_MONTH if days == 12 else 365 // len(by_day), axis=0)


def read_profile(text: str, site: Site, notes: list[str]) -> Floats:
    """Read a meter's table, or one column of the values that `profile_from_hours` takes.

    Parameters
    ----------
    text
        The table. Its use is in kWh, Wh, kW or W, at any step up to an hour.
    site
        Gives the time zone, for stamps in UTC or on a clock with summer time.
    notes
        What was assumed is added to it.

    Returns
    -------
    Wh as 365 days × 24 hours of local standard time. Of a longer record, the last year is taken.
    """
    try:
        columns, heading = _read_columns(text.replace("\0", ""))
        values = columns.numbers("use", Text("the use"))
        if len(values) in (24, 48, 96) and columns.cells.keys() == {"time", "use"}:
            columns = _as_one_day(columns)
        stamps = read_stamps(columns) if len(columns.cells) > 1 else None
    except ShadelineError as error:
        raise profile_error(error.message) from error
    _check_values(values, columns)
    scale, is_power = _unit(heading, values, notes)
    if stamps:
        return _year_of_stamped(*stamps, values * scale, is_power, site, notes)
    if np.isnan(values).any():
        line = columns.line_numbers[int(np.isnan(values).argmax())]
        raise profile_error(
            Text("Line {line} of the load profile has no use. Give a number.", line=line)
        )
    each_hour = next((n for n in (2, 4) if len(values) / n in (24, 8760, 8784)), 1)
    by_hour = values.reshape(-1, each_hour).sum(axis=1)
    return profile_from_hours(by_hour * scale / (each_hour if is_power else 1))


def profile_error(message: str) -> EnergyError:
    """The error for a load profile that cannot be used."""
    return EnergyError("profile_unreadable", message, "profile_csv")


def _positions(headings: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for at, heading in enumerate(headings[:50]):
        text = words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:100]))
        name = next((name for name, form in _HEADINGS.items() if re.search(form, text)), "other")
        found.setdefault(name, at)
    found.pop("other", None)
    return found if "use" in found else {}


def _read_columns(text: str) -> tuple[Columns, str]:
    """The columns of the use and of any stamps, and the heading of the use."""
    found = find_headings(text, _FILE, lambda headings: len(_positions(headings)))
    if (
        found
        and len(found[0].lines) > found[1] + 1
        and len(_positions(found[0].cells(found[1]))) > 1
    ):
        table, top = found
        positions = _positions(table.cells(top))
        heading = table.headings(top, units_at=top + 1)[positions["use"]]
        return table.columns(top + 1, positions), heading
    # In a single column, a comma can only be a decimal mark.
    table = Table(text, _FILE, ";")
    first = next((i for i in range(len(table.lines)) if is_number(table.cells(i)[0])), None)
    is_single = (
        first is not None and not any(table.cells(first)[1:]) and table.lines[first].count(",") < 2
    )
    above = words(table.lines[first - 1][:100]) if first else ""
    is_time = re.search("date|fecha|time|hour$|hora$", above) and not re.search(
        _HEADINGS["use"], above
    )
    if first is None or not is_single or is_time:
        raise profile_error(
            Text(
                "The load profile has no headings for a time and a use. Give a first line such as "
                "time,kwh, or a single column of hourly values."
            )
        )
    return table.columns(first, {"use": 0}), " ".join(table.lines[:first])[-200:]


def _as_one_day(columns: Columns) -> Columns:
    """Give times that have no date one, so that their order and their step are read as usual."""
    times = columns.cells["time"]
    if any(re.search(r"\d[-/]\d", cell) for cell in times):
        return columns
    return replace(columns, cells=columns.cells | {"date": ["2025-01-15"] * len(times)})


def _check_values(values: Floats, columns: Columns) -> None:
    if (wrong := np.isinf(values) | (values < 0)).any():
        raise profile_error(
            Text(
                "Line {line} of the load profile has a use of {use:g}. Give what the site uses, "
                "without what it exports.",
                line=columns.line_numbers[int(wrong.argmax())],
                use=values[wrong][0],
            )
        )
    known = values[~np.isnan(values)]
    if not len(known):
        raise profile_error(Text("The load profile has no values for the use. Check its columns."))
    if len(known) > 96 and known[-1] > known[0] and (np.diff(known) >= 0).all():
        raise profile_error(
            Text(
                "The load profile's values only ever rise, like a meter's running total. Give the "
                "use in each row, which is the difference from the row before."
            )
        )


def _unit(heading: str, values: Floats, notes: list[str]) -> tuple[float, bool]:
    """The factor to Wh or W, and whether the values are powers."""
    if unit := re.search(r"(?<![a-z])k?wh?(?![a-z])", fold(heading)):
        return _UNITS[unit[0]]
    if np.nanmean(values) > _MOST_UNNAMED:
        raise profile_error(
            Text(
                "The load profile names no unit, and its values could be Wh, W or kWh. Put the "
                "unit in the heading, such as use_wh."
            )
        )
    notes.append(Text("The load profile names no unit, so each row was taken as kWh."))
    return _UNITS["kwh"]


def _year_of_stamped(
    stamps: Times, in_utc: bool, values: Floats, is_power: bool, site: Site, notes: list[str]
) -> Floats:
    steps = np.diff(np.unique(stamps))
    step = np.median(steps) if len(steps) else duration(hours=24)
    if step > duration(hours=1) or duration(hours=1) % step:
        raise profile_error(
            Text(
                "The load profile has a row every {minutes:g} minutes. Self-use needs one for "
                "each hour, or an even part of it. Give `annual_kwh` in its place.",
                minutes=step / duration(minutes=1),
            )
        )
    first = stamps.min()
    if not in_utc and first - first.astype("datetime64[D]") == step:
        notes.append(
            Text("The load profile starts one step after midnight, so a time ends its row.")
        )
        stamps = stamps - step
    starts = _standard_time(stamps, in_utc, step, site, notes)
    watts = values if is_power else values * (duration(hours=1) / step)
    recent = np.isfinite(watts) & (starts > starts.max() - duration(hours=24 * 365))
    hour = starts.astype("datetime64[h]").astype(np.int64) % 24
    table = pd.DataFrame({"day": day_of_common_year(starts), "hour": hour, "watts": watts})[recent]
    year = table.pivot_table("watts", "day", "hour").reindex(index=range(365), columns=range(24))
    if (hours := int(year.count().sum())) == 24 and len(year.dropna()) == 1:
        return profile_from_hours(year.dropna().to_numpy()[0])
    if hours < _LEAST_COVER * year.size:
        raise profile_error(
            Text(
                "The load profile has a use for {hours:,} hours. Give a whole year, since use "
                "changes with the seasons, or all 24 hours of one typical day.",
                hours=hours,
            )
        )
    if missing := year.size - hours:
        notes.append(
            Text(
                "The load profile lacks {missing} h, which were filled in from nearby days.",
                missing=missing,
            )
        )
    return year.interpolate(limit_direction="both").fillna(0).to_numpy()


def _standard_time(
    stamps: Times, in_utc: bool, step: np.timedelta64, site: Site, notes: list[str]
) -> Times:
    """A table on the wall clock shows it by skipping the hour in which summer time begins."""
    standard = duration(hours=site.utc_offset)
    if in_utc:
        return stamps + standard

    def in_zone(times: Times) -> pd.DatetimeIndex:
        is_first = ~pd.Index(times).duplicated()
        return pd.DatetimeIndex(times).tz_localize(ZoneInfo(site.timezone), is_first, "NaT")

    every = np.arange(stamps.min(), stamps.max(), max(step, duration(hours=1)))
    if not in_zone(every[-9000:]).hasnans or (local := in_zone(stamps)).hasnans:
        return stamps
    notes.append(Text("The load profile follows summer time, and was moved to standard time."))
    return local.tz_convert(None).to_numpy("datetime64[s]") + standard
