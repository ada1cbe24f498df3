import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from energy.assessment import assess
from energy.errors import EnergyError
from energy.irradiance import gather_light
from energy.site import Site
from energy.solarposition import mean_cos_zenith
from energy.weather.read import MAX_BYTES, read_weather
from energy.weather.series import mean_year, relocate
from horizon.skymap import SkyMap


@pytest.fixture(scope="module")
def table(files):
    return files.table()


def read(text):
    return read_weather(text.encode(), "year")


def codes(weather):
    return [notice.code for notice in weather.notices]


def assert_holds(weather, table):
    assert weather.notices == ()
    assert not weather.temp_air_assumed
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


def test_sam_with_spanish_headings_keeps_its_site(files, table):
    _, site, _, rows = files.sam(table).split("\n", 3)
    names = "Fuente,Latitud,Longitud,Zona horaria,Elevación"
    headings = "Año,Mes,Día,Hora,Minuto,Global,Directa normal,Difusa,Temperatura,Viento"
    assert_holds(read("\n".join([names, site, headings, rows])), table)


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
        (lambda t: t.loc[:"2021-11-30"], "too_short", "31 of its days, from 1 December"),
        (lambda t: t.drop(t.loc["2021-06"].index), "too_short", "from 1 June .* to 30 June"),
        (lambda t: changed(t, t.index[::7], ghi=-999, dni=-999), "too_short", "14..% of its day"),
        (lambda t: t[:0], "too_short", "no run of data rows"),
        (lambda t: pd.concat([t, scaled(t, 0.9)]), "repeated", "repeats 4,... of its stamps"),
        (lambda t: t[::3], "step", "180 minutes"),
        (lambda t: t.assign(ghi=np.nan, dhi=np.nan), "missing", "no GHI"),
        (lambda t: scaled(t, 3600), "units", "W/m²"),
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
    gaps = changed(table, "2021-01-01 00:30", ghi=9999, dni=9999)
    weather = read(files.epw(changed(gaps, NOON, temp_air=99.9).assign(wind_speed=999)))
    assert codes(weather) == ["weather_filled", "weather_filled", "weather_air_assumed"]
    assert weather.temp_air_assumed
    assert np.array_equal(weather.ghi, table["ghi"])
    assert set(weather.temp_air) == {15.5}
    assert set(weather.wind_speed) == {3}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t.drop(pd.Timestamp(NOON)), "In 1 of .* GHI was taken from the hours"),
        (lambda t: t.drop(t.loc["2021-06-05":"2021-06-06"].index), "In 30 of .* GHI was taken"),
        (lambda t: t[t["ghi"] > 0], "GHI was taken as dark"),
        (lambda t: changed(t, NOON, ghi=9999), "GHI was summed"),
        (lambda t: changed(t, NOON, ghi=4321), "GHI was summed"),
        (lambda t: changed(t, t.loc["2021-01-05"].index, ghi=999.9), "In 24 of .* GHI was summed"),
        (lambda t: changed(t, NOON, dni=-999), "DNI was worked out"),
        (lambda t: t.assign(dhi=np.nan), "no DHI"),
        (lambda t: t.assign(ghi=np.nan), "no GHI"),
    ],
)
def test_missing_light_comes_back_and_is_reported(files, table, spoil, words):
    weather = read(files.sam(spoil(table)))
    order = weather.times.argsort()
    assert re.search(words, " ".join(notice.message for notice in weather.notices))
    assert len(order) == 8760
    assert weather.ghi_kwh_m2 == pytest.approx(table["ghi"].sum() / 1000, rel=0.002)
    assert weather.dni.sum() == pytest.approx(table["dni"].sum(), rel=0.002)


