"""Panoramas whose tags are wrong: the field files, and others cut from real spheres."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import shadeline
from bench.projection_accuracy import (
    Case,
    cut,
    other_eye,
    outcome,
    read_lens,
    sound_cases,
    sweep,
    with_size_copied,
    with_top_zero,
    wrong_cases,
)
from horizon.camera.fields import CameraFields
from horizon.errors import HorizonError
from horizon.features import PhotoFile, extract_features
from horizon.photo.metadata import read_metadata
from worker.storage.masks import _pack, _unpack

# The reference figures for solar access were worked out with these months of light.
FREIBURG = [1.35, 2.19, 3.53, 4.73, 5.64, 6.13, 5.98, 5.17, 3.98, 2.63, 1.61, 1.15]
PLANE = {"tilt": 30, "azimuth": 180, "monthly_ghi": FREIBURG}


def analyze(data, name, **fields):
    return shadeline.analyze(data / "field" / f"{name}.jpg", **PLANE, **fields).result


def codes(result):
    return {warning.code for warning in result.warnings}


def sphere_named(data, name):
    rgb = cv2.imread(str(data / "sky/train" / f"{name}.jpg"), cv2.IMREAD_COLOR_RGB)
    return np.roll(cv2.resize(rgb, (1024, 512), interpolation=cv2.INTER_AREA), 300, axis=1)


@pytest.fixture(scope="module")
def town(data):
    return sphere_named(data, "ph_canary_wharf")


def test_a_top_offset_left_at_zero_is_corrected(data):
    result = analyze(data, "p_strip_top_zero")
    assert result.shading.solar_access == pytest.approx(0.785, abs=0.01)
    assert "horizon_row_corrected" in codes(result)


@pytest.mark.parametrize("name", ["p_partial_full_equals_crop", "p_partial_type_only"])
def test_a_sweep_whose_sides_do_not_join_needs_its_field_of_view(data, name):
    with pytest.raises(shadeline.ShadelineError, match="`hfov`") as caught:
        analyze(data, name, heading=180)
    assert caught.value.field == "hfov"
    result = analyze(data, name, heading=180, hfov=200)
    assert result.shading.solar_access == pytest.approx(0.780, abs=0.01)


def test_a_sweeps_compass_is_no_better_for_being_repeated(data):
    with pytest.raises(shadeline.ShadelineError, match=r"`heading`.*100°") as caught:
        analyze(data, "p_iphone_heading_of_start")
    assert caught.value.field == "heading"
    assert analyze(data, "p_iphone_heading_of_start", heading=180).camera.heading == 180


def test_one_half_of_a_stacked_pair_is_used(data):
    result = analyze(data, "p_stereo_over_under")
    assert result.shading.solar_access == pytest.approx(0.786, abs=0.01)
    assert (result.camera.width, result.camera.height) == (1600, 1600)
    assert codes(result) & {"stereo_pair", "sphere_stretched", "not_level"} == {"stereo_pair"}


def test_sizes_from_before_the_rotation_are_turned(data):
    result = analyze(data, "p_rotated_tags_as_stored", heading=180)
    assert result.camera.hfov == pytest.approx(200, abs=2)
    assert result.shading.solar_access == pytest.approx(0.780, abs=0.01)


def test_no_wrong_tag_on_a_town_gives_a_wrong_lens(town):
    found = {name: outcome(case) for name, case in wrong_cases(town)}
    assert not {name for name, each in found.items() if each.startswith("wrong")}
    settled = {name for name, each in found.items() if each.startswith("right")}
    assert settled >= {
        "top 0, horizon in the middle",
        "top 0, cylinder",
        "crop's sizes swapped",
        "all tags swapped",
        "tags from before the rotation",
        "resized, with the old full size",
        "stacked pair without tags",
    }


@pytest.mark.parametrize("name", ["ph_mossy_forest", "ph_quattro_canti"])
def test_sound_tags_stand_under_a_high_skyline(data, name):
    for kind, case in sound_cases(sphere_named(data, name)):
        assert outcome(case) == ("right with a warning" if case.fields.hfov else "right"), kind


@pytest.mark.parametrize("fault", [with_top_zero, with_size_copied])
def test_a_forest_with_false_tags_needs_its_horizon(data, fault):
    case = fault(cut(sphere_named(data, "ph_mossy_forest"), 360, 60, -40))
    with pytest.raises(HorizonError, match="`horizon_row`"):
        read_lens(case.jpeg(), CameraFields())
    assert outcome(replace(case, fields=CameraFields(horizon_row=case.row))) == "right"


def test_a_two_to_one_sweep_is_read_once_the_refusal_is_followed(town):
    case = sweep(town, 160, 2)
    for tagged in case, with_size_copied(replace(case, projection="equirectangular")):
        with pytest.raises(HorizonError, match=r"(?=.*`hfov`)(?=.*`projection`)"):
            read_lens(tagged.jpeg(), CameraFields())
        lens = read_lens(tagged.jpeg(), CameraFields(projection="cylindrical", hfov=160)).lens
        assert (lens.projection, lens.hfov, lens.horizon_row) == ("cylindrical", 160, case.row)


def test_a_pair_side_by_side_is_read_once_it_is_cropped(town):
    pair = with_size_copied(Case(np.hstack([town, other_eye(town)]), 360, 256))
    with pytest.raises(HorizonError, match="crop it to its left half"):
        read_lens(pair.jpeg(), CameraFields())
    assert outcome(replace(pair, rgb=town)) == "right"


def test_a_plain_street_with_two_equal_halves_is_no_pair():
    azimuth, altitude = np.radians(np.meshgrid(np.arange(720) / 2, 90 - np.arange(360) / 2))
    wall = np.abs(np.tan(altitude)) < 1.5 * np.abs(np.sin(azimuth))
    grey = np.where(wall, 90, np.where(altitude > 0, 220, 140)).astype(np.uint8)
    assert outcome(Case(np.dstack([grey] * 3), 360, 180)) == "right"


def test_a_stored_pair_keeps_its_lens_and_takes_marks_in_either_half(town):
    content = Case(np.vstack([town, other_eye(town)]), 360, 256).jpeg()
    file = PhotoFile("pair.jpg", content, read_metadata(content), CameraFields())
    stored = _unpack(_pack(extract_features(file)))
    lens, valid = stored.fitted.lens, stored.mask.valid
    ahead_and_45_up = [0, 0.5**0.5, 0.5**0.5]
    assert lens.to_rays(512, [128, 640]) == pytest.approx(np.array([ahead_and_45_up] * 2))
    assert lens.to_pixels(np.array(ahead_and_45_up)) == pytest.approx((512, 128))
    assert valid[: len(valid) // 2].mean() > 0.99
    assert not valid[len(valid) // 2 :].any()
