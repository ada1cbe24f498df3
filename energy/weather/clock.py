"""A file's clock: as its format states it, checked against the sun, or found from the sun."""

import numpy as np

from energy.arrays import Floats, Times
from energy.errors import EnergyError
from energy.site import Site, duration
from energy.weather.sun_fit import Fit, fit_by_closure, fit_by_symmetry, wrapped
from horizon.errors import Notice

#: Steps from a stamp to the middle of its interval.
_STAMPS = {"the middle of its interval, or its instant": 0.0}
_STAMPS |= {"the end of its interval": -0.5, "the start of its interval": 0.5}
#: Minutes within which the sun confirms a zone and a kind of stamp.
_CONFIRMED = 12


def daily_shape(values: dict[str, Floats]) -> Floats:
    """GHI, or what rises and sets with it where the file has none."""
    return np.where(np.isnan(values["ghi"]), values["dni"] + values["dhi"], values["ghi"])


def check_clock(
    site: Site, stamps: Times, values: dict[str, Floats], *, zone: float
) -> tuple[float, list[Notice]]:
    """Minutes from the stamps to UTC: by the zone, and more where the sun clearly asks for it."""
    fit = _fit(site, stamps - duration(hours=zone), values)
    if not fit.clear:
        return -60 * zone, []
    shift = round(fit.shift)
    return shift - 60 * zone, [_shifted(shift)]


def find_clock(
    site: Site, stamps: Times, values: dict[str, Floats], *, zone: float | None, step: int
) -> tuple[float, list[Notice]]:
    """Minutes from the stamps to the UTC middle of their intervals, where no format says."""
    likely = [site.utc_offset, 0.0] if zone is None else [zone]
    fit = _fit(site, stamps - duration(hours=likely[0]), values)
    if not fit.sure and zone is None:
        raise EnergyError(
            "weather_clock_unknown",
            "The weather file names no time zone, and its light does not show one. Give "
            "`weather_utc_offset`, the hours that its clock is ahead of UTC, and check `lat` and "
            "`lon`.",
            "weather_utc_offset",
        )
    needed = (fit.shift if fit.sure else 0) - 60 * likely[0]
    others = [] if zone is not None else [float(hours) for hours in range(-11, 13)]
    for zones in (likely, others):
        clocks = [(hours, stamp) for hours in zones for stamp in _STAMPS]
        misses = [abs(wrapped(_STAMPS[s] * step - 60 * hours - needed)) for hours, s in clocks]
        if clocks and (min(misses) <= _CONFIRMED or not fit.sure):
            hours, stamp = clocks[int(np.argmin(np.round(misses, 3)))]
            how = "Against the sun" if fit.sure else "The sun does not confirm it, but"
            message = f"{how} the weather file was read as UTC{hours:+g}, each stamp {stamp}."
            if zones is others:
                message += " That is neither the site's zone nor UTC: check `lon` and its sign."
            return _STAMPS[stamp] * step - 60 * hours, [Notice("weather_clock_found", message)]
    return round(needed), [_shifted(round(fit.shift), zone=likely[0])]


def _fit(site: Site, times: Times, values: dict[str, Floats]) -> Fit:
    beam, dni = values["ghi"] - values["dhi"], values["dni"]
    by_closure = fit_by_closure(site, times, beam_horizontal=beam, dni=dni)
    if by_closure.sure or by_closure.clear:
        return by_closure
    return fit_by_symmetry(site, times, daily_shape(values))


def _shifted(minutes: int, *, zone: float | None = None) -> Notice:
    message = (
        f"The weather file's light fits the sun {abs(minutes)} minutes "
        f"{'later' if minutes > 0 else 'earlier'} than its time stamps say"
        f"{'' if zone is None else f' in UTC{zone:+g}'}, so its clock was moved."
    )
    if abs(minutes) > 90:
        message += " Check its time zone and the longitude's sign."
    return Notice("weather_clock_shifted", message)
