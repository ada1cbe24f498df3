"""Summer time in a file's stamps: found against the sun, and taken out."""

import numpy as np
import pandas as pd

from energy.arrays import Flags, Floats, Times
from energy.site import Site, duration
from energy.weather.sun_fit import fit_by_symmetry, wrapped
from horizon.errors import Notice

_HOUR = duration(hours=1)
#: Minutes by which the jump between seasons may miss an hour, and by which months may differ.
_TOLERANCE, _DRIFT = 20, 45


def without_summer_time(site: Site, stamps: Times, light: Floats) -> tuple[Times, list[Notice]]:
    """Stamps in standard time, where the light jumps by an hour on the site's own summer dates."""
    summer = _in_summer_time(site, stamps)
    if not 0.1 < summer.mean() < 0.9:
        return stamps, []
    ahead, standard = (fit_by_symmetry(site, stamps[p], light[p]) for p in (summer, ~summer))
    jump = wrapped(standard.shift - ahead.shift)
    if not (ahead.sure and standard.sure and abs(jump - 60) <= _TOLERANCE):
        return stamps, []
    message = (
        f"The weather file's clock keeps summer time, so the hour was taken out by the dates of "
        f"{site.timezone}."
    )
    return stamps - summer * _HOUR, [Notice("weather_summer_time", message)]


def drift_notices(site: Site, times: Times, light: Floats) -> list[Notice]:
    """A warning where no one shift suits the whole year."""
    season = times.astype("datetime64[M]").astype(np.int64) % 12 // 2
    fits = [fit_by_symmetry(site, times[season == n], light[season == n]) for n in range(6)]
    shifts = [fit.shift for fit in fits if fit.sure]
    if not shifts or np.ptp(shifts) < _DRIFT:
        return []
    message = (
        f"The weather file's clock moves by {np.ptp(shifts):.0f} minutes against the sun during "
        "the year, perhaps for summer time on other dates than the site's. It was left so, which "
        "misjudges east and west. Give it in standard time or UTC."
    )
    return [Notice("weather_clock_drifts", message)]


def _in_summer_time(site: Site, stamps: Times) -> Flags:
    """Of the hour that comes twice in autumn, the first is summer time."""
    as_standard = stamps - duration(hours=site.utc_offset)
    first = ~pd.Index(stamps).duplicated()
    return _clocks_ahead(site, as_standard - _HOUR) & (_clocks_ahead(site, as_standard) | first)


def _clocks_ahead(site: Site, times: Times) -> Flags:
    utc = pd.DatetimeIndex(times)
    offset = pd.Series(utc.tz_localize("UTC").tz_convert(site.timezone).tz_localize(None) - utc)
    return (offset > offset.groupby(utc.year).transform("min")).to_numpy()
