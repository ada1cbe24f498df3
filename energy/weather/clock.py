"""A file's clock, checked against the sun."""

import numpy as np

from energy.arrays import Floats, Times
from energy.problems import Notice
from energy.site import Site, duration
from energy.sun import hour_angle_and_declination

#: A shift is clear when it is this long, and leaves no more than this share of the misfit.
_CLEAR_MINUTES, _CLEAR_MISFIT = 8, 0.8
_SHIFTS = np.arange(-720, 720)


def set_by_the_sun(
    site: Site, times: Times, *, beam_horizontal: Floats, dni: Floats
) -> tuple[Times, list[Notice]]:
    """The times, moved where another clock clearly fits GHI − DHI = DNI cos z better."""
    misfit = _misfit_by_shift(site, times, beam_horizontal, dni)
    shift = int(_SHIFTS[misfit.argmin()])
    if abs(shift) < _CLEAR_MINUTES or misfit.min() >= _CLEAR_MISFIT * misfit[_SHIFTS == 0][0]:
        return times, []
    message = (
        f"The weather file's light fits the sun {abs(shift)} minutes "
        f"{'later' if shift > 0 else 'earlier'} than its time stamps say, so its clock was moved."
    )
    if abs(shift) > 90:
        message += " Check the time zone and the longitude's sign in its header."
    return times + duration(minutes=shift), [Notice("weather_clock_shifted", message)]


def _misfit_by_shift(site: Site, times: Times, beam_horizontal: Floats, dni: Floats) -> Floats:
    """Root of the summed squares. The misfit is linear in a shift's cosine and sine, so one
    3 × 3 product gives it for every shift."""
    hour_angle, declination = hour_angle_and_declination(site, times)
    latitude = np.radians(site.latitude)
    steady = beam_horizontal - dni * np.sin(latitude) * np.sin(declination)
    turning = dni * np.cos(latitude) * np.cos(declination)
    terms = np.stack([steady, -turning * np.cos(hour_angle), turning * np.sin(hour_angle)])
    terms = terms[:, np.isfinite(terms).all(axis=0) & (dni > 0)]
    turn = np.radians(_SHIFTS / 4)
    weights = np.stack([np.ones_like(turn), np.cos(turn), np.sin(turn)])
    return np.sqrt(np.maximum((weights * (terms @ terms.T @ weights)).sum(axis=0), 0))
