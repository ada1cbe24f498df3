import json

import pytest

from tests.api.service.harness import ROOT, refusal
from tests.worker.tasks.photos import MADRID, yard

pytestmark = pytest.mark.xdist_group("http")


def test_a_browsers_blanks_are_not_given_and_form_fields_override_json(client):
    document = "request.json", json.dumps(MADRID | {"kwp": 2, "tilt": 5}).encode("utf-16")
    blanks = {"photo": ("", b""), "horizon": ("", b""), "request": document}
    address = client.create({"tilt": 10, "albedo": "", "weather": " "}, **blanks)
    inputs = client.finished(address)["result"]["inputs"]
    assert (inputs["tilt"]["value"], inputs["kwp"]["value"]) == (10, 2)
    assert inputs["albedo"]["source"] == inputs["weather"]["source"] == "default"


@pytest.mark.parametrize(
    ("fields", "files", "expected"),
    [
        ({"haeding": 1}, {}, (422, "unknown_field", "haeding")),
        ({"tilt": "NaN"}, {}, (422, "invalid_field", "tilt")),
        ({"request": '{"tilt": Infinity}'}, {}, (422, "invalid_field", "tilt")),
        ({"request": '{"\\ud800": 1}'}, {}, (422,)),
        ({"request": "{"}, {}, (400, "invalid_json", "request")),
        ({"request": "[" * 100_000}, {}, (400, "invalid_json", "request")),
        ({"photo": "yard.png"}, {}, (422, "invalid_field", "photo")),
        ({"horizon": ROOT / "README.md"}, {}, (422, "file_missing", "horizon")),
        ({"weather": (ROOT / "README.md").as_uri()}, {}, (422, "file_missing", "weather")),
        ({}, {"request": ("r.json", b"")}, (400, "invalid_json", "request")),
        ({}, {"foto": ("a.png", b"x")}, (422, "unknown_field", "foto")),
        ({}, {"photo": ("a.png", b"words")}, (415, "photo_not_an_image", "photo")),
        ({}, {"photo": ("a.png", b"")}, (422, "photo_empty", "photo")),
        ({}, {"horizon": ("h.csv", b"\x89PNG\0\0")}, (422, "horizon_format", "horizon")),
        ({}, {"weather": ("w.epw", b"words")}, (422, "weather_format", "weather")),
        ({"weather": "estimate"}, {"weather": None}, (422, "invalid_field", "weather")),
        ({}, {"photo": ("a.png", bytes(5_000_001))}, (413, "file_too_large", None)),
    ],
)
def test_bad_input_is_refused_at_upload_and_nothing_is_kept(client, local, fields, files, expected):
    before = len(client.listed()), sorted(local.data_dir.glob("files/uploads/*"))
    parts = {name: part or ("w.epw", b"x") for name, part in files.items()}
    reply = client.post("/v1/studies", data=MADRID | fields, files=parts or {"photo": ("", b"")})
    assert refusal(reply)[: len(expected)] == expected
    assert (len(client.listed()), sorted(local.data_dir.glob("files/uploads/*"))) == before


def test_a_body_that_is_not_a_whole_form_is_refused(client):
    cut = b'--b\r\nContent-Disposition: form-data; name="photo"; filename="a"\r\n\r\nhalf a pho'
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    assert refusal(client.post("/v1/studies", data=cut, headers=form))[1] == "invalid_body"
    endless = iter([cut, *[bytes(10**6)] * 5])
    assert refusal(client.post("/v1/studies", data=endless, headers=form))[0] == 413
    assert refusal(client.post("/v1/studies", data=yard()))[0] == 415
    assert refusal(client.post("/v1/studies?tilt=3", json=MADRID)) == (422, "unknown_field", "tilt")
