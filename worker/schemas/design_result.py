"""A design's result: an answer for each section, whose figures carry their labels and units."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import BaseModel, Field

from horizon.text import Text
from worker.schemas.result import Caveat, Input, ResultModel, Site
from worker.schemas.roof_request import Electronics

#: The units of a share from 0 to 1, and of an amount in the user's currency.
RATIO, MONEY = "ratio", "currency"


def figure(label: str, unit: str = "", about: str = "") -> Any:
    """A field with a label and a unit, which is null if it could not be found."""
    description = (f"{label} ({unit}). {about}" if unit else f"{label}. {about}").strip()
    return Field(None, title=label, description=description, json_schema_extra={"unit": unit})


def unit_of(model: type[BaseModel], name: str) -> str:
    """The unit that `figure` gave to a field, or an empty string."""
    extra = model.model_fields[name].json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


class Answer(ResultModel):
    """A section that is not feasible still has the figures that could be found."""

    feasible: bool = True
    reason: str | None = None
    """Why it is not feasible, and what to change."""
    notes: list[str] = Field(default_factory=list)
    """What was assumed, and what to check."""


Outline = list[tuple[float, float]]


class BatteryDesign(Answer):
    capacity_ah: float | None = figure("Capacity", "Ah", "Nominal, with the margin of 1.1.")
    usable_ah: float | None = figure("Usable capacity", "Ah")
    capacity_kwh: float | None = figure("Stored energy", "kWh")


class CableDesign(Answer):
    name: str = ""
    section_mm2: float | None = figure(
        "Section", "mm²", "The next standard size within the drop limit and the minimum size."
    )
    exact_section_mm2: float | None = figure("Section for the drop alone", "mm²")
    heat_section_mm2: float | None = figure(
        "Section for the heat alone", "mm²", "A guide to the least that carries the current."
    )
    carries_current: bool | None = figure("The section carries the current")
    drop_percent: float | None = figure("Voltage drop", "%")
    max_drop_percent: float | None = figure("Limit", "%")
    drop_v: float | None = figure("Volts lost", "V")
    loss_w: float | None = figure("Power lost", "W")


class RowsDesign(Answer):
    sun_altitude: float | None = figure("Sun's altitude", "°")
    height_m: float | None = figure("Height of a row", "m")
    shadow_m: float | None = figure("Shadow", "m", "From a row's foot, on level ground.")
    least_pitch_m: float | None = figure("Least pitch, level ground", "m")
    least_pitch_stepped_m: float | None = figure("Least pitch, with the step", "m")
    least_pitch_sloping_m: float | None = figure("Least pitch, on the slope", "m")
    pitch_m: float | None = figure("Row pitch", "m")
    shaded_length_m: float | None = figure(
        "Shaded length", "m", "How far the shadow climbs the next row, with any step and slope."
    )
    shade_factor: float | None = figure("Shade factor", RATIO, "The next row's shaded area.")
    clearing_step_m: float | None = figure("Step that clears the next row", "m")
    ground_cover_ratio: float | None = figure("Ground cover", RATIO, "Length over pitch.")
    ground_area_m2: float | None = figure("Ground area", "m²", "Rows × pitch × row width.")
    yearly_row_loss: float | None = figure("Yearly light lost to rows", RATIO)
    bifacial_gain: float | None = figure("Bifacial gain", RATIO)


class ShadowHour(ResultModel):
    solar_hour: int = figure("Solar time", "h")
    sun_azimuth: float = figure("Sun's azimuth", "°")
    sun_altitude: float = figure("Sun's altitude", "°")
    length_m: float | None = figure("Length", "m", "Null with the sun below 1°.")
    outline: Outline | None = figure("Outline", "m", "Corners as [east, north].")


class ShadowDesign(Answer):
    date: dt.date | None = figure("Date")
    height_m: float | None = figure("Height of the object", "m")
    longest_m: float | None = figure("Longest shadow", "m")
    area_m2: float | None = figure("Ground shaded at some time", "m²", "Without the footprint.")
    footprint: Outline | None = figure("Footprint", "m", "Corners as [east, north].")
    outline: Outline | None = figure("Outline", "m", "Of all ground shaded from 9:00 to 15:00.")
    hours: list[ShadowHour] = Field(default_factory=list)
    """The shadow at each hour from 9:00 to 15:00 solar time."""


class WindDesign(Answer):
    speed_kmh: float | None = figure("Wind speed", "km/h")
    area_m2: float | None = figure("Area of the module", "m²")
    tilt: float | None = figure("Tilt", "°")
    pressure_pa: float | None = figure("Pressure", "Pa")
    force_n: float | None = figure("Force", "N", "Pressure × area × sin(tilt).")
    head_on_force_n: float | None = figure("Force, met head-on", "N")


class LimitsDesign(Answer):
    tilt: float | None = figure("Tilt", "°")
    azimuth: float | None = figure("Azimuth", "°")
    orientation_loss_percent: float | None = figure("Orientation loss", "%")
    orientation_limit_percent: float | None = figure("Orientation limit", "%")
    orientation_ok: bool | None = figure("Orientation within its limit")
    shading_loss_percent: float | None = figure("Shading loss", "%", "Null if shade is unknown.")
    shading_limit_percent: float | None = figure("Shading limit", "%")
    shading_ok: bool | None = figure("Shading within its limit")
    total_loss_percent: float | None = figure("Total loss", "%")
    total_limit_percent: float | None = figure("Total limit", "%")
    total_ok: bool | None = figure("Total within its limit")
    ok: bool | None = figure("Within all limits", about="Null if one could not be judged.")


class GridDesign(Answer):
    module: str | None = figure("Module")
    module_w: float | None = figure("Module power", "W")
    tilt: float | None = figure("Tilt", "°")
    azimuth: float | None = figure("Azimuth", "°")
    modules: int | None = figure("Modules", "count")
    modules_per_string: int | None = figure("Modules in each string", "count", "The most in any.")
    strings: int | None = figure("Strings", "count")
    string_lengths: list[int] | None = None
    """The modules in each string."""
    roof_strings: list[list[int]] | None = None
    """The numbers of each string's modules on the study's roof."""
    electronics: Electronics | None = figure("Electronics")
    mismatch_loss: float | None = figure("Lost to uneven shade", RATIO, "On the study's roof.")
    peak_power_kwp: float | None = figure("Peak power", "kWp")
    area_m2: float | None = figure("Area of the modules", "m²")
    inverter: str | None = figure("Inverter")
    inverters: int | None = figure("Inverters", "count")
    inverter_kw: float | None = figure("Inverter size", "kW", "AC, of all together.")
    dc_ac_ratio: float | None = figure("DC over AC power", "kWp/kW")
    coldest_c: float | None = figure("Coldest air", "°C")
    hottest_c: float | None = figure("Hottest air", "°C")
    min_modules_per_string: int | None = figure("Shortest string allowed", "count")
    max_modules_per_string: int | None = figure("Longest string allowed", "count")
    string_voc_cold_v: float | None = figure("String Voc, coldest", "V")
    max_voltage_v: float | None = figure("Inverter's highest voltage", "V")
    string_vmp_cold_v: float | None = figure("String Vmp, coldest", "V")
    mppt_max_v: float | None = figure("Highest MPPT voltage", "V")
    string_vmp_hot_v: float | None = figure("String Vmp, hottest", "V")
    mppt_min_v: float | None = figure("Lowest MPPT voltage", "V")
    annual_kwh: float | None = figure("Yearly energy", "kWh", "AC, in the site's shade.")
    monthly_kwh: list[float] | None = figure("By month", "kWh")
    specific_yield_kwh_kwp: float | None = figure("Specific yield", "kWh/kWp")
    share_of_use: float | None = figure("Share of the yearly use", RATIO)
    use_kwh: float | None = figure("Yearly use", "kWh")
    self_use: float | None = figure("Self-use", RATIO, "The share of the yield used on site.")
    self_use_without_battery: float | None = figure("Self-use without the battery", RATIO)
    self_sufficiency: float | None = figure("Use met by the system", RATIO)
    self_used_kwh: float | None = figure("Used on site", "kWh")
    exported_kwh: float | None = figure("Sent to the grid", "kWh")
    imported_kwh: float | None = figure("Bought from the grid", "kWh")
    battery_kwh: float | None = figure("Battery", "kWh")
    currency: str | None = None
    """The label that the request's prices gave."""
    cost: float | None = figure("Cost", MONEY)
    annual_saving: float | None = figure("Saving in the first year", MONEY, "After upkeep.")
    payback_years: float | None = figure("Payback", "years", "Cost over the first year's saving.")
    lcoe_per_kwh: float | None = figure("Cost of energy (LCOE)", f"{MONEY}/kWh")


