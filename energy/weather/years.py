"""A weather file's rows put on an even step and cut into whole years."""

from collections.abc import Callable
from dataclasses import dataclass
from math import gcd

import numpy as np
import pandas as pd

from energy.arrays import Flags, Floats, Integers, Times
from energy.errors import EnergyError
from energy.site import duration
from energy.weather.checks import require_a_year
from energy.weather.record import format_time, typical_step, weather_error
from horizon.errors import Notice
from horizon.text import Text

#: Finer rows add time and memory but no accuracy, as the sun is followed within each row.
_FINEST_MINUTES = 10
_MAX_ROWS = 3_000_000
#: The share of rows that may contradict another row with the same stamp.
_FEW_REPEATS = 0.01
#: Gaps are filled up to this many days each, and up to this share of the daylight in all.
LONGEST_GAP_DAYS, MOST_MISSING = 3, 0.05
_LEAP_YEAR, _LEAP_DAY = np.datetime64("2024-01", "M"), 59
_DAY = duration(hours=24)

#: Whether the sun is up, at instants on the file's clock.
Daylight = Callable[[Times], Flags]


@dataclass(frozen=True, eq=False)
class Rows:
    """Values at instants on the file's clock, a whole number of steps apart."""

    times: Times
    step_minutes: int
    values: dict[str, Floats]

    def take(self, which: Flags | Integers) -> "Rows":
        """The rows that a mask or indices select."""
        values = {name: column[which] for name, column in self.values.items()}
        return Rows(self.times[which], self.step_minutes, values)


def regularize(times: Times, values: dict[str, Floats]) -> tuple[Rows, list[Notice]]:
    """One row for each stamp, on a step that divides the hour. A stamp's first row is kept."""
    step = typical_step(times)
    seconds = times.astype("datetime64[s]").astype(np.int64)
    phases, counts = np.unique(seconds % (60 * step), return_counts=True)
    if 60 % step == 0:
        phase = phases[counts.argmax()]
        seconds = phase + (seconds - phase + 30 * step) // (60 * step) * (60 * step)
    rows = Rows(seconds.astype("datetime64[s]"), step, values)
    _, first, same = np.unique(seconds, return_index=True, return_inverse=True)
    light = np.nan_to_num(values["ghi"])
    differ = light != light[first][same]
    notices = []
    if differ.any():
        found = Text(
            "The weather data repeats {count:,} of its stamps with other values, first {time}.",
            count=differ.sum(),
            time=format_time(times[differ][0]),
        )
        if differ.mean() > _FEW_REPEATS:
            raise weather_error(
                "repeated",
                Text("{found} Give one site, with the year and the full time.", found=found),
            )
        notices.append(
            Notice("weather_repeats", Text("{found} The first of each was kept.", found=found))
        )
    return _dividing_the_hour(rows.take(np.sort(first))), notices


def _dividing_the_hour(rows: Rows) -> Rows:
    """Cut each row into equal parts that divide the hour: 45 minutes into three of 15."""
    step = gcd(rows.step_minutes, 60)
    parts = rows.step_minutes // step
    if parts == 1:
        return rows
    if parts * len(rows.times) > _MAX_ROWS:
        message = Text("The weather file is too long for a step that does not divide the hour.")
        raise weather_error(
            "too_large", Text("{message} Give fewer years, or hourly rows.", message=message)
        )
    offsets = (2 * np.arange(parts) + 1 - parts) * duration(minutes=step / 2)
    values = {name: np.repeat(column, parts) for name, column in rows.values.items()}
    return Rows((rows.times[:, None] + offsets).ravel(), step, values)


def downsample(year: Rows, *, years: int) -> Rows:
    """Average a whole year to 10 minutes or more, or to hours if it is one of several `years`."""
    step = year.step_minutes
    coarse = next(n for n in range(step, 61, step) if 60 % n == 0 and n >= _FINEST_MINUTES)
    coarse = 60 if years > 1 else coarse
    count = coarse // step
    values = {name: column.reshape(-1, count).mean(axis=1) for name, column in year.values.items()}
    return Rows(year.times[::count] + duration(minutes=(coarse - step) / 2), coarse, values)


def whole_years(rows: Rows, daylight: Daylight) -> tuple[list[Rows], list[Notice]]:
    """Each whole year, with a row for every step and NaN in its gaps. Other rows get a notice."""
    slots = _slots_in_year(rows.times, rows.step_minutes)
    if (len(slots) - np.count_nonzero(np.bincount(slots))) * rows.step_minutes < 1440:
        return [_one_year(rows, daylight)], []
    best: list[Rows] = []
    refusals: list[EnergyError] = []
    for starts in _ways_to_cut(rows):
        if len(starts) - 1 <= len(best):
            continue
        years = []
        which = np.searchsorted(starts, rows.times, side="right") - 1
        for index in np.unique(which[(which >= 0) & (which < len(starts) - 1)]):
            try:
                years.append(_one_year(rows.take(which == index), daylight))
            except EnergyError as refusal:
                refusals.append(refusal)
        best = max(best, years, key=len)
    if not best:
        raise refusals[0]
    return best, _unused_notices(rows, best)


