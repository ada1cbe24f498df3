from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import fit_lens
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.errors import HorizonError
from horizon.orientation.clues import Evidence
from horizon.orientation.level import find_level
from horizon.orientation.tags import read_tagged_pose, true_bearing
from horizon.photo.decode import Photo, decode_photo
from horizon.photo.metadata import Attitude, Bearing, Crop, Metadata, Optics, read_metadata

DAY = date(2025, 1, 1)


def fitted_and_tagged(photo, metadata, fields):
    fitted = fit_lens(photo, metadata.optics, fields)
    return fitted, read_tagged_pose(photo.name, metadata, fitted, fields, None, DAY)


def resolve(size, optics=None, attitude=None, *, rgb=None, **fields):
    """The lens, the tags' pose, and the level that is chosen with nothing seen in the picture."""
    rgb = np.full((size[1], size[0], 3), 128, np.uint8) if rgb is None else rgb
    photo = Photo("a.jpg", rgb, np.ones(rgb.shape[:2], bool), *size)
    metadata = Metadata(optics=optics or Optics(), attitude=attitude or Attitude())
    user = CameraFields(**fields)
    fitted, tags = fitted_and_tagged(photo, metadata, user)
    level = find_level(Evidence(), fitted.lens, sun=None, user=user, tags=tags)
    return SimpleNamespace(**vars(fitted), tags=tags, pitch=level.pitch, roll=level.roll)


def codes(*groups):
    return {notice.code for notices in groups for notice in notices}


def test_a_resized_crop_of_a_tilted_sphere_looks_where_the_sphere_did():
    tags = Attitude(Bearing(40, "true"), pitch=8, roll=-5)
    whole = Camera(resolve((720, 360)).lens, Pose(40, 8, -5))
    setup = resolve((150, 50), Optics(crop=Crop(400, 100, 300, 100, 720, 360)), tags)
    part = Camera(setup.lens, Pose(setup.tags.heading, setup.pitch.value, setup.roll.value))
    assert part.to_directions(20, 10) == pytest.approx(whole.to_directions(440, 120))
    assert setup.pitch.source == "metadata"


@pytest.mark.parametrize(
    ("size", "optics", "fields", "source", "code"),
    [
        ((600, 400), None, {"projection": "fisheye"}, "default", "hfov_assumed"),
        ((600, 400), None, {"projection": "fisheye", "hfov": 170}, "user", None),
        ((600, 400), Optics(focal_35mm=18), {}, "metadata", "hfov_estimated"),
        ((600, 400), Optics(focal_mm=18), {"sensor_height_mm": 24}, "user", None),
        ((300, 100), Optics(crop=Crop(0, 100, 300, 100, 720, 360)), {}, "metadata", None),
        ((720, 360), None, {}, "picture", None),
    ],
)
def test_the_field_of_view_carries_its_own_source(size, optics, fields, source, code):
    setup = resolve(size, optics, **fields)
    assert setup.hfov_source == source
    assert codes(setup.notices) & {"hfov_assumed", "hfov_estimated"} == {code} - {None}


def test_a_full_turn_whose_edges_do_not_join_is_only_assumed_if_it_reaches_the_poles():
    ramp = np.broadcast_to(np.linspace(60, 250, 720, dtype=np.uint8)[:, None], (360, 720, 3)).copy()
    with pytest.raises(HorizonError, match="`hfov`"):
        resolve((720, 360), rgb=ramp, projection="equirectangular")
    ramp[:3] = ramp[-3:] = 150
    setup = resolve((720, 360), rgb=ramp, projection="equirectangular")
    assert (setup.hfov_source, codes(setup.notices)) == ("default", {"hfov_assumed"})


def test_a_cylinder_counts_its_top_from_the_horizon():
    lens = resolve((600, 200), Optics("cylindrical", Crop(0, -150, 600, 200, 1200, 600))).lens
    assert (lens.hfov, lens.horizon_row) == (180, 150)


def test_the_user_overrides_the_tags_field_by_field():
    tags = Attitude(Bearing(40, "true"), pitch=8, roll=-5)
    setup = resolve((720, 360), attitude=tags, heading=0, pitch=0)
    assert (setup.pitch.value, setup.pitch.source) == (0, "user")
    assert (setup.roll.value, setup.roll.source) == (-5, "metadata")
    assert setup.tags.heading == 40


def test_focal_lengths():
    # 18 mm on a 36 × 24 mm frame spans 90°; swept upright, 36 mm at 36 mm is a radian a height.
    assert resolve((600, 400), Optics(focal_35mm=18)).lens.hfov == pytest.approx(90)
    assert resolve((600, 400), focal_mm=18, sensor_height_mm=24).lens.hfov == pytest.approx(90)
    sweep = resolve((900, 300), focal_mm=36, sensor_height_mm=36).lens
    assert (sweep.projection, sweep.hfov) == ("cylindrical", pytest.approx(np.degrees(3)))


