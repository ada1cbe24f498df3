"""The list of studies and the result page."""

import csv
import io
import json

from pypdf import PdfReader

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
    assert all("src" in each for tag, each in check.go("plan").tags if tag == "script")
    links = {each["href"] for tag, each in result.tags if "download" in each}
    assert any(link.endswith("roof-shade.png") for link in links)
    tables = [visitor.client.get(link) for link in links if link.endswith(".csv")]
    cells = {
        cell for table in tables for row in csv.reader(io.StringIO(table.text)) for cell in row
    }
    assert [table.mimetype for table in tables].count("text/csv") > 5
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))]
    report = visitor.client.get(next(link for link in links if link.endswith(".pdf"))).data
    assert all(name in PdfReader(io.BytesIO(report)).pages[0].extract_text() for name in names)
