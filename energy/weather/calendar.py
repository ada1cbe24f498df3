"""A file's dates: their instants, their step, and their place in the year."""

import numpy as np

from energy.arrays import Floats, Integers, Times
from energy.site import DAYS_IN_MONTH, REFERENCE_YEAR, duration
from energy.weather.record import unusable

_LEAP_YEAR = np.datetime64("2024-01", "M")
_LONGEST_MONTHS = DAYS_IN_MONTH + (np.arange(12) == 1)


def instants(year: Floats, month: Floats, day: Floats, minutes: Floats) -> Times:
    """Dates plus minutes since their midnight, on whatever clock the file keeps."""
    sound = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    sound &= (minutes >= 0) & (minutes <= 1440)
    sound &= day <= _LONGEST_MONTHS[np.where(sound, month, 1).astype(int) - 1]
    if not sound.all():
        row = int(sound.argmin())
        raise unusable(
            "date",
            f"Data row {row + 1} of the weather file has month {month[row]:g}, day {day[row]:g} "
            f"and hour {minutes[row] / 60:g}, which is no date. Correct it, or download it again.",
        )
    # Typical years often carry a stand-in for the year, which need not have their 29 February.
    year = np.where((year >= 1900) & (year <= 2200), year, REFERENCE_YEAR)
    if np.any((month == 2) & (day == 29) & (year % 4 != 0)):
        year = year - year % 4
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    seconds = np.rint((day - 1) * 86400 + minutes * 60).astype("timedelta64[s]")
    return months.astype("datetime64[s]") + seconds


def step_of(times: Times) -> int:
    """The usual minutes from one row to the next."""
    gaps = np.diff(np.unique(times)) / duration(minutes=1)
    if len(gaps) == 0:
        raise unusable("too_short", "The weather file has no run of data rows. Give a whole year.")
    step = float(np.median(gaps))
    if not 1 <= round(step) <= 60 or abs(step - round(step)) > 0.05:
        raise unusable(
            "step",
            f"The weather file has a row every {step:g} minutes. Give a step of 1 to 60 whole "
            "minutes, or twelve monthly means.",
        )
    return round(step)


def spoken(time: np.datetime64) -> str:
    """An instant without its year, for messages."""
    when = time.astype("datetime64[s]").item()
    return f"{when.day} {when:%B} at {when:%H:%M}"


def spoken_date(time: np.datetime64) -> str:
    """A date with its year, for messages."""
    when = time.astype("datetime64[D]").item()
    return f"{when.day} {when:%B %Y}"


def slots_in_year(times: Times, step_minutes: float) -> Integers:
    """How many whole steps each instant lies into a leap year, whatever its own year."""
    months = times.astype("datetime64[M]")
    first = (_LEAP_YEAR + months.astype(np.int64) % 12).astype("datetime64[s]")
    return (first - _LEAP_YEAR + (times - months)) // duration(minutes=step_minutes)


def require_a_year(times: Times) -> None:
    """Refuse rows whose first and last are less than a year apart, naming what is missing."""
    first, last = times.min(), times.max()
    # The night at either end may have been left out.
    if last - first < duration(hours=364 * 24):
        start = last + duration(minutes=step_of(times))
        lacking = 365 - (start - first) / duration(hours=24)
        raise unusable(
            "too_short",
            f"The weather file is less than a year: it lacks {lacking:.0f} of its days, from "
            f"{spoken(start)} to {spoken(first)}. Give a whole year, or leave out `weather` for "
            "an estimate.",
        )
