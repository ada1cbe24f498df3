import io
import json
import shutil

import pytest
from sqlalchemy import select, update

import shadeline
from tests.energy.weather.stand_in import weather_service
from tests.worker.reports.reading import FORMULA, MARKUP, logo, words
from tests.worker.tasks.photos import MADRID, horizon_csv, yard
from worker.storage.tables import discards, jobs

SOUTH = {"name": "South", "tilt": 30, "azimuth": 180, "kwp": 5}
LOW, HIGH = horizon_csv(3), horizon_csv(30)
TWO = [{"name": "Low", "horizon": "low.csv"}, {"name": "High", "horizon": "high.csv"}]
FILES = {"a": ("low.csv", LOW), "b": ("high.csv", HIGH)}


@pytest.fixture
def client(service):
    return service.client()


def send(client, address, fields, files, method="POST", **options):
    parts = {name: (io.BytesIO(data), label) for name, (label, data) in files.items()}
    return client.open(
        address, method=method, data={"request": json.dumps(fields)} | parts, **options
    )


def create(client, readings=TWO, files=FILES, headers=None, **fields):
    given = MADRID | {"arrays": [SOUTH | {"readings": readings}]} | fields
    return send(client, "/v1/surveys", given, files, headers=headers)


def refusal(reply):
    return reply.status_code, reply.json["code"], reply.json["field"]


def names(client, address):
    return [each["name"] for each in client.get(address).json["result"]["arrays"][0]["readings"]]


def test_it_gives_what_python_gives(client, tmp_path):
    readings = [*TWO, {"photo": "corner/yard.png", "heading": 0, "method": "sobel"}]
    fields = {"name": MARKUP, "report": {"customer": FORMULA}, "criteria": {"min_tsrf": 0.8}}
    files = FILES | {"photo": ("yard.png", yard()), "logo": ("logo.png", logo())}
    address = create(client, readings, files, **fields).location
    (tmp_path / "corner").mkdir()
    for name, data in (*FILES.values(), ("corner/yard.png", yard())):
        (tmp_path / name).write_bytes(data)
    (tmp_path / "s.json").write_text(
        json.dumps(MADRID | fields | {"arrays": [SOUTH | {"readings": readings}]})
    )
    shadeline.survey(tmp_path / "s.json", logo=logo()).save(tmp_path / "out")

    survey = client.get(address).json
    assert (survey["status"], survey["progress"]) == ("done", {"total": 3, "done": 3, "failed": 0})
    assert survey["result"] == json.loads((tmp_path / "out/survey.json").read_text())
    for name in survey["files"]:
        assert client.get(f"{address}/files/{name}").data == (tmp_path / "out" / name).read_bytes()
    assert client.get("/v1/studies").json["studies"] == []


def test_it_shows_its_progress_and_has_no_files_until_it_is_done(client, service):
    service.worker.is_paused = True
    reply = create(client)
    survey = client.get(reply.location)
    assert (reply.json["status"], survey.json["result"], survey.headers["Retry-After"]) == (
        "queued",
        None,
        "1",
    )
    for name in ("survey.json", "report.pdf"):
        assert refusal(client.get(f"{reply.location}/files/{name}"))[:2] == (409, "file_not_ready")
    service.worker.run_one()
    survey = client.get(reply.location).json
    assert (survey["status"], survey["progress"]["done"]) == ("running", 1)


def test_a_reading_is_added_replaced_and_removed_and_the_report_follows(client, service):
    address = create(client).location
    report = f"{address}/files/report.pdf"
    before = client.get(address).json
    low, high = (f"{address}/readings/{each['id']}" for each in before["readings"])
    assert "High" in words(client.get(report).data)

    more = {"horizon": ("more.csv", horizon_csv(9))}
    added = [
        send(client, f"{address}/arrays/0/readings", {}, more, headers={"Idempotency-Key": "a"})
        for _ in "12"
    ]
    assert added[0].json["id"] == added[1].json["id"]
    assert send(client, high, {}, {"horizon": ("again.csv", LOW)}, "PUT").status_code == 202
    first, second, _ = client.get(address).json["result"]["arrays"][0]["readings"]
    assert (first["tsrf"], names(client, address)) == (second["tsrf"], ["Low", "High", "Reading 3"])

    assert client.delete(high).status_code == 204
    assert (
        "High" in words(client.get(report).data),
        "Reading 3" in words(client.get(report).data),
    ) == (False, True)
    assert refusal(client.delete(high))[:2] == (404, "reading_not_found")
    assert (
        refusal(send(client, low, {}, {"photo": ("a.jpg", b"text")}, "PUT"))[1]
        == "photo_not_an_image"
    )
    assert refusal(send(client, f"{address}/arrays/1/readings", {}, more))[:2] == (
        404,
        "array_not_found",
    )
    assert names(client, address) == ["Low", "Reading 3"]
    assert HIGH not in [path.read_bytes() for path in service.stored_files()]
    assert sum(path.name == "report.pdf" for path in service.stored_files()) == 1


