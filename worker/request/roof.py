"""Fields that describe a roof to be filled with modules."""

from typing import Annotated, Literal

from pydantic import Field

from worker.request.base import AnyCase, Bearing, Fields, Number
from worker.request.obstacles import Offset

Outline = Annotated[list[tuple[Offset, Offset]], Field(min_length=3, max_length=50)]
Side = Annotated[Number, Field(ge=0.3, le=5)]


class Roof(Fields):
    """One plane, with the modules lying flat on it."""

    outline: Outline
    """Its corners as on a map: [east, north] in metres from the camera."""
    tilt: Number = Field(ge=0, le=80)
    azimuth: Bearing
    """Where it faces, degrees clockwise from true north."""
    up: Offset
    """Metres that its lowest point lies above the camera."""
    setback_m: Number = Field(0.3, ge=0, le=20)
    """Kept clear along every edge, measured on the slope."""
    keep_outs: list[Outline] = Field([], max_length=30)
    """Outlines, like the roof's, that no module may cover."""
    module_length_m: Side = 1.72
    """Default: that of `module`, if there is one."""
    module_width_m: Side = 1.13
    module_watts: Number = Field(430.0, ge=1, le=2000)
    gap_m: Number = Field(0.02, ge=0, le=10)
    """Between neighbouring modules."""
    mounting: Annotated[Literal["portrait", "landscape"], AnyCase] | None = None
    """Default: whichever fits more."""


class RoofFields(Fields):
    roof: Roof | None = None
    """A roof to fill with modules: outline, tilt, azimuth and up, and optionally setback_m,
    keep_outs, module_length_m, module_width_m, module_watts, gap_m and mounting."""
