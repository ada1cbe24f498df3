"""A design request: the light or a study, and a section for each thing to be sized."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from energy.equipment import INVERTER_RANGES, MODULE_RANGES
from energy.sizing.cables import Run
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.fields import AnyCase, Bearing, Label, Months, Number, Section, Whole, listed
from worker.schemas.parsing import parse_fields
from worker.schemas.request import Mount

SECTIONS = ("grid", "off_grid", "battery", "cables", "rows", "shadow", "wind", "limits")
MAX_LOADS, MAX_CSV_CHARACTERS, MAX_PROFILE_CHARACTERS = 200, 100_000, 5_000_000
Profile = Annotated[
    list[Annotated[Number, Field(ge=0, le=1e6)]],
    Field(min_length=1, max_length=8784),
    BeforeValidator(listed),
]
Metres = Annotated[Number, Field(ge=-1000, le=1000)]


def _in_range(name: str) -> Any:
    """An optional figure of a data sheet, with the range that studies apply too."""
    low, high, _ = (MODULE_RANGES | INVERTER_RANGES)[name]
    return Field(None, ge=low, le=high)


class DesignModule(Section):
    """A name from the CEC table, or a data sheet with at least pmax, voc, isc, vmp and imp.
    Figures given beside a name replace the table's."""

    name: Label | None = None
    """A name in the CEC table. Beside a whole data sheet, it is only a label."""
    pmax: Number | None = _in_range("pmax")
    """Peak watts at 1,000 W/m² and 25 °C."""
    voc: Number | None = _in_range("voc")
    """Open-circuit volts."""
    isc: Number | None = _in_range("isc")
    """Short-circuit amperes."""
    vmp: Number | None = _in_range("vmp")
    """Volts at peak power."""
    imp: Number | None = _in_range("imp")
    """Amperes at peak power."""
    length: Number | None = _in_range("length")
    """The long side, which is in metres in JSON."""
    width: Number | None = _in_range("width")
    """The short side, which is in metres in JSON."""
    voc_coefficient: Number | None = _in_range("voc_coefficient")
    """Per cent of voc for each °C, such as -0.28. Default: a cautious -0.36."""
    power_coefficient: Number | None = _in_range("power_coefficient")
    """Per cent of pmax for each °C. Default: a cautious -0.45."""
    noct: Number | None = _in_range("noct")
    """Nominal operating cell temperature in °C. Default: 45."""
    max_system_voltage: Number | None = _in_range("max_system_voltage")
    """The highest voltage that the module allows for a string. Default: 1,000."""
    nominal_voltage: Number | None = _in_range("nominal_voltage")
    """The battery volts that it is sold for. Default: three quarters of vmp."""
    cells_in_series: Whole | None = _in_range("cells_in_series")
    """Not needed for sizing. If given, it is checked against voc, as in a study."""
    ideality: Number | None = _in_range("ideality")
    """The diode's ideality factor. It is not needed for sizing."""


class DesignInverter(Section):
    """A name from the CEC table, or a data sheet with at least max_voltage and mppt_min.
    Figures given beside a name replace the table's."""

    name: Label | None = None
    """A name in the CEC table. Beside a whole data sheet, it is only a label."""
    rated_kw: Number | None = _in_range("rated_kw")
    """AC kilowatts of one inverter. Default: sized by `dc_ac_ratio`."""
    max_voltage: Number | None = _in_range("max_voltage")
    """The DC voltage that must never be exceeded."""
    mppt_min: Number | None = _in_range("mppt_min")
    """The lowest DC voltage at which it tracks peak power."""
    mppt_max: Number | None = _in_range("mppt_max")
    """The highest DC voltage at which it tracks peak power. Default: `max_voltage`."""
    max_current: Number | None = _in_range("max_current")
    """The most short-circuit DC amperes that it takes, on all inputs together."""


class BatteryUnit(Section):
    """One battery or cell of the bank."""

    voltage: Number = Field(default=12.0, ge=1, le=1000)
    """Nominal volts."""
    capacity_ah: Number = Field(default=200.0, ge=1, le=20_000)
    """Ampere-hours, at the 100-hour rate for lead-acid."""


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


