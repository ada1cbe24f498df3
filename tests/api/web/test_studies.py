"""Revisions from the check page, the result page and the list."""

import csv
import io
import json

import pytest
import shapely
from pypdf import PdfReader

from api.web.edits import Edit, request_changes
from api.web.filters import with_labels

DAB = {"kind": "obstacle", "radius": 20, "points": [[10, 70]]}


def titles(page):
    return [each["aria-label"] for _, each in page.tags if each.get("href", "").endswith("/delete")]


def test_a_study_is_listed_once_and_deleted_with_all_its_revisions(service, visitor):
    page = visitor.start(name="Müller, Große Straße")
    assert "Needs north" in visitor.open("/studies").text
    page.edit(camera={"heading": 0})
    state = page.edit(stroke=DAB)
    listed = visitor.open("/studies")
    assert titles(listed) == ["Delete Müller, Große Straße"]
    assert f"{state['figures'][0]['value']} kWh" in listed.text
    thumbnail = next(each["src"] for _, each in listed.tags if "thumbnail" in each.get("src", ""))
    assert visitor.client.get(thumbnail).mimetype == "image/jpeg"
    for search, count in (("GROSSE muller", 1), ("yard.png", 1), ("%", 0), ("muller x", 0)):
        assert len(titles(visitor.open("/studies", query_string={"q": search}))) == count
    assert (
        "preview" not in visitor.client.get(f"/v1/studies/{page.path.split('/')[2]}").json["files"]
    )

    asking = page.go("delete")
    assert "all its 3 revisions" in asking.text
    assert "no studies yet" in asking.submit().text
    assert visitor.client.get("/v1/studies").json["studies"] == []
    assert service.stored_files() == []


def test_the_list_has_pages_and_waiting_studies_say_so(service, visitor):
    service.worker.is_paused = True
    for number in range(26):
        sent = visitor.client.post(
            "/v1/studies", json={"name": f"Roof {number}", "lat": 1, "lon": 1}
        )
    assert titles(visitor.open("/studies"))[0] == "Delete Roof 25"
    for query in ("page=2", "page=2&q=roof"):
        assert titles(visitor.open(f"/studies?{query}")) == ["Delete Roof 1", "Delete Roof 0"]
    waiting = visitor.open(f"/studies/{sent.json['id']}")
    assert ("meta", {"http-equiv": "refresh", "content": "1"}) in waiting.tags


def test_undo_stops_at_the_first_revision_and_an_old_page_changes_nothing(visitor):
    page = visitor.start(heading="0")
    first = page.data("state")
    assert page.edit(stroke=DAB)["figures"] != first["figures"]
    assert "Reload" in page.edit(stroke=DAB, revision=first["revision"])["refusal"]
    for _ in range(2):
        assert page.edit("undo") == first


def test_a_change_that_cannot_be_used_leaves_no_revision(visitor):
    page = visitor.start(heading="0")
    for change, words in (
        ({"obstacle": {"values": {"pixel": [128, 10]}}}, "The obstacle points at open sky"),
        (
            {"obstacle": {"values": {"azimuth": 180, "trim_to_m": "x"}}},
            "Trim to should be a number",
        ),
        ({"stroke": DAB | {"points": [[9000, 9000]]}}, "This stroke lies outside"),
        ({"camera": {"sun_pixel": [9, 9]}}, "Give “Time taken”"),
        ({"photo": 2, "camera": {"heading": 1}}, "no photo 2"),
    ):
        assert words in page.edit(**change)["refusal"]
    assert len(visitor.client.get("/v1/studies").json["studies"]) == 1


def test_each_of_several_photos_gets_its_own_north(visitor):
    page = visitor.start(photos=2)
    assert page.edit(photo=1, camera={"heading": 10})["lacks"] == "heading"
    page = page.go("check")
    assert [photo["has_north"] for photo in page.data("scene")["photos"]] == [True, False]
    cameras = page.submit({"heading": "12"}).data("state")["cameras"]
    assert [camera["heading"] for camera in cameras] == pytest.approx([10, 12])


def test_marking_one_photo_leaves_the_others_the_heading_that_they_shared():
    edit = Edit(revision="", photo=2, camera={"sun_pixel": [5, 5]})
    changes = request_changes(edit, {"heading": 90, "heading_ref": "magnetic", "hfov": 60}, 2)
    photos = [{"heading": 90, "heading_ref": "magnetic"}, {"sun_pixel": [5, 5]}]
    assert changes == {"heading": None, "heading_ref": None, "photos": photos}


def test_a_scribble_of_any_length_becomes_one_polygon_that_covers_it():
    points = [[10 * step, 40 * (step % 2)] for step in range(1000)]
    edit = Edit(revision="", stroke={"kind": "sky", "radius": 12, "points": points})
    (correction,) = request_changes(edit, {}, 1)["corrections"]
    assert len(correction["polygon"]) <= 500
    covered = shapely.make_valid(shapely.Polygon(correction["polygon"]))
    assert covered.intersection(shapely.box(0, 0, 9990, 40)).area > 0.9 * 9990 * 40


def test_names_stay_text_in_the_pages_the_report_and_the_tables(visitor):
    names = ["<script>alert(1)</script>'\"", "=1+1"]
    roof = {"outline": [[0, 0], [3, 0], [3, 3], [0, 3]], "tilt": 10, "azimuth": 180, "up": 0}
    obstacles = [
        {"name": n, "azimuth": a, "distance_m": 10} for n, a in zip(names, (180, 0), strict=True)
    ]
    more = json.dumps({"roof": roof, "obstacles": obstacles, "camera_height": 1.5})
    check = visitor.start(name=" ".join(reversed(names)), heading="0", more=more)
    result = check.go()
    for page in (
        check,
        result,
        *map(check.go, ("settings", "design", "delete")),
        visitor.open("/studies"),
    ):
        assert all(name in page.text for name in names)
        assert all("src" in each for tag, each in page.tags if tag == "script")
        assert not [key for _, each in page.tags for key in each if key.startswith(("on", "style"))]
    links = {each["href"] for tag, each in result.tags if "download" in each}
    assert any("roof-shade.png" in each.get("src", "") for _, each in result.tags)
    tables = [visitor.client.get(link) for link in links if link.endswith(".csv")]
    cells = {
        cell for table in tables for row in csv.reader(io.StringIO(table.text)) for cell in row
    }
    assert [table.mimetype for table in tables].count("text/csv") > 5
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))]
    report = visitor.client.get(next(link for link in links if link.endswith(".pdf"))).data
    assert all(name in PdfReader(io.BytesIO(report)).pages[0].extract_text() for name in names)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `pitch` and `roll`.", "Give “Pitch” and “Roll”."),
        ("Give `bearing_pixel` with `bearing`.", "Give a landmark with its bearing."),
        ("Check hfov and horizon_row.", "Check hfov and “Horizon row”."),
        ("obstacles.3.top is not above `foot`.", "The obstacle's top is not above foot."),
        ("my_sun_pixel.jpg and profile.csv", "my_sun_pixel.jpg and profile.csv"),
    ],
)
def test_messages_name_what_the_reader_sees(message, shown):
    assert with_labels(message) == shown
