"""A module and a grid inverter, as far as sizing needs to know them."""

from dataclasses import dataclass

from energy.pv.module import NOCT


@dataclass(frozen=True)
class Panel:
    """A module at 1,000 W/m² and 25 °C, in watts, volts and amperes."""

    pmax: float
    voc: float
    isc: float
    vmp: float
    imp: float
    area_m2: float | None = None
    #: Per cent for each °C. The defaults are at the steep end of crystalline silicon's.
    voc_coefficient: float = -0.36
    power_coefficient: float = -0.45
    noct: float = NOCT
    #: Volts that its insulation is rated for.
    max_system_voltage: float = 1000.0
    #: The battery voltage that it is sold for.
    nominal_voltage: float | None = None
    name: str | None = None

    def voc_at(self, cell: float) -> float:
        """Open-circuit volts at a cell temperature in °C."""
        return self.voc * (1 + self.voc_coefficient / 100 * (cell - 25))

    def vmp_at(self, cell: float) -> float:
        """Volts at peak power. The current hardly changes, so they move as the power does."""
        steeper = min(self.power_coefficient, self.voc_coefficient)
        return self.vmp * (1 + steeper / 100 * (cell - 25))

    def cell_in_full_sun(self, air: float) -> float:
        """°C at 1,000 W/m²."""
        return air + (self.noct - 20) * 1000 / 800


@dataclass(frozen=True)
class GridInverter:
    """DC volts and amperes. Without `rated_kw`, it is sized to suit the array."""

    max_voltage: float
    mppt_min: float
    mppt_max: float
    rated_kw: float | None = None
    max_current: float | None = None
    name: str | None = None


TYPICAL_PANEL = Panel(400, 37.2, 13.7, 31.0, 12.9, 1.722 * 1.134, -0.28, -0.37)
TYPICAL_INVERTER = GridInverter(600, 120, 550)