AnyModule = Annotated[
    DesignModule, BeforeValidator(_named, json_schema_input_type=DesignModule | Label)
]
AnyInverter = Annotated[
    DesignInverter, BeforeValidator(_named, json_schema_input_type=DesignInverter | Label)
]


class BatteryRequest(Section):
    """The capacity that carries a demand through days without sun."""

    daily_wh: Number = Field(ge=0, le=1e9)
    """Watt-hours a day, with the controller's and the inverter's losses."""
    autonomy_days: Number = Field(4.0, gt=0, le=60)
    """Days that the battery must last without sun."""
    voltage: Number = Field(ge=1, le=1500)
    """Nominal volts."""
    depth_of_discharge: Number = Field(0.6, ge=0.05, le=1)
    """The share of the capacity that may be used, from 0 to 1."""


class CableRequest(Section):
    """A two-wire copper cable."""

    name: Label = ""
    """A label."""
    length_m: Number = Field(ge=0, le=100_000)
    """One way."""
    current_a: Number = Field(ge=0, le=100_000)
    """The most amperes that it carries."""
    voltage: Number = Field(ge=1, le=100_000)
    """Working volts."""
    run: Annotated[Run, AnyCase] = "array"
    """The kind of circuit, which sets the defaults for the drop and the section."""
    max_drop_percent: Number | None = Field(None, ge=0.01, le=50)
    """The largest drop allowed. Default: 1 for battery and inverter, 5 for loads, else 3."""
    min_section_mm2: Number | None = Field(None, ge=0, le=300)
    """The smallest allowed. Default: 2.5 for array, 4 for battery and inverter, else 1.5."""


class RowsRequest(Section):
    """Rows of modules, one behind another. The yearly figures need the site's light."""

    length_m: Number = Field(ge=0.05, le=100)
    """Measured up the modules' slope."""
    tilt: Number = Field(ge=0, le=90)
    """Degrees from the horizontal."""
    pitch_m: Number | None = Field(None, ge=0.05, le=1000)
    """The level distance from one row's foot to the next. Default: the least without shade."""
    sun_altitude: Number | None = Field(None, ge=0, le=90)
    """Degrees, with the sun straight ahead. Default: at noon on the site's shortest day."""
    row_width_m: Number | None = Field(None, ge=0.05, le=10_000)
    """From one end of a row to the other."""
    offset_m: Metres = 0.0
    """How far each row is shifted sideways from the one in front."""
    step_m: Metres = 0.0
    """How much higher each row stands than the one in front."""
    slope: Number = Field(0.0, ge=-60, le=60)
    """Degrees that the ground rises from front to back."""
    count: Whole | None = Field(None, ge=1, le=10_000)
    """The number of rows. Default: very many, so the unshaded front row is ignored."""
    azimuth: Bearing | None = None
    """Where the rows face, in degrees from true north. Default: towards the equator."""
    clearance_m: Number = Field(0.5, ge=0, le=20)
    """From the ground to the lower edge."""
    bifaciality: Number = Field(0.7, ge=0, le=1)
    """The back's efficiency over the front's, for the bifacial gain."""


class ShadowRequest(Section):
    """An upright object on level ground: a box, or any footprint. Needs the site."""

    height_m: Number = Field(ge=0.01, le=1000)
    """Above the level of the modules."""
    width_m: Number = Field(1.0, ge=0.01, le=1000)
    """The box's size from west to east."""
    depth_m: Number = Field(1.0, ge=0.01, le=1000)
    """The box's size from south to north."""
    rotation: Bearing = 0.0
    """Degrees that the box is turned clockwise."""
    footprint: list[tuple[Metres, Metres]] | None = Field(None, min_length=3, max_length=40)
    """Corners in order, as [east, north] in metres, in place of the box."""
    date: dt.date | None = None
    """From 1900 to 2100, like 2026-12-21. Default: the site's shortest day."""

    @field_validator("date", mode="before")
    @classmethod
    def _iso_8601(cls, value: Any) -> dt.date:
        with suppress(ValueError):
            day = dt.date.fromisoformat(str(value).strip())
            if 1900 <= day.year <= 2100:
                return day
        raise ValueError(Text("should be a date from 1900 to 2100, like 2026-12-21"))


