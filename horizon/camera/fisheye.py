"""Fitting a fisheye lens: its image circle, its field of view and its law."""

import math
from dataclasses import replace

from horizon.camera.fields import CameraFields, given_focal, given_hfov, invalid
from horizon.camera.lenses import LAWS, Fisheye, Law, Lens
from horizon.errors import Notice
from horizon.photo.circle import Circle, find_circle
from horizon.photo.decode import Photo
from horizon.photo.metadata import Optics
from horizon.provenance import Sourced
from horizon.text import Text

#: Shares of the radius. An estimate rests on the outermost sky, so it is more often too small.
_ESTIMATED_RADIUS = (0.95, 1.25)
#: A lens that is sold as 180° may show 190°, which puts the horizon at this share of its rim.
_HORIZON_WITHIN_RIM = 180 / 190
#: The laws between which real lenses lie. Some compress the rim a little more than an equisolid.
_EXPANDING: Law = "stereographic"
_COMPRESSING: Law = tuple(math.sin(0.03 * math.pi * n) / math.sin(0.3 * math.pi) for n in range(11))
#: No fisheye has a longer 35 mm equivalent, in millimetres.
_LONGEST_FOCAL = 20
_MIN_RADIUS = 8


def fit_fisheye(
    photo: Photo, optics: Optics, fields: CameraFields, notices: list[Notice]
) -> Sourced[Lens]:
    """Fit a fisheye, adding what was assumed to `notices`. The source is that of its `hfov`.

    Raises
    ------
    HorizonError
        If the fields are impossible for this photo, or the photo is no fisheye.
    """
    if fields.horizon_row is not None:
        raise invalid(
            "horizon_row", Text("A fisheye's horizon is a circle. Leave `horizon_row` out.")
        )
    if fields.projection_implied:
        _check_is_fisheye(photo, optics, fields)
    sourced = _given_circle(photo, fields) or _found_circle(photo, notices)
    circle = sourced.value
    law: Law = fields.lens or "equidistant"
    if fields.lens is None:
        message = Text(
            "The lens of {name} was taken as equidistant. Many fisheyes are equisolid, which puts "
            "the skyline up to 4° higher. The range of solar access allows for the usual lenses. "
            "Give `lens` to narrow it.",
            name=photo.name,
        )
        notices.append(Notice("lens_assumed", message))
    hfov = _hfov(photo, optics, fields, law, circle.radius, notices)
    smallest, largest = (1.0, 1.0) if circle.rim_seen else _ESTIMATED_RADIUS
    if hfov.source == "default" and sourced.source != "user":
        smallest = min(smallest, _HORIZON_WITHIN_RIM)
    lens = Fisheye(
        photo.width,
        photo.height,
        hfov.value,
        (circle.x, circle.y),
        circle.radius,
        law=law,
        law_source="user" if fields.lens else "default",
        circle_source=sourced.source,
        radius_range=(smallest, largest),
    )
    return Sourced(lens, hfov.source)


def _check_is_fisheye(photo: Photo, optics: Optics, fields: CameraFields) -> None:
    """Refuse `lens` or `circle` for a photo that shows no circle and has the marks of another."""
    if optics.crop or optics.sweep or optics.projection not in (None, "fisheye"):
        reason = Text("its tags give another projection")
    elif photo.width > 1.95 * photo.height:
        reason = Text("it has the shape of a panorama")
    elif fields.circle is None and (optics.focal_35mm or 0) > _LONGEST_FOCAL:
        reason = Text("its focal length is that of an ordinary lens")
    else:
        return
    if find_circle(photo.rgb) is None:
        field = "lens" if fields.lens else "circle"
        raise invalid(
            field,
            Text(
                "`{field}` is for a fisheye, but {name} shows no image circle and {reason}. Leave "
                "`{field}` out or, if it is a fisheye, give `projection` too.",
                field=field,
                name=photo.name,
                reason=reason,
            ),
        )


def _given_circle(photo: Photo, fields: CameraFields) -> Sourced[Circle] | None:
    if fields.circle is None:
        return None
    x, y, radius = fields.circle
    largest = math.hypot(photo.width, photo.height)
    if not (0 <= x <= photo.width and 0 <= y <= photo.height and _MIN_RADIUS <= radius <= largest):
        raise invalid(
            "circle",
            Text(
                "`circle` is [{x:g}, {y:g}, {radius:g}]. Give [x, y, radius] in pixels, with the "
                "centre within {width} × {height} and a radius of {min_radius} to {largest:.0f}.",
                x=x,
                y=y,
                radius=radius,
                width=photo.width,
                height=photo.height,
                min_radius=_MIN_RADIUS,
                largest=largest,
            ),
        )
    return Sourced(Circle(x, y, radius), "user")