def test_a_bad_reading_is_named_and_can_be_mended(client):
    readings = [TWO[0], {"photo": "text.jpg"}, {"photo": "absent.jpg"}, "0" * 32]
    readings.append({"name": "No north", "photo": "y", "method": "sobel"})
    files = {"a": FILES["a"], "x": ("text.jpg", b"text"), "y": ("yard.png", yard())}
    address = create(client, readings, files).location
    survey = client.get(address).json
    codes = [each["error"] and each["error"]["code"] for each in survey["readings"]]
    assert codes == [
        None,
        "photo_not_an_image",
        "file_missing",
        "study_not_found",
        "heading_unknown",
    ]
    assert survey["result"]["tsrf"] == survey["result"]["arrays"][0]["readings"][0]["tsrf"]
    assert "No north, which could not be used" in words(
        client.get(f"{address}/files/report.pdf").data
    )

    study = f"/v1/studies/{survey['readings'][-1]['study']}"
    client.post(f"{study}/revisions", json={"heading": 0})
    assert client.get(address).json["progress"] == {"total": 5, "done": 2, "failed": 3}
    assert "No north: solar access" in words(client.get(f"{address}/files/report.pdf").data)


def test_a_study_serves_as_a_reading_on_the_arrays_plane_and_each_outlives_the_other(
    client, service
):
    def study(**fields):
        return send(client, "/v1/studies", MADRID | fields, {"horizon": ("h.csv", HIGH)}).json["id"]

    taken, alone = study(name="Corner", tilt=5, albedo=0.4), study(**SOUTH, albedo=0.4)
    own = client.get(f"/v1/studies/{taken}").json
    first, second = (create(client, [each], {}).location for each in (taken, {"study": taken}))
    expected = client.get(f"/v1/studies/{alone}").json["result"]["energy"]["annual_kwh"]
    assert (client.get(first).json["result"]["annual_kwh"], names(client, first)) == (
        expected,
        ["Corner"],
    )
    assert "tilt 5°" in service.visitor().open(f"/studies/{taken}").text

    client.delete(first)
    assert client.get(f"/v1/studies/{taken}").json == own
    client.delete(f"/v1/studies/{taken}")
    reading = client.get(second).json["readings"][0]["study"]
    assert client.get(f"/v1/studies/{reading}/files/profile.csv").status_code == 200
    client.delete(f"/v1/studies/{alone}")
    client.delete(second)
    assert service.stored_files() == []


def test_the_weather_is_stored_once_and_downloaded_once(
    client, service, data, monkeypatch, tmp_path
):
    year = (data / "weather/pvgis_tmy_45N8E.json").read_bytes()
    readings = [each | {"lat": 45 + index / 5000} for index, each in enumerate(TWO)]
    address = create(client, TWO, FILES | {"weather": ("w.json", year)}, lat=45, lon=8).location
    assert [path.read_bytes() for path in service.stored_files()].count(year) == 1
    assert sum(path.match("weather-*.npz") for path in service.stored_files()) == 1
    added = client.post(f"{address}/arrays/0/readings", json={}).json["study"]
    assert (
        client.get(f"/v1/studies/{added}").json["result"]["weather"]["source"].startswith("w.json")
    )

    with weather_service(monkeypatch, tmp_path / "cache") as pvgis:
        pvgis.replies = [(200, year, {})]
        address = create(client, readings, lon=8, weather="pvgis").location
        shutil.rmtree(tmp_path / "cache")
        client.post(f"{address}/arrays/0/readings", json={"lat": 45.001, "horizon": None})
    # The last has no skyline of its own, and so is given PVGIS's hills.
    assert (len(pvgis.asked), client.get(address).json["progress"]["done"]) == (2, 3)


