from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from energy.assessment import assess
from energy.hourly import hourly_results
from energy.irradiance import gather_light
from energy.site import Site
from energy.weather.read import read_weather
from horizon.skymap import AZIMUTHS, SHAPE, SkyMap

WEST_WALL = SkyMap.certain(np.broadcast_to(AZIMUTHS < 180, SHAPE))


def checked_hours(light):
    """The hours, once they are known to add up to the year's figures."""
    found = assess(light, WEST_WALL, tilt=30, azimuth=170, kwp=3)
    hours = hourly_results(found)
    yearly = {
        "ghi": light.weather.ghi_kwh_m2,
        "poa_global": found.irradiation.poa_kwh_m2,
        "poa_global_open": found.irradiation.poa_open_kwh_m2,
        "p_mp": found.energy.annual_dc_kwh,
        "p_ac": found.energy.annual_kwh,
    }
    assert {name: hours[name].sum() / 1000 for name in yearly} == pytest.approx(yearly)
    assert np.allclose(hours.poa_global, hours.poa_direct + hours.poa_diffuse)
    assert np.allclose(hours.poa_diffuse, hours.poa_sky_diffuse + hours.poa_ground_diffuse)
    assert np.isfinite(hours.temp_cell).all()
    assert hours.p_ac.max() <= 3000 / 1.2 + 1e-6
    return SimpleNamespace(time=hours.index, **{name: hours[name].to_numpy() for name in hours})


def test_an_hourly_year_comes_back_in_local_standard_time(madrid):
    hours = checked_hours(madrid)
    assert list(map(str, hours.time[[0, -1]])) == [
        "2021-01-01 00:30:00+01:00",
        "2021-12-31 23:30:00+01:00",
    ]
    # The weather starts at midnight UTC, an hour into Madrid's year.
    assert hours.dni == pytest.approx(np.roll(madrid.weather.dni, 1))
    # On 21 June the sun is due south at about 13:16.
    june = slice(171 * 24, 172 * 24)
    assert hours.sunlit[june][[2, 12, 13, 14]] == pytest.approx(
        [np.nan, 1, 0.27, 0], abs=0.03, nan_ok=True
    )
    assert hours.solar_azimuth[june][12] < 180 < hours.solar_azimuth[june][13]
    assert hours.apparent_elevation[june][13] == pytest.approx(72.8, abs=0.1)
    assert hours.temp_cell[june][2] == hours.temp_air[june][2] == 15.5


def test_a_leap_year_of_quarter_hours_gives_their_means(files):
    table = files.table(year=2020, step=15)
    hours = checked_hours(
        gather_light(read_weather(files.epw(table, per_hour=4).encode(), "a.epw"))
    )
    assert hours.ghi == pytest.approx(table["ghi"].resample("h").mean().to_numpy(), abs=0.01)
    assert str(hours.time[59 * 24]) == "2020-02-29 00:30:00+01:00"


def test_rows_that_straddle_the_clocks_hours_are_shared(clear):
    light = gather_light(clear(Site(28.6, 77.2)))
    ghi = light.weather.ghi
    assert checked_hours(light).ghi == pytest.approx((np.roll(ghi, 5) + np.roll(ghi, 6)) / 2)


@pytest.mark.parametrize("place", [(-41, 175), (21, -158)])
def test_months_from_a_leap_year_leave_no_hour_empty(clear, place):
    weather = clear(Site(*place))
    march = weather.times >= np.datetime64("2021-03-01")
    in_2020 = weather.times - np.where(march, 365, 366).astype("timedelta64[D]")
    light = gather_light(replace(weather, times=in_2020))
    hours = hourly_results(assess(light, WEST_WALL, tilt=0))
    assert hours.ghi.to_numpy() == pytest.approx(np.roll(weather.ghi, int(weather.site.utc_offset)))


def test_two_years_give_their_mean_hours(madrid):
    one = madrid.weather
    light = {"ghi": 0.5, "dni": 0.5, "dhi": 0.5, "temp_air": 1, "wind_speed": 1}
    both = {name: np.outer([1, scale], getattr(one, name)).ravel() for name, scale in light.items()}
    times = np.concatenate([one.times, one.times + np.timedelta64(365, "D")])
    hours = checked_hours(gather_light(replace(one, times=times, years=2, **both)))
    assert hours.ghi == pytest.approx(0.75 * np.roll(one.ghi, 1))
    assert hours.temp_air == pytest.approx(15.5)
