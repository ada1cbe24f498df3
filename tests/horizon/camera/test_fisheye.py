"""A fisheye's law and circle, from the request to the figures."""

import json
import math
from dataclasses import asdict

import cv2
import numpy as np
import pytest
from click.testing import CliRunner

import shadeline
from api.cli.analyze import analyze
from api.web.forms.study import STUDY, read_form
from bench.fisheye_accuracy import CIRCLE, LENS, forest_scores
from horizon.camera.fields import CameraFields
from horizon.camera.fisheye import within_circle
from horizon.camera.fitting import fit_lens
from horizon.camera.lenses import Fisheye
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.errors import ShadelineError
from horizon.features import PhotoFile, extract_features
from horizon.mapping import map_sky
from horizon.photo.circle import find_circle
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import Optics, read_metadata
from horizon.segmentation.mask import SkyMask
from horizon.segmentation.network import input_size
from horizon.skymap import ALTITUDES, sky_share
from tests.horizon.camera.test_crop import PLANE, codes
from worker.i18n.locale import ENGLISH
from worker.schemas.parsing import from_text, parse_request
from worker.storage.masks import _pack, _unpack

ROW, COLUMN = np.indices((400, 600)) + 0.5
FROM_CENTRE = np.hypot(COLUMN - 300, ROW - 200)
#: The radius of a ray 60° from the axis, as a share of the radius at 90°.
AT_60 = {
    "equidistant": 2 / 3,
    "equisolid": math.sqrt(1 / 2),
    "stereographic": math.sqrt(1 / 3),
    "orthographic": math.sqrt(3 / 4),
    (0, 0.4, 0.75, 1): 0.75,
}


def disc(radius=150, alpha=None):
    bgr = (radius > FROM_CENTRE[..., None]) * np.uint8([220, 160, 120])
    return cv2.imencode(".png", bgr if alpha is None else np.dstack([bgr, alpha]))[1].tobytes()


def fit(file=None, optics=None, **fields):
    return fit_lens(decode_photo(file or disc(), "a"), optics or Optics(), CameraFields(**fields))


@pytest.mark.parametrize("law", AT_60, ids=str)
def test_each_law_places_a_ray_and_hides_the_ground(law):
    camera = Camera(Fisheye(600, 400, 180, (300, 200), 150, law), Pose())
    pixel = 300 - 150 * AT_60[law], 200
    assert camera.to_pixels(90, 30) == pytest.approx(pixel, abs=1e-3)
    assert camera.to_directions(*pixel) == pytest.approx((90, 30), abs=1e-3)
    assert np.isnan(camera.to_pixels(90, [-1, -60])).all()


@pytest.mark.parametrize(
    ("law", "radius_mm"), [("equisolid", 8 * math.sqrt(2)), ("stereographic", 16), ((0, 1), 12.566)]
)
def test_a_focal_length_gives_the_field_of_view_by_the_law(law, radius_mm):
    fitted = fit(lens=law, focal_mm=8, sensor_height_mm=radius_mm * 400 / 150)
    assert fitted.lens.hfov == pytest.approx(180, abs=1)


def test_what_was_assumed_is_said_and_what_was_given_is_not():
    assumed, given = fit(projection="fisheye", hfov=180), fit(lens="equisolid", circle=(9, 9, 99))
    assert [notice.code for notice in assumed.notices] == ["circle_found", "lens_assumed"]
    assert [notice.code for notice in given.notices] == ["hfov_assumed"]
    assert (assumed.lens.law_source, assumed.lens.circle_source) == ("default", "picture")
    assert (given.lens.law_source, given.lens.circle_source) == ("user", "user")


