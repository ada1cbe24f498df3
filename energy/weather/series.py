"""The one form that all weather takes, whatever its source."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats, Times
from energy.problems import Notice
from energy.site import Site


@dataclass(frozen=True, eq=False)
class Weather:
    """Whole years with no gaps. The months of a typical year keep their own years.

    Several years lie end to end, so that each keeps its clear and dull days. A sum over the rows
    times `kwh_per_watt` is then the mean year's.
    """

    source: str
    site: Site
    #: The UTC instant at the middle of the time that each row stands for.
    times: Times
    step_minutes: float
    #: Global horizontal, direct normal and diffuse horizontal irradiance, in W/m².
    ghi: Floats
    dni: Floats
    dhi: Floats
    #: °C.
    temp_air: Floats
    #: m/s, 10 m above the ground.
    wind_speed: Floats
    #: Whether the source has already taken away the beam that hills hide.
    includes_horizon: bool = False
    notices: tuple[Notice, ...] = ()
    years: int = 1

    @property
    def kwh_per_watt(self) -> float:
        """What one watt over one row adds to the mean year."""
        return self.step_minutes / 60_000 / self.years

    @property
    def ghi_kwh_m2(self) -> float:
        """The year's light on the horizontal."""
        return float(self.monthly_ghi_kwh_m2.sum())

    @property
    def monthly_ghi_kwh_m2(self) -> Floats:
        """Each month's light on the horizontal."""
        month, _ = self.site.month_and_hour(self.times)
        return np.bincount(month, self.ghi, 12) * self.kwh_per_watt
