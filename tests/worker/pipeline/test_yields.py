"""From request to files, on a rendered yard whose sky mask is the renderer's own."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
import shapely

import shadeline
from horizon.errors import ShadelineError
from horizon.features import extract_features
from horizon.segmentation.mask import SkyMask
from samples.renderer import Building, Camera, Finish, Scene, Sky, render, true_profile
from worker.pipeline.inputs import check_study
from worker.pipeline.run import run_study
from worker.reports.geography import site_geojson
from worker.schemas.parsing import from_text, parse_request
from worker.schemas.uploads import Upload, Uploads
from worker.storage.first_release import with_found_feet

SAMPLES = Path(__file__).parents[3] / "samples"
BRICK = Finish((150, 80, 60), "brick", bay=3)
# The southern wall is 10 m away, 20 m wide and 10 m above the camera.
SOUTH, NORTH = Building((0, -15), 20, 10, 11.5, walls=BRICK), Building((0, 25), 20, 10, 6.5)
BASE = {"lat": 40.45, "lon": -3.55, "heading": 180, "pitch": 0, "roll": 0, "method": "sobel"}
PLANE = {"tilt": 30, "azimuth": 180}
ROOF = {"outline": [[-3, -4], [3, -4], [3, 2], [-3, 2]], "up": 1, **PLANE}
NAME = r"=1+1 $\frac{$ <b>樹</b>"


def pixel(azimuth, rise, distance):
    return [azimuth * 3, 270 - 3 * np.degrees(np.arctan2(rise, distance))]


@cache
def photographed(*buildings, position=(0, 0, 1.5)):
    camera = Camera("equirectangular", 1080, 540, heading=180, position=position)
    picture = render(Scene(buildings, sky=Sky(glare=0)), camera)
    photo = Upload("yard.png", cv2.imencode(".png", picture.rgb[..., ::-1])[1].tobytes())
    mask = SkyMask(
        picture.sky * np.uint8(255),
        picture.sky & False,
        picture.sky | True,
        classes=picture.classes,
    )
    features = {}

    def extract(file):
        key = tuple(file.fields.lens_fields.values())
        if key not in features:
            features[key] = replace(extract_features(file), mask=mask)
        return features[key]

    return Uploads((photo,)), extract


def study(shot=None, **fields):
    uploads, extract = shot or photographed(SOUTH, NORTH)
    return run_study(parse_request(BASE | PLANE | fields), uploads, extract=extract)


def kwh(*buildings):
    return study(photographed(*buildings)).result.energy.annual_kwh


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def plain():
    return study().result


def test_naming_an_obstacle_changes_no_figure(plain):
    named = study(obstacles=[{"name": "Flats", "pixel": pixel(170, 4, 10)}]).result
    flats = named.obstacles[0]
    assert (flats.name, flats.entry, flats.id) == ("Flats", 0, plain.obstacles[0].id)
    assert named.energy == plain.energy


def test_a_reference_scales_the_found_walls(plain):
    door = {"foot": pixel(180, -1.5, 10), "top": pixel(180, 0.5, 10), "height_m": 2}
    result = study(reference=door).result
    assert result.inputs["camera_height"].value == pytest.approx(1.5, rel=0.01)
    wall = result.obstacles[0]
    assert [wall.distance_m, wall.height_m, wall.width_m] == pytest.approx([10, 11.5, 20], rel=0.05)
    assert wall.sizes["width_m"].source == "picture"
    assert np.max(wall.foot_pixels, axis=0)[1] == pytest.approx(pixel(180, -1.5, 10)[1], abs=1)
    assert result.energy == plain.energy
    mended = study(reference=door, camera_height=1.5, pitch=3).result
    assert mended.camera.pitch == pytest.approx(0, abs=0.05)


def test_a_viewpoint_gives_the_figures_of_a_photo_from_there(plain):
    moved = study(camera_height=1.5, viewpoint={"east": 4, "up": 3}).result
    there = study(photographed(SOUTH, NORTH, position=(4, 0, 4.5))).result
    truth = true_profile(Scene([SOUTH, NORTH]), (4, 0, 4.5), range(160, 230, 5))
    assert moved.profile.altitude[160:230:5] == pytest.approx(truth, abs=0.5)
    assert moved.energy.annual_kwh == pytest.approx(there.energy.annual_kwh, rel=0.01)
    low, high = moved.shading.solar_access_range
    twice_as_far = Building((0, -25), 40, 10, 21.5)  # The camera could not have seen it.
    worst = study(photographed(SOUTH, NORTH, twice_as_far, position=(4, 0, 4.5))).result
    assert low <= worst.shading.solar_access < there.shading.solar_access < high
    assert (moved.camera, moved.obstacles[0].outline) == (plain.camera, plain.obstacles[0].outline)
    assert codes(moved) & {"surfaces_unseen", "obstacles_taken_as_far"} == {"surfaces_unseen"}


def test_feet_that_the_first_release_found_still_count_with_its_mask():
    fields = {"camera_height": 1.5, "viewpoint": {"up": 3}}
    stored = study(**fields).result
    uploads, extract = photographed(SOUTH, NORTH)

    def without_classes(file):
        return replace(extract(file), mask=replace(extract(file).mask, classes=None))

    marked = with_found_feet(fields, stored.model_dump(mode="json"))
    again = study((uploads, without_classes), **marked).result
    assert again.profile.altitude[180] == pytest.approx(np.degrees(np.arctan(7 / 10)), abs=0.5)
    assert again.energy.annual_kwh == pytest.approx(stored.energy.annual_kwh, rel=0.002)


def test_a_move_that_the_photo_cannot_support_is_warned_of():
    line = Uploads(horizon=hills(20)), extract_features
    unmoved = study(line, viewpoint={"up": 3}).result
    assert unmoved.energy.annual_kwh == pytest.approx(study(line).result.energy.annual_kwh)
    assert "obstacles_taken_as_far" in codes(unmoved)
    inside = study(obstacles=[{"azimuth": 180, "distance_m": 10}], viewpoint={"north": -12})
    assert "viewpoint_hidden" in codes(inside.result)


def test_each_change_is_worth_what_a_photo_of_it_shows(plain):
    today = plain.energy.annual_kwh
    trim = {"obstacles": [{"azimuth": 180, "trim_to_m": 6}], "camera_height": 1.5}
    trimmed = study(**trim).result
    assert trimmed.energy.annual_kwh == pytest.approx(
        kwh(replace(SOUTH, height=6), NORTH), rel=0.005
    )
    (change,) = trimmed.what_if.changes
    assert change.in_headline
    assert change.kwh == pytest.approx(trimmed.energy.annual_kwh - today)

    compared = study(obstacles=[{"azimuth": 180, "remove": True}], what_if="compare").result
    assert compared.energy.annual_kwh == pytest.approx(today)
    assert not compared.what_if.changes[0].in_headline
    assert compared.what_if.annual_kwh_with == pytest.approx(kwh(NORTH), rel=0.001)

    flats = {"east": 0, "north": -15, "width_m": 20, "depth_m": 10, "height_m": 11.5}
    built = study(photographed(NORTH), planned=[flats], camera_height=1.5).result
    assert built.energy.annual_kwh == pytest.approx(today, rel=0.005)
    assert built.what_if.changes[0].kwh < 0
    assert "what_if_applied" in codes(built)


def hills(altitude):
    return Upload("hills.csv", f"azimuth,altitude\n0,{altitude}\n180,{altitude}\n".encode())


def test_removing_an_obstacle_uncovers_the_hills_behind_it():
    def before_hills(*buildings, **fields):
        uploads, extract = photographed(*buildings)
        return study((replace(uploads, horizon=hills(20)), extract), **fields).result

    walled, without = (before_hills(*buildings, tilt=50) for buildings in ([SOUTH], []))
    gain = without.energy.annual_kwh - walled.energy.annual_kwh
    assert sum(each.loss_kwh for each in walled.obstacles) == pytest.approx(gain, rel=0.005)
    assert without.energy.annual_kwh < 0.97 * without.energy.annual_open_kwh


@pytest.mark.parametrize(
    ("name", "horizon"), [("garden", hills(20)), ("garden", None), ("street", None)]
)
def test_an_idle_viewpoint_changes_no_figure(name, horizon):
    photo = Upload("photo.jpg", (SAMPLES / f"{name}.jpg").read_bytes())
    saved = SAMPLES / f"{name}.request.json"
    fields = json.loads(saved.read_text()) if saved.exists() else {}
    plain, idle = (
        run_study(parse_request(fields | move), Uploads((photo,), horizon)).result
        for move in ({}, {"viewpoint": {"up": 1e-5}})
    )
    assert idle.energy.annual_kwh == pytest.approx(plain.energy.annual_kwh)
    assert [each.loss_kwh for each in idle.obstacles] == pytest.approx(
        [each.loss_kwh for each in plain.obstacles], abs=1e-3
    )
    assert plain.obstacles[0].loss_kwh > 5


def test_a_loss_is_what_removal_gains_even_where_the_obstacle_leaves_the_picture():
    camera = Camera("equirectangular", 1080, 240, heading=180, horizon_row=90)
    rgb = render(Scene([SOUTH], sky=Sky(glare=0)), camera).rgb
    band = Uploads((Upload("band.png", cv2.imencode(".png", rgb[..., ::-1])[1].tobytes()),))
    fields = {"projection": "equirectangular", "horizon_row": 90, "method": "auto"}
    shot = band, extract_features
    (wall,) = study(shot, **fields).result.obstacles
    energy = study(shot, **fields, obstacles=[{"azimuth": 180, "remove": True}]).result.energy
    today = study(shot, **fields).result.energy.annual_kwh
    assert energy.annual_kwh == pytest.approx(energy.annual_open_kwh, rel=0.002)
    assert wall.loss_kwh == pytest.approx(energy.annual_kwh - today)


def test_leaf_fall_changes_only_its_months(plain):
    bare = study(obstacles=[{"azimuth": 180, "leafless_months": [12], "transmittance": 1}]).result
    assert bare.energy.monthly_kwh[:11] == pytest.approx(plain.energy.monthly_kwh[:11])
    assert bare.energy.monthly_kwh[11] == pytest.approx(plain.energy.monthly_open_kwh[11], rel=0.01)
    gain = bare.energy.annual_kwh - plain.energy.annual_kwh
    assert bare.what_if.changes[0].kwh == pytest.approx(gain)


def test_painting_the_wall_out_gains_what_it_cost(plain):
    over_the_wall = [[390, 100], [690, 100], [690, 275], [390, 275]]
    painted = study(corrections=[{"kind": "sky", "polygon": over_the_wall}]).result
    assert len(painted.obstacles) == 1
    assert painted.what_if.changes[0].kwh == pytest.approx(plain.obstacles[0].loss_kwh, rel=0.001)


@pytest.fixture(scope="module")
def roofed():
    wall = {"name": NAME, "left": pixel(135, -1.5, 200**0.5), "right": pixel(225, -1.5, 200**0.5)}
    tree = {"name": NAME, "kind": "tree", "east": 9, "north": 0, "width_m": 5, "height_m": 9}
    return study(roof=ROOF, obstacles=[wall], planned=[tree], camera_height=1.5, what_if="compare")


def test_each_module_has_the_shade_of_its_own_place(roofed):
    result, roof = roofed.result, roofed.result.roof
    assert roof.kwp == result.array.kwp == pytest.approx(0.43 * roof.module_count)
    assert roof.annual_kwh == pytest.approx(sum(module.annual_kwh for module in roof.modules))
    assert result.energy.annual_kwh == pytest.approx(roof.annual_kwh)
    worst = roof.modules[roof.worst_module - 1]
    assert worst.north == min(module.north for module in roof.modules)
    position = worst.east, worst.north, 1.5 + worst.up
    there = study(photographed(SOUTH, NORTH, position=position)).result
    assert roof.worst_tsrf == pytest.approx(there.shading.tsrf, abs=0.005)
    assert 0.95 < worst.annual_kwh / (0.43 * there.energy.annual_kwh) < 1
    what_if = result.what_if
    assert what_if.annual_kwh_without == pytest.approx(roof.annual_kwh)
    over_all_modules = what_if.annual_kwh_with - what_if.annual_kwh_without
    assert what_if.changes[0].kwh == pytest.approx(over_all_modules, rel=0.05)
    assert over_all_modules < 0


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_plans_keep_names_as_text_and_places_on_the_globe(roofed):
    files = roofed.files()
    for name in ("site-plan.png", "roof-shade.png"):
        assert cv2.imdecode(np.frombuffer(files[name](), np.uint8), 0).std() > 5
    assert len(files["modules.csv"]().splitlines()) == roofed.result.roof.module_count + 1
    features = json.loads(files["site.geojson"]())["features"]
    assert features[0]["properties"]["name"] == NAME
    # At 40.45°, a degree spans 84,833 m eastwards and 111,043 m northwards on WGS 84.
    ends = np.subtract(features[0]["geometry"]["coordinates"], (-3.55, 40.45)) * (84_833, 111_043)
    assert ends[[0, -1]].ravel() == pytest.approx([10, -10, -10, -10], abs=0.1)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert all(shape.exterior.is_ccw for shape in shapes if shape.geom_type == "Polygon")

    site = roofed.result.site.model_copy(update={"longitude": 180})
    fiji = roofed.result.model_copy(update={"site": site})
    wall = json.loads(site_geojson(fiji))["features"][0]["geometry"]
    assert wall["type"] == "MultiLineString"


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"obstacles": [{"azimuth": 180}] * 41}, "obstacles"),
        ({"obstacles": [{"remove": True, "trim_to_m": 2}]}, "obstacles.0"),
        ({"obstacles": [{"foot": [540, 300], "photo": 2}]}, "obstacles.0.foot"),
        ({"corrections": [{"kind": "sky", "polygon": [[1, 1]] * 501}]}, "corrections.0.polygon"),
        ({"corrections": [{"kind": "sky", "polygon": [[1, 1]] * 3, "photo": 2}]}, "corrections.0"),
        ({"reference": {"foot": [540, 200], "top": [540, 100], "height_m": 2}}, "reference"),
        ({"roof": ROOF | {"outline": [[0, 0], [900, 0], [0, 900]]}}, "roof"),
    ],
)
def test_bad_input_names_its_field(fields, field):
    with pytest.raises(ShadelineError) as refusal:
        study(**fields)
    assert refusal.value.field == field


def test_a_horizon_file_has_no_distances_to_trim_by():
    line = Uploads(horizon=hills(20)), extract_features
    with pytest.raises(ShadelineError) as refusal:
        study(line, obstacles=[{"azimuth": 180, "trim_to_m": 2}])
    assert refusal.value.field == "obstacles.0.trim_to_m"


def test_one_entry_may_be_typed_without_its_brackets():
    request = parse_request(from_text({"obstacles": '{"azimuth": 150}', "viewpoint": '{"up": 3}'}))
    assert (request.obstacles[0].azimuth, request.viewpoint.up) == (150, 3)


def test_the_sample_request_is_sound():
    request = parse_request(json.loads((SAMPLES / "garden-roof.request.json").read_text()))
    check_study(request, Uploads())
    home = json.loads((SAMPLES / "garden.truth.json").read_text())["buildings"][0]["footprint"]
    marks = request.obstacles[0].left, request.obstacles[0].right
    for (east, north), (x, y) in zip(home, marks, strict=False):
        assert x / 10 == pytest.approx((np.degrees(np.arctan2(east, north)) + 12) % 360, abs=0.1)
        assert 1.5 / np.tan(np.radians(y / 10 - 90)) == pytest.approx(np.hypot(east, north), 0.01)


@pytest.mark.parametrize(
    "roof",
    [None, {"outline": [[-2, -2], [2, -2], [2, 2], [-2, 2]], "tilt": 20, "azimuth": 180, "up": 1}],
    ids=["point", "roof"],
)
def test_both_states_of_the_site_have_the_figures_of_a_study_of_that_state_alone(roof):
    site = {
        "lat": 40.45,
        "lon": -3.56,
        "tilt": 20,
        "azimuth": 180,
        "camera_height": 1.5,
        "roof": roof,
    }
    house = [{"name": "New", "east": 0, "north": -9, "height_m": 12, "width_m": 14}]
    limit = {"criteria": {"min_tsrf": 0.9}}
    today, applied, compared = (
        shadeline.analyze(**site, **limit, **more).result
        for more in ({}, {"planned": house}, {"planned": house, "what_if": "compare"})
    )
    assert (today.passes, applied.passes, compared.passes) == (True, False, True)
    for state, alone in ((applied.what_if.today, today), (compared.what_if.proposed, applied)):
        assert state.passes == alone.passes
        assert state.annual_kwh == pytest.approx(alone.energy.annual_kwh, rel=2e-3)
        assert (state.solar_access, state.tsrf) == pytest.approx(
            (alone.shading.solar_access, alone.shading.tsrf), abs=1e-6
        )