class WindRequest(Section):
    """The wind's force on one module."""

    speed_kmh: Number = Field(150.0, ge=0, le=500)
    """The speed of the wind."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the design's, else 90, where the force is greatest."""
    area_m2: Number | None = Field(None, ge=0.001, le=10_000)
    """Default: length × width, else the area of the design's module, else 1.722 × 1.134 m."""
    length_m: Number | None = Field(None, ge=0.05, le=100)
    """The module's length. Give it with `width_m`, in place of the area."""
    width_m: Number | None = Field(None, ge=0.05, le=100)
    """The module's width. Give it with `length_m`."""


class LimitsRequest(Section):
    """The plane's losses of light, in per cent, against limits. Needs the site's light."""

    orientation_percent: Number | None = Field(None, ge=0, le=100)
    """The largest loss to tilt and azimuth, against the best open plane. Default: no limit."""
    shading_percent: Number = Field(10.0, ge=0, le=100)
    """The largest loss to shade."""
    total_percent: Number | None = Field(None, ge=0, le=100)
    """The largest loss to orientation and shade together. Default: no limit."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the design's, else the study's."""
    azimuth: Bearing | None = None
    """Degrees from true north. Default: the design's, else the study's."""


class Prices(Section):
    """In any one currency. The costs are added up."""

    currency: str = Field("", max_length=12)
    """A label, such as EUR."""
    per_module: Number = Field(0.0, ge=0, le=1e12)
    """Cost of each module."""
    per_kwp: Number = Field(0.0, ge=0, le=1e12)
    """Cost for each kW of peak power."""
    per_inverter_kw: Number = Field(0.0, ge=0, le=1e12)
    """Cost for each AC kW of inverter."""
    per_battery_kwh: Number = Field(0.0, ge=0, le=1e12)
    """Cost for each kWh of battery."""
    fixed: Number = Field(0.0, ge=0, le=1e15)
    """The cost that does not depend on the size."""
    upkeep_per_year: Number = Field(0.0, ge=0, le=1e15)
    """Yearly cost of maintenance, insurance and spare parts."""
    electricity_per_kwh: Number | None = Field(None, ge=0, le=1e9)
    """What a kWh from the grid costs. Needed for the payback."""
    export_per_kwh: Number = Field(0.0, ge=0, le=1e9)
    """What a kWh sent to the grid earns."""
    self_use: Number | None = Field(None, ge=0, le=1)
    """The share of the energy that replaces bought energy: 1 with net metering. Default: found hour
    by hour."""
    lifetime_years: Whole = Field(25, ge=1, le=60)
    """The years over which the LCOE is worked out."""
    discount_percent: Number = Field(4.0, ge=0, le=50)
    """The yearly discount rate after inflation, for the LCOE."""
    degradation_percent: Number = Field(0.5, ge=0, le=10)
    """Yield lost each year, for the LCOE."""


class LoadRequest(Section):
    """An appliance, or several alike."""

    name: Label = ""
    """A label."""
    power_w: Number = Field(ge=0, le=1e6)
    """Watts that each takes while it runs."""
    hours_per_day: Number = Field(ge=0, le=24)
    """Hours a day that it runs. For a fridge, count only its compressor's hours."""
    type: Annotated[Literal["ac", "dc"], AnyCase] = "ac"
    """Whether it runs through the inverter, or straight from the battery."""
    count: Whole = Field(1, ge=0, le=10_000)
    """How many there are."""
    surge: Number = Field(1.0, ge=1, le=20)
    """Its starting power as a multiple of `power_w`, which is about 4 for a motor."""
    start_hour: Number | None = Field(None, ge=0, le=24)
    """When it comes on, in local standard time. Default: its hours are centred on 20:00."""
    months: Months | None = None
    """The months that it is used in, numbered from 1. Default: the system's."""


