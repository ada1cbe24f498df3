"""The request's `roof`: its plane, what stands on it, its racks, its modules and their wiring."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from horizon.text import Text
from worker.schemas.fields import AnyCase, Bearing, Name, Number, Offset, Section, Whole

Outline = Annotated[list[tuple[Offset, Offset]], Field(min_length=3, max_length=50)]
Side = Annotated[Number, Field(ge=0.3, le=5)]
Electronics = Literal["string", "optimizers", "microinverters"]
ObstructionKind = Literal["chimney", "dormer", "parapet", "other"]
Facing = Literal["one_way", "east_west"]
MAX_OUTLINES = 30
_UP_TO_EVERY_MODULE = Field(min_length=1, max_length=500)


class Obstruction(Section):
    """Something that stands on the roof. It keeps modules out, and casts shade."""

    name: Name | None = None
    kind: Annotated[ObstructionKind, AnyCase] = "chimney"
    """A chimney or a dormer has a level top. Any other top is parallel to the roof."""
    outline: Outline
    """Its corners, like the roof's."""
    height_m: Number = Field(ge=0.01, le=30)
    """Metres above the roof. For a level top, this is measured on the side nearest the eaves."""


class Racks(Section):
    """Rows of tilted modules on a flat roof."""

    tilt: Number = Field(ge=1, le=60)
    facing: Annotated[Facing, AnyCase] = "one_way"
    """With `east_west`, rows stand back to back in pairs."""
    azimuth: Bearing | None = None
    """Where they face, or one side of each pair does. Default: the equator, or east for pairs."""
    pitch_m: Number | None = Field(None, ge=0.1, le=50)
    """Metres from the front of one row, or pair, to that of the next. Default: room to walk, and
    for rows that face one way no shade at noon on the shortest day."""
    clearance_m: Number = Field(0.1, ge=0, le=10)
    """Metres from the roof up to the modules' low edge."""


class Roof(Section):
    """One plane, with the modules lying flat on it or standing on racks."""

    outline: Outline
    """Its corners as on a map: [east, north] in metres from the camera."""
    tilt: Number = Field(ge=0, le=80)
    azimuth: Bearing
    """Where it faces, degrees clockwise from true north."""
    up: Offset
    """Metres that its lowest point lies above the camera."""
    setback_m: Number = Field(0.3, ge=0, le=20)
    """Metres that are kept clear along every edge and round obstructions, measured on the slope."""
    keep_outs: list[Outline] = Field([], max_length=MAX_OUTLINES)
    """Outlines, like the roof's, that no module may cover."""
    obstructions: list[Obstruction] = Field([], max_length=MAX_OUTLINES)
    parapet_m: Number = Field(0.0, ge=0, le=10)
    """The height of a wall along every edge."""
    racks: Racks | None = None

    module_length_m: Side = 1.72
    """Default: that of `module`, if there is one."""
    module_width_m: Side = 1.13
    module_watts: Number = Field(430.0, ge=1, le=2000)
    half_cut: bool | None = None
    """Whether a module has two halves in parallel. Default: yes, unless `module` is given and its
    `cells_in_series` counts whole cells."""
    bypass_diodes: Whole = Field(3, ge=1, le=6)
    """Each spans an equal share of the module's width."""
    gap_m: Number = Field(0.02, ge=0, le=10)
    """Metres between neighbouring modules."""
    mounting: Annotated[Literal["portrait", "landscape"], AnyCase] | None = None
    """Default: whichever fits more, or landscape on racks."""

    module_count: Whole | None = Field(None, ge=1, le=500)
    """Keep only this many modules, in the best places."""
    kwp: Number | None = Field(None, gt=0, le=1000)
    """Keep the fewest modules that reach this peak power, in the best places."""
    min_tsrf: Number | None = Field(None, ge=0, le=1)
    """Use only places with at least this TSRF, from 0 to 1."""

    electronics: Annotated[Electronics, AnyCase] = "string"
    """Whether each string is tracked as a whole, or each module on its own."""
    strings: (
        Annotated[list[Annotated[list[Whole], _UP_TO_EVERY_MODULE]], _UP_TO_EVERY_MODULE] | None
    ) = None
    """The numbers of the modules in each string, as [[1, 2, 3], [4, 5, 6]]. Default: formed."""
    coldest_c: Number | None = Field(None, ge=-90, le=40)
    """The coldest air that the site ever has, in °C, which limits a string's length."""
    hottest_c: Number | None = Field(None, ge=-20, le=60)
    """The hottest air that it ever has. Both default to the weather's, with a margin."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.module_count and self.kwp:
            raise ValueError(Text("`module_count` and `kwp` both set its size; give one of them"))
        return self
