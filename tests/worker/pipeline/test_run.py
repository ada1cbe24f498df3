import json
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from pvlib.iotools import read_tmy3

from horizon.errors import ShadelineError
from samples import renderer
from samples.renderer import Building, Finish, Scene, Sky
from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

SAMPLES = Path(__file__).parents[3] / "samples"
MADRID = {"lat": 40.45, "lon": -3.55}
# A wall 10 m to the south that stands 10 m above the camera, and a lower one to the north.
BRICK = Finish((150, 80, 60), "brick", bay=3)
YARD = Scene(
    [Building((0, -15), 20, 10, 11.5, walls=BRICK), Building((0, 25), 20, 10, 6.5, walls=BRICK)],
    sky=Sky(glare=0),
)


def upload(path):
    return Upload(path.name, path.read_bytes())


def encoded(rgb):
    return Upload("yard.png", cv2.imencode(".png", rgb[..., ::-1])[1].tobytes())


@cache
def shot(*camera, **options):
    return encoded(renderer.render(YARD, renderer.Camera(*camera, **options)).rgb)


def sphere():
    return shot("equirectangular", 1024, 512, heading=30)


def study(*photos, line=None, weather_file=None, **fields):
    return run_study(parse_request(fields), Uploads(photos, line, weather_file)).result


def refusal(*photos, **fields):
    with pytest.raises(ShadelineError) as caught:
        study(*photos, **fields)
    return caught.value


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("name", ["garden", "street", "courtyard", "roof"])
def test_each_sample_gives_its_true_site_and_profile(name):
    truth = json.loads((SAMPLES / f"{name}.truth.json").read_text())
    request = SAMPLES / f"{name}.request.json"
    fields = json.loads(request.read_text()) if request.exists() else {}
    result = study(upload(SAMPLES / f"{name}.jpg"), **fields)
    assert result.site.latitude == pytest.approx(truth["site"]["latitude"], abs=1e-4)
    assert result.camera.heading == pytest.approx(truth["camera"]["heading"], abs=0.5)
    errors = np.abs(np.subtract(result.profile.altitude, truth["profile"]["altitude"]))
    assert np.median(errors[result.profile.observed]) < 0.3


def test_with_no_photo_the_site_is_open():
    result = study(**MADRID)
    assert (result.camera, result.obstacles, result.shading.solar_access) == (None, [], 1)
    assert result.energy.annual_kwh == result.energy.annual_open_kwh
    assert {"site_open", "weather_estimated"} <= codes(result)


def test_a_wall_is_found_where_it_stands_and_priced():
    result = study(sphere(), heading=30, **MADRID)
    assert result.profile.altitude[180] == pytest.approx(45, abs=0.3)
    south, north = result.obstacles
    assert (south.azimuth_from, south.azimuth_to) == pytest.approx((135, 225), abs=1)
    assert (north.azimuth_from, north.azimuth_to) == pytest.approx((333.4, 26.6), abs=1)
    lost = result.energy.annual_open_kwh - result.energy.annual_kwh
    assert south.loss_kwh == pytest.approx(lost, rel=0.03)
    assert north.loss_kwh < 0.02 * south.loss_kwh
    # At noon in December the sun stands 26° high, and in June 73°.
    assert (
        result.shading.beam_by_month_hour[11][13],
        result.shading.beam_by_month_hour[5][13],
    ) == (0, 1)


def test_every_input_says_where_it_came_from():
    result = study(sphere(), heading=30, tilt=20, kwp=5, **MADRID)
    sources = {name: used.source for name, used in result.inputs.items()}
    assert [sources[name] for name in ("lat", "heading", "tilt", "kwp")] == ["user"] * 4
    assert [sources[name] for name in ("albedo", "weather", "pitch")] == ["default"] * 3
    assert (sources["azimuth"], sources["projection"]) == ("best", "picture")


def test_a_magnetic_heading_is_corrected():
    # NOAA gives Wellington a declination of about 23° east.
    wellington = {"lat": -41.29, "lon": 174.78, "taken_at": "2024-01-10T12:00"}
    result = study(sphere(), heading=30, heading_ref="magnetic", **wellington)
    assert result.camera.heading == pytest.approx(53, abs=1)


def test_a_pixel_with_a_known_bearing_gives_north():
    result = study(sphere(), bearing_pixel=[768, 256], bearing=120, **MADRID)
    assert (result.camera.heading, result.camera.heading_source) == (pytest.approx(30), "user")


