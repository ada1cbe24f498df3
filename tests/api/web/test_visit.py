"""A survey that is made and changed on the pages, with no browser."""

import io
import json

import pytest

from tests.api.service.harness import ROOT
from tests.worker.reports.reading import MARKUP, logo
from tests.worker.tasks.photos import MADRID, yard

SOUTH = {"face": "South", "tilt": "30", "azimuth": "180", "kwp": "4"}


class Visit:
    def __init__(self, visitor, typed=MADRID, **files):
        self.visitor, self.form = visitor, visitor.open("/surveys/new")
        self.path = self.form.submit(SOUTH | typed, **files).path

    def post(self, call, key="", **data):
        """As the page's script does."""
        headers = {
            "X-CSRF-Token": self.form.fields["csrf"],
            "Accept": "application/json",
            "Idempotency-Key": key,
        }
        return self.visitor.client.post(f"{self.path}/{call}", data=data, headers=headers).json

    def add(self, photo, face="South", key="", **typed):
        return self.post("readings", key, face=face, photo=(io.BytesIO(photo), "IMG.png"), **typed)

    def open(self, page):
        return self.visitor.open(f"{self.path}/{page}")

    @property
    def state(self):
        return self.visitor.client.get(f"/v1{self.path}").json

    def check(self, index):
        return self.visitor.open(f"/studies/{self.state['readings'][index]['id']}/check")

    def request(self, index):
        return self.visitor.client.get(
            f"/v1/studies/{self.state['readings'][index]['study']}"
        ).json["request"]


@pytest.fixture
def visit(visitor):
    """With one finished reading."""
    visit = Visit(visitor)
    visit.add(yard(), name="SW")
    visit.check(0).submit({"heading": "0"})
    return visit


def test_a_faces_name_and_plane_are_never_guessed_and_a_form_sent_twice_counts_once(visitor):
    page = visitor.open("/surveys/new").submit({"report.customer": "Kept", "kwp": "x"})
    assert (set(page.errors), page.fields["report.customer"]) == (
        {"face", "tilt", "azimuth", "kwp"},
        "Kept",
    )
    assert set(page.submit(SOUTH | {"weather_source": "a.epw"}).errors) == {"weather_source"}
    assert page.submit(SOUTH).path == page.submit(SOUTH).path


def test_the_company_its_logo_and_its_criteria_are_typed_once(visitor, service):
    typed = {"report.company": MARKUP, "report.customer": "First", "criteria.min_tsrf": "0,8"}
    Visit(visitor, typed, logo=[("sun.png", logo())])
    second = Visit(visitor, {})
    given = second.state["request"]
    assert (given["report"], given["criteria"]) == ({"company": MARKUP}, {"min_tsrf": 0.8})
    assert "sun.png" in second.open("settings").text
    assert [path.read_bytes() for path in service.stored_files()] == [logo()] * 2


def test_a_survey_is_found_by_its_customer(visitor):
    paths = [Visit(visitor, {"report.customer": name}).path for name in ("Peña", "Other")]
    found = visitor.open("/studies?q=PENA").reply.text
    assert [path in found for path in paths] == [True, False]


def test_the_first_position_serves_the_photos_that_have_none(visitor):
    visit = Visit(visitor, {})
    visit.add(yard())
    assert "Needs the site" in visitor.open(visit.path).text
    visit.add((ROOT / "samples" / "survey" / "roof-sw.jpg").read_bytes())
    assert "Needs north" in visitor.open(visit.path).text
    assert visit.request(0)["lat"] == pytest.approx(47.9812, abs=1e-3)


def test_a_site_or_a_lens_that_is_answered_once_serves_the_next_photo(visitor):
    visit, frame = Visit(visitor, {}), yard("perspective", 320, 240)
    visit.add(frame)
    lens = {"projection": "perspective", "hfov": "70"}
    visit.check(0).submit(MADRID).submit(lens).submit({"heading": "180"})
    visit.add(frame)
    visit.add(yard())
    assert [visit.request(n).get("hfov") for n in range(3)] == [70, 70, None]
    assert [each["error"]["code"] for each in visit.state["readings"][1:]] == [
        "heading_unknown"
    ] * 2


