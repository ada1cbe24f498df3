"""A file's rows put on an even step, and fine steps made coarser."""

from math import gcd

import numpy as np

from energy.arrays import Floats, Times
from energy.site import duration
from energy.weather.calendar import spoken, step_of
from energy.weather.record import Rows, unusable
from horizon.errors import Notice

#: Finer rows add time and memory but no accuracy, as the sun is followed within each row.
_FINEST_MINUTES = 10
_MAX_ROWS = 3_000_000
#: The share of rows that may contradict another row with the same stamp.
_FEW_REPEATS = 0.01


def on_grid(times: Times, values: dict[str, Floats]) -> tuple[Rows, list[Notice]]:
    """One row for each stamp, on a step that divides the hour. A stamp's first row is kept."""
    step = step_of(times)
    seconds = times.astype("datetime64[s]").astype(np.int64)
    phases, counts = np.unique(seconds % (60 * step), return_counts=True)
    if 60 % step == 0:
        phase = phases[counts.argmax()]
        seconds = phase + (seconds - phase + 30 * step) // (60 * step) * (60 * step)
    rows = Rows(seconds.astype("datetime64[s]"), step, values)
    _, first, same = np.unique(seconds, return_index=True, return_inverse=True)
    light = np.nan_to_num(values.get("ghi", values.get("dni", seconds)))
    differ = light != light[first][same]
    notices = []
    if differ.any():
        found = (
            f"The weather file repeats {differ.sum():,} of its stamps with other values, first "
            f"{spoken(times[differ][0])}."
        )
        if differ.mean() > _FEW_REPEATS:
            raise unusable("repeated", f"{found} Give one site, with the year and the full time.")
        notices.append(Notice("weather_repeats", f"{found} The first of each was kept."))
    return _dividing_the_hour(rows.take(np.sort(first))), notices


def _dividing_the_hour(rows: Rows) -> Rows:
    """Each row cut into equal parts: one of 45 minutes into three of 15."""
    step = gcd(rows.step_minutes, 60)
    parts = rows.step_minutes // step
    if parts == 1:
        return rows
    if parts * len(rows.times) > _MAX_ROWS:
        message = "The weather file is too long for a step that does not divide the hour."
        raise unusable("too_large", f"{message} Give fewer years, or hourly rows.")
    offsets = (2 * np.arange(parts) + 1 - parts) * duration(minutes=step / 2)
    values = {name: np.repeat(column, parts) for name, column in rows.values.items()}
    return Rows((rows.times[:, None] + offsets).ravel(), step, values)


def coarsened(year: Rows, *, years: int) -> Rows:
    """A whole year averaged to 10 minutes or more, or to hours where it is one of several."""
    step = year.step_minutes
    coarse = next(n for n in range(step, 61, step) if 60 % n == 0 and n >= _FINEST_MINUTES)
    coarse = 60 if years > 1 else coarse
    count = coarse // step
    values = {name: column.reshape(-1, count).mean(axis=1) for name, column in year.values.items()}
    return Rows(year.times[::count] + duration(minutes=(coarse - step) / 2), coarse, values)