def test_the_horizon_row_of_an_ordinary_photo_gives_its_pitch():
    setup = resolve((600, 800), hfov=90, horizon_row=700)
    assert (setup.pitch.value, setup.pitch.source) == (pytest.approx(45), "user")


def test_a_fisheye_without_a_rim_gets_the_inscribed_circle():
    setup = resolve((600, 400), attitude=Attitude(compass=Bearing(5, "true")), projection="fisheye")
    assert (setup.lens.centre, setup.lens.radius, setup.lens.hfov) == ((300, 200), 200, 180)
    assert "circle_assumed" in codes(setup.notices)
    assert setup.tags.heading is None


def test_two_unstitched_fisheyes_are_refused():
    disc = np.hypot(*(np.indices((300, 300)) - 149.5)) < 152
    rgb = np.dstack([np.tile(disc, 2) * np.uint8(150)] * 3)
    with pytest.raises(HorizonError, match="unstitched"):
        resolve((600, 300), rgb=rgb, projection="equirectangular")


@pytest.mark.parametrize(
    ("size", "optics", "fields", "field"),
    [
        ((600, 400), None, {}, "projection"),
        ((900, 200), None, {"projection": "cylindrical"}, "hfov"),
        ((600, 400), None, {"projection": "equirectangular"}, "hfov"),
        ((600, 400), None, {"projection": "perspective", "hfov": 180}, "hfov"),
        ((600, 400), None, {"focal_mm": 18}, "sensor_height_mm"),
        ((600, 400), None, {"focal_mm": 18, "sensor_height_mm": 24, "hfov": 50}, "hfov"),
        ((600, 400), None, {"hfov": 90, "horizon_row": 300, "pitch": 0}, "horizon_row"),
        ((600, 400), None, {"projection": "fisheye", "horizon_row": 3}, "horizon_row"),
        ((720, 360), None, {"horizon_row": 300}, "horizon_row"),
        ((720, 360), None, {"pitch": 91}, "pitch"),
        ((720, 360), None, {"heading": float("nan")}, "heading"),
        ((720, 200), Optics(crop=Crop(0, 0, 720, 360, 720, 360)), {}, "horizon_row"),
        ((720, 360), Optics("cubemap"), {}, "projection"),
    ],
)
def test_what_cannot_be_known_or_cannot_be_is_named(size, optics, fields, field):
    with pytest.raises(HorizonError, match=f"`{field}`") as caught:
        resolve(size, optics, **fields)
    assert caught.value.field == field


def test_magnetic_bearings():
    # NOAA's test values for WMM2025: 1.28° at 80° N, 0° E, and -0.16° at 0°, 120° E.
    bearing, day = Bearing(359, "magnetic"), date(2025, 1, 1)
    assert true_bearing(bearing, (80, 0), day)[0] == pytest.approx(0.28, abs=0.01)
    assert true_bearing(bearing, (0, 120), day)[0] == pytest.approx(358.84, abs=0.01)
    assert true_bearing(bearing, None, day)[0] is None
    for year in (2003, 2014, 2019, 2024, 2040):
        assert ("nearest" in true_bearing(bearing, (0, 0), date(year, 6, 1))[1][0].message) == (
            year in (2003, 2040)
        )


@pytest.mark.parametrize(
    ("name", "projection", "heading", "code"),
    [
        ("veste_castle_sun.jpg", "equirectangular", 295, None),
        ("gopromax_GSAD0049.jpg", "equirectangular", None, "heading_placeholder"),
        ("photosphere_cropped_lawn_1.jpg", "equirectangular", 109, None),
        ("cardboard_camera_partial.jpg", "equirectangular", None, "projection_inferred"),
        ("nexus4_no_gpano.jpg", "equirectangular", None, "projection_inferred"),
        ("iphonex_app_pano_night.jpg", "cylindrical", None, "crop_tags_stale"),
        ("iphone6_sweep_sea_sun.jpg", "cylindrical", None, "heading_unreliable"),
        ("iphone6_sweep_lake.jpg", "cylindrical", None, "hfov_estimated"),
        ("fisheye_up_bare_trees_orient6.jpg", "fisheye", None, "circle_found"),
        ("fisheye_up_chestnut_coolpix.jpg", "fisheye", None, "circle_estimated"),
        ("heic_iphone7_shore.heic", "perspective", 264.325, "hfov_estimated"),
    ],
)
def test_real_cameras(data, name, projection, heading, code):
    content = (data / "cameras" / name).read_bytes()
    setup, tagged = fitted_and_tagged(
        decode_photo(content, name), read_metadata(content), CameraFields()
    )
    assert setup.lens.projection == projection
    assert tagged.heading == pytest.approx(heading, abs=0.01)
    found = codes(setup.notices, tagged.heading_notices)
    assert code in found if code else not found
