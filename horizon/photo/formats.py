"""Telling picture formats apart, and whether a file holds all that its structure announces."""

import struct
from collections.abc import Iterator
from typing import Literal

Format = Literal["JPEG", "PNG", "TIFF", "WebP", "HEIC"]

_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_START_OF_SCAN = 0xDA


def identify(data: bytes) -> Format | None:
    """The format by the file's first bytes, whatever its name says."""
    if data.startswith(b"\xff\xd8\xff"):
        return "JPEG"
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        return "PNG"
    if data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "TIFF"
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return "WebP"
    if data[4:8] == b"ftyp" and data[8:12] in _HEIF_BRANDS:
        return "HEIC"
    return None


def is_cut_short(data: bytes, kind: Format) -> bool:
    """Whether the file ends early. A TIFF's extent is known only from its tags."""
    match kind:
        case "JPEG":
            return data.rfind(b"\xff\xd9", _first_scan(data)) < 0
        case "PNG":
            return all(name != b"IEND" for name, _, _ in png_chunks(data))
        case "WebP":
            return int.from_bytes(data[4:8], "little") + 8 > len(data)
        case "HEIC":
            return not _holds_media_box(data)
    return False


def png_chunks(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and where its content starts and how long it is."""
    position = 8
    while position + 12 <= len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        if not name.isalpha():
            return
        yield name, position + 8, length
        position += length + 12


def _first_scan(data: bytes) -> int:
    """Where a JPEG's pixels start: past the tags, whose thumbnail has an end marker of its own."""
    position = 2
    while 0 <= (position := data.find(b"\xff", position)) < len(data) - 4:
        marker = data[position + 1]
        if marker == _START_OF_SCAN:
            return position
        has_length = marker not in (0x00, 0xFF)
        position += 2 + int.from_bytes(data[position + 2 : position + 4]) if has_length else 1
    return len(data)


def _holds_media_box(data: bytes) -> bool:
    position, found = 0, False
    while position + 16 <= len(data):
        size, name, long_size = struct.unpack_from(">I4sQ", data, position)
        size = {0: len(data) - position, 1: long_size}.get(size, size)
        if size < 8:
            break
        position += size
        if name == b"mdat":
            found = position <= len(data)
    return found
