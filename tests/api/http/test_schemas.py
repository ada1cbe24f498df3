import pytest

from tests.api.service.harness import refusal
from tests.worker.tasks.photos import MADRID

pytestmark = pytest.mark.xdist_group("http")


@pytest.mark.parametrize(
    "query", ["limit=0", "limit=201", "limit=", "limit=1.0", "limit=1_0", "cursor=", "cursor=1.0-a"]
)
def test_a_bad_page_is_refused_by_the_name_of_its_parameter(client, query):
    name = query.partition("=")[0]
    reply = client.get(f"/v1/studies?{query}")
    assert refusal(reply) == (422, "invalid_field", name)
    assert reply.json()["detail"].startswith(f"`{name}` should ")


@pytest.mark.parametrize("file", ["", "/files/profile.csv"])
def test_a_bad_wait_is_refused_but_a_missing_study_comes_first(client, file):
    address = client.create(MADRID) + file
    for wait in ("-1", "inf", "nan", "soon", ""):
        assert refusal(client.get(f"{address}?wait={wait}")) == (422, "invalid_field", "wait")
    missing = client.get(f"/v1/studies/{'0' * 32}{file}?wait=-1")
    assert refusal(missing)[:2] == (404, "study_not_found")
    assert client.get(f"{address}?wait=1e9").status_code == 200


def test_an_idempotency_key_may_be_blank_but_not_too_long(client):
    def send(key):
        return client.send_study(MADRID, {"idempotency-key": key})

    assert send("").json()["id"] != send("").json()["id"]
    assert send("k" * 255).json()["id"] == send("k" * 255).json()["id"]
    assert refusal(send("k" * 256)) == (422, "invalid_field", "Idempotency-Key")