def test_keys_idempotency_paging_and_deletion_work_as_for_studies(service):
    mine, other = service.client(), service.client()
    for each, name in ((mine, "ann"), (other, "bob")):
        each.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {service.store.keys.create(name)[1]}"
    key = {"Idempotency-Key": "visit"}
    first, again, second = (create(mine, headers=each).location for each in (key, key, None))
    assert first == again != second
    assert refusal(create(mine, headers=key, name="Other"))[1] == "idempotency_key_reused"
    page = mine.get("/v1/surveys?limit=1").json
    listed = [*page["surveys"], *mine.get(page["next"]).json["surveys"]]
    assert [f"/v1/surveys/{each['id']}" for each in listed] == [second, first]

    reading = mine.get(first).json["readings"][0]
    calls = [
        ("GET", ""),
        ("DELETE", ""),
        ("GET", "/files/survey.csv"),
        ("POST", "/arrays/0/readings"),
    ]
    for method, path in (
        *calls,
        *((each, f"/readings/{reading['id']}") for each in ("PUT", "DELETE")),
    ):
        assert refusal(other.open(first + path, method=method, json={}))[:2] == (
            404,
            "survey_not_found",
        )
    stolen = other.get(create(other, [reading["study"]], {}).location).json
    assert (stolen["status"], stolen["readings"][0]["error"]["code"]) == (
        "failed",
        "study_not_found",
    )
    assert refusal(service.client().get("/v1/surveys"))[0] == 401

    mine.get(f"{first}/files/report.pdf")
    assert [mine.delete(each).status_code for each in (first, second, first)] == [204, 204, 404]
    assert (service.stored_files(), service.store.db.rows(select(jobs))) == ([], [])


@pytest.mark.parametrize(
    ("fields", "files", "expected"),
    [
        ({"arrays": [{}] * 21}, {}, (422, "too_many_arrays", "arrays")),
        ({"arrays": [{"readings": [{}] * 201}]}, {}, (422, "too_many_readings", "arrays")),
        ({}, FILES | {"logo": ("logo.png", b"text")}, (415, "logo_not_an_image", "logo")),
        ({}, FILES | {"logo": ("a.png", bytes(6_000_000))}, (413, "file_too_large", "logo")),
        ({"report": {"logo": "/etc/logo.png"}}, FILES, (422, "file_missing", "logo")),
        ({}, FILES | {"weather": ("w.csv", b"a\nb")}, (422, "weather_format", "weather")),
        ({}, FILES | {"c": ("spare.csv", LOW)}, (422, "unknown_field", "c")),
    ],
    ids=range(7),
)
def test_a_survey_that_cannot_be_run_is_refused_at_once_and_leaves_nothing(
    client, service, fields, files, expected
):
    assert refusal(create(client, files=files, **fields)) == expected
    assert (service.stored_files(), client.get("/v1/surveys").json["surveys"]) == ([], [])


def test_two_files_of_one_name_are_never_mixed_up(client):
    readings = [{"horizon": "east/h.csv"}, {"horizon": "west/h.csv"}]
    unclear = client.get(create(client, readings, {"a": ("h.csv", LOW)}).location).json
    assert ["more than one file" in each["error"]["detail"] for each in unclear["readings"]] == [
        True
    ] * 2
    by_part = {"east/h.csv": ("h.csv", LOW), "west/h.csv": ("h.csv", HIGH)}
    east, west = client.get(create(client, readings, by_part).location).json["result"]["arrays"][0][
        "readings"
    ]
    assert east["tsrf"] > west["tsrf"] + 0.1


def test_the_201st_reading_is_refused_and_leaves_nothing(client, service):
    service.worker.is_paused = True
    address = create(client, [TWO[0]] * 200, {"a": FILES["a"]}).location
    reply = send(client, f"{address}/arrays/0/readings", {}, {"horizon": ("h.csv", HIGH)})
    assert refusal(reply) == (422, "too_many_readings", "arrays")
    service.store.db.change(update(discards).values(due_at=0))
    service.store.folders.remove_discarded()
    assert [path.read_bytes() for path in service.stored_files()] == [LOW]
