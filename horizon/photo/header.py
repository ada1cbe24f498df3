"""Reading a photo's format, size and tags without decoding its pixels.

Pillow's pixel limit is lower than ours, and is a global that belongs to the host program. So files
are never opened with `Image.open`, which applies it, and the readers here avoid it too.
"""

import math
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from typing import Any, Literal

from defusedxml import ElementTree
from PIL import Image
from PIL.ExifTags import GPSTAGS, IFD, TAGS, Base
from PIL.ImageFile import ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import TiffImageFile

from horizon.errors import HorizonError
from horizon.photo.jpeg import has_end_marker, with_end_marker
from horizon.text import Text, sentences

Format = Literal["JPEG", "PNG", "TIFF", "WebP", "HEIC"]

MAX_BYTES = 100_000_000
MAX_PIXELS = 250_000_000
MIN_LONG_SIDE, MIN_SHORT_SIDE = 100, 16

_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_WEBP_SIZE_CHUNKS = {b"VP8X", b"VP8L", b"VP8 "}
_MAX_XMP_BYTES = 2_000_000
_XMP_PREFIXES = {
    "http://ns.google.com/photos/1.0/panorama/": "GPano:",
    "http://ns.adobe.com/exif/1.0/": "exif:",
    "http://ns.adobe.com/xap/1.0/": "xmp:",
    "http://www.dji.com/drone-dji/1.0/": "drone-dji:",
}
#: What each error says after the file's name.
_ERRORS = {
    "photo_empty": Text("is empty. Copy or upload the photo again."),
    "photo_not_an_image": (
        Text("is not an image that can be read. Give a JPEG, PNG, TIFF, WebP or HEIC file.")
    ),
    "photo_cut_short": Text("is cut short. Copy or upload the whole file again."),
    "photo_damaged": Text("is damaged or cut short. Copy or export the photo again."),
    "photo_raw": Text("is a camera's raw file. Export it as a JPEG."),
    "photo_blank": Text("is wholly black or transparent. Give a photo taken in daylight."),
    "heic_unsupported": (
        Text(
            "is a HEIC file, but its decoder does not load. Run `pip install pi-heif`, or export "
            "the photo as a JPEG."
        )
    ),
}


@dataclass(frozen=True)
class Header:
    """A photo's format, upright size and EXIF orientation (1 to 8).

    `mended` says that the file lacks an end marker, which was added to the opened image.
    """

    format: Format
    width: int
    height: int
    orientation: int
    mended: bool = False


def check_photo(data: bytes, name: str) -> Header:
    """Check a file's structure and size, as a rule without decoding it.

    `name` is what errors call it.

    Raises
    ------
    HorizonError
        If the file is empty, cut short, damaged, raw, no picture, too large or too small.
    """
    return open_photo(data, name)[1]


def open_photo(data: bytes, name: str) -> tuple[ImageFile, Header]:
    """Check a file as `check_photo` does, and also return it opened but not decoded."""
    if not data:
        raise photo_error("photo_empty", name)
    if len(data) > MAX_BYTES:
        cause = Text(
            "is over the limit of {limit} MB. Export it as a smaller JPEG.",
            limit=MAX_BYTES // 10**6,
        )
        raise photo_error("photo_too_large", name, cause)
    kind = _identify(data)
    if kind is None:
        raise photo_error("photo_not_an_image", name)
    mended = kind == "JPEG" and not has_end_marker(data)
    if mended:
        data = _mend_jpeg(data, name)
    elif _is_cut_short(data, kind):
        raise photo_error("photo_cut_short", name)
    try:
        image = _open(data, kind)
    except ImportError:
        raise photo_error("heic_unsupported", name) from None
    except Exception as error:  # Pillow's parsers raise many types on a broken file.
        raise photo_error("photo_damaged", name) from error
    if isinstance(image, TiffImageFile):
        _check_tiff(image, len(data), name)
    _check_size(*image.size, name)
    orientation = _orientation(image)
    # Pillow already gives a TIFF's size upright.
    width, height = image.size[::-1] if orientation > 4 and kind != "TIFF" else image.size
    return image, Header(kind, width, height, orientation, mended)


