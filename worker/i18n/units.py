"""Metric units, and the US customary ones that stand in for them."""

from typing import Literal, NamedTuple

Units = Literal["metric", "us"]


class Conversion(NamedTuple):
    """A unit, whose figure is the metric one times `factor`, plus `offset`."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def from_metric(self, value: float) -> float:
        return value * self.factor + self.offset

    def to_metric(self, value: float) -> float:
        return (value - self.offset) / self.factor


_FOOT, _MILE, _POUND_FORCE = 0.3048, 1609.344, 4.4482216152605
#: Energy, power and light are left as they are, since the solar trade in the US uses them too.
_US = {
    "m": Conversion("ft", 1 / _FOOT),
    "m²": Conversion("ft²", 1 / _FOOT**2),
    "km": Conversion("mi", 1000 / _MILE),
    "m/s": Conversion("mph", 3600 / _MILE),
    "km/h": Conversion("mph", 1000 / _MILE),
    "°C": Conversion("°F", 1.8, 32),
    "Δ°C": Conversion("°F", 1.8),
    "N": Conversion("lbf", 1 / _POUND_FORCE),
    "Pa": Conversion("psf", _FOOT**2 / _POUND_FORCE),
}


def conversion(unit: str, units: Units) -> Conversion:
    """What a metric unit becomes. `Δ°C` is a difference of temperatures."""
    return (_US.get(unit) if units == "us" else None) or Conversion(unit.removeprefix("Δ"))
