import re

from tests.api.http.test_surveys import FILES, create
from tests.worker.reports.reading import ENGLISH, FORMULA, MARKUP

FELLED = [{"name": "<i>Loma", "azimuth": 180, "remove": True}]


def test_a_survey_has_a_page_where_names_stay_text(visitor, service):
    readings = [
        {"name": MARKUP, "horizon": "a"},
        {"name": FORMULA, "horizon": "b", "obstacles": FELLED},
    ]
    service.worker.is_paused = True
    address = create(visitor.client, readings, FILES, name="<b>Finca", language="es").location
    path = address.removeprefix("/v1")
    assert "Se están calculando 2 mediciones" in visitor.open(path).text
    service.worker.is_paused = False
    service.worker.wake()

    page, listed = visitor.open(path), visitor.open("/studies")
    said = (
        "<b>Finca",
        MARKUP,
        FORMULA,
        "El emplazamiento, hoy",
        "El emplazamiento, con los cambios",
        "<i>Loma (se elimina)",
    )
    assert ([each for each in said if each not in page.text], ENGLISH.findall(page.text)) == (
        [],
        [],
    )
    assert not re.search("<b>Finca|<i>|<Sol>", page.reply.text + listed.reply.text)
    assert ("<b>Finca" in listed.text, MARKUP in listed.text) == (True, False)
    links = [each["href"] for tag, each in page.tags if tag == "a"]
    assert visitor.client.get(f"{path}/files/report.pdf").data.startswith(b"%PDF")
    reading = visitor.open(next(link for link in links if link.startswith("/studies/")))
    assert (MARKUP in reading.text, path in reading.reply.text) == (True, True)

    visitor.open(f"{path}/delete").submit()
    assert (visitor.client.get(address).status_code, service.stored_files()) == (404, [])