def test_years_are_kept_apart_and_their_figures_are_the_mean(files, table):
    dull = files.table(year=2022).assign(dni=0, ghi=lambda t: t["dhi"] * 3, dhi=lambda t: t["ghi"])
    before = files.table(year=2020).loc["2020-10":]
    both = read(files.sam(pd.concat([before, table, dull])))
    said = {notice.code: notice.message for notice in both.notices}
    assert "92 days" in said["weather_part_year"]
    assert "2 whole years" in said["weather_mean_year"]
    assert np.array_equal(both.dni, np.concatenate([table["dni"], dull["dni"]]))
    assert both.ghi_kwh_m2 == pytest.approx((table["ghi"].sum() + dull["ghi"].sum()) / 2000)
    wall = SkyMap.from_profile([0], [20])
    together, *alone = (
        assess(gather_light(weather), wall, tilt=30, azimuth=90).energy.annual_kwh
        for weather in (both, read(files.sam(table)), read(files.sam(dull)))
    )
    assert together == pytest.approx(np.mean(alone))


def test_a_year_may_start_in_any_month(files, table):
    rows = pd.concat([table.loc["2021-03-15":], files.table(year=2022).loc[:"2022-03-14"]])
    assert_holds(read(files.sam(rows)), rows)


def test_many_years_are_thinned_but_keep_the_mean_of_all(clear):
    year = clear(Site(40.4, -3.7))
    shares = np.linspace(0.8, 1, 13) ** 3
    weather = mean_year([replace(year, ghi=year.ghi * share) for share in shares])
    assert weather.years == 8
    assert weather.monthly_ghi_kwh_m2 == pytest.approx(year.monthly_ghi_kwh_m2 * shares.mean())


def test_days_of_zeros_are_reported(files, table):
    weather = read(files.sam(changed(table, "2021-06-05", ghi=0, dni=0, dhi=0)))
    assert codes(weather) == ["weather_blank_days"]
    assert "5 June" in weather.notices[0].message


def test_a_year_with_no_direct_sun_is_reported(files, table):
    assert codes(read(files.sam(table.assign(dni=0, dhi=table["ghi"])))) == ["weather_unusual"]


def an_hour_late(table, first, last):
    summer = table.loc[first:last]
    light = {name: np.roll(summer[name], 1) for name in ("ghi", "dni", "dhi")}
    return changed(table, summer.index, **light)


def test_summer_time_is_taken_out(files, table):
    weather = read(files.sam(an_hour_late(table, "2021-03-28", "2021-10-30")))
    assert codes(weather)[0] == "weather_summer_time"
    assert np.array_equal(weather.ghi, table["ghi"])


def test_a_clock_that_jumps_on_other_dates_is_reported(files, table):
    weather = read(files.sam(an_hour_late(table, "2021-07-01", "2021-12-31")))
    assert "weather_clock_drifts" in codes(weather)


def test_a_wrong_clock_is_found_from_ghi_alone(files, table):
    weather = read(files.epw(table.assign(dni=9999, dhi=9999), zone=0))
    assert codes(weather) == ["weather_clock_shifted", "weather_split"]
    late = weather.times - table["utc"].dt.tz_localize(None).to_numpy()
    assert np.abs(late).max() <= np.timedelta64(2, "m")


def test_weather_next_door_is_unchanged_and_silent(clear):
    weather = clear(Site(40.4, -3.7))
    moved = relocate(weather, Site(40.42, -3.72))
    assert moved.notices == ()
    assert moved.ghi_kwh_m2 == pytest.approx(weather.ghi_kwh_m2, rel=0.001)
    assert codes(relocate(weather, Site(40.42, -3.72, 1500))) == ["weather_other_elevation"]


@pytest.mark.parametrize(("origin", "site"), [((40, -4), (44, 12)), ((-17, 179), (-18, -175))])
def test_weather_from_afar_follows_the_sites_sun(clear, origin, site):
    moved = relocate(clear(Site(*origin)), Site(*site))
    assert codes(moved) == ["weather_far"]
    closed = moved.dni * mean_cos_zenith(moved.site, moved.times, 60) + moved.dhi
    assert np.abs(closed - moved.ghi).sum() < 0.01 * moved.ghi.sum()
    assert moved.ghi_kwh_m2 == pytest.approx(clear(Site(*site)).ghi_kwh_m2, rel=0.02)
