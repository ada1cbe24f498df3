"""Which projection a photo has: as the user says, else its tags, else its looks."""

import cv2
import numpy as np

from horizon.camera.fields import CameraFields, missing
from horizon.camera.lenses import Projection
from horizon.errors import HorizonError, Notice
from horizon.photo.circle import find_circle, shows_two_circles
from horizon.photo.decode import Photo
from horizon.photo.metadata import Optics

#: No camera's single frame is wider than this, for its height.
_WIDEST_FRAME = 2.4
_TAGGED: dict[str | None, Projection] = {
    "equirectangular": "equirectangular",
    "spherical": "equirectangular",
    "cylindrical": "cylindrical",
    "rectilinear": "perspective",
    "perspective": "perspective",
    "fisheye": "fisheye",
}


def choose_projection(
    photo: Photo, optics: Optics, fields: CameraFields
) -> tuple[Projection, tuple[Notice, ...]]:
    if shows_two_circles(photo.rgb):
        raise HorizonError(
            "photo_unstitched",
            f"{photo.name} shows two unstitched fisheye pictures. Export it from the camera's "
            "app as a stitched 360° (equirectangular) photo.",
            "photo",
        )
    stated = fields.projection or _TAGGED.get(optics.projection)
    if stated:
        return stated, ()
    inferred = None if optics.projection else _infer(photo, optics, fields)
    if inferred is None:
        raise missing(
            "projection",
            f"Neither the tags nor the shape of {photo.name} ({photo.width} × {photo.height}) "
            "tell how it was taken. Give `projection` (equirectangular, cylindrical, fisheye or "
            "perspective) and `hfov`, the degrees it spans from left to right.",
        )
    projection, reason = inferred
    message = f"{photo.name} was taken as {projection}, since {reason}. If not, give `projection`."
    return projection, (Notice("projection_inferred", message),)


def is_two_to_one(photo: Photo) -> bool:
    return abs(photo.width / photo.height - 2) < 0.02


def edges_join(photo: Photo) -> bool:
    """Whether the left edge continues the right one, as in a picture of a full turn."""
    columns = np.linspace(0, photo.rgb.shape[1] - 1, 9).astype(int)
    strips = cv2.resize(photo.rgb.take(columns, axis=1), (9, 64), interpolation=cv2.INTER_AREA)
    differences = np.abs(strips[:, 1:] - strips[:, :1].astype(float)).mean(axis=(0, 2))
    return bool(differences[-1] <= max(0.35 * np.median(differences[:-1]), 2))


def _infer(photo: Photo, optics: Optics, fields: CameraFields) -> tuple[Projection, str] | None:
    if optics.crop:
        return "equirectangular", "it has a photo sphere's crop tags"
    if optics.sweep:
        return "cylindrical", "its tags mark it as a phone's panorama"
    if find_circle(photo.rgb):
        return "fisheye", "the picture is a disc"
    has_focal = bool(fields.focal_mm or optics.focal_mm or optics.focal_35mm)
    if is_two_to_one(photo):
        # Some phones take ordinary photos in this shape too.
        if fields.hfov == 360 or (not fields.hfov and (not has_focal or edges_join(photo))):
            return "equirectangular", "it is twice as wide as high"
        return None
    if not (has_focal or fields.hfov):
        return None
    if photo.width > _WIDEST_FRAME * photo.height or (fields.hfov or 0) >= 180:
        is_wide = photo.width > 1.5 * photo.height
        return ("cylindrical", "it is wider than a single frame") if is_wide else None
    return "perspective", "it has the shape of an ordinary photo"
