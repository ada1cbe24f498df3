"""Opening a photo without decoding its pixels, and refusing what cannot be used."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO

from PIL import Image
from PIL.ExifTags import Base
from PIL.ImageFile import ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import TiffImageFile
from PIL.WebPImagePlugin import WebPImageFile

from horizon.errors import HorizonError
from horizon.photo.formats import Format, identify, is_cut_short, png_chunks

MAX_BYTES = 100_000_000
MAX_PIXELS = 250_000_000
MIN_LONG_SIDE, MIN_SHORT_SIDE = 100, 16

# Pillow's own limit is lower than ours, and it warns on the terminal about each damaged tag.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")

_READERS: dict[Format, Callable[[BytesIO], ImageFile]] = {
    "JPEG": JpegImageFile,
    "TIFF": TiffImageFile,
    "WebP": WebPImageFile,
}


@dataclass(frozen=True)
class Header:
    """A photo's format, upright size and EXIF orientation (1 to 8)."""

    format: Format
    width: int
    height: int
    orientation: int


def check_photo(data: bytes, name: str) -> Header:
    """Refuse an unusable file from its structure alone, at almost no cost."""
    return open_photo(data, name)[1]


def open_photo(data: bytes, name: str) -> tuple[ImageFile, Header]:
    """The checked file, with its tags read and its pixels not."""
    kind = _check_bytes(data, name)
    try:
        image = _open(data, kind)
    except ImportError:
        raise _refusal(
            "heic_unsupported",
            f"{name} is a HEIC file. Install shadeline[heic] (`pip install pillow-heif`), "
            "or export the photo as a JPEG.",
        ) from None
    except Exception as error:  # Pillow's parsers raise many types on a broken file.
        raise damaged(name) from error
    if isinstance(image, TiffImageFile):
        _check_tiff(image, len(data), name)
    _check_size(*image.size, name)
    orientation = _orientation(image)
    # Pillow already gives a TIFF's size upright.
    width, height = image.size[::-1] if orientation > 4 and kind != "TIFF" else image.size
    return image, Header(kind, width, height, orientation)


def exif_of(image: ImageFile) -> Image.Exif:
    """The EXIF tags. A PNG's own method would decode every pixel to look for them."""
    return Image.Image.getexif(image)


def damaged(name: str) -> HorizonError:
    return _refusal(
        "photo_damaged", f"{name} is damaged or cut short. Copy or export the photo again."
    )


def _refusal(code: str, message: str) -> HorizonError:
    return HorizonError(code, message, "photo")


def _cut_short(name: str) -> HorizonError:
    return _refusal("photo_cut_short", f"{name} is cut short. Copy or upload the whole file again.")


def _check_bytes(data: bytes, name: str) -> Format:
    if not data:
        raise _refusal("photo_empty", f"{name} is empty. Copy or upload the photo again.")
    if len(data) > MAX_BYTES:
        raise _refusal(
            "photo_too_large",
            f"{name} is over the limit of {MAX_BYTES // 10**6} MB. Export it as a smaller JPEG.",
        )
    kind = identify(data)
    if kind is None:
        raise _refusal(
            "photo_not_an_image",
            f"{name} is not an image that can be read. Give a JPEG, PNG, TIFF, WebP or HEIC file.",
        )
    if is_cut_short(data, kind):
        raise _cut_short(name)
    return kind


def _open(data: bytes, kind: Format) -> ImageFile:
    if kind == "HEIC":
        from pillow_heif import HeifImageFile

        return HeifImageFile(BytesIO(data))
    return _open_png(data) if kind == "PNG" else _READERS[kind](BytesIO(data))


def _open_png(data: bytes) -> PngImageFile:
    """Also reads the tags that follow the pixels."""
    stream = BytesIO(data)
    image = PngImageFile(stream)
    pixels_at = stream.tell()
    for name, start, length in png_chunks(data):
        if image.png and start > pixels_at and name in (b"eXIf", b"iTXt", b"tEXt", b"zTXt"):
            stream.seek(start)
            with suppress(ValueError, SyntaxError, OSError):
                image.png.call(name, start, length)
    return image


def _check_tiff(image: TiffImageFile, size: int, name: str) -> None:
    tags = image.tag_v2
    if Base.DNGVersion in tags or (tags.get(Base.SubIFDs) and tags.get(Base.NewSubfileType) == 1):
        raise _refusal("photo_raw", f"{name} is a camera's raw file. Export it as a JPEG.")
    starts = tags.get(Base.StripOffsets) or tags.get(Base.TileOffsets) or ()
    lengths = tags.get(Base.StripByteCounts) or tags.get(Base.TileByteCounts) or ()
    try:
        end = max(map(sum, zip(starts, lengths, strict=False)), default=0)
    except TypeError as error:
        raise damaged(name) from error
    if end > size:
        raise _cut_short(name)


def _check_size(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS:
        raise _refusal(
            "photo_too_large",
            f"{name} has {width} × {height} pixels, over the limit of {MAX_PIXELS // 10**6} "
            "megapixels. Export it smaller: 8,000 pixels across is plenty.",
        )
    if max(width, height) < MIN_LONG_SIDE or min(width, height) < MIN_SHORT_SIDE:
        raise _refusal(
            "photo_too_small",
            f"{name} has only {width} × {height} pixels, too small to show a skyline. "
            f"Give the original, of at least {MIN_LONG_SIDE} × {MIN_SHORT_SIDE}.",
        )


def _orientation(image: ImageFile) -> int:
    try:
        value = exif_of(image).get(Base.Orientation)
    except Exception:  # Damaged tags do not spoil the pixels; `read_metadata` reports them.
        return 1
    return value if isinstance(value, int) and 1 <= value <= 8 else 1
