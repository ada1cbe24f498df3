"""What a photo's tags say about its site, time, optics and pose.

Values that cameras are known to write as placeholders, or wrongly, are left out with a notice.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Literal

from horizon.errors import Notice
from horizon.photo.clock import Clock, read_clock
from horizon.photo.header import Tags, open_photo, read_tags
from horizon.text import Text, sentences

HeadingRef = Literal["true", "magnetic"]

#: Apple's value of CustomRendered for a panorama.
_APPLE_PANORAMA = 6
_MM_PER_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_FULL_FRAME_DIAGONAL = math.hypot(36, 24)
_XMP_COORDINATE = re.compile(r"(\d+(?:\.\d+)?(?:,\d+(?:\.\d+)?){0,2})([NSEW]?)")


@dataclass(frozen=True)
class Position:
    """Degrees north and east (both or neither), and metres above sea level."""

    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Crop:
    """The picture's place in the whole 360° panorama, in the stitcher's pixels (GPano).

    The values are as tagged, and may be wrong. Without an offset, the picture is in the middle.
    """

    left: float | None
    top: float | None
    width: float
    height: float
    full_width: float
    full_height: float

    @property
    def hfov(self) -> float:
        return min(360 * self.width / self.full_width, 360.0)

    @property
    def copies_size(self) -> bool:
        """Whether the full size repeats the crop's, as a tool writes that knows no better."""
        return sorted((self.width, self.height)) == sorted((self.full_width, self.full_height))

    @property
    def places_horizon(self) -> bool:
        """Whether the tags tell the picture's height from the whole panorama's."""
        return bool(self.top) or self.height != self.full_height

    @property
    def turn(self) -> float:
        """Degrees clockwise from the panorama's centre to the picture's."""
        if self.left is None:
            return 0.0
        return 360 * ((self.left + self.width / 2) / self.full_width - 0.5)

    @property
    def horizon_row(self) -> float:
        """The horizon's row. GPano counts a cylinder's top from there; some apps use the zenith."""
        if self.top is None:
            return self.height / 2
        return -self.top if self.top < 0 else self.full_height / 2 - self.top


@dataclass(frozen=True)
class Optics:
    """The lens's tags. `projection` is GPano's, in lower case; `sweep` is a phone's panorama.

    `orientation` is EXIF's, from 1 to 8. The crop tags may date from before that rotation.
    """

    projection: str | None = None
    crop: Crop | None = None
    sweep: bool = False
    focal_mm: float | None = None
    focal_35mm: float | None = None
    sensor_long_side_mm: float | None = None
    orientation: int = 1

    def focal_per_long_side(self, aspect: float) -> float | None:
        """The focal length over the long side of a frame with this aspect ratio (1 or more)."""
        if self.focal_35mm:
            # The equivalent is by the sensor's diagonal; wider frames are crops from a sensor.
            shape = min(max(aspect, 1), 1.5)
            return self.focal_35mm / (_FULL_FRAME_DIAGONAL * shape / math.hypot(shape, 1))
        if self.focal_mm and self.sensor_long_side_mm:
            return self.focal_mm / self.sensor_long_side_mm
        return None


@dataclass(frozen=True)
class Bearing:
    """Degrees clockwise from true or magnetic north."""

    degrees: float
    ref: HeadingRef


@dataclass(frozen=True)
class Gimbal:
    """A DJI drone's camera, in degrees from true north and from the level.

    Its yaw, pitch and roll (north-east-down, in the order Z, Y, X) have the signs of GPano's pose.
    """

    heading: Bearing | None = None
    pitch: float | None = None
    roll: float | None = None


@dataclass(frozen=True)
class Attitude:
    """The camera's pose in degrees. `heading`, `pitch` and `roll` are GPano's, before any crop.

    `compass` is EXIF's bearing. It is that of the picture's centre only if the picture was taken in
    one shot, which `many_shots` rules out. `repeats_compass` says that `heading` is a copy of it.
    """

    heading: Bearing | None = None
    pitch: float | None = None
    roll: float | None = None
    compass: Bearing | None = None
    compass_names_ref: bool = True
    many_shots: bool = False
    heading_is_placeholder: bool = False
    notices: tuple[Notice, ...] = ()
    repeats_compass: bool = False
    gimbal: Gimbal = Gimbal()


