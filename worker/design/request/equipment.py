"""Modules, inverters and batteries, by data sheet or by name."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from worker.design.request.base import Name, Section, Whole
from worker.request.base import Number


class DesignModule(Section):
    """A name from the CEC table, or a data sheet with at least pmax, voc, isc, vmp and imp.
    Figures given beside a name replace the table's."""

    name: Name | None = None
    """In the CEC table; or just a label, beside a whole data sheet."""
    pmax: Number | None = Field(None, ge=1, le=2000)
    """Peak watts at 1,000 W/m² and 25 °C."""
    voc: Number | None = Field(None, ge=3, le=400)
    """Open-circuit volts."""
    isc: Number | None = Field(None, ge=0.05, le=40)
    """Short-circuit amperes."""
    vmp: Number | None = Field(None, ge=2, le=400)
    """Volts at peak power."""
    imp: Number | None = Field(None, ge=0.05, le=40)
    """Amperes at peak power."""
    length: Number | None = Field(None, ge=0.05, le=4)
    """Metres."""
    width: Number | None = Field(None, ge=0.05, le=4)
    """Metres."""
    voc_coefficient: Number | None = Field(None, ge=-0.8, le=-0.15)
    """Per cent of voc for each °C, such as -0.28. Default: a cautious -0.36."""
    power_coefficient: Number | None = Field(None, ge=-0.8, le=-0.05)
    """Per cent of pmax for each °C. Default: a cautious -0.45."""
    noct: Number | None = Field(None, ge=30, le=70)
    """Nominal operating cell temperature in °C. Default: 45."""
    max_system_voltage: Number | None = Field(None, ge=12, le=2000)
    """The volts that a string may reach. Default: 1,000."""
    nominal_voltage: Number | None = Field(None, ge=2, le=96)
    """The battery volts that it is sold for. Default: three quarters of vmp."""
    cells_in_series: Whole | None = Field(None, ge=1, le=500)
    """Not needed. Accepted so that a study's data sheet can be given as it is."""
    ideality: Number | None = Field(None, ge=0.5, le=3)
    """As `cells_in_series`."""


class DesignInverter(Section):
    """A name from the CEC table, or a data sheet with at least max_voltage and mppt_min.
    Figures given beside a name replace the table's."""

    name: Name | None = None
    """In the CEC table; or just a label, beside a whole data sheet."""
    rated_kw: Number | None = Field(None, ge=0.05, le=10_000)
    """AC kilowatts of one inverter. Default: sized by `dc_ac_ratio`."""
    max_voltage: Number | None = Field(None, ge=10, le=2000)
    """The DC volts that must never be passed."""
    mppt_min: Number | None = Field(None, ge=1, le=2000)
    """The lowest DC volts at which it tracks peak power."""
    mppt_max: Number | None = Field(None, ge=10, le=2000)
    """The highest. Default: `max_voltage`."""
    max_current: Number | None = Field(None, ge=0.1, le=20_000)
    """The short-circuit DC amperes that it takes, on all inputs together."""


class BatteryUnit(Section):
    """One battery or cell of the bank."""

    voltage: Number = Field(default=12.0, ge=1, le=1000)
    """Nominal volts."""
    capacity_ah: Number = Field(default=200.0, ge=1, le=20_000)
    """Ampere-hours, at the 100-hour rate for lead-acid."""


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


AnyModule = Annotated[
    DesignModule, BeforeValidator(_named, json_schema_input_type=DesignModule | Name)
]
AnyInverter = Annotated[
    DesignInverter, BeforeValidator(_named, json_schema_input_type=DesignInverter | Name)
]
