"""A program that was written against a release keeps working."""

import json
import re
from pathlib import Path

import cv2
import numpy as np
import pytest

import energy
import horizon
from energy import pvsystem
from energy.site import DAYS_IN_MONTH
from energy.weather import climate, estimate, synthesis
from horizon import features
from horizon.segmentation.mask import SkyMask
from tests.api.web.in_process import Service
from tests.release.record import COMMANDS, SAMPLES, figures_of, interface
from tests.worker.tasks.photos import MADRID, yard
from worker.pipeline import site as site_stage
from worker.storage import first_release

RELEASE = Path(__file__).with_name("88302dc")


def test_every_released_name_flag_setting_route_and_field_is_still_there(tmp_path):
    released = set((RELEASE / "interface.txt").read_text().splitlines())
    assert sorted(released - interface(tmp_path)) == []


def test_the_released_functions_take_their_options_and_give_their_attributes():
    sky, notices = horizon.map_photo(yard(), heading=0, name="yard.png", pitch=0, roll=0)
    assert "projection_inferred" in [notice.code for notice in notices]
    assert all(isinstance(notice.message, str) for notice in notices)
    for grid in (sky.openness, sky.seen, sky.least_open, sky.most_open):
        assert grid.shape == (360, 1440)
    # The yard's south wall stands 10 m off, and its top is 10 m above the camera.
    profile = sky.profile()
    assert (profile.azimuth[180], profile.observed[180]) == (180, True)
    assert profile.altitude[180] == pytest.approx(45, abs=1)

    site = energy.Site(latitude=40.45, longitude=-3.56, elevation=600)
    light = energy.gather_light(energy.estimate_weather(site), site, sky_model="isotropic")
    options = {"albedo": 0.3, "losses": 10, "dc_ac_ratio": 1.1, "shading": "beam"}
    year = energy.assess(light, sky, tilt=30, azimuth=180, kwp=5, **options)
    result = json.loads((RELEASE / "results.json").read_text())["garden"]
    for part in ("shading", "irradiation", "energy", "optimum", "optimum_open"):
        assert [name for name in result[part] if not hasattr(getattr(year, part), name)] == []
    assert "weather_estimated" in [notice.code for notice in year.notices]
    assert np.isclose(sum(year.energy.monthly_kwh), year.energy.annual_kwh)


@pytest.mark.parametrize(
    ("call", "error", "code", "field"),
    [
        (lambda: energy.Site(91, 0), "EnergyError", "invalid_field", "lat"),
        (lambda: energy.read_weather(b"", "a"), "EnergyError", "weather_empty", "weather"),
        (lambda: energy.read_weather(b"a\nb", "a"), "EnergyError", "weather_format", "weather"),
        (lambda: horizon.map_photo(b"a", heading=0), "HorizonError", "photo_not_an_image", "photo"),
        (
            lambda: horizon.map_photo(b"", heading=None),
            "HorizonError",
            "heading_unknown",
            "heading",
        ),
        (lambda: horizon.map_photo(b"", heading=400), "HorizonError", "camera_invalid", "heading"),
    ],
)
def test_the_libraries_raise_their_released_errors(call, error, code, field):
    with pytest.raises(getattr(energy, error, None) or getattr(horizon, error)) as refusal:
        call()
    assert (refusal.value.code, refusal.value.field) == (code, field)
    assert isinstance(refusal.value, ValueError)
    assert str(refusal.value) == refusal.value.message


SHEET = {"pmax": 325, "voc": 45.5, "isc": 9.34, "vmp": 37.0, "imp": 8.78, "cells_in_series": 72}
SHEET |= {"power_coefficient": -0.41, "length": 1.96, "width": 0.992}
SWAPPED = SHEET | {"voc": 37.0, "vmp": 45.5}
NORTH = MADRID | {"heading": 0}
TINY_ROOF = {"outline": [[0, 0], [1, 0], [1, 1]], "tilt": 10, "azimuth": 180, "up": 0}
HOUSE = {"east": 0, "north": -9, "height_m": 8, "width_m": 5}
YARD = "photo", yard

