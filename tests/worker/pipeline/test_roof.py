"""Roofs on a site with no photo, so that all their shade is known."""

import json
from pathlib import Path

import numpy as np
import pytest

import shadeline
from bench import roof_accuracy
from shadeline import ShadelineError
from worker.pipeline.inputs import check_study
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Uploads

SAMPLE = json.loads((Path(__file__).parents[3] / "samples" / "chimney.request.json").read_text())
SITE = {"lat": 47.98, "lon": 7.8}
#: Two rows of six.
ROOF = {"outline": [[0, 0], [7.5, 0], [7.5, 3.6], [0, 3.6]], "tilt": 30, "azimuth": 180, "up": 0}
ROOF |= {"mounting": "portrait"}
FLAT = ROOF | {"tilt": 0, "outline": [[0, 0], [8.5, 0], [8.5, 6], [0, 6]], "mounting": None}
MAST = {"outline": [[-0.5, -1], [0.3, -1], [0.3, 0], [-0.5, 0]], "height_m": 4}
#: It takes 7 to 9 of the default modules in series.
NARROW = {"max_voltage": 400, "mppt_min": 160}
pytestmark = pytest.mark.xdist_group("roof")


def study(roof=ROOF, inverter=None, **changes):
    return shadeline.analyze(**SITE, roof=roof | changes, inverter=inverter)


@pytest.fixture(scope="module")
def chimney():
    return shadeline.analyze(**SAMPLE)


def test_a_distant_horizon_shades_all_alike_so_the_roof_is_its_one_point():
    hills = b"azimuth,altitude\n0,5\n120,25\n200,12\n300,30\n"
    roofed = shadeline.analyze(**SITE, horizon=hills, roof=ROOF).result
    point = shadeline.analyze(**SITE, horizon=hills, tilt=30, azimuth=180, kwp=5.16).result
    assert roofed.energy.monthly_kwh == pytest.approx(point.energy.monthly_kwh, rel=1e-5)
    assert roofed.shading.monthly_tsrf == pytest.approx(point.shading.monthly_tsrf, rel=1e-5)
    assert (roofed.roof.mismatch_loss, roofed.roof.worst_module) == (0, None)
    for each in roofed.roof.by_electronics.values():
        assert each.annual_kwh == pytest.approx(point.energy.annual_kwh, rel=1e-5)


def test_the_years_mismatch_is_that_of_pvmismatch():
    found = roof_accuracy.study_of("chimney")
    kinds = found.result.roof.by_electronics
    theirs = roof_accuracy.reference_loss(found, roof_accuracy.CASES["chimney"][1], 30, -25)
    ours = [kinds[kind].mismatch_loss for kind in ("string", "optimizers")]
    assert ours == pytest.approx(theirs, abs=0.015)
    assert ours[0] > ours[1] + 0.02


def test_racks_lose_the_light_that_sam_finds():
    found = roof_accuracy.racks_of(30, 0.5, rows=4, in_row=10)
    loss = found.result.roof.racks.row_loss
    assert loss == pytest.approx(roof_accuracy.sam_row_loss(found, 4, 10, 2), abs=0.01)
    assert loss == pytest.approx(1 - found.result.shading.solar_access, abs=1e-6)
    assert loss > 0.015


def test_racks_in_pairs_have_the_mean_light_of_both_planes_and_strings_of_one():
    result = study(FLAT, racks={"tilt": 12, "facing": "east_west"}).result
    planes = [shadeline.analyze(**SITE, tilt=12, azimuth=each).result for each in (90, 270)]
    mean = np.mean([each.irradiation.poa_kwh_m2 for each in planes])
    assert result.irradiation.poa_open_kwh_m2 == pytest.approx(mean)
    assert 0 < result.roof.racks.row_loss < 0.015
    facing = [{result.roof.modules[n - 1].azimuth for n in s.modules} for s in result.roof.strings]
    assert facing == [{90}, {270}]


def test_every_figure_of_the_study_is_the_roofs(chimney):
    result, roof, hours = chimney.result, chimney.result.roof, chimney.hourly
    sums = [
        result.energy.annual_kwh,
        result.loss_breakdown[-1].kwh,
        hours["p_ac"].sum() / 1000,
        sum(each.annual_kwh for each in roof.modules),
        sum(each.annual_kwh for each in roof.strings),
        result.design["grid"]["annual_kwh"],
    ]
    assert sums == pytest.approx([roof.annual_kwh] * 6)
    steps = {step.name: step.factor for step in result.loss_breakdown}
    assert [steps["shade"], result.shading.solar_access] == pytest.approx([roof.solar_access] * 2)
    assert steps["shade_mismatch"] == pytest.approx(1 - roof.mismatch_loss, abs=0.002)
    assert hours["poa_global"].sum() / 1000 == pytest.approx(result.irradiation.poa_kwh_m2)
    # The chimney is all the shade that there is.
    lost = result.energy.annual_open_kwh - result.energy.annual_kwh
    assert roof.obstructions[0].loss_kwh == pytest.approx(lost, rel=0.05)
    assert [each.voc_cold_v for each in roof.strings] == pytest.approx([11 * 37 * 1.126] * 2, 0.01)


