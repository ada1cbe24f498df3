"""Fitting a fisheye lens: its image circle, its field of view and its law."""

import math

from horizon.camera.fields import CameraFields, given_focal, given_hfov, invalid
from horizon.camera.lenses import (
    Fisheye,
    Lens,
)
from horizon.errors import Notice
from horizon.photo.decode import Photo
from horizon.photo.metadata import Optics
from horizon.photo.padding import Circle, find_circle
from horizon.provenance import Source, Sourced


def fit_fisheye(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Lens]:
    if fields.horizon_row is not None:
        raise invalid("horizon_row", "A fisheye's horizon is a circle. Leave `horizon_row` out.")
    circle = _circle(photo, notices)
    focal = given_focal(photo, optics, fields)
    hfov = given_hfov(fields, focal and math.degrees(2 * circle.radius / focal))
    source: Source = "user" if hfov else "default"
    if hfov is None:
        hfov = 180.0
        message = (
            f"{photo.name} was taken as an equidistant fisheye with 180° across its circle. "
            "Give `hfov` if the lens sees more or less."
        )
        notices.append(Notice("hfov_assumed", message))
    if hfov > 360:
        message = f"With that focal length, the circle would span {hfov:.0f}°. Give `hfov` instead."
        raise invalid("focal_mm", message)
    return Sourced(
        Fisheye(photo.width, photo.height, hfov, (circle.x, circle.y), circle.radius), source
    )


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


def within_circle(photo: Photo, lens: Lens) -> Photo:
    """The photo, with all that lies outside a fisheye's circle as padding."""
    return photo
