"""The clues to a photo's pose: what its pixels show, what its tags say, and the user's marks."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from horizon.camera.fields import Pixel
from horizon.camera.lenses import Lens
from horizon.camera.pose import Floats
from horizon.errors import HorizonError, Notice
from horizon.orientation.open_horizon import find_open_horizon
from horizon.orientation.sun import SunSpot, find_suns
from horizon.orientation.verticals import Vertical, find_skyline, find_vertical
from horizon.orientation.view import Ray, View
from horizon.orientation.zenith import Zenith
from horizon.photo.decode import Photo
from horizon.segmentation.detect import is_full_sphere
from horizon.segmentation.mask import SkyMask
from horizon.text import Text


class SunPosition(NamedTuple):
    """Where the sun appeared when the photo was taken, in degrees, refraction included."""

    azimuth: float
    altitude: float


@dataclass(frozen=True)
class Evidence:
    """What the pixels show, in the camera's frame. It depends on the lens, but not on the pose.

    Only a full sphere has the last two. `open_horizon` is the zenith that the sea's edge or a low
    skyline points to. `upside_down` is None if the sky does not lie clearly above or below.
    """

    suns: tuple[SunSpot, ...] = ()
    vertical: Vertical | None = None
    skyline: tuple[Ray, ...] = ()
    open_horizon: Zenith | None = None
    upside_down: bool | None = None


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
    if not is_full_sphere(lens):
        return Evidence(find_suns(view), find_vertical(view), find_skyline(view))
    upside_down = _sky_is_below(view)
    evidence = _rolled_over(_read_sphere(view.turned())) if upside_down else _read_sphere(view)
    return replace(evidence, upside_down=upside_down)


def _sky_is_below(view: View) -> bool | None:
    """Whether a sphere's sky lies below the camera, or None if it has none or lies on its side."""
    upper, lower = (int(np.count_nonzero(half)) for half in np.array_split(view.sky, 2))
    return lower > upper if max(upper, lower) > 4 * min(upper, lower) else None


def _read_sphere(view: View) -> Evidence:
    vertical, skyline = find_vertical(view), find_skyline(view)
    sure = vertical is not None and vertical.sure
    open_horizon, skyline = (None, skyline) if sure else find_open_horizon(view, skyline)
    return Evidence(find_suns(view), vertical, skyline, open_horizon)


def _rolled_over(evidence: Evidence) -> Evidence:
    """The same evidence, for a camera that is rolled by 180°."""

    def rolled(ray: Ray) -> Ray:
        return -ray[0], ray[1], -ray[2]

    vertical, zenith, signs = evidence.vertical, evidence.open_horizon, np.array(rolled((1, 1, 1)))
    return Evidence(
        tuple(replace(spot, ray=rolled(spot.ray)) for spot in evidence.suns),
        vertical and replace(vertical, up=rolled(vertical.up)),
        tuple(map(rolled, evidence.skyline)),
        zenith and Zenith.of(rolled(zenith.up), np.outer(signs, signs) * zenith.covariance),
    )


def marked_ray(lens: Lens, pixel: Pixel, field: str) -> Floats:
    """The ray through a pixel that the user marked in `field`, which must be in the picture."""
    if len(pixel) != 2 or not lens.holds(*pixel):
        shown = ", ".join(f"{value:g}" for value in pixel)
        circle = Text(" and within the fisheye's circle") if lens.projection == "fisheye" else ""
        raise HorizonError(
            "mark_outside_photo",
            Text(
                "[{shown}] in {field} is not a pixel of the picture. Give [x, y] from the top "
                "left, within {width} × {height}{circle}.",
                shown=shown,
                field=field,
                width=lens.width,
                height=lens.height,
                circle=circle,
            ),
            field,
        )
    return lens.to_rays(*pixel)
