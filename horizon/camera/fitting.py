"""Fitting a lens to a photo: its field of view, its horizon row or its circle."""

import math
from dataclasses import dataclass

from horizon.camera.fields import CameraFields, impossible, missing
from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Lens, Perspective
from horizon.camera.projection import choose_projection, edges_join, is_two_to_one
from horizon.errors import Notice
from horizon.photo.circle import Circle, find_circle
from horizon.photo.decode import Photo
from horizon.photo.metadata import Crop, Optics

#: How far a picture's shape may differ from its crop tags: by rounding, and at the very most.
_ROUNDING, _STALE = 0.015, 0.1
#: How far two statements of the field of view may differ.
_AGREEMENT = 0.1
_PHONE_ASPECT = 4 / 3


@dataclass(frozen=True)
class FittedLens:
    """`turn` is how far clockwise the picture's centre lies from its uncropped panorama's."""

    lens: Lens
    turn: float
    notices: tuple[Notice, ...]


def fit_lens(photo: Photo, optics: Optics, fields: CameraFields) -> FittedLens:
    """The user's fields over the tags over the picture. Raises what cannot be known."""
    projection, inferred = choose_projection(photo, optics, fields)
    notices = list(inferred)
    fit = {
        "equirectangular": _equirectangular,
        "cylindrical": _cylindrical,
        "fisheye": _fisheye,
        "perspective": _perspective,
    }[projection]
    lens = fit(photo, optics, fields, notices)
    return FittedLens(lens, optics.crop.turn if optics.crop else 0.0, tuple(notices))


def _equirectangular(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Lens:
    crop = _usable_crop(photo, optics.crop, fields, notices)
    hfov = fields.hfov or (crop.hfov if crop else None)
    if hfov is None:
        if photo.width < 2 * photo.height and not is_two_to_one(photo):
            raise _no_hfov(photo, "is not a full sphere and has no crop tags")
        hfov = 360.0
        if not edges_join(photo):
            message = (
                f"{photo.name} was taken to span 360°, but its left and right edges do not match. "
                "If it spans less, give `hfov`."
            )
            notices.append(Notice("hfov_assumed", message))
    vfov = hfov * photo.height / photo.width
    if is_two_to_one(photo) and hfov == 360:
        vfov = 180.0
    elif vfov > 180 * (1 + _ROUNDING):
        if hfov < 360:
            raise impossible(
                "hfov",
                f"With `hfov` {hfov:g}, {photo.name} would span over 180° in height. Give less.",
            )
        message = (
            f"{photo.name} is not 2:1, and was taken as a full sphere that has been stretched."
        )
        notices.append(Notice("sphere_stretched", message))
    vfov = min(vfov, 180.0)
    if vfov == 180 and fields.horizon_row is None:
        return Equirectangular(photo.width, photo.height, hfov, photo.height / 2, vfov)
    row = _horizon_row(photo, crop, fields, notices)
    if fields.horizon_row is not None and max(row, photo.height - row) / photo.height * vfov > 100:
        raise impossible(
            "horizon_row",
            f"With `horizon_row` {row:g}, {photo.name} would reach past the zenith or the nadir. "
            "Check it and `hfov`; for a tilted sphere, give `pitch` and `roll` instead.",
        )
    return Equirectangular(photo.width, photo.height, hfov, row, vfov)


def _cylindrical(photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]) -> Lens:
    crop = _usable_crop(photo, optics.crop, fields, notices)
    focal = _given_focal(photo, optics, fields)
    hfov = _given_hfov(fields, focal and math.degrees(photo.width / focal))
    if hfov is None:
        hfov = crop.hfov if crop else _sweep_hfov(photo, optics, notices)
    if hfov > 360 * (1 + _ROUNDING):
        message = (
            f"With that focal length, {photo.name} would span {hfov:.0f}°. Give `hfov` instead."
        )
        raise impossible("focal_mm", message)
    row = _horizon_row(photo, crop, fields, notices)
    return Cylindrical(photo.width, photo.height, min(hfov, 360.0), row)


def _sweep_hfov(photo: Photo, optics: Optics, notices: list[Notice]) -> float:
    """A phone sweeps upright, so the sensor's long side spans the panorama's height."""
    focal = optics.focal_per_long_side(_PHONE_ASPECT)
    if focal is None:
        raise _no_hfov(photo, "has no tags that give its field of view")
    hfov = math.degrees(photo.width / (focal * photo.height))
    if hfov > 360 * (1 + _AGREEMENT):
        raise _no_hfov(photo, "is too wide for its focal length, so it must have been cropped")
    message = (
        f"{photo.name} was taken to span {min(hfov, 360):.0f}°, from its focal length. Phones trim "
        "a sweep's top and bottom, so the true span can be up to 20 % less, or far less if it "
        "was cropped. Give `hfov`, from the bearings of its two edges."
    )
    notices.append(Notice("hfov_estimated", message))
    return min(hfov, 360.0)


