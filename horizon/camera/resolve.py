"""Settling a photo's camera: the user's fields over its tags over what the picture shows."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from horizon.camera.fields import CameraFields, impossible
from horizon.camera.fitting import FittedLens, fit_lens
from horizon.camera.lenses import Lens, Perspective
from horizon.camera.magnetic import true_bearing
from horizon.camera.pose import Pose
from horizon.errors import Notice
from horizon.photo.decode import Photo
from horizon.photo.metadata import Attitude, Bearing, Metadata

Source = Literal["user", "metadata", "assumed"]


@dataclass(frozen=True)
class Heading:
    """The true bearing of the picture's centre column, or None; the notices say why, or how."""

    degrees: float | None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class CameraSetup:
    """All that is known of a camera before the site, the sun and levelling are consulted.

    `notices` concern the lens. `tilt_notices` apply unless the caller levels the photo itself.
    """

    lens: Lens
    pitch: float
    roll: float
    pitch_source: Source
    roll_source: Source
    user_bearing: Bearing | None
    tagged_bearing: Bearing | None
    notices: tuple[Notice, ...]
    tilt_notices: tuple[Notice, ...]
    bearing_notices: tuple[Notice, ...]

    def tilt_from(self, source: Source) -> tuple[float | None, float | None]:
        """The pitch and the roll, each only if it came from there."""
        return (
            self.pitch if self.pitch_source == source else None,
            self.roll if self.roll_source == source else None,
        )

    def user_heading(self, latitude: float | None, longitude: float | None, on: date) -> Heading:
        if self.user_bearing is None:
            return Heading(None)
        return Heading(*true_bearing(self.user_bearing, latitude, longitude, on))

    def tagged_heading(self, latitude: float | None, longitude: float | None, on: date) -> Heading:
        if self.tagged_bearing is None:
            return Heading(None, self.bearing_notices)
        degrees, notices = true_bearing(self.tagged_bearing, latitude, longitude, on)
        return Heading(degrees, self.bearing_notices + notices)


def resolve_camera(photo: Photo, metadata: Metadata, fields: CameraFields) -> CameraSetup:
    """Raises `HorizonError` if the projection or field of view cannot be known; never for north."""
    return set_up_camera(fit_lens(photo, metadata.optics, fields), photo.name, metadata, fields)


def set_up_camera(
    fitted: FittedLens, name: str, metadata: Metadata, fields: CameraFields
) -> CameraSetup:
    """The part that needs no pixels: the pose of a lens that is already fitted."""
    attitude = metadata.attitude
    centre = _pose_of_centre(attitude, fitted.turn)
    has_tilt = attitude.pitch is not None or attitude.roll is not None
    pitch, pitch_source = _choose(
        _user_pitch(fitted.lens, fields), centre.pitch if has_tilt else None
    )
    roll, roll_source = _choose(fields.roll, centre.roll if has_tilt else None)

    tagged: Bearing | None
    bearing_notices: tuple[Notice, ...]
    if attitude.heading:
        tagged, bearing_notices = replace(attitude.heading, degrees=centre.heading), ()
    else:
        tagged, bearing_notices = _compass(name, metadata, fitted.lens)
    user = None
    if fields.heading is not None:
        user = Bearing(fields.heading % 360, fields.heading_ref or "true")
    elif tagged and fields.heading_ref:
        tagged, bearing_notices = replace(tagged, ref=fields.heading_ref), ()

    tilt_notices: tuple[Notice, ...] = ()
    if "assumed" in (pitch_source, roll_source):
        sources = {"`pitch`": pitch_source, "`roll`": roll_source}
        assumed = " and ".join(name for name, source in sources.items() if source == "assumed")
        message = f"{name} was taken as level, with {assumed} 0. If it leans, give {assumed}."
        tilt_notices = (*attitude.notices, Notice("level_assumed", message))
    return CameraSetup(
        lens=fitted.lens,
        pitch=pitch,
        roll=roll,
        pitch_source=pitch_source,
        roll_source=roll_source,
        user_bearing=user,
        tagged_bearing=tagged,
        notices=fitted.notices,
        tilt_notices=tilt_notices,
        bearing_notices=bearing_notices,
    )


def _choose(user: float | None, tagged: float | None) -> tuple[float, Source]:
    if user is not None:
        return user, "user"
    return (0.0, "assumed") if tagged is None else (tagged, "metadata")


def _pose_of_centre(attitude: Attitude, turn: float) -> Pose:
    """GPano's pose is the whole panorama's, and a crop's centre is turned within that."""
    heading = attitude.heading.degrees if attitude.heading else 0.0
    whole = Pose(heading, attitude.pitch or 0.0, attitude.roll or 0.0)
    return Pose.from_matrix(whole.matrix @ Pose(turn).matrix) if turn else whole


def _user_pitch(lens: Lens, fields: CameraFields) -> float | None:
    """In an ordinary photo, the horizon's row is another way to state the pitch."""
    if not isinstance(lens, Perspective) or fields.horizon_row is None:
        return fields.pitch
    drop = (fields.horizon_row - lens.height / 2) * math.cos(math.radians(fields.roll or 0))
    pitch = math.degrees(math.atan(drop / lens.focal))
    if fields.pitch is not None and abs(fields.pitch - pitch) > 1:
        raise impossible(
            "horizon_row",
            f"`horizon_row` {fields.horizon_row:g} means a pitch of {pitch:.1f}°, but `pitch` is "
            f"{fields.pitch:g}°. Give one or the other.",
        )
    return pitch if fields.pitch is None else fields.pitch


def _compass(
    name: str, metadata: Metadata, lens: Lens
) -> tuple[Bearing | None, tuple[Notice, ...]]:
    """EXIF's bearing, where it can be trusted to mean the picture's centre."""
    attitude = metadata.attitude
    if attitude.compass is None:
        message = (
            f"The heading of exactly 0° in {name} is a camera's placeholder, and was not used."
        )
        placeholder = (Notice("heading_placeholder", message),)
        return None, placeholder if attitude.heading_is_placeholder else ()
    one_shot_sphere = (
        lens.projection == "equirectangular" and lens.wraps and not attitude.many_shots
    )
    if metadata.optics.sweep or not (one_shot_sphere or lens.projection == "perspective"):
        cause = (
            "a camera that points straight up has no bearing"
            if lens.projection == "fisheye"
            else "it was read at some moment of the sweep, not at the picture's centre"
        )
        message = (
            f"The compass tag of {name} ({attitude.compass.degrees:.0f}°) was not used: {cause}."
        )
        return None, (Notice("heading_unreliable", message),)
    if attitude.compass_names_ref:
        return attitude.compass, ()
    message = (
        f"The compass tag of {name} does not say which north it means, and was taken as true. "
        "If it is magnetic, give `heading_ref`."
    )
    return attitude.compass, (Notice("heading_ref_assumed", message),)
