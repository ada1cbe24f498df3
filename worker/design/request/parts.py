"""The sections that each answer one question."""

import datetime as dt
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from worker.design.request.base import Name, Section, Whole
from worker.request.base import AnyCase, Bearing, Number

Metres = Annotated[Number, Field(ge=-1000, le=1000)]
Run = Literal["array", "battery", "inverter", "main", "lighting", "loads"]


class BatteryRequest(Section):
    """The capacity that carries a demand through days without sun."""

    daily_wh: Number = Field(ge=0, le=1e9)
    """Watt-hours a day, with the controller's and the inverter's losses."""
    autonomy_days: Number = Field(4.0, gt=0, le=60)
    """Days that it must last."""
    voltage: Number = Field(ge=1, le=1500)
    """Nominal volts."""
    depth_of_discharge: Number = Field(0.6, ge=0.05, le=1)
    """The share that may be used, from 0 to 1."""


class CableRequest(Section):
    """A two-wire copper cable."""

    name: Name = ""
    """A label."""
    length_m: Number = Field(ge=0, le=100_000)
    """Metres, one way."""
    current_a: Number = Field(ge=0, le=100_000)
    """The most amperes that it carries."""
    voltage: Number = Field(ge=1, le=100_000)
    """Working volts."""
    run: Annotated[Run, AnyCase] = "array"
    """Where it leads, which sets the two defaults below."""
    max_drop_percent: Number | None = Field(None, ge=0.01, le=50)
    """Default: 1 for battery and inverter, 5 for loads, else 3."""
    min_section_mm2: Number | None = Field(None, ge=0, le=300)
    """Default: 2.5 for array, 4 for battery and inverter, else 1.5."""


class RowsRequest(Section):
    """Rows of modules, one behind another. The yearly figures need the site's light."""

    length_m: Number = Field(ge=0.05, le=100)
    """Metres up the modules' slope."""
    tilt: Number = Field(ge=0, le=90)
    """Degrees from the horizontal."""
    pitch_m: Number | None = Field(None, ge=0.05, le=1000)
    """Level metres from one row's foot to the next. Default: the least without shade."""
    sun_altitude: Number | None = Field(None, ge=0, le=90)
    """Degrees, with the sun straight ahead. Default: the site's on its shortest day's noon."""
    row_width_m: Number | None = Field(None, ge=0.05, le=10_000)
    """Metres from one end of a row to the other."""
    offset_m: Metres = 0.0
    """How far each row is shifted sideways from the one in front."""
    step_m: Metres = 0.0
    """How much higher each row stands than the one in front."""
    slope: Number = Field(0.0, ge=-60, le=60)
    """Degrees that the ground rises from front to back."""
    count: Whole | None = Field(None, ge=1, le=10_000)
    """How many rows. Default: so many that the unshaded first one does not count."""
    azimuth: Bearing | None = None
    """Where they face, in degrees from true north. Default: the equator."""
    clearance_m: Number = Field(0.5, ge=0, le=20)
    """Metres from the ground to the lower edge."""
    bifaciality: Number = Field(0.7, ge=0, le=1)
    """The back's efficiency over the front's, for the bifacial gain."""


class ShadowRequest(Section):
    """An upright object on level ground: a box, or any footprint. Needs the site."""

    height_m: Number = Field(ge=0.01, le=1000)
    """Metres above the level of the modules."""
    width_m: Number = Field(1.0, ge=0.01, le=1000)
    """The box's metres from west to east."""
    depth_m: Number = Field(1.0, ge=0.01, le=1000)
    """Its metres from south to north."""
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
        raise ValueError("should be a date from 1900 to 2100, like 2026-12-21")


class WindRequest(Section):
    """The wind's force on one module."""

    speed_kmh: Number = Field(150.0, ge=0, le=500)
    """Kilometres an hour."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the design's, else 90, where the force is greatest."""
    area_m2: Number | None = Field(None, ge=0.001, le=10_000)
    """Default: length × width, else the design's module, else 1.722 × 1.134 m."""
    length_m: Number | None = Field(None, ge=0.05, le=100)
    """With `width_m`, in place of the area."""
    width_m: Number | None = Field(None, ge=0.05, le=100)
    """With `length_m`."""


class LimitsRequest(Section):
    """The plane's losses of light, in per cent, against limits. Needs the site's light."""

    orientation_percent: Number | None = Field(None, ge=0, le=100)
    """The most that tilt and azimuth may lose against the best open plane. Default: no limit."""
    shading_percent: Number = Field(10.0, ge=0, le=100)
    """The most that shade may take."""
    total_percent: Number | None = Field(None, ge=0, le=100)
    """The most that both may lose together. Default: no limit."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """Degrees. Default: the design's, else the study's."""
    azimuth: Bearing | None = None
    """Degrees from true north. Default: the design's, else the study's."""
