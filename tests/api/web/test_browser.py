from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from samples import renderer
from tests.api.service.harness import Client
from tests.api.web.surveyor import DESKTOP, PHONE
from tests.worker.tasks.photos import MADRID, yard

pytestmark = pytest.mark.xdist_group("browser")
NAME = "<script>alert(1)</script> Müller"
#: Madrid's solar noon at the equinox, when the sun stands due south and 90° − 40.5° high.
NOON = "2026-03-20T13:22"


def upload(name="yard.png", data=None):
    return {"name": name, "mimeType": "image/png", "buffer": data or yard()}


@pytest.mark.parametrize("device", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_from_a_photo_with_no_tags_to_a_report(surveyor, device):
    person = surveyor(**device)
    page = person.page
    page.goto("/")
    expect(page.get_by_label("Latitude")).to_be_hidden()
    page.get_by_label("Photos").set_input_files(upload())
    page.get_by_label("Latitude").fill("40°27,2'N 3°33,5'W")
    page.get_by_label("Name", exact=True).fill(NAME)
    expect(page.locator("#place")).to_contain_text("Spain")
    assert person.is_accessible()
    page.get_by_role("button", name="Find the shade").click()

    person.show_all()
    expect(page.get_by_text("Where is north?")).to_be_visible()
    person.drag((0.5, 0.5), (0.4, 0.5), (0.25, 0.5))  # South, from the middle to a quarter left.
    expect(page.get_by_text("Where is north?")).to_be_hidden()
    before = person.latest()["result"]
    assert before["camera"]["heading"] == pytest.approx(270, abs=1.5)
    assert before["site"]["longitude"] == pytest.approx(-3.5583, abs=1e-4)
    assert person.fits_its_window()

    person.choose("Paint", "Obstacle")
    person.drag((0.1, 0.45), (0.1, 0.15), (0.4, 0.15), (0.4, 0.45), (0.1, 0.45))
    after = person.latest()["result"]
    assert after["energy"]["annual_kwh"] < 0.8 * before["energy"]["annual_kwh"]
    assert after["profile"]["altitude"][180] > 60
    figure = f"{after['energy']['annual_kwh']:,.0f}"
    expect(page.locator("#yield")).to_have_text(figure)

    page.get_by_role("link", name="See the result").click()
    expect(page.locator(".figures #yield")).to_have_text(figure)
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the report").click()
    first = PdfReader(BytesIO(download.value.path().read_bytes())).pages[0].extract_text()
    assert NAME in first
    assert figure in first
    page.locator(".overlay").scroll_into_view_if_needed()
    expect(page.locator(".overlay img.drawn")).to_be_visible()
    assert person.is_accessible()


def test_the_pages_camera_agrees_with_the_renderers_in_every_projection(surveyor):
    page = surveyor().page
    page.goto("/")
    pose, size = {"heading": 200, "pitch": 7, "roll": -11}, {"width": 600, "height": 300}
    lenses = {
        "equirectangular": {"hfov": 360, "vfov": 180, "horizon_row": 150},
        "cylindrical": {"hfov": 220, "horizon_row": 190},
        "perspective": {"hfov": 70},
        "fisheye": {"hfov": 180, "centre": [300, 150], "radius": 150},
    }
    script = """async ([lens, pose, pixels]) => {
        const camera = (await import("/static/check/camera.js")).makeCamera(lens, pose);
        const directions = pixels.map(camera.toDirection);
        return [directions, directions.map(camera.toPixel)];
    }"""
    pixels = [[210.5, 60.5], [390.5, 220.5], [330.5, 40.5]]
    for projection, lens in lenses.items():
        optics = {name: lens.get(name) for name in ("hfov", "horizon_row")}
        truth = renderer.Camera(projection, **size, **pose, **optics)
        found, back = page.evaluate(
            script, [lens | size | {"projection": projection}, pose, pixels]
        )
        east, north, up = np.transpose([truth.rays()[:, int(y), int(x)] for x, y in pixels])
        angles = np.degrees([np.arctan2(east, north) % (2 * np.pi), np.arcsin(up)]).T
        np.testing.assert_allclose(found, angles, atol=1e-3)
        np.testing.assert_allclose(back, pixels, atol=1e-6)


def test_the_sky_follows_a_drag_round_a_fisheye_before_the_service_hears_of_it(surveyor):
    person = surveyor()
    person.open_check(yard("fisheye", 300, 300), projection="fisheye", heading=0)
    person.choose("North")
    pictures = [person.picture()]
    # North goes from the top to the left, where east was. So the top is now west.
    person.drag(
        (0.5, 0.1), (0.1, 0.5), shape=1, before_release=lambda: pictures.append(person.picture())
    )
    assert pictures[0] != pictures[1]
    assert person.latest()["result"]["camera"]["heading"] == pytest.approx(270, abs=0.5)


def test_north_by_the_sun_or_a_landmark_then_the_horizon_and_undo(surveyor):
    person = surveyor()
    page = person.page
    person.open_check(yard())
    person.choose("Tap the sun")
    page.get_by_label("Time taken").fill(NOON)
    person.tap((0.25, 0.45))
    expect(page.locator("#refusal")).to_contain_text("the sun's mark lies at altitude 9")
    assert person.latest()["revision_of"] is None
    person.tap((0.25, 0.5 - 49.5 / 180))
    assert person.latest()["result"]["camera"]["heading"] == pytest.approx(270, abs=1)

    person.choose("Landmark")
    person.tap((0.75, 0.5))
    page.get_by_label("Its bearing").fill("100,5")
    page.keyboard.press("Enter")
    marked = person.latest()
    assert marked["result"]["camera"]["heading"] == pytest.approx(10.5, abs=0.5)
    assert "sun_pixel" not in marked["request"]

    person.choose("Horizon")
    person.tap((0.5, 0.5 + 4 / 180))
    person.tap((0.75, 0.5))
    assert person.latest()["result"]["camera"]["pitch"] == pytest.approx(4, abs=0.5)
    page.get_by_role("button", name="Undo").click()
    assert person.latest()["id"] == marked["id"]


def test_an_obstacle_is_named_measured_trimmed_removed_split_and_joined(surveyor):
    """The yard's southern wall is 10 m away and 11.5 m high, seen from 1.5 m up."""
    person = surveyor()
    page = person.page
    person.open_check(yard(heading=180), heading=180, tilt=30, azimuth=180)
    yields = [person.latest()["result"]["energy"]["annual_kwh"]]

    def apply():
        page.get_by_role("button", name="Apply").click()
        result = person.latest()["result"]
        yields.append(result["energy"]["annual_kwh"])
        return next(each for each in result["obstacles"] if each["name"] == "=1+1")

    person.choose("Obstacles")
    person.tap((0.5, 0.4))
    page.get_by_text("Name it").click()
    page.get_by_label("Name").fill("=1+1")
    page.get_by_label("Leaf fall").check()
    expect(page.locator("#effects")).to_contain_text("as photographed")
    page.get_by_text("Measure it", exact=True).click()
    page.get_by_label("Camera height").fill("1,5")
    for part, altitude in (("foot", -8.53), ("top", 45)):
        page.get_by_role("button", name=f"Mark its {part}").click()
        person.tap((0.5, 0.5 - altitude / 180))
    wall = apply()
    assert (wall["distance_m"], wall["height_m"]) == pytest.approx((10, 11.5), rel=0.06)

    person.choose("Trim")
    page.get_by_label("Trim to").fill("7")
    apply()
    person.choose("Remove")
    expect(page.locator("#effects")).to_contain_text("=1+1, removed")
    apply()
    assert (np.diff(yields) > 0).all()
    assert len(person.latest()["request"]["obstacles"]) == 1

    page.get_by_role("button", name="Forget my changes").click()
    counts = [len(person.latest()["result"]["obstacles"])]
    for button, chosen, tapped in (("Split it", 0.5, 0.5), ("Join it", 0.45, 0.55)):
        person.tap((chosen, 0.4))
        page.get_by_role("button", name=button).click()
        person.tap((tapped, 0.4))
        counts.append(len(person.latest()["result"]["obstacles"]))
    assert np.diff(counts).tolist() == [1, -1]


def test_marks_land_on_the_right_pixel_after_a_pinch_and_from_the_keyboard(surveyor):
    person = surveyor(**PHONE)
    person.open_check(yard(), heading=0)
    person.choose("Paint")
    spread = [
        [person.on_screen((0.5 + side * reach, 0.5)) for side in (-1, 1)] for reach in (0.1, 0.2)
    ]
    person.touch(*spread)
    person.tap((0.9, 0.3))  # At twice the size, that is half as far from the middle.
    person.page.locator("#canvas").press("Enter")
    centres = [
        np.mean(each["polygon"], axis=0) for each in person.latest()["request"]["corrections"]
    ]
    np.testing.assert_allclose(centres, [(0.7 * 512, 0.4 * 256), (256, 128)], atol=3)


def test_the_devices_position_is_offered_and_a_bad_file_costs_no_typing(surveyor):
    here = {"latitude": -33.8688, "longitude": 151.2093}
    page = surveyor(**PHONE, geolocation=here, permissions=["geolocation"]).page
    page.goto("/")
    page.get_by_label("Name", exact=True).fill("Kept")
    page.get_by_label("Photos").set_input_files(upload("notes.png", b"not a picture"))
    expect(page.locator("#photo-error")).to_contain_text("notes.png")
    dropped = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "dropped.png"));
            return transfer;
        }""",
        list(yard(width=256, height=128)),
    )
    page.locator("#drop").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.locator("#held")).to_have_text("Uploaded: dropped.png")
    expect(page.get_by_label("Latitude")).to_have_value("")
    page.get_by_role("button", name="Use this device's position").click()
    expect(page.get_by_label("Latitude")).to_have_value("-33.86880")
    expect(page.get_by_label("Name", exact=True)).to_have_value("Kept")


def test_a_design_is_made_on_the_page_after_the_result(surveyor):
    person = surveyor(**PHONE)
    page = person.page
    person.open_check(yard(), heading=0)
    page.get_by_role("link", name="See the result").click()
    page.get_by_role("link", name="Design", exact=True).click()
    page.get_by_text("Grid-connected system", exact=True).click()
    page.get_by_label("Target power").fill("4")
    page.keyboard.press("Enter")
    # Ten of the typical 400 W modules.
    expect(page.locator("#answer tr", has_text="Peak power").first).to_contain_text("4 kW")
    assert person.is_accessible()
    for link in ("Settings", "Studies"):
        page.get_by_role("link", name=link, exact=True).click()
        assert person.is_accessible()


def test_two_norths_are_shown_side_by_side_and_a_tap_takes_one(surveyor):
    person = surveyor(**PHONE)
    # The sun is marked a quarter of the way across, so the middle faces west.
    person.open_check(yard(), heading=200, taken_at=NOON, sun_pixel="[128, 57.6]")
    pictures = person.page.locator(".candidates button")
    expect(pictures).to_have_text(["By the heading field", "By the sun's mark"])
    assert person.is_accessible()
    pictures.last.tap()
    expect(person.page.locator("#steps")).to_be_hidden()
    assert person.latest()["result"]["camera"]["heading"] == pytest.approx(270, abs=1)


def test_loose_photos_are_one_view_in_which_north_and_paint_reach_the_right_ones(surveyor, data):
    person, photos = surveyor(), sorted((data / "rings" / "terrace").glob("*.jpg"))[:3]
    with Client(person.url) as client:
        parts = [("photo", (each.name, each.read_bytes())) for each in photos]
        address = client.post("/v1/studies", data=MADRID | {"hfov": 49}, files=parts).headers[
            "Location"
        ]
    person.page.goto(f"{address.removeprefix('/v1')}/check")
    person.settle()
    expect(person.page.get_by_label("Photo", exact=True)).to_have_value("0")
    person.page.get_by_label("Heading").fill("100")
    person.page.keyboard.press("Enter")
    # The view is centred on their mean. The data's README has them at 0°, 41.2° and 73.5°.
    headings = [each["heading"] for each in person.latest()["result"]["cameras"]]
    assert headings == pytest.approx([61.8, 103, 135.3], abs=1.5)

    person.choose("Paint")
    person.page.locator("#canvas").press("Enter")
    painted = {each["photo"]: each["polygon"] for each in person.latest()["request"]["corrections"]}
    width = Image.open(photos[1]).width
    assert np.mean(painted[2], axis=0)[0] == pytest.approx((0.5 - 3 / 49) * width, abs=0.03 * width)


def test_a_roof_is_drawn_corner_by_corner_with_the_keyboard_alone(surveyor):
    person = surveyor()
    page, keys = person.page, person.page.keyboard
    with Client(person.url) as client:
        address = client.create(MADRID | {"tilt": 30, "azimuth": 180})
        page.goto(f"/studies/{client.finished(address)['id']}/plan")
    expect(page.get_by_role("radio", name="Roof")).to_be_checked()
    page.locator("#plan").focus()
    for moves in (["Left"] * 4 + ["Down"] * 3, ["Right"] * 8, ["Up"] * 6, ["Left"] * 8):
        for move in moves:
            keys.press(f"Arrow{move}")
        keys.press("Enter")
    sides = [float(page.get_by_label(name).input_value()) for name in ("Along the", "Up the slope")]
    assert sides[1] / sides[0] == pytest.approx(6 / 8 / np.cos(np.radians(30)), abs=0.02)
    page.get_by_role("radio", name="Roof").press("ArrowRight")
    page.locator("#plan").press("Enter")
    page.get_by_role("button", name="Remove").press("Enter")
    page.get_by_label("Roof pitch").press("Enter")
    expect(page.locator("#electronics")).to_contain_text("Microinverters")
    assert person.is_accessible()
