from dataclasses import replace

import numpy as np
import pytest

from horizon.camera.model import Camera
from horizon.errors import HorizonError
from horizon.obstacles.marks import Marks, camera_height_from, level_by_reference
from horizon.obstacles.metrology import Uncertainty
from samples.renderer import Building, Finish, box

CAMERAS = {
    "equirectangular": {"width": 1800, "height": 900, "heading": 100, "pitch": 4, "roll": -3},
    "cylindrical": {"width": 1200, "height": 700, "heading": 170, "hfov": 220, "horizon_row": 400},
    "fisheye": {"width": 1100, "height": 1100, "heading": 40, "hfov": 250},
    "perspective": {"width": 1200, "height": 900, "heading": 178, "pitch": 6, "hfov": 118},
}
#: Azimuth, distance, width and height of walls that face the camera.
WALLS = [(150, 3, 1.2, 3), (183, 12, 6, 7), (216, 30, 12, 10)]


def wall(azimuth, distance, width, height):
    ahead = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    return Building(tuple(ahead * (distance + 0.1)), width, 0.2, height, azimuth)


def marks_of(shot, building):
    left, right = building.footprint[:2]
    middle = (left + right) / 2
    return Marks(
        foot=shot.pixel(*middle, 0),
        top=shot.pixel(*middle, building.height),
        left=shot.pixel(*left, 0),
        right=shot.pixel(*right, 0),
    )


def metres(surveyed):
    sizes = surveyed.sizes
    return [size.metres for size in (sizes.distance, sizes.height, sizes.width)]


@pytest.fixture(scope="module")
def shots(shoot):
    walls = [wall(*each) for each in WALLS]
    return {name: shoot(walls, name, **options) for name, options in CAMERAS.items()}


@pytest.fixture(scope="module")
def sphere(shots):
    return shots["equirectangular"]


@pytest.fixture(scope="module")
def middle(sphere):
    return marks_of(sphere, sphere.scene.buildings[1])


@pytest.mark.parametrize("projection", CAMERAS)
def test_marked_sizes_are_within_one_per_cent(shots, projection):
    shot = shots[projection]
    surveyed = shot.survey(*(marks_of(shot, each) for each in shot.scene.buildings))
    assert [each.entry for each in surveyed] == [0, 1, 2]  # They replace the found ones.
    for each, (_, distance, width, height) in zip(surveyed, WALLS, strict=True):
        assert metres(each) == pytest.approx([distance, height, width], rel=0.01)
        assert each.sizes.distance.source == "marks"


@pytest.mark.parametrize(
    ("parts", "known", "camera_height"),
    [
        (("foot",), {}, 1.5),
        (("left", "right"), {}, 1.5),
        (("foot", "left"), {}, 1.5),
        (("foot", "top"), {"height_m": 7}, None),
        (("foot",), {"distance_m": 12}, None),
        (("top",), {"height_m": 7}, 1.5),
        ((), {"azimuth": 190, "distance_m": 12}, 1.5),
        ((), {"azimuth": 190, "height_m": 7}, 1.5),
        (("foot", "top"), {"foot_height_m": -2}, -0.5),
    ],
)
def test_any_one_scale_gives_all_three_sizes(sphere, middle, parts, known, camera_height):
    marks = Marks(**{part: getattr(middle, part) for part in parts}, **known)
    surveyed = sphere.survey(marks, camera_height=camera_height)
    assert metres(surveyed[0]) == pytest.approx([12, 7, 6], rel=0.02)
    assert len(surveyed) == 3


def test_what_nothing_gives_is_null_with_a_reason(sphere, middle):
    unscaled = sphere.survey(middle, camera_height=None)[0].sizes
    assert unscaled.distance.metres is unscaled.footprint is None
    assert "camera_height" in unscaled.distance.reason
    far = sphere.survey(Marks(azimuth=183, distance_m=12), camera_height=None)[0].sizes
    assert (far.distance.source, far.width.source) == ("user", "known_distance")
    assert far.height.metres is None
    flat = replace(middle, foot=sphere.pixel(0, -400, 0), left=None, right=None)
    assert "horizon" in sphere.survey(flat)[0].sizes.distance.reason


