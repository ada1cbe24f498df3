"""What is known of a photo's pose besides its pixels. Degrees; bearings are from true north."""

from collections.abc import Sequence
from dataclasses import dataclass

Pixel = Sequence[float]
"""[x, y] from the top left of the upright photo, at full size."""


@dataclass(frozen=True)
class SunPosition:
    """Where the sun appeared (refraction included) when and where the photo was taken."""

    azimuth: float
    altitude: float


@dataclass(frozen=True)
class TaggedPose:
    """What the photo's tags claim."""

    heading: float | None = None
    pitch: float | None = None
    roll: float | None = None


@dataclass(frozen=True)
class UserPose:
    """What the request gives, under the names of its fields."""

    heading: float | None = None
    pitch: float | None = None
    roll: float | None = None
    sun_pixel: Pixel | None = None
    bearing_pixel: Pixel | None = None
    bearing: float | None = None
    horizon_pixels: Sequence[Pixel] | None = None
