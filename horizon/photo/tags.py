"""A photo's EXIF and XMP tags as plain values, with anything unreadable left out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from defusedxml import ElementTree
from PIL.ExifTags import GPSTAGS, IFD, TAGS
from PIL.ImageFile import ImageFile

from horizon.photo.header import exif_of

_PREFIXES = {
    "http://ns.google.com/photos/1.0/panorama/": "GPano:",
    "http://ns.adobe.com/exif/1.0/": "exif:",
    "http://ns.adobe.com/xap/1.0/": "xmp:",
}
_MAX_XMP_BYTES = 2_000_000


@dataclass(frozen=True)
class Tags:
    """Values by name: `Model` and `GPSLatitude` from EXIF, `GPano:ProjectionType` from XMP."""

    values: Mapping[str, Any]
    damaged: bool = False

    def text(self, name: str) -> str:
        value = self.values.get(name)
        if isinstance(value, bytes):
            value = value.decode("latin-1")
        return value.split("\0")[0].strip() if isinstance(value, str) else ""

    def numbers(self, name: str) -> tuple[float, ...]:
        """Empty unless every part is a finite number."""
        value = self.values.get(name, ())
        try:
            numbers = tuple(map(float, value if isinstance(value, tuple) else (value,)))
        except (TypeError, ValueError, ArithmeticError):
            return ()
        return numbers if all(map(math.isfinite, numbers)) else ()

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        """None if it is absent, unreadable or out of range."""
        numbers = self.numbers(name)
        return numbers[0] if len(numbers) == 1 and low <= numbers[0] <= high else None


def read_tags(image: ImageFile) -> Tags:
    values: dict[str, Any] = {}
    damaged = False
    for read in (_main_tags, _exposure_tags, _gps_tags, _xmp_tags):
        try:
            values |= read(image)
        except Exception:  # Broken tags fail in too many ways to list, and spare the other groups.
            damaged = True
    return Tags(values, damaged)


def _named(group: Mapping[int, Any], names: Mapping[int, str]) -> dict[str, Any]:
    return {names[key]: group[key] for key in group if key in names}


def _main_tags(image: ImageFile) -> dict[str, Any]:
    return _named(exif_of(image), TAGS)


def _exposure_tags(image: ImageFile) -> dict[str, Any]:
    return _named(exif_of(image).get_ifd(IFD.Exif), TAGS)


def _gps_tags(image: ImageFile) -> dict[str, Any]:
    return _named(exif_of(image).get_ifd(IFD.GPSInfo), GPSTAGS)


def _xmp_tags(image: ImageFile) -> dict[str, Any]:
    """XMP may write a property as an attribute or as an element, under any prefix."""
    packet = image.info.get("xmp")
    if not packet:
        return {}
    packet = (packet.encode() if isinstance(packet, str) else bytes(packet))[:_MAX_XMP_BYTES]
    text = packet[packet.find(b"<") : packet.rfind(b">") + 1].decode(errors="replace")
    found = {}
    for element in ElementTree.fromstring(text, forbid_dtd=True).iter():
        for key, value in [*element.attrib.items(), (element.tag, element.text or "")]:
            namespace, _, name = key.lstrip("{").partition("}")
            if namespace in _PREFIXES:
                found[_PREFIXES[namespace] + name] = value.strip()
    return found
