"""Obstacles as a user meets them: found by the network in a photo that nobody marked."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from bench import obstacle_accuracy as bench
from horizon.errors import ShadelineError
from horizon.features import extract_features
from samples.renderer import Building, Finish, Scene, Sky
from samples.renderer.things import furniture, plants
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

BRICK = Finish((150, 80, 60), "brick", bay=3)
#: A house 10 m to the south and 9 m high, and a tree 14.1 m to the south-west.
HOUSE = Building((2, -14), 12, 8, 9, walls=BRICK)
TREES = {
    "in leaf": plants.tree((-10, -10), 10, 6, seed=1, density=1.4),
    "bare": plants.bare_tree((-10, -10), 11, seed=1),
}
_features = {}


def extract(file):
    if file.data not in _features:
        _features[file.data] = extract_features(file)
    return _features[file.data]


@cache
def photo(tree="in leaf", up=0):
    scene = Scene([HOUSE, TREES[tree], furniture.hills(3000, 50)], Sky(glare=0))
    return Upload("garden.jpg", bench.photograph(scene, up=up))


def study(*photos, **fields):
    request = parse_request(bench.PLACE | bench.LEVEL | fields)
    return run_study(request, Uploads(photos or (photo(),)), extract=extract).result


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def plain():
    return study()


def test_obstacles_have_kinds_and_names_and_sizes_from_an_assumed_height(plain):
    house, tree = plain.obstacles[:2]
    assert [(o.name, o.kind) for o in (house, tree)] == [
        ("Building (S)", "building"),
        ("Tree (SW)", "tree"),
    ]
    assert plain.inputs["camera_height"].model_dump() == {"value": 1.6, "source": "default"}
    assert "camera_height_assumed" in codes(plain)
    for each, distance in ((house, 10), (tree, 200**0.5)):
        assert each.distance_m == pytest.approx(distance * 1.6 / 1.5, rel=0.05)
        assert each.sizes["distance_m"].uncertainty_m > each.distance_m * 0.3 / 1.6


def test_a_given_height_scales_the_sizes_but_not_the_shade(plain):
    result = study(camera_height=1.5)
    house = result.obstacles[0]
    assert (house.distance_m, house.height_m, house.width_m) == pytest.approx((10, 9, 12), rel=0.05)
    assert "camera_height_assumed" not in codes(result)
    assert result.energy == plain.energy


@pytest.mark.parametrize(
    "change",
    [
        {"heading": 231.4, "camera_height": 2.2},
        {"pitch": 1.5, "roll": -1},
        {"corrections": [{"kind": "sky", "polygon": [[1000, 340], [1100, 340], [1100, 420]]}]},
        {"obstacles": [{"azimuth": 180, "foot": [1200, 657], "top": [1200, 354]}]},
    ],
)
def test_ids_last_through_revisions(plain, change):
    now = {each.id: each.kind for each in study(**change).obstacles}
    assert [now.get(each.id) for each in plain.obstacles[:2]] == ["building", "tree"]


def test_an_id_picks_a_tree_which_loses_its_leaves_in_one_step(plain):
    tree = plain.obstacles[1]
    result = study(obstacles=[{"id": f" {tree.id.upper()}", "deciduous": True}])
    gains = np.subtract(result.energy.monthly_kwh, plain.energy.monthly_kwh)
    assert np.flatnonzero(gains > 1e-3).tolist() == [0, 1, 2, 10, 11]
    assert [(each.kind, each.name) for each in result.what_if.changes] == [("leafless", tree.name)]
    south = study(obstacles=[{"id": tree.id, "deciduous": True}], lat=-40, lon=175).energy
    evergreen = study(lat=-40, lon=175).energy
    gains = np.subtract(south.monthly_kwh, evergreen.monthly_kwh)
    assert np.flatnonzero(gains > 1e-6).tolist() == [4, 5, 6, 7, 8]


def test_a_bare_tree_is_warned_of_and_can_have_its_summer_crown(plain):
    bare = study(photo("bare"), taken_at="2026-01-15T12:00")
    assert "trees_look_bare" in codes(bare)
    assert "trees_look_bare" not in codes(study(photo("bare"), taken_at="2026-07-15T12:00"))
    assert "trees_look_bare" not in codes(study(taken_at="2026-01-15T12:00"))
    entry = {"azimuth": 225, "summer_crown": True, "transmittance": 0}
    leafy = study(photo("bare"), taken_at="2026-01-15T12:00", obstacles=[entry])
    assert not codes(leafy) & {"trees_look_bare", "photographed_leafless"}
    losses = np.subtract(bare.energy.monthly_kwh, leafy.energy.monthly_kwh)
    assert np.flatnonzero(losses > 1e-3).tolist() == [3, 4, 5, 6, 7, 8, 9]
    assert leafy.what_if.changes[0].kind == "summer_crown"


def test_a_user_splits_and_joins_obstacles(plain):
    house = plain.obstacles[0]
    split = study(splits=[{"azimuth": 170}])
    halves = sorted(
        (o for o in split.obstacles if o.kind == "building"), key=lambda o: o.azimuth_to
    )
    assert [o.azimuth_to for o in halves] == pytest.approx([170, house.azimuth_to], abs=0.3)
    assert house.id in {each.id for each in halves}
    assert split.energy == plain.energy
    joined = study(splits=[{"azimuth": 170}], joins=[[each.id for each in halves]]).obstacles[0]
    assert (joined.id, joined.loss_kwh) == (halves[0].id, pytest.approx(house.loss_kwh))
    assert study(obstacles=[{"id": house.id, "kind": "other"}]).obstacles[0].name == "Obstacle (S)"


def test_a_photo_from_a_metre_higher_gives_the_scale_and_is_not_merged(plain):
    photos = [{"heading": 180}, {"position": {"up": 1}}]
    result = study(photo(), photo(up=1), photos=photos, heading=None)
    house, height = result.obstacles[0], result.inputs["camera_height"]
    assert (house.distance_m, house.height_m) == pytest.approx((10, 9), rel=0.05)
    assert (height.value, height.source) == (pytest.approx(1.5, rel=0.07), "picture")
    assert result.profile == plain.profile
    assert (result.cameras[1].position.up, result.camera.position) == (1, None)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"obstacles": [{"id": "p1x5y5"}]}, "obstacles.0.id"),
        ({"joins": [["a1", "a2"]]}, "joins.0.0"),
        ({"joins": [["a1"]]}, "joins.0"),
        ({"splits": [{"pixel": [100, 100]}]}, "splits.0"),
        ({"splits": [{}]}, "splits.0"),
        ({"position": {"up": 1}}, "position"),
        ({"photos": [{"position": {"up": 1}}, {}]}, "photos.0.position"),
        ({"photos": [{}, {"position": {"up": 0.01}}]}, "photos.1.position"),
        ({"photos": [{"position": {"east": step}} for step in range(6)]}, "photos"),
        (
            {"photos": [{}, {"position": {"up": 1}}], "obstacles": [{"photo": 2, "foot": [9, 9]}]},
            "obstacles.0",
        ),
    ],
)
def test_bad_input_names_its_field(fields, field):
    with pytest.raises(ShadelineError) as refusal:
        study(*[photo()] * len(fields.get("photos", ())), **fields)
    assert refusal.value.field == field


def test_the_demo_lists_trees_and_buildings_in_metres():
    garden = Path(__file__).parents[3] / "samples" / "garden.jpg"
    result = run_study(parse_request({}), Uploads((Upload("a", garden.read_bytes()),))).result
    # The sample's lime tree and the neighbour's house, from its scene.
    for azimuth, kind, distance in ((138, "tree", 14.2), (210, "building", 11.6)):
        found = bench.towards(result, azimuth, kind)
        assert found.name.startswith(kind.capitalize())
        assert abs(found.distance_m - distance) < 2 * found.sizes["distance_m"].uncertainty_m


def test_a_real_street_is_measured_and_foreseen_further_along(data):
    there = bench.strasbourg(data, "2").shading.solar_access
    fields = {"camera_height": bench.STRASBOURG_HEIGHT, "viewpoint": bench.offset("3", "2")}
    result = bench.strasbourg(data, "3", **fields)
    for azimuth, distance in bench.FACADES.items():
        assert bench.facade_distance(result, azimuth) == pytest.approx(distance, rel=0.15)
    assert result.shading.solar_access == pytest.approx(there, abs=0.05)
