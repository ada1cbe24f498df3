import pytest

from energy.sizing.grid import lcoe


def test_lcoe_by_the_annuity_formula():
    annuity = (1 - 1.05**-20) / 0.05
    terms = {"upkeep": 50, "years": 20, "discount_percent": 5, "degradation_percent": 0}
    assert lcoe(6000, 4000, **terms) == pytest.approx((6000 / annuity + 50) / 4000)
    ageing = {"upkeep": 0, "years": 2, "discount_percent": 0, "degradation_percent": 10}
    assert lcoe(190, 100, **ageing) == pytest.approx(1)
