import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from energy.errors import EnergyError
from energy.layout import Roof, place_modules


def rectangle(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def test_an_exact_fit_is_filled_and_rises_with_the_slope():
    # At 60°, 4 m on the map is 8 m of slope: four rows of ten.
    roof = Roof(rectangle(0, 0, 10, 4), tilt=60, azimuth=180, up=3)
    layout = place_modules(roof, width=1, length=2, mounting="portrait")
    assert len(layout.centres) == 40
    assert layout.centres[0] == pytest.approx([0.5, 0.5, 3 + np.sin(np.radians(60))], abs=1e-4)
    assert layout.corners[..., 2].max() == pytest.approx(3 + 4 * np.sqrt(3), abs=1e-4)


def test_setbacks_keep_outs_and_the_better_mounting():
    roof = Roof(
        rectangle(0, 0, 11, 4), 0, 180, 0, setback=0.5, keep_outs=[rectangle(4.5, 0, 6.5, 1.5)]
    )
    layout = place_modules(roof, width=1, length=2)
    assert (layout.mounting, len(layout.centres)) == ("landscape", 14)


@given(st.floats(0, 70), st.floats(0, 360), st.floats(0, 1), st.floats(0, 0.3))
def test_modules_lie_in_the_plane_inside_the_outline_and_apart(tilt, azimuth, setback, gap):
    outline = [(0, 0), (12, 1), (11, 9), (6, 6), (-1, 8)]
    chimney = rectangle(4, 2, 5, 3)
    roof = Roof(outline, tilt, azimuth, 2, setback, [chimney])
    corners = place_modules(roof, width=1.1, length=1.7, gap=gap).corners
    sides = np.linalg.norm(corners[:, [1, 3]] - corners[:, :1], axis=-1)
    assert np.sort(sides) == pytest.approx(np.tile([1.1, 1.7], (len(sides), 1)))
    facing = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    downhill = (np.array(outline) @ facing).max() - corners[..., :2] @ facing
    assert corners[..., 2] == pytest.approx(2 + downhill * np.tan(np.radians(tilt)))
    modules = shapely.polygons(corners[..., :2])
    allowed = shapely.Polygon(outline, [chimney]).buffer(1e-3)
    assert shapely.contains(allowed, modules).all()
    assert shapely.union_all(modules).area == pytest.approx(shapely.area(modules).sum())


@pytest.mark.parametrize(
    ("outline", "code"),
    [
        (rectangle(0, 0, 1, 1), "no_module_fits"),
        (rectangle(0, 0, 34, 34), "too_many_modules"),
        (rectangle(0, 0, 900, 900), "too_many_modules"),
        ([(0, 0), (5, 5), (5, 0), (0, 5)], "invalid_field"),
    ],
)
def test_roofs_that_cannot_be_laid_out_are_refused(outline, code):
    with pytest.raises(EnergyError) as refusal:
        place_modules(Roof(outline, 0, 180, 0), width=1, length=2)
    assert refusal.value.code == code
