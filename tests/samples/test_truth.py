"""The true profile against trigonometry."""

import numpy as np
import pytest

from samples.renderer import Building, Finish, Scene, box, is_sky, true_profile
from samples.renderer.geometry.shapes import Ridge, rods
from samples.renderer.things import plants

EYE = (0, 0, 1.5)


def rise(height, distance):
    return np.degrees(np.arctan2(height, distance))


@pytest.mark.parametrize("bearing", [0, 90, 180, 233])
def test_a_wall_ten_metres_off_and_ten_above_the_eye(bearing):
    centre = 10.5 * np.sin(np.radians(bearing)), 10.5 * np.cos(np.radians(bearing))
    scene = Scene([Building(centre, 20, 1, 11.5, turn=bearing)])
    aside = np.arange(-179.5, 180, 7)
    expected = np.where(np.abs(aside) < 45, rise(10 * np.cos(np.radians(aside)), 10), 0)
    assert true_profile(scene, EYE, bearing + aside) == pytest.approx(expected, abs=0.002)


def test_the_profile_follows_the_viewpoint():
    scene = Scene([Building((0, 10.5), 20, 1, 11.5)])
    assert true_profile(scene, (3, -10, 6.5), 0) == pytest.approx(rise(5, 20), abs=0.002)
    assert not true_profile(scene, (0, 0, 12), [0, 20]).any()


@pytest.mark.parametrize("roof", ["gabled", "hipped"])
def test_the_ridge_is_the_skyline_from_afar_and_the_eaves_from_close_by(roof):
    scene = Scene([Building((0, 24), 14, 8, 5.5, roof=roof, rise=4, eaves=0.5)])
    assert true_profile(scene, EYE, 0) == pytest.approx(rise(8, 24), abs=0.002)
    edge = {"gabled": 5.0, "hipped": 5.5}[roof]  # a gable's slope runs on past the wall
    assert true_profile(scene, (0, 18, 1.5), 0) == pytest.approx(rise(edge - 1.5, 1.5), abs=0.002)


def test_there_is_sky_under_a_canopy():
    scene = Scene([box((0, 0), (4, 4, 0.2), Finish(), base=3.5)])
    assert true_profile(scene, EYE, [0, 130]) == pytest.approx(90)
    assert is_sky(scene, EYE, 270, [-1, 1, 44.9, 45.1]).tolist() == [False, True, True, False]


def test_a_pole_on_the_seam_is_as_wide_and_high_as_its_radius_makes_it():
    scene = Scene([rods((0, -10, 0), (0, -10, 11.5), 0.1, (0, 0, 0))])
    # asin(0.1 / 10) = 0.573°, and the rounded top adds asin(0.1 / 14.142) = 0.405°.
    assert is_sky(scene, EYE, [179.4, 179.45, 180.55, 180.6], 20).tolist() == [1, 0, 0, 1]
    assert true_profile(scene, EYE, 180) == pytest.approx(45.405, abs=0.002)


def test_hills_rise_as_one_walks_towards_them():
    scene = Scene([Ridge(1000, np.array([0, 201.5, 0, 101.5]), (0, 0, 0))])
    expected = [rise(200, 500), rise(100, 1500)]
    assert true_profile(scene, (500, 0, 1.5), [90, 270]) == pytest.approx(expected, abs=0.002)


def test_a_crown_has_gaps_and_a_bare_tree_has_more():
    crown = np.arange(-6, 6, 0.1)[:, None], np.arange(12, 24, 0.1)
    leafy = is_sky(Scene([plants.tree((0, 15), 10, 7)]), EYE, *crown).mean()
    bare = is_sky(Scene([plants.bare_tree((0, 15), 10)]), EYE, *crown).mean()
    assert 0.005 < leafy < 0.4 < bare < 0.95


def test_a_viewpoint_inside_a_building_is_refused():
    with pytest.raises(ValueError, match="inside a solid"):
        true_profile(Scene([Building((0, 0), 4, 4, 4)]), EYE, 0)


def test_a_turned_footprint():
    corners = Building((10, 0), 4, 2, 3, turn=90).footprint
    assert corners == pytest.approx(np.array([(9, 2), (9, -2), (11, -2), (11, 2)]))
