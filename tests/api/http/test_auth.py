import pytest

from tests.api.service.harness import refusal
from tests.worker.tasks.photos import MADRID

pytestmark = pytest.mark.xdist_group("http")


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "example.com"}, "host_not_allowed"),
        ({"Host": "localhost.example.com"}, "host_not_allowed"),
        ({"X-Forwarded-For": "192.0.2.1"}, "host_not_allowed"),
        ({"Origin": "https://example.com"}, "origin_not_allowed"),
        ({"Origin": "http://127.0.0.1:1"}, "origin_not_allowed"),
        ({"Origin": "null"}, "origin_not_allowed"),
    ],
)
def test_with_no_keys_other_sites_are_kept_out(client, headers, code):
    for reply in (client.get("/v1/studies", headers=headers), client.send_study(MADRID, headers)):
        assert refusal(reply)[:2] == (403, code)
        assert "Access-Control-Allow-Origin" not in reply.headers
    assert client.get("/v1/studies", headers={"Origin": client.url}).status_code == 200