def test_the_readings_follow_their_face_keep_their_own_fields_and_cannot_be_undone_from_it(visit):
    visit.check(0).go("settings").submit({"camera_height": "3", "name": "Ladder"})
    visit.open("faces/0").submit(
        {"face": "West", "azimuth": "270", "kwp": "", "camera_height": "5"}
    )
    own = visit.request(0)
    assert (own["azimuth"], own["heading"], own["camera_height"], "kwp" in own) == (
        270,
        0,
        3,
        False,
    )
    (array,) = visit.state["result"]["arrays"]
    assert (array["name"], array["azimuth"], array["readings"][0]["name"]) == (
        "West",
        270,
        "Ladder",
    )
    assert not visit.check(0).data("state")["can_undo"]


def test_the_surveys_settings_reach_the_readings_only_where_they_matter(visit):
    before = visit.state["readings"][0]["study"]
    visit.open("settings").submit({"report.company": "Other"}, logo=[("new.png", logo())])
    assert visit.state["readings"][0]["study"] == before
    months = "month,ghi kWh/m2/day\n" + "".join(f"{month},2\n" for month in range(1, 13))
    visit.open("settings").submit(
        {"criteria.min_tsrf": "0"}, weather=[("dull.csv", months.encode())]
    )
    assert (visit.state["result"]["passes"], visit.request(0)["weather"]) == (True, "dull.csv")
    assert "730 kWh/m²" in visit.check(0).go().text
    assert "weather" in visit.open("settings").submit(weather=[("bad.epw", b"?")]).errors
    both = visit.open("settings").submit(
        {"weather_source": "estimate"}, weather=[("w.csv", months.encode())]
    )
    assert set(both.errors) == {"weather_source"}
    visit.open("settings").submit({"drop_weather": "on"})
    assert "weather" not in visit.request(0)


def test_pvgis_is_one_tap_that_says_what_it_sends(visit, service):
    assert "coordinates will be sent" in visit.visitor.open(visit.path).text
    service.worker.is_paused = True
    visit.post("pvgis")
    assert visit.request(0)["weather"] == "pvgis"


def test_what_is_sent_again_is_stored_once_and_a_photo_finds_its_face_by_name(visit):
    east = SOUTH | {"face": "East", "azimuth": "90"}
    for face in (east | {"face": "Spare"}, east, east):
        assert "refusal" not in visit.post("faces", **face)
    assert "already" in visit.post("faces", **east | {"tilt": "5"})["refusal"]
    visit.add(yard(), "East", "key", index="2")
    visit.open("faces/1").submit({"remove": ""})
    for key in ("key", "other key"):
        assert "code" not in visit.add(yard(), "East", key, index="2")
    assert [each["array"] for each in visit.state["readings"]] == [0, 1, 1]
    assert visit.add(yard(), "Spare", index="1")["code"] == "array_not_found"
    assert visit.open("faces/1").submit({"remove": ""}).reply.status_code == 409


def test_a_readings_photo_is_replaced_or_added_to_and_it_can_be_deleted(visit, service):
    visit.check(0).go("settings").submit(photo=[("more.png", yard())])
    assert visit.request(0)["photos"] == [{"heading": 0}, {}]
    visit.check(0).go("settings").submit({"drop_photo": "on"}, photo=[("new.png", yard())])
    state = visit.check(0).data("state")
    assert (state["photo_names"], state["lacks"]) == (["new.png"], "heading")
    assert [each["name"] for each in visit.state["readings"]] == ["SW"]
    assert visit.check(0).go("delete").submit().path == visit.path
    assert visit.state["readings"] == []


def test_a_drawn_roof_sizes_its_face_and_leaves_the_reading_its_own_shade(visit):
    before = visit.state["result"]["arrays"][0]["solar_access"]
    # Three modules of 1.13 m by 1.72 m fit within the setback of 0.3 m.
    drawing = json.dumps({"outline": [[-2.1, -1.1], [2.1, -1.1], [2.1, 1.1], [-2.1, 1.1]]})
    page = visit.check(0).go("plan").submit({"drawing": drawing, "roof.mounting": "portrait"})
    assert set(page.errors) == {"camera_height"}
    page = page.submit({"camera_height": "1,5"})
    assert visit.state["request"]["arrays"][0]["kwp"] == pytest.approx(3 * 0.43)
    assert visit.state["result"]["arrays"][0]["solar_access"] == pytest.approx(before, abs=0.002)
    page.submit({"drawing": "{}"})
    assert ("roof" in visit.request(0), visit.request(0)["tilt"]) == (False, 30)
