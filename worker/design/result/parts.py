"""The answers of the sections that each take one question."""

import datetime as dt

from pydantic import Field

from worker.design.result.base import RATIO, Answer, figure
from worker.result import Part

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
    pitch_m: float | None = figure("Pitch", "m")
    shaded_length_m: float | None = figure(
        "Shaded length", "m", "Up the next row, with any step and slope."
    )
    shade_factor: float | None = figure("Shade factor", RATIO, "The next row's shaded area.")
    clearing_step_m: float | None = figure("Step that clears the next row", "m")
    ground_cover_ratio: float | None = figure("Ground cover", RATIO, "Length over pitch.")
    ground_area_m2: float | None = figure("Ground area", "m²", "Rows × pitch × row width.")
    yearly_row_loss: float | None = figure("Yearly light lost to rows", RATIO)
    bifacial_gain: float | None = figure("Bifacial gain", RATIO)


class ShadowHour(Part):
    solar_hour: int = figure("Solar time", "h")
    sun_azimuth: float = figure("Sun's azimuth", "°")
    sun_altitude: float = figure("Sun's altitude", "°")
    length_m: float | None = figure("Length", "m", "Null with the sun below 1°.")
    outline: Outline | None = figure("Outline", "m", "Corners as [east, north].")


class ShadowDesign(Answer):
    date: dt.date | None = figure("Date")
    height_m: float | None = figure("Height of the object", "m")
    longest_m: float | None = figure("Longest shadow", "m")
    area_m2: float | None = figure("Ground shaded at some time", "m²", "Beside the object.")
    footprint: Outline | None = figure("Footprint", "m", "Corners as [east, north].")
    outline: Outline | None = figure("Outline", "m", "Of all ground shaded from 9 to 15.")
    hours: list[ShadowHour] = Field(default_factory=list)
    """From 9 to 15 solar time."""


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
