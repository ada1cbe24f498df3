"""Telling a JPEG that only lacks its end marker from one that is cut short.

Samsung's panoramas have a trailer in place of the marker. Nothing says where such a file's pixels
end, and a decoder reads a trailer as pixels if it runs out of them.
"""

import re
from collections.abc import Iterator
from io import BytesIO

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

_END_OF_IMAGE, _START_OF_SCAN = 0xD9, 0xDA
_END_MARKER = bytes([0xFF, _END_OF_IMAGE])
#: Any marker but a restart. Within a scan, a byte of 255 is followed by 0.
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_SAMSUNG_DIRECTORY = re.compile(rb"SEFH.\0\0\0", re.DOTALL)
#: What may stand between scans: tables, a line count, a restart interval, tags and comments.
_BETWEEN_SCANS = {0xC4, 0xCC, _START_OF_SCAN, 0xDB, 0xDC, 0xDD, *range(0xE0, 0xF0), 0xFE}
_TEXT = bytes([0, 9, 10, 13, *range(32, 127)])
#: Compressed pixels do not look like text, or repeat one byte, for this many bytes by chance.
_PLAIN_RUN = 32
#: Arbitrary pixel data, after each restart marker that a decoder could be waiting for.
_NOISE = bytes(151 * n % 255 for n in range(1, 256))
_FILLER = b"".join(_NOISE + bytes([0xFF, 0xD0 + n % 8]) for n in range(16))
#: The blocks of 8 pixels at the end of the picture that are compared with those above them.
_LAST_BLOCKS = 64


def _segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Each marker, with where it starts and where its segment ends. Thumbnails are passed over."""
    position, in_pixels = 2, False
    while found := _MARKER.search(data, position):
        start, marker = found.start(), found[0][1]
        position = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
        yield marker, start, position
        if in_pixels and marker not in _BETWEEN_SCANS:
            return
        in_pixels |= marker == _START_OF_SCAN


def has_end_marker(data: bytes) -> bool:
    """Whether the pixels end in the marker. One in a thumbnail or a trailer does not count."""
    markers = [marker for marker, _, _ in _segments(data)]
    return _START_OF_SCAN in markers and markers[-1] == _END_OF_IMAGE


def with_end_marker(data: bytes) -> bytes | None:
    """The file with an end marker after its last scan, or None if any of its pixels are missing."""
    image = JpegImageFile(BytesIO(data))
    start = _last_scan(data, image)
    if start is None:
        return None
    body = _without_trailer(data, start)
    # A decoder that has all its pixels ignores whatever follows them.
    pixels = _decode(body + _END_MARKER)
    if not np.array_equal(pixels, _decode(body + _FILLER + _END_MARKER)):
        return None
    is_noise = not image.info.get("progressive") and _ends_in_noise(pixels, image)
    return None if is_noise else body + _END_MARKER


def _last_scan(data: bytes, image: JpegImageFile) -> int | None:
    """Where the scan starts that brings the last bit of the last coefficient, if there is one."""
    missing = {(layer[0], index) for layer in image.layer for index in range(64)}
    for marker, start, end in _segments(data):
        if marker == _START_OF_SCAN and start + 10 <= end <= len(data):
            progression = data[end - 3 : end] if image.info.get("progressive") else (0, 63, 0)
            first, last, bits = progression
            if bits % 16 == 0:
                components = data[start + 5 : end - 3 : 2]
                missing -= {(each, n) for each in components for n in range(first, last + 1)}
            if not missing:
                return end
    return None


def _without_trailer(data: bytes, start: int) -> bytes:
    """Drop what cannot belong to the scan at `start`. The first bytes of a trailer may remain."""
    ends = (pattern.search(data, start) for pattern in (_MARKER, _SAMSUNG_DIRECTORY))
    body = data[: min((end.start() for end in ends if end), default=None)].rstrip(b"\xff")
    plain = min(len(body.rstrip(_TEXT)), len(body.rstrip(body[-1:])))
    return body[: max(plain, start) + _PLAIN_RUN]


def _decode(data: bytes) -> np.ndarray:
    """A pixel for each block. A progressive file's last scans show only at a finer scale."""
    image = JpegImageFile(BytesIO(data))
    scale = max(max(image.size) // 4000, 1) if image.info.get("progressive") else 8
    image.draft("YCbCr", (max(image.width // scale, 1), max(image.height // scale, 1)))
    return np.atleast_3d(np.asarray(image))


def _ends_in_noise(blocks: np.ndarray, image: JpegImageFile) -> bool:
    """Whether the last blocks break with those above them, as a trailer does when it is decoded."""
    rows_per_unit = max(layer[2] for layer in image.layer)
    units = blocks[::rows_per_unit, -_LAST_BLOCKS:].astype(float)
    steps = np.abs(np.diff(units, axis=0)).mean(axis=1)[-32:]
    if len(steps) < 4:
        return False
    return bool((steps[-1] > 3 * np.quantile(steps[:-1], 0.75, axis=0) + 3).any())
