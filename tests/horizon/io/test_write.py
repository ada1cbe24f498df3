import numpy as np
import pytest

from horizon.errors import HorizonError
from horizon.io.read import read_horizon
from horizon.io.write import EXPORTS, warn_about_overhangs
from horizon.skymap import ALTITUDES, AZIMUTHS, SkyMap

SITES = [(46.9, 7.4), (-33.9, -70.7)]
READ_BACK = [name for name in EXPORTS if name != "horizon_sam_hourly.csv"]
JAGGED = SkyMap.from_profile(
    np.arange(360), np.random.default_rng(0).uniform(-5, 95, 360).clip(max=90)
)
#: 10° in the north, 20° in the east, 30° in the south and 40° in the west.
SLOPES = SkyMap.from_profile([0, 90, 180, 270], [10, 20, 30, 40])
#: Everything over 30° is roofed from east through south to west.
PORCH = SkyMap.certain(~((ALTITUDES[:, None] > 30) & (AZIMUTHS >= 90) & (AZIMUTHS < 270)))


def written(name, sky, site=SITES[0]):
    return EXPORTS[name].write(sky, *site)


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("sky", [JAGGED, SkyMap.open_site()], ids=["jagged", "open"])
@pytest.mark.parametrize("name", READ_BACK)
def test_exports_come_back_unchanged(name, sky, site):
    text = written(name, sky, site)
    line = read_horizon(text.encode("ascii"), name)
    assert line.to_skymap().profile().altitude == pytest.approx(sky.profile().altitude, abs=0.0051)
    assert written(name, line.to_skymap(), site) == text
    assert line.site == (site if "pvsyst" in name or "suneye" in name else None)


@pytest.mark.parametrize("name", READ_BACK)
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "latin-1"])
def test_exports_come_back_from_a_spanish_spreadsheet(name, encoding):
    text = written(name, JAGGED, SITES[1]).replace(",", ";").replace(".", ",")
    saved = f"Medición del tejado\n\n{text}\n".replace("\n", "\r\n").encode(encoding)
    altitude = read_horizon(saved, name).to_skymap().profile().altitude
    assert altitude == pytest.approx(JAGGED.profile().altitude, abs=0.0051)


@pytest.mark.parametrize(
    ("name", "site", "rows"),
    [
        ("horizon_pvsol_meteonorm.hor", SITES[0], ["-180 10", "-90 20", "0 30", "90 40"]),
        ("horizon_pvsol_meteonorm.hor", SITES[1], ["-180 10", "-90 20", "0 30", "90 40"]),
        ("horizon_pvsyst.csv", SITES[0], ["-180;10", "-90;20", "0;30", "90;40", "180;10"]),
        ("horizon_pvsyst.csv", SITES[1], ["-180;30", "-90;20", "0;10", "90;40", "180;30"]),
        (
            "horizon_suneye.csv",
            SITES[0],
            ["0,-180,10,10,10", "90,-90,20,20,20", "360,180,10,10,10"],
        ),
        ("horizon_suneye.csv", SITES[1], ["0,0,10,10,10", "90,-90,20,20,20", "270,90,40,40,40"]),
    ],
)
def test_each_program_gets_its_own_azimuths(name, site, rows):
    assert set(rows) <= set(written(name, SLOPES, site).splitlines())


def test_layouts_that_importers_insist_on():
    assert written("horizon_pvgis.txt", SLOPES).splitlines()[::90] == ["10", "20", "30", "40"]
    hor = np.loadtxt(written("horizon_pvsol_meteonorm.hor", SLOPES).splitlines(), comments=None)
    assert hor[:, 0].tolist() == list(range(-180, 180))
    suneye = written("horizon_suneye.csv", SLOPES).splitlines()
    assert len(suneye) - suneye.index("begin data") == 2 + 361


def test_the_sam_table_keeps_an_overhang():
    sky = read_horizon(written("horizon_sam_subhourly.csv", PORCH).encode(), "upload").to_skymap()
    assert np.array_equal(sky.openness[:, ::4], PORCH.openness[:, ::4])


def test_the_blurred_sam_table_is_not_taken_for_the_sky():
    with pytest.raises(HorizonError, match=r"Give horizon_sam_subhourly\.csv"):
        read_horizon(written("horizon_sam_hourly.csv", PORCH).encode(), "upload")


def test_open_sky_under_the_line_is_reported():
    # Half of the hemisphere lies below 30°, so a quarter is under the roof, of three that are open.
    message = warn_about_overhangs(PORCH).message
    assert "33% of the open sky" in message
    assert 135 <= int(message.partition("near azimuth ")[2].partition("°")[0]) <= 225


def test_a_veil_over_the_line_is_reported():
    veiled = SkyMap.certain(SkyMap.open_site().openness * 0.8)
    assert "25% as much" in warn_about_overhangs(veiled).message


@pytest.mark.parametrize("sky", [JAGGED, SkyMap.open_site(), SkyMap.from_profile([0], [90])])
def test_a_plain_skyline_loses_nothing(sky):
    assert warn_about_overhangs(sky) is None
