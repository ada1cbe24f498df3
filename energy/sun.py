"""Where the sun is seen, by NREL's Solar Position Algorithm (SPA) in pvlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance, solarposition, spa

from energy.arrays import Floats, Times
from energy.site import Site, duration

SAMPLE_MINUTES = 2
_DAY, _ALMANAC_DAYS = 86400, 512
# Multiplying by this is several times quicker than `np.radians`.
_RADIAN = np.pi / 180
# pvlib's own defaults: air at 12 °C, the refraction at sunrise in degrees, and TT − UT in seconds.
_AIR, _SUNRISE_REFRACTION, _DELTA_T = 12.0, 0.5667, 67.0


@dataclass(frozen=True, eq=False)
class SunPositions:
    """Degrees, as seen: the altitude includes refraction."""

    times: Times
    azimuth: Floats
    altitude: Floats


def sun_position(site: Site, times: Sequence[datetime] | Times) -> SunPositions:
    """The sun at each instant. Instants that carry no zone are UTC."""
    index = pd.DatetimeIndex(pd.to_datetime(times, utc=True))
    pressure = atmosphere.alt2pres(site.elevation)
    sun = solarposition.spa_python(index, site.latitude, site.longitude, site.elevation, pressure)
    utc = index.tz_localize(None).to_numpy("datetime64[s]")
    return SunPositions(utc, sun["azimuth"].to_numpy(), sun["apparent_elevation"].to_numpy())


def sun_path(site: Site, day: date, *, step_minutes: float = SAMPLE_MINUTES) -> SunPositions:
    """The sun from midnight to midnight of a local date, below the horizon too.

    The instants fall on whole steps of local standard time, and start within half an hour of
    solar midnight, so the part above the horizon is one unbroken run.
    """
    clock_ahead = (site.utc_offset - site.longitude / 15 + 12) % 24 - 12
    start = np.datetime64(day, "s") + duration(hours=round(clock_ahead) - site.utc_offset)
    steps = np.arange(round(1440 / step_minutes) + 1)
    return sun_position(site, start + steps * duration(minutes=step_minutes))


def hour_angle_and_declination(site: Site, times: Times) -> tuple[Floats, Floats]:
    """In radians, the hour angle within ±π. SPA runs once a day and is interpolated between."""
    seconds = times.astype("datetime64[s]").astype(np.int64)
    pages = np.unique(seconds // (_DAY * _ALMANAC_DAYS)).tolist() or [0]
    midnights, behind, declination = np.hstack([_almanac(page) for page in pages])
    at_midnight = np.interp(seconds, midnights, behind)
    hour_angle = (at_midnight + seconds % _DAY * (360 / _DAY) + site.longitude + 180) % 360 - 180
    return np.radians(hour_angle), np.radians(np.interp(seconds, midnights, declination))


@lru_cache(maxsize=128)
def _almanac(page: int) -> Floats:
    """For a run of midnights: Unix time, the sun's hour angle at Greenwich, and its declination."""
    midnights = (page * _ALMANAC_DAYS + np.arange(_ALMANAC_DAYS + 1.0)) * _DAY
    sidereal, ascension, declination = spa.solar_position(
        midnights, 0, 0, 0, 0, _AIR, _DELTA_T, _SUNRISE_REFRACTION, sst=True
    )
    return np.stack([midnights, (sidereal - ascension) % 360, declination])


def sun_through(site: Site, middles: Times, step_minutes: float) -> SunPositions:
    """The sun every 2 minutes or finer through each interval: a row for each of `middles`.

    The declination is held through an interval, which keeps within 0.02° of `sun_position`.
    """
    seconds = _samples(step_minutes)
    east, north, altitude = _track(site, middles, seconds)
    azimuth = 180 + np.arctan2(-east, -north) / _RADIAN
    return SunPositions(middles[:, None] + seconds.astype("timedelta64[s]"), azimuth, altitude)


def mean_cos_zenith(site: Site, middles: Times, step_minutes: float) -> Floats:
    """Over each interval, counting the night as 0."""
    *_, altitude = _track(site, middles, _samples(step_minutes))
    return np.sin(_RADIAN * np.maximum(altitude, 0)).mean(axis=1, dtype=float)


def _samples(step_minutes: float) -> Floats:
    """Seconds from an interval's middle."""
    count = int(np.ceil(step_minutes / SAMPLE_MINUTES))
    return np.rint(((np.arange(count) + 0.5) / count - 0.5) * step_minutes * 60)


def _track(site: Site, middles: Times, seconds: Floats) -> tuple[Floats, Floats, Floats]:
    """The east and north parts of the sun's direction, and its altitude as seen."""
    middle, declination = np.array(hour_angle_and_declination(site, middles), np.float32)[..., None]
    hour_angle = middle + (seconds * (2 * np.pi / _DAY)).astype(np.float32)
    sin_lat, cos_lat = (float(f(np.radians(site.latitude))) for f in (np.sin, np.cos))
    poleward, meridian = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    east = -np.cos(declination) * np.sin(hour_angle)
    north = cos_lat * poleward - sin_lat * meridian
    up = sin_lat * poleward + cos_lat * meridian
    altitude = np.arctan2(up, np.sqrt(east**2 + north**2)) / _RADIAN
    millibars = float(atmosphere.alt2pres(site.elevation)) / 100
    # The formula has a pole at -5.11°, well below where it applies.
    lifted = altitude > -2
    altitude[lifted] += spa.atmospheric_refraction_correction(
        millibars, _AIR, altitude[lifted], _SUNRISE_REFRACTION
    )
    return east, north, altitude


def day_of_year(times: Times) -> Floats:
    """From 1, by the UTC date."""
    return (times.astype("datetime64[D]") - times.astype("datetime64[Y]")).astype(float) + 1


def extraterrestrial(times: Times) -> Floats:
    """W/m² above the air, facing the sun."""
    return irradiance.get_extra_radiation(day_of_year(times))


def direction(azimuth: Floats | float, altitude: Floats | float) -> Floats:
    """Unit vectors, with east, north and up along the first axis."""
    around, above = np.broadcast_arrays(azimuth * _RADIAN, altitude * _RADIAN)
    level = np.cos(above)
    return np.stack([level * np.sin(around), level * np.cos(around), np.sin(above)])
