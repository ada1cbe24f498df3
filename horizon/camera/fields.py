"""What a user may say about the camera. Each field overrides the photo's tags."""

import math
from dataclasses import dataclass, replace
from typing import get_args

from horizon.camera.lenses import Projection
from horizon.errors import HorizonError
from horizon.photo.metadata import HeadingRef

_RANGES = {
    "heading": (-360, 360),
    "pitch": (-90, 90),
    "roll": (-180, 180),
    "hfov": (1, 360),
    "horizon_row": (-1e6, 1e6),
    "focal_mm": (0.1, 2000),
    "sensor_height_mm": (0.1, 500),
}
_CHOICES = {"projection": get_args(Projection), "heading_ref": get_args(HeadingRef)}


@dataclass(frozen=True)
class CameraFields:
    """Angles in degrees, of the picture's centre; `horizon_row` in pixels of the upright photo.

    `sensor_height_mm` is the side of the sensor that spans the upright photo's height.
    `heading_ref` without `heading` says what the heading in the tags refers to.
    """

    projection: Projection | None = None
    heading: float | None = None
    heading_ref: HeadingRef | None = None
    pitch: float | None = None
    roll: float | None = None
    hfov: float | None = None
    horizon_row: float | None = None
    focal_mm: float | None = None
    sensor_height_mm: float | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise impossible(name, f"`{name}` is {value!r}. Give one of {', '.join(choices)}.")
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise impossible(name, f"`{name}` is {value:g}. Give {low:g} to {high:g}.")

    @property
    def optics(self) -> "CameraFields":
        """Without the pose."""
        return replace(self, heading=None, heading_ref=None, pitch=None, roll=None)


def impossible(field: str, message: str) -> HorizonError:
    """The error for a value that cannot be, or that contradicts another."""
    return HorizonError("camera_invalid", message, field)


def missing(field: str, message: str) -> HorizonError:
    """The error for a value that neither the tags nor the picture reveal."""
    return HorizonError(f"{field}_unknown", message, field)
