"""What a user may say about the camera. Each field overrides the photo's tags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import get_args

from horizon.camera.lenses import LAWS, Law, Projection
from horizon.errors import HorizonError
from horizon.photo.decode import Photo
from horizon.photo.metadata import HeadingRef, Optics
from horizon.text import Text

Pixel = Sequence[float]
"""[x, y] from the top left of the upright photo, at full size."""

#: The share by which two statements of the field of view may differ.
AGREEMENT = 0.1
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
_LENS_FIELDS = ("projection", "hfov", "horizon_row", "focal_mm", "sensor_height_mm")
_FISHEYE_FIELDS = ("lens", "circle")


@dataclass(frozen=True, kw_only=True)
class CameraFields:
    """The request's camera fields, under their own names. Angles are in degrees.

    `sensor_height_mm` is the side of the sensor that spans the upright photo's height. Without
    `heading`, `heading_ref` says which north the heading in the tags refers to. `lens` and
    `circle` describe a fisheye, so either one sets `projection`, and then `projection_implied`.
    """

    projection: Projection | None = None
    hfov: float | None = None
    horizon_row: float | None = None
    focal_mm: float | None = None
    sensor_height_mm: float | None = None
    lens: Law | None = None
    circle: tuple[float, float, float] | None = None
    heading: float | None = None
    heading_ref: HeadingRef | None = None
    pitch: float | None = None
    roll: float | None = None
    sun_pixel: Pixel | None = None
    bearing_pixel: Pixel | None = None
    bearing: float | None = None
    horizon_pixels: Sequence[Pixel] | None = None
    projection_implied = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise invalid(
                    name,
                    Text(
                        "`{name}` is {value!r}. Give one of {choices}.",
                        name=name,
                        value=value,
                        choices=", ".join(choices),
                    ),
                )
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise invalid(
                    name,
                    Text(
                        "`{name}` is {value:g}. Give {low:g} to {high:g}.",
                        name=name,
                        value=value,
                        low=low,
                        high=high,
                    ),
                )
        if self.lens is not None:
            object.__setattr__(self, "lens", _checked_law(self.lens))
        for name in self._fisheye_fields:
            if self.projection is None:
                object.__setattr__(self, "projection", "fisheye")
                object.__setattr__(self, "projection_implied", True)
            elif self.projection != "fisheye":
                message = Text(
                    "`{name}` is for a fisheye, but `projection` is {projection}.",
                    name=name,
                    projection=self.projection,
                )
                raise invalid(name, Text("{message} Leave one of them out.", message=message))

    @property
    def _fisheye_fields(self) -> list[str]:
        return [name for name in _FISHEYE_FIELDS if getattr(self, name) is not None]

    @property
    def lens_fields(self) -> dict[str, object]:
        """The fields that bear on the lens, and so on the sky mask. The others give the pose."""
        # Stored masks are found by these, so a fisheye's fields are listed only when given.
        return {name: getattr(self, name) for name in (*_LENS_FIELDS, *self._fisheye_fields)}


def _checked_law(law: Law) -> Law:
    if isinstance(law, str):
        if law in LAWS:
            return law
    elif len(law) > 1 and (law[0], law[-1]) == (0, 1) and all(a < b for a, b in pairwise(law)):
        return tuple(law)
    message = Text(
        "`lens` should be one of {names}, or a list of radii that rise from 0 to 1.",
        names=", ".join(LAWS),
    )
    raise invalid("lens", message)


def invalid(field: str, message: str) -> HorizonError:
    """The error for a value that is impossible, or that contradicts another."""
    return HorizonError("camera_invalid", message, field)


def unknown(field: str, message: str) -> HorizonError:
    """The error for a value that neither the tags nor the picture reveal."""
    return HorizonError(f"{field}_unknown", message, field)


def given_focal(photo: Photo, optics: Optics, fields: CameraFields) -> float | None:
    """The focal length in pixels, where the user's fields settle it."""
    millimetres = fields.focal_mm or optics.focal_mm
    if millimetres and fields.sensor_height_mm:
        return millimetres / fields.sensor_height_mm * photo.height
    if fields.hfov is None and fields.focal_mm:
        raise unknown(
            "sensor_height_mm",
            Text(
                "`focal_mm` needs `sensor_height_mm`, the side of the sensor that spans the "
                "photo's height. With a 35 mm equivalent, give 24, or 36 for a camera held "
                "upright."
            ),
        )
    if fields.hfov is None and fields.sensor_height_mm:
        raise unknown(
            "focal_mm",
            Text("`sensor_height_mm` needs `focal_mm`, which {name} lacks.", name=photo.name),
        )
    return None


def given_hfov(fields: CameraFields, from_focal: float | None) -> float | None:
    """The user's field of view, or else the one that their focal length gives."""
    if (
        fields.hfov
        and fields.focal_mm
        and from_focal
        and abs(from_focal / fields.hfov - 1) > AGREEMENT
    ):
        raise invalid(
            "hfov",
            Text(
                "`hfov` is {hfov:g}°, but `focal_mm` and `sensor_height_mm` make it "
                "{from_focal:.0f}°. Give one or the other.",
                hfov=fields.hfov,
                from_focal=from_focal,
            ),
        )
    return fields.hfov or from_focal