def test_uncertainty_follows_the_derivative(sphere):
    # d = c / tan δ, so an angle's error counts (d² + c²) / c times, and the height's d / c times.
    for building, (_, distance, _, _) in zip(sphere.scene.buildings, WALLS, strict=True):
        marks = Marks(foot=marks_of(sphere, building).foot)
        angle = np.radians(np.hypot(0.2, 0.2)) * (distance**2 + 1.5**2) / 1.5
        expected = np.hypot(angle, 0.03 * distance / 1.5)
        found = sphere.survey(marks)[0].sizes.distance.uncertainty
        assert found == pytest.approx(expected, rel=0.1)


def test_a_level_top_shows_how_a_slanting_wall_runs(shoot):
    building = Building((3, -10), 14, 0.1, 6, turn=25)
    shot = shoot([building], "equirectangular", 1080, 540)
    foot = shot.pixel(*building.footprint[2:].mean(axis=0), 0)
    assert metres(shot.survey(Marks(foot=foot))[0])[1:] == pytest.approx([6, 14], rel=0.03)


def test_a_marked_wall_leaves_the_taller_house_behind_it(shoot):
    house = Building((0, -30), 50, 10, 22)
    shot = shoot([house, box((0, -6.1), (4, 0.2, 3), Finish())], "equirectangular", 1080, 540)
    marks = Marks(top=shot.pixel(0, -6, 3), left=shot.pixel(2, -6, 0), right=shot.pixel(-2, -6, 0))
    front, behind = shot.survey(marks)
    assert metres(front) == pytest.approx([6, 3, 4], rel=0.01)
    assert front.obstacle.altitude == pytest.approx(np.degrees(np.arctan(1.5 / 6)), abs=0.7)
    assert behind.obstacle.altitude == pytest.approx(np.degrees(np.arctan(20.5 / 25)), abs=0.4)
    assert not (front.obstacle.cells & behind.obstacle.cells).any()


def test_marks_that_cannot_be_right_are_refused(sphere, middle):
    for entries, code in [
        ([replace(middle, foot=middle.top, top=middle.foot)], "marks_inconsistent"),
        ([replace(middle, left=middle.right)], "marks_inconsistent"),
        ([Marks(foot=middle.top)], "foot_above_horizon"),
        ([Marks(foot=(5000, 10))], "mark_outside_photo"),
        ([replace(middle, photo=1)], "mark_outside_photo"),
        ([Marks(azimuth=10)], "obstacle_not_found"),
        ([Marks(pixel=sphere.pixel(0, -12, 30))], "obstacle_not_found"),
        ([Marks(distance_m=4)], "obstacle_not_found"),
        ([middle, Marks(azimuth=183)], "obstacle_not_found"),
    ]:
        with pytest.raises(HorizonError) as refusal:
            sphere.survey(*entries)
        assert refusal.value.code == code


@pytest.mark.parametrize("projection", CAMERAS)
def test_a_reference_gives_the_camera_height_or_the_horizon(shots, projection):
    shot = shots[projection]
    true, building = shot.camera, shot.scene.buildings[0]
    marks = replace(marks_of(shot, building), height_m=building.height)
    height = camera_height_from(marks, [true], Uncertainty(0.2, 0.2))
    assert height.value == pytest.approx(1.5, rel=0.01)

    if projection == "cylindrical":
        wrong = Camera(replace(true.lens, horizon_row=350), true.pose)
    else:
        wrong = Camera(true.lens, replace(true.pose, pitch=true.pose.pitch - 6))
    dip = -np.degrees(np.arctan(1.5 / 3))
    assert abs(wrong.to_directions(*marks.foot)[1] - dip) > 1
    mended = level_by_reference(wrong, marks, camera_height=1.5)
    assert mended.to_directions(*marks.foot)[1] == pytest.approx(dip, abs=0.2)
