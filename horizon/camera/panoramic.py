"""Fitting a sphere or a sweep, each returned with the source of its field of view."""

import math

from horizon.camera.crop import ROUNDING, no_hfov
from horizon.camera.fields import AGREEMENT, CameraFields, given_focal, given_hfov, invalid, unknown
from horizon.camera.lenses import Cylindrical, Equirectangular, Lens
from horizon.errors import Notice
from horizon.photo.borders import Sides, is_two_to_one, reaches_both_poles
from horizon.photo.decode import Photo
from horizon.photo.metadata import Crop, Optics
from horizon.provenance import Source, Sourced
from horizon.text import Text

_PHONE_ASPECT = 4 / 3


def fit_equirectangular(
    photo: Photo,
    optics: Optics,
    fields: CameraFields,
    crop: Crop | None,
    sides: Sides,
    notices: list[Notice],
) -> Sourced[Lens]:
    """Fit a full or cropped sphere. Where nothing gives its span, a full turn is tested."""
    hfov = fields.hfov or (crop.hfov if crop else 360.0)
    source: Source = "user" if fields.hfov else "metadata"
    if fields.hfov is None and hfov == 360:
        if not crop and photo.width < 2 * photo.height and not is_two_to_one(photo):
            raise no_hfov(photo, Text("is not a full sphere and has no crop tags"))
        source = _check_full_turn(photo, crop, sides, notices)
    vfov = hfov * photo.height / photo.width
    if is_two_to_one(photo) and hfov == 360:
        vfov = 180.0
    elif vfov > 180 * (1 + ROUNDING):
        if hfov < 360:
            raise invalid(
                "hfov",
                Text(
                    "With `hfov` {hfov:g}, {name} would span over 180° in height. Give less.",
                    hfov=hfov,
                    name=photo.name,
                ),
            )
        message = Text(
            "{name} is not 2:1, and was taken as a full sphere that has been stretched.",
            name=photo.name,
        )
        notices.append(Notice("sphere_stretched", message))
    vfov = min(vfov, 180.0)
    if vfov == 180 and fields.horizon_row is None:
        return Sourced(
            Equirectangular(photo.width, photo.height, hfov, photo.height / 2, vfov), source
        )
    row = _horizon_row(photo, crop if crop and crop.places_horizon else None, fields, notices)
    if fields.horizon_row is not None and max(row, photo.height - row) / photo.height * vfov > 100:
        raise invalid(
            "horizon_row",
            Text(
                "With `horizon_row` {row:g}, {name} would reach past the zenith or the nadir. "
                "Check it and `hfov`; for a tilted sphere, give `pitch` and `roll` instead.",
                row=row,
                name=photo.name,
            ),
        )
    return Sourced(Equirectangular(photo.width, photo.height, hfov, row, vfov), source)


def fit_cylindrical(
    photo: Photo,
    optics: Optics,
    fields: CameraFields,
    crop: Crop | None,
    sides: Sides,
    notices: list[Notice],
) -> Sourced[Lens]:
    """Fit a sweep: by the user's fields, its crop tags, sides that join, or its focal length."""
    focal = given_focal(photo, optics, fields)
    hfov = given_hfov(fields, focal and math.degrees(photo.width / focal))
    source: Source = "user" if hfov else "metadata"
    if hfov is None and crop:
        hfov = crop.hfov
        if hfov == 360:
            source = _check_full_turn(photo, crop, sides, notices)
    elif hfov is None:
        estimate = _estimate_hfov(photo, optics)
        # The estimate errs on the wide side, so the sides of a narrower sweep match by chance.
        if sides == "joined" and (estimate or 360) > 360 * (1 - AGREEMENT):
            hfov, source = 360.0, "picture"
        else:
            hfov = _sweep_hfov(photo, estimate, notices)
    if hfov > 360 * (1 + ROUNDING):
        message = Text(
            "With that focal length, {name} would span {hfov:.0f}°. Give `hfov` instead.",
            name=photo.name,
            hfov=hfov,
        )
        raise invalid("focal_mm", message)
    row = _horizon_row(photo, crop, fields, notices)
    return Sourced(Cylindrical(photo.width, photo.height, min(hfov, 360.0), row), source)


def _estimate_hfov(photo: Photo, optics: Optics) -> float | None:
    """A phone sweeps upright, so the sensor's long side spans the panorama's height."""
    focal = optics.focal_per_long_side(_PHONE_ASPECT)
    return focal and math.degrees(photo.width / (focal * photo.height))


def _sweep_hfov(photo: Photo, hfov: float | None, notices: list[Notice]) -> float:
    """The estimated field of view, with a notice, if there is one that can be right."""
    if hfov is None:
        raise no_hfov(photo, Text("has no tags that give its field of view"))
    if hfov > 360 * (1 + AGREEMENT):
        raise no_hfov(photo, Text("is too wide for its focal length, so it must have been cropped"))
    message = Text(
        "{name} was taken to span {hfov:.0f}°, from its focal length. Phones trim a sweep's top "
        "and bottom, so the true span can be up to 20 % less, or far less if it was cropped. Give "
        "`hfov`, from the bearings of its two edges.",
        name=photo.name,
        hfov=min(hfov, 360),
    )
    notices.append(Notice("hfov_estimated", message))
    return min(hfov, 360.0)


def _check_full_turn(
    photo: Photo, crop: Crop | None, sides: Sides, notices: list[Notice]
) -> Source:
    """Test the claim that a panorama spans 360°, and return its source if it may stand."""
    source: Source = "metadata" if crop else "picture"
    if sides in ("joined", "alike"):
        return source
    if is_two_to_one(photo):
        # A sphere's stitching seam may lie along its sides, and so may padding.
        if sides == "padded" or reaches_both_poles(photo):
            if crop or sides == "padded":
                return source
            return _assumed_full_turn(photo, notices)
    elif crop and not crop.copies_size:
        if sides == "padded":
            return source
        # A tool that knows only the picture's size centres it, while a stitcher measures.
        is_off_centre = crop.top and abs(crop.horizon_row / crop.height - 0.5) > 0.01
        if is_off_centre and abs(crop.full_width / crop.full_height - 2) < 0.02:
            return _assumed_full_turn(photo, notices)
    claim = Text("is tagged as a full turn") if crop else Text("has no crop tags")
    cause = Text("do not match") if sides == "apart" else Text("are padding")
    raise unknown(
        "hfov",
        Text(
            "{name} {claim}, and its left and right edges {cause}. Give `hfov`, the degrees it "
            "spans from left to right (360 for a full turn). If it is a phone's sweep, also give "
            "`projection` as cylindrical.",
            name=photo.name,
            claim=claim,
            cause=cause,
        ),
    )


def _assumed_full_turn(photo: Photo, notices: list[Notice]) -> Source:
    message = Text(
        "{name} was taken to span 360°, but its left and right edges do not match. If it spans "
        "less, give `hfov`.",
        name=photo.name,
    )
    notices.append(Notice("hfov_assumed", message))
    return "default"


def _horizon_row(
    photo: Photo, crop: Crop | None, fields: CameraFields, notices: list[Notice]
) -> float:
    if fields.horizon_row is not None:
        return fields.horizon_row
    if crop:
        return crop.horizon_row * photo.height / crop.height
    message = Text(
        "The horizon was taken to run through the middle of {name}. If it does not, give "
        "`horizon_row`, the pixel row at eye level.",
        name=photo.name,
    )
    notices.append(Notice("horizon_row_assumed", message))
    return photo.height / 2
