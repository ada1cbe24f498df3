from functools import cache

import cv2
import numpy as np
import pytest

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import fit_lens
from horizon.camera.lenses import Equirectangular, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.mapping import fill_unseen, to_skymap
from horizon.photo.decode import Photo, decode_photo
from horizon.photo.metadata import Metadata
from horizon.segmentation.detect import detect_sky, uncertain_regions
from horizon.segmentation.mask import flag_if_dark
from horizon.segmentation.network import WEIGHTS
from horizon.skymap import ALTITUDES, AZIMUTHS, cell_of
from samples import renderer
from samples.renderer import Building, Finish, Scene, Sky
from samples.renderer.things import furniture, plants

WHITE = Finish((245, 245, 240), bay=3)
CLOUDY = Sky(sun_azimuth=120, sun_altitude=50, cloud=0.5)
STREET = Scene(
    [
        Building((0, -18), 40, 10, 9, walls=WHITE, roof="gabled", rise=3),
        Building((20, 5), 12, 30, 7, walls=Finish((150, 80, 60), "brick", bay=3)),
        Building((-15, 15), 30, 10, 12, turn=-40, walls=WHITE),
    ],
    sky=CLOUDY,
)


def as_photo(rgb):
    return Photo("photo", rgb, np.ones(rgb.shape[:2], bool), rgb.shape[1], rgb.shape[0])


