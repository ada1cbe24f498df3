"""A surveyor's visit at a phone's width, on a signal that comes and goes."""

import re
from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.api.service.harness import PATIENCE, ROOT, Client, until
from tests.api.web.surveyor import PHONE
from tests.api.web.weak_signal import Link
from tests.worker.reports.reading import MARKUP, words
from tests.worker.tasks.photos import yard

pytestmark = pytest.mark.xdist_group("browser")
CORNERS = "SW", "SE", "NW", "NE"


@pytest.fixture
def link(served):
    with Link(served) as link:
        yield link


@pytest.fixture
def person(link, surveyor):
    person = surveyor(link.url, **PHONE)
    person.may_be_cut_off = True
    return person


def sample(place, corner, *, has_tags=True):
    data = (ROOT / "samples" / "survey" / f"{place}-{corner.lower()}.jpg").read_bytes()
    if not has_tags:
        Image.open(BytesIO(data)).save(bare := BytesIO(), "JPEG", quality=90, xmp=b"")
        data = bare.getvalue()
    return {"name": "IMG.jpg", "mimeType": "image/jpeg", "buffer": data}


def describe_face(page, name, pitch, height):
    page.get_by_label("Name of the face").fill(name)
    page.get_by_label("Roof pitch").fill(pitch)
    page.get_by_label("Camera height").fill(height)
    page.get_by_role("button", name="S", exact=True).tap()


def add_photo(page, face, corner, photo):
    tile = page.locator(f".face[data-name='{face}']").get_by_role("button", name=f"{corner} corner")
    with page.expect_file_chooser() as picker:
        tile.tap()
    picker.value.set_files(photo)
    expect(tile).to_have_count(0)


def wait_until_kept(page):
    until(lambda: page.evaluate("caches.match(location.pathname).then(Boolean)"))


def regain_signal(link, page):
    link.restore()
    page.evaluate("dispatchEvent(new Event('online'))")


def test_a_whole_visit_loses_no_reading_and_doubles_none(person, link, served):
    page = person.page
    page.goto("/surveys/new")
    page.get_by_label("Customer").fill(MARKUP)
    page.get_by_label("Company").fill("Example Solar")
    describe_face(page, "House", "39", "6,7")
    assert person.is_accessible()
    page.get_by_role("button", name="Start the survey").tap()
    for corner in CORNERS[:3]:
        add_photo(page, "House", corner, sample("roof", corner))
    expect(page.locator(".tile .pass")).to_have_count(3)
    expect(page.get_by_text("The nearest town is")).to_contain_text("Germany")
    wait_until_kept(page)
    path = page.url.removeprefix(link.url)

    # The fourth photo arrives, but the phone never hears so. The next face has no signal.
    link.cut_before_the_answer_to(f"POST {path}/readings".encode())
    add_photo(page, "House", "NE", sample("roof", "NE"))
    assert link.lost_an_answer.wait(PATIENCE)
    page.get_by_text("Add a roof face").tap()
    describe_face(page, "Pergola", "10", "2,6")
    page.get_by_role("button", name="Add the face").tap()
    for corner in CORNERS:
        add_photo(page, "Pergola", corner, sample("pergola", corner, has_tags=corner != "NE"))
    page.reload()
    expect(page.locator(".waiting-item", has_text="Waiting for a connection")).to_have_count(6)
    assert person.is_accessible()
    regain_signal(link, page)
    expect(page.locator(".waiting-item")).to_have_count(0)

    page.get_by_role("link", name="Needs north").tap()
    person.show_all()
    person.drag((0.5, 0.5), (0.48, 0.5), (0.45, 0.5))
    page.get_by_role("link", name="Done").tap()

    page.locator(".face[data-name=Pergola]").get_by_role("link", name="SW corner").tap()
    person.show_all()
    result = person.latest()["result"]
    tree = next(each for each in result["obstacles"] if each["kind"] == "tree")
    across = ((tree["azimuth_from"] + tree["azimuth_to"]) / 2 - result["camera"]["heading"]) / 360
    person.tap(((across + 0.5) % 1, 0.5 - tree["altitude"] / 2 / 180))
    person.choose("Trim")
    page.get_by_label("Trim to").fill("2")
    page.locator("#trimming").get_by_role("button", name="Set").tap()
    today = f"against {result['energy']['annual_kwh']:,.0f} kWh today"
    expect(page.locator("#effects")).to_contain_text(re.compile(f"trimmed: .* {today}"))
    assert person.is_accessible()
    page.get_by_role("link", name="Done").tap()

    page.locator(".face[data-name=House]").get_by_role("link", name="Draw the roof").tap()
    page.get_by_label("Along the eaves").fill("6")
    page.get_by_label("Up the slope").fill("4,2")
    person.choose("Chimney")
    page.locator("#plan").tap(position={"x": 250, "y": 110})
    page.get_by_role("button", name="Work it out").tap()
    expect(page.locator("#roof-figures")).to_contain_text("Chimney")
    assert person.is_accessible()
    page.get_by_role("link", name="Back to the survey").tap()
    with page.expect_download() as download:
        page.get_by_role("link", name="Report (PDF)").tap()
    report = words(download.value.path().read_bytes())
    for said in (MARKUP, "Example Solar", "trimmed", "Microinverters", "House", "Pergola"):
        assert said in report

    with Client(served) as client:
        survey = client.get(f"/v1{path}").json()
    names = [f"{corner} corner" for corner in CORNERS]
    house, pergola = survey["result"]["arrays"]
    for array in (house, pergola):
        assert [(each["name"], each["error"]) for each in array["readings"]] == [
            (n, None) for n in names
        ]
    assert house["kwp"] == pytest.approx(0.43 * house["readings"][0]["module_count"])


def test_one_photo_waits_through_a_reload_with_no_signal_and_starts_one_study(person, link, served):
    page = person.page
    page.goto("/")
    wait_until_kept(page)
    link.cut()
    page.get_by_label("Photos").set_input_files(
        {"name": "far.png", "mimeType": "image/png", "buffer": yard()}
    )
    page.get_by_text("Site", exact=True).tap()
    page.get_by_label("Latitude").fill("40.45 -3.55")
    page.get_by_label("Name", exact=True).fill("Far field")
    page.get_by_role("button", name="Find the shade").tap()
    expect(page.locator("#held")).to_contain_text("Waiting for a connection")
    page.reload()
    expect(page.get_by_label("Name", exact=True)).to_have_value("Far field")

    link.restore()
    link.cut_before_the_answer_to(b"POST / ")
    page.evaluate("dispatchEvent(new Event('online'))")
    assert link.lost_an_answer.wait(PATIENCE)
    regain_signal(link, page)
    person.settle()
    with Client(served) as client:
        listed = client.get("/studies", params={"q": "far field"}).text
    assert listed.count("Delete Far field") == 1
