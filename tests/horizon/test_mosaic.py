"""Rings of ordinary photos, from their bytes to their poses."""

import io
import json
from functools import cache
from pathlib import Path
from unittest.mock import Mock

import cv2
import numpy as np
import pytest

import shadeline
from bench import ring_accuracy
from bench.orientation_accuracy import reshoot
from bench.ring_accuracy import jpeg
from horizon.camera.lenses import Perspective
from horizon.camera.pose import Pose, signed_angle
from tests.api.web.in_process import Service
from worker.storage import intermediates, masks, registrations

SAMPLES = Path(__file__).parents[2] / "samples"
#: The garden's site and time. Its centre faces 168°, and its sun stands at azimuth 247°.
GARDEN = {"lat": 47.9812, "lon": 7.8034, "tilt": 30, "azimuth": 180}
TAKEN_AT, CENTRE = "2025-05-17T16:20+02:00", 168
LENS = Perspective(360, 400, 76.0)
#: In no order, and with uneven steps and tilts.
POSES = [
    Pose(heading, pitch, roll)
    for heading, pitch, roll in [
        (100, 18, 2),
        (308, 12, -1),
        (0, 15, 1),
        (195, 20, -2),
        (245, 22, 0),
        (48, 10, -1),
        (150, 14, 1),
    ]
]
WALL = jpeg(np.full((400, 360, 3), 180, np.uint8))


@cache
def frame(pose):
    sphere = cv2.imread(str(SAMPLES / "garden.jpg"), cv2.IMREAD_COLOR_RGB)
    sphere = cv2.resize(sphere, (2048, 1024), interpolation=cv2.INTER_AREA)
    return jpeg(reshoot(sphere, LENS, Pose(pose.heading - CENTRE, pose.pitch, pose.roll)))


def study(files, **fields):
    result = shadeline.analyze(*files, **GARDEN, **fields).result
    return result, {warning.code: warning.message for warning in result.warnings}


def assert_poses(result, poses):
    assert len(result.cameras) == len(poses)
    for camera, pose in zip(result.cameras, poses, strict=True):
        assert signed_angle(camera.heading - pose.heading) == pytest.approx(0, abs=1)
        assert (camera.pitch, camera.roll) == pytest.approx((pose.pitch, pose.roll), abs=1)


def test_a_closed_ring_needs_only_the_sun_and_names_the_photos_that_match_none():
    stranger = cv2.resize(cv2.imread(str(SAMPLES / "roof.jpg"), cv2.IMREAD_COLOR_RGB), (400, 300))
    result, said = study([WALL, *map(frame, POSES), jpeg(stranger)], taken_at=TAKEN_AT)
    assert_poses(result, POSES)
    assert [camera.number for camera in result.cameras] == list(range(2, 9))
    assert {camera.heading_source for camera in result.cameras} == {"sun"}
    assert (result.camera.hfov, result.inputs["hfov"].source) == (
        pytest.approx(76, abs=0.3),
        "picture",
    )
    unmatched = [w.message for w in result.warnings if w.code == "photo_unmatched"]
    assert ["photo 1 (" in unmatched[0], "photo 9 (" in unmatched[1]] == [True, True]
    assert "go all the way round" in said["photos_registered"]
    truth = json.loads((SAMPLES / "garden.truth.json").read_text())["profile"]["altitude"]
    assert np.median(np.abs(np.subtract(result.profile.altitude, truth))) < 0.6


def test_an_open_arc_takes_a_shared_heading_for_its_first_photo():
    arc = [POSES[0], POSES[6], POSES[5]]
    result, said = study(
        map(frame, arc), heading=100, hfov=76, photos=[{"pitch": 18, "roll": 2}, {}, {}]
    )
    assert_poses(result, arc)
    assert "do not close a ring" in said["photos_registered"]
    assert "heading_shared" not in said


def test_the_panorama_shows_each_photo_in_its_direction():
    fields = {"heading": 100, "hfov": 76, **GARDEN}
    files = shadeline.analyze(frame(POSES[0]), frame(POSES[6]), **fields).files()
    panorama = cv2.imdecode(np.frombuffer(files["panorama.jpg"](), np.uint8), cv2.IMREAD_GRAYSCALE)
    # South is in the middle. This row lies 10° below the horizon, and the photos span 62° to 188°.
    shown = np.flatnonzero(panorama[570] > 12) * 360 / panorama.shape[1]
    assert (shown.min(), shown.max()) == pytest.approx((62, 188), abs=5)


def test_headings_that_contradict_the_overlaps_are_reported():
    fields = [{"heading": 100}, {"heading": 175}, {}]
    _, said = study(map(frame, [POSES[0], POSES[6], POSES[5]]), hfov=76, photos=fields)
    assert "25° away" in said["heading_disagrees"] or "24° away" in said["heading_disagrees"]


def test_a_group_without_north_asks_for_one_heading():
    with pytest.raises(shadeline.ShadelineError, match="north for any one of them") as refusal:
        study(map(frame, [POSES[0], POSES[6]]), hfov=76)
    assert (refusal.value.code, refusal.value.field) == ("heading_unknown", "heading")


def test_more_than_forty_photos_are_refused():
    with pytest.raises(shadeline.ShadelineError, match="at most 40"):
        study([WALL] * 41)


def test_the_service_matches_the_photos_once_and_shows_them_before_they_have_north(
    tmp_path, monkeypatch
):
    register = Mock(wraps=registrations.register_photos)
    monkeypatch.setattr(registrations, "register_photos", register)
    photos = [(io.BytesIO(data), "image.jpg") for data in (frame(POSES[0]), WALL, frame(POSES[6]))]
    with Service(tmp_path) as service:
        client, parts = service.client(), {"photo": photos, "hfov": 76, **GARDEN}
        first = client.post("/v1/studies", data=parts, content_type="multipart/form-data").location
        page = service.visitor().open(f"{first.removeprefix('/v1')}/check")
        assert "Where is north?" in page.text
        state = page.edit(photo=3, camera={"heading": 150})
        headings = [camera and camera["heading"] for camera in state["cameras"]]
        assert headings == [pytest.approx(100, abs=1.5), None, pytest.approx(150)]
        assert register.call_count == 1
        # A later version draws the files from the stored masks, and at the stored poses.
        monkeypatch.setattr(intermediates, "detector_version", lambda: "later")
        monkeypatch.setattr(masks, "extract_features", Mock(side_effect=AssertionError))
        service.worker = type(service.worker)(service.store)
        overlay = service.client().get(f"/v1/studies/{state['revision']}/files/overlay-3.jpg")
        assert overlay.status_code == 200


def test_a_real_ring_with_no_tags(data):
    score = ring_accuracy.score_real_ring(data, "lawn")
    assert (score.photos, score.heading < 2, abs(score.hfov) < 1) == (15, True, True)
