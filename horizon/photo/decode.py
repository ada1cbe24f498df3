"""Decoding a photo into upright 8-bit RGB, reduced to a size that is quick to work on."""

from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from horizon.photo.header import Header, open_photo, photo_error
from horizon.photo.padding import find_picture

#: On a full sphere, this many pixels give 0.1° a pixel.
LONG_SIDE = 3600

_STRIP_PIXELS = 4_000_000
_JPEG_SCALES = {
    1: 0,
    2: cv2.IMREAD_REDUCED_GRAYSCALE_2,  # These flags hold the scale alone.
    4: cv2.IMREAD_REDUCED_GRAYSCALE_4,
    8: cv2.IMREAD_REDUCED_GRAYSCALE_8,
}


@dataclass(frozen=True, eq=False)
class Photo:
    """Upright RGB pixels, reduced if the file is large. `width` and `height` are the full size.

    `valid` has the size of `rgb`, and is false on black or transparent padding. So is `opaque`
    on transparent pixels alone, if there are any.
    """

    name: str
    rgb: NDArray[np.uint8]
    valid: NDArray[np.bool_]
    width: int
    height: int
    opaque: NDArray[np.bool_] | None = None


def decode_photo(data: bytes, name: str, *, long_side: int = LONG_SIDE) -> Photo:
    """Decode a JPEG, PNG, TIFF, WebP or HEIC file, and find its padding.

    Parameters
    ----------
    data, name
        The file's bytes, and what messages call it.
    long_side
        The picture is reduced by the largest whole factor that leaves it this many pixels long.

    Raises
    ------
    HorizonError
        If `check_photo` refuses the file, or its pixels are damaged or blank.
    """
    image, header = open_photo(data, name)
    try:
        pixels = _decode(data, image, header, long_side)
    except MemoryError:
        raise
    except Exception as error:  # Each codec raises types of its own on broken data.
        raise photo_error("photo_damaged", name) from error
    finally:
        image.close()
    # The TIFF and HEIC decoders turn the picture themselves.
    if header.format not in ("TIFF", "HEIC"):
        pixels = _upright(pixels, header.orientation)
    rgb, opaque = _split_alpha(pixels)
    valid = find_picture(rgb, opaque=opaque)
    if not valid.any():
        raise photo_error("photo_blank", name)
    return Photo(name, rgb, valid, header.width, header.height, opaque)


def _decode(data: bytes, image: Image.Image, header: Header, long_side: int) -> np.ndarray:
    """RGB or RGBA. Where a codec can fill an array itself, that saves Pillow's full-size copy."""
    if header.format == "JPEG":
        scale = max(s for s in _JPEG_SCALES if s <= _reduction(image.size, long_side))
        if image.mode != "CMYK" and not header.mended:
            flags = cv2.IMREAD_COLOR_RGB | cv2.IMREAD_IGNORE_ORIENTATION | _JPEG_SCALES[scale]
            return _reduce_array(_with_opencv(data, flags), long_side)
        image.draft(None, (max(image.width // scale, 1), max(image.height // scale, 1)))
    elif header.format == "WebP":
        bgr = _reduce_array(_with_opencv(data, cv2.IMREAD_UNCHANGED), long_side)
        return cv2.cvtColor(bgr, cv2.COLOR_BGRA2RGBA if bgr.shape[2] == 4 else cv2.COLOR_BGR2RGB)
    elif header.format == "HEIC" and image.mode in ("RGB", "RGBA"):
        from pi_heif import open_heif

        heif = open_heif(BytesIO(data))  # It owns the pixels, so it must outlive the array's view.
        return np.array(_reduce_array(np.asarray(heif), long_side))
    white = _white_level(image)

    def rows(top: int, bottom: int) -> np.ndarray:
        # This is `crop`, but without Pillow's pixel limit.
        size, box = (image.width, bottom - top), (0, top, image.width, bottom)
        return _to_8_bit(image.resize(size, Image.Resampling.NEAREST, box), white)

    return _reduce(rows, image.size, long_side)


def _with_opencv(data: bytes, flags: int) -> np.ndarray:
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    if pixels is None:
        raise ValueError("OpenCV could not decode the picture")
    return pixels


def _white_level(image: Image.Image) -> float:
    """What stands for white in a grey picture. Files of 32 bits do not say, so go by the values."""
    if image.mode.startswith("I;16"):
        return 65535
    if image.mode in ("I", "F"):
        brightest = float(np.max(image.getextrema()))
        return next((level for level in (1, 255, 65535) if brightest <= level), brightest)
    return 255


def _to_8_bit(strip: Image.Image, white: float) -> np.ndarray:
    if strip.mode.startswith(("I", "F")):
        levels = np.nan_to_num(np.asarray(strip, np.float32)).clip(0)
        return cv2.cvtColor(cv2.convertScaleAbs(levels, alpha=255 / white), cv2.COLOR_GRAY2RGB)
    return np.asarray(strip.convert("RGBA" if strip.has_transparency_data else "RGB"))


def _reduction(size: tuple[int, int], long_side: int) -> int:
    return max(max(size) // long_side, 1)


def _reduce_array(pixels: np.ndarray, long_side: int) -> np.ndarray:
    size = pixels.shape[1], pixels.shape[0]
    if _reduction(size, long_side) == 1:
        return pixels
    return _reduce(lambda top, bottom: pixels[top:bottom], size, long_side)


def _reduce(
    rows: Callable[[int, int], np.ndarray], size: tuple[int, int], long_side: int
) -> np.ndarray:
    """Average blocks of pixels a strip at a time, so that no second full-size copy is made."""
    width, height = size
    factor = _reduction(size, long_side)
    step = max(_STRIP_PIXELS // (width * factor), 1) * factor
    strips = []
    for top in range(0, height, step):
        strip = rows(top, min(top + step, height))
        reduced = round(width / factor), -(-len(strip) // factor)
        strips.append(cv2.resize(strip, reduced, interpolation=cv2.INTER_AREA))
    return np.concatenate(strips)


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation > 4:
        pixels = cv2.transpose(pixels)
    flip = (None, 1, -1, 0)[(orientation - 1) % 4]
    return pixels if flip is None else cv2.flip(pixels, flip)


def _split_alpha(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The colours, black where transparent, and which pixels are opaque if any is not."""
    if pixels.shape[2] == 3:
        return pixels, None
    rgb, opaque = cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB), pixels[..., 3] >= 128
    if opaque.all():
        return rgb, None
    return cv2.bitwise_and(rgb, rgb, mask=opaque.view(np.uint8)), opaque
