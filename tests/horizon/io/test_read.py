import json

import numpy as np
import pytest

from horizon.errors import HorizonError
from horizon.io.read import read_horizon

#: 10 at -180, 20 at -90, 30 at 0 and 40 at 90.
SIGNED = "-180 10\n-135 15\n-90 20\n-45 25\n0 30\n45 35\n90 40\n135 25\n180 10\n"
FROM_SOUTH, FROM_NORTH, FACING_NORTH = [10, 20, 30, 40], [30, 40, 10, 20], [30, 20, 10, 40]
HEIGHTS = [0.5, 10.5, 20.5, 30.5, 40.5, 15.5, 25.5, 5.5]


def north_east_south_west(line):
    return line.to_skymap().profile().altitude[::90].round(2).tolist()


def codes(line):
    return [notice.code for notice in line.notices]


@pytest.mark.parametrize(
    ("name", "heights", "site", "notices"),
    [
        ("openmeteo_ha_horizon.txt", [0, 15, 30, 20], None, ["horizon_convention_assumed"]),
        (
            "pvgis_printhorizon_Grindelwald_7of49rows.csv",
            [16.8, 24.1, 32.8, 9.9],
            (46.62, 8.04),
            ["horizon_gap"],
        ),
    ],
)
def test_real_files(data, name, heights, site, notices):
    line = read_horizon((data / "horizons" / name).read_bytes(), "upload")
    assert (north_east_south_west(line), line.site, codes(line)) == (heights, site, notices)


def test_real_pvgis_json(data):
    path = data / "horizons" / "pvgis_printhorizon_45N8E.json"
    points = json.loads(path.read_text())["outputs"]["horizon_profile"]
    line = read_horizon(path.read_bytes(), "upload")
    # PVGIS's manual: equal steps, starting from north and moving clockwise.
    assert line.azimuth.tolist() == np.linspace(0, 360, 49).tolist()
    assert line.altitude.tolist() == [point["H_hor"] for point in points]
    assert (line.site, line.notices) == ((45, 8), ())


def test_real_suneye_file(data):
    path = data / "horizons" / "suneye_ObstructionElevations.csv"
    line = read_horizon(path.read_bytes(), "upload")
    expected = np.loadtxt(path, delimiter=",", skiprows=11, usecols=(0, 4))
    assert np.c_[line.azimuth, line.altitude].tolist() == expected.tolist()
    assert (line.site, line.notices) == ((33.3, -105.7), ())


def test_the_highest_of_several_suneye_skylines_is_taken():
    header = "Compass Heading,Southerly Oriented Azimuth,Elevation Sky01,Elevation Sky02\n"
    rows = "".join(f"{a},{a - 180},{a / 10},20\n" for a in range(0, 360, 45))
    line = read_horizon((header + rows).encode(), "upload")
    assert north_east_south_west(line) == [20, 20, 20, 27]
    assert codes(line) == ["horizon_skylines_merged"]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, HEIGHTS)),
        "\n".join(map(str, HEIGHTS)).replace(".", ","),
        "Altura\n\n" + ";\n".join(map(str, HEIGHTS)).replace(".", ","),
        ",".join(map(str, HEIGHTS)),
        ";".join(map(str, HEIGHTS)).replace(".", ","),
    ],
)
def test_pvgis_list(text):
    line = read_horizon(text.encode(), "upload")
    assert line.azimuth.tolist() == list(range(0, 360, 45))
    assert line.altitude.tolist() == HEIGHTS


