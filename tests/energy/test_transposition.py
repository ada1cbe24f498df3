from dataclasses import replace

import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energy import skypatches
from energy.errors import EnergyError
from energy.irradiance import gather_light, horizon_band_factor, split_diffuse
from energy.optimize import best_monthly_tilts, best_plane
from energy.shading import no_shading, shading_factors
from energy.solarposition import extraterrestrial
from energy.transposition import monthly_albedo, poa_irradiance, sky_view_factor
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, SkyMap

STREET = SkyMap.from_profile([0, 90, 170, 200, 300], [10, 5, 20, 55, 30])


def total(light, shade, tilt, azimuth):
    return poa_irradiance(light, shade, tilt=tilt, azimuth=azimuth, albedo=0.2).total


@pytest.mark.parametrize("model", ["perez", "hdkr", "haydavies", "isotropic"])
def test_each_sky_model_is_pvlibs_and_its_grid_matches_single_planes(madrid, model):
    # Unrounded GHI: where a row's beam exceeds it, HDKR is bounded here and not in pvlib.
    ghi = madrid.weather.dhi.copy()
    ghi[madrid.rows] += madrid.beam * madrid.sun[2]
    light = gather_light(replace(madrid.weather, ghi=ghi), sky_model=model)
    weather, rows = light.weather, light.rows
    east, north, up = light.sun
    sun = np.degrees(np.arccos(up)), np.degrees(np.arctan2(east, north))
    values = [v[rows] for v in (weather.dni, weather.ghi, weather.dhi)]
    extra, name = extraterrestrial(weather.times[rows]), model.replace("hdkr", "reindl")
    shade = shading_factors(light, STREET.openness)
    grid = best_plane(light, shade, albedo=0.2).grid
    assert grid.shape == (181, 181)
    for tilt, azimuth in [(0, 0), (35, 180), (60.5, 100), (90, 360), (90, 250)]:
        expected = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, *sun, *values, extra, albedo=0.2, model=name
        )["poa_global"]
        found = total(light, no_shading(light), tilt, azimuth)
        assert found == pytest.approx(np.nan_to_num(expected), abs=0.01)
        direct = total(light, shade, tilt, azimuth).sum() / 1000
        assert grid[int(2 * tilt), azimuth // 2] == pytest.approx(direct, rel=0.002)


@pytest.mark.parametrize("altitude", [0, 10, 20, 45, 80])
def test_a_level_horizon_leaves_cos_squared_of_the_sky(altitude):
    dome = skypatches.dome(SkyMap.from_profile([0], [altitude]).openness)
    assert sky_view_factor(dome, 0, 0) == pytest.approx(np.cos(np.radians(altitude)) ** 2, abs=1e-4)


def test_a_wall_sees_only_the_sky_in_front_of_it():
    east_open = skypatches.dome(np.broadcast_to(AZIMUTHS < 180, SHAPE).astype(np.float32))
    views = [sky_view_factor(east_open, 90, azimuth) for azimuth in (90, 180, 270)]
    assert views == pytest.approx([1, 0.5, 0], abs=0.002)


def test_an_overhang_hides_the_high_sun_and_not_the_low(madrid):
    roof = np.broadcast_to((ALTITUDES < 50)[:, None], SHAPE).astype(np.float32)
    visible = shading_factors(madrid, roof).beam
    altitude = np.degrees(np.arcsin(madrid.sun[2]))
    assert set(visible[altitude < 43]) == {1}
    assert set(visible[altitude > 57]) == {0}


def test_a_half_open_sky_halves_every_kind_of_light(madrid):
    half = shading_factors(madrid, np.full(SHAPE, 0.5, np.float32))
    unshaded = total(madrid, no_shading(madrid), 40, 150)
    assert total(madrid, half, 40, 150) == pytest.approx(unshaded / 2, abs=0.01)


def test_beam_shading_leaves_the_diffuse_light(madrid):
    blocked = shading_factors(madrid, np.zeros(SHAPE, np.float32), "beam")
    assert total(madrid, blocked, 0, 0).sum() == pytest.approx(madrid.weather.dhi.sum(), rel=0.005)


@given(
    heights=st.lists(st.floats(0, 80), min_size=6, max_size=6),
    tilt=st.floats(0, 90),
    azimuth=st.floats(0, 360),
)
def test_a_higher_horizon_never_adds_light(madrid, heights, tilt, azimuth):
    skies = [SkyMap.from_profile(range(0, 360, 60), np.add(heights, more)) for more in (0, 8)]
    low, high = (
        total(madrid, shading_factors(madrid, sky.openness), tilt, azimuth) for sky in skies
    )
    assert np.all(high >= 0)
    assert np.all(low <= total(madrid, no_shading(madrid), tilt, azimuth) + 1e-6)
    assert high.sum() <= low.sum()


@pytest.mark.parametrize("model", ["isotropic", "haydavies", "hdkr"])
def test_the_simpler_skies_follow_their_textbook_formulas(model):
    """Duffie and Beckman. In HDKR the root covers the beam fraction alone."""
    ghi, dni, dhi, extra, zenith, tilt = 600, 800, 200, 1400, 60, np.radians(40)
    values = {"ghi": ghi, "dni": dni, "dhi": dhi, "dni_extra": extra, "zenith": zenith}
    even, glow, band = split_diffuse(model, **{k: np.array([v], float) for k, v in values.items()})
    view, cos_incidence = (1 + np.cos(tilt)) / 2, np.cos(np.radians(20))
    clear = 0 if model == "isotropic" else dni / extra
    brightening = np.sqrt(1 - dhi / ghi) * np.sin(tilt / 2) ** 3 if model == "hdkr" else 0
    expected = dhi * ((1 - clear) * view * (1 + brightening) + clear * cos_incidence / 0.5)
    found = even * view + glow * cos_incidence + band * horizon_band_factor(model, 40)
    assert found == pytest.approx(expected)


def test_albedo_by_name_and_by_month():
    assert set(monthly_albedo(" Fresh_Snow")) == {0.75}
    assert set(monthly_albedo("clean-cement")) == {0.55}
    assert list(monthly_albedo(["snow", 0.4, *["gravel"] * 10])[:3]) == [0.65, 0.4, 0.18]


@pytest.mark.parametrize(
    ("albedo", "cause"),
    [("moon", "grass"), ([0.2] * 11, "11 values"), ([20] * 12, "0 to 1"), (np.nan, "0 to 1")],
)
def test_an_unusable_albedo_is_refused(albedo, cause):
    with pytest.raises(EnergyError, match=cause) as error:
        monthly_albedo(albedo)
    assert error.value.field == "albedo"


def test_a_snowy_month_lights_a_wall_in_that_month_and_steepens_the_best_plane(madrid):
    shade, snowy = no_shading(madrid), [0.2] * 5 + [0.9] + [0.2] * 6
    wall = poa_irradiance(madrid, shade, tilt=90, azimuth=180, albedo=snowy).total
    gain = madrid.monthly(wall - total(madrid, shade, 90, 180))
    june = madrid.weather.monthly_ghi_kwh_m2[5] * 0.7 / 2
    assert gain == pytest.approx([0] * 5 + [june] + [0] * 6, rel=1e-3)
    best = best_plane(madrid, shade, albedo=snowy)
    assert best.grid[180, 90] == pytest.approx(madrid.monthly(wall).sum(), rel=0.002)
    assert best.tilt > best_plane(madrid, shade, albedo=0.2).tilt + 1


@pytest.mark.parametrize("azimuth", [180, 107.3])
def test_each_months_best_tilt_is_that_of_trying_them_all(madrid, azimuth):
    shade = shading_factors(madrid, STREET.openness)
    tried = np.array([madrid.monthly(total(madrid, shade, t, azimuth)) for t in range(91)])
    best = best_monthly_tilts(madrid, shade, azimuth=azimuth, albedo=0.2)
    assert best.tilt == pytest.approx(tried.argmax(axis=0), abs=1)
    assert best.poa_kwh_m2 == pytest.approx(tried.max(axis=0), rel=1e-4)


def test_unknown_models_are_refused(madrid):
    with pytest.raises(EnergyError, match="perez, hdkr"):
        gather_light(madrid.weather, sky_model="klucher")
    with pytest.raises(EnergyError, match="full or beam"):
        shading_factors(madrid, STREET.openness, "none")