def test_a_given_circle_sets_the_padding_but_transparency_stays():
    file = disc(alpha=np.uint8(255) * (ROW > 40))
    photo = within_circle(decode_photo(file, "a"), fit(file, circle=(300, 200, 190)).lens)
    assert np.array_equal(photo.valid, (FROM_CENTRE <= 190) & (ROW > 40))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"lens": "equisolid", "projection": "perspective"}, "lens"),
        ({"circle": (300, 200, 150), "projection": "cylindrical"}, "circle"),
        ({"circle": (900, 200, 150)}, "circle"),
        ({"circle": (0.5, 0.5, 0.4)}, "circle"),
        ({"lens": (0, 0.7, 0.6, 1)}, "lens"),
        ({"lens": "orthographic", "hfov": 190}, "hfov"),
        ({"lens": "stereographic", "hfov": 360}, "hfov"),
        ({"lens": "orthographic", "focal_mm": 8, "sensor_height_mm": 24}, "focal_mm"),
        ({"lens": "equisolid", "file": disc(999), "optics": Optics("equirectangular")}, "lens"),
        ({"lens": "equisolid", "file": disc(999), "optics": Optics(focal_35mm=26)}, "lens"),
    ],
)
def test_impossible_cameras_are_refused(fields, field):
    with pytest.raises(ShadelineError, match=f"`{field}`|focal length") as caught:
        fit(**fields)
    assert (caught.value.code, caught.value.field) == ("camera_invalid", field)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("lens", law) for law in ("wide", [], [1], [0, 0.5], [0, 0.6, 0.6, 1], [0, "nan", 1], 1)),
        *(("circle", each) for each in ([1, 2], [1, 2, 0], [1, 2, 3, 4], [1, "inf", 3], "round")),
    ],
)
def test_bad_values_are_refused_by_name(name, value):
    with pytest.raises(ShadelineError) as caught:
        parse_request({name: value})
    assert (caught.value.code, caught.value.field) == ("invalid_field", name)


@pytest.mark.parametrize(
    ("text", "law"),
    [(" Equisolid", "equisolid"), ("[0,0.6,1]", [0, 0.6, 1]), ("0; 0,6; 1", [0, 0.6, 1])],
)
def test_flags_and_the_form_take_both_fields(text, law):
    typed = {"lens": text, "circle": "300,200,150"}
    stored = json.loads(parse_request(from_text(typed)).model_dump_json(exclude_unset=True))
    assert stored == {"lens": law, "circle": [300, 200, 150]}
    for form in (typed, STUDY.fill(stored, ENGLISH)):
        request = parse_request(read_form(form, "en")[0])
        assert (request.lens, request.circle) == (law, (300, 200, 150))


def test_a_stored_lens_keeps_its_law_and_sources():
    fields = CameraFields(lens=[0, 0.6, 1])
    found = extract_features(PhotoFile("a", disc(), read_metadata(disc(), "a"), fields, "sobel"))
    assert _unpack(_pack(found)).fitted == found.fitted
    assert fields.lens_fields != CameraFields(projection="fisheye").lens_fields


def test_the_network_sees_a_circle_at_one_size_whatever_its_surround():
    for width, height in ((2000, 2000), (3000, 2400)):
        lens = Fisheye(width, height, 180, (width / 2, height / 2), 1000)
        assert input_size(width, height, lens)[0] * 2000 / width == pytest.approx(576, abs=16)


def mapped(sky, **lens):
    valid = FROM_CENTRE < 150
    mask = SkyMask((sky & valid) * np.uint8(255), np.zeros_like(valid), valid)
    return map_sky([(mask, Camera(Fisheye(600, 400, 180, (300, 200), 150, **lens), Pose()))])


def skyline_range(sky):
    return [90 * (1 - layer.mean()) for layer in (sky.most_open, sky.least_open)]


def test_the_range_covers_an_assumed_law_and_an_estimated_circle():
    above_30 = FROM_CENTRE < 100
    assert skyline_range(mapped(above_30)[0]) == pytest.approx([30, 30], abs=0.2)
    sky, notices = mapped(above_30, law_source="default")
    lowest, highest = skyline_range(sky)
    assert lowest == pytest.approx(90 - 2 * math.degrees(math.atan(2 / 3)), abs=0.3)
    assert 90 - 2 * math.degrees(math.asin(2 / 3 / math.sqrt(2))) < highest < 37
    assert sky.openness[ALTITUDES > 31].min() == pytest.approx(1)
    assert not notices
    sky, _ = mapped(above_30, radius_range=(0.95, 1.25))
    assert skyline_range(sky) == pytest.approx([90 - 60 / 0.95, 90 - 60 / 1.25], abs=0.3)


