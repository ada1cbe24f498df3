"""Obstacles with their sizes, and what changing them would do."""

from typing import Literal

from worker.result.base import Part

SizeName = Literal["distance_m", "height_m", "width_m"]
ChangeKind = Literal["corrections", "leafless", "remove", "trim", "planned"]
#: Rows of [east, north], in metres from the camera.
MapPoints = list[tuple[float, float]]


class Basis(Part):
    """What a size rests on, or why it is null."""

    source: Literal["user", "marks", "picture", "known_distance", "known_height"] | None
    uncertainty_m: float | None
    """One standard deviation, from the pixels, the level and the camera's height."""
    reason: str | None


class Obstacle(Part):
    """Its angles and its outline are as the camera saw them, whatever the viewpoint."""

    name: str
    entry: int | None = None
    """The index in the request's `obstacles` that marked or picked it."""
    azimuth_from: float
    azimuth_to: float
    """Clockwise from `azimuth_from`, so smaller than it where the obstacle spans north."""
    altitude: float
    distance_m: float | None = None
    """Horizontal, from the camera to the marked foot, or else to the nearest point of its foot."""
    height_m: float | None = None
    """Above its foot."""
    width_m: float | None = None
    """Straight across, from one end to the other."""
    sizes: dict[SizeName, Basis]
    footprint: MapPoints | None = None
    """The line on the ground of the side that faces the camera."""
    foot_pixels: list[tuple[float, float]]
    """Points of that line in the first photo."""
    loss_kwh: float
    """AC energy a year that the array would gain without it."""
    outline: list[list[tuple[float, float]]]
    """Closed rings of [azimuth, altitude], holes included. Across north, azimuths pass 360."""


class Viewpoint(Part):
    """Metres from the camera."""

    east: float
    north: float
    up: float


class Change(Part):
    kind: ChangeKind
    name: str
    kwh: float
    """AC energy a year that this change alone gains; negative if it loses."""
    in_headline: bool
    """Whether the result's other figures include it."""
    footprint: MapPoints | None = None
    """A planned obstacle's closed outline."""


class WhatIf(Part):
    """The totals leave corrections and leaf fall in, as facts, and part over the other changes."""

    changes: list[Change]
    annual_kwh_without: float
    annual_kwh_with: float
    """With every removed, trimmed and planned obstacle, on the same plane."""
