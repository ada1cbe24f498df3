"""Reading the sun, the verticals and the skyline from pictures whose geometry is known."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.orientation_accuracy import evidence_of, reshoot
from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Perspective
from horizon.camera.pose import Pose, signed_angle, to_vectors
from horizon.orientation.clues import Evidence, SunPosition, read_evidence
from horizon.orientation.north import orient
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask
from samples.renderer import Building, Camera, Scene, Sky, render

SPHERE = Equirectangular.full(1080, 540)
RAYS = SPHERE.to_rays(np.arange(1080) + 0.5, np.arange(540)[:, None] + 0.5)
LENSES = [
    SPHERE,
    Cylindrical(900, 500, 200, 330),
    Fisheye(800, 800, 180, (400, 400), 400),
    Perspective(800, 600, 90),
]


def apart(azimuth, altitude):
    return np.degrees(np.arccos(np.clip(RAYS @ to_vectors(azimuth, altitude), -1, 1)))


def plain(grey):
    """A level plain under a sky of this brightness, as red, green, blue and sky."""
    sky = RAYS[..., 2] > 0
    grey = np.where(sky, np.clip(grey, 0, 255), 70)
    return np.dstack([grey, grey, grey, 255 * sky]).astype(np.uint8)


def glare(azimuth, altitude, core=4, sky=130):
    return sky + (255 - sky) * ((core + 3) / (apart(azimuth, altitude) + 3)) ** 1.5


def misses(layers, azimuth, altitude):
    truth = to_vectors(azimuth, altitude)
    suns = evidence_of(layers, SPHERE).suns
    return [np.degrees(np.arccos(min(1, truth @ spot.ray))) for spot in suns]


@pytest.mark.parametrize(
    ("azimuth", "altitude", "core"),
    [(40, 30, 0.5), (40, 30, 20), (180, 35, 6), (178, 50, 10), (100, 84, 9), (300, 5, 8)],
)
def test_the_centre_of_glare_of_any_size_on_the_seam_at_the_zenith_or_cut_by_land(
    azimuth, altitude, core
):
    found = misses(plain(glare(azimuth, altitude, core)), azimuth, altitude)
    assert found == [pytest.approx(0, abs=0.5)]


def test_branches_across_the_sun():
    layers = plain(glare(0, 30, 6))
    for start, end in ((480, 150), (600, 200)), ((530, 120), (560, 269)), ((470, 195), (610, 170)):
        cv2.line(layers, start, end, (60, 50, 40, 0), 2)
    assert misses(layers, 0, 30) == [pytest.approx(0, abs=0.5)]


def test_a_flare_streak_to_one_side_does_not_pull_the_centre():
    layers = plain(glare(0, 30))
    cv2.line(layers, (540, 180), (600, 150), (255, 255, 255, 255), 3)
    assert misses(layers, 0, 30) == [pytest.approx(0, abs=0.5)]


def test_a_mask_that_takes_the_glare_for_an_obstacle():
    layers = plain(glare(0, 30))
    layers[apart(1, 31) < 7, 3] = 0
    assert misses(layers, 0, 30) == [pytest.approx(0, abs=0.5)]


@pytest.mark.parametrize(
    ("cover", "edge"),
    [((60, 50, 40, 0), 1), ((60, 50, 40, 0), -0.5), ((255, 255, 255, 255), 1)],
    ids=["a wall", "a wall over its centre", "a white cloud"],
)
def test_a_sun_that_is_half_hidden(cover, edge):
    layers = plain(glare(0, 30, 6))
    layers[(RAYS[..., 0] > np.sin(np.radians(edge))) & (apart(0, 20) < 30)] = cover
    assert misses(layers, 0, 30) == [pytest.approx(0, abs=1)]


def reflection_in_a_tower():
    layers, tower = plain(np.full(RAYS.shape[:2], 130)), np.s_[100:270, 500:580]
    layers[tower] = plain(glare(0, 30, 2, sky=90))[tower]
    layers[tower][..., 3] = 0
    return layers


@pytest.mark.parametrize(
    "picture",
    [
        pytest.param(lambda: plain(np.where(apart(0, 30) < 5, 255, 130)), id="round cloud"),
        pytest.param(lambda: plain(255 - apart(0, 40) / 5), id="bright overcast"),
        pytest.param(lambda: plain(glare(0, 30, 1, sky=10)), id="lamp at night"),
        pytest.param(lambda: plain(np.where(apart(0, 4) < 0.6, 255, 170)), id="lamp at dusk"),
        pytest.param(reflection_in_a_tower, id="reflection"),
    ],
)
def test_what_is_not_the_sun(picture):
    assert evidence_of(picture(), SPHERE).suns == ()


@pytest.fixture(scope="module")
def square():
    """Blocks round a square, under a sun at azimuth 20° and altitude 30°."""
    places = 22 * to_vectors(np.arange(-20, 330, 40), 0)
    blocks = [Building(centre=(x, y), width=9, depth=9, height=9) for x, y, _ in places]
    scene = Scene(blocks, Sky(sun_azimuth=20, sun_altitude=30))
    picture = render(scene, Camera("equirectangular", 2000, 1000))
    return np.dstack([picture.rgb, picture.sky * np.uint8(255)])


@pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.projection)
def test_north_and_level_together_in_every_projection(square, lens):
    truth = Pose(10, 8, -4)
    found = orient(evidence_of(reshoot(square, lens, truth), lens), lens, sun=SunPosition(20, 30))
    assert (found.heading.source, found.pitch.source) == ("sun", "picture")
    assert signed_angle(found.pose.heading - 10) == pytest.approx(0, abs=1)
    assert (found.pose.pitch, found.pose.roll) == pytest.approx((8, -4), abs=0.7)
    assert [notice.code for notice in found.notices] == ["levelled"]


def test_a_sphere_on_a_leaning_pole(square):
    evidence = evidence_of(reshoot(square, SPHERE, Pose(200, -18, 22)), SPHERE)
    pose = orient(evidence, SPHERE, sun=SunPosition(20, 30)).pose
    assert (pose.heading, pose.pitch, pose.roll) == pytest.approx((200, -18, 22), abs=0.7)


@pytest.mark.parametrize(
    ("lens", "pose", "codes"),
    [
        (SPHERE, Pose(), []),
        (Cylindrical(900, 400, 200, 200), Pose(), []),
        (Perspective(800, 600, 70), Pose(0, 0, 10), ["not_level"]),
    ],
)
def test_a_level_horizon_is_left_alone_and_a_narrow_photos_only_shows_a_tilt(lens, pose, codes):
    evidence = evidence_of(reshoot(plain(np.full(RAYS.shape[:2], 160)), lens, pose), lens)
    found = orient(evidence, lens, user=CameraFields(heading=0))
    assert [notice.code for notice in found.notices] == codes
    assert found.pose == Pose()


@pytest.mark.parametrize("truth", [Pose(0, 4, 3), Pose(0, -20, 15)])
@pytest.mark.parametrize("hills", [0, 1.5])
def test_the_sea_or_low_hills_level_a_sphere(truth, hills):
    layers = plain(np.full(RAYS.shape[:2], 160))
    skyline = hills * np.abs(np.sin(7 * np.arctan2(RAYS[..., 0], RAYS[..., 1])))
    layers[RAYS[..., 2] < np.sin(np.radians(skyline))] = 70, 70, 70, 0
    evidence = evidence_of(reshoot(layers, SPHERE, truth), SPHERE)
    found = orient(evidence, SPHERE, user=CameraFields(heading=0))
    assert (found.pose.pitch, found.pose.roll) == pytest.approx((truth.pitch, truth.roll), abs=0.5)
    assert [notice.code for notice in found.notices] == ["levelled"]


def test_the_straight_top_of_a_wall_is_not_the_sea():
    layers = plain(np.full(RAYS.shape[:2], 160))
    skyline = 3 * np.abs(np.sin(9 * np.arctan2(RAYS[..., 0], RAYS[..., 1])))
    wall = (RAYS[..., 2] < 0.3 * RAYS[..., 1]) & (np.abs(RAYS[..., 0]) < RAYS[..., 1])
    layers[wall | (RAYS[..., 2] < np.sin(np.radians(skyline)))] = 70, 70, 70, 0
    evidence = evidence_of(reshoot(layers, SPHERE, Pose(0, 0, 9)), SPHERE)
    pose = orient(evidence, SPHERE, user=CameraFields(heading=0)).pose
    assert (pose.pitch, pose.roll) == pytest.approx((0, 9), abs=1.5)


@pytest.mark.parametrize("true_row", [170, 230])
def test_a_sweep_whose_horizon_is_off_its_middle_row_is_sent_to_horizon_row(true_row):
    lens, sea = Cylindrical(900, 400, 200, 200), plain(np.full(RAYS.shape[:2], 160))
    evidence = evidence_of(reshoot(sea, Cylindrical(900, 400, 200, true_row), Pose()), lens)
    (notice,) = orient(evidence, lens, user=CameraFields(heading=0)).notices
    assert "horizon_row" in notice.message


def test_the_edges_of_padding_are_not_verticals():
    valid = np.broadcast_to(np.arange(1080) % 90 < 60, (540, 1080)).copy()
    rgb = np.dstack([valid * np.uint8(150)] * 3)
    mask = SkyMask(np.zeros_like(rgb[..., 0]), ~valid, valid)
    assert read_evidence(Photo("strips", rgb, valid, 1080, 540), mask, SPHERE) == Evidence()


@settings(max_examples=25)
@given(st.integers(1, 200), st.integers(1, 200), st.floats(1, 170), st.sampled_from([0, 128, 255]))
def test_noise_of_any_size_shows_neither_sun_nor_verticals(width, height, hfov, sky):
    layers = np.random.default_rng(0).integers(0, 256, (height, width, 4), np.uint8)
    layers[..., 3] = sky
    for lens in Perspective(width, height, hfov), Equirectangular.full(width, height):
        evidence = evidence_of(layers, lens)
        assert not evidence.suns
        assert evidence.vertical is None
