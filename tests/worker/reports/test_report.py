import re
from io import BytesIO

import pytest
from pypdf import PdfReader

import shadeline
from tests.worker.reports.reading import ENGLISH, FORMULA, JARGON, MARKUP, logo, pages, words
from tests.worker.tasks.photos import MADRID, horizon_csv, yard
from worker.reports.pdf import write_report

HILL = "".join(f"{azimuth},{30 if 150 <= azimuth <= 200 else 0}\n" for azimuth in range(0, 360, 5))
DETAILS = {"company": "Example Solar", "surveyor": FORMULA, "customer": MARKUP, "address": "Plot 7"}


def report(*photos, **fields):
    given = {} if photos else {"horizon": f"azimuth,altitude\n{HILL}".encode()}
    study = shadeline.analyze(*photos, **{"lat": 40.45, "lon": -3.55} | given | fields)
    return study.result, study.files()["report.pdf"]()


def survey_report(**fields):
    survey = shadeline.survey(MADRID | {"tilt": 30, "azimuth": 180} | fields)
    return survey.result, write_report(survey.result, survey.readings, survey.logo)


def lacking(text, *expected):
    return [each for each in expected if each not in text]


def test_page_one_is_for_the_customer_and_the_last_is_for_signing():
    fields = {"kwp": 5, "report": DETAILS, "logo": logo(), "criteria": {"min_tsrf": 0.75}}
    result, pdf = report(**fields)
    first, array, *_, last = pages(pdf)
    figures = f"{result.energy.annual_kwh:,.0f} kWh", f"{result.energy.p90_kwh:,.0f} kWh"
    verdict = "The site meets the criteria", "TSRF of at least 75%"
    cost = f"{result.obstacles[0].name} {result.obstacles[0].loss_kwh:,.0f} kWh"
    assert (
        lacking(first, *DETAILS.values(), "40.45000° N, 3.55000° W", *figures, *verdict, cost) == []
    )
    assert len(PdfReader(BytesIO(pdf)).pages[0].images) == 1
    months = " ".join(f"{100 * each:.0f}" for each in result.shading.monthly_solar_access)
    assert lacking(array, f"{result.shading.tsrf:.1%}", months, "TOF (%)", "The sun's paths") == []
    assert lacking(last, "Method and assumptions", "authority's approval", "Signature, =1+1") == []
    assert report(**fields)[1] == pdf


def test_a_doubt_is_told_on_page_one_in_a_customers_words():
    frame = yard("perspective", 400, 300, heading=180, hfov=60, pitch=45)
    camera = {"projection": "perspective", "hfov": 60, "heading": 180, "pitch": 45}
    result, pdf = report(frame, **camera, criteria={"min_tsrf": 0.01})
    assert result.warnings[0].severity == "action"
    said = "seems to meet the criteria", "Do not rely on these figures", "outside the photo"
    assert lacking(pages(pdf)[0], *said) == []
    assert JARGON.findall(words(pdf)) == []


@pytest.mark.parametrize("mode", ["apply", "compare"])
def test_the_verdict_and_the_first_figures_are_those_of_the_site_as_it_stands(mode):
    hill = {"name": "Slag heap", "azimuth": 175, "remove": True}
    today, _ = report()
    limit = {"min_solar_access": (1 + today.shading.solar_access) / 2}
    result, pdf = report(obstacles=[hill], what_if=mode, criteria=limit, **dict(today.array))
    first = pages(pdf)[0]
    now, later = (
        f"{kwh:,.0f} kWh" for kwh in (today.energy.annual_kwh, result.energy.annual_open_kwh)
    )
    assert (
        first.index(now) < first.index("With the changes: Slag heap, removed") < first.index(later)
    )
    assert lacking(first, "does not meet the criteria", "the criteria would be met") == []
    assert f"Slag heap {today.obstacles[0].loss_kwh:,.0f} kWh" in first


def test_a_name_in_any_script_is_printed_and_is_never_markup():
    names = ['<img src="a"/> &amp; #panic() $x$ *a*', "Łódź Дом Σπίτι", "屋根 지붕", "छत", "โรงงาน"]
    readings = [{"name": name} for name in (*names, "בית", "بيت")]
    _, pdf = survey_report(arrays=[{"readings": readings}])
    assert lacking(words(pdf), *names) == []
    # A reader may give a line that runs right to left in either order.
    assert all(name in words(pdf) or name[::-1] in words(pdf) for name in ("בית", "بيت"))


def test_the_longest_names_stay_on_their_pages():
    details = dict.fromkeys(DETAILS, "W" * 200)
    arrays = [{"name": "M" * 80, "readings": [{"name": "W" * 80, "horizon": b"junk"}, {}]}] * 6
    _, pdf = survey_report(name="W" * 80, report=details, arrays=arrays, criteria={"min_tof": 0.5})
    read = pages(pdf)
    assert lacking(read[0], "cannot be judged yet", "could not be used", "Yield by month") == []
    assert lacking(read[-1], "Method and assumptions", "Signature") == []
    assert read[0].count("W") > 4 * 200


@pytest.mark.parametrize("units", ["metric", "us"])
def test_a_spanish_report_has_no_english_and_its_own_numbers_dates_and_units(units):
    battery = {"daily_wh": 1200, "autonomy_days": 3, "voltage": 24, "depth_of_discharge": 0.5}
    design = {"battery": battery, "wind": {"speed_kmh": 160.9344}, "grid": {"target_kwp": 4}}
    trim = [{"azimuth": 180, "distance_m": 10, "trim_to_m": 6}]
    fields = {"heading": 0, "taken_at": "2026-06-21T14:30", "camera_height": 1.5, "kwp": 20}
    result, pdf = report(
        yard(), language="es", units=units, obstacles=trim, design=design, **fields
    )
    text = words(pdf)
    assert ENGLISH.findall(text) == JARGON.findall(text) == []
    kwh = f"{result.energy.annual_kwh:,.0f} kWh".replace(",", ".")
    access = f"{100 * result.shading.solar_access:.1f} %".replace(".", ",")
    assert (
        lacking(text, kwh, access, "21 de junio de 2026", "40,45000° N; 3,55000° O", "330 Ah") == []
    )
    lengths = ("32,8 ft", "100 mph") if units == "us" else ("10,0 m", "161 km/h")
    assert lacking(text, *lengths) == []
    assert bool(re.search(r"\d m\b", text)) == (units == "metric")
    assert round(PdfReader(BytesIO(pdf)).pages[0].mediabox.width) == (612 if units == "us" else 595)


def test_a_site_with_no_photo_or_skyline_is_not_said_to_pass_or_to_have_been_read():
    _, pdf = report(horizon=None, criteria={"min_tsrf": 0.75})
    said = "seems to meet the criteria", "Nothing around the site was recorded"
    assert lacking(pages(pdf)[0], *said) == []
    assert "readings were taken" not in words(pdf)


def test_an_array_with_no_reading_is_said_to_be_left_out():
    arrays = [{"readings": [{"horizon": horizon_csv(5)}]}, {"name": "Garage"}]
    _, pdf = survey_report(arrays=arrays)
    assert "An array has no readings" in pages(pdf)[0]
    assert "Garage This array has no reading" in words(pdf)
