"""Where the energy goes, from light on the horizontal to the inverter's output."""

from dataclasses import dataclass

from energy.light.year import YearLight
from energy.pv.power import Power


@dataclass(frozen=True)
class LossStep:
    """`kwh` a year is left after this step: the step before's, times `factor`.

    Light counts at the modules' rated efficiency, so each kWh/m² is one kWh for each kWp.
    """

    name: str
    factor: float
    kwh: float


def loss_breakdown(
    light: YearLight, power: Power, *, kwp: float, poa_open: float
) -> list[LossStep]:
    """From `horizontal`, whose factor is 1, to `inverter`. `poa_open` is in kWh/m²."""
    left = {"horizontal": kwp * light.weather.ghi_kwh_m2, "orientation": kwp * poa_open}
    left |= {step: float(light.monthly(watts).sum()) for step, watts in power.after.items()}
    before = [left["horizontal"], *left.values()]
    return [
        LossStep(name, kwh / previous if previous else 1.0, kwh)
        for (name, kwh), previous in zip(left.items(), before, strict=False)
    ]
