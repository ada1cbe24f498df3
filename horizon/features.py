"""All that needs a photo's pixels: its lens, its sky mask, the clues to its pose, a small copy.

A service stores these features, so that a revision need not decode the photo again.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from horizon.camera.fields import CameraFields
from horizon.camera.fisheye import within_circle
from horizon.camera.fitting import FittedLens, candidate_lenses, fit_lens
from horizon.camera.lenses import Lens
from horizon.camera.stereo import StackedPair, one_eye
from horizon.errors import HorizonError, Notice
from horizon.orientation.clues import (
    Evidence,
    read_evidence,
)
from horizon.orientation.horizon_row import choose_lens
from horizon.photo.clock import TimeCandidate
from horizon.photo.decode import Photo, decode_photo
from horizon.photo.metadata import Metadata, read_metadata
from horizon.segmentation.detect import Method, detect_sky
from horizon.segmentation.mask import UNSEEN, PixelClass, SkyMask, flag_if_dark
from horizon.text import Text

#: The small copy of a photo keeps at least this resolution, and this width.
_PICTURE_PIXELS_PER_DEGREE, _MIN_PICTURE_SIDE = 7, 700


@dataclass(frozen=True, eq=False)
class PhotoFile:
    """A photo's bytes and tags, with what the user says about it. `name` only labels it.

    `times` are the times at which it may have been taken, the likeliest first. `number` is its
    place among a study's photos, from 1. `position` is in metres east, north and up from the first
    photo, if it was taken elsewhere.
    """

    name: str
    data: bytes
    metadata: Metadata
    fields: CameraFields
    method: Method = "auto"
    times: tuple[TimeCandidate, ...] = ()
    number: int = 1
    position: tuple[float, float, float] | None = None


@dataclass(frozen=True, eq=False)
class Features:
    """All that is found in the pixels. `detector` is the `detector_version` that found it.

    `picture` is the upright photo as a reduced JPEG, in which obstacles are measured.
    """

    fitted: FittedLens
    mask: SkyMask
    evidence: Evidence
    detector: str
    picture: bytes = b""


@cache
def detector_version() -> str:
    """A digest of the network's weights and of the code that finds a photo's features.

    It changes by itself whenever the same photo could give another mask.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for package in ("photo", "camera", "segmentation", "orientation"):
        for path in sorted(Path(__file__).with_name(package).iterdir()):
            if path.suffix in (".py", ".onnx"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def extract_features(file: PhotoFile) -> Features:
    """Decode a photo, fit its lens, find its sky, and look for the sun and the vertical.

    The outcome depends on the lens fields and the method, but not on the pose, time or site.

    Raises
    ------
    HorizonError
        If the photo cannot be decoded, or its lens cannot be known.
    """
    whole = decode_photo(file.data, file.name)
    eye, optics = one_eye(whole, file.metadata.optics, file.fields)
    candidates = candidate_lenses(eye, optics, file.fields)
    # The candidates have one scale and field of view, so one mask serves them all.
    photo = within_circle(eye, candidates[0].lens)
    mask = detect_sky(photo, candidates[0].lens, method=file.method)
    fitted = choose_lens(photo, mask, candidates)
    evidence = read_evidence(photo, mask, fitted.lens)
    mask = flag_if_dark(mask, photo, exposure_value=file.metadata.exposure_value)
    if eye is not whole:
        fitted, mask = _with_lower_eye(whole, fitted, mask)
    return Features(fitted, mask, evidence, detector_version(), _reduced_jpeg(whole, fitted.lens))


def _reduced_jpeg(photo: Photo, lens: Lens) -> bytes:
    rgb: np.ndarray = photo.rgb
    least = max(_PICTURE_PIXELS_PER_DEGREE * lens.width / lens.pixels_per_degree, _MIN_PICTURE_SIDE)
    while rgb.shape[1] >= 2 * least:
        rgb = cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes()


def _with_lower_eye(photo: Photo, fitted: FittedLens, mask: SkyMask) -> tuple[FittedLens, SkyMask]:
    """Extend the lens and the mask of a stereo pair's upper half, with the lower as padding."""
    message = Text(
        "{name} is a stereo pair, one picture above the other. The upper one was used, so "
        "`horizon_row` and `corrections` refer to it.",
        name=photo.name,
    )
    notices = (*fitted.notices, Notice("stereo_pair", message))
    mask = mask.transformed(lambda layer: np.pad(layer, ((0, len(layer)), (0, 0))))
    return replace(fitted, lens=StackedPair.of(fitted.lens, photo), notices=notices), mask


def classify_pixels(
    data: bytes, name: str, method: Method
) -> tuple[np.ndarray, tuple[Notice, ...]]:
    """The `PixelClass` of each pixel of the photo, at full size. The lens need not be known."""
    photo, metadata = decode_photo(data, name), read_metadata(data, name)
    try:
        lens = fit_lens(photo, metadata.optics, CameraFields()).lens
    except HorizonError:
        lens = None
    mask = detect_sky(photo, lens, method=method)
    mask = flag_if_dark(mask, photo, exposure_value=metadata.exposure_value)
    assert mask.classes is not None
    land = mask.classes.copy()
    land[(land == PixelClass.SKY) | (land == UNSEEN)] = PixelClass.OTHER
    size = photo.width, photo.height
    classes = cv2.resize(land, size, interpolation=cv2.INTER_NEAREST_EXACT)
    classes[cv2.resize(mask.sky, size) > 127] = PixelClass.SKY
    return classes, mask.notices
