from datetime import date, datetime

import numpy as np
import pytest

from energy.problems import EnergyError
from energy.site import Site
from energy.sun import direction, sun_path, sun_position, sun_through


def test_the_example_in_nrels_spa_report():
    golden = Site(39.742476, -105.1786, 1830.14)
    sun = sun_position(golden, [datetime.fromisoformat("2003-10-17T12:30:30-07:00")])
    assert sun.azimuth[0] == pytest.approx(194.34024, abs=0.001)
    assert sun.altitude[0] == pytest.approx(90 - 50.11162, abs=0.001)


@pytest.mark.parametrize("place", [(50, 11), (-34, 151), (10, -84), (78, 15), (-17, 180), (90, 0)])
def test_the_interpolated_sun_follows_spa(place):
    site = Site(*place, 1000)
    middles = np.datetime64("2019-12-30T00:30:00") + np.arange(0, 9000, 221).astype("m8[h]")
    fast = sun_through(site, middles, 60)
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
