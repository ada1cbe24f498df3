import pytest

from tests.worker.sizing.examples import ROWS


def test_the_published_row_example(design):
    rows = design(rows=ROWS | {"row_width_m": 10, "offset_m": 2, "count": 4}).rows
    assert (rows.shadow_m, rows.shaded_length_m) == pytest.approx((4.289, 0.601), abs=5e-4)
    assert (rows.clearing_step_m, rows.least_pitch_m) == pytest.approx((0.601, 4.289), abs=5e-4)
    assert rows.shade_factor == pytest.approx(0.24, abs=1e-3)
    assert rows.ground_area_m2 == 4 * 3 * 10
    assert design(rows=ROWS | {"step_m": 0.602}).rows.shaded_length_m == 0


def test_rows_over_a_year(design, granada):
    tight, wide, flat, uphill, pair = (
        design(**granada, rows=ROWS | change).rows
        for change in ({}, {"pitch_m": 500}, {"tilt": 0}, {"slope": 15}, {"count": 2})
    )
    assert (wide.yearly_row_loss, flat.yearly_row_loss) == pytest.approx((0, 0), abs=0.003)
    assert 0 < uphill.yearly_row_loss < tight.yearly_row_loss < 0.15
    assert pair.yearly_row_loss == pytest.approx(tight.yearly_row_loss / 2)
    # A lone row's back sees 88 % ground at albedo 0.2 and 12 % sky: about a fifth of the front's
    # light, at 70 % of its efficiency.
    assert wide.bifacial_gain == pytest.approx(0.13, abs=0.025)
    assert 0 < tight.bifacial_gain < wide.bifacial_gain


def test_unknown_shade_passes_no_limit(design, granada):
    result = design(**granada, limits={})
    assert (result.limits.shading_loss_percent, result.limits.ok) == (None, None)
    assert "shade_unknown" in {warning.code for warning in result.warnings}
    assert design(**granada, monthly_solar_access=[0.9] * 12, limits={}).limits.ok
    assert design(**granada, monthly_solar_access=[0.89] * 12, limits={}).limits.ok is False