def sphere(scene, width=1440):
    return renderer.render(scene, renderer.Camera(width=width, height=width // 2)).rgb


def mask_of(rgb):
    return detect_sky(as_photo(rgb), Equirectangular.full(rgb.shape[1], rgb.shape[0]))


def map_of(rgb):
    return to_skymap(mask_of(rgb), Camera(Equirectangular.full(*rgb.shape[1::-1]), Pose()))


@cache
def street():
    return sphere(STREET)


def test_the_network_is_under_4_mb():
    assert WEIGHTS.stat().st_size < 4_000_000


@pytest.mark.parametrize("tilt", [{}, {"pitch": 8, "roll": -6}], ids=["level", "tilted"])
@pytest.mark.parametrize(
    ("projection", "size", "hfov"),
    [
        ("equirectangular", (1440, 720), 360),
        ("cylindrical", (900, 560), 220),
        ("fisheye", (800, 800), 180),
        ("perspective", (500, 600), 90),
    ],
)
def test_white_walls_under_clouds_give_a_profile_within_0_3_degrees(projection, size, hfov, tilt):
    shot = renderer.Camera(projection, *size, heading=170, hfov=hfov, **tilt)
    jpeg = cv2.imencode(".jpg", renderer.render(STREET, shot).rgb[..., ::-1])[1].tobytes()
    photo = decode_photo(jpeg, "street.jpg")
    lens = fit_lens(photo, Metadata().optics, CameraFields(projection=projection, hfov=hfov)).lens
    seen = to_skymap(detect_sky(photo, lens), Camera(lens, Pose(170, **tilt)))
    profile, truth = fill_unseen(seen)[0].profile(), renderer.true_profile(STREET, shot.position)
    judged = profile.observed & (truth > 1)
    assert judged.sum() > 0.6 * hfov
    assert np.median(np.abs(profile.altitude - truth)[judged]) < 0.3


def test_the_edge_follows_the_photo_to_a_tenth_of_a_degree():
    shot = renderer.Camera("perspective", 1200, 900, heading=200, hfov=90, pitch=20, roll=7)
    picture = renderer.render(STREET, shot)
    sky = detect_sky(as_photo(picture.rgb), Perspective(1200, 900, 90)).sky > 127
    rows_off = (sky != picture.sky).sum(axis=0)
    assert np.median(rows_off) * 90 / 1200 <= 0.1


def test_the_seam_can_cut_through_anything():
    first, turned = mask_of(street()).sky, mask_of(np.roll(street(), 500, axis=1)).sky
    differs = (first > 127) != (np.roll(turned, -500, axis=1) > 127)
    assert differs[:, np.r_[:20, -20:0, -520:-480]].mean() < 0.005


@pytest.mark.parametrize("method", ["auto", "sobel"])
def test_a_sphere_shot_upside_down_has_the_same_sky(method):
    lens = Equirectangular.full(1440, 720)
    upright, turned = (
        detect_sky(as_photo(rgb), lens, method=method).sky
        for rgb in (street(), cv2.flip(street(), -1))
    )
    assert upright[0].any()
    assert (turned[::-1, ::-1] == upright).all()


def test_a_canopy_blocks_the_zenith_and_leaves_the_sky_below_it_open():
    porch = furniture.canopy((0, 0), (6, 6, 3.5), Finish((190, 170, 140)))
    sky = map_of(sphere(Scene(porch, sky=CLOUDY)))
    # Its edge is 3 m out and 2 m up, at 34°.
    assert sky.openness[ALTITUDES > 40].mean() < 0.02
    assert sky.openness[cell_of([0, 90, 180, 270], [20] * 4)].min() > 0.9


def test_the_zenith_of_an_open_sky_is_open():
    assert map_of(street()).openness[ALTITUDES > 60].min() == 1


def test_a_thin_crown_stays_partly_open():
    scene = Scene([plants.bare_tree((0, 8), 9, seed=3)], sky=Sky(sun_azimuth=150))
    rows, columns = (ALTITUDES > 20) & (ALTITUDES < 38), np.abs((AZIMUTHS + 180) % 360 - 180) < 10
    azimuth, altitude = np.meshgrid(AZIMUTHS[columns], ALTITUDES[rows])
    truth = renderer.is_sky(scene, (0, 0, 1.5), azimuth, altitude).mean()
    assert 0.2 < truth < 0.9
    found = map_of(sphere(scene, 2880)).openness[np.ix_(rows, columns)].mean()
    assert found == pytest.approx(truth, abs=0.1)


def test_padding_is_neither_sky_nor_doubt():
    valid = np.indices((720, 1440))[0] >= 150
    mask = detect_sky(Photo("a", street() * valid[..., None], valid, 1440, 720))
    assert not mask.sky[:150].any()
    assert not mask.doubtful[:150].any()
    assert (mask.valid == valid).all()


@pytest.mark.parametrize("shape", [(64, 64), (64, 3000), (3000, 64)])
def test_pictures_of_odd_shapes_get_a_mask_of_that_shape(shape):
    mask = detect_sky(as_photo(cv2.resize(street(), shape[::-1])))
    assert mask.sky.shape[1] / mask.sky.shape[0] == pytest.approx(shape[1] / shape[0], rel=0.02)


def test_uncertainty_marks_weak_and_disputed_regions_but_not_edges():
    first = np.full((20, 60), 6.0)
    first[10:] = -6
    first[10] = 0
    second = first.copy()
    first[:8, :10] = second[:8, :10] = 0.5
    first[:8, 30:40], second[:8, 30:40] = 12, -3
    expected = np.zeros(first.shape, bool)
    expected[:8, :10] = expected[:8, 30:40] = True
    assert (uncertain_regions([first, second]) == expected).all()


@pytest.mark.parametrize(("gain", "exposure_value"), [(0.12, None), (1, 4.0)])
def test_a_dark_picture_or_a_long_exposure_is_doubtful_throughout(gain, exposure_value):
    rgb = np.uint8(street() * float(gain))
    mask = flag_if_dark(mask_of(rgb), as_photo(rgb), exposure_value=exposure_value)
    assert mask.doubtful.all()
    assert [notice.code for notice in mask.notices] == ["photo_dark"]


def test_daylight_is_trusted():
    mask = mask_of(street())
    assert flag_if_dark(mask, as_photo(street()), exposure_value=13.0) is mask
    assert mask.doubtful.mean() < 0.02


@pytest.mark.parametrize("colour", [(200, 200, 205), (170, 172, 175), (135, 206, 235)])
def test_a_featureless_sky_is_not_a_ceiling(colour):
    picture = renderer.render(STREET, renderer.Camera(width=1440, height=720))
    rgb = np.where(picture.sky[..., None], colour, picture.rgb * 0.6).astype(np.uint8)
    assert ((mask_of(rgb).sky > 127) != picture.sky).mean() < 0.01