def test_the_manuals_example_has_the_samples_figures(chimney):
    page = (Path(__file__).parents[3] / "docs" / "roof-layout.md").read_text()
    roof, grid = chimney.result.roof, chimney.result.design["grid"]
    for each in roof.by_electronics.values():
        assert f"| {100 * each.mismatch_loss:.1f} % | {round(each.annual_kwh, -1):,.0f} |" in page
    assert f"{100 * grid['self_use']:.0f} %" in page
    assert f"{grid['payback_years']:.1f} years" in page


def test_formed_strings_keep_shaded_modules_together_and_beat_a_mixed_wiring():
    inverter = {"max_voltage": 300, "mppt_min": 130}
    wall = {"outline": [[-0.6, 0], [-0.2, 0], [-0.2, 3.6], [-0.6, 3.6]], "height_m": 5}
    formed = study(inverter=inverter, obstructions=[wall]).result.roof
    assert {frozenset(each.modules) for each in formed.strings} == {
        frozenset([1, 2, 3, 7, 8, 9]),
        frozenset([4, 5, 6, 10, 11, 12]),
    }
    rows = [[1, 2, 3, 4, 5, 6], [12, 11, 10, 9, 8, 7]]
    given = study(inverter=inverter, obstructions=[wall], strings=rows).result.roof
    assert [each.modules for each in given.strings] == rows
    assert given.annual_kwh < 0.995 * formed.annual_kwh
    assert given.by_electronics["optimizers"] == formed.by_electronics["optimizers"]


def test_modules_are_kept_where_the_shade_is_least():
    every = study(obstructions=[MAST], electronics="microinverters").result.roof
    least = sorted(each.tsrf for each in every.modules)[3]
    passing = study(obstructions=[MAST], inverter={"rated_kw": 3}, min_tsrf=least - 1e-9).result
    assert (every.strings, passing.roof.places, passing.roof.module_count) == ([], 12, 9)
    assert passing.roof.worst_tsrf == pytest.approx(least)
    assert passing.inputs["kwp"].value == passing.array.kwp == pytest.approx(9 * 0.43)
    assert passing.inputs["dc_ac_ratio"].value == pytest.approx(9 * 0.43 / 3)
    small = study(obstructions=[MAST], kwp=1.5).result.roof
    assert [each.east > 4.5 for each in small.modules] == [True] * 4


def test_other_electronics_need_no_string_to_fit():
    result = study(inverter=NARROW, electronics="microinverters").result
    assert list(result.roof.by_electronics) == ["optimizers", "microinverters"]
    assert "no_string_fits" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("changes", "code", "field", "cause"),
    [
        ({"inverter": NARROW}, "no_string_fits", "inverter", "Use 9 or 14 modules"),
        (
            {"inverter": NARROW, "strings": [[*range(1, 13)]]},
            "no_string_fits",
            "roof.strings",
            "7 to 9",
        ),
        ({"min_tsrf": 0.9, "azimuth": 0}, "roof_too_shaded", "roof.min_tsrf", "lower .* to 0.[56]"),
        ({"coldest_c": 30, "hottest_c": 20}, "invalid_field", "roof.coldest_c", "above"),
    ],
)
def test_what_cannot_be_met_says_why(changes, code, field, cause):
    with pytest.raises(ShadelineError, match=cause) as refusal:
        study(**changes)
    assert (refusal.value.code, refusal.value.field) == (code, field)


CROSSED = {"outline": [[0, 0], [1, 1], [1, 0], [0, 1]], "height_m": 1}
PAIRS = FLAT | {"racks": {"tilt": 10, "facing": "east_west"}}


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"strings": [[1, 2], [3, 13]]}, "roof.strings.1", "module 13, but"),
        ({"strings": [[1, 2], [0]]}, "roof.strings.1", "module 0, but"),
        ({"strings": [[1, 2], [2, 3]]}, "roof.strings.0", "more than once"),
        ({"strings": [[*range(1, 12)]]}, "roof.strings", "1 of the 12 modules: 12"),
        (PAIRS | {"strings": [[1, 2, 3, 4]]}, "roof.strings.0", "opposite ways"),
        ({"module_count": 13}, "roof.module_count", "holds 12"),
        ({"kwp": 5.2}, "roof.kwp", "5.16 kWp"),
        ({"kwp": 2, "module_count": 4}, "roof", "one of them"),
        ({"min_tsrf": 75}, "roof.min_tsrf", "at most 1"),
        ({"obstructions": [CROSSED]}, "roof.obstructions.0.outline", "crosses itself"),
        ({"racks": {"tilt": 10, "pitch_m": 2, "azimuth": 180}}, "roof.racks", "flat roof"),
        (
            FLAT | {"racks": {"tilt": 10, "pitch_m": 1, "azimuth": 9}},
            "roof.racks.pitch_m",
            "overlap",
        ),
    ],
)
def test_a_bad_roof_is_refused_before_it_is_queued(changes, field, cause):
    with pytest.raises(ShadelineError, match=cause) as refusal:
        check_study(parse_request(SITE | {"roof": ROOF | changes}), Uploads())
    assert refusal.value.field == field
