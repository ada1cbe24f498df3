"""The appliances of a stand-alone system, and the energy and power that they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from energy.arrays import Floats

Supply = Literal["ac", "dc"]
#: A load with no start is centred on this hour, when the battery must supply it.
EVENING = 20


@dataclass(frozen=True)
class Load:
    """`count` appliances of `power_w` each. Each draws `surge` times that as it starts."""

    power_w: float
    hours_per_day: float
    type: Supply = "ac"
    count: int = 1
    surge: float = 1.0
    #: On the local standard clock.
    start_hour: float | None = None
    #: Numbered from 1. `None` means all year.
    months: Sequence[int] | None = None


def demand(loads: Sequence[Load], supply: Supply) -> Floats:
    """The Wh that the AC or the DC loads take, as 12 months × 24 hours of a day."""
    table = np.zeros((12, 24))
    for load in loads:
        if load.type == supply:
            in_use = np.isin(np.arange(1, 13), load.months or range(1, 13))
            table += np.outer(in_use, load.count * load.power_w * _running(load))
    return table


def inverter_power(loads: Sequence[Load], simultaneity: float) -> tuple[float, float]:
    """The continuous and the surge power in W that the inverter must give.

    `simultaneity` is the share of the AC loads' power that runs at once. The surge adds the
    hardest single start to that.
    """
    ac = [load for load in loads if load.type == "ac" and load.count and load.hours_per_day]
    if not ac:
        return 0.0, 0.0
    together = simultaneity * sum(load.count * load.power_w for load in ac)
    steady = max(together, *(load.power_w for load in ac))
    return steady, steady + max(load.power_w * (load.surge - 1) for load in ac)


def _running(load: Load) -> Floats:
    """The share of each hour for which the load is on."""
    start = EVENING - load.hours_per_day / 2 if load.start_hour is None else load.start_hour
    edges = np.clip(np.arange(49), start % 24, start % 24 + load.hours_per_day)
    return np.diff(edges).reshape(2, 24).sum(axis=0)
