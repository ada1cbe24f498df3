import numpy as np
import pytest
import shapely

from horizon.obstacles.split import MAX_OBSTACLES, split_obstacles
from horizon.segmentation.mask import PixelClass
from horizon.skymap import ALTITUDES, AZIMUTHS, SHAPE, SkyMap


def block(start, end, top, bottom=0):
    columns = (AZIMUTHS - start) % 360 < (end - start) % 360
    return np.outer((bottom < ALTITUDES) & (top > ALTITUDES), columns)


def split(blocked):
    return split_obstacles(SkyMap.certain(1 - blocked))


def extents(obstacles):
    return np.array([(o.azimuth_from, o.azimuth_to, o.altitude) for o in obstacles])


def test_an_open_site_has_none():
    assert split_obstacles(SkyMap.open_site()) == ()


def test_a_wall_across_north_is_one():
    (wall,) = split(block(340, 30, 25))
    assert extents([wall])[0] == pytest.approx([340, 30, 25], abs=0.13)
    assert wall.outline.area == pytest.approx(50 * 25)
    assert wall.outline.contains(shapely.Point(370, 10))
    assert (wall.cells == block(340, 30, 25)).all()


def test_a_ring_runs_from_0_to_360():
    assert extents(split_obstacles(SkyMap.from_profile([0], [20]))).tolist() == [[0, 360, 20]]


def test_steps_part_buildings_from_each_other_and_from_the_hills():
    found = split(block(100, 140, 30) | block(140, 170, 15) | (ALTITUDES < 4)[:, None])
    expected = [(100, 140, 30), (140, 170, 15), (170, 100, 4)]
    assert extents(found) == pytest.approx(np.array(expected), abs=0.13)


def test_a_valley_parts_hills_but_a_dip_does_not():
    line = [60, 100, 140, 170, 180, 190, 240], [0, 20, 8, 25, 23, 25, 0]
    first, second = split_obstacles(SkyMap.from_profile(*line))
    assert first.azimuth_to == second.azimuth_from == pytest.approx(140, abs=1)


def test_an_eave_does_not_hide_the_skyline_under_it():
    house, eave = split(block(100, 140, 20) | block(110, 250, 90, bottom=60))
    assert extents([house, eave]) == pytest.approx(
        np.array([(100, 140, 20), (110, 250, 90)]), abs=0.13
    )
    assert (house.overhang, eave.overhang, eave.outline.bounds[1]) == (False, True, 60)


def test_a_tree_is_one_with_its_thin_crown():
    leaves = np.random.default_rng(0).random(SHAPE) * block(80, 110, 40, bottom=15)
    blocked = np.maximum(leaves, block(94, 96, 20))
    (tree,) = split(blocked)
    assert extents([tree])[0] == pytest.approx([80, 110, 40], abs=0.5)
    assert blocked[tree.cells].sum() == pytest.approx(blocked.sum())


def test_a_fence_of_posts_makes_a_handful_that_share_out_every_cell():
    blocked = np.any([block(a, a + 2, 10 + a % 7) for a in range(0, 360, 6)], axis=0)
    found = split(blocked)
    assert len(found) == MAX_OBSTACLES
    assert (np.sum([o.cells for o in found], axis=0) == blocked).all()


def test_classes_part_a_tree_from_the_house_behind_it_but_a_speck_does_not():
    house, tree, hills = block(100, 160, 25), block(120, 135, 15), (ALTITUDES < 3)[:, None]
    classes = np.select(
        [tree | block(150, 153, 20, bottom=17), house, hills],
        [PixelClass.VEGETATION, PixelClass.BUILDING, PixelClass.GROUND],
    ).astype(np.uint8)
    found = split_obstacles(SkyMap.certain(1 - (house | hills)), classes)
    assert [each.kind for each in found] == ["building", "tree", "terrain"]
    expected = [(100, 160, 25), (120, 135, 15), (160, 100, 3)]
    assert extents(found) == pytest.approx(np.array(expected), abs=0.6)


def test_a_step_in_depth_parts_buildings_of_one_skyline():
    sky, classes = SkyMap.certain(1 - block(100, 160, 25)), np.ones(SHAPE, np.uint8)
    expected = np.array([(100, 130, 25), (130, 160, 25)])
    assert extents(split_obstacles(sky, classes, [130])) == pytest.approx(expected, abs=0.13)


def test_specks_and_guesses_are_not_obstacles():
    assert split(block(50, 51, 31, bottom=30)) == ()
    openness = 1 - block(100, 200, 30).astype(np.float32)
    sky = SkyMap(openness, ~block(150, 250, 90), openness, openness)
    assert extents(split_obstacles(sky))[0] == pytest.approx([100, 150, 30], abs=0.13)
