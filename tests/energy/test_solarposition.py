from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest

from energy.errors import EnergyError
from energy.site import Site
from energy.solarposition import (
    daylight,
    direction,
    solar_noon,
    solar_time,
    sun_in_intervals,
    sun_path,
    sun_position,
    sunlit_intervals,
)
from horizon.skymap import SkyMap

BARCELONA = Site(41 + 23 / 60, 2 + 11 / 60)


def minutes_apart(found, expected):
    return abs((found - datetime.fromisoformat(expected)).total_seconds()) / 60


def test_the_worked_example_of_barcelona_on_16_july():
    when = datetime.fromisoformat("2025-07-16T16:00+02:00")
    sun, noon = sun_position(BARCELONA, [when]), solar_noon(BARCELONA, when.date())
    assert solar_time(BARCELONA, when) == pytest.approx(14.05, abs=0.01)
    assert (sun.altitude[0], sun.azimuth[0]) == pytest.approx((57.28, 241.5), abs=0.06)
    geometric = daylight(BARCELONA, noon, geometric=True)
    assert minutes_apart(geometric.sunrise, "2025-07-16T06:36+02:00") < 1.5
    assert minutes_apart(daylight(BARCELONA, noon).sunrise, "2025-07-16T06:32+02:00") < 1


def test_the_thesis_azimuths_at_san_jose():
    times = [datetime.fromisoformat(f"2020-06-21T{hour}:00-06:00") for hour in (11, 12)]
    sun = sun_position(Site(9.936926, -84.0439), times)
    assert sun.azimuth == pytest.approx([32.82, 339.53], abs=0.01)


@pytest.mark.parametrize("place", [(39.74, -105.18), (-33.9, 151.2), (1.87, -157.4), (64.1, -21.9)])
def test_sunrise_noon_and_sunset_are_those_of_spas_own_routine(place):
    site = Site(*place)
    noon = solar_noon(site, date(2003, 10, 17))
    assert pd.Timestamp(noon).tz_convert(site.timezone).day == 17
    spa = pvlib.solarposition.sun_rise_set_transit_spa(pd.DatetimeIndex([noon]), *place).iloc[0]
    day = daylight(site, noon)
    assert abs(noon - spa["transit"]) < timedelta(seconds=3)
    # That routine takes an event on another UTC date from the day beside it.
    for found, expected in ((day.sunrise, spa["sunrise"]), (day.sunset, spa["sunset"])):
        assert abs(found - expected) < timedelta(seconds=5 if found.day == noon.day else 100)


def test_polar_day_and_night_and_the_last_sunrise_before_the_midnight_sun():
    tromso = Site(69.65, 18.96)
    june, december = (daylight(tromso, solar_noon(tromso, date(2025, m, 21))) for m in (6, 12))
    assert (june.polar, june.hours, june.sunrise, june.sunset) == ("day", 24, None, None)
    assert (december.polar, december.hours, december.sunrise) == ("night", 0, None)
    may = [daylight(tromso, solar_noon(tromso, date(2025, 5, day))) for day in range(16, 21)]
    assert [day.sunset for day in may if day.sunrise].count(None) == 1


def test_at_the_equinox_on_the_equator_the_sun_climbs_15_degrees_an_hour():
    site = Site(0, 0)
    noon = solar_noon(site, date(2025, 3, 20))
    sky = SkyMap.from_profile([0, 10, 170, 190, 350], [0, 30, 30, 45, 45])
    sky.openness[75 * 4 :] = 0
    spans = sunlit_intervals(site, noon, sky)
    hours = [(edge - noon).total_seconds() / 3600 for span in spans for edge in span]
    assert hours == pytest.approx([-4, -1, 1, 3], abs=0.01)


def test_the_example_in_nrels_spa_report():
    golden = Site(39.742476, -105.1786, 1830.14)
    sun = sun_position(golden, [datetime.fromisoformat("2003-10-17T12:30:30-07:00")])
    assert sun.azimuth[0] == pytest.approx(194.34024, abs=0.001)
    assert sun.altitude[0] == pytest.approx(90 - 50.11162, abs=0.001)


@pytest.mark.parametrize("place", [(50, 11), (-34, 151), (10, -84), (78, 15), (-17, 180), (90, 0)])
def test_the_interpolated_sun_follows_spa(place):
    site = Site(*place, 1000)
    middles = np.datetime64("2019-12-30T00:30:00") + np.arange(0, 9000, 221).astype("m8[h]")
    fast = sun_in_intervals(site, middles, 60)
    exact = sun_position(site, fast.times.ravel())
    apart = direction(fast.azimuth.ravel(), fast.altitude.ravel())
    apart = apart - direction(exact.azimuth, exact.altitude)
    assert np.degrees(np.linalg.norm(apart, axis=0))[exact.altitude > 0].max() < 0.02
    assert np.diff(fast.times).max() <= np.timedelta64(2, "m")


@pytest.mark.parametrize("place", [(40.4, -3.7), (1.87, -157.4), (-33.9, 151.2), (39.5, 76.0)])
def test_a_days_path_peaks_on_that_local_date(place):
    site = Site(*place)
    path = sun_path(site, date(2024, 6, 20))
    noon = path.times[path.altitude.argmax()] + np.timedelta64(int(site.utc_offset), "h")
    assert noon.item().date() == date(2024, 6, 20)
    assert path.altitude.max() == pytest.approx(90 - abs(site.latitude - 23.44), abs=0.05)
    assert np.all(np.diff(np.flatnonzero(path.altitude > 0)) == 1)


@pytest.mark.parametrize(
    ("place", "zone", "offset"),
    [
        ((40.4, -3.7), "Europe/Madrid", 1),
        ((-33.9, 151.2), "Australia/Sydney", 10),
        ((53.3, -6.3), "Europe/Dublin", 0),
        ((27.7, 85.3), "Asia/Kathmandu", 5.75),
        ((1.87, -157.4), "Pacific/Kiritimati", 14),
        ((0, -140), "Etc/GMT+9", -9),
    ],
)
def test_time_zone_and_standard_offset(place, zone, offset):
    assert (Site(*place).timezone, Site(*place).utc_offset) == (zone, offset)


def test_the_ground_elevation_of_denver():
    assert Site.on_the_ground(39.74, -104.99).elevation == pytest.approx(1609, abs=80)


@pytest.mark.parametrize(("place", "field"), [((91, 0), "lat"), ((0, float("nan")), "lon")])
def test_a_place_off_the_earth_is_refused(place, field):
    with pytest.raises(EnergyError) as error:
        Site.on_the_ground(*place)
    assert error.value.field == field