def _found_circle(photo: Photo, notices: list[Notice]) -> Sourced[Circle]:
    inscribed = Circle(photo.width / 2, photo.height / 2, min(photo.width, photo.height) / 2)
    found = find_circle(photo.rgb, is_fisheye=True)
    if found is None:
        message = Text(
            "No rim shows in {name}, so its circle was taken to be the largest that fits. If it "
            "is not, give `circle`.",
            name=photo.name,
        )
        notices.append(Notice("circle_assumed", message))
        return Sourced(replace(inscribed, rim_seen=False), "default")
    circle = found.scaled(photo.width / photo.rgb.shape[1])
    miss = math.dist(
        (circle.x, circle.y, circle.radius), (inscribed.x, inscribed.y, inscribed.radius)
    )
    if miss < max(0.004 * inscribed.radius, 1):
        return Sourced(inscribed, "picture")
    place = Text(
        "centre [{x:.0f}, {y:.0f}], radius {radius:.0f} px",
        x=circle.x,
        y=circle.y,
        radius=circle.radius,
    )
    if circle.rim_seen:
        message = Text(
            "The circle in {name} has {place}. If that is wrong, give `circle`.",
            name=photo.name,
            place=place,
        )
        notices.append(Notice("circle_found", message))
    else:
        message = Text(
            "{name} is too dark for its whole rim to show. Its circle was estimated ({place}), so "
            "altitudes may be several degrees off, and the range of solar access allows for that. "
            "Give `circle`, from a brighter photo with the same lens.",
            name=photo.name,
            place=place,
        )
        notices.append(Notice("circle_estimated", message))
    return Sourced(circle, "picture")


def _hfov(
    photo: Photo,
    optics: Optics,
    fields: CameraFields,
    law: Law,
    radius: float,
    notices: list[Notice],
) -> Sourced[float]:
    focal = given_focal(photo, optics, fields)
    hfov = given_hfov(fields, focal and _hfov_from_focal(law, radius / focal))
    if hfov is None:
        message = Text(
            "{name} was taken to span 180° across its circle. Give `hfov` if the lens sees more "
            "or less.",
            name=photo.name,
        )
        notices.append(Notice("hfov_assumed", message))
        return Sourced(180.0, "default")
    if hfov > 360:
        message = Text(
            "That focal length is too short for a circle of this size. Give `hfov` instead."
        )
        raise invalid("focal_mm", message)
    if isinstance(law, str) and hfov > LAWS[law].widest:
        message = Text(
            "The {law} law spans at most {widest}°. Check `hfov` and `lens`.",
            law=law,
            widest=LAWS[law].widest,
        )
        raise invalid("hfov", message)
    return Sourced(hfov, "user")


def _hfov_from_focal(law: Law, radius: float) -> float:
    """Degrees across a circle whose radius is in focal lengths. Infinite if the law ends first."""
    if not isinstance(law, str):
        # Near the axis, every law puts a ray one focal length out for each radian.
        return math.degrees(2 * radius * law[1] * (len(law) - 1))
    try:
        return math.degrees(2 * LAWS[law].angle(radius))
    except ValueError:
        return math.inf


def fisheye_fields(lens: Lens) -> dict[str, Sourced]:
    """The `lens` and `circle` that were used, with their sources. Empty if it is no fisheye."""
    if not isinstance(lens, Fisheye):
        return {}
    circle = [round(pixels, 1) for pixels in (*lens.centre, lens.radius)]
    law = lens.law if isinstance(lens.law, str) else list(lens.law)
    return {"lens": Sourced(law, lens.law_source), "circle": Sourced(circle, lens.circle_source)}


def bounding_lenses(lens: Lens) -> tuple[Lens, Lens]:
    """The lenses that put the skyline lowest and highest, given what was assumed or estimated.

    Both are the lens itself if it is no fisheye, or if its law and its circle are known.
    """
    if not isinstance(lens, Fisheye):
        return lens, lens
    is_assumed = lens.law_source == "default" and lens.hfov <= LAWS["stereographic"].widest
    lowest, highest = (
        replace(lens, law=law if is_assumed else lens.law, radius=lens.radius * share)
        for law, share in zip((_EXPANDING, _COMPRESSING), lens.radius_range, strict=True)
    )
    return lowest, highest


def within_circle(photo: Photo, lens: Lens) -> Photo:
    """The photo, with all that lies outside a fisheye's circle as padding."""
    if not isinstance(lens, Fisheye):
        return photo
    height, width = photo.valid.shape
    valid = Circle(*lens.centre, lens.radius).scaled(width / photo.width).covers(width, height)
    if lens.circle_source == "default":
        valid &= photo.valid
    elif photo.opaque is not None:
        valid &= photo.opaque
    return replace(photo, valid=valid)