def photo_error(code: str, name: str, cause: str | None = None) -> HorizonError:
    return HorizonError(code, sentences(name, cause or _ERRORS[code]), "photo")


def _mend_jpeg(data: bytes, name: str) -> bytes:
    try:
        _check_size(*JpegImageFile(BytesIO(data)).size, name)
        whole = with_end_marker(data)
    except (HorizonError, MemoryError):
        raise
    except Exception as error:  # Pillow's parsers raise many types on a broken file.
        raise photo_error("photo_cut_short", name) from error
    if whole is None:
        raise photo_error("photo_cut_short", name)
    return whole


def _check_tiff(image: TiffImageFile, size: int, name: str) -> None:
    tags = image.tag_v2
    if Base.DNGVersion in tags or (tags.get(Base.SubIFDs) and tags.get(Base.NewSubfileType) == 1):
        raise photo_error("photo_raw", name)
    starts = tags.get(Base.StripOffsets) or tags.get(Base.TileOffsets) or ()
    lengths = tags.get(Base.StripByteCounts) or tags.get(Base.TileByteCounts) or ()
    try:
        end = max(map(sum, zip(starts, lengths, strict=False)), default=0)
    except TypeError as error:
        raise photo_error("photo_damaged", name) from error
    if end > size:
        raise photo_error("photo_cut_short", name)


