"""What a system costs, and what its energy is worth. Money is in the user's own currency."""

import numpy as np


def yearly_saving(
    annual_kwh: float, *, used_kwh: float, buy_price: float, export_price: float, upkeep: float
) -> float:
    """The bill that is avoided and the surplus that is sold, less upkeep."""
    return used_kwh * buy_price + (annual_kwh - used_kwh) * export_price - upkeep


def payback_years(cost: float, saving: float) -> float | None:
    """Simple payback, at the first year's saving. `None` where nothing is saved."""
    return cost / saving if saving > 1e-9 else None


def lcoe(
    cost: float,
    annual_kwh: float,
    *,
    upkeep: float,
    years: int,
    discount_percent: float,
    degradation_percent: float,
) -> float:
    """Discounted cost over discounted energy. Each year counts at its end; the first is as new."""
    year = np.arange(1, years + 1)
    worth = (1 + discount_percent / 100) ** -year.astype(float)
    kwh = annual_kwh * (1 - degradation_percent / 100) ** (year - 1)
    return float((cost + upkeep * worth.sum()) / (kwh @ worth))
