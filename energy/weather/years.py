"""The whole years among a file's rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from energy.arrays import Flags, Integers, Times
from energy.errors import EnergyError
from energy.site import duration
from energy.weather.calendar import require_a_year, slots_in_year, spoken, spoken_date
from energy.weather.record import Rows, unusable
from horizon.errors import Notice

#: A gap is short up to this many days, and gaps are few up to this share of the daylight.
LONGEST_GAP_DAYS, MOST_MISSING = 3, 0.05
_LEAP_DAY = 59
_DAY = duration(hours=24)

#: Whether the sun is up, at instants on the file's clock.
Daylight = Callable[[Times], Flags]


def whole_years(rows: Rows, daylight: Daylight) -> tuple[list[Rows], list[Notice]]:
    """Each year with a row for every step, NaN in its short gaps. The rest is reported."""
    slots = slots_in_year(rows.times, rows.step_minutes)
    if (len(slots) - len(np.unique(slots))) * rows.step_minutes < 1440:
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
    return best, _left_over(rows, best)


def _ways_to_cut(rows: Rows) -> list[Times]:
    """The instants between years: calendar years, years from the first row, and to the last."""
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
    """From the year's first row on, and -1 where there is none. 29 February may be left out."""
    per_day = 1440 // rows.step_minutes
    slots = slots_in_year(rows.times, rows.step_minutes)
    leap = slots // per_day == _LEAP_DAY
    days = 366 if leap.sum() > 0.75 * len(slots) / 366 else 365
    if days == 365:
        # Another zone's stamps spill into the missing day from one side or the other.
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
        first, last = (spoken(year.times[edge[longest]]) for edge in (starts, ends))
        raise unusable(
            "too_short",
            "The weather file is less than a year: GHI is absent, empty or a missing-value code "
            f"in {share:.1%} of its daylight, for longest from {first} to {last}. Gaps of up to "
            f"{LONGEST_GAP_DAYS} days and {MOST_MISSING:.0%} in all are filled. Give a fuller "
            "year, or leave out `weather`.",
        )


def _left_over(rows: Rows, years: list[Rows]) -> list[Notice]:
    unused = np.sort(rows.times[~np.isin(rows.times, np.concatenate([y.times for y in years]))])
    days = len(unused) * rows.step_minutes / 1440
    if days < 1:
        return []
    message = (
        f"{days:,.0f} days of the weather file, between {spoken_date(unused[0])} and "
        f"{spoken_date(unused[-1])}, make no whole year without long gaps and were left out."
    )
    return [Notice("weather_part_year", message)]
