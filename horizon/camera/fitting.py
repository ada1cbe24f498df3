"""Fitting a lens to a photo: its projection, its field of view, and its horizon row or circle."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from horizon.camera.fields import AGREEMENT, CameraFields, given_focal, given_hfov, invalid, unknown
from horizon.camera.fisheye import fit_fisheye
from horizon.camera.lenses import (
    Cylindrical,
    Equirectangular,
    Lens,
    Perspective,
    Projection,
)
from horizon.errors import HorizonError, Notice
from horizon.photo.decode import Photo
from horizon.photo.metadata import Crop, Optics
from horizon.photo.padding import find_circle, shows_two_circles
from horizon.provenance import Source, Sourced

#: The shares by which a picture's shape may differ from its crop tags: by rounding, and at most.
_ROUNDING, _STALE = 0.015, 0.1
_PHONE_ASPECT = 4 / 3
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


@dataclass(frozen=True)
class FittedLens:
    """A photo's lens, with the sources of its projection and of its field of view.

    `crop_offset` is the degrees by which the picture's centre lies clockwise of the centre of the
    panorama that it was cropped from.
    """

    lens: Lens
    projection_source: Source
    hfov_source: Source
    crop_offset: float
    notices: tuple[Notice, ...]


def fit_lens(photo: Photo, optics: Optics, fields: CameraFields) -> FittedLens:
    """Find how a photo's pixels map to directions in the camera's frame.

    The user's fields come first, then the photo's tags, and then what the picture shows.

    Parameters
    ----------
    photo
        The decoded photo.
    optics
        What its tags say about the projection and the field of view.
    fields
        What the user says. Only the lens fields are read.

    Raises
    ------
    HorizonError
        If the projection or the field of view cannot be known, or is impossible.
    """
    notices: list[Notice] = []
    projection = _projection(photo, optics, fields, notices)
    fit = {
        "equirectangular": _equirectangular,
        "cylindrical": _cylindrical,
        "fisheye": fit_fisheye,
        "perspective": _perspective,
    }[projection.value]
    lens = fit(photo, optics, fields, notices)
    offset = optics.crop.turn if optics.crop else 0.0
    return FittedLens(lens.value, projection.source, lens.source, offset, tuple(notices))


def _projection(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Projection]:
    if shows_two_circles(photo.rgb):
        raise HorizonError(
            "photo_unstitched",
            f"{photo.name} shows two unstitched fisheye pictures. Export it from the camera's "
            "app as a stitched 360° (equirectangular) photo.",
            "photo",
        )
    if fields.projection:
        return Sourced(fields.projection, "user")
    if optics.projection in _TAGGED:
        return Sourced(_TAGGED[optics.projection], "metadata")
    inferred = None if optics.projection else _infer_projection(photo, optics, fields)
    if inferred is None:
        raise unknown(
            "projection",
            f"Neither the tags nor the shape of {photo.name} ({photo.width} × {photo.height}) "
            "tell how it was taken. Give `projection` (equirectangular, cylindrical, fisheye or "
            "perspective) and `hfov`, the degrees it spans from left to right.",
        )
    projection, reason = inferred
    message = f"{photo.name} was taken as {projection}, since {reason}. If not, give `projection`."
    notices.append(Notice("projection_inferred", message))
    return Sourced(projection, "picture")


def _is_two_to_one(photo: Photo) -> bool:
    return abs(photo.width / photo.height - 2) < 0.02


def _edges_join(photo: Photo) -> bool:
    """Whether the left edge continues the right one, as in a picture of a full turn."""
    columns = np.linspace(0, photo.rgb.shape[1] - 1, 9).astype(int)
    strips = cv2.resize(photo.rgb.take(columns, axis=1), (9, 64), interpolation=cv2.INTER_AREA)
    differences = np.abs(strips[:, 1:] - strips[:, :1].astype(float)).mean(axis=(0, 2))
    return bool(differences[-1] <= max(0.35 * np.median(differences[:-1]), 2))


def _infer_projection(
    photo: Photo, optics: Optics, fields: CameraFields
) -> tuple[Projection, str] | None:
    if optics.crop:
        return "equirectangular", "it has a photo sphere's crop tags"
    if optics.sweep:
        return "cylindrical", "its tags mark it as a phone's panorama"
    if find_circle(photo.rgb):
        return "fisheye", "the picture is a disc"
    has_focal = bool(fields.focal_mm or optics.focal_mm or optics.focal_35mm)
    if _is_two_to_one(photo):
        # Some phones take ordinary photos in this shape too.
        if fields.hfov == 360 or (not fields.hfov and (not has_focal or _edges_join(photo))):
            return "equirectangular", "it is twice as wide as high"
        return None
    if not (has_focal or fields.hfov):
        return None
    if photo.width > _WIDEST_FRAME * photo.height or (fields.hfov or 0) >= 180:
        is_wide = photo.width > 1.5 * photo.height
        return ("cylindrical", "it is wider than a single frame") if is_wide else None
    return "perspective", "it has the shape of an ordinary photo"


# Each of the four fits returns its lens with the source of its field of view.


def _equirectangular(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Lens]:
    crop = _usable_crop(photo, optics.crop, fields, notices)
    hfov = fields.hfov or (crop.hfov if crop else None)
    source: Source = "user" if fields.hfov else "metadata"
    if hfov is None:
        if photo.width < 2 * photo.height and not _is_two_to_one(photo):
            raise _no_hfov(photo, "is not a full sphere and has no crop tags")
        hfov, source = 360.0, "picture"
        if not _edges_join(photo):
            source = "default"
            message = (
                f"{photo.name} was taken to span 360°, but its left and right edges do not match. "
                "If it spans less, give `hfov`."
            )
            notices.append(Notice("hfov_assumed", message))
    vfov = hfov * photo.height / photo.width
    if _is_two_to_one(photo) and hfov == 360:
        vfov = 180.0
    elif vfov > 180 * (1 + _ROUNDING):
        if hfov < 360:
            raise invalid(
                "hfov",
                f"With `hfov` {hfov:g}, {photo.name} would span over 180° in height. Give less.",
            )
        message = (
            f"{photo.name} is not 2:1, and was taken as a full sphere that has been stretched."
        )
        notices.append(Notice("sphere_stretched", message))
    vfov = min(vfov, 180.0)
    if vfov == 180 and fields.horizon_row is None:
        return Sourced(
            Equirectangular(photo.width, photo.height, hfov, photo.height / 2, vfov), source
        )
    row = _horizon_row(photo, crop, fields, notices)
    if fields.horizon_row is not None and max(row, photo.height - row) / photo.height * vfov > 100:
        raise invalid(
            "horizon_row",
            f"With `horizon_row` {row:g}, {photo.name} would reach past the zenith or the nadir. "
            "Check it and `hfov`; for a tilted sphere, give `pitch` and `roll` instead.",
        )
    return Sourced(Equirectangular(photo.width, photo.height, hfov, row, vfov), source)


def _cylindrical(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Lens]:
    crop = _usable_crop(photo, optics.crop, fields, notices)
    focal = given_focal(photo, optics, fields)
    hfov = given_hfov(fields, focal and math.degrees(photo.width / focal))
    source: Source = "user" if hfov else "metadata"
    if hfov is None:
        hfov = crop.hfov if crop else _sweep_hfov(photo, optics, notices)
    if hfov > 360 * (1 + _ROUNDING):
        message = (
            f"With that focal length, {photo.name} would span {hfov:.0f}°. Give `hfov` instead."
        )
        raise invalid("focal_mm", message)
    row = _horizon_row(photo, crop, fields, notices)
    return Sourced(Cylindrical(photo.width, photo.height, min(hfov, 360.0), row), source)


def _sweep_hfov(photo: Photo, optics: Optics, notices: list[Notice]) -> float:
    """A phone sweeps upright, so the sensor's long side spans the panorama's height."""
    focal = optics.focal_per_long_side(_PHONE_ASPECT)
    if focal is None:
        raise _no_hfov(photo, "has no tags that give its field of view")
    hfov = math.degrees(photo.width / (focal * photo.height))
    if hfov > 360 * (1 + AGREEMENT):
        raise _no_hfov(photo, "is too wide for its focal length, so it must have been cropped")
    message = (
        f"{photo.name} was taken to span {min(hfov, 360):.0f}°, from its focal length. Phones trim "
        "a sweep's top and bottom, so the true span can be up to 20 % less, or far less if it "
        "was cropped. Give `hfov`, from the bearings of its two edges."
    )
    notices.append(Notice("hfov_estimated", message))
    return min(hfov, 360.0)


def _perspective(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Lens]:
    def hfov_of(focal: float) -> float:
        return math.degrees(2 * math.atan(photo.width / 2 / focal))

    focal = given_focal(photo, optics, fields)
    hfov = given_hfov(fields, focal and hfov_of(focal))
    source: Source = "user" if hfov else "metadata"
    if hfov is None:
        short, long = sorted((photo.width, photo.height))
        tagged = optics.focal_per_long_side(long / short)
        if tagged is None:
            raise _no_hfov(photo, "has no tags that give its field of view")
        hfov = hfov_of(tagged * long)
        message = (
            f"{photo.name} was taken to span {hfov:.0f}°, from its focal length. "
            "If it was cropped, give `hfov`."
        )
        notices.append(Notice("hfov_estimated", message))
    if hfov >= 180:
        message = (
            f"An ordinary photo spans less than 180°, not {hfov:g}°. Check `hfov` and `projection`."
        )
        raise invalid("hfov", message)
    return Sourced(Perspective(photo.width, photo.height, hfov), source)


def _usable_crop(
    photo: Photo, crop: Crop | None, fields: CameraFields, notices: list[Notice]
) -> Crop | None:
    """The crop tags, which still hold as proportions after resizing, but not after cropping."""
    if crop is None:
        return None
    change = (photo.height / photo.width) / (crop.height / crop.width) - 1
    if abs(change) <= _ROUNDING:
        return crop
    cause = f"{photo.name} no longer has the shape that its panorama tags describe"
    full_turn = crop.width == crop.full_width and _edges_join(photo)
    if abs(change) <= _STALE or (full_turn and change > 0):
        message = (
            f"{cause}: it differs by {abs(change):.0%}, and so may the angles. "
            "Give `hfov` and `horizon_row`, or use the original file."
        )
        if fields.hfov is None or fields.horizon_row is None:
            notices.append(Notice("crop_tags_stale", message))
        return crop
    if change < 0 and fields.horizon_row is None:
        message = (
            f"{cause}. Give `horizon_row`, the pixel row at eye level, or use the original file."
        )
        raise unknown("horizon_row", message)
    if not full_turn and fields.hfov is None:
        raise _no_hfov(photo, "was cropped after its panorama tags were written")
    return crop


def _horizon_row(
    photo: Photo, crop: Crop | None, fields: CameraFields, notices: list[Notice]
) -> float:
    if fields.horizon_row is not None:
        return fields.horizon_row
    if crop:
        return crop.horizon_row * photo.height / crop.height
    message = (
        f"The horizon was taken to run through the middle of {photo.name}. "
        "If it does not, give `horizon_row`, the pixel row at eye level."
    )
    notices.append(Notice("horizon_row_assumed", message))
    return photo.height / 2


def _no_hfov(photo: Photo, cause: str) -> HorizonError:
    message = f"{photo.name} {cause}. Give `hfov`, the degrees it spans from left to right."
    return unknown("hfov", message)