class OffGridDesign(Answer):
    ac_wh: float | None = figure("AC loads", "Wh/day", "In the month of greatest demand.")
    dc_wh: float | None = figure("DC loads", "Wh/day", "In the same month.")
    daily_wh: float | None = figure(
        "Demand", "Wh/day", "Both kinds of load, with the controller's and the inverter's losses."
    )
    monthly_daily_wh: list[float] | None = figure("Demand by month", "Wh/day")
    voltage_v: float | None = figure("System voltage", "V")
    inverter_w: float | None = figure("Inverter, continuous", "W", "0 without AC loads.")
    inverter_surge_w: float | None = figure("Inverter, surge", "W")
    tilt: float | None = figure("Tilt", "°")
    azimuth: float | None = figure("Azimuth", "°")
    best_tilt: float | None = figure("Best tilt for the worst month", "°")
    monthly_peak_sun_hours: list[float] | None = figure("Peak sun hours by month", "h/day")
    worst_month: int | None = figure("Worst month", "month", "January is 1.")
    peak_sun_hours: float | None = figure(
        "Peak sun hours, worst month", "h/day", "In the site's shade."
    )
    required_wp: float | None = figure("Peak power needed", "Wp")
    module: str | None = figure("Module")
    module_w: float | None = figure("Module power", "W")
    modules: int | None = figure("Modules", "count")
    modules_in_series: int | None = figure("Modules in series", "count")
    strings: int | None = figure("Strings in parallel", "count")
    peak_power_wp: float | None = figure("Peak power", "Wp")
    required_ah: float | None = figure("Capacity needed", "Ah", "With the margin of 1.1.")
    capacity_ah: float | None = figure("Capacity of the bank", "Ah")
    batteries: int | None = figure("Batteries", "count")
    batteries_in_series: int | None = figure("Batteries in series", "count")
    batteries_in_parallel: int | None = figure("Battery strings in parallel", "count")
    charge_current_a: float | None = figure("Charge current", "A")
    max_capacity_ah: float | None = figure("Largest bank that it charges", "Ah")
    charge_current_ok: bool | None = figure("Charge current is enough")
    controller_current_a: float | None = figure("Current through the controllers", "A")
    controllers: int | None = figure("Controllers", "count")
    controller_a: float | None = figure("Rating of each controller", "A")
    coldest_c: float | None = figure("Coldest air", "°C")
    string_voc_cold_v: float | None = figure(
        "String Voc, coldest", "V", "The controller must withstand this."
    )
    unmet_share: float | None = figure("Demand left unmet", RATIO, "Hour by hour, in a mean year.")
    unmet_share_in_dull_spells: float | None = figure(
        "Unmet with dull days in runs", RATIO, "For a study whose weather was modelled."
    )
    monthly_unmet_share: list[float | None] | None = figure("Unmet by month", RATIO)
    days_short: float | None = figure("Days with a shortfall", "days/year")
    lowest_state_of_charge: float | None = figure("Lowest state of charge", RATIO)


