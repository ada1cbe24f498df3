"""An upright object of known height gives the camera's height, or else the horizon line.

The horizon cuts it at the camera's height (Alpízar 2021, equations 3.28 to 3.30).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from horizon.camera.lenses import Cylindrical, Equirectangular, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose, to_vectors
from horizon.sizes.marks import Marks, directions_of
from horizon.sizes.measure import GIVEN_ERROR, Precision

#: Degrees by which a reference may move the horizon.
_MOST_LIFT = 40


@dataclass(frozen=True)
class CameraHeight:
    """Metres above the ground, with one standard deviation."""

    metres: float
    uncertainty: float


def camera_height_from(
    marks: Marks, cameras: Sequence[Camera], precision: Precision
) -> CameraHeight | None:
    """From a foot with its distance, or with a top and the height between. None without them."""
    seen = directions_of(marks, cameras)
    if "foot" not in seen or not (marks.distance_m or (marks.height_m and "top" in seen)):
        return None

    def height(foot_error: float = 0, top_error: float = 0) -> float:
        below = -np.tan(np.radians(seen["foot"].altitude + foot_error))
        if marks.distance_m:
            return marks.distance_m * below
        above = np.tan(np.radians(seen["top"].altitude + top_error))
        return marks.height_m * below / (above + below)

    level, point = precision.level, precision.point
    shifts = np.array([height(level, level), height(-point), height(0, point)]) - height()
    metres = float(height() + marks.foot_height_m)
    error = float(np.linalg.norm([*shifts, GIVEN_ERROR * height()]))
    return CameraHeight(metres, error) if metres > 0 else None


def level_by_reference(camera: Camera, marks: Marks, *, camera_height: float) -> Camera:
    """The camera with its horizon moved, as little as will do, to cut the reference rightly."""
    azimuth = directions_of(replace(marks, photo=0), [camera])["foot"].azimuth
    share = (camera_height - marks.foot_height_m) / (marks.height_m or np.nan)
    x, y = np.transpose([marks.foot or (), marks.top or ()])

    def miss(lift: float) -> float:
        foot, top = np.tan(np.radians(_lifted(camera, azimuth, lift).to_directions(x, y)[1]))
        return float(foot + share * (top - foot))

    lifts = np.arange(-_MOST_LIFT, _MOST_LIFT + 1.0)
    crossings = np.flatnonzero(np.diff(np.sign([miss(lift) for lift in lifts])))
    if not len(crossings):
        message = (
            "fits no horizon line. Check its `foot`, `top` and `height_m`, and `camera_height`."
        )
        raise marks.refusal("reference_inconsistent", "", message)
    start = min(lifts[crossings], key=lambda lift: abs(lift + 0.5))
    return _lifted(camera, azimuth, brentq(miss, start, start + 1))


def _lifted(camera: Camera, azimuth: float, degrees: float) -> Camera:
    """What lies at `azimuth` raised: by a sweep's horizon row, a frame's pitch, or a tilt."""
    lens, pose = camera.lens, camera.pose
    if isinstance(lens, Cylindrical) or (isinstance(lens, Equirectangular) and lens.vfov < 179):
        row = lens.horizon_row + degrees * lens.pixels_per_degree
        return Camera(replace(lens, horizon_row=row), pose)
    if isinstance(lens, Perspective):
        return Camera(lens, replace(pose, pitch=pose.pitch + degrees))
    tilt = Rotation.from_rotvec(to_vectors(azimuth + 90, 0) * np.radians(degrees))
    return Camera(lens, Pose.from_matrix(tilt.as_matrix() @ pose.matrix))
