import numpy as np
import pytest

from energy.sizing.rows import Row, RowLayout, shaded_fraction


def test_least_pitch_on_a_step_and_on_slopes():
    row = Row(2, 40)
    # The ray from the top edge, at (1.532, 1.286), falls 0.4663 m a metre.
    assert row.least_pitch(25, step=0.601) == pytest.approx(3.0, abs=0.002)
    # Ground at 10° climbs 0.1763 m a metre, and meets it at 2.000 / (0.4663 + 0.1763).
    assert row.least_pitch(25, slope=10) == pytest.approx(3.112, abs=0.001)
    assert row.least_pitch(25, slope=-10) == pytest.approx(2.000 / (0.4663 - 0.1763), abs=0.002)
    assert row.least_pitch(25, slope=-25) is None
    assert row.least_pitch(25, step=5) == pytest.approx(1.532, abs=0.001)


@pytest.mark.parametrize("rise", [-0.4, 0, 0.3])
@pytest.mark.parametrize("facing", [0, 180, 250])
def test_shaded_length_agrees_with_pvlib(rise, facing):
    row = Row(2, 40)
    share = shaded_fraction(RowLayout(row, facing, 3, rise), np.array([65.0]), np.array([facing]))
    assert row.shaded_length(25, pitch=3, rise=rise) == pytest.approx(2 * share[0])