def test_two_sweeps_see_what_one_leaves_to_a_guess():
    halves = [shot("cylindrical", 700, 600, heading=heading, hfov=190) for heading in (180, 0)]
    shared = {"projection": "cylindrical", "hfov": 190, **MADRID}
    one = study(halves[0], heading=180, **shared)
    both = study(*halves, photos=[{"heading": 180}, {"heading": 0}], **shared)
    assert "sky_unseen" in codes(one)
    assert not one.profile.observed[0]
    assert all(both.profile.observed)
    assert both.profile.altitude[0] == pytest.approx(np.degrees(np.arctan(5 / 20)), abs=0.4)
    assert np.ptp(both.shading.solar_access_range) < np.ptp(one.shading.solar_access_range)


def test_a_horizon_file_merges_with_a_photo():
    rows = "".join(f"{azimuth},20\n" for azimuth in range(0, 360, 10))
    line = Upload("hills.csv", f"azimuth,altitude\n{rows}".encode())
    altitude = study(sphere(), line=line, heading=30, **MADRID).profile.altitude
    assert (altitude[90], altitude[180]) == pytest.approx((20, 45), abs=0.3)


def test_the_weather_file_gives_the_site_and_the_reference_figures(data):
    weather, line = (
        upload(data / "weather/epw_Madrid_IWEC.epw"),
        upload(data / "horizons/street.csv"),
    )
    result = study(line=line, weather_file=weather, tilt=30, azimuth=180, kwp=5)
    assert (result.site.latitude, result.inputs["lat"].source) == (40.45, "weather")
    assert result.irradiation.poa_kwh_m2 == pytest.approx(1436.2, rel=0.01)
    assert result.energy.annual_open_kwh == pytest.approx(7136, rel=0.05)


@pytest.mark.parametrize(
    ("fields", "missing"), [({}, "lat"), ({"lat": 40}, "lon"), (MADRID, "heading")]
)
def test_what_cannot_be_known_is_asked_for_by_name(fields, missing):
    error = refusal(sphere(), **fields)
    assert error.field == missing
    assert missing in error.message


def test_camera_fields_must_match_the_photos_in_number():
    assert refusal(sphere(), photos=[{}, {}], **MADRID).field == "photos"


def test_a_request_cannot_make_the_pipeline_open_a_path():
    assert refusal(weather=str(SAMPLES / "README.md"), **MADRID).code == "file_missing"


def test_a_photo_of_a_wall_is_refused():
    wall = shot("perspective", 640, 480, heading=180, hfov=60, position=(0, -7, 1.5))
    assert refusal(wall, heading=180, hfov=60, **MADRID).code == "no_sky"


def test_a_night_photo_gives_no_confident_number():
    night = cv2.imdecode(np.frombuffer(sphere().data, np.uint8), cv2.IMREAD_COLOR_RGB) // 6 + 8
    result = study(encoded(night), heading=30, **MADRID)
    assert "photo_dark" in codes(result)
    assert result.shading.solar_access_range == pytest.approx((0, 1), abs=0.01)


def test_polar_night_has_no_ratio():
    result = study(lat=78.22, lon=15.65)
    assert result.shading.monthly_solar_access[11] is None
    assert result.energy.monthly_kwh[11] == 0
    assert result.shading.beam_by_month_hour[5][0] == 1


def test_the_default_losses_are_itemised_and_the_users_are_not():
    def system(**fields):
        result = run_study(parse_request({"lat": 48, "lon": 8} | fields), Uploads()).result
        return next(s for s in result.loss_breakdown if s.name == "system"), result.inputs["losses"]

    step, used = system()
    assert (step.factor, used.value, used.source) == (pytest.approx(0.8858), 11.42, "default")
    items = {part.name: part.factor for part in step.parts}
    assert (items["soiling"], items["wiring"], items["mismatch"]) == (0.98, 0.98, 0.98)
    assert step.parts[-1].kwh == pytest.approx(step.kwh, rel=1e-4)
    step, used = system(losses=14.08)
    assert (step.factor, step.parts, used.source) == (pytest.approx(0.8592), [], "user")


def test_the_weathers_months_are_those_of_its_file(data):
    path = data / "weather/tmy3_Greensboro.csv"
    table, _ = read_tmy3(path)
    month = (table.index - pd.Timedelta(minutes=30)).month
    uploads = Uploads(weather=Upload(path.name, path.read_bytes()))
    weather = run_study(parse_request({}), uploads).result.weather
    ghi, air = table["ghi"].groupby(month).sum() / 1000, table["temp_air"].groupby(month).mean()
    assert weather.monthly_ghi_kwh_m2 == pytest.approx(ghi.tolist(), abs=0.01)
    assert weather.monthly_temp_c == pytest.approx(air.tolist(), abs=0.05)
