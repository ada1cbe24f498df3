"""What a photo's tags say about which way the camera faced and leant, less the known falsehoods."""

from dataclasses import dataclass
from typing import Literal

from horizon.photo.tags import Tags
from horizon.problems import Notice

HeadingRef = Literal["true", "magnetic"]


@dataclass(frozen=True)
class Bearing:
    """Degrees clockwise from true or magnetic north."""

    degrees: float
    ref: HeadingRef


@dataclass(frozen=True)
class Attitude:
    """`heading`, `pitch` and `roll` are GPano's pose, of the uncropped panorama's centre.

    `compass` is EXIF's bearing, which means the centre only for a picture taken in one shot.
    `many_shots` says that the tags rule this out.
    """

    heading: Bearing | None = None
    pitch: float | None = None
    roll: float | None = None
    compass: Bearing | None = None
    compass_names_ref: bool = True
    many_shots: bool = False
    heading_is_placeholder: bool = False
    notices: tuple[Notice, ...] = ()


def read_attitude(tags: Tags) -> Attitude:
    model = tags.text("Model").upper()
    heading = tags.number("GPano:PoseHeadingDegrees", -360, 360)
    pitch = tags.number("GPano:PosePitchDegrees", -90, 90)
    roll = tags.number("GPano:PoseRollDegrees", -360, 360)
    compass = tags.number("GPSImgDirection", 0, 360)
    letter = tags.text("GPSImgDirectionRef")[:1].upper()
    notices: tuple[Notice, ...] = ()
    if not (heading or pitch or roll):
        pitch = roll = None
    elif model.endswith("THETA X") and (pitch or roll):
        message = (
            f"The photo's tilt tags (pitch {pitch or 0:g}°, roll {roll or 0:g}°) were not used: a "
            "Theta X may keep them after levelling the picture. If the horizon looks wavy, give "
            "them as `pitch` and `roll`."
        )
        pitch, roll, notices = None, None, (Notice("tilt_unreliable", message),)
    # Some cameras copy their compass into GPano, which is meant to hold a true bearing.
    copied = heading is not None and compass is not None and abs(heading - compass) < 0.5
    magnetic = letter == "M" if copied and letter else model.endswith("THETA Z1")
    return Attitude(
        heading=_bearing(heading, magnetic=magnetic),
        pitch=pitch,
        roll=roll,
        compass=_bearing(compass, magnetic=letter == "M"),
        compass_names_ref=letter in ("T", "M"),
        many_shots=(tags.number("GPano:SourcePhotosCount") or 0) > 2,
        heading_is_placeholder=0 in (heading, compass),
        notices=notices,
    )


def _bearing(degrees: float | None, *, magnetic: bool) -> Bearing | None:
    """Exactly 0 is what cameras without a compass write."""
    return Bearing(degrees % 360, "magnetic" if magnetic else "true") if degrees else None
