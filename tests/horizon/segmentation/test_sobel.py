import cv2
import numpy as np
import pytest

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import fit_lens
from horizon.camera.lenses import Equirectangular
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.mapping import fill_unseen, to_skymap
from horizon.photo.decode import Photo, decode_photo
from horizon.photo.metadata import Metadata
from horizon.segmentation.sobel import sobel_sky
from samples import renderer

SPHERE = Equirectangular.full(600, 300)
YARD = renderer.Scene(
    [
        renderer.Building(centre=(0, -18), width=40, depth=10, height=9, roof="gabled", rise=3),
        renderer.Building(centre=(20, 5), width=12, depth=30, height=7),
        renderer.Building(centre=(-15, 15), width=30, depth=10, height=12, turn=-40),
    ]
)


def banded():
    rgb = np.full((300, 600, 3), (130, 170, 230), np.uint8)
    rgb[200:] = 80
    return rgb


def skyline(rgb, valid=None, **options):
    valid = np.ones(rgb.shape[:2], bool) if valid is None else valid
    mask = sobel_sky(Photo("a", rgb, valid, 600, 300), **options)
    return mask.sky.sum(axis=0) / 255 + (~valid).sum(axis=0)


@pytest.mark.parametrize("tilt", [{}, {"pitch": 8, "roll": -6}], ids=["level", "tilted"])
@pytest.mark.parametrize(
    ("projection", "size", "hfov"),
    [
        ("equirectangular", (1080, 540), 360),
        ("cylindrical", (800, 500), 220),
        ("fisheye", (600, 600), 180),
        ("perspective", (500, 600), 90),
    ],
)
def test_rendered_profiles_are_within_0_3_degrees(projection, size, hfov, tilt):
    shot = renderer.Camera(projection, *size, heading=170, hfov=hfov, **tilt)
    rgb = renderer.render(YARD, shot, plain=True).rgb
    photo = decode_photo(cv2.imencode(".jpg", rgb[..., ::-1])[1].tobytes(), "yard.jpg")
    lens = fit_lens(photo, Metadata().optics, CameraFields(projection=projection, hfov=hfov)).lens
    seen = to_skymap(sobel_sky(photo, lens), Camera(lens, Pose(170, **tilt)))
    profile = fill_unseen(seen)[0].profile()
    truth = renderer.true_profile(YARD, shot.position)
    judged = profile.observed & (truth > 1)
    assert judged.sum() > 0.6 * hfov
    assert np.median(np.abs(profile.altitude - truth)[judged]) < 0.3


def test_stray_marks_in_the_sky_are_dropped():
    rgb = banded()
    rgb[50, 100:110] = rgb[90, 400] = 0
    assert skyline(rgb) == pytest.approx(200, abs=0.1)


def test_the_edge_of_padding_is_no_skyline():
    rgb, valid = banded(), np.indices((300, 600))[0] >= 40
    assert skyline(rgb * valid[..., None], valid) == pytest.approx(200, abs=0.1)


def test_the_seam_can_lie_anywhere():
    rgb = banded()
    rgb[120:, 280:330] = 60
    rgb[40, 298:304] = 0
    turned = skyline(np.roll(rgb, 300, axis=1), lens=SPHERE)
    assert np.roll(turned, -300) == pytest.approx(skyline(rgb, lens=SPHERE))
    assert turned[[599, 0]] == pytest.approx(120, abs=0.1)
