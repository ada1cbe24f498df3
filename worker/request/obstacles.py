"""Fields that measure obstacles, move the point of view, and ask what would happen if."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from worker.request.base import AnyCase, Bearing, Fields, Number, Pixel

MAX_ENTRIES, MAX_PLANNED = 40, 20
MAX_CORRECTIONS, MAX_CORNERS = 200, 500

Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=80)]
Offset = Annotated[Number, Field(ge=-1000, le=1000)]
Length = Annotated[Number, Field(ge=0.01, le=100_000)]


class InPhoto(Fields):
    photo: int = Field(1, ge=1, le=12)
    """Which photo its pixels belong to, counted from 1."""


class Standing(InPhoto):
    foot_height_m: Offset = 0.0
    """How far its foot lies above the ground under the camera. Default: level ground."""


class Foliage(Fields):
    name: Name | None = None
    leafless_months: list[Annotated[int, Field(ge=1, le=12)]] = Field([], max_length=12)
    """The months, from 1, in which it is bare."""
    transmittance: Number = Field(0.5, ge=0, le=1)
    """The share of light that passes it while it is bare."""

    @model_validator(mode="after")
    def _bare_at_some_time(self) -> Self:
        if "transmittance" in self.model_fields_set and not self.leafless_months:
            raise ValueError("`transmittance` needs `leafless_months`, such as [11, 12, 1, 2, 3]")
        return self


class ObstacleEntry(Standing, Foliage):
    """Marks on one obstacle, what is known of it, and what might become of it."""

    pixel: Pixel | None = None
    """Any pixel on a found obstacle, to pick it."""
    azimuth: Bearing | None = None
    """A direction in which a found obstacle stands, to pick it."""
    foot: Pixel | None = None
    """A pixel where it meets the ground."""
    top: Pixel | None = None
    """A pixel at its highest point."""
    left: Pixel | None = None
    """Where its left end meets the ground."""
    right: Pixel | None = None
    """Where its right end meets the ground."""
    distance_m: Length | None = None
    """Horizontal distance to `foot`, or else to its nearest point."""
    height_m: Length | None = None
    """Its height above its foot."""
    remove: bool = False
    """What if it were gone."""
    trim_to_m: Number | None = Field(None, ge=0, le=1000)
    """What if it were cut down to this height above its foot."""

    @model_validator(mode="after")
    def _one_fate(self) -> Self:
        if self.remove and (self.trim_to_m is not None or self.leafless_months):
            raise ValueError("`remove` leaves nothing to trim or to lose leaves; give one of them")
        return self


class Reference(Standing):
    """An upright object of known height. It need not block any sky."""

    foot: Pixel
    top: Pixel
    height_m: Length


class Viewpoint(Fields):
    """Metres from the camera."""

    east: Offset = 0.0
    north: Offset = 0.0
    up: Offset = 0.0


class Planned(Foliage):
    """A building or a tree that is not there yet."""

    kind: Annotated[Literal["building", "tree"], AnyCase] = "building"
    east: Offset
    """Its centre, in metres from the camera."""
    north: Offset
    height_m: Length
    width_m: Length
    """A crown's diameter, or the side of a building that runs east before it is turned."""
    depth_m: Length | None = None
    """A building's other side. Default: its width."""
    turn: Bearing = 0.0
    """Degrees by which a building is turned clockwise."""
    foot_height_m: Offset = 0.0
    """How far its foot lies above the ground under the camera."""


class Correction(InPhoto):
    """A polygon painted over the sky mask."""

    kind: Annotated[Literal["sky", "obstacle"], AnyCase]
    polygon: list[Pixel] = Field(min_length=3, max_length=MAX_CORNERS)


class ObstacleFields(Fields):
    camera_height: Number | None = Field(None, ge=0.05, le=500)
    """Metres from the ground up to the lens. Lets obstacles be measured by their feet."""
    reference: Reference | None = None
    """An upright object as {"foot": [x, y], "top": [x, y], "height_m": 2}. Gives `camera_height`,
    or with that, the horizon line."""
    obstacles: list[ObstacleEntry] = Field([], max_length=MAX_ENTRIES)
    """Each picks an obstacle (pixel, azimuth) or marks one (foot, top, left, right), and may give
    its name, distance_m, height_m, remove, trim_to_m or leafless_months."""
    viewpoint: Viewpoint | None = None
    """Where the panels are, in metres from the camera, as {"east": 0, "north": 2, "up": 3}."""
    planned: list[Planned] = Field([], max_length=MAX_PLANNED)
    """Buildings and trees to add: each has kind, east, north, height_m and width_m."""
    corrections: list[Correction] = Field([], max_length=MAX_CORRECTIONS)
    """Polygons painted over the mask in order, as [{"kind": "sky", "polygon": [[x, y], ...]}]."""
    what_if: Annotated[Literal["apply", "compare"], AnyCase] = "apply"
    """Whether removed, trimmed and planned obstacles count in the headline figures, or are only
    compared with them."""
