"""Fitting a lens to a photo: its projection, its field of view, and its horizon row or circle."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from horizon.camera.crop import crop_candidates, no_hfov
from horizon.camera.fields import CameraFields, given_focal, given_hfov, invalid, unknown
from horizon.camera.fisheye import fit_fisheye
from horizon.camera.lenses import (
    Lens,
    Perspective,
    Projection,
)
from horizon.camera.panoramic import fit_cylindrical, fit_equirectangular
from horizon.errors import HorizonError, Notice
from horizon.photo.borders import (
    POLAR,
    compare_sides,
    is_two_to_one,
    reaches_both_poles,
    read_border,
)
from horizon.photo.circle import find_circle
from horizon.photo.decode import Photo
from horizon.photo.metadata import Crop, Optics
from horizon.photo.padding import shows_two_circles
from horizon.provenance import Source, Sourced
from horizon.text import Text

#: No camera's single frame is wider than this, for its height.
_WIDEST_FRAME = 2.4
_PROJECTIONS = {
    "equirectangular": Text("equirectangular"),
    "cylindrical": Text("cylindrical"),
    "fisheye": Text("fisheye"),
    "perspective": Text("perspective"),
}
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
    panorama that it was cropped from. Unless `crop_offset_known`, it rests on a doubtful tag.
    `row_doubt` says why the picture should confirm a panorama's horizon row.
    """

    lens: Lens
    projection_source: Source
    hfov_source: Source
    crop_offset: float
    notices: tuple[Notice, ...]
    crop_offset_known: bool = True
    row_doubt: Literal["top_is_zero", "size_copied", "assumed"] | None = None


def fit_lens(photo: Photo, optics: Optics, fields: CameraFields) -> FittedLens:
    """The first of the `candidate_lenses`, which follows the tags most closely."""
    return candidate_lenses(photo, optics, fields)[0]


def candidate_lenses(photo: Photo, optics: Optics, fields: CameraFields) -> list[FittedLens]:
    """Find how a photo's pixels may map to directions in the camera's frame.

    The user's fields come first, then the photo's tags, and then what the picture shows. Tags
    that the picture's shape or borders contradict are corrected or refused. Doubtful crop offsets
    leave several candidates, which it takes the sky mask to choose from.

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
    if projection.value in ("equirectangular", "cylindrical"):
        return _panoramas(photo, optics, fields, projection, notices)
    fit = fit_fisheye if projection.value == "fisheye" else _perspective
    lens = fit(photo, optics, fields, notices)
    return [FittedLens(lens.value, projection.source, lens.source, 0.0, tuple(notices))]


def _projection(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Projection]:
    if shows_two_circles(photo.rgb):
        raise HorizonError(
            "photo_unstitched",
            Text(
                "{name} shows two unstitched fisheye pictures. Export it from the camera's app as "
                "a stitched 360° (equirectangular) photo.",
                name=photo.name,
            ),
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
            Text(
                "Neither the tags nor the shape of {name} ({width} × {height}) tell how it was "
                "taken. Give `projection` (equirectangular, cylindrical, fisheye or perspective) "
                "and `hfov`, the degrees it spans from left to right.",
                name=photo.name,
                width=photo.width,
                height=photo.height,
            ),
        )
    projection, reason = inferred
    message = Text(
        "{name} was taken as {projection}, since {reason}. If not, give `projection`.",
        name=photo.name,
        projection=_PROJECTIONS[projection],
        reason=reason,
    )
    notices.append(Notice("projection_inferred", message))
    return Sourced(projection, "picture")


def _infer_projection(
    photo: Photo, optics: Optics, fields: CameraFields
) -> tuple[Projection, str] | None:
    if optics.crop:
        return "equirectangular", Text("it has a photo sphere's crop tags")
    if optics.sweep:
        return "cylindrical", Text("its tags mark it as a phone's panorama")
    if find_circle(photo.rgb):
        return "fisheye", Text("the picture is a disc")
    has_focal = bool(fields.focal_mm or optics.focal_mm or optics.focal_35mm)
    if is_two_to_one(photo):
        if fields.hfov == 360 or (not fields.hfov and _shows_sphere(photo, has_focal=has_focal)):
            return "equirectangular", Text("it is twice as wide as high")
        return None
    if not (has_focal or fields.hfov):
        return None
    if photo.width > _WIDEST_FRAME * photo.height or (fields.hfov or 0) >= 180:
        is_wide = photo.width > 1.5 * photo.height
        return ("cylindrical", Text("it is wider than a single frame")) if is_wide else None
    return "perspective", Text("it has the shape of an ordinary photo")


def _shows_sphere(photo: Photo, *, has_focal: bool) -> bool:
    """Whether a 2:1 picture is a full sphere. A sweep or a phone's photo can be 2:1 too."""
    sides = compare_sides(photo)
    if sides == "apart":
        return not has_focal and reaches_both_poles(photo)
    # A cylinder of 360° joins too, but it reaches neither pole.
    return read_border(photo, "bottom") != "detailed" or read_border(photo, "top") in POLAR


def _panoramas(
    photo: Photo,
    optics: Optics,
    fields: CameraFields,
    projection: Sourced[Projection],
    notices: list[Notice],
) -> list[FittedLens]:
    """A lens for each place that the crop tags may mean."""
    sides = compare_sides(photo)
    crops = crop_candidates(photo, optics, fields, sides, notices)
    is_sphere = projection.value == "equirectangular"
    fit = fit_equirectangular if is_sphere else fit_cylindrical

    def fitted(crop: Crop | None) -> FittedLens:
        own = list(notices)
        found = fit(photo, optics, fields, crop, sides, own)
        lens = FittedLens(found.value, projection.source, found.source, 0.0, tuple(own))
        if crop:
            # Like a heading of exactly 0, an offset of 0 is more often unset than measured.
            is_unset = crop.left == 0 and crop.hfov < 350
            lens = replace(lens, crop_offset=crop.turn, crop_offset_known=not is_unset)
        return lens

    candidates = [fitted(crop) for crop in crops] or [fitted(None)]
    first = candidates[0]
    if fields.horizon_row is not None or getattr(first.lens, "vfov", None) == 180:
        return candidates
    if is_sphere and not (crops and crops[0].places_horizon):
        is_copied = crops and fields.hfov is None
        return [replace(first, row_doubt="size_copied" if is_copied else "assumed")]
    if crops and crops[0].top == 0 and crops[0].places_horizon:
        centred = fitted(replace(crops[0], top=None))
        return [replace(first, row_doubt="top_is_zero"), *candidates[1:], centred]
    return candidates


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
            raise no_hfov(photo, Text("has no tags that give its field of view"))
        hfov = hfov_of(tagged * long)
        message = Text(
            "{name} was taken to span {hfov:.0f}°, from its focal length. If it was cropped, give "
            "`hfov`.",
            name=photo.name,
            hfov=hfov,
        )
        notices.append(Notice("hfov_estimated", message))
    if hfov >= 180:
        message = Text(
            "An ordinary photo spans less than 180°, not {hfov:g}°. Check `hfov` and `projection`.",
            hfov=hfov,
        )
        raise invalid("hfov", message)
    return Sourced(Perspective(photo.width, photo.height, hfov), source)
