import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose, signed_angle

SPHERE = Equirectangular.full(720, 360)
SWEEP = Cylindrical(1000, 800, 180, 600)
FISHEYE = Fisheye(600, 400, 180, (300, 200), 180)
PHOTO = Perspective(800, 600, 90)
poses = st.builds(Pose, st.floats(0, 359), st.floats(-80, 80), st.floats(-170, 170))


@given(poses)
def test_the_matrix_is_the_photo_sphere_rotation(pose):
    expected = Rotation.from_euler("ZXY", [-pose.heading, pose.pitch, pose.roll], degrees=True)
    assert pose.matrix == pytest.approx(expected.as_matrix(), abs=1e-9)
    assert Pose.from_matrix(pose.matrix).matrix == pytest.approx(pose.matrix, abs=1e-9)


@pytest.mark.parametrize(
    ("lens", "pose", "pixel", "direction"),
    [
        (SPHERE, Pose(295), (360, 180), (295, 0)),
        (SPHERE, Pose(295), (540, 120), (25, 30)),
        (SPHERE, Pose(10, pitch=20), (360, 180), (10, 20)),
        (SWEEP, Pose(180), (250, 600 - 1000 / np.pi), (135, 45)),
        (FISHEYE, Pose(0), (300, 110), (0, 45)),
        (FISHEYE, Pose(0), (140, 200), (90, 10)),  # East is on the left.
        (FISHEYE, Pose(90), (300, 110), (90, 45)),
        (PHOTO, Pose(100), (400 + 400 * np.tan(np.radians(30)), 300), (130, 0)),
        (PHOTO, Pose(100, pitch=10), (400, 100), (100, 10 + np.degrees(np.arctan(0.5)))),
    ],
)
def test_known_pixels(lens, pose, pixel, direction):
    camera = Camera(lens, pose)
    azimuth, altitude = camera.to_directions(*pixel)
    assert (signed_angle(azimuth - direction[0]), altitude) == pytest.approx(
        (0, direction[1]), abs=1e-6
    )
    assert camera.to_pixels(*direction) == pytest.approx(pixel)


def test_positive_roll_turns_the_horizon_anticlockwise():
    _, (left, right) = Camera(PHOTO, Pose(roll=10)).to_pixels([-20, 20], 0)
    assert right < 300 < left


@pytest.mark.parametrize("lens", [SPHERE, SWEEP, FISHEYE, PHOTO])
@given(pose=poses, x=st.floats(0.3, 0.7), y=st.floats(0.2, 0.45))
def test_pixels_survive_the_round_trip(lens, pose, x, y):
    camera, pixel = Camera(lens, pose), (x * lens.width, y * lens.height)
    assert camera.to_pixels(*camera.to_directions(*pixel)) == pytest.approx(pixel, abs=1e-4)


@pytest.mark.parametrize(
    ("lens", "direction"), [(SWEEP, (120, 0)), (FISHEYE, (90, -5)), (PHOTO, (180, 0))]
)
def test_directions_out_of_view_have_no_pixel(lens, direction):
    assert np.isnan(Camera(lens, Pose()).to_pixels(*direction)).all()