def _ways_to_cut(rows: Rows) -> list[Times]:
    """Three sets of years' starts: by the calendar, from the first row, and back from the last."""
    first, end = rows.times.min(), rows.times.max() + duration(minutes=rows.step_minutes)
    new_year = (first + _DAY).astype("datetime64[Y]").astype("datetime64[s]")
    count = int((end - first) / _DAY / 365) + 2
    ways = []
    for anchor in (first if abs(first - new_year) < _DAY else new_year, first, end):
        shifts = (pd.DateOffset(years=years) for years in range(-count, count + 1))
        starts = np.array([pd.Timestamp(anchor) + shift for shift in shifts], "datetime64[s]")
        ways.append(starts[(starts > first - _DAY) & (starts < end + _DAY)])
    return ways


def _one_year(rows: Rows, daylight: Daylight) -> Rows:
    require_a_year(rows.times)
    source = _row_of_each_step(rows)
    present = source >= 0
    steps = np.arange(len(source))
    last = np.maximum.accumulate(np.where(present, steps, 0))
    times = rows.times[source[last]] + (steps - last) * duration(minutes=rows.step_minutes)
    values = {name: np.where(present, v[source], np.nan) for name, v in rows.values.items()}
    year = Rows(times, rows.step_minutes, values)
    _require_short_gaps(year, daylight(times))
    return year


def _row_of_each_step(rows: Rows) -> Integers:
    """The index of the row for each step of the year, or -1. 29 February may be left out."""
    per_day = 1440 // rows.step_minutes
    slots = _slots_in_year(rows.times, rows.step_minutes)
    leap = slots // per_day == _LEAP_DAY
    days = 366 if leap.sum() > 0.75 * len(slots) / 366 else 365
    if days == 365:
        # Stamps in another zone run a few hours into the missing day, from one side or the other.
        closes_february = leap & (slots % per_day < per_day / 2)
        slots = slots - per_day * ((slots >= _LEAP_DAY * per_day) & ~closes_february)
    in_order = np.ptp(rows.times) < 368 * _DAY
    slots = (slots - slots[rows.times.argmin() if in_order else 0]) % (days * per_day)
    source = np.full(days * per_day, -1)
    order = np.argsort(leap, kind="stable")
    taken, first = np.unique(slots[order], return_index=True)
    source[taken] = order[first]
    return source


def _require_short_gaps(year: Rows, daylight: Flags) -> None:
    lacking = {name: np.isnan(column) for name, column in year.values.items()}
    missing = lacking["ghi"] & (lacking["dni"] | lacking["dhi"])
    by_day = np.flatnonzero(daylight)
    edges = np.flatnonzero(np.diff(missing[by_day], prepend=False, append=False))
    if len(edges) == 0:
        return
    starts, ends = by_day[edges[::2]], by_day[edges[1::2] - 1]
    longest = (ends - starts).argmax()
    days = (ends - starts + 1)[longest] * year.step_minutes / 1440
    share = missing[by_day].mean()
    if days > LONGEST_GAP_DAYS or share > MOST_MISSING:
        first, last = (format_time(year.times[edge[longest]]) for edge in (starts, ends))
        raise weather_error(
            "too_short",
            Text(
                "The weather file is less than a year: GHI is absent, empty or a missing-value "
                "code in {share:.1%} of its daylight, for longest from {first} to {last}. Gaps of "
                "up to {longest_gap_days} days and {most_missing:.0%} in all are filled. Give a "
                "fuller year, or leave out `weather`.",
                share=share,
                first=first,
                last=last,
                longest_gap_days=LONGEST_GAP_DAYS,
                most_missing=MOST_MISSING,
            ),
        )


def _unused_notices(rows: Rows, years: list[Rows]) -> list[Notice]:
    unused = np.sort(rows.times[~np.isin(rows.times, np.concatenate([y.times for y in years]))])
    days = len(unused) * rows.step_minutes / 1440
    if days < 1:
        return []
    message = Text(
        "{days:,.0f} days of the weather data, between {first:date} and {last:date}, make no "
        "whole year without long gaps and were left out.",
        days=days,
        first=unused[0].astype("datetime64[D]"),
        last=unused[-1].astype("datetime64[D]"),
    )
    return [Notice("weather_part_year", message)]


def _slots_in_year(times: Times, step_minutes: float) -> Integers:
    """How many whole steps each instant lies into a leap year, whatever its own year."""
    months = times.astype("datetime64[M]")
    first = (_LEAP_YEAR + months.astype(np.int64) % 12).astype("datetime64[s]")
    return (first - _LEAP_YEAR + (times - months)) // duration(minutes=step_minutes)
