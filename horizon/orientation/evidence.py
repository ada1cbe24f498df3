"""Read from a photo, once, all that bears on its pose."""

from dataclasses import dataclass

from horizon.camera.lenses import Lens
from horizon.orientation.skyline import find_skyline
from horizon.orientation.sun import SunSpot, find_suns
from horizon.orientation.verticals import Vertical, find_vertical
from horizon.orientation.view import Ray, View
from horizon.photo.decode import Photo
from horizon.segmentation.mask import SkyMask


@dataclass(frozen=True)
class Evidence:
    """Plain numbers in the camera's frame. They depend on the lens, not on pose, time or site."""

    suns: tuple[SunSpot, ...] = ()
    vertical: Vertical | None = None
    skyline: tuple[Ray, ...] = ()


def read_evidence(photo: Photo, mask: SkyMask, lens: Lens) -> Evidence:
    """Look for the sun, the vertical edges and the skyline."""
    view = View.of(photo, mask, lens)
    return Evidence(find_suns(view), find_vertical(view), find_skyline(view))