@pytest.mark.parametrize(
    ("heading", "name", "options", "heights"),
    [
        ("", "a.hor", {"latitude": 47}, FROM_SOUTH),
        ("", "a.hor", {"latitude": -34, "convention": "south"}, FROM_SOUTH),
        ("", "a.hor", {"latitude": -34, "convention": "equator"}, FACING_NORTH),
        ("", "a.txt", {"convention": "north"}, FROM_NORTH),
        ("", "Sky01_PVsyst.hor", {"latitude": -34}, FACING_NORTH),
        ("Meteonorm 8\n", "a", {"latitude": -34}, FROM_SOUTH),
        ("PVsyst\nLatitude 33.9° S, Longitude 151.2° E\n", "a", {}, FACING_NORTH),
        ("# PVsyst\n", "a", {"latitude": -34, "convention": "south"}, FROM_SOUTH),
        ("# 0 = S, 90 = W\n", "a", {"latitude": 47, "convention": "equator"}, FROM_SOUTH),
        ("Acimut desde el sur\n", "a", {}, FROM_SOUTH),
        ("Azimuth clockwise from true north\n", "a.hor", {"latitude": 47}, FROM_NORTH),
    ],
)
def test_conventions(heading, name, options, heights):
    line = read_horizon((heading + SIGNED).encode(), name, **options)
    assert north_east_south_west(line) == heights


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (SIGNED, "a.hor", {}),
        (SIGNED, "a.hor", {"latitude": -34}),
        (SIGNED, "a.txt", {"latitude": 47}),
        ("azimuth altitude\n" + SIGNED, "a.csv", {"latitude": 47}),
        ("# 0 = S, 90 = E\n" + SIGNED, "a.hor", {"latitude": 47}),
        ("# north=0, east=-90\n" + SIGNED, "a.hor", {"latitude": -34}),
        ("Azimuths seen from the south roof\n" + SIGNED, "a.txt", {"latitude": 47}),
        ("0 5\n120 9\n240 7\n", "a.hor", {"latitude": 47}),
        ("0 5\n90 9\n180 7\n", "a.txt", {"latitude": 47}),
        (SIGNED, "a.hor", {"convention": "east"}),
    ],
)
def test_a_convention_that_cannot_be_told_is_asked_for(text, name, options):
    with pytest.raises(HorizonError, match=r"north \(.*south \(.*equator \(") as caught:
        read_horizon(text.encode(), name, **options)
    assert caught.value.field == "horizon_convention"


def test_a_contradicted_convention_is_refused():
    with pytest.raises(HorizonError, match="has its own: south") as caught:
        read_horizon(f"A H_hor\n{SIGNED}".encode(), "a.csv", convention="north")
    assert caught.value.field == "horizon_convention"


def test_the_equator_needs_a_latitude():
    with pytest.raises(HorizonError) as caught:
        read_horizon(SIGNED.encode(), "a.hor", convention="equator")
    assert caught.value.field == "lat"


def test_vertical_edges_survive_the_turn_south_of_the_equator():
    walls = b"-180 5\n-90 5\n-90 30\n0 30\n0 10\n180 10\n"
    line = read_horizon(walls, "a.hor", convention="equator", latitude=-34)
    heights = line.to_skymap().profile().altitude[[1, 89, 91, 179, 181, 359]]
    assert heights == pytest.approx([30, 30, 5, 5, 10, 10], abs=1e-3)


def test_pvsyst_object_without_its_unused_slots():
    rows = [*SIGNED.replace(" ", ",").splitlines(), "0,0"]
    points = "".join(f"  Point_{number}={row}\n" for number, row in enumerate(rows, 1))
    text = f"PVObject_=pvHorizon\n  NPtsEff=9\n{points}End of PVObject pvHorizon\n"
    assert north_east_south_west(read_horizon(text.encode(), "a", latitude=-34)) == FACING_NORTH


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"outputs": {"tmy_hourly": []}}', "horizon_profile"),
        ('{"outputs": {"horizon_profile": [{"A": 0,', "not whole JSON"),
        ("nan\n5\n7\n9\n4\n", "line 1"),
        ("about 0,5\n120,9\n240,7\n", "Line 1"),
        ("5\n7\n120\n9\n4\n", "line 3"),
        ("0,0,180,360\n0,1,1,1\n90,0,0,0\n", "factors"),
        ("0,0,180,360\n0,100,100\n90,0,0,0\n", "Line 2"),
        ("0,0,180,360\n0,100,100,100\n20,0,50,0\n", "altitudes from 0 to 20"),
        ("0,-180,0,180\n0,100,100,100\n90,0,0,0\n", "azimuths from -180"),
    ],
)
def test_broken_files_name_the_cause(text, cause):
    with pytest.raises(HorizonError, match=cause):
        read_horizon(text.encode(), "upload")
