import numpy as np
import pytest

from samples.renderer import Building, Finish, Patch, box
from samples.renderer.things import furniture, plants

BRICK = Finish((150, 80, 60), "brick", bay=3)
PLASTER = Finish((238, 226, 198), "plaster", 2.6)
BOARDS = Finish((158, 122, 88), "boards")
ROAD = Finish((104, 104, 108), "road")
BAND = {"width": 2048, "height": 700, "heading": 90, "horizon_row": 400}


def facing(azimuth, distance, width, height, walls, **options):
    ahead = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    return Building(tuple(ahead * (distance + 3)), width, 6, height, azimuth, walls, **options)


def towards(surveyed, azimuth, kind="building"):
    def holds(each):
        start, end = each.obstacle.span
        return each.obstacle.kind == kind and (azimuth - start) % 360 < end - start

    return max(filter(holds, surveyed), key=lambda each: each.obstacle.altitude).sizes


def covers(size, truth):
    return abs(size.metres - truth) < 2 * size.uncertainty


@pytest.mark.parametrize(
    ("camera", "ground"),
    [
        ({"projection": "equirectangular", **BAND}, None),
        ({"projection": "cylindrical", **BAND, "heading": 10, "roll": 2}, ROAD),
        ({"projection": "fisheye", "width": 1400, "height": 1400, "hfov": 260}, None),
    ],
)
def test_walls_in_the_open_are_within_five_per_cent(shoot, camera, ground):
    walls = [(0, 3, 3, 4, BOARDS), (95, 8, 9, 5, BRICK), (180, 17, 14, 7, PLASTER)]
    walls.append((265, 30, 16, 11, BRICK))
    surveyed = shoot([facing(*each) for each in walls], ground=ground, **camera).survey(search=True)
    for azimuth, distance, width, height, _ in walls:
        sizes = towards(surveyed, azimuth)
        found = [size.metres for size in (sizes.distance, sizes.height, sizes.width)]
        assert found == pytest.approx([distance, height, width], rel=0.05)
        assert sizes.distance.source == "picture"


def test_a_building_seen_at_its_corner_keeps_both_walls(shoot):
    building = Building((0, -16), 9, 9, 6, 40, BRICK)
    shot = shoot([building], "perspective", 900, 600, heading=180, pitch=5, hfov=80)
    corners = shot.survey(search=True)[0].sizes.footprint.corners
    seen = building.footprint[np.argsort(np.hypot(*building.footprint.T))[:3]]
    assert all(np.hypot(*(corners - corner).T).min() < 0.6 for corner in seen)


def in_front(azimuth, distance, width, height, finish):
    return box(
        facing(azimuth, distance - 2.8, 1, 1, finish).centre,
        (width, 0.4, height),
        finish,
        turn=azimuth,
    )


@pytest.fixture(scope="module")
def cluttered(shoot):
    """Six houses 14 m away and 7 m high, of which five have something before them."""
    grey = Finish((120, 120, 122), "plaster")
    things = [facing(azimuth, 14, 10, 7, PLASTER) for azimuth in range(0, 360, 60)]
    things += plants.hedge((9.4, 0.6), (7.6, 4.8), 0.9)
    things.append(in_front(120, 13.95, 10.1, 0.6, grey))  # A plinth.
    things += [*furniture.car((1.5, -7), (214, 216, 220), turn=90), Patch((0, 12), (14, 4), grey)]
    things.append(in_front(240, 8, 8.6, 2.4, BOARDS))  # A fence above eye level.
    things.append(plants.tree((-7, 4), 7, 4, seed=1, density=1.5))
    return shoot(things, "equirectangular", ground=ROAD, **BAND).survey(search=True)


@pytest.mark.parametrize("azimuth", [0, 60, 120, 180, 300])
def test_a_wall_is_fitted_through_what_stands_before_it(cluttered, azimuth):
    sizes = towards(cluttered, azimuth - 17)
    assert (sizes.distance.source, sizes.height.source) == ("picture", "picture")
    assert sizes.footprint.distance_at(azimuth) == pytest.approx(14, rel=0.05)
    assert sizes.height.metres == pytest.approx(7, rel=0.05)
    assert covers(sizes.distance, 14)


def test_a_house_behind_a_fence_is_only_estimated_and_the_fence_is_measured(cluttered):
    house = towards(cluttered, 240)
    assert (house.distance.source, house.height.source) == ("usual_height", "usual_height")
    assert "foot is hidden" in house.distance.reason
    assert covers(house.distance, 14)
    assert house.distance.uncertainty > 0.35 * house.distance.metres
    fence = towards(cluttered, 265)
    assert (fence.distance.metres, fence.height.metres) == pytest.approx((8, 2.4), rel=0.05)


def test_a_tree_stands_at_its_trunk_before_a_house(cluttered):
    tree = towards(cluttered, 300, "tree")
    assert tree.distance.metres == pytest.approx(np.hypot(7, 4), rel=0.05)
    assert (tree.height.metres, tree.width.metres) == pytest.approx((7, 4), rel=0.15)


def test_a_tree_behind_a_hedge_does_not_take_the_hedges_foot(shoot):
    things = [plants.tree((0, -16), 10, 7, seed=2), *plants.hedge((-9, -7), (9, -7), 2)]
    surveyed = shoot(things, "equirectangular", **BAND).survey(search=True)
    assert towards(surveyed, 180, "tree").distance.source == "usual_height"
    assert covers(towards(surveyed, 180, "tree").distance, 16)
    assert covers(towards(surveyed, 220, "tree").height, 2)


def test_a_ridge_stands_behind_its_wall_and_a_far_foot_is_null(shoot):
    house = facing(180, 12, 12, 6, BRICK, roof="gabled", rise=2.5, roof_colour=(88, 90, 98))
    shot = shoot([house, facing(90, 70, 40, 20, BRICK)], "equirectangular", **BAND)
    surveyed = shot.survey(search=True)
    assert towards(surveyed, 90).distance.metres is None
    assert "horizon" in towards(surveyed, 90).distance.reason
    sizes = towards(surveyed, 180)
    assert (sizes.distance.metres, sizes.height.metres) == pytest.approx((12, 8.5), rel=0.05)
    assert sizes.setback == pytest.approx(3, abs=1)


def test_a_fisheye_that_ends_at_the_horizon_shows_no_foot(shoot):
    shot = shoot([facing(180, 8, 9, 6, BRICK)], "fisheye", 400, 400)
    assert "No photo shows its foot" in shot.survey(search=True)[0].sizes.distance.reason
