"""The first stage: all that needs a photo's pixels. North, site, plane and weather play no part."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import cv2
import numpy as np

from horizon.camera.fields import CameraFields
from horizon.camera.resolve import CameraSetup, resolve_camera, set_up_camera
from horizon.errors import HorizonError
from horizon.orientation.evidence import Evidence
from horizon.panorama import Findings, examine_photo
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import Metadata, read_metadata
from horizon.segmentation.detect import Method, detect_sky
from horizon.segmentation.mask import SkyMask, flag_if_dark
from worker.schemas.request import PhotoFields
from worker.schemas.uploads import Upload


@dataclass(frozen=True, eq=False)
class Reading:
    """One photo's camera, its sky, and what it shows of the sun and the level."""

    setup: CameraSetup
    mask: SkyMask
    evidence: Evidence


Read = Callable[[Upload, Metadata, PhotoFields], Reading]


def read_photo(
    upload: Upload,
    metadata: Metadata,
    given: PhotoFields,
    *,
    examine: Callable[[bytes, str, Metadata, CameraFields, Method], Findings] = examine_photo,
) -> Reading:
    camera_fields = {field.name for field in fields(CameraFields)}
    stated = CameraFields(**given.model_dump(include=camera_fields, exclude_unset=True))
    found = examine(upload.data, upload.name, metadata, stated.optics, given.method)
    setup = set_up_camera(found.fitted, upload.name, metadata, stated)
    return Reading(setup, found.mask, found.evidence)


def sky_picture(upload: Upload, method: Method) -> tuple[bytes, list[str]]:
    """A PNG of the photo's size, 255 where it shows sky and 0 elsewhere; and any warnings."""
    photo = decode_photo(upload.data, upload.name)
    metadata = read_metadata(upload.data, upload.name)
    try:
        lens = resolve_camera(photo, metadata, CameraFields()).lens
    except HorizonError:
        lens = None  # A mask needs no directions.
    mask = detect_sky(photo, lens, method=method)
    mask = flag_if_dark(mask, photo, exposure_value=metadata.exposure_value)
    sky = cv2.resize(mask.sky, (photo.width, photo.height))
    png = cv2.imencode(".png", (sky > 127) * np.uint8(255))[1]
    return png.tobytes(), [notice.message for notice in mask.notices]
