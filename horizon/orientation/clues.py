"""The clues to a photo's pose: what its pixels show, what its tags say, and the user's marks."""

from dataclasses import dataclass
from typing import NamedTuple

from horizon.camera.fields import Pixel
from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats
from horizon.errors import HorizonError, Notice
from horizon.orientation.sun import SunSpot, find_suns
from horizon.orientation.verticals import Vertical, find_skyline, find_vertical
from horizon.orientation.view import Ray, View
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask


class SunPosition(NamedTuple):
    """Where the sun appeared when the photo was taken, in degrees, refraction included."""

    azimuth: float
    altitude: float


@dataclass(frozen=True)
class Evidence:
    """What the pixels show, in the camera's frame. It depends on the lens, but not on the pose."""

    suns: tuple[SunSpot, ...] = ()
    vertical: Vertical | None = None
    skyline: tuple[Ray, ...] = ()


@dataclass(frozen=True)
class TaggedPose:
    """What the tags say of the picture's centre, in degrees. The heading is from true north.

    The notices say how a tag was corrected, or why it was set aside.
    """

    heading: float | None = None
    pitch: float | None = None
    roll: float | None = None
    heading_notices: tuple[Notice, ...] = ()
    tilt_notices: tuple[Notice, ...] = ()


def read_evidence(photo: Photo, mask: SkyMask, lens: Lens) -> Evidence:
    """Look in the picture for the sun, the vertical edges and the skyline."""
    view = View.of(photo, mask, lens)
    return Evidence(find_suns(view), find_vertical(view), find_skyline(view))


def marked_ray(lens: Lens, pixel: Pixel, field: str) -> Floats:
    """The ray through a pixel that the user marked in `field`, which must be in the picture."""
    if len(pixel) != 2 or not lens.holds(*pixel):
        shown = ", ".join(f"{value:g}" for value in pixel)
        circle = " and within the fisheye's circle" if lens.projection == "fisheye" else ""
        raise HorizonError(
            "mark_outside_photo",
            f"[{shown}] in {field} is not a pixel of the picture. Give [x, y] from the top left, "
            f"within {lens.width} × {lens.height}{circle}.",
            field,
        )
    return lens.to_rays(*pixel)
