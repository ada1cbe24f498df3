"""Deciding a pose from given evidence. The sphere has 10 pixels to a degree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Equirectangular, Fisheye, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose, signed_angle, to_vectors
from horizon.errors import HorizonError
from horizon.orientation.clues import Evidence, SunPosition, TaggedPose
from horizon.orientation.north import orient
from horizon.orientation.sun import SunSpot
from horizon.orientation.verticals import Vertical
from horizon.orientation.zenith import Zenith

SPHERE = Equirectangular.full(3600, 1800)
SUN = SunPosition(200, 40)


def spot(azimuth=30, altitude=40):
    return SunSpot(tuple(to_vectors(azimuth, altitude)), 0.3)


def leaning(pitch, roll=0, *, sure=True):
    return Vertical(tuple(Pose(0, pitch, roll).matrix[2]), 0.1, sure)


def open_horizon(pitch):
    return tuple(map(tuple, to_vectors(np.arange(0, 360, 2), 0) @ Pose(0, pitch).matrix))


def codes(found):
    return [notice.code for notice in found.notices]


SUNNY = Evidence(suns=(spot(),))


def test_the_sun_sets_the_heading_and_reports_its_pixel():
    found = orient(SUNNY, SPHERE, sun=SUN)
    assert (found.pose.heading, found.heading.source) == (pytest.approx(170), "sun")
    assert found.sun_pixel == pytest.approx((2100, 500))
    assert not found.notices


@pytest.mark.parametrize(
    ("user", "tagged", "heading", "source", "expected"),
    [
        (None, 174, 170, "sun", []),
        (None, 176, 170, "sun", ["heading_disagrees"]),
        (172, 169, 172, "user", []),
        (-10, None, 350, "user", ["heading_disagrees"]),
        (170, 20, 170, "user", ["heading_disagrees"]),
    ],
)
def test_user_over_sun_over_tags(user, tagged, heading, source, expected):
    found = orient(SUNNY, SPHERE, sun=SUN, user=CameraFields(heading=user), tags=TaggedPose(tagged))
    assert (found.pose.heading, found.heading.source) == (pytest.approx(heading), source)
    assert codes(found) == expected


def test_headings_either_side_of_north_agree():
    assert not orient(
        Evidence(), SPHERE, user=CameraFields(heading=359), tags=TaggedPose(2)
    ).notices


def test_a_tag_alone_is_used_with_a_caveat():
    found = orient(Evidence(), SPHERE, sun=SUN, tags=TaggedPose(80))
    assert (found.pose.heading, found.heading.source) == (80, "metadata")
    assert codes(found) == ["heading_unconfirmed"]


@pytest.mark.parametrize(
    ("evidence", "sun", "reason"),
    [
        (SUNNY, None, "time is unknown .give `taken_at`"),
        (Evidence(), SUN, "not clearly visible"),
        (Evidence(), SunPosition(0, -20), "below the horizon"),
        (SUNNY, SunPosition(200, 44), "altitude 40°.*44°"),
        (Evidence((spot(30, 80),)), SunPosition(200, 80), "zenith"),
        (Evidence((spot(30), spot(150))), SUN, "more than one"),
        (Evidence((spot(),), skyline=open_horizon(12)), SUN, "tilt"),
    ],
)
def test_without_north_the_error_says_why_and_what_to_give(evidence, sun, reason):
    with pytest.raises(HorizonError, match=f"{reason}.*bearing_pixel") as caught:
        orient(evidence, SPHERE, sun=sun)
    assert caught.value.field == "heading"


def test_a_high_sun_is_rough_unless_the_level_is_known():
    sun, suns = SunPosition(200, 68), (spot(30, 68),)
    assert codes(orient(Evidence(suns), SPHERE, sun=sun)) == ["heading_rough"]
    assert codes(orient(Evidence(suns, leaning(0)), SPHERE, sun=sun)) == []


@pytest.mark.parametrize(
    ("evidence", "user", "tagged", "pitch", "source", "expected"),
    [
        (Evidence(vertical=leaning(6)), None, None, 6, "picture", ["levelled"]),
        (Evidence(vertical=leaning(1)), None, None, 0, "default", []),
        (Evidence(vertical=leaning(3, sure=False)), None, None, 0, "default", []),
        (Evidence(vertical=leaning(9, sure=False)), None, None, 0, "default", ["not_level"]),
        (Evidence(vertical=leaning(6)), 0, None, 0, "user", ["not_level"]),
        (Evidence(vertical=leaning(6)), None, 0, 6, "picture", ["levelled"]),
        (Evidence(vertical=leaning(6)), None, 6.5, 6.5, "metadata", []),
        (Evidence(vertical=leaning(0.4)), None, 8, 0, "picture", ["tilt_tags_ignored"]),
        (Evidence(), None, 8, 8, "metadata", []),
        (Evidence(skyline=open_horizon(8)), None, 8, 8, "metadata", []),
        (Evidence(skyline=open_horizon(0)), None, 8, 0, "default", ["tilt_tags_ignored"]),
        (Evidence((), leaning(20), open_horizon(0)), None, None, 0, "default", []),
        (Evidence(vertical=leaning(-30)), None, 60, 60, "metadata", []),
    ],
)
def test_level_from_user_over_edges_over_tags(evidence, user, tagged, pitch, source, expected):
    found = orient(
        evidence, SPHERE, user=CameraFields(heading=0, pitch=user), tags=TaggedPose(pitch=tagged)
    )
    assert (found.pose.pitch, found.pitch.source) == (pytest.approx(pitch), source)
    assert codes(found) == expected


def test_the_sun_confirms_a_tilt_that_trunks_alone_only_warn_of():
    ahead = SunSpot(tuple(to_vectors(0, 31)), 0.3)  # At 40°, from a camera that looks up by 9°.
    found = orient(Evidence((ahead,), leaning(7.5, sure=False)), SPHERE, sun=SUN)
    assert (found.pose.heading, found.pose.pitch) == pytest.approx((200, 9), abs=0.3)
    assert codes(found) == ["levelled"]


@pytest.mark.parametrize(
    "picture",
    [
        {},
        {"vertical": leaning(0.3)},
        {"vertical": leaning(3, sure=False)},
        {"skyline": open_horizon(0), "open_horizon": Zenith.of((0, 0, 1), 4.0)},
    ],
)
def test_a_wrong_clock_never_tilts_a_photo_that_looks_level(picture):
    evidence, user = Evidence((spot(0, 40),), **picture), CameraFields(heading=0)
    found = orient(evidence, SPHERE, sun=SunPosition(200, 44), user=user)
    assert (found.pose, codes(found)) == (Pose(), ["sun_altitude_mismatch"])


def test_estimates_of_the_zenith_are_weighted_by_their_inverse_variances():
    joint = Zenith.of(leaning(0).up, 1.0).combined(Zenith.of(leaning(5).up, 4.0))
    assert (Pose.from_up(joint.up).pitch, joint.error**2) == pytest.approx((1, 0.8), abs=0.02)


def test_the_sun_shows_that_tilt_tags_are_stale():
    found = orient(SUNNY, SPHERE, sun=SUN, tags=TaggedPose(pitch=10))
    assert (found.pose.heading, found.pose.pitch) == pytest.approx((170, 0))
    assert codes(found) == ["tilt_tags_ignored"]


def test_a_marked_bearing_in_a_fisheye_whose_left_is_east_of_its_top():
    lens = Fisheye(1000, 1000, 180, (500, 500), 500)
    found = orient(Evidence(), lens, user=CameraFields(bearing_pixel=[100, 500], bearing=100))
    assert (found.pose.heading, found.heading.source) == (pytest.approx(10), "user")


@given(st.floats(0, 360), st.floats(-30, 30), st.floats(-30, 30), st.integers(2, 4))
def test_marks_on_the_horizon_and_the_sun_give_back_the_pose(heading, pitch, roll, count):
    camera = Camera(SPHERE, Pose(heading, pitch, roll))
    horizon = np.column_stack(camera.to_pixels([10, 80, 170, 300][:count], 0)).tolist()
    sun_pixel = [float(value) for value in camera.to_pixels(SUN.azimuth, SUN.altitude)]
    user = CameraFields(sun_pixel=sun_pixel, horizon_pixels=horizon)
    found = orient(Evidence(), SPHERE, sun=SUN, user=user)
    assert signed_angle(found.pose.heading - heading) == pytest.approx(0, abs=1e-6)
    assert (found.pose.pitch, found.pose.roll) == pytest.approx((pitch, roll), abs=1e-6)
    assert found.pitch.source == "user"


def test_a_horizon_low_in_an_ordinary_photo_means_it_looks_up():
    user = CameraFields(heading=0, horizon_pixels=[[100, 500], [900, 500]])
    pose = orient(Evidence(), Perspective(1000, 800, 90), user=user).pose
    assert (pose.pitch, pose.roll) == pytest.approx((np.degrees(np.arctan(100 / 500)), 0))


def test_a_given_pitch_wins_over_horizon_marks_with_a_warning():
    user = CameraFields(heading=0, pitch=5, horizon_pixels=[[900, 900], [1800, 900]])
    found = orient(Evidence(), SPHERE, user=user)
    assert (found.pose.pitch, codes(found)) == (5, ["level_disagrees"])


@pytest.mark.parametrize(
    ("marks", "sun", "code", "field"),
    [
        ({"sun_pixel": [4000, 500]}, SUN, "mark_outside_photo", "sun_pixel"),
        ({"sun_pixel": [np.nan, 500]}, SUN, "mark_outside_photo", "sun_pixel"),
        ({"sun_pixel": [100]}, SUN, "mark_outside_photo", "sun_pixel"),
        ({"sun_pixel": [100, 500]}, None, "sun_unknown", "taken_at"),
        ({"sun_pixel": [100, 700]}, SUN, "sun_mismatch", "sun_pixel"),
        ({"sun_pixel": [100, 50]}, SunPosition(0, 85), "sun_too_high", "sun_pixel"),
        ({"bearing_pixel": [100, 900]}, SUN, "bearing_incomplete", "bearing"),
        ({"bearing": 0}, SUN, "bearing_incomplete", "bearing_pixel"),
        ({"bearing_pixel": [9, 9], "bearing": 0}, SUN, "mark_too_steep", "bearing_pixel"),
    ],
)
def test_marks_of_north_that_cannot_be_right(marks, sun, code, field):
    with pytest.raises(HorizonError) as caught:
        orient(Evidence(), SPHERE, sun=sun, user=CameraFields(**marks))
    assert (caught.value.code, caught.value.field) == (code, field)


@pytest.mark.parametrize(
    ("pixels", "code"),
    [
        ([[100, 900]], "horizon_marks_count"),
        ([[100, 900], [100, -1]], "mark_outside_photo"),
        ([[100, 900], [150, 905]], "horizon_marks_aligned"),
        ([[100, 880], [1900, 920]], "horizon_marks_aligned"),
        ([[0, 900], [1200, 900], [2400, 800]], "horizon_marks_inconsistent"),
        ([[100, 900], [110, 500]], "horizon_marks_steep"),
    ],
)
def test_horizon_marks_that_cannot_be_right(pixels, code):
    with pytest.raises(HorizonError) as caught:
        orient(Evidence(), SPHERE, user=CameraFields(heading=0, horizon_pixels=pixels))
    assert (caught.value.code, caught.value.field) == (code, "horizon_pixels")