def _perspective(photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]) -> Lens:
    def hfov_of(focal: float) -> float:
        return math.degrees(2 * math.atan(photo.width / 2 / focal))

    focal = _given_focal(photo, optics, fields)
    hfov = _given_hfov(fields, focal and hfov_of(focal))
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
        raise impossible("hfov", message)
    return Perspective(photo.width, photo.height, hfov)


def _fisheye(photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]) -> Lens:
    if fields.horizon_row is not None:
        raise impossible("horizon_row", "A fisheye's horizon is a circle. Leave `horizon_row` out.")
    circle = _circle(photo, notices)
    focal = _given_focal(photo, optics, fields)
    hfov = _given_hfov(fields, focal and math.degrees(2 * circle.radius / focal))
    if hfov is None:
        hfov = 180.0
        message = (
            f"{photo.name} was taken as an equidistant fisheye with 180° across its circle. "
            "Give `hfov` if the lens sees more or less."
        )
        notices.append(Notice("hfov_assumed", message))
    if hfov > 360:
        message = f"With that focal length, the circle would span {hfov:.0f}°. Give `hfov` instead."
        raise impossible("focal_mm", message)
    return Fisheye(photo.width, photo.height, hfov, (circle.x, circle.y), circle.radius)


def _circle(photo: Photo, notices: list[Notice]) -> Circle:
    inscribed = Circle(photo.width / 2, photo.height / 2, min(photo.width, photo.height) / 2)
    found = find_circle(photo.rgb)
    if found is None:
        message = (
            f"No rim shows in {photo.name}, so its circle was taken to be the largest that fits."
        )
        notices.append(Notice("circle_assumed", message))
        return inscribed
    circle = found.scaled(photo.width / photo.rgb.shape[1])
    miss = math.dist(
        (circle.x, circle.y, circle.radius), (inscribed.x, inscribed.y, inscribed.radius)
    )
    if miss < max(0.004 * inscribed.radius, 1):
        return inscribed
    place = f"centre [{circle.x:.0f}, {circle.y:.0f}], radius {circle.radius:.0f} px"
    if circle.rim_seen:
        notices.append(Notice("circle_found", f"The circle in {photo.name} has {place}."))
    else:
        message = (
            f"{photo.name} is too dark for its rim to show. Its circle was estimated ({place}), "
            "so low altitudes may be several degrees off. Crop the photo to the circle to fix it."
        )
        notices.append(Notice("circle_estimated", message))
    return circle


def _usable_crop(
    photo: Photo, crop: Crop | None, fields: CameraFields, notices: list[Notice]
) -> Crop | None:
    """Resizing leaves the tags good, as proportions. Cropping afterwards does not."""
    if crop is None:
        return None
    change = (photo.height / photo.width) / (crop.height / crop.width) - 1
    if abs(change) <= _ROUNDING:
        return crop
    cause = f"{photo.name} no longer has the shape that its panorama tags describe"
    goes_round = crop.width == crop.full_width and edges_join(photo)
    if abs(change) <= _STALE or (goes_round and change > 0):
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
        raise missing("horizon_row", message)
    if not goes_round and fields.hfov is None:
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


def _given_focal(photo: Photo, optics: Optics, fields: CameraFields) -> float | None:
    """The focal length in pixels, where the user's fields settle it."""
    millimetres = fields.focal_mm or optics.focal_mm
    if millimetres and fields.sensor_height_mm:
        return millimetres / fields.sensor_height_mm * photo.height
    if fields.hfov is None and fields.focal_mm:
        raise missing(
            "sensor_height_mm",
            "`focal_mm` needs `sensor_height_mm`, the side of the sensor that spans the photo's "
            "height. With a 35 mm equivalent, give 24, or 36 for a camera held upright.",
        )
    if fields.hfov is None and fields.sensor_height_mm:
        raise missing("focal_mm", f"`sensor_height_mm` needs `focal_mm`, which {photo.name} lacks.")
    return None


def _given_hfov(fields: CameraFields, from_focal: float | None) -> float | None:
    if (
        fields.hfov
        and fields.focal_mm
        and from_focal
        and abs(from_focal / fields.hfov - 1) > _AGREEMENT
    ):
        raise impossible(
            "hfov",
            f"`hfov` is {fields.hfov:g}°, but `focal_mm` and `sensor_height_mm` make it "
            f"{from_focal:.0f}°. Give one or the other.",
        )
    return fields.hfov or from_focal


def _no_hfov(photo: Photo, cause: str) -> Exception:
    message = f"{photo.name} {cause}. Give `hfov`, the degrees it spans from left to right."
    return missing("hfov", message)
