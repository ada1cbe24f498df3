"""What a photo's tags say about its projection and field of view."""

import math
from dataclasses import dataclass

from horizon.photo.tags import Tags

#: Apple's value of CustomRendered for a panorama.
_APPLE_PANORAMA = 6
_MM_PER_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_FULL_FRAME_DIAGONAL = math.hypot(36, 24)


@dataclass(frozen=True)
class Crop:
    """The picture's place in the whole 360° panorama, in the stitcher's pixels (GPano)."""

    left: float
    top: float
    width: float
    height: float
    full_width: float
    full_height: float

    @property
    def hfov(self) -> float:
        return 360 * self.width / self.full_width

    @property
    def turn(self) -> float:
        """Degrees clockwise from the panorama's centre to the picture's."""
        return 360 * ((self.left + self.width / 2) / self.full_width - 0.5)

    @property
    def horizon_row(self) -> float:
        """GPano counts a cylinder's top from the horizon, but some apps count as on a sphere."""
        return -self.top if self.top < 0 else self.full_height / 2 - self.top


@dataclass(frozen=True)
class Optics:
    """`projection` is GPano's word, in lower case. `sweep` marks a phone's panorama mode."""

    projection: str | None = None
    crop: Crop | None = None
    sweep: bool = False
    focal_mm: float | None = None
    focal_35mm: float | None = None
    sensor_long_side_mm: float | None = None

    def focal_per_long_side(self, aspect: float) -> float | None:
        """The focal length over the long side of a frame with this aspect ratio (1 or more)."""
        if self.focal_35mm:
            # The equivalent is by the sensor's diagonal; wider frames are crops from a sensor.
            shape = min(max(aspect, 1), 1.5)
            return self.focal_35mm / (_FULL_FRAME_DIAGONAL * shape / math.hypot(shape, 1))
        if self.focal_mm and self.sensor_long_side_mm:
            return self.focal_mm / self.sensor_long_side_mm
        return None


def read_optics(tags: Tags) -> Optics:
    return Optics(
        projection=tags.text("GPano:ProjectionType").lower() or None,
        crop=_crop(tags),
        sweep=tags.number("CustomRendered") == _APPLE_PANORAMA,
        focal_mm=tags.number("FocalLength", 0.5, 2000),
        focal_35mm=tags.number("FocalLengthIn35mmFilm", 5, 2000),
        sensor_long_side_mm=_sensor_long_side(tags),
    )


def _crop(tags: Tags) -> Crop | None:
    width, height, full_width, full_height = (
        tags.number(f"GPano:{name}Pixels", 1, 1e7)
        for name in (
            "CroppedAreaImageWidth",
            "CroppedAreaImageHeight",
            "FullPanoWidth",
            "FullPanoHeight",
        )
    )
    if not (width and height and full_width) or width > 1.01 * full_width:
        return None
    full_height = full_height or full_width / 2
    left = tags.number("GPano:CroppedAreaLeftPixels", -full_width, full_width)
    top = tags.number("GPano:CroppedAreaTopPixels", -1e7, 1e7)
    left = (full_width - width) / 2 if left is None else left
    top = (full_height - height) / 2 if top is None else top
    if tags.text("GPano:ProjectionType").lower() != "cylindrical":
        top = max(top, 0)
    return Crop(left, top, min(width, full_width), height, full_width, full_height)


def _sensor_long_side(tags: Tags) -> float | None:
    """Only for a file as the camera saved it: editors update the size but not the density."""
    if tags.text("DateTime") not in ("", tags.text("DateTimeOriginal")):
        return None
    pixels = max(tags.number("ExifImageWidth") or 0, tags.number("ExifImageHeight") or 0)
    density = tags.number("FocalPlaneXResolution", 1)
    unit = _MM_PER_UNIT.get(int(tags.number("FocalPlaneResolutionUnit") or 2))
    if not (density and unit):
        return None
    millimetres = pixels / density * unit
    return millimetres if 2 < millimetres < 70 else None
