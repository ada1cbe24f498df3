"""docs/python.md, run as it is written."""

import json
import re
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import energy
import horizon
import shadeline
from tests.worker.reports.reading import JARGON, pages

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "python.md").read_text()
pytestmark = pytest.mark.xdist_group("manual")


@pytest.fixture(scope="module")
def made():
    """The variables that the examples leave."""
    variables = {}
    with chdir(ROOT):
        for example in re.findall(r"```python\n(.+?)```", PAGE, re.DOTALL):
            exec(example, variables)
    return variables


def test_the_study_and_the_library_find_the_gardens_true_skyline(made):
    truth = json.loads((ROOT / "samples" / "garden.truth.json").read_text())["profile"]
    for sky in (made["study"].sky, made["sky"]):
        assert np.median(np.abs(sky.profile().altitude - truth["altitude"])) < 0.3


def test_pvlibs_model_chain_gives_much_the_same_yield_from_the_shaded_hours(made):
    kwh, ours = made["chain"].results.ac.sum() / 1000, made["result"].energy
    # pvlib's example has no reflection of diffuse light, and another model of temperature.
    assert kwh == pytest.approx(ours.annual_kwh, rel=0.03)
    assert kwh < 0.9 * ours.annual_open_kwh


def test_the_hours_stamps_put_pvlibs_sun_where_ours_is(made):
    hourly, sun = made["study"].hourly, made["sun"]
    up = sun["apparent_elevation"] > 5
    assert (hourly["solar_azimuth"] - sun["azimuth"])[up].abs().max() < 0.05
    assert made["in_view"].index.equals(hourly.index)
    for share in (0, 1):
        assert made["in_view"][up & (hourly["sunlit"] == share)].mean() == pytest.approx(
            share, abs=0.005
        )


def test_the_design_has_the_studys_yield_for_each_kwp(made):
    grid = made["answer"].grid
    assert grid.specific_yield_kwh_kwp == pytest.approx(made["result"].energy.annual_kwh / 5)
    assert "hours_rebuilt" not in [warning.code for warning in made["answer"].warnings]


def test_the_sample_surveys_report_shows_every_reading(made, tmp_path):
    survey = made["survey"]
    survey.save(tmp_path)
    read = pages((tmp_path / "report.pdf").read_bytes())
    assert "May 17, 2025" in read[0]
    for array in survey.arrays:
        page = next(each for each in read if each.startswith(array.name))
        for each in array.readings:
            assert f"{each.name} {each.solar_access:.1%} {each.tof:.1%} {each.tsrf:.1%}" in page
            assert f"{each.name}: solar access {each.solar_access:.1%}" in page
    assert " ".join(read).count("The plan, from") == 2
    assert JARGON.findall(" ".join(read)) == []


def test_the_documented_columns_are_the_tables(made):
    rows = re.findall(r"(?m)^\| (`.+?) \|", PAGE.partition("| Columns")[2].partition("\n\n")[0])
    assert set(re.findall(r"\w+", " ".join(rows))) == set(made["study"].hourly.columns)


def test_the_public_names_are_the_documented_ones():
    packages = shadeline, horizon, energy
    public = {f"{each.__name__}.{name}" for each in packages for name in each.__all__}
    assert public == set(re.findall(r"`((?:shadeline|horizon|energy)\.\w+)", PAGE))
