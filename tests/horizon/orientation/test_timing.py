"""Photos whose clocks mislead, from their bytes to north."""

import io
from functools import cache
from pathlib import Path

import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base

import shadeline

GARDEN = Path(__file__).parents[3] / "samples/garden.jpg"
# The reference figures for solar access were worked out with these months of light.
MUNICH = [1.29, 2.1, 3.38, 4.49, 5.27, 5.7, 5.74, 4.97, 3.67, 2.53, 1.6, 1.13]
PLANE = {"tilt": 30, "azimuth": 180, "monthly_ghi": MUNICH}


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    "name", ["editor_offset", "stale_gps_time", "clock_in_utc_gps_agrees", "gps_week_rollover"]
)
def test_misleading_clocks_still_give_north(data, name):
    result = shadeline.analyze(data / f"field/p_{name}.jpg", **PLANE).result
    assert result.camera.heading == pytest.approx(150, abs=2)
    assert result.camera.heading_source == "sun"
    assert result.shading.solar_access == pytest.approx(0.894, abs=0.005)
    assert result.inputs["taken_at"].value == result.camera.taken_at


def test_two_times_that_both_fit_are_named(data):
    # Without its compass tag, the sun stands as high at the local time as at the UTC one.
    photo = (data / "field/p_clock_in_utc_gps_agrees.jpg").read_bytes()
    photo = photo.replace(b"PoseHeadingDegrees", b"PoseHeadingUnknown")
    result = shadeline.analyze(photo, **PLANE).result
    (warning,) = (each for each in result.warnings if each.code == "time_ambiguous")
    assert all(words in warning.detail for words in ("12:15", "14:15", "`taken_at`"))
    (right,) = (each for each in warning.candidates if each.label == "Taken at 14:15")
    assert (result.camera.heading + right.turn) % 360 == pytest.approx(150, abs=2)
    given = shadeline.analyze(photo, **{right.field: right.value}, **PLANE).result
    assert given.camera.heading == pytest.approx(150, abs=2)
    assert "time_ambiguous" not in codes(given)


@cache
def small_garden():
    return Image.open(GARDEN).resize((1600, 800))


@pytest.mark.parametrize(("clock", "words"), [("15:20", "winter time"), ("14:20", "UTC")])
def test_the_sun_finds_the_zone_that_a_clock_was_left_in(clock, words):
    # The garden was rendered for 16:20 summer time, with its centre at 168°.
    exif, file = Image.Exif(), io.BytesIO()
    exif[IFD.Exif] = {Base.DateTimeOriginal: f"2025:05:17 {clock}:00"}
    small_garden().save(file, "JPEG", exif=exif, quality=92)
    result = shadeline.analyze(file.getvalue(), lat=47.9812, lon=7.8034).result
    assert result.camera.taken_at.isoformat() == "2025-05-17T16:20:00+02:00"
    assert result.camera.heading == pytest.approx(168, abs=1)
    assert any(w.code == "time_zone_assumed" and words in w.message for w in result.warnings)
