"""Where a photo was taken, from its GPS tags."""

import re
from dataclasses import dataclass

from horizon.photo.tags import Tags
from horizon.problems import Notice

_XMP_COORDINATE = re.compile(r"(\d+(?:\.\d+)?(?:,\d+(?:\.\d+)?){0,2})([NSEW]?)")


@dataclass(frozen=True)
class Position:
    """Degrees north and east (both or neither), and metres above sea level."""

    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    notices: tuple[Notice, ...] = ()


def read_position(tags: Tags) -> Position:
    latitude, north_south = _coordinate(tags, "GPSLatitude")
    longitude, east_west = _coordinate(tags, "GPSLongitude")
    if latitude is None and longitude is None and "GPSLatitude" not in tags.values:
        return Position()
    if latitude is None or longitude is None or latitude == longitude == 0:
        return _unusable(
            "gps_blank",
            "The photo's GPS position is blank or 0, 0: the camera had no fix, or a phone's "
            "browser removed it on upload.",
        )
    if abs(latitude) > 90 or abs(longitude) > 180:
        return _unusable("gps_invalid", "The photo's GPS position is not a place on Earth.")
    north, east = _signed(latitude, north_south, "NS"), _signed(longitude, east_west, "EW")
    if north is None or east is None:
        sides = north_south or "north or south", east_west or "east or west"
        return _unusable(
            "gps_unsigned",
            f"The photo's GPS position lacks a hemisphere: latitude {latitude:.5f}° {sides[0]}, "
            f"longitude {longitude:.5f}° {sides[1]}.",
        )
    return Position(north, east, _elevation(tags))


def _unusable(code: str, cause: str) -> Position:
    cure = "It was not used; `lat` and `lon` give the site (south and west are negative)."
    return Position(notices=(Notice(code, f"{cause} {cure}"),))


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
    below_sea = tags.values.get("GPSAltitudeRef") in (1, b"\x01")
    return None if below_sea and metres > 500 else -abs(metres) if below_sea else metres
