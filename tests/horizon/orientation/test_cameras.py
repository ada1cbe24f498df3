"""Photos straight from real cameras, with the sun computed from their own time and place."""

import cv2
import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

from bench.orientation_accuracy import evidence_of
from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Cylindrical, Equirectangular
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
    ("name", "mask", "sun"),
    [
        ("GSAD0049", "coast_tilted", sun_at("2021-06-08T11:29:46Z", 50.7119, -4.6551)),
        ("GSAE7093", "cliff_sun_tilted", sun_at("2020-11-21T10:44:53Z", 28.2487, -16.8348)),
    ],
)
def test_a_tilted_camera_in_open_land_warns_and_gives_no_north(data, name, mask, sun):
    evidence, lens = read(data, f"gopromax_{name}", f"gopromax_{mask}")
    assert len(evidence.suns) == 1
    with pytest.raises(HorizonError, match="horizon_pixels"):
        orient(evidence, lens, sun=sun)
    found = orient(evidence, lens, sun=sun, user=CameraFields(heading=0))
    assert "not_level" in {notice.code for notice in found.notices}
    assert (found.pose.pitch, found.pose.roll) == (0, 0)
