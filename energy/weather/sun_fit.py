"""How far a file's light lies from the sun's own time."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats, Times
from energy.site import Site, duration
from energy.solarposition import hour_angle_and_declination

_SHIFTS = np.arange(-720, 720)
#: A shift is clear when it is this long, and leaves no more than this share of the misfit.
_CLEAR_MINUTES, _CLEAR_MISFIT = 8, 0.8
#: With GHI alone: the shortest clear shift, and how far its two measures may lie apart.
_CLEAR_MINUTES_ALONE, _AGREEING_MINUTES = 15, 30
#: Light that is spread more evenly than this around the clock has no noon.
_PEAKED = 0.1


@dataclass(frozen=True)
class Fit:
    """Minutes to add to the times, within ±12 hours."""

    shift: float
    #: Whether the shift is known to a few minutes, and whether it is clearly not zero.
    sure: bool
    clear: bool


def wrapped(minutes: Floats | float) -> Floats:
    """Within half a day either way."""
    return np.mod(np.add(minutes, 720), 1440) - 720


def fit_by_closure(site: Site, times: Times, *, beam_horizontal: Floats, dni: Floats) -> Fit:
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
    """The shift that centres the light on solar noon.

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
    apart = float(np.median(wrapped(-4 * np.angle(centres[clearest], deg=True) - by_edges)))

    peaked = abs(light @ around) > _PEAKED * light.sum()
    sure = bool(peaked and abs(apart) <= _AGREEING_MINUTES)
    shift = float(wrapped(by_edges + apart / 2))
    return Fit(shift, sure, sure and abs(shift) - abs(apart) / 2 >= _CLEAR_MINUTES_ALONE)
