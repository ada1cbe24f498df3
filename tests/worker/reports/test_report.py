from io import BytesIO

import pytest
from pypdf import PdfReader

from worker.pipeline.run import run_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads

HILL = "".join(f"{azimuth},{30 if 150 <= azimuth <= 200 else 0}\n" for azimuth in range(0, 360, 5))


def report(file_name="hill.csv", **fields):
    line = Upload(file_name, f"azimuth,altitude\n{HILL}".encode())
    study = run_study(parse_request({"lat": 40.45, "lon": -3.55} | fields), Uploads(horizon=line))
    return study.result, study.files()["report.pdf"]()


def words(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def plain():
    return report(kwp=5)


def test_it_holds_the_figures_their_sources_and_every_warning(plain):
    result, pdf = plain
    assert 2 <= len(PdfReader(BytesIO(pdf)).pages) <= 4
    expected = [
        f"{result.energy.annual_kwh:,.0f} kWh",
        f"{result.shading.solar_access:.1%}",
        "40.45000° N, 3.55000° W",
        "TOF",
        "Module temperature",
        result.obstacles[0].name,
        result.weather.source,
        "no programme's or authority's approval",
        *(warning.message.replace("`", "") for warning in result.warnings),
    ]
    assert [each for each in expected if each not in words(pdf)] == []


def test_the_same_study_gives_the_same_bytes(plain):
    assert report(kwp=5)[1] == plain[1]


def test_names_stay_text_and_what_cannot_be_printed_is_marked():
    name = '<script>x</script> =1+1 &amp; <img src="a"/> Peña Łódź Дом 屋根 בית'
    text = words(report("<b>hill.csv", name=name)[1])
    assert name.removesuffix("屋根 בית") + "\ufffd\ufffd \ufffd\ufffd\ufffd" in text
    assert "<b>hill.csv" in text
    assert "cannot print" in text


def test_a_design_is_answered_in_the_result_and_printed():
    battery = {"daily_wh": 1200, "autonomy_days": 3, "voltage": 24, "depth_of_discharge": 0.5}
    cables = [{"name": "<i>Roof", "length_m": 10, "current_a": 20, "voltage": 24}] * 30
    result, pdf = report(design={"battery": battery, "cables": cables})
    # 1.1 × 1,200 Wh × 3 ÷ (24 V × 0.5)
    assert result.design["battery"]["capacity_ah"] == pytest.approx(330)
    assert len(PdfReader(BytesIO(pdf)).pages) == 4
    assert [
        each for each in ("330 Ah", "<i>Roof", "22 more cables") if each not in words(pdf)
    ] == []
