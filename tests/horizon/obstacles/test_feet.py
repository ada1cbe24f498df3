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


def towards(surveyed, azimuth):
    def holds(each):
        start, end = each.obstacle.span
        return (azimuth - start) % 360 < end - start

    return next(each.sizes for each in surveyed if holds(each))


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


def test_what_stands_in_front_never_gives_a_wrong_distance(shoot):
    grey = Finish((120, 120, 122), "plaster")
    things = [facing(azimuth, 14, 10, 7, PLASTER) for azimuth in range(0, 360, 60)]
    for azimuth, distance, width, height, finish in [
        (60, 9, 9, 0.9, Finish((70, 106, 46), "leaves")),  # A clipped hedge.
        (120, 13.95, 10.1, 0.6, grey),  # A plinth.
        (240, 8, 9, 2.4, BOARDS),  # A fence above eye level.
    ]:
        front = facing(azimuth, distance - 2.8, width, height, finish)
        things.append(box(front.centre, (width, 0.4, height), finish, turn=azimuth))
    things += [*furniture.car((0, -7), (214, 216, 220), turn=90), Patch((0, 12), (14, 4), grey)]
    things.append(plants.tree((-7, 4), 7, 7, seed=1))
    surveyed = shoot(things, "equirectangular", ground=ROAD, **BAND).survey(search=True)
    for azimuth in range(0, 360, 60):
        distance = towards(surveyed, azimuth).distance
        assert distance.reason or distance.metres == pytest.approx(14, rel=0.05)
    assert towards(surveyed, 0).distance.metres == pytest.approx(14, rel=0.05)


def test_far_feet_and_roofs_are_null_with_a_reason(shoot):
    house = facing(180, 12, 12, 6, BRICK, roof="gabled", rise=3, roof_colour=(88, 90, 98))
    shot = shoot([house, facing(90, 70, 40, 20, BRICK)], "equirectangular", **BAND)
    surveyed = shot.survey(search=True)
    assert towards(surveyed, 90).distance.metres is None
    assert "horizon" in towards(surveyed, 90).distance.reason
    assert towards(surveyed, 180).distance.metres == pytest.approx(12, rel=0.05)
    assert towards(surveyed, 180).height.metres is None


def test_a_fisheye_that_ends_at_the_horizon_shows_no_foot(shoot):
    shot = shoot([facing(180, 8, 9, 6, BRICK)], "fisheye", 400, 400)
    assert "No photo shows its foot" in shot.survey(search=True)[0].sizes.distance.reason
