"""Spheres shot upside down, and roll tags that say so wrongly."""

import cv2
import numpy as np
import pytest

import shadeline
from bench.orientation_accuracy import detected_evidence, reshoot
from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Equirectangular
from horizon.camera.pose import Pose
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose
from horizon.orientation.north import orient
from horizon.orientation.view import angle_between

SPHERE = Equirectangular.full(1280, 640)
NORTH = CameraFields(heading=0)
# The reference figure for solar access was worked out with these months of light.
FREIBURG = [1.35, 2.19, 3.53, 4.73, 5.64, 6.13, 5.98, 5.17, 3.98, 2.63, 1.61, 1.15]


def shot(data, name, pose):
    rgb = cv2.imread(str(data / "sky/train" / f"{name}.jpg"), cv2.IMREAD_COLOR_RGB)
    rgb = cv2.resize(rgb, (SPHERE.width, SPHERE.height), interpolation=cv2.INTER_AREA)
    return detected_evidence(reshoot(rgb, SPHERE, pose), SPHERE)


def codes(found):
    return [notice.code for notice in found.notices]


def test_a_true_roll_tag_of_180(data):
    photo = data / "field/p_pose_0_180.jpg"
    result = shadeline.analyze(photo, tilt=30, azimuth=180, monthly_ghi=FREIBURG).result
    assert result.shading.solar_access == pytest.approx(0.786, abs=0.01)
    assert (result.camera.heading, result.camera.roll) == pytest.approx((168, 180), abs=1)
    assert result.camera.heading_source == "sun"


# The network finds no sky in the first of these when it is shown upside down.
@pytest.mark.parametrize("name", ["ph_portland_landing_pad", "ph_quarry_02"])
@pytest.mark.parametrize(
    ("roll", "cases"),
    [
        (180, {180: [], -180: [], None: ["upside_down"], 0: ["upside_down"]}),
        (170, {170: [], None: ["upside_down", "levelled"], 180: ["levelled"]}),
        (0, {180: ["tilt_tags_ignored"], -170: ["tilt_tags_ignored"]}),
    ],
)
def test_the_sky_tells_which_way_up_a_real_sphere_is(data, name, roll, cases):
    truth = Pose(0, 0, roll)
    evidence = shot(data, name, truth)
    for tag, expected in cases.items():
        found = orient(evidence, SPHERE, user=NORTH, tags=TaggedPose(roll=tag))
        assert angle_between(found.pose.matrix[2], truth.matrix[2]) < 1
        assert codes(found) == expected


def test_the_sun_gives_north_upside_down(data):
    # The index puts this sun 36° right of the centre and 47.2° high.
    evidence = shot(data, "ph_quarry_02", Pose(70, 0, 180))
    found = orient(evidence, SPHERE, sun=SunPosition(36, 47.2))
    assert found.pose.heading == pytest.approx(70, abs=2)


def test_marks_on_the_horizon_keep_the_sky_above():
    user = CameraFields(heading=0, horizon_pixels=[[640, 320], [960, 320]])
    pose = orient(Evidence(upside_down=True), SPHERE, user=user).pose
    assert pose.matrix[2] == pytest.approx(np.array([0, 0, -1]))
