"""The two whole systems: on the grid, and off it."""

from typing import Annotated, Literal

from pydantic import Field

from worker.design.request.base import Months, Name, Section, Whole
from worker.design.request.equipment import AnyInverter, AnyModule, BatteryUnit
from worker.request.base import AnyCase, Bearing, Number

MAX_LOADS, MAX_CSV_CHARACTERS = 200, 100_000


class Prices(Section):
    """In any one currency. The four costs are added up."""

    currency: str = Field("", max_length=12)
    """A label, such as EUR."""
    per_module: Number = Field(0.0, ge=0, le=1e12)
    """Cost of each module."""
    per_kwp: Number = Field(0.0, ge=0, le=1e12)
    """Cost for each kW of peak power."""
    per_inverter_kw: Number = Field(0.0, ge=0, le=1e12)
    """Cost for each AC kW of inverter."""
    fixed: Number = Field(0.0, ge=0, le=1e15)
    """Cost whatever the size."""
    upkeep_per_year: Number = Field(0.0, ge=0, le=1e15)
    """Yearly cost of maintenance, insurance and spare parts."""
    electricity_per_kwh: Number | None = Field(None, ge=0, le=1e9)
    """What a kWh from the grid costs. Needed for the payback."""
    export_per_kwh: Number = Field(0.0, ge=0, le=1e9)
    """What a kWh sent to the grid earns."""
    self_use: Number = Field(1.0, ge=0, le=1)
    """The share of the energy that replaces bought energy: 1 with net metering."""
    lifetime_years: Whole = Field(25, ge=1, le=60)
    """For the LCOE."""
    discount_percent: Number = Field(4.0, ge=0, le=50)
    """A year, after inflation, for the LCOE."""
    degradation_percent: Number = Field(0.5, ge=0, le=10)
    """Yield lost each year, for the LCOE."""


class GridRequest(Section):
    """A grid-connected system. Give a roof area, a target power or a yearly use. A roof area
    beside either of the others is a limit."""

    roof_area_m2: Number | None = Field(None, ge=0, le=1e6)
    """Square metres that modules can cover, along the roof's slope."""
    target_kwp: Number | None = Field(None, gt=0, le=1e5)
    """The peak DC power to reach, in kW."""
    annual_use_kwh: Number | None = Field(None, gt=0, le=1e9)
    """The yearly energy to match."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the study's, else the best."""
    azimuth: Bearing | None = None
    """Degrees clockwise from true north. Default: the study's, else the best."""
    module: AnyModule | None = None
    """Default: the study's, else a typical one of 400 W."""
    inverter: AnyInverter | None = None
    """Default: one that tracks from 120 to 550 V and stands 600 V, sized to the array."""
    dc_ac_ratio: Number | None = Field(None, ge=0.2, le=5)
    """Peak DC power over AC power, for an inverter with no rating. Default: the study's, or 1.2."""
    max_dc_ac_ratio: Number = Field(1.35, ge=0.5, le=3)
    """The most that a rated inverter is loaded, before another is added."""
    prices: Prices | None = None
    """For the cost, the payback and the LCOE."""


class LoadRequest(Section):
    """An appliance, or several alike."""

    name: Name = ""
    """A label."""
    power_w: Number = Field(ge=0, le=1e6)
    """Watts that each takes while it runs."""
    hours_per_day: Number = Field(ge=0, le=24)
    """Hours that it runs. For a fridge, those of its compressor."""
    type: Annotated[Literal["ac", "dc"], AnyCase] = "ac"
    """Whether it runs through the inverter, or straight from the battery."""
    count: Whole = Field(1, ge=0, le=10_000)
    """How many there are."""
    surge: Number = Field(1.0, ge=1, le=20)
    """Its power as it starts, over `power_w`: about 4 for a motor."""
    start_hour: Number | None = Field(None, ge=0, le=24)
    """When it comes on, in local standard time. Default: its hours are centred on 20:00."""
    months: Months | None = None
    """The months that it is used in, from 1. Default: the system's."""


class OffGridRequest(Section):
    """A stand-alone system. Give `loads`, `loads_csv` or both."""

    loads: list[LoadRequest] = Field([], max_length=MAX_LOADS)
    """The appliances."""
    loads_csv: str | None = Field(None, max_length=MAX_CSV_CHARACTERS)
    """A CSV's text, with a load's fields as headings. On the command line, also a file's path."""
    months: Months | None = None
    """The months that the system is used in, from 1. Default: all."""
    voltage: Number | None = Field(None, ge=6, le=1000)
    """The bank's nominal volts. Default: 12, 24 or 48, by the demand."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the best for the worst month."""
    azimuth: Bearing | None = None
    """Degrees from true north. Default: one that the study was given, else the best."""
    module: AnyModule | None = None
    """Default: the study's, else a typical one of 400 W."""
    performance_ratio: Number = Field(0.75, ge=0.1, le=1)
    """What heat, dirt, wiring and the battery leave of the modules' rating, for sizing."""
    autonomy_days: Number = Field(4.0, ge=0.1, le=60)
    """Days that the bank must last without sun."""
    depth_of_discharge: Number = Field(0.6, ge=0.05, le=1)
    """The share of the bank that may be used, from 0 to 1."""
    battery: BatteryUnit = BatteryUnit()
    """What the bank is built from."""
    battery_efficiency: Number = Field(0.85, ge=0.3, le=1)
    """Energy out over energy in, for the run through the year."""
    controller: Annotated[Literal["mppt", "pwm"], AnyCase] = "mppt"
    """The kind of charge controller."""
    controller_max_voltage: Number | None = Field(None, ge=6, le=2000)
    """The array volts that the controller stands, to be checked."""
    controller_efficiency: Number = Field(0.95, ge=0.3, le=1)
    """From 0 to 1."""
    inverter_efficiency: Number = Field(0.9, ge=0.3, le=1)
    """From 0 to 1."""
    simultaneity: Number = Field(0.75, ge=0.1, le=1)
    """The share of the AC loads' power that runs at once: usually 0.5 to 0.75."""
