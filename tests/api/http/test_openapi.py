import re
import subprocess
import sys

import jsonschema_rs
import pytest
import schemathesis

from tests.api.service.harness import PATIENCE
from tests.worker.tasks.photos import MADRID, yard
from worker.schemas.request import Request

pytestmark = pytest.mark.xdist_group("http")
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance,use_after_free"
)


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def examples_in(node):
    if isinstance(node, dict):
        if "example" in node:
            yield node["schema"], node["example"]
        for child in node.values():
            yield from examples_in(child)


def test_the_document_is_valid_and_so_are_its_examples(document):
    schemathesis.openapi.from_dict(document).validate()
    assert document["openapi"].startswith("3.1")
    assert set(Request.model_fields) < set(
        document["components"]["schemas"]["StudyForm"]["properties"]
    )
    examples = list(examples_in(document["paths"]))
    assert len(examples) > 5
    for schema, example in examples:
        jsonschema_rs.validate(schema | {"components": document["components"]}, example)


def test_finished_and_failed_studies_fit_the_schema(client, document):
    schema = {"$ref": "#/components/schemas/Study", "components": document["components"]}
    for fields, status in ((MADRID | {"heading": 0}, "done"), (MADRID, "failed")):
        study = client.finished(client.create(fields, photo=("yard.png", yard())))
        assert study["status"] == status
        jsonschema_rs.validate(schema, study)


def test_surveys_fit_the_schema_as_they_are_sent_and_as_they_end(client, document):
    def check(name, instance):
        reference = {"$ref": f"#/components/schemas/{name}", "components": document["components"]}
        jsonschema_rs.validate(reference, instance)

    readings = [{"photo": "absent.jpg", "kwp": None}, "0" * 32, {"photo": []}]
    fields = MADRID | {"criteria": {"min_tsrf": 0.5}, "arrays": [{"readings": readings}, {}]}
    check("SurveyRequest", fields)
    survey = client.finished(client.post("/v1/surveys", json=fields).headers["Location"])
    assert survey["progress"] == {"total": 3, "done": 1, "failed": 2}
    check("Survey", survey)
    client.delete(f"/v1/surveys/{survey['id']}")


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(client, tmp_path):
    (tmp_path / "schemathesis.toml").write_text("[parameters]\nwait = 0\n")
    options = ["--checks", CHECKS, "--max-examples", "15", "--generation-deterministic"]
    options += ["--phases", "examples,fuzzing", "--suppress-health-check", "all"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{client.url}/openapi.json"]
    done = subprocess.run(
        [*command, *options], cwd=tmp_path, env={}, capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Tested: 18" in done.stdout
    for study in client.listed():
        client.delete(f"/v1/studies/{study['id']}")
    for survey in client.listed("surveys"):
        client.delete(f"/v1/surveys/{survey['id']}")


def test_the_docs_page_loads_only_the_services_own_files(client):
    page = client.get("/docs")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self'")
    paths = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)
    assert [client.get(path).status_code for path in paths] == [200] * 4


def test_every_schema_that_a_route_names_is_in_the_document(client, document):
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', client.get("/openapi.json").text))
    assert named == set(document["components"]["schemas"])


def test_only_the_api_is_described_and_with_no_host_name(document):
    assert "servers" not in document
    others = [path for path in document["paths"] if not path.startswith("/v1/")]
    assert sorted(others) == ["/healthz", "/metrics", "/readyz"]
    assert [document["paths"][path]["get"]["security"] for path in others] == [[]] * 3


def test_a_studys_design_is_typed(visitor):
    schemas = visitor.client.get("/openapi.json").json["components"]["schemas"]
    for owner, model in (("Request", "DesignRequest"), ("Result", "DesignResult")):
        typed = schemas[owner]["properties"]["design"]["anyOf"][0]
        assert typed["allOf"] == [{"$ref": f"#/components/schemas/{model}"}]
        assert "grid" in schemas[model]["properties"]
