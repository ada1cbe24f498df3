import re

import pytest

from tests.worker.reports.reading import ENGLISH, FORMULA, MARKUP, logo, words
from tests.worker.tasks.photos import MADRID, yard

SPANISH = {"Accept-Language": "fr-CH, es-MX;q=0.9, en;q=0.5"}
HOW = {"heading": "0", "method": ""}


def english_in(page):
    said = [each.get(name, "") for _, each in page.tags for name in ("aria-label", "alt")]
    return ENGLISH.findall(re.sub(r"\S+\.(png|jpg)", "", " ".join([page.text, *said])))


def latest_study(service):
    study = service.client().get("/v1/studies").json["studies"][0]["id"]
    return service.client().get(f"/v1/studies/{study}").json


def test_pages_follow_the_browser_and_a_new_study_takes_their_language(visitor):
    assert visitor.open("/").fields["language"] == "en"
    for path in ("/", "/surveys/new", "/offline", "/studies", f"/studies/{'0' * 32}"):
        page = visitor.open(path, headers=SPANISH)
        assert (page.tags[0][1]["lang"], english_in(page)) == ("es", [])
    check = visitor.open("/", headers=SPANISH).submit(MADRID, photo=[("patio.png", yard())])
    assert "¿Dónde está el norte?" in check.text
    assert "Se desconoce el norte" in check.data("state")["error"]
    assert "Fije antes el norte" in check.reply.text


def test_every_page_of_a_spanish_study_is_spanish(visitor):
    check = visitor.start(language="es", kwp="20", **HOW)
    check.edit(obstacle={"values": {"azimuth": 180, "remove": True}})
    design = {
        "grid.target_kwp": "4",
        "off_grid.loads.0.power_w": "50",
        "wind": "on",
        "limits": "on",
    }
    design |= {"off_grid.loads.0.hours_per_day": "4", "rows.length_m": "2", "rows.tilt": "30"}
    assert check.go("design").submit(design).errors == {}
    for name in ("", "check", "plan", "settings", "design", "delete"):
        assert (name, english_in(check.go(name))) == (name, [])
    assert re.search(r"Producción anual \d\d\.\d{3} kWh", check.go().text)
    assert check.go("settings").submit({"tilt": "100"}).errors == {
        "tilt": "Inclinación debe ser como máximo 90."
    }


def test_lengths_are_typed_and_shown_in_feet_and_stored_in_metres(visitor, service):
    check = visitor.start(units="us", camera_height="1.5", **HOW)
    settings = check.go("settings")
    assert (settings.fields["camera_height"], "Camera height (ft)" in settings.text) == (
        "4.92126",
        True,
    )
    settings.submit()
    state = check.edit(obstacle={"values": {"azimuth": 180, "distance_m": "32,8084"}})
    assert (
        state["entries"][0]["distance_m"],
        "32.8 ft away" in state["obstacles"][0]["facts"],
    ) == ("32.8084", True)
    assert (
        "thousands"
        in check.edit(obstacle={"entry": 0, "values": {"distance_m": "1,250"}})["refusal"]
    )
    design = check.go("design").submit({"wind.speed_kmh": "100", "coldest_c": "14"})
    assert "100 mph" in design.text
    stored = latest_study(service)["request"]
    assert (stored["camera_height"], stored["obstacles"][0]["distance_m"]) == (1.5, 10)
    assert stored["design"]["wind"]["speed_kmh"] == pytest.approx(160.934, abs=0.01)
    assert (stored["design"]["coldest_c"], design.fields["wind.speed_kmh"]) == (-10, "100")


def test_the_form_takes_the_reports_names_logo_and_criteria(visitor):
    typed = MADRID | HOW | {"report.company": MARKUP, "report.customer": FORMULA}
    files = {"photo": [("yard.png", yard())]}
    refused = visitor.open("/").submit(typed, logo=[("logo.png", b"text")], **files)
    assert "not a picture" in refused.errors["logo"]
    assert "at most 1" in refused.submit({"criteria.min_tsrf": "75"}).errors["criteria.min_tsrf"]
    check = refused.submit({"criteria.min_tsrf": "0,99"}, logo=[("logo.png", logo())])
    assert check.go("settings").fields["report.company"] == MARKUP
    result = check.go("settings").submit({"kwp": "2"})
    assert "Fail: TSRF of at least 99%" in result.text
    (link,) = {each["href"] for _, each in result.tags if each.get("href", "").endswith(".pdf")}
    assert all(name in words(visitor.client.get(link).data) for name in (MARKUP, FORMULA))
