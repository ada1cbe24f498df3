import pytest

from tests.api.service.harness import refusal

pytestmark = pytest.mark.xdist_group("http")


def test_every_error_has_the_one_shape(client):
    assert refusal(client.get("/v2"))[:2] == (404, "not_found")
    assert refusal(client.put("/v1/studies"))[:2] == (405, "method_not_allowed")
    assert refusal(client.get("/v1/studies/%00"))[:2] == (404, "study_not_found")
    assert refusal(client.get("/v1/studies?cursor=x"))[2] == "cursor"
    assert refusal(client.get("/v1/studies?" + "x" * 9000))[1] == "invalid_http"
