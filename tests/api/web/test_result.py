"""The result page's steps, charts and site."""

import ast
import re
from io import BytesIO

import pytest
from PIL import Image

from api.web.steps import REMEDIES
from tests.api.service.harness import ROOT
from tests.worker.tasks.photos import MADRID, yard
from worker.caveats import NARROWED_BY


def codes_with_an_action():
    """Those of the notices that are made with a third argument."""
    for path in (
        path for name in ("horizon", "energy", "worker") for path in (ROOT / name).rglob("*.py")
    ):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("Notice", ".warn")):
                code, *others = call.args or [None]
                if others[1:] and isinstance(code, ast.Constant):
                    yield code.value


def test_every_action_leads_to_a_tool_or_a_control():
    remedied = {code for each in REMEDIES for code in each.codes.split()}
    assert remedied == {*codes_with_an_action(), *NARROWED_BY}


def test_a_step_leads_to_a_control_that_is_there(visitor):
    frame = yard("perspective", 400, 300, heading=180, hfov=60, pitch=45)
    camera = {"projection": "perspective", "hfov": "60", "heading": "180", "pitch": "45"}
    page = visitor.open("/").submit(MADRID | camera, photo=[("up.png", frame)]).go()
    assert "Add or replace photos" in page.text
    address = next(each["href"] for _, each in page.tags if each.get("href", "").endswith("#photo"))
    ids = {each.get("id") for _, each in visitor.open(address.removesuffix("#photo")).tags}
    assert {each.place for each in REMEDIES} - ids == {"north", "paint", "obstacles"}


def test_each_chart_has_its_figures_in_a_table(visitor):
    """The yard's southern wall is 45° high, so in Madrid it hides the noon sun of December."""
    page = visitor.start(heading="0", kwp="5").go()
    rows = re.findall(r'<th scope="row">([^<]*)</th>(.*?)</tr>', page.reply.text, re.DOTALL)
    cells = [(name.strip(), re.findall(r"<td[^>]*>([^<]*)", row)) for name, row in rows]
    named = dict(cells)
    assert float(named["180° S"][0].rstrip("°")) == pytest.approx(45, abs=1)
    assert (named["12"][5], named["12"][11]) == ("100", "0")
    assert len(set(named["0°"])) == 1  # A flat plane faces no way.
    total = sum(float(named[month][1].replace(",", "")) for month in list(named)[24:36])
    assert total == pytest.approx(
        float(re.search(r"Yearly yield ([\d,]+)", page.text)[1].replace(",", "")), abs=6
    )
    picture = next(each["href"] for tag, each in page.tags if tag == "image")
    assert Image.open(BytesIO(visitor.client.get(picture).data)).size == (1440, 360)


@pytest.mark.parametrize(
    ("lat", "lon", "said"),
    [
        ("48°51,4'N", "2,352", "France"),
        ("78.22 15.63", "", "Longyearbyen, Svalbard"),
        ("-16.8", "-179.99", "Fiji"),
        ("-40.45", "-3.55", "Check the signs"),
    ],
)
def test_the_nearest_town_shows_a_wrong_sign(visitor, lat, lon, said):
    found = visitor.client.get("/site", query_string={"lat": lat, "lon": lon}).json
    assert said in found["text"]
    assert found["map"].startswith("https://www.openstreetmap.org/?mlat=")
    assert visitor.client.get("/site?lat=48,1,1").json == {}


def test_the_app_can_be_installed_and_its_worker_needs_no_session(service, visitor):
    service.store.keys.create("surveyor")
    manifest = visitor.client.get("/static/app.webmanifest").get_json(force=True)
    for icon in manifest["icons"]:
        size = Image.open(BytesIO(visitor.client.get(f"/static/{icon['src']}").data)).size
        assert "{}x{}".format(*size) == icon["sizes"]
    assert '"/static/visit.js"' in visitor.client.get("/service-worker.js").text
