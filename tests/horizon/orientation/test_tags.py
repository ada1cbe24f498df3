from datetime import date

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import fit_lens
from horizon.camera.pose import Pose
from horizon.orientation.tags import read_tagged_pose
from horizon.photo.decode import Photo
from horizon.photo.header import Tags
from horizon.photo.metadata import Metadata, read_attitude, read_optics

FRAME = {"FocalLengthIn35mmFilm": 24}
SPHERE = {"GPano:ProjectionType": "equirectangular"}


def tagged_pose(size, values, **fields):
    rgb = np.full((size[1], size[0], 3), 128, np.uint8)
    photo, user = Photo("a.jpg", rgb, rgb[..., 0] > 0, *size), CameraFields(**fields)
    metadata = Metadata(optics=read_optics(Tags(values)), attitude=read_attitude(Tags(values)))
    fitted = fit_lens(photo, metadata.optics, user)
    return read_tagged_pose("a.jpg", metadata, fitted, user, None, date(2025, 1, 1))


def gimbal(yaw, pitch, roll):
    angles = {"Yaw": yaw, "Pitch": pitch, "Roll": roll}
    return {f"drone-dji:Gimbal{name}Degree": f"{value:+.2f}" for name, value in angles.items()}


def part(left):
    """A quarter of a sphere that is 1,200 pixels round."""
    return SPHERE | {
        "GPano:CroppedAreaLeftPixels": left,
        "GPano:CroppedAreaTopPixels": 200,
        "GPano:CroppedAreaImageWidthPixels": 300,
        "GPano:CroppedAreaImageHeightPixels": 200,
        "GPano:FullPanoWidthPixels": 1200,
        "GPano:PoseHeadingDegrees": 200,
    }


def test_a_gimbal_turns_the_camera_as_dji_defines_it():
    # DJI's Mavic 3M manual: north-east-down axes, turned in the order Z, Y, X.
    north_east_down = Rotation.from_euler("ZYX", [-27, 12, 4], degrees=True).as_matrix()
    swap = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    tags = tagged_pose((400, 300), FRAME | gimbal(-27, 12, 4))
    pose = Pose(tags.heading, tags.pitch, tags.roll)
    assert pose.matrix == pytest.approx(swap @ north_east_down @ swap)


@pytest.mark.parametrize(
    ("size", "values", "pose"),
    [
        ((400, 200), SPHERE | gimbal(-27, -90, 0), (333, None, None)),
        ((400, 200), SPHERE | gimbal(-27, 0, 0) | {"GPano:PoseHeadingDegrees": 9}, (9, None, None)),
        ((600, 200), FRAME | gimbal(-27, 15, 0), (None, None, None)),
        ((400, 300), FRAME | gimbal(0, 0, 0), (None, None, None)),
        ((400, 300), FRAME | gimbal(0, 15, 0), (None, 15, 0)),
        ((300, 400), FRAME | gimbal(40, 15, 90), (40, 15, 0)),
        ((400, 300), FRAME | gimbal(40, 15, 180), (None, 15, 0)),
    ],
    ids=["sphere", "GPano first", "sweep", "zeros", "yaw of 0", "portrait", "reversed"],
)
def test_which_gimbal_angles_are_used(size, values, pose):
    tags = tagged_pose(size, values)
    assert (tags.heading, tags.pitch, tags.roll) == pose


def test_a_left_offset_of_zero_leaves_a_crops_heading_open():
    assert tagged_pose((300, 200), part(150)).heading == pytest.approx(110)
    tags = tagged_pose((300, 200), part(0))
    assert tags.heading is None
    assert "200°, or 65°" in tags.heading_notices[0].message


def test_a_repeated_compass_is_set_aside_only_for_a_sweep():
    repeated = {"GPano:PoseHeadingDegrees": 200, "GPSImgDirection": 200.2}
    assert tagged_pose((400, 200), SPHERE | repeated).heading == 200
    assert tagged_pose((300, 200), part(450) | repeated).heading == 200
    assert tagged_pose((600, 200), SPHERE | repeated, hfov=200).heading is None
    sweep = FRAME | repeated | {"CustomRendered": 6}
    assert tagged_pose((600, 200), sweep).heading is None
    assert tagged_pose((600, 200), sweep | {"GPSImgDirection": 120}).heading == 200
