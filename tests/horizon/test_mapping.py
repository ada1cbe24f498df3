import tracemalloc

import numpy as np
import pytest

from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.errors import HorizonError
from horizon.mapping import fill_unseen, map_sky, merge_photos, merge_with_line, to_skymap
from horizon.segmentation.mask import SkyMask
from horizon.skymap import ALTITUDES, AZIMUTHS, SkyMap, cell_of

SPHERE = Camera(Equirectangular.full(7200, 3600), Pose(180))


def mask_of(sky, *, doubtful=False, valid=True):
    layers = (np.broadcast_to(layer, sky.shape).copy() for layer in (doubtful, valid))
    return SkyMask(sky * np.uint8(255), *layers)


def view(skyline, azimuths, altitudes=(0, 90), *, doubtful=False):
    """What a photo of a level skyline shows through a window of the sky."""
    seen = np.outer(
        (altitudes[0] < ALTITUDES) & (altitudes[1] > ALTITUDES),
        (azimuths[0] <= AZIMUTHS) & (azimuths[1] > AZIMUTHS),
    )
    openness = (seen & (ALTITUDES[:, None] > skyline)).astype(np.float32)
    sure = seen & (not doubtful)
    return SkyMap(openness, seen, openness * sure, np.where(sure, openness, 1))


def at(sky, azimuth, altitude):
    cell = cell_of(azimuth, altitude)
    return sky.least_open[cell], sky.openness[cell], sky.most_open[cell]


def test_a_wall_across_the_seam():
    sky = np.ones((1800, 3600), bool)
    sky[600:, :205] = sky[600:, -105:] = False
    skymap = to_skymap(mask_of(sky), SPHERE)
    expected = np.zeros(360)
    expected[:21] = expected[350:] = 30
    assert skymap.profile().altitude == pytest.approx(expected, abs=0.03)
    assert skymap.seen.all()
    assert (skymap.openness[-1] == 1).all()


def test_foliage_and_thin_poles_stay_partly_open():
    sky = np.ones((1800, 3600), bool)
    sky[:, 1000:2000] = np.random.default_rng(0).random((1800, 1000)) < 0.3
    sky[:, [2500, 2601, 2702, 2803, 2904]] = False
    openness = to_skymap(mask_of(sky), SPHERE).openness
    assert openness[:, 404:796].mean() == pytest.approx(0.3, abs=0.005)
    assert openness[:, 404:796].std() < 0.2
    widths = [
        (1 - openness[100, c - 4 : c + 5]).sum() * 0.25 for c in (1000, 1040, 1080, 1120, 1160)
    ]
    # A pole of 0.1° at each of the five places that a pixel can take among the cells.
    assert np.mean(widths) == pytest.approx(0.1, abs=0.002)
    assert widths == pytest.approx([0.1] * 5, abs=0.02)


def test_doubt_and_padding():
    row, column = np.indices((180, 360))
    mask = mask_of(row < 70, doubtful=column < 100, valid=row >= 30)
    sky = to_skymap(mask, SPHERE)
    assert at(sky, 50, 40) == (0, 1, 1)
    assert at(sky, 50, 10) == (0, 0, 1)
    assert at(sky, 200, 59.7) == (1, 1, 1)
    assert (sky.seen.all(axis=1) == (ALTITUDES < 60)).all()


def test_an_open_fisheye_is_seen_and_open_down_to_its_rim():
    inside = np.hypot(*(np.indices((400, 400)) - 199.5)) < 199.5
    camera = Camera(Fisheye(400, 400, 180, (200, 200), 200), Pose())
    sky = to_skymap(mask_of(inside, valid=inside), camera)
    assert sky.seen.all()
    assert sky.openness.min() == 1


def test_a_sweep_is_seen_where_it_looks():
    camera = Camera(Cylindrical(314, 200, 180, 100), Pose(0))
    seen = to_skymap(mask_of(np.ones((200, 314), bool)), camera).seen
    assert seen[cell_of([271, 0, 89], 44)].all()
    assert not seen[cell_of([269, 91, 0], [10, 10, 46])].any()