#: The fields, the file, and the code and field of the refusal.
STUDY_REFUSALS = [
    ({"haeding": 1}, None, "unknown_field", "haeding"),
    ({"tilt": 100}, None, "invalid_field", "tilt"),
    ({}, None, "site_unknown", "lat"),
    ({"lat": 0, "lon": -140}, None, "no_climate_data", "weather"),
    (MADRID | {"weather": "no.epw"}, None, "file_missing", "weather"),
    (MADRID | {"photos": [{}]}, None, "invalid_field", "photos"),
    (MADRID | {"module": SWAPPED, "module_count": 9}, None, "module_inconsistent", "module.vmp"),
    (MADRID | {"module": SHEET}, None, "invalid_field", "module_count"),
    (MADRID | {"inverter": {"k0": 1}}, None, "invalid_field", "inverter.k0"),
    (MADRID | {"roof": TINY_ROOF}, None, "no_module_fits", "roof"),
    (MADRID | {"planned": [HOUSE]}, None, "size_unknown", "camera_height"),
    (MADRID | {"design": {}}, None, "design_empty", "design"),
    (MADRID | {"design": {"grid": {"kw": 1}}}, None, "unknown_field", "design.grid.kw"),
    (MADRID, ("photo", lambda: b"text"), "photo_not_an_image", "photo"),
    (MADRID, ("photo", lambda: yard()[:2000]), "photo_cut_short", "photo"),
    (MADRID, ("horizon", lambda: b"\n"), "horizon_empty", "horizon"),
    (MADRID, ("horizon", lambda: b"one\ntwo\n"), "horizon_format", "horizon"),
    (MADRID, ("horizon", lambda: b"0,5\n90,95\n180,5\n270,5\n"), "horizon_value", "horizon"),
    (MADRID, ("weather", lambda: b"one\ntwo\n"), "weather_format", "weather"),
    (MADRID, YARD, "heading_unknown", "heading"),
    (NORTH | {"projection": "perspective"}, YARD, "hfov_unknown", "hfov"),
    (NORTH | {"projection": "perspective", "hfov": 200}, YARD, "camera_invalid", "hfov"),
    (NORTH | {"bearing": 10}, YARD, "bearing_incomplete", "bearing_pixel"),
    (NORTH | {"sun_pixel": [9, 90]}, YARD, "sun_unknown", "taken_at"),
    (NORTH | {"obstacles": [{"foot": [999, 9]}]}, YARD, "mark_outside_photo", "obstacles.0.foot"),
    (NORTH | {"obstacles": [{"azimuth": 90}]}, YARD, "obstacle_not_found", "obstacles.0"),
]
LIGHT = MADRID | {"monthly_ghi": [2.2, 3, 4.2, 5.1, 6.1, 6.9, 7.4, 6.6, 5.2, 3.6, 2.7, 2]}
GRID = {"target_kwp": 4}
DESIGN_REFUSALS = [
    ({}, "design_empty", "request"),
    (MADRID | {"grid": GRID}, "light_unknown", "study"),
    ({"study": {"site": 1}, "grid": GRID}, "study_unreadable", "study.site"),
    ({"study": "0" * 32, "grid": GRID}, "study_not_found", "study"),
    (LIGHT | {"grid": GRID | {"module": "No such"}}, "equipment_unknown", "grid.module"),
    (LIGHT | {"grid": GRID | {"module": SWAPPED}}, "module_inconsistent", "grid.module.vmp"),
    (LIGHT | {"off_grid": {"loads_csv": "a\nb"}}, "loads_unreadable", "off_grid.loads_csv"),
]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as service:
        yield service.client()


@pytest.mark.parametrize(("fields", "file", "code", "field"), STUDY_REFUSALS)
def test_a_study_is_refused_with_its_released_code(client, tmp_path, fields, file, code, field):
    parts = {"request": json.dumps(fields)}
    if file:
        (tmp_path / "file").write_bytes(file[1]())
        parts[file[0]] = (tmp_path / "file").open("rb")
    reply = client.post("/v1/studies", data=parts, content_type="multipart/form-data")
    problem = client.get(reply.location).json["error"] if reply.status_code == 202 else reply.json
    assert (problem["code"], problem["field"]) == (code, field)
    assert problem["status"] == (415 if code == "photo_not_an_image" else 422)


@pytest.mark.parametrize(("fields", "code", "field"), DESIGN_REFUSALS)
def test_a_design_is_refused_with_its_released_code(client, fields, code, field):
    problem = client.post("/v1/designs", json=fields).json
    assert (problem["code"], problem["field"]) == (code, field)


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("GET", "/v1/nothing", None, 404, "not_found"),
        ("PUT", "/v1/studies", None, 405, "method_not_allowed"),
        ("GET", f"/v1/studies/{'0' * 32}", None, 404, "study_not_found"),
        ("GET", "/v1/studies?limit=0", None, 422, "invalid_field"),
        ("POST", "/v1/studies", ("application/json", "{"), 400, "invalid_json"),
        ("POST", "/v1/studies", ("text/plain", "a"), 415, "unsupported_media_type"),
    ],
)
def test_http_errors_keep_their_shape(client, method, path, body, status, code):
    kind, text = body or (None, None)
    reply = client.open(path, method=method, content_type=kind, data=text)
    assert (reply.status_code, reply.mimetype) == (status, "application/problem+json")
    assert reply.json.keys() >= {"type", "title", "status", "code", "detail", "field"}
    assert reply.json["code"] == code


