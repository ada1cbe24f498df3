"""The pose that a photo's tags claim, and magnetic bearings turned into true ones."""

from dataclasses import replace
from datetime import date

from pygeomag import GeoMag, decimal_year_from_date

from horizon.camera.fields import CameraFields
from horizon.camera.fitting import FittedLens
from horizon.camera.lenses import Lens
from horizon.camera.pose import Pose
from horizon.errors import Notice
from horizon.orientation.clues import TaggedPose
from horizon.photo.metadata import Attitude, Bearing, Metadata
from horizon.text import Text

#: The years that pygeomag's models cover between them.
_FIRST_YEAR, _LAST_YEAR = 2010.0, 2029.99

Coordinates = tuple[float, float]
"""Latitude and longitude, in degrees north and east."""


def read_tagged_pose(
    name: str,
    metadata: Metadata,
    fitted: FittedLens,
    fields: CameraFields,
    site: Coordinates | None,
    day: date,
) -> TaggedPose:
    """Read the pose of the picture's centre from GPano, a drone's gimbal or EXIF's compass.

    `site` and `day` are needed only to correct a magnetic heading.
    """
    attitude = _for_this_lens(metadata, fitted)
    heading = attitude.heading.degrees if attitude.heading else 0.0
    pose = Pose(heading, attitude.pitch or 0.0, attitude.roll or 0.0)
    if fitted.crop_offset:  # GPano gives the pose of the whole panorama, not of its crop.
        pose = Pose.from_matrix(pose.matrix @ Pose(fitted.crop_offset).matrix)
    bearing: Bearing | None
    notices: tuple[Notice, ...]
    if attitude.heading is None:
        bearing, notices = _compass(name, replace(metadata, attitude=attitude), fitted.lens)
    elif fitted.crop_offset_known:
        bearing, notices = replace(attitude.heading, degrees=pose.heading), ()
    else:
        message = Text(
            "The heading tag of {name} ({heading:.0f}°) was not used: it is that of the whole "
            "panorama, and the crop's left offset is 0 or in doubt. The picture's centre may face "
            "{heading:.0f}°, or {other:.0f}° if the offset is right.",
            name=name,
            heading=heading,
            other=pose.heading,
        )
        bearing, notices = None, (Notice("heading_unreliable", message),)
    if bearing and fields.heading_ref and fields.heading is None:
        bearing, notices = replace(bearing, ref=fields.heading_ref), ()
    true, corrections = true_bearing(bearing, site, day) if bearing else (None, ())
    has_tilt = attitude.pitch is not None or attitude.roll is not None
    pitch, roll = (pose.pitch, pose.roll) if has_tilt else (None, None)
    return TaggedPose(true, pitch, roll, (*notices, *corrections), attitude.notices)


def _for_this_lens(metadata: Metadata, fitted: FittedLens) -> Attitude:
    """The pose tags that hold for a picture of this kind, with a gimbal's where GPano has none."""
    attitude, gimbal, lens = metadata.attitude, metadata.attitude.gimbal, fitted.lens
    is_sphere = lens.projection == "equirectangular" and lens.wraps
    # A crop from a sphere keeps the sphere's sound heading, and its tags say where it lay.
    crop = metadata.optics.crop
    is_sweep = lens.projection == "cylindrical" or (
        lens.projection == "equirectangular"
        and not is_sphere
        and (metadata.optics.sweep or crop is None or crop.copies_size)
    )
    if is_sweep and attitude.repeats_compass:
        attitude = replace(attitude, heading=None)
    if attitude.heading is None and gimbal.heading:
        if is_sphere or lens.projection == "perspective":
            attitude = replace(attitude, heading=gimbal.heading)
        else:
            attitude = replace(attitude, compass=attitude.compass or gimbal.heading)
    # A drone levels a panorama as it stitches, and keeps the gimbal's tilt in one of the shots.
    if lens.projection == "perspective" and attitude.pitch is None and attitude.roll is None:
        attitude = replace(attitude, pitch=gimbal.pitch, roll=gimbal.roll)
    return attitude


def _compass(
    name: str, metadata: Metadata, lens: Lens
) -> tuple[Bearing | None, tuple[Notice, ...]]:
    """EXIF's bearing, where it can be trusted to mean the picture's centre."""
    attitude = metadata.attitude
    if attitude.compass is None:
        message = Text(
            "The heading of exactly 0° in {name} is a camera's placeholder, and was not used.",
            name=name,
        )
        placeholder = (Notice("heading_placeholder", message),)
        return None, placeholder if attitude.heading_is_placeholder else ()
    one_shot_sphere = (
        lens.projection == "equirectangular" and lens.wraps and not attitude.many_shots
    )
    if metadata.optics.sweep or not (one_shot_sphere or lens.projection == "perspective"):
        cause = (
            Text("a camera that points straight up has no bearing")
            if lens.projection == "fisheye"
            else Text("it was read at some moment of the sweep, not at the picture's centre")
        )
        message = Text(
            "The compass tag of {name} ({degrees:.0f}°) was not used: {cause}.",
            name=name,
            degrees=attitude.compass.degrees,
            cause=cause,
        )
        return None, (Notice("heading_unreliable", message),)
    if attitude.compass_names_ref:
        return attitude.compass, ()
    message = Text(
        "The compass tag of {name} does not say which north it means, and was taken as true. If "
        "it is magnetic, give `heading_ref`.",
        name=name,
    )
    return attitude.compass, (Notice("heading_ref_assumed", message),)


def from_true_north(
    fields: CameraFields, site: Coordinates | None, day: date
) -> tuple[CameraFields, tuple[Notice, ...]]:
    """The user's fields with `heading` and `bearing` counted from true north."""
    (heading, first), (bearing, second) = (
        (None, ())
        if degrees is None
        else true_bearing(Bearing(degrees % 360, fields.heading_ref or "true"), site, day)
        for degrees in (fields.heading, fields.bearing)
    )
    return replace(fields, heading=heading, bearing=bearing, heading_ref="true"), first + second


def true_bearing(
    bearing: Bearing, site: Coordinates | None, day: date
) -> tuple[float | None, tuple[Notice, ...]]:
    """Correct a compass bearing for the declination, by the World Magnetic Model.

    Returns the degrees from true north, or None for a magnetic bearing without a site, and notices
    that say what was done.
    """
    if bearing.ref == "true":
        return bearing.degrees, ()
    if site is None:
        message = Text(
            "A magnetic heading cannot be corrected without the site. Give `lat` and `lon`."
        )
        return None, (Notice("heading_needs_site", message),)
    year = decimal_year_from_date(day)
    modelled = min(max(year, _FIRST_YEAR), _LAST_YEAR)
    field = GeoMag(base_year=int(modelled)).calculate(*site, 0, modelled)
    degrees = (bearing.degrees + field.d) % 360
    message = Text(
        "The magnetic heading {magnetic:.1f}° is {true:.1f}° from true north, with a declination "
        "of {declination:+.1f}° in {year}.",
        magnetic=bearing.degrees,
        true=degrees,
        declination=field.d,
        year=int(modelled),
    )
    if modelled != year:
        message += Text(" That is the nearest year that the magnetic model covers.")
    notices = [Notice("heading_magnetic", message)]
    if field.in_blackout_zone or field.in_caution_zone:
        message = Text("A compass is unreliable this near a magnetic pole. Give a true `heading`.")
        action = Text("Give a true `heading`, since a compass is unreliable near a magnetic pole.")
        notices.append(Notice("compass_unreliable", message, action))
    return degrees, tuple(notices)
