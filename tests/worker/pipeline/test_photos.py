"""Every real camera's file gives a sound result, once what its refusals name is supplied."""

import pytest

from horizon.errors import ShadelineError
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

SUPPLY = {"lat": {"lat": 45, "lon": 8}, "heading": {"heading": 180}}
CAMERAS = {
    "cardboard_camera_partial.jpg": ("equirectangular", ["lat", "heading"], "sky_unseen"),
    "fisheye_up_bare_trees_orient6.jpg": ("fisheye", ["lat", "heading"], "circle_found"),
    "fisheye_up_chestnut_coolpix.jpg": ("fisheye", ["lat", "heading"], "little_sky"),
    "gopromax_GSAD0049.jpg": ("equirectangular", [], "levelled"),
    "gopromax_GSAE7093.jpg": ("equirectangular", [], "levelled"),
    "heic_iphone7_shore.heic": ("perspective", [], "sky_unseen"),
    "iphone6_sweep_lake.jpg": ("cylindrical", ["lat", "heading"], "hfov_estimated"),
    "iphone6_sweep_roof_clear.jpg": ("cylindrical", ["lat", "heading"], "hfov_estimated"),
    "iphone6_sweep_sea_sun.jpg": ("cylindrical", [], "hfov_estimated"),
    "nexus4_no_gpano.jpg": ("equirectangular", ["heading"], "projection_inferred"),
    "photosphere_cropped_beach.jpg": ("equirectangular", ["lat", "heading"], "sky_above_frame"),
    "photosphere_cropped_lawn_1.jpg": ("equirectangular", ["lat"], "sky_above_frame"),
    "photosphere_cropped_snow.jpg": ("equirectangular", [], "heading_unconfirmed"),
    "photosphere_full_garden.jpg": ("equirectangular", [], "heading_unconfirmed"),
    "veste_castle_sun.jpg": ("equirectangular", [], "time_zone_assumed"),
}


def run(data, name, fields):
    photo = Upload(name, (data / "cameras" / name).read_bytes())
    return run_study(parse_request(fields), Uploads((photo,)))


@pytest.mark.parametrize("name", CAMERAS)
def test_a_sound_result_or_a_message_that_names_what_is_missing(data, name):
    projection, missing, warning = CAMERAS[name]
    fields = {}
    for field in missing:
        with pytest.raises(ShadelineError, match=field) as caught:
            run(data, name, fields)
        assert caught.value.field == field
        fields |= SUPPLY[field]
    result = run(data, name, fields).result
    low, high = result.shading.solar_access_range
    assert result.camera.projection == projection
    assert 0 <= low <= result.shading.solar_access <= high <= 1
    assert 0 < result.energy.annual_kwh < result.energy.annual_open_kwh < 2200
    assert warning in {each.code for each in result.warnings}


def test_lit_windows_at_night_are_no_sky_and_the_refusal_names_the_night(data):
    with pytest.raises(ShadelineError, match="It was night") as caught:
        run(data, "iphonex_app_pano_night.jpg", {"heading": 180})
    assert caught.value.code == "no_sky"


def test_a_daylight_photo_whose_time_says_night_is_warned_of(data):
    fields = {"heading": 295, "taken_at": "2024-01-10T01:00"}
    warnings = run(data, "veste_castle_sun.jpg", fields).result.warnings
    assert "taken_at_night" in {each.code for each in warnings}


@pytest.mark.parametrize("name", ["bare_trees_orient6", "chestnut_coolpix"])
def test_a_fisheyes_assumed_field_of_view_is_recorded_as_assumed(data, name):
    photo = Upload("up.jpg", (data / "cameras" / f"fisheye_up_{name}.jpg").read_bytes())
    request = parse_request({"lat": 45, "lon": 8, "heading": 0})
    result = run_study(request, Uploads((photo,))).result
    assert "hfov_assumed" in [warning.code for warning in result.warnings]
    assert (result.inputs["hfov"].value, result.inputs["hfov"].source) == (180, "default")
    assert (result.inputs["lens"].value, result.inputs["lens"].source) == ("equidistant", "default")
    assert result.inputs["circle"].source == "picture"