#: The release costed an obstacle that leaves the picture in two ways. It gave this one whenever a
#: study had a viewpoint, and a lower one, which left out the obstacle's unseen top, when not.
CORRECTED = {"street.obstacles.4.loss_kwh": 5.84429}
#: The release named an obstacle by its rank, which changed with every revision.
RANKED_NAME = r"(Obstacle|Overhang) \d+ \(.+\)"


def differences(released, now, path):
    """Fields may be added. Figures may differ as much as one processor's do from another's."""
    released = CORRECTED.get(path, released)
    if path.endswith("warnings"):  # Every code is still there, but the gravest now come first.
        released, now = (sorted(each, key=lambda one: one["code"]) for each in (released, now))
    if isinstance(released, dict) and isinstance(now, dict):
        for name, part in released.items():
            if not (name == "name" and re.fullmatch(RANKED_NAME, part or "")):
                yield from differences(part, now.get(name, "missing"), f"{path}.{name}")
    elif isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        for index, pair in enumerate(zip(released, now, strict=True)):
            yield from differences(*pair, f"{path}.{index}")
    elif now != (pytest.approx(released, 1e-3, 1e-2) if isinstance(released, float) else released):
        yield f"{path} was {released}, and is {now}"


def released_mask(photo, lens, method):
    """The sky that the release's network found in a sample. It had no classes."""
    path = (RELEASE / "masks" / photo.name).with_suffix(".png")
    sky, doubtful, valid = cv2.split(cv2.imread(str(path)))
    return SkyMask(sky, doubtful > 0, valid > 0)


def undo_later_corrections(monkeypatch, released):
    """Put back the release's masks, climate, diffuse share and losses, to compare the rest."""
    monkeypatch.setattr(features, "detect_sky", released_mask)
    monkeypatch.setitem(pvsystem.SYSTEM_LOSSES, "shading", 3.0)
    monkeypatch.setattr(synthesis, "DIFFUSE_POWERS", (1, 1))
    monkeypatch.setattr(synthesis, "hourly_temperature", first_release._assumed_temperature)
    inputs = (released.get("design") or released)["inputs"]
    extremes = [inputs.get(f"{name}_c", {}).get("value") for name in ("coldest", "hottest")]
    if None not in extremes:
        monkeypatch.setattr(climate, "design_temperatures", lambda site: extremes)
    if "weather" in released:
        ghi = np.array(released["peak_sun_hours"]["monthly_horizontal"]) * DAYS_IN_MONTH
        monkeypatch.setattr(estimate, "climate_at", lambda site: climate.Climate(ghi, None, None))
        monkeypatch.setattr(estimate, "SOURCE", released["weather"]["source"])
        monkeypatch.setattr(site_stage, "_estimate_weather", estimate.estimate_weather)


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "garden-roof"])
def test_the_samples_give_their_released_figures(name, monkeypatch):
    released = json.loads((RELEASE / "results.json").read_text())[name]
    undo_later_corrections(monkeypatch, released)
    assert list(differences(released, figures_of(COMMANDS[name]), name)) == []


def test_the_roof_differs_from_the_release_by_its_mismatch_and_its_cells(monkeypatch, tmp_path):
    released = json.loads((RELEASE / "results.json").read_text())["garden-roof"]
    undo_later_corrections(monkeypatch, released)
    now = figures_of(COMMANDS["garden-roof"])
    then, roof = released["roof"], now["roof"]
    # The release judged each module at its centre, and on its own.
    assert roof["annual_kwh"] / (1 - roof["mismatch_loss"]) == pytest.approx(
        then["annual_kwh"], 0.003
    )
    for old, new in zip(then["modules"], roof["modules"], strict=True):
        assert new["solar_access"] == pytest.approx(old["solar_access"], abs=0.01)
    by_the_roof = r"annual_kwh|solar_access|tsrf|loss_kwh|\.kwh|viewpoint|warnings"
    kept = ("roof", "site", "cameras", "array", "what_if", "inputs", "weather", "optimum_open")
    changed = (line for part in kept for line in differences(released[part], now[part], part))
    assert [line for line in changed if not re.search(by_the_roof, line.split()[0])] == []

    # A stored study's files are drawn from the one point that its headline was for.
    fields = json.loads((SAMPLES / "garden-roof.request.json").read_text())
    (tmp_path / "old.json").write_text(json.dumps(first_release.without_roof(fields, released)))
    again = figures_of(f"analyze garden.jpg --request {tmp_path / 'old.json'}")
    for part in ("energy", "shading", "irradiation", "profile", "optimum", "loss_breakdown"):
        assert list(differences(released[part], again[part], part)) == []