def test_another_lens_moves_the_gaps_in_a_canopy_without_closing_them():
    sky, _ = mapped(np.random.default_rng(0).random(ROW.shape) < 0.3, law_source="default")
    assert 0.2 < sky_share(sky.least_open) < 0.3 < sky_share(sky.most_open) < 0.4


def test_an_equisolid_photo_is_right_with_its_lens_and_in_range_without(data):
    photo = data / "field/p_fisheye_equisolid.jpg"
    assumed = shadeline.analyze(photo, projection="fisheye", hfov=180, heading=0, **PLANE).result
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in PLANE.items()]
    run = CliRunner().invoke(
        analyze, [str(photo), *flags, "--heading=0", "--lens=equisolid", "--json"]
    )
    assert json.loads(run.stdout)["shading"]["solar_access"] == pytest.approx(0.784, abs=0.01)
    low, high = assumed.shading.solar_access_range
    assert low < 0.784 < high
    assert "lens_assumed" in codes(assumed)


def test_a_forest_photo_agrees_with_the_pyranometers(data):
    scores = forest_scores(data, lens=LENS)
    assert scores["sky view factor"] == pytest.approx(0.58, abs=0.03)
    assert scores["share of the open light"] == pytest.approx(0.676, abs=0.03)
    assert scores["hourly RMSE, W/m²"] < 45


@pytest.mark.parametrize("name", ["forest", "open"])
def test_a_real_rim_is_found_behind_dark_trees(data, name):
    flags = cv2.IMREAD_REDUCED_GRAYSCALE_4 | cv2.IMREAD_COLOR_RGB
    rgb = cv2.imread(str(data / f"measured/davos/{name}.jpg"), flags)
    for left, top in ((0, 0), (330, 100)):
        found = find_circle(np.ascontiguousarray(rgb[top:, left:]))
        assert found.rim_seen
        assert math.dist((4 * (found.x + left), 4 * (found.y + top)), CIRCLE[:2]) < 20
        # The lens shows a little ground beyond the authors' circle, which is the horizon.
        assert 1 < 4 * found.radius / CIRCLE[2] < 1.04


@pytest.fixture(scope="module")
def wood(data):
    """A real sphere as a fisheye, exposed for the sky so that the trees are almost black."""
    rgb, sky = (
        cv2.resize(cv2.imread(str(data / f"sky/train/hdri_chinese_garden{suffix}")), (1024, 512))
        for suffix in (".jpg", ".sky.png")
    )
    x, y = np.arctan2(300 - COLUMN, 200 - ROW) % (2 * np.pi) * 162.8, FROM_CENTRE / 180 * 256
    exposed = np.where(sky > 127, rgb, rgb // 8)
    return cv2.remap(exposed, np.float32(x), np.float32(y), cv2.INTER_LINEAR)


@pytest.mark.parametrize("surround", [0, 20, 110, 255])
@pytest.mark.parametrize(("left", "top", "bottom"), [(0, 0, 400), (0, 60, 340), (150, 10, 400)])
def test_a_dark_rim_is_found_in_any_surround_and_frame(wood, surround, left, top, bottom):
    rgb = np.where(FROM_CENTRE[..., None] < 180, wood, surround)[top:bottom, left:]
    rgb = (rgb + np.random.default_rng(0).normal(0.5, 2, rgb.shape)).clip(0, 255).astype(np.uint8)
    cv2.putText(rgb, "2024-05-01 12:00", (2, 14), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 0))
    found = find_circle(rgb)
    assert asdict(found) == pytest.approx(
        {"x": 300 - left, "y": 200 - top, "radius": 180, "rim_seen": True}, abs=1.5
    )


def test_a_level_horizon_is_not_taken_for_the_rim():
    levels = np.select([FROM_CENTRE < 160, FROM_CENTRE < 180], [220, 25]).astype(np.uint8)
    assert find_circle(np.dstack([levels] * 3)).radius == pytest.approx(180, abs=1)
