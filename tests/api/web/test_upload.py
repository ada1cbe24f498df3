"""The forms, with no JavaScript."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from tests.worker.tasks.photos import MADRID, horizon_csv, yard

GARDEN = Path(__file__).parents[3] / "samples" / "garden.jpg"


def test_faults_stand_beside_their_fields_and_nothing_is_lost(service, visitor):
    typed = {
        "name": "Casa Ñ",
        "tilt": "95",
        "kwp": "five",
        "method": "sobel",
        "more": '{"hight": 1}',
    }
    files = {"photo": [("yard.png", yard())], "horizon": [("hill.csv", horizon_csv(5))]}
    page = visitor.open("/").submit(typed, **files)
    assert page.reply.status_code == 422
    assert set(page.errors) == {"tilt", "kwp", "lat", "more"}
    assert page.errors["tilt"] == "Tilt should be at most 90."
    assert page.errors["kwp"] == "Peak power should be a number."
    assert "Give “Latitude” and “Longitude”" in page.errors["lat"]
    assert typed.items() <= page.fields.items()
    assert visitor.client.get("/v1/studies").json["studies"] == []

    page = page.submit({"tilt": "30", "kwp": "5,5", "lat": "40,45 -3,56", "more": ""})
    assert "Where is north?" in page.text
    page = page.submit({"heading": "north"})
    assert page.errors == {"heading": "Heading should be a number."}
    page = page.submit({"heading": "12,5"}).go()
    assert "From 5.5 kWp at tilt 30°" in page.text
    assert "yard.png faces 12.5°" in page.text
    assert "hill.csv" in page.text
    assert "`" not in page.text
    assert not [path for path in service.stored_files() if "drafts" in path.parts]


def test_a_photo_with_its_tags_is_asked_nothing(visitor):
    page = visitor.open("/").submit(
        {"method": "sobel"}, photo=[("garden.jpg", GARDEN.read_bytes())]
    )
    assert page.data("state")["lacks"] is None
    assert page.data("state")["figures"]


def test_no_photo_is_an_open_site_only_when_that_is_meant(visitor):
    page = visitor.open("/").submit(MADRID)
    assert set(page.errors) == {"photo"}
    assert "Solar access 100.0 %" in page.submit({"open_site": "on"}).text


def test_a_bad_weather_file_can_be_dropped_and_the_photo_stays(visitor):
    typed = MADRID | {"heading": 0, "method": "sobel"}
    page = visitor.open("/").submit(typed, photo=[("yard.png", yard())], weather=[("w.epw", b"?")])
    assert set(page.errors) == {"weather"}
    assert page.submit({"drop_weather": "on"}).data("state")["figures"]


def test_a_draft_that_has_gone_is_asked_for_again(visitor):
    page = visitor.open("/").submit(MADRID | {"draft": "../uploads", "name": "Kept"})
    assert "Choose it again" in page.errors["photo"]
    assert page.fields["name"] == "Kept"


def test_a_tiff_with_no_site_or_lens_is_shown_and_asked_about_in_turn(visitor):
    tiff = BytesIO()
    Image.open(BytesIO(yard("perspective", 320, 240))).save(tiff, "TIFF")
    tiff.seek(0)
    sent = {"photo": (tiff, "yard.tif"), "method": "sobel"}
    page = visitor.open(f"/studies/{visitor.client.post('/v1/studies', data=sent).json['id']}")
    assert "Where was this taken?" in page.text
    photo = visitor.client.get(page.data("scene")["photos"][0]["photo"])
    assert (photo.mimetype, Image.open(BytesIO(photo.data)).size) == ("image/jpeg", (320, 240))

    page = page.submit(MADRID)
    assert "How was this taken?" in page.text
    page = page.submit({"projection": "perspective", "hfov": "70"})
    assert "Where is north?" in page.text
    mask = Image.open(BytesIO(visitor.client.get(page.data("scene")["photos"][0]["mask"]).data))
    assert mask.getpixel((mask.width // 2, 3))[0] == 255
    assert mask.getpixel((mask.width // 2, mask.height - 3))[0] == 0


def test_a_study_that_failed_opens_at_the_field_to_mend(visitor):
    page = visitor.start(heading="0", more='{"obstacles": [{"pixel": [128, 10]}]}')
    assert page.path.endswith("/settings")
    assert "open sky" in page.errors["more"]
    assert "Yearly yield" in page.submit({"more": ""}).text


def test_a_heic_is_shown_as_a_jpeg(visitor, data):
    photo = [("shore.heic", (data / "cameras" / "heic_iphone7_shore.heic").read_bytes())]
    page = visitor.open("/").submit({"method": "sobel"}, photo=photo)
    shown = visitor.client.get(page.data("scene")["photos"][0]["photo"])
    assert Image.open(BytesIO(shown.data)).format == "JPEG"


def test_settings_change_what_they_show_and_keep_the_marks(visitor):
    page = visitor.start(heading="0", kwp="3", soiling="low")
    page.edit(stroke={"kind": "obstacle", "radius": 9, "points": [[100, 60]]})
    settings = page.go("settings")
    assert (settings.fields["kwp"], settings.fields["lat"]) == ("3", "40.4537")
    refused = settings.submit({"albedo": "lava", "name": "Typed"})
    assert (set(refused.errors), refused.fields["name"]) == ({"albedo"}, "Typed")
    refused.submit({"albedo": "", "kwp": "", "soiling": ""})
    latest = visitor.client.get("/v1/studies").json["studies"][0]["id"]
    fields = visitor.client.get(f"/v1/studies/{latest}").json["request"]
    assert set(fields) == {"name", "lat", "lon", "heading", "method", "corrections"}

    other = page.go("settings").submit(horizon=[("hill.csv", horizon_csv(20))])
    assert other.path != page.path
    assert len(other.data("state")["corrections"]) == 1
