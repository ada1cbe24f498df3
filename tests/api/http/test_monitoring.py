import re

import pytest

from tests.worker.tasks.photos import MADRID

pytestmark = pytest.mark.xdist_group("http")


def test_logs_are_json_with_the_study_and_without_the_site(client, server):
    study = client.finished(client.create(MADRID))
    client.get("/40.4537?lat=40.4537", headers={"Authorization": "Bearer shl_secret"})
    client.get("/?lat=40.4537&" + "x" * 9000)
    client.send_study({"lat": "40.4537N"})
    for event in ("request", "job_started"):
        assert study["id"] in [line.get("study") for line in server.events(event)]
    assert not re.search(r"40\.4537|3\.5591|shl_secret", server.log())
    metrics = client.get("/metrics").text
    assert re.search(r'^shadeline_studies{status="done"} [1-9]', metrics, re.MULTILINE)
    assert study["id"] not in metrics
