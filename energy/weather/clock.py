"""A weather file's clock, checked against the sun or found from it: zone, stamps, summer time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from energy.arrays import Flags, Floats, Times
from energy.errors import EnergyError
from energy.site import Site, duration
from energy.solarposition import hour_angle_and_declination
from energy.weather.checks import approximate_ghi
from horizon.errors import Notice
from horizon.text import Text

#: What a stamp may mark, and the steps from there to the middle of its interval.
_STAMPS = {
    Text("the middle of its interval, or its instant"): 0.0,
    Text("the end of its interval"): -0.5,
    Text("the start of its interval"): 0.5,
}
#: Minutes within which the sun confirms a zone and a kind of stamp.
_CONFIRMED = 12
#: Minutes by which the jump to summer time may miss an hour, and by which seasons may differ.
_SUMMER_TOLERANCE, _MAX_DRIFT = 20, 45
_SHIFTS = np.arange(-720, 720)
#: A shift is clear when it is this long, and leaves no more than this share of the misfit.
_CLEAR_MINUTES, _CLEAR_MISFIT = 8, 0.8
#: With GHI alone: the shortest clear shift, and how far its two measures may lie apart.
_CLEAR_MINUTES_ALONE, _AGREEING_MINUTES = 15, 30
#: Light that is spread more evenly than this around the clock has no noon.
_PEAKED = 0.1


class Fit(NamedTuple):
    """How a file's times must be shifted for its light to follow the sun."""

    #: Minutes to add to the times, within ±12 hours.
    shift: float
    #: Whether the shift is known to a few minutes, and whether it is clearly not zero.
    sure: bool
    clear: bool


def check_clock(
    site: Site, stamps: Times, values: dict[str, Floats], *, zone: float
) -> tuple[float, list[Notice]]:
    """Minutes from the stamps to UTC: by the stated zone, unless the sun clearly disagrees."""
    fit = _fit(site, stamps - duration(hours=zone), values)
    if not fit.clear:
        return -60 * zone, []
    shift = round(fit.shift)
    return shift - 60 * zone, [_shift_notice(shift)]


def find_clock(
    site: Site, stamps: Times, values: dict[str, Floats], *, zone: float | None, step: int
) -> tuple[float, list[Notice]]:
    """Minutes from the stamps to the UTC middle of their intervals, found by fitting the sun.

    `zone` is the hours ahead of UTC, if known. `step` is the rows' minutes, or 0 if the stamps
    already mark the middles.
    """
    likely = [site.utc_offset, 0.0] if zone is None else [zone]
    fit = _fit(site, stamps - duration(hours=likely[0]), values)
    if not fit.sure and zone is None:
        raise EnergyError(
            "weather_clock_unknown",
            Text(
                "The weather file names no time zone, and its light does not show one. Give "
                "`weather_utc_offset`, the hours that its clock is ahead of UTC, and check `lat` "
                "and `lon`."
            ),
            "weather_utc_offset",
        )
    needed = (fit.shift if fit.sure else 0) - 60 * likely[0]
    others = [] if zone is not None else [float(hours) for hours in range(-11, 13)]
    for zones in (likely, others):
        clocks = [(hours, stamp) for hours in zones for stamp in _STAMPS]
        misses = [abs(_wrap(_STAMPS[s] * step - 60 * hours - needed)) for hours, s in clocks]
        if clocks and (min(misses) <= _CONFIRMED or not fit.sure):
            hours, stamp = clocks[int(np.argmin(np.round(misses, 3)))]
            how = Text("Against the sun") if fit.sure else Text("The sun does not confirm it, but")
            message = Text(
                "{how} the weather data was read as UTC{hours:+g}, each stamp {stamp}.",
                how=how,
                hours=hours,
                stamp=stamp,
            )
            if zones is others:
                message += Text(
                    " That is neither the site's zone nor UTC: check `lon` and its sign."
                )
            return _STAMPS[stamp] * step - 60 * hours, [Notice("weather_clock_found", message)]
    return round(needed), [_shift_notice(round(fit.shift), zone=likely[0])]


def _fit(site: Site, times: Times, values: dict[str, Floats]) -> Fit:
    beam, dni = values["ghi"] - values["dhi"], values["dni"]
    by_closure = _fit_by_closure(site, times, beam_horizontal=beam, dni=dni)
    if by_closure.sure or by_closure.clear:
        return by_closure
    return fit_by_symmetry(site, times, approximate_ghi(values))


def _shift_notice(minutes: int, *, zone: float | None = None) -> Notice:
    message = Text(
        "The weather data's light fits the sun {minutes} minutes {direction} than its time stamps "
        "say{zone}, so its clock was moved.",
        minutes=abs(minutes),
        direction=Text("later") if minutes > 0 else Text("earlier"),
        zone="" if zone is None else Text(" in UTC{zone:+g}", zone=zone),
    )
    if abs(minutes) > 90:
        message += Text(" Check its time zone and the longitude's sign.")
    return Notice("weather_clock_shifted", message)


