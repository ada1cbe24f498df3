"""A company's logo, checked and made fit for the report."""

from io import BytesIO

from PIL import Image, ImageOps

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.uploads import Upload

MAX_LOGO_BYTES, MAX_LOGO_PIXELS = 5_000_000, 25_000_000
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "TIFF", "BMP")
#: Pixels. This is ample for the 5 cm that it takes on the page.
_LONG_SIDE = 800


def read_logo(upload: Upload) -> bytes:
    """The logo as an upright PNG with no tags. Raises `ShadelineError` if it cannot be used."""
    if len(upload.data) > MAX_LOGO_BYTES:
        raise _too_large(upload)
    try:
        with Image.open(BytesIO(upload.data), formats=_FORMATS) as opened:
            if opened.width * opened.height > MAX_LOGO_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(opened)
            if picture.mode.startswith("I"):  # Pillow would clip 16-bit greys to white.
                picture = picture.convert("I").point(lambda grey: grey / 256)
            picture = picture.convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise _too_large(upload) from None
    except (OSError, ValueError, SyntaxError, EOFError):
        message = Text(
            "The logo, {name}, is not a picture that can be read. Give a PNG or a JPEG.",
            name=upload.name,
        )
        raise ShadelineError("logo_not_an_image", message, "logo") from None
    picture.thumbnail((_LONG_SIDE, _LONG_SIDE))
    picture.info.clear()
    png = BytesIO()
    picture.save(png, "PNG")
    return png.getvalue()


def _too_large(upload: Upload) -> ShadelineError:
    message = Text(
        "The logo, {name}, is over the limit of {megabytes} MB or {megapixels} megapixels. Give a "
        "smaller one: {side} pixels across is plenty.",
        name=upload.name,
        megabytes=MAX_LOGO_BYTES // 10**6,
        megapixels=MAX_LOGO_PIXELS // 10**6,
        side=_LONG_SIDE,
    )
    return ShadelineError("file_too_large", message, "logo")