class Consumption(Section):
    """What the site uses, for its self-use. A profile and loads are added together."""

    annual_kwh: Number | None = Field(None, ge=0.001, le=1e9)
    """It scales a profile or the loads. Alone, it is spread over a typical home's day."""
    profile: Profile | None = None
    """The kWh of each hour from midnight, in standard time: 24 values for a day, 288 for a day of
    each month, or 8,760 for a year."""
    profile_csv: str | None = Field(None, max_length=MAX_PROFILE_CHARACTERS)
    """A meter's table of times and use for a year. On the command line, also a file's path."""
    loads: list[LoadRequest] = Field([], max_length=MAX_LOADS)
    """The appliances."""
    loads_csv: str | None = Field(None, max_length=MAX_CSV_CHARACTERS)
    """A CSV's text, with a load's fields as headings. On the command line, also a file's path."""


class HomeBattery(Section):
    """A battery that stores spare energy for the site's own use."""

    capacity_kwh: Number = Field(ge=0, le=1e6)
    """The energy that it can give when full."""
    power_kw: Number | None = Field(None, gt=0, le=1e6)
    """The most power that it takes or gives. Default: no limit."""
    efficiency: Number = Field(0.9, ge=0.3, le=1)
    """Energy out over energy in."""


class GridRequest(Section):
    """A grid-connected system. Give a roof area, a target power or a yearly use. A roof area
    given with either of the others limits the size. With none, it has the study's size."""

    roof_area_m2: Number | None = Field(None, ge=0, le=1e6)
    """The area that modules can cover, along the roof's slope."""
    target_kwp: Number | None = Field(None, gt=0, le=1e5)
    """The peak DC power to reach, in kW."""
    annual_use_kwh: Number | None = Field(None, gt=0, le=1e9)
    """The yearly energy that the system should produce."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the study's, else the best."""
    azimuth: Bearing | None = None
    """Degrees clockwise from true north. Default: the study's, else the best."""
    module: AnyModule | None = None
    """Default: the study's, else a typical one of 400 W."""
    inverter: AnyInverter | None = None
    """Default: the study's, else one of the array's size that tracks 120 to 550 V."""
    dc_ac_ratio: Number | None = Field(None, ge=0.2, le=5)
    """Peak DC power over AC power, for an inverter with no rating. Default: the study's, or 1.2."""
    max_dc_ac_ratio: Number = Field(1.35, ge=0.5, le=3)
    """The highest DC/AC ratio of an inverter with a rating. Beyond it, another is added."""
    consumption: Consumption | None = None
    battery: HomeBattery | None = None
    prices: Prices | None = None
    """For the cost, the payback and the LCOE."""


class OffGridRequest(Section):
    """A stand-alone system. Give `loads`, `loads_csv` or both."""

    loads: list[LoadRequest] = Field([], max_length=MAX_LOADS)
    """The appliances."""
    loads_csv: str | None = Field(None, max_length=MAX_CSV_CHARACTERS)
    """A CSV's text, with a load's fields as headings. On the command line, also a file's path."""
    months: Months | None = None
    """The months that the system is used in, numbered from 1. Default: all."""
    voltage: Number | None = Field(None, ge=6, le=1000)
    """The bank's nominal volts. Default: 12, 24 or 48, by the demand."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: that of the study's roof, else the best for the worst month."""
    azimuth: Bearing | None = None
    """Degrees from true north. Default: the study's if it was given one, else the best."""
    module: AnyModule | None = None
    """Default: the study's, else a typical one of 400 W."""
    performance_ratio: Number = Field(0.75, ge=0.1, le=1)
    """The share of the modules' rating left after heat, dirt, wiring and battery losses."""
    autonomy_days: Number = Field(4.0, ge=0.1, le=60)
    """Days that the bank must last without sun."""
    depth_of_discharge: Number = Field(0.6, ge=0.05, le=1)
    """The share of the bank that may be used, from 0 to 1."""
    battery: BatteryUnit = BatteryUnit()
    """The battery that the bank is built from."""
    battery_efficiency: Number = Field(0.85, ge=0.3, le=1)
    """Energy out over energy in, for the hour-by-hour simulation."""
    controller: Annotated[Literal["mppt", "pwm"], AnyCase] = "mppt"
    """The kind of charge controller."""
    controller_max_voltage: Number | None = Field(None, ge=6, le=2000)
    """The controller's highest input voltage. If given, the strings are checked against it."""
    controller_efficiency: Number = Field(0.95, ge=0.3, le=1)
    """The charge controller's efficiency, from 0 to 1."""
    inverter_efficiency: Number = Field(0.9, ge=0.3, le=1)
    """The inverter's efficiency, from 0 to 1."""
    simultaneity: Number = Field(0.75, ge=0.1, le=1)
    """The share of the AC loads' power that runs at once: usually 0.5 to 0.75."""


