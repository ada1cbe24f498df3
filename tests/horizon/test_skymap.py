import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from horizon.errors import HorizonError
from horizon.skymap import SHAPE, SkyMap, cell_of


@given(st.floats(0, 90))
def test_a_level_line_comes_back_as_its_profile(altitude):
    profile = SkyMap.from_profile([0, 180], [altitude, altitude]).profile()
    assert profile.altitude == pytest.approx(altitude, abs=1e-4)
    assert profile.observed.all()


def test_a_line_runs_straight_across_north():
    altitude = SkyMap.from_profile([10, 350], [30, 10]).profile().altitude
    assert altitude[[355, 0, 5]] == pytest.approx([15, 20, 25], abs=1e-4)


def test_the_profile_is_the_top_of_an_overhang():
    openness = np.ones(SHAPE)
    openness[160:200, 360] = 0
    altitude = SkyMap.certain(openness).profile().altitude
    assert altitude[90] == 50
    assert np.count_nonzero(altitude) == 1


def test_cells_are_centred_on_azimuths_and_rest_on_the_horizontal():
    rows, columns = cell_of([0.1, 359.9, 90, -90], [0.1, 90, 45.1, -3])
    assert rows.tolist() == [0, 359, 180, 0]
    assert columns.tolist() == [0, 0, 360, 1080]


def test_a_grid_of_another_shape_is_refused():
    with pytest.raises(ValueError, match="shape"):
        SkyMap.certain(np.ones((90, 360)))


@pytest.mark.parametrize(
    ("azimuth", "altitude", "field"),
    [
        ([0, 180], [5, np.nan], "altitude"),
        ([0, np.nan], [5, 5], "azimuth"),
        ([0, np.inf], [5, 5], "azimuth"),
        ([0, 180], [5, 90.1], "altitude"),
        ([0, 180], [5, -91], "altitude"),
        ([0, 180], [5, None], "altitude"),
        ([0, 180], [5, "high"], "altitude"),
        ([0, 180], [5], "altitude"),
        ([], [], "altitude"),
    ],
)
def test_a_profile_is_refused_unless_each_point_is_a_direction(azimuth, altitude, field):
    with pytest.raises(HorizonError) as refusal:
        SkyMap.from_profile(azimuth, altitude)
    assert refusal.value.field == field


def test_openness_is_looked_up_for_numbers_arrays_and_series():
    sky = SkyMap.from_profile([0, 90, 180, 270], [10, 30, 10, 0])
    assert (sky.openness_at(90, 29), sky.openness_at(-270, 31)) == (0, 1)
    assert sky.openness_at(np.array([[90], [270]]), [20, 40]).tolist() == [[0, 1], [1, 1]]
    azimuth = pd.Series([270, 270, np.nan, 270, 0], list("abcde"))
    found = sky.openness_at(azimuth, pd.Series([5, -5, 5, np.nan, 90], list("abcde")))
    assert found.equals(pd.Series([1, 0, np.nan, np.nan, 1], list("abcde")))
    with pytest.raises(HorizonError, match="zenith"):
        sky.openness_at([0, 90], [45, 120])
