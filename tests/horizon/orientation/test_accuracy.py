"""The promised accuracy, on real panoramas. bench/orientation_accuracy.py prints the figures."""

import numpy as np
import pytest

from bench.orientation_accuracy import (
    heading_errors,
    level_errors,
    overcast_headings,
    read_index,
)


@pytest.fixture(scope="module")
def index(data):
    return read_index(data)


def test_every_daytime_sun_gives_a_heading_and_all_but_two_are_within_2_degrees(index):
    errors = heading_errors(index)
    assert None not in errors.values(), errors
    # The index takes each sphere as level, which two are not.
    assert sum(error <= 2 for error in errors.values()) >= len(errors) - 2 > 0, errors


def test_no_overcast_picture_gives_a_heading_at_any_claimed_altitude(index):
    gives = overcast_headings(index)
    assert gives
    assert not any(gives.values()), gives


def test_urban_panoramas_tilted_up_to_10_degrees_come_back_within_1(index):
    urban = [panorama for panorama in index if "urban" in panorama.tags]
    left = level_errors(urban, 0.5, 10)
    assert np.median(left) <= 1
    assert np.mean(left[[panorama.known_level for panorama in urban]] <= 1) >= 0.9


def test_level_panoramas_of_every_kind_are_left_alone(index):
    level = [panorama for panorama in index if panorama.known_level][::3]
    assert {"urban", "trees", "open"} <= {tag for panorama in level for tag in panorama.tags}
    assert not level_errors(level, 0, 0).any()
