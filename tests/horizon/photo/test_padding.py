import cv2
import numpy as np
import pytest

from horizon.photo.circle import find_circle
from horizon.photo.padding import find_picture, shows_two_circles

ROW, COLUMN = np.indices((400, 600)) + 0.5


def scene():
    return np.where((ROW < 200)[..., None], (120, 160, 220), (70, 90, 60)).astype(np.uint8)


def as_jpeg(rgb):
    return cv2.imdecode(cv2.imencode(".jpg", rgb, [cv2.IMWRITE_JPEG_QUALITY, 80])[1], 1)


def noise(mean, spread):
    return np.random.default_rng(0).normal(mean, spread, (400, 600, 3)).clip(0).astype(np.uint8)


@pytest.mark.parametrize(
    "padding",
    [
        ROW < 51,
        (COLUMN < 43) | (COLUMN > 570),
        (30 + 25 * np.sin(COLUMN / 31) > ROW) | (370 + 20 * np.sin(COLUMN / 50) < ROW),
        (ROW < 60) | (ROW > 330) | (COLUMN < 90) | (COLUMN > 500),
    ],
    ids=["cap", "bands", "ragged", "all round"],
)
def test_black_padding_is_found_through_jpeg_noise(padding):
    valid = find_picture(as_jpeg(scene() * ~padding[..., None]))
    assert not valid[padding].any()
    assert valid[cv2.dilate(padding.view(np.uint8), np.ones((9, 9))) == 0].all()


@pytest.mark.parametrize(
    ("where", "dark"),
    [
        (ROW < 60, noise(9, 2)),
        (ROW < 200, noise(1, 2)),
        (ROW < 200, np.dstack([(ROW / 12 - 3).clip(0)] * 3).astype(np.uint8)),
        (150 + 30 * np.sin(COLUMN / 40) < ROW, 0),
        ((abs(ROW - 100) < 40) & (abs(COLUMN - 300) < 40), 0),
    ],
    ids=["shaded eave", "noisy night", "fading night", "silhouette", "black window"],
)
def test_dark_things_are_not_padding(where, dark):
    assert find_picture(np.where(where[..., None], dark, scene()).astype(np.uint8)).all()


@pytest.mark.parametrize(
    "surround", [0, 255, 128, noise(14, 4)], ids=["black", "white", "grey", "noisy"]
)
@pytest.mark.parametrize("circle", [(300, 200, 200), (280, 210, 150), (305, 195, 260)])
def test_a_circle_is_found(circle, surround):
    inside = np.hypot(COLUMN - circle[0], ROW - circle[1]) <= circle[2]
    picture = scene()
    picture[190:210, :300] = 0  # A trunk as black as the surround.
    rgb = as_jpeg(np.where(inside[..., None], picture, surround).astype(np.uint8))
    found = find_circle(rgb)
    assert (found.x, found.y, found.radius) == pytest.approx(circle, abs=1)
    assert np.mean(find_picture(rgb) != inside) < 0.006
    assert not shows_two_circles(rgb)


def test_a_dark_canopy_stays_in_the_picture(data):
    rgb = cv2.imread(str(data / "cameras/fisheye_up_chestnut_coolpix.jpg"))
    circle = find_circle(rgb)
    assert not circle.rim_seen
    # The hemispheR package gives this camera and lens a radius of 754 px.
    assert circle.radius == pytest.approx(754, rel=0.05)
    assert find_picture(rgb)[852, 400:1870].all()