#: Starts each warning that a design passes on from its study.
FROM_THE_STUDY = Text("From the study: ")


class DesignResult(ResultModel):
    """A section that was not asked for is null."""

    schema_version: Literal[1] = 1
    site: Site | None = None
    light: Literal["study", "monthly"] | None = None
    """Where the light came from, if any section used it."""
    grid: GridDesign | None = None
    off_grid: OffGridDesign | None = None
    battery: BatteryDesign | None = None
    cables: list[CableDesign] | None = None
    rows: RowsDesign | None = None
    shadow: ShadowDesign | None = None
    wind: WindDesign | None = None
    limits: LimitsDesign | None = None
    units: dict[str, str]
    """The unit of every number in the sections, by its path, such as `cables.section_mm2`."""
    inputs: dict[str, Input]
    """Each value used and its source, by request field, such as `wind.speed_kmh`."""
    warnings: list[Caveat]
    """Warnings about the light, the site and the module. Each section has its own `notes`."""


def units_in(answer: object, path: str) -> Iterator[tuple[str, str]]:
    """Each figure's path and unit. All the items of a list have the same paths."""
    if isinstance(answer, list) and answer:
        yield from units_in(answer[0], path)
    if isinstance(answer, BaseModel):
        for name, value in answer:
            if unit := unit_of(type(answer), name):
                yield f"{path}.{name}", unit
            yield from units_in(value, f"{path}.{name}")
