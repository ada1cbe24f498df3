"""A photo's sky mask as a picture, with no study around it."""

import cv2
import numpy as np

from horizon.panorama import find_sky_mask
from horizon.segmentation.detect import Method
from worker.schemas.uploads import Upload


def sky_picture(upload: Upload, method: Method) -> tuple[bytes, list[str]]:
    """A PNG of the photo's size, 255 where it shows sky and 0 elsewhere, and any warnings."""
    is_sky, notices = find_sky_mask(upload.data, upload.name, method)
    png = cv2.imencode(".png", is_sky * np.uint8(255))[1]
    return png.tobytes(), [notice.message for notice in notices]
