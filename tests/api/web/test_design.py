import io
import json
import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from api.web.forms.design import fill_design_form, read_design_form
from tests.worker.tasks.photos import MADRID
from worker.schemas.design_request import parse_design

SAMPLES = Path(__file__).parents[3] / "samples"
BATTERY = {"daily_wh": 1200, "autonomy_days": 3, "voltage": 24, "depth_of_discharge": 0.5}


@pytest.mark.parametrize("name", ["grid", "off-grid"])
def test_the_form_carries_the_samples_whole(name):
    sample = json.loads((SAMPLES / f"{name}.design.json").read_text())
    asked = {k: v for k, v in sample.items() if not k.startswith(("monthly_", "lat", "lon"))}
    stored = parse_design(asked).model_dump(mode="json", exclude_unset=True)
    assert parse_design(read_design_form(fill_design_form(stored))) == parse_design(asked)


def test_the_page_keeps_typing_and_a_csv_and_puts_the_design_in_the_report(visitor):
    page = visitor.open("/").submit(MADRID | {"open_site": "on"}).go("design")
    assert "at least one part" in page.submit().text
    cable = {"length_m": "10", "current_a": "20", "voltage": "24"}
    page = page.submit(
        {f"cables.0.{key}": value for key, value in cable.items()} | {"add": "cables"}
    )
    typed = {f"battery.{key}": str(value) for key, value in BATTERY.items()} | {
        "cables.1.length_m": "x"
    }
    loads = "name;power_w;hours_per_day\nKühlschrank;90;7,5\n".encode("cp1252")
    page = page.submit(typed | {"shadow.height_m": "2"}, loads_file=[("loads.csv", loads)])
    assert page.errors == {"cables.1.length_m": "Length should be a number."}
    assert "Kühlschrank" in page.fields["off_grid.loads_csv"]

    page = page.submit({"cables.1.length_m": ""})
    assert "330 Ah" in page.text
    assert "675 Wh" in page.text
    assert sum(each.get("class") == "cast" for _, each in page.tags) == 7  # From 9 to 15.
    report = visitor.client.get(next(each["href"] for _, each in page.tags if "download" in each))
    assert "330 Ah" in "".join(
        each.extract_text() for each in PdfReader(io.BytesIO(report.data)).pages
    )
    assert "330 Ah" not in page.submit({"drop_battery": "on"}).text


def test_a_meters_file_gives_the_self_use_of_a_roof_whose_page_compares_electronics(visitor):
    roof = json.loads((SAMPLES / "chimney.request.json").read_text())["roof"]
    roof["obstructions"][0]["name"] = "<b>Flue</b>"
    more = json.dumps({"roof": roof | {"module_count": 6}})
    page = visitor.open("/").submit(MADRID | {"open_site": "on", "more": more}).go("plan")
    assert "String inverter (this study)" in page.text
    assert "&lt;b&gt;Flue" in page.reply.text
    night = "hora;consumo (Wh)\n" + "".join(f"{h}:00;{500 * (h < 3)}\n" for h in range(24))
    page = page.go("design").submit(profile_file=[("meter.csv", night.encode("utf-16"))])
    assert re.search(r"Self-use0 %.+Yearly use548 kWh", page.text, re.DOTALL)
