"""A file's dates: their instants, their step, and whether they make one whole year."""

import numpy as np

from energy.arrays import Floats, Times
from energy.site import REFERENCE_YEAR, duration
from energy.weather.record import unusable

_LEAP_YEAR = np.datetime64("2024-01", "M")
_LEAP_DAY = 59


def instants(year: Floats, month: Floats, day: Floats, minutes: Floats) -> Times:
    """Dates plus minutes since their midnight, on whatever clock the file keeps."""
    sound = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    sound &= (minutes >= 0) & (minutes <= 1440)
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


def step_of(times: Times) -> float:
    """The usual minutes from one row to the next."""
    gaps = np.diff(np.unique(times)) / duration(minutes=1)
    if len(gaps) == 0:
        raise unusable("too_short", "The weather file has no run of data rows. Give a whole year.")
    step = float(np.median(gaps))
    if not 1 <= step <= 60 or 60 % step:
        raise unusable(
            "step",
            f"The weather file has a row every {step:g} minutes. "
            "Give hourly rows, or a step of whole minutes that divides the hour.",
        )
    return step


def spoken(time: np.datetime64) -> str:
    """An instant without its year, for messages."""
    when = time.astype("datetime64[s]").item()
    return f"{when.day} {when:%B} at {when:%H:%M}"


def require_one_year(times: Times, step: float) -> None:
    """Refuse rows that miss or repeat any time of the year. 29 February may be left out."""
    per_day = round(1440 / step)
    months = times.astype("datetime64[M]")
    first = (_LEAP_YEAR + months.astype(np.int64) % 12).astype("datetime64[s]")
    slots = (first - _LEAP_YEAR + (times - months)) // duration(minutes=step)
    counts = np.bincount(slots, minlength=366 * per_day).reshape(366, per_day)
    if not counts[_LEAP_DAY].all():
        # Where the day is left out, 00:00 on 1 March closes 28 February.
        counts[_LEAP_DAY - 1] = np.maximum(counts[_LEAP_DAY - 1], counts[_LEAP_DAY])
        counts[_LEAP_DAY] = 1
    missing, repeated = np.flatnonzero(counts == 0), np.flatnonzero(counts > 1)
    if len(missing):
        start, end = (
            _LEAP_YEAR + slot * duration(minutes=step) for slot in missing[[0, -1]] + [0, 1]
        )
        raise unusable(
            "too_short",
            f"The weather file is less than a year: it lacks {len(missing) * step / 60:,g} of its "
            f"hours, between {spoken(start)} and {spoken(end)}. Give a whole year with no gaps, "
            "or leave out `weather` for an estimate.",
        )
    if len(repeated):
        start = _LEAP_YEAR + repeated[0] * duration(minutes=step)
        raise unusable(
            "too_long",
            f"The weather file is more than one year: {len(repeated) * step / 60:,g} of its hours "
            f"come twice or more, first {spoken(start)}. Give one year, or a typical year.",
        )
