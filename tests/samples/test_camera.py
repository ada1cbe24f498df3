"""Rays against the conventions, worked by hand. Odd sizes put a pixel on the picture's centre."""

import numpy as np
import pytest

from samples.renderer import Camera


def angles(camera, x, y):
    east, north, up = camera.rays()[:, y, x].astype(float)
    assert np.linalg.norm([east, north, up]) == pytest.approx(1, abs=1e-5)
    return np.degrees(
        [np.arctan2(east, north) % (2 * np.pi), np.arctan2(up, np.hypot(east, north))]
    )


def sweep(**fields):
    # 180 columns over 180° make f = 57.296 px.
    return Camera("cylindrical", 180, 120, hfov=180, **fields)


def photo(**fields):
    # f = 50 px, and the outermost pixel centres are 50 px from the middle.
    return Camera("perspective", 101, 101, hfov=2 * np.degrees(np.arctan(50.5 / 50)), **fields)


def fisheye(**fields):
    # One degree to the pixel.
    return Camera("fisheye", 201, 181, circle=(100.5, 90.5, 90), **fields)


@pytest.mark.parametrize(
    ("camera", "pixel", "expected"),
    [
        (Camera(width=360, height=180), (0, 0), (180.5, 89.5)),
        (Camera(width=360, height=180), (270, 59), (90.5, 30.5)),
        (Camera(width=360, height=180, heading=295), (180, 100), (295.5, -10.5)),
        (Camera(width=90, height=40, hfov=90, horizon_row=30), (0, 0), (315.5, 29.5)),
        (sweep(heading=180), (0, 59), (90.5, 0.5)),
        (sweep(horizon_row=100.5), (179, 0), (89.5, 60.189)),  # atan(100 / 57.296)
        (photo(heading=90), (100, 50), (135, 0)),
        (photo(heading=90), (0, 0), (45, 35.264)),  # a cube's diagonal
        (photo(heading=70, pitch=20), (50, 50), (70, 20)),
        (photo(heading=70, pitch=20), (50, 0), (70, 65)),
        (photo(heading=70, pitch=20, roll=33), (50, 50), (70, 20)),
        # Turned 45° anticlockwise, the horizon runs into the top right corner.
        (photo(roll=45), (100, 0), (54.736, 0)),
        # Roll is about the lens, after pitch: the right edge now looks down the same bearing.
        (photo(heading=70, pitch=20, roll=90), (100, 50), (70, -25)),
        (fisheye(), (40, 90), (90, 30)),  # east is on the left
        (fisheye(), (100, 170), (180, 10)),
        (fisheye(heading=40), (100, 30), (40, 30)),
        (fisheye(heading=40), (160, 90), (310, 30)),
        (fisheye(hfov=120), (40, 90), (90, 50)),
        (fisheye(pitch=10), (100, 90), (180, 80)),  # leaning back from north
        (fisheye(roll=10), (100, 90), (90, 80)),
    ],
)
def test_a_pixel_looks_where_the_conventions_say(camera, pixel, expected):
    assert angles(camera, *pixel) == pytest.approx(expected, abs=0.002)


def test_a_fisheye_exposes_the_inscribed_circle():
    exposed = Camera("fisheye", 300, 200).exposed()
    assert exposed.sum() == pytest.approx(np.pi * 100**2, rel=0.005)
    assert np.flatnonzero(exposed[100])[[0, -1]].tolist() == [50, 249]
