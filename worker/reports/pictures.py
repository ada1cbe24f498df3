"""Photos and their sky masks as plain pictures, with nothing drawn on them."""

from collections.abc import Sequence

import cv2
import numpy as np

from horizon.camera.model import Camera
from horizon.features import PhotoFile, classify_pixels
from horizon.photo.decode import decode_photo
from horizon.segmentation.detect import Method
from horizon.segmentation.mask import PixelClass, SkyMask
from horizon.stitching import stitch
from worker.schemas.uploads import Upload

#: Long sides, in pixels. Some phones draw no picture larger than the first.
_PICTURE, _MASK, _THUMBNAIL, _FRAME = 4096, 2400, 720, 800
_UNSEEN_GREY = 70


def sky_pictures(
    upload: Upload, method: Method, *, with_classes: bool = False
) -> tuple[dict[str, bytes], list[str]]:
    """PNGs of the photo's size, by the endings of their names, and any warnings.

    `sky.png` is 255 where it shows sky and 0 elsewhere. `classes.png` has each `PixelClass`.
    """
    classes, notices = classify_pixels(upload.data, upload.name, method)
    layers = {"sky.png": (classes == PixelClass.SKY) * np.uint8(255)}
    layers |= {"classes.png": classes} if with_classes else {}
    pngs = {name: cv2.imencode(".png", layer)[1].tobytes() for name, layer in layers.items()}
    return pngs, [notice.message for notice in notices]


def reduced_jpegs(upload: Upload) -> tuple[bytes, bytes]:
    """The upright photo and its thumbnail, with no tags."""
    bgr = cv2.cvtColor(decode_photo(upload.data, upload.name).rgb, cv2.COLOR_RGB2BGR)
    picture, thumbnail = (
        cv2.imencode(".jpg", _reduced(bgr, side), [cv2.IMWRITE_JPEG_QUALITY, 82])[1].tobytes()
        for side in (_PICTURE, _THUMBNAIL)
    )
    return picture, thumbnail


def mask_png(mask: SkyMask) -> bytes:
    """The mask for a browser: red is sky, green is doubtful and blue is padding."""
    bgr = np.dstack([~mask.valid, mask.doubtful, mask.sky > 127]).view(np.uint8) * np.uint8(255)
    return cv2.imencode(".png", _reduced(bgr, _MASK))[1].tobytes()


def stitched_pictures(
    frames: Sequence[tuple[PhotoFile, bytes, Camera]], panorama: Camera
) -> tuple[bytes, bytes]:
    """Ordinary photos, each with its `mask_png` and its camera, as one JPEG and one such mask."""
    photos = (decode_photo(file.data, file.name, long_side=_FRAME).rgb for file, *_ in frames)
    masks = (cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR) for _, png, _ in frames)
    cameras = [camera for *_, camera in frames]
    rgb, seen = stitch(zip(photos, cameras, strict=True), panorama, channels=3)
    layers = (np.ascontiguousarray(np.asarray(each)[..., 1:]) for each in masks)
    shares, _ = stitch(zip(layers, cameras, strict=True), panorama, channels=2)
    picture = np.where(seen[..., None], rgb[..., ::-1], np.uint8(_UNSEEN_GREY))
    mask = np.dstack([~seen, shares > 127]).view(np.uint8) * np.uint8(255)
    jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 82])[1]
    return jpeg.tobytes(), cv2.imencode(".png", mask)[1].tobytes()


def _reduced(pixels: np.ndarray, long_side: int) -> np.ndarray:
    height, width = pixels.shape[:2]
    scale = min(long_side / max(width, height), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
