"""Plain tables, which state no site and seldom a clock."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest

from energy.errors import EnergyError
from energy.site import Site
from energy.weather.decomposition import estimate_dhi
from energy.weather.read import open_weather, read_weather
from horizon import tables

MADRID = Site(40.4, -3.7, 650)


@pytest.fixture(scope="module")
def table(files):
    return files.table()


def csv(table, heading="time,GHI (W/m2)", stamp="%Y-%m-%d %H:%M", minutes=0, factor=1):
    stamps = (table.index + pd.Timedelta(minutes=minutes)).strftime(stamp)
    rows = (f"{t},{ghi * factor:g}" for t, ghi in zip(stamps, table["ghi"], strict=True))
    return "\n".join([heading, *rows])


def read(text, site=MADRID, **options):
    return read_weather(text.encode(), "table", site=site, **options)


def said(weather):
    return {notice.code: notice.message for notice in weather.notices}


def assert_holds(weather, table):
    assert np.array_equal(weather.times, table["utc"].dt.tz_localize(None))
    assert weather.ghi == pytest.approx(table["ghi"].to_numpy(), abs=0.01)


def test_a_table_is_parsed_before_its_site_is_known(table):
    file = open_weather(csv(table).encode(), "table")
    assert file.site is None
    with pytest.raises(EnergyError, match="Give `lat` and `lon`"):
        file.weather()
    assert_holds(file.weather(MADRID), table)


@pytest.mark.parametrize(
    ("heading", "stamp", "minutes", "words"),
    [
        ("Timestamp,ghi", "%d/%m/%Y %H:%M", 30, "UTC+1, each stamp the end"),
        ("Date,Time,Global Horizontal", "%m/%d/%y,%I:%M:%S %p", -30, "UTC+1, each stamp the start"),
        (",ghi", "%Y-%m-%dT%H:%M:%S+01:00", 0, "UTC+0, each stamp the middle"),
        ("time (UTC-5),ghi", "%d-%b-%Y %H:%M", -390, "UTC-5, each stamp the start"),
        ("Año,Mes,Día,Hora,Radiación global", "%Y,%m,%d,%H", -90, "UTC+0, each stamp the start"),
        ("site,time,ghi", "roof,%Y%m%d%H%M", 240, "check `lon`"),
    ],
)
def test_the_clock_is_found_against_the_sun(table, heading, stamp, minutes, words):
    weather = read(csv(table, heading, stamp, minutes))
    assert_holds(weather, table)
    assert words in said(weather)["weather_clock_found"]


def test_the_clock_at_the_equator_where_sunrise_hardly_moves(clear_table):
    for longitude in (-78.5, -81.0):
        site = Site(-0.2, longitude)
        table = clear_table(site, zone=-5)
        assert_holds(read(csv(table, minutes=30), site), table)


def test_cloudy_afternoons_are_not_taken_for_a_wrong_clock(data):
    real = read_weather(next((data / "weather").glob("nsrdb_SanJose*")).read_bytes(), "real")
    table = pd.DataFrame({"ghi": real.ghi}, index=real.times)
    assert np.array_equal(read(csv(table, minutes=-330), real.site).times, real.times)


def test_a_wall_clock_with_summer_time(table):
    wall = table.set_axis(pd.DatetimeIndex(table["utc"]).tz_convert("Europe/Madrid"))
    weather = read(csv(wall))
    assert_holds(weather, table)
    assert "Europe/Madrid" in said(weather)["weather_summer_time"]


def test_where_the_sun_cannot_tell_the_offset_is_asked_for(clear_table):
    pole = Site(-90, 0)
    table = clear_table(pole, zone=12)
    with pytest.raises(EnergyError, match="Give `weather_utc_offset`") as error:
        read(csv(table), pole)
    assert error.value.field == "weather_utc_offset"
    assert_holds(read(csv(table), pole, utc_offset=12), table)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_a_spanish_spreadsheet_with_every_column(table, encoding):
    head = (
        "Estación de Alcalá;;\n\nFecha;Hora;Radiación difusa;Irradiancia directa normal;"
        "Radiación global horizontal;Temperatura;Dirección del viento;Velocidad del viento\n"
        ";;W/m²;W/m²;W/m²;°F;°;km/h\n"
    )
    rows = (
        f"{t:%d/%m/%Y};{t.hour + 1}:00;{dhi:.1f};{dni:.1f};{ghi:.1f};59.9;270;9\n;;;\n"
        for t, ghi, dni, dhi, *_ in table.itertuples()
    )
    text = head + "".join(rows).replace(".", ",")
    weather = read_weather(text.encode(encoding), "tabla", site=MADRID)
    assert_holds(weather, table)
    assert np.array_equal(weather.dni, table["dni"])
    assert weather.temp_air == pytest.approx(15.5)
    assert weather.wind_speed == pytest.approx(2.5)
    assert list(said(weather)) == ["weather_clock_found"]


@pytest.mark.parametrize(
    ("step", "unit", "factor", "working"),
    [(1, "W/m2", 1, 10), (15, "Wh/m²", 0.25, 15), (30, "kJ/m2", 1.8, 30), (45, "kW/m2", 1e-3, 15)],
)
def test_any_step_and_unit(files, table, step, unit, factor, working):
    # Interpolated, as half a million sun positions are slow.
    fine = files.table(step=15)["ghi"]
    index = pd.date_range("2021", "2022", freq=f"{step}min")[:-1] + pd.Timedelta(minutes=step / 2)
    seconds = index.to_numpy("datetime64[s]")
    ghi = np.interp(seconds.astype(int), fine.index.to_numpy("datetime64[s]").astype(int), fine)
    texts = [f",{watts * factor:g}" for watts in range(1200)]
    cells = zip(
        np.datetime_as_string(seconds).tolist(), ghi.round().astype(int).tolist(), strict=True
    )
    weather = read(f"time,GHI [{unit}]\n" + "\n".join([t + texts[watts] for t, watts in cells]))
    assert (weather.step_minutes, len(weather.times)) == (working, 525_600 / working)
    assert weather.times[0] == np.datetime64("2020-12-31T23:00") + np.timedelta64(30 * working, "s")
    assert weather.ghi_kwh_m2 == pytest.approx(table["ghi"].sum() / 1000, rel=0.002)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: csv(t, "time,GHI", factor=0.0036), "name its unit in the heading"),
        (lambda t: csv(t, factor=0.999).replace(".", ","), "decimal commas"),
        (lambda t: csv(t, stamp="%d/%m/%Y %H:%M").replace("14/02", "02/14"), "day first on line"),
        (lambda t: csv(t).replace("2021-02-14 10:30", "2021-02 noon"), "Line 1068 .* a date"),
        (lambda t: csv(t, "time,GHI clear sky"), "headings such as"),
        (lambda t: csv(t, "time,Global tilted irradiance"), "headings such as"),
    ],
)
def test_tables_that_cannot_be_trusted(table, spoil, words):
    with pytest.raises(EnergyError, match=words):
        read(spoil(table))


def test_a_vague_heading_is_reported(table):
    message = said(read(csv(table, "time,Radiation")))["weather_column_assumed"]
    assert "'Radiation' was taken as global light on the horizontal, in W/m²" in message


def test_erbs_is_pvlibs(table):
    weather = read(csv(table))
    sun = pvlib.solarposition.ephemeris(pd.DatetimeIndex(table["utc"]), 40.4, -3.7)
    expected = pvlib.irradiance.erbs(weather.ghi, sun["apparent_zenith"].to_numpy(), sun.index)
    assert weather.dhi.sum() == pytest.approx(expected["dhi"].sum(), rel=0.01)
    assert "`erbs`" in said(weather)["weather_split"]


@pytest.mark.parametrize(
    ("split", "share"), [("ruiz-arias", 0.5483), ("ruiz-arias-uruguay", 0.5929)]
)
def test_ruiz_arias_at_half_clearness(split, share):
    """0.95 − 1.04 exp(−exp(−0.05)), and 0.97 − 1.01 exp(−exp(−0.015))."""
    ghi = np.array([pvlib.irradiance.get_extra_radiation(1) / 2])
    dhi = estimate_dhi(ghi, np.ones(1), np.array(["2021-01-01"], "datetime64[s]"), split=split)
    assert dhi / ghi == pytest.approx(share, abs=2e-4)


def saved(*sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbook_with_the_weather_on_its_second_sheet(table):
    rows = [[None, t.date(), t.time(), ghi] for t, ghi in table["ghi"].items()]
    content = saved([["Notes"]], [["Meteonorm"], [], [None, "Date", "Time", "G_Gh"], *rows])
    assert_holds(read_weather(content, "year.bin", site=MADRID), table)


def test_workbooks_that_are_damaged_or_unpack_too_far(monkeypatch):
    content = saved([["time", "GHI"]])
    with pytest.raises(EnergyError, match="damaged workbook"):
        open_weather(content[:-30], "year")
    file = io.BytesIO(content)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    monkeypatch.setattr(tables, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(EnergyError, match="unpacks to over 1 MB"):
        open_weather(file.getvalue(), "year")