@dataclass(frozen=True)
class Metadata:
    """All that the tags say. A part's notices matter only to a caller that uses that part."""

    position: Position = field(default_factory=Position)
    clock: Clock = field(default_factory=Clock)
    optics: Optics = field(default_factory=Optics)
    attitude: Attitude = field(default_factory=Attitude)
    exposure_value: float | None = None
    notices: tuple[Notice, ...] = ()


def read_metadata(data: bytes, name: str = Text("The photo")) -> Metadata:
    """Read a file's EXIF and XMP tags without decoding its pixels. `name` is what messages call it.

    Raises
    ------
    HorizonError
        Only if `check_photo` refuses the file. Damaged tags give a notice.
    """
    image, _ = open_photo(data, name)
    with image:
        tags = read_tags(image)
    damage = Notice("tags_damaged", Text("{name} has damaged tags, which were ignored.", name=name))
    return Metadata(
        read_position(tags),
        read_clock(tags),
        read_optics(tags),
        read_attitude(tags),
        _exposure_value(tags),
        (damage,) if tags.damaged else (),
    )


def read_position(tags: Tags) -> Position:
    latitude, north_south = _coordinate(tags, "GPSLatitude")
    longitude, east_west = _coordinate(tags, "GPSLongitude")
    if latitude is None and longitude is None and "GPSLatitude" not in tags.values:
        return Position()
    if latitude is None or longitude is None or latitude == longitude == 0:
        return _unusable_position(
            "gps_blank",
            Text(
                "The photo's GPS position is blank or 0, 0: the camera had no fix, or a phone's "
                "browser removed it on upload."
            ),
        )
    if abs(latitude) > 90 or abs(longitude) > 180:
        return _unusable_position(
            "gps_invalid", Text("The photo's GPS position is not a place on Earth.")
        )
    north, east = _signed(latitude, north_south, "NS"), _signed(longitude, east_west, "EW")
    if north is None or east is None:
        sides = north_south or Text("north or south"), east_west or Text("east or west")
        return _unusable_position(
            "gps_unsigned",
            Text(
                "The photo's GPS position lacks a hemisphere: latitude {latitude:.5f}° "
                "{north_south}, longitude {longitude:.5f}° {east_west}.",
                latitude=latitude,
                north_south=sides[0],
                longitude=longitude,
                east_west=sides[1],
            ),
        )
    return Position(north, east, _elevation(tags))


def _unusable_position(code: str, cause: str) -> Position:
    cure = Text("It was not used; `lat` and `lon` give the site (south and west are negative).")
    return Position(notices=(Notice(code, sentences(cause, cure)),))


def _coordinate(tags: Tags, name: str) -> tuple[float | None, str]:
    """Degrees, and the hemisphere's letter. XMP writes both in one, as in `48,34.62N`."""
    parts, side = tags.numbers(name), tags.text(f"{name}Ref")[:1].upper()
    if not parts and (match := _XMP_COORDINATE.fullmatch(tags.text(f"exif:{name}"))):
        parts, side = tuple(map(float, match[1].split(","))), match[2]
    if not parts:
        return None, side
    degrees = sum(abs(part) / 60**place for place, part in enumerate(parts[:3]))
    return -degrees if parts[0] < 0 else degrees, side


def _signed(degrees: float, side: str, sides: str) -> float | None:
    if side == sides[1] or degrees < 0:
        return -abs(degrees)
    return degrees if side == sides[0] else None


def _elevation(tags: Tags) -> float | None:
    metres = tags.number("GPSAltitude", -500, 9000)
    if not metres:  # Cameras without a height fix write 0.
        return None
    if tags.values.get("GPSAltitudeRef") in (1, b"\x01"):  # Below sea level.
        return -abs(metres) if metres <= 500 else None
    return metres


def read_optics(tags: Tags) -> Optics:
    return Optics(
        projection=tags.text("GPano:ProjectionType").lower() or None,
        crop=_crop(tags),
        sweep=tags.number("CustomRendered") == _APPLE_PANORAMA,
        focal_mm=tags.number("FocalLength", 0.5, 2000),
        focal_35mm=tags.number("FocalLengthIn35mmFilm", 5, 2000),
        sensor_long_side_mm=_sensor_long_side(tags),
        orientation=int(tags.number("Orientation", 1, 8) or 1),
    )