def test_a_photo_of_the_ground_is_refused():
    camera = Camera(Perspective(100, 100, 40), Pose(pitch=-60))
    with pytest.raises(HorizonError, match="`pitch`"):
        fill_unseen(to_skymap(mask_of(np.ones((100, 100), bool)), camera))


def test_above_a_top_edge_of_sky_all_is_open():
    sky, (notice,) = fill_unseen(view(10, (0, 360), (0, 30)))
    assert at(sky, 5, 70) == (1, 1, 1)
    assert notice.message.startswith("50 %")  # 1 - sin 30°
    assert sky.profile().observed.all()


def test_an_obstacle_cut_by_the_top_edge_is_guessed_higher():
    sky, (notice,) = fill_unseen(view(60, (0, 360), (0, 30)))
    assert (at(sky, 5, 44), at(sky, 5, 46)) == ((0, 0, 1), (0, 1, 1))
    assert notice.code == "sky_unseen"
    assert not sky.profile().observed.any()


def test_unseen_directions_resemble_the_seen_ones():
    merged, _ = merge_photos([view(10, (0, 135)), view(30, (135, 180))])
    sky, (notice,) = fill_unseen(merged)
    assert [at(sky, 270, up) for up in (5, 20, 40)] == [(0, 0, 1), (0, 0.75, 1), (0, 1, 1)]
    assert notice.message.startswith("50 %")
    assert sky.profile().observed.tolist() == [True] * 180 + [False] * 180


def test_an_obstacle_reaches_down_through_a_gap():
    merged, _ = merge_photos([view(0, (0, 300)), view(50, (300, 360), (20, 90))])
    assert at(fill_unseen(merged)[0], 330, 10) == (0, 0, 1)


def test_in_an_overlap_the_blocked_wins_and_the_range_spans_both():
    sky, (notice,) = merge_photos([view(10, (0, 200)), view(30, (100, 360))])
    assert [at(sky, azimuth, 20) for azimuth in (50, 150, 250)] == [(1, 1, 1), (0, 0, 1), (0, 0, 0)]
    assert notice.code == "photos_disagree"


def test_in_an_overlap_sure_beats_doubtful():
    sky, notices = merge_photos([view(10, (0, 200)), view(30, (100, 360), doubtful=True)])
    assert (at(sky, 150, 20), at(sky, 250, 20), notices) == ((1, 1, 1), (0, 0, 1), ())


def test_a_horizon_line_adds_to_a_photo():
    photo, _ = fill_unseen(view(20, (0, 180)))
    sky = merge_with_line(photo, SkyMap.from_profile([0, 180], [0, 36]))
    assert sky.profile().altitude[[50, 150]] == pytest.approx([20, 30])
    assert at(sky, 200, 25) == (0, 0, 0)


@pytest.mark.parametrize(
    ("hfov", "pose"),
    [(50, Pose(355, 20, 40)), (3, Pose(90, 87)), (120, Pose(200, 70)), (70, Pose(10, -30, 90))],
)
def test_an_ordinary_photo_is_seen_out_to_its_corners(hfov, pose):
    camera = Camera(Perspective(300, 400, hfov), pose)
    pictured = ~np.isnan(camera.to_pixels(AZIMUTHS, ALTITUDES[:, None])[0])
    seen = to_skymap(mask_of(np.ones((400, 300), bool)), camera).seen
    assert pictured.sum() > 100
    assert (seen != pictured).sum() <= 2


def test_a_ring_of_photos_is_mapped_in_the_memory_of_a_few_maps():
    above_horizon = mask_of(np.indices((200, 150))[0] < 100)
    ring = [(above_horizon, Camera(Perspective(150, 200, 40), Pose(9 * n))) for n in range(40)]
    tracemalloc.start()
    sky, _ = map_sky(ring)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sky.seen[ALTITUDES < 25].all()
    assert sky.openness[ALTITUDES > 1].min() == pytest.approx(1)
    assert peak < 60e6  # One sky map takes 7 MB.
