import numpy as np
import pytest

from horizon.errors import HorizonError
from horizon.io.plain_csv import write_profile_csv
from horizon.io.read import read_horizon
from horizon.skymap import SkyMap

CLEAN = "azimuth,altitude\n" + "".join(f"{45 * i},{i}.5\n" for i in range(8))


def read(text, name="hill.csv"):
    return read_horizon(text if isinstance(text, bytes) else text.encode(), name)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("altitude", "Elevation (°)").replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").upper(),
        CLEAN.replace(",", "   "),
        "".join(f'"{row}";\n' for row in CLEAN.replace(",", "\t").splitlines()),
        CLEAN.replace("azimuth,altitude", "Acimut,Elevación").encode("latin-1"),
        CLEAN.replace("azimuth,altitude", "# Azimut (°),Altura (°)").replace(",", " "),
        f"South roof, 2024\n\n{CLEAN},\n\nMeasured in May\n",
        "Alt,note,Az\n" + "".join(f'"{i},5",x,{45 * i}\n' for i in reversed(range(8))),
    ],
)
def test_the_same_line_however_it_is_saved(saved):
    line = read(saved)
    assert line.azimuth.tolist() == list(range(0, 360, 45))
    assert line.altitude.tolist() == [i + 0.5 for i in range(8)]
    assert line.notices == ()


def test_a_written_profile_reads_back():
    profile = SkyMap.from_profile(
        np.arange(360), np.random.default_rng(0).uniform(-5, 95, 360).clip(max=90)
    ).profile()
    again = read(write_profile_csv(profile)).to_skymap().profile()
    assert again.altitude == pytest.approx(profile.altitude, abs=0.0051)


def test_vertical_edges_and_wide_gaps():
    line = read("azimuth,altitude\n0,30\n120,30\n120,0\n240,0\n240,10\n360,10\n")
    assert line.to_skymap().profile().altitude[[1, 119, 121, 239, 241, 359]] == pytest.approx(
        [30, 30, 0, 0, 10, 10], abs=1e-4
    )
    assert "120° and 240°" in line.notices[0].message


def test_bare_columns_are_read_with_a_notice():
    line = read("View from the south roof\n" + CLEAN.partition("\n")[2])
    assert line.altitude[0] == 0.5
    assert [notice.code for notice in line.notices] == ["horizon_convention_assumed"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("azimuth,altitude\n", "fewer than two"),
        (CLEAN.replace("2.5", "nan"), "Line 4"),
        (CLEAN.replace("\n0,", "\n#REF!,"), "Line 2"),
        (CLEAN.replace(".", ","), "Line 2"),
        (CLEAN.replace("2.5", "250"), "up to 90"),
        (CLEAN.replace("\n0,", "\n-90,"), "more than once round"),
        (CLEAN.replace("altitude", "height (m)"), "another unit"),
        (CLEAN.replace("azimuth", "azimuth (magnetic)"), "magnetic"),
        (CLEAN.replace("azimuth,altitude", "hour,watts"), "not a horizon table"),
        ("azimuth,altitude\n0,0.1\n3.14,0.2\n6.28,0.1\n", "radians"),
        ("PK\3\4\0\0" + "x" * 99, "not a text file"),
        pytest.param(CLEAN * 20_000, "1 MB", id="too large"),
        pytest.param("1\n" * 40_001, "40,000 lines", id="too long"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(HorizonError, match=cause) as caught:
        read(text)
    assert caught.value.field == "horizon"


@pytest.mark.parametrize(
    ("name", "north"),
    [("valley.csv", 10), ("street.csv", 23.9), ("pvlib_pvgis_horizon_north_based.csv", 9.9)],
)
def test_real_tables(data, name, north):
    line = read((data / "horizons" / name).read_bytes())
    assert line.to_skymap().profile().altitude[0] == pytest.approx(north, abs=1e-3)