def _crop(tags: Tags) -> Crop | None:
    width = tags.number("GPano:CroppedAreaImageWidthPixels", 1, 1e7)
    height = tags.number("GPano:CroppedAreaImageHeightPixels", 1, 1e7)
    full_width = tags.number("GPano:FullPanoWidthPixels", 1, 1e7)
    if not (width and height and full_width):
        return None
    full_height = tags.number("GPano:FullPanoHeightPixels", 1, 1e7) or full_width / 2
    longest = max(full_width, full_height)
    if min(width, height) > 1.01 * longest:
        return None
    left = tags.number("GPano:CroppedAreaLeftPixels", -longest, longest)
    top = tags.number("GPano:CroppedAreaTopPixels", -1e7, 1e7)
    if top and tags.text("GPano:ProjectionType").lower() != "cylindrical":
        top = max(top, 0)
    return Crop(left, top, width, height, full_width, full_height)


def _sensor_long_side(tags: Tags) -> float | None:
    """Millimetres, from the pixel density. None for an edited file, whose density is stale."""
    if tags.text("DateTime") not in ("", tags.text("DateTimeOriginal")):
        return None
    pixels = max(tags.number("ExifImageWidth") or 0, tags.number("ExifImageHeight") or 0)
    density = tags.number("FocalPlaneXResolution", 1)
    unit = _MM_PER_UNIT.get(int(tags.number("FocalPlaneResolutionUnit") or 2))
    if not (density and unit):
        return None
    millimetres = pixels / density * unit
    return millimetres if 2 < millimetres < 70 else None


def read_attitude(tags: Tags) -> Attitude:
    model = tags.text("Model").upper()
    heading = tags.number("GPano:PoseHeadingDegrees", -360, 360)
    pitch = tags.number("GPano:PosePitchDegrees", -90, 90)
    roll = tags.number("GPano:PoseRollDegrees", -360, 360)
    compass = tags.number("GPSImgDirection", 0, 360)
    letter = tags.text("GPSImgDirectionRef")[:1].upper()
    notices: tuple[Notice, ...] = ()
    if not (heading or pitch or roll):
        pitch = roll = None
    elif model.endswith("THETA X") and (pitch or roll):
        message = Text(
            "The photo's tilt tags (pitch {pitch:g}°, roll {roll:g}°) were not used: a Theta X "
            "may keep them after levelling the picture. If the horizon looks wavy, give them as "
            "`pitch` and `roll`.",
            pitch=pitch or 0,
            roll=roll or 0,
        )
        pitch, roll, notices = None, None, (Notice("tilt_unreliable", message),)
    # Some cameras copy their compass into GPano, which is meant to hold a true bearing.
    copied = heading is not None and compass is not None and abs(heading - compass) % 360 < 1
    magnetic = letter == "M" if copied and letter else model.endswith("THETA Z1")
    return Attitude(
        heading=_bearing(heading, magnetic=magnetic),
        pitch=pitch,
        roll=roll,
        compass=_bearing(compass, magnetic=letter == "M"),
        compass_names_ref=letter in ("T", "M"),
        many_shots=(tags.number("GPano:SourcePhotosCount") or 0) > 2,
        heading_is_placeholder=0 in (heading, compass),
        notices=notices,
        repeats_compass=copied,
        gimbal=_gimbal(tags),
    )


def _gimbal(tags: Tags) -> Gimbal:
    yaw = tags.number("drone-dji:GimbalYawDegree", -360, 360)
    pitch = tags.number("drone-dji:GimbalPitchDegree", -90, 90)
    roll = tags.number("drone-dji:GimbalRollDegree", -180, 180)
    if not (yaw or pitch or roll):  # Some models write zeros whatever the pose.
        return Gimbal()
    # A gimbal keeps the picture upright. A roll of 90° means a portrait, and one of 180° comes
    # with a yaw that may be reversed too.
    if roll and abs(roll) > 45:
        yaw, roll = None if abs(roll) > 135 else yaw, None
    return Gimbal(_bearing(yaw, magnetic=False), pitch, roll)


def _bearing(degrees: float | None, *, magnetic: bool) -> Bearing | None:
    """The bearing, or None for exactly 0, which is what cameras without a compass write."""
    return Bearing(degrees % 360, "magnetic" if magnetic else "true") if degrees else None


def _exposure_value(tags: Tags) -> float | None:
    """The exposure value at ISO 100, or None where a setting is not tagged."""
    seconds = tags.number("ExposureTime", 1e-6, 3600)
    f_number = tags.number("FNumber", 0.5, 128)
    iso = tags.number("ISOSpeedRatings", 6, 1e6)
    if not (seconds and f_number and iso):
        return None
    return math.log2(f_number**2 / seconds * 100 / iso)