def without_summer_time(site: Site, stamps: Times, light: Floats) -> tuple[Times, list[Notice]]:
    """Stamps in standard time, where the light jumps by an hour on the site's own summer dates."""
    summer = _in_summer_time(site, stamps)
    if not 0.1 < summer.mean() < 0.9:
        return stamps, []
    ahead, standard = (fit_by_symmetry(site, stamps[p], light[p]) for p in (summer, ~summer))
    jump = _wrap(standard.shift - ahead.shift)
    if not (ahead.sure and standard.sure and abs(jump - 60) <= _SUMMER_TOLERANCE):
        return stamps, []
    message = Text(
        "The weather data's clock keeps summer time, so the hour was taken out by the dates of "
        "{timezone}.",
        timezone=site.timezone,
    )
    return stamps - summer * duration(hours=1), [Notice("weather_summer_time", message)]


def drift_notices(site: Site, times: Times, light: Floats) -> list[Notice]:
    """A notice if no single shift suits the whole year."""
    season = times.astype("datetime64[M]").astype(np.int64) % 12 // 2
    fits = [fit_by_symmetry(site, times[season == n], light[season == n]) for n in range(6)]
    shifts = [fit.shift for fit in fits if fit.sure]
    if not shifts or np.ptp(shifts) < _MAX_DRIFT:
        return []
    message = Text(
        "The weather data's clock moves by {minutes:.0f} minutes against the sun during the year, "
        "perhaps for summer time on other dates than the site's. It was not corrected, so east "
        "and west are misjudged. Give it in standard time or UTC.",
        minutes=np.ptp(shifts),
    )
    return [Notice("weather_clock_drifts", message)]


def _in_summer_time(site: Site, stamps: Times) -> Flags:
    """Which stamps are in summer time. Of the hour that comes twice in autumn, the first is."""
    as_standard = stamps - duration(hours=site.utc_offset)
    first = ~pd.Index(stamps).duplicated()
    as_summer = as_standard - duration(hours=1)
    return _clocks_ahead(site, as_summer) & (_clocks_ahead(site, as_standard) | first)


def _clocks_ahead(site: Site, times: Times) -> Flags:
    utc = pd.DatetimeIndex(times)
    offset = pd.Series(utc.tz_localize("UTC").tz_convert(site.timezone).tz_localize(None) - utc)
    return (offset > offset.groupby(utc.year).transform("min")).to_numpy()


def _wrap(minutes: Floats | float) -> Floats:
    """The same time of day within ±12 hours."""
    return np.mod(np.add(minutes, 720), 1440) - 720


def _fit_by_closure(site: Site, times: Times, *, beam_horizontal: Floats, dni: Floats) -> Fit:
    """The shift at which GHI − DHI = DNI cos z holds best.

    The misfit is linear in a shift's cosine and sine, so one 3 × 3 product gives it for them all.
    """
    hour_angle, declination = hour_angle_and_declination(site, times)
    latitude = np.radians(site.latitude)
    steady = beam_horizontal - dni * np.sin(latitude) * np.sin(declination)
    turning = dni * np.cos(latitude) * np.cos(declination)
    terms = np.stack([steady, -turning * np.cos(hour_angle), turning * np.sin(hour_angle)])
    terms = terms[:, np.isfinite(terms).all(axis=0) & (dni > 0)]
    turn = np.radians(_SHIFTS / 4)
    weights = np.stack([np.ones_like(turn), np.cos(turn), np.sin(turn)])
    misfit = np.sqrt(np.maximum((weights * (terms @ terms.T @ weights)).sum(axis=0), 0))
    best = int(misfit.argmin())
    better = misfit[best] < _CLEAR_MISFIT * misfit
    shift = float(_SHIFTS[best])
    clear = abs(shift) >= _CLEAR_MINUTES and better[_SHIFTS == 0][0]
    return Fit(shift, bool(better[best - 60]), bool(clear))


def fit_by_symmetry(site: Site, times: Times, light: Floats) -> Fit:
    """Find the shift of UTC `times` that centres `light`, in any unit, on solar noon.

    Cloudy afternoons move the centre of all light by up to half an hour, so two measures that
    cloud hardly touches are averaged: the middle of the lit hours, and that of the clearest days.
    """
    light = np.nan_to_num(light)
    if not light.any():
        return Fit(0.0, sure=False, clear=False)
    hour_angle, _ = hour_angle_and_declination(site, times)
    around = np.exp(1j * hour_angle)
    lit = np.minimum(light / (0.02 * np.quantile(light[light > 0], 0.99)), 1)
    by_edges = -4 * float(np.angle(lit @ around, deg=True))

    solar = times + duration(hours=site.longitude / 15, minutes=by_edges)
    _, day = np.unique(solar.astype("datetime64[D]"), return_inverse=True)
    sums = np.bincount(day, light)
    centres = np.bincount(day, light * around.real) + 1j * np.bincount(day, light * around.imag)
    # The brightest of every ten days, so that all seasons count.
    tens = np.pad(sums, (0, -len(sums) % 10)).reshape(-1, 10)
    clearest = (tens.argmax(axis=1) + 10 * np.arange(len(tens)))[tens.max(axis=1) > 0]
    apart = float(np.median(_wrap(-4 * np.angle(centres[clearest], deg=True) - by_edges)))

    peaked = abs(light @ around) > _PEAKED * light.sum()
    sure = bool(peaked and abs(apart) <= _AGREEING_MINUTES)
    shift = float(_wrap(by_edges + apart / 2))
    return Fit(shift, sure, sure and abs(shift) - abs(apart) / 2 >= _CLEAR_MINUTES_ALONE)