_TWELVE = Field(min_length=12, max_length=12)
Sums = Annotated[list[Annotated[Number, Field(ge=0, le=1e6)]], _TWELVE, BeforeValidator(listed)]
Shares = Annotated[list[Annotated[Number, Field(ge=0, le=1)]], _TWELVE, BeforeValidator(listed)]


class DesignRequest(Section):
    """Each section is optional, and is answered under the same name."""

    study: str | dict[str, Any] | None = None
    """The study that gives the site and its light: its id, or its result.json as an object. On the
    command line, give the path of a result.json in place of the id."""
    monthly_ghi: Sums | None = None
    """In place of a study: twelve monthly means of GHI, January first, with `lat` and `lon`."""
    monthly_unit: str | None = Field(None, max_length=40)
    """kWh, Wh or MJ, then /m2/day or /m2/month. Default: the only one that is plausible."""
    monthly_solar_access: Shares | None = None
    """With `monthly_ghi`: the share of each month's light that shade leaves, from 0 to 1."""
    lat: Number | None = Field(None, ge=-90, le=90)
    """Degrees north, where there is no study."""
    lon: Number | None = Field(None, ge=-180, le=180)
    """Degrees east."""
    elevation: Number | None = Field(None, ge=-500, le=9000)
    """Metres above sea level. Default: from a map."""
    albedo: Number | None = Field(None, ge=0, le=1)
    """The share of light that the ground reflects. Default: the study's, else 0.2."""
    losses: Number | None = Field(None, ge=0, le=90)
    """System losses in per cent, not counting the inverter. Default: the study's, else 11.42."""
    mount: Mount | None = None
    """Modules close to a roof run hotter. Default: the study's, else open_rack."""
    coldest_c: Number | None = Field(None, ge=-90, le=40)
    """The coldest air that the site ever has. Default: its climate's, with a margin."""
    hottest_c: Number | None = Field(None, ge=-20, le=60)
    """The hottest air that the site ever has. Default: its climate's, with a margin."""
    grid: GridRequest | None = None
    off_grid: OffGridRequest | None = None
    battery: BatteryRequest | None = None
    cables: list[CableRequest] | None = Field(None, max_length=200)
    """The cables to size. The answers come in the same order."""
    rows: RowsRequest | None = None
    shadow: ShadowRequest | None = None
    wind: WindRequest | None = None
    limits: LimitsRequest | None = None

    @field_validator("study", mode="before")
    @classmethod
    def _id_or_result(cls, value: Any) -> Any:
        if isinstance(value, dict) or (isinstance(value, str) and 0 < len(value) <= 4096):
            return value
        raise ValueError(Text("should be a study's id, or its result.json as an object"))

    @field_validator("cables", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value


def parse_design(fields: Mapping[str, Any]) -> DesignRequest:
    """Check plain data, where null stands for a field's default. Raises `ShadelineError`."""
    request = parse_fields(DesignRequest, fields)
    if all(getattr(request, name) is None for name in SECTIONS):
        message = Text(
            "The design asks for nothing. Give one or more of {names}.", names=", ".join(SECTIONS)
        )
        raise ShadelineError("design_empty", message, "request")
    return request
