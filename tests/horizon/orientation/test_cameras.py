"""Photos straight from real cameras, with the sun computed from their own time and place."""

import cv2
import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

import shadeline
from bench.orientation_accuracy import evidence_of
from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Cylindrical, Equirectangular
from horizon.camera.pose import Pose, to_angles
from horizon.errors import HorizonError
from horizon.orientation.clues import SunPosition, TaggedPose
from horizon.orientation.north import orient


def sun_at(time, latitude, longitude):
    position = get_solarposition(pd.Timestamp(time), latitude, longitude).iloc[0]
    return SunPosition(position.azimuth, position.apparent_elevation)


def read(data, name, mask, lens_for=Equirectangular.full):
    """`mask` names a reference mask, or gives the share of the height that is sky."""
    rgb = cv2.imread(str(data / "cameras" / f"{name}.jpg"), cv2.IMREAD_COLOR_RGB)
    height, width = rgb.shape[:2]
    sky = np.zeros((height, width), np.uint8)
    if isinstance(mask, str):
        reference = cv2.imread(str(data / "sky/test" / f"{mask}.sky.png"), cv2.IMREAD_GRAYSCALE)
        sky[cv2.resize(reference, (width, height)) == 255] = 255
    else:
        sky[: int(mask * height)] = 255
    lens = lens_for(width, height)
    return evidence_of(np.dstack([rgb, sky]), lens), lens


def sweep(width, height):
    """A 29 mm phone held upright sees 62° over the sweep's height."""
    focal = height / 2 / np.tan(np.radians(31))
    return Cylindrical(width, height, np.degrees(width / focal), height / 2)


def test_the_sun_confirms_a_sound_compass(data):
    evidence, lens = read(data, "veste_castle_sun", "veste_castle_sun")
    sun = sun_at("2018-09-17T12:14:48+02:00", 48.5771, 13.4716)
    found = orient(evidence, lens, sun=sun, tags=TaggedPose(295, 0, 0))
    assert found.heading.source == "sun"
    assert found.pose.heading == pytest.approx(295, abs=5)
    assert not found.notices


def test_a_clock_two_hours_slow_does_not_turn_north(data):
    evidence, lens = read(data, "veste_castle_sun", "veste_castle_sun")
    sun = sun_at("2018-09-17T10:14:48+02:00", 48.5771, 13.4716)
    found = orient(evidence, lens, sun=sun, tags=TaggedPose(295))
    assert (found.heading.source, found.pose.heading) == ("metadata", 295)
    assert "sun_altitude_mismatch" in {notice.code for notice in found.notices}


def test_a_setting_sun_overrules_a_sweeps_compass(data):
    evidence, lens = read(data, "iphone6_sweep_sea_sun", 0.48, sweep)
    sun = sun_at("2015-05-01T18:56:40Z", 57.4182, 9.75)
    found = orient(evidence, lens, sun=sun, tags=TaggedPose(132.07))
    assert found.pose.heading == pytest.approx(299, abs=2)
    assert [notice.code for notice in found.notices] == ["heading_disagrees"]


def test_a_slanted_railing_does_not_tilt_a_sweep(data):
    evidence, lens = read(data, "iphone6_sweep_roof_clear", 0.35, sweep)
    assert orient(evidence, lens, user=CameraFields(heading=0)).pitch.source == "default"


@pytest.mark.parametrize(
    ("name", "sea"),
    [
        ("GSAD0049", [(2800, 1229), (3500, 1393), (4100, 1565)]),
        ("GSAE7093", [(100, 1730), (900, 1720), (1750, 1512)]),
    ],
)
def test_a_tilted_camera_by_the_sea_gets_its_level_and_north_with_no_options(data, name, sea):
    """`sea` holds pixels on the sea's edge, read off the picture."""
    found = shadeline.analyze(data / "cameras" / f"gopromax_{name}.jpg").result.camera
    assert found.heading_source == "sun"
    pose = Pose(found.heading, found.pitch, found.roll)
    rays = Equirectangular.full(found.width, found.height).to_rays(*np.transpose(sea))
    assert to_angles(rays @ pose.matrix.T)[1] == pytest.approx(0, abs=1)


def test_a_clock_two_hours_slow_neither_tilts_the_sea_nor_gives_north(data):
    evidence, lens = read(data, "gopromax_GSAD0049", "gopromax_coast_tilted")
    sun, user = sun_at("2021-06-08T09:29:46Z", 50.7119, -4.6551), CameraFields(heading=0)
    with pytest.raises(HorizonError, match="taken_at"):
        orient(evidence, lens, sun=sun)
    assert orient(evidence, lens, sun=sun, user=user).pose == orient(evidence, lens, user=user).pose