def _check_size(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS:
        cause = Text(
            "has {width} × {height} pixels, over the limit of {limit} megapixels. Export it "
            "smaller: 8,000 pixels across is plenty.",
            width=width,
            height=height,
            limit=MAX_PIXELS // 10**6,
        )
        raise photo_error("photo_too_large", name, cause)
    if max(width, height) < MIN_LONG_SIDE or min(width, height) < MIN_SHORT_SIDE:
        cause = Text(
            "has only {width} × {height} pixels, too small to show a skyline. Give the original, "
            "of at least {min_long_side} × {min_short_side}.",
            width=width,
            height=height,
            min_long_side=MIN_LONG_SIDE,
            min_short_side=MIN_SHORT_SIDE,
        )
        raise photo_error("photo_too_small", name, cause)


def _identify(data: bytes) -> Format | None:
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


def _is_cut_short(data: bytes, kind: Format) -> bool:
    """Whether the file ends early. A JPEG and a TIFF do not say, and have checks of their own."""
    match kind:
        case "PNG":
            return all(name != b"IEND" for name, _, _ in _png_chunks(data))
        case "WebP":
            return int.from_bytes(data[4:8], "little") + 8 > len(data)
        case "HEIC":
            return not _holds_media_box(data)
    return False


def _png_chunks(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and where its content starts and how long it is."""
    position = 8
    while position + 12 <= len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        if not name.isalpha():
            return
        yield name, position + 8, length
        position += length + 12


def _holds_media_box(data: bytes) -> bool:
    """Whether a HEIC file holds the whole of the box with its pixels."""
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


def _open(data: bytes, kind: Format) -> ImageFile:
    if kind == "HEIC":
        from pi_heif import HeifImageFile

        return HeifImageFile(BytesIO(data))
    if kind == "PNG":
        return _open_png(data)
    if kind == "WebP":
        return _WebPFile(BytesIO(data))
    return _TiffFile(BytesIO(data)) if kind == "TIFF" else JpegImageFile(BytesIO(data))


def _open_png(data: bytes) -> PngImageFile:
    """Open a PNG, and also read the tags that follow its pixels."""
    stream = BytesIO(data)
    image = PngImageFile(stream)
    pixels_at = stream.tell()
    for name, start, length in _png_chunks(data):
        if image.png and start > pixels_at and name in (b"eXIf", b"iTXt", b"tEXt", b"zTXt"):
            stream.seek(start)
            with suppress(ValueError, SyntaxError, OSError):
                image.png.call(name, start, length)
    return image


class _TiffFile(TiffImageFile):
    def load_prepare(self) -> None:
        # Pillow applies its pixel limit only when it has to allocate the picture itself.
        stored_size = self.tag_v2[Base.ImageWidth], self.tag_v2[Base.ImageLength]
        self.im = Image.new(self.mode, stored_size, None).im
        super().load_prepare()


class _WebPFile(ImageFile):
    """A WebP's size and tags only. Pillow's own reader applies its pixel limit on opening."""

    def _open(self) -> None:
        assert self.fp is not None
        data = memoryview(self.fp.read())
        chunks: dict[bytes, memoryview] = {}
        position, end = 12, 8 + int.from_bytes(data[4:8], "little")
        while position < end:
            name, length = struct.unpack_from("<4sI", data, position)
            chunks.setdefault(name, data[position + 8 : position + 8 + length])
            position += 8 + length + length % 2
        sizes = {_webp_size(name, chunks[name]) for name in chunks.keys() & _WEBP_SIZE_CHUNKS}
        starts_with_size = next(iter(chunks)) in _WEBP_SIZE_CHUNKS
        has_pixels = chunks.keys() & {b"VP8 ", b"VP8L", b"ANMF"}
        if not (starts_with_size and has_pixels and len(sizes) == 1 and position <= end):
            raise SyntaxError("the WebP's chunks do not fit together")
        self._mode, self._size = "RGB", sizes.pop()
        flags = chunks.get(b"VP8X", b"\0")[0]
        for key, name, flag in ("exif", b"EXIF", 0x08), ("xmp", b"XMP ", 0x04):
            if flags & flag and name in chunks:
                self.info[key] = bytes(chunks[name])


def _webp_size(name: bytes, chunk: memoryview) -> tuple[int, int]:
    """The width and height that a canvas, lossless or lossy chunk declares."""
    if name == b"VP8X":
        height, width = divmod(int.from_bytes(chunk[4:10], "little"), 2**24)
    elif name == b"VP8L" and chunk[0] == 0x2F:
        height, width = divmod(int.from_bytes(chunk[1:5], "little") % 2**28, 2**14)
    elif name == b"VP8 " and chunk[3:6] == b"\x9d\x01\x2a":
        width, height = (side % 2**14 - 1 for side in struct.unpack_from("<HH", chunk, 6))
    else:
        raise SyntaxError("the WebP's picture lacks its signature")
    return width + 1, height + 1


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
        """All of a tag's numbers, or none unless every one is finite."""
        value = self.values.get(name, ())
        try:
            numbers = tuple(map(float, value if isinstance(value, tuple) else (value,)))
        except (TypeError, ValueError, ArithmeticError):
            return ()
        return numbers if all(map(math.isfinite, numbers)) else ()

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        """A tag's one number, or None if it is absent, unreadable or out of range."""
        numbers = self.numbers(name)
        return numbers[0] if len(numbers) == 1 and low <= numbers[0] <= high else None


def read_tags(image: ImageFile) -> Tags:
    """Read the EXIF and XMP tags. A group that is damaged is left out, and the others are kept."""
    values: dict[str, Any] = {}
    damaged = False
    for group in ("main", IFD.Exif, IFD.GPSInfo, "xmp"):
        try:
            values |= _xmp_tags(image) if group == "xmp" else _exif_tags(image, group)
        except Exception:  # Broken tags fail in too many ways to list.
            damaged = True
    return Tags(values, damaged)


def _exif_tags(image: ImageFile, group: IFD | str) -> dict[str, Any]:
    tags = _exif(image).get_ifd(group) if isinstance(group, IFD) else _exif(image)
    names = GPSTAGS if group == IFD.GPSInfo else TAGS
    return {names[key]: tags[key] for key in tags if key in names}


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
            if namespace in _XMP_PREFIXES:
                found[_XMP_PREFIXES[namespace] + name] = value.strip()
    return found


def _exif(image: ImageFile) -> Image.Exif:
    """The EXIF tags. A PNG's own method would decode every pixel to look for them."""
    return Image.Image.getexif(image)


def _orientation(image: ImageFile) -> int:
    try:
        value = _exif(image).get(Base.Orientation)
    except Exception:  # Damaged tags do not spoil the pixels; `read_metadata` reports them.
        return 1
    return value if isinstance(value, int) and 1 <= value <= 8 else 1
