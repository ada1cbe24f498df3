"""The makers' own layouts: real files as people save them again, and excerpts grown to a year."""

import json
import re

import numpy as np
import pytest
from pvlib import iotools

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.read import open_weather, read_weather


def head_of(data, name, last):
    """A real file's text, to the end of the line that starts with `last`."""
    text = (data / "weather" / name).read_text("latin-1")
    return text[: text.index("\n", text.index(f"\n{last}") + 1) + 1]


def year_of(head, rows):
    return read_weather((head + "\n".join(rows)).encode("latin-1"), "year")


def assert_same_light(weather, table):
    assert np.array_equal(weather.times, table["utc"].dt.tz_localize(None))
    assert weather.ghi == pytest.approx(table["ghi"].to_numpy(), abs=0.1)
    assert set(weather.temp_air) == {15.5}
    assert set(weather.wind_speed) == {2.5}
    assert not [notice for notice in weather.notices if "clock" in notice.code]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nasapower_hourly_1day_excerpt.csv", "364 of its days, from 2 May at 00:30"),
        ("solaranywhere_tgy_Burlington.csv", "362 of its days, from 4 January"),
        ("pvgis_hourly_45N8E_excerpt.csv", "364 of its days.* tilted 30°"),
    ],
)
def test_excerpts_are_recognised_and_refused(data, name, words):
    with pytest.raises(EnergyError, match=words) as error:
        open_weather((data / "weather" / name).read_bytes(), "file")
    assert error.value.code == "weather_too_short"


@pytest.mark.parametrize(("clock", "zone"), [("LST", 6), ("UTC", 0)])
def test_a_year_of_nasa_power_in_megajoules(data, clear_table, clock, zone):
    head = head_of(data, "nasapower_hourly_1day_excerpt.csv", "YEAR").replace("LST", clock)
    table = clear_table(Site(20.2757, 85.7766), zone=zone)
    weather = year_of(
        head,
        (
            f"{t.year},{t.month},{t.day},{t.hour},{ghi * 0.0036:.4f},15.5,-999,2.5"
            for t, ghi in table["ghi"].items()
        ),
    )
    assert weather.site == Site(20.2757, 85.7766, 72.95)
    assert_same_light(weather, table)


def test_a_year_of_solaranywhere(data, clear_table):
    head = head_of(data, "solaranywhere_tgy_Burlington.csv", "ObservationTime")
    table = clear_table(Site(44.465, -73.205), zone=-5)
    ends = table.shift(30, "min")
    weather = year_of(
        head,
        (
            f"{t:%m/%d/%Y %H:%M},{ghi},{dni},{air},{wind},,,,,7,7,7,AN,,x,,{dhi},O,O,,,"
            for t, ghi, dni, dhi, air, wind, _ in ends.itertuples()
        ),
    )
    assert_same_light(weather, table)
    assert np.array_equal(weather.dhi, table["dhi"])


def test_pvgis_hourly_is_read_level_and_refused_tilted(data, clear_table):
    head = head_of(data, "pvgis_hourly_45N8E_excerpt.csv", "time")
    table = clear_table(Site(45, 8), minute=10)
    rows = [
        f"{t:%Y%m%d:%H%M},{ghi - dhi},{dhi},0,0,{air},{wind},0"
        for t, ghi, _, dhi, air, wind, _ in table.itertuples()
    ]
    weather = year_of(head.replace("Slope: 30", "Slope: 0"), rows)
    assert_same_light(weather, table)
    assert weather.dni.sum() == pytest.approx(table["dni"].sum(), rel=0.02)
    for slope, words in (("30", "tilted 30°"), ("-", "tracker")):
        with pytest.raises(EnergyError, match=words) as error:
            year_of(head.replace("Slope: 30", f"Slope: {slope}"), rows)
        assert error.value.code == "weather_tilted"


def test_pvgis_hours_agree_with_its_own_monthly_sums(data):
    hours = read_weather((data / "weather/pvgis_hourly_45N8E_2020_2021.json").read_bytes(), "h")
    content = (data / "pvgis/MRcalc_45N8E.json").read_bytes()
    months = json.loads(content)["outputs"]["monthly"]
    two_years = sum(row["H(h)_m"] for row in months if row["year"] in (2020, 2021))
    assert hours.ghi_kwh_m2 == pytest.approx(two_years / 2, rel=0.001)
    every_year = sum(row["H(h)_m"] for row in months)
    assert read_weather(content, "m").ghi_kwh_m2 == pytest.approx(every_year / 19, rel=0.001)


def test_pvgis_rows_without_their_header_need_the_site(data):
    file = open_weather(next((data / "pvgis").glob("tmy_*")).read_bytes(), "rows")
    assert file.site is None
    assert file.weather(Site(45, 8)).ghi_kwh_m2 == pytest.approx(1251.5, abs=0.1)


def european(text):
    return re.sub(r"(?<![\d.])(\d+)\.(\d+)(?![\d.])", r"\1,\2", text.replace(",", ";"))


@pytest.mark.parametrize(
    ("name", "again"),
    [
        ("meteonorm_Bern-hour.dat", european),
        ("solargis_Almeria.csv", european),
        ("tmy2_Miami.tm2", str),
    ],
)
def test_real_files_saved_again(data, name, again):
    content = (data / "weather" / name).read_bytes()
    text = "Datos del año\n\n" + again(content.decode("latin-1")).replace("\n", "\r\n\r\n")
    clean, saved = read_weather(content, name), read_weather(text.encode("utf-16"), name)
    assert saved.site == clean.site
    for field in ("times", "ghi", "dni", "temp_air", "wind_speed"):
        assert np.array_equal(getattr(saved, field), getattr(clean, field))


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("epw_Amsterdam_IWEC.epw", iotools.read_epw),
        ("epw_30min_ssc.epw", iotools.read_epw),
        ("tmy3_Greensboro.csv", iotools.read_tmy3),
        ("nsrdb_psm3_30min_2017.csv", iotools.read_nsrdb_psm4),
        ("pvgis_tmy_45N8E.csv", iotools.read_pvgis_tmy),
        ("pvgis_tmy_45N8E.json", iotools.read_pvgis_tmy),
    ],
)
def test_real_files_have_the_values_that_pvlib_reads(data, name, reader):
    path = data / "weather" / name
    values, (table, _) = open_weather(path.read_bytes(), name).record.values, reader(path)
    for quantity in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        assert values[quantity] == pytest.approx(table[quantity].to_numpy())


def test_tmy2_is_read_as_pvlib_reads_it(data, tmp_path):
    path = data / "weather/tmy2_Miami.tm2"
    # Two days are enough, and pvlib's reader is slow.
    (tmp_path / "days").write_text("".join(path.read_text().splitlines(True)[:49]))
    weather, (table, _) = (
        read_weather(path.read_bytes(), "year"),
        iotools.read_tmy2(tmp_path / "days"),
    )
    assert np.array_equal(weather.dni[:48], table["DNI"])
    assert np.array_equal(weather.temp_air[:48], table["DryBulb"] / 10)
    assert np.array_equal(weather.wind_speed[:48], table["Wspd"] / 10)


def test_meteonorm_counts_longitude_to_the_west_and_needs_every_hour(data):
    content = (data / "weather/meteonorm_Bern-hour.dat").read_bytes()
    assert open_weather(content, "year").site == Site(46.948, 7.44, 540)
    with pytest.raises(EnergyError, match="8,759 hourly rows"):
        open_weather(content.rstrip().rsplit(b"\n", 1)[0], "year")
