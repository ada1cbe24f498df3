import re

import numpy as np
import pandas as pd
import pytest

from energy.problems import EnergyError
from energy.site import Site
from energy.sun import mean_cos_zenith
from energy.weather.read import MAX_BYTES, read_weather
from energy.weather.relocate import moved_to


@pytest.fixture(scope="module")
def table(files):
    return files.table()


def read(text):
    return read_weather(text.encode(), "year")


def codes(weather):
    return [notice.code for notice in weather.notices]


def assert_holds(weather, table):
    assert weather.notices == ()
    assert np.array_equal(weather.times, table["utc"].dt.tz_localize(None))
    for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        assert np.array_equal(getattr(weather, name), table[name])


@pytest.mark.parametrize("writer", ["epw", "tmy3", "sam", "pvgis_csv", "pvgis_json"])
def test_each_format_is_known_by_content_and_keeps_its_clock(files, table, writer):
    weather = read(getattr(files, writer)(table))
    assert_holds(weather, table)
    assert weather.site == files.site
    assert weather.includes_horizon == (writer == "pvgis_csv")


@pytest.mark.parametrize("writer", ["epw", "tmy3", "sam", "pvgis_csv"])
def test_a_file_from_a_european_spreadsheet(files, table, writer):
    text = getattr(files, writer)(table).replace(",", ";").replace(".", ",").upper()
    text = re.sub(r";1(0\d\d);", r";1.\1;", text)
    text = "Año típico\n;;;\n" + text.replace("\n", ";;\r\n;;\r\n")
    assert_holds(read_weather(text.encode("utf-16"), "year"), table)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(files, table, encoding):
    assert_holds(read_weather(files.epw(table).encode(encoding), "year"), table)


def test_tmy3_dates_as_a_spreadsheet_rewrites_them(files, table):
    text = re.sub(r"(\d\d)/(\d\d)/20(\d\d)", r"\2.\1.\3", files.tmy3(table))
    assert_holds(read(text.replace("24:00", "0:00:00")), table)


@pytest.mark.parametrize("writer", ["epw", "tmy3", "sam"])
def test_a_leap_year_with_and_without_its_leap_day(files, writer):
    leap = files.table(year=2020)
    assert len(leap) == 8784
    for rows in (leap, leap.drop(leap.loc["2020-02-29"].index)):
        assert_holds(read(getattr(files, writer)(rows)), rows)


def test_half_hours(files, table):
    halves = files.table(step=30)
    for text in (files.epw(halves, per_hour=2), files.sam(halves)):
        weather = read(text)
        assert_holds(weather, halves)
        assert weather.ghi_kwh_m2 == pytest.approx(table["ghi"].sum() / 1000, rel=0.002)


@pytest.mark.parametrize(("zone", "words"), [(0.5, "30 minutes earlier"), (7, "360 minutes later")])
def test_a_wrong_clock_is_set_by_the_sun(files, table, zone, words):
    weather = read(files.epw(table, zone=zone))
    assert np.array_equal(weather.times, table["utc"].dt.tz_localize(None))
    assert codes(weather) == ["weather_clock_shifted"]
    assert words in weather.notices[0].message


def changed(table, when, **values):
    table = table.copy()
    for name, value in values.items():
        table.loc[when, name] = value
    return table


def scaled(table, factor):
    return table.assign(**{name: table[name] * factor for name in ("ghi", "dni", "dhi")})


NOON = "2021-06-05 12:30"


