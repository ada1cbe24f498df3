"""How sure a yearly figure is, and its P90: the value that nine years in ten exceed."""

from dataclasses import dataclass
from math import hypot, sqrt

from energy.weather.series import INTERANNUAL, Weather

#: Thevenard and Pelland (2011) give 3 % for the light on the plane, 3 % for the modules' rating,
#: and 2 % for dirt.
MODEL = hypot(0.03, 0.03, 0.02)
#: Nine tenths of a normal distribution lie above its mean less this many standard deviations.
_DEVIATIONS = 1.2816


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations, as shares of the yearly yield. They are taken to be independent."""

    weather: float
    interannual: float
    model: float
    shading: float

    @property
    def total(self) -> float:
        """The root of the sum of their squares."""
        return hypot(self.weather, self.interannual, self.model, self.shading)


def yield_uncertainty(weather: Weather, solar_access: float, least_access: float) -> Uncertainty:
    """The uncertainty of one year's yield.

    Parameters
    ----------
    weather
        The year that the yield was worked out with.
    solar_access, least_access
        The solar access, and the low end of its range. Only that end bears on a P90. It is taken
        as the limit of an even distribution, whose standard deviation is the limit over √3.
    """
    shortfall = 1 - least_access / solar_access if solar_access else 0.0
    return Uncertainty(weather.uncertainty, INTERANNUAL, MODEL, shortfall / sqrt(3))


def p90(mean: float, deviation: float) -> float:
    """The P90 of a normal distribution, whose standard deviation is a share of its mean."""
    return mean * max(1 - _DEVIATIONS * deviation, 0)


def p90_ghi(weather: Weather) -> float:
    """The GHI in kWh/m² that nine years in ten exceed, with the error of its source counted."""
    return p90(weather.ghi_kwh_m2, hypot(weather.uncertainty, INTERANNUAL))