@pytest.mark.parametrize(
    ("spoil", "code", "words"),
    [
        (lambda t: t.loc[:"2021-11-30"], "too_short", "744 of its hours, between 1 December"),
        (lambda t: t.drop(pd.Timestamp(NOON)), "too_short", "5 June at 12:00"),
        (lambda t: t[:0], "too_short", "no run of data rows"),
        (lambda t: pd.concat([t, t.shift(365, "D")]), "too_long", "more than one year"),
        (lambda t: t[::3], "step", "180 minutes"),
        (lambda t: changed(t, NOON, ghi=9999), "missing", "5 June at 12:30"),
        (lambda t: changed(t, NOON, dni=-999), "missing", "DNI"),
        (lambda t: t.assign(dhi=np.nan), "missing", "no DHI"),
        (lambda t: scaled(t, 3.6), "units", "W/m²"),
        (lambda t: scaled(t, 0.001), "units", "W/m²"),
        (lambda t: scaled(t, 0), "units", "W/m²"),
        (lambda t: t.assign(temp_air=288.0), "units", "°C"),
        (lambda t: t.assign(dni=t["dhi"], dhi=t["dni"]), "inconsistent", "disagree"),
    ],
)
def test_bad_values_are_refused_by_name(files, table, spoil, code, words):
    with pytest.raises(EnergyError, match=words) as error:
        read(files.sam(spoil(table)))
    assert (error.value.code, error.value.field) == (f"weather_{code}", "weather")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2021,1,1,1,30,0,", "2021,1,1,1,30,oops,", "Line 5 .* 'oops' for GHI"),
        ("2021,1,1,1,30", "2021,13,1,1,30", "no date"),
        ("test,40.4", "test,404", "latitude 404"),
        ("test,40.4", "test,-40.4", "disagree"),
        ("-3.7,1,", "-3.7,,", "time zone"),
    ],
)
def test_bad_text_is_refused_by_name(files, table, old, new, words):
    with pytest.raises(EnergyError, match=words):
        read(files.sam(table).replace(old, new))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"PK\x03\x04", "archive"),
        (b"azimuth,altitude\n0,10", "not EPW"),
        (bytes(range(256)) * 9, "not EPW"),
        (b'{"outputs": {"tmy_hourly": [', "cut short"),
    ],
    ids=["empty", "zip", "horizon", "binary", "json"],
)
def test_other_files_are_refused(content, words):
    with pytest.raises(EnergyError, match=words):
        read_weather(content, "year")


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(EnergyError, match="60 MB"):
        read_weather(bytes(MAX_BYTES + 1), "year")


def test_harmless_gaps_are_filled_and_reported(files, table):
    gaps = changed(changed(table, NOON, temp_air=99.9), "2021-01-01 00:30", ghi=9999)
    weather = read(files.epw(gaps.assign(wind_speed=999)))
    assert codes(weather) == ["weather_filled"] * 3
    assert np.array_equal(weather.ghi, table["ghi"])
    assert set(weather.temp_air) == {15.5}
    assert set(weather.wind_speed) == {3}


def test_days_of_zeros_are_reported(files, table):
    weather = read(files.sam(changed(table, "2021-06-05", ghi=0, dni=0, dhi=0)))
    assert codes(weather) == ["weather_blank_days"]
    assert "5 June" in weather.notices[0].message


def test_a_year_with_no_direct_sun_is_reported(files, table):
    assert codes(read(files.sam(table.assign(dni=0, dhi=table["ghi"])))) == ["weather_unusual"]


def test_a_clock_on_summer_time_is_reported(files, table):
    summer = table.loc["2021-03-28":"2021-10-30"]
    late = changed(table, summer.index, **{n: np.roll(summer[n], 1) for n in ("ghi", "dni", "dhi")})
    assert "summer time" in read(files.sam(late)).notices[-1].message


def test_weather_next_door_is_unchanged_and_silent(clear):
    weather = clear(Site(40.4, -3.7))
    moved = moved_to(weather, Site(40.42, -3.72))
    assert moved.notices == ()
    assert moved.ghi_kwh_m2 == pytest.approx(weather.ghi_kwh_m2, rel=0.001)
    assert codes(moved_to(weather, Site(40.42, -3.72, 1500))) == ["weather_other_elevation"]


@pytest.mark.parametrize(("origin", "site"), [((40, -4), (44, 12)), ((-17, 179), (-18, -175))])
def test_weather_from_afar_follows_the_sites_sun(clear, origin, site):
    moved = moved_to(clear(Site(*origin)), Site(*site))
    assert codes(moved) == ["weather_far"]
    closed = moved.dni * mean_cos_zenith(moved.site, moved.times, 60) + moved.dhi
    assert np.abs(closed - moved.ghi).sum() < 0.01 * moved.ghi.sum()
    assert moved.ghi_kwh_m2 == pytest.approx(clear(Site(*site)).ghi_kwh_m2, rel=0.02)
