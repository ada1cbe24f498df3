"""A user's marks on an obstacle: their directions, and the camera height or level they imply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from horizon.camera.lenses import Cylindrical, Equirectangular, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Pose, signed_angle, to_vectors
from horizon.errors import HorizonError
from horizon.obstacles.metrology import GIVEN_ERROR, Direction, Sizes, Uncertainty
from horizon.obstacles.split import Kind
from horizon.provenance import Sourced
from horizon.text import Text, sentences

Pixel = Sequence[float]
#: Degrees of azimuth within which two marks on the ground count as one.
_SAME_BEARING = 0.05
#: Degrees by which a reference may move the horizon.
_MAX_SHIFT = 40


@dataclass(frozen=True)
class Marks:
    """What a user says of one obstacle, in metres and in pixels of photo number `photo`, from 0.

    `id`, `pixel` and `azimuth` only point at an obstacle. `foot_height_m` is how far its foot lies
    above the ground under the camera. `field` is what errors call the entry.
    """

    field: str = "obstacles"
    photo: int = 0
    pixel: Pixel | None = None
    azimuth: float | None = None
    foot: Pixel | None = None
    top: Pixel | None = None
    left: Pixel | None = None
    right: Pixel | None = None
    distance_m: float | None = None
    height_m: float | None = None
    foot_height_m: float = 0.0
    id: str | None = None
    kind: Kind | None = None

    @property
    def measures(self) -> bool:
        """Whether it says anything about a size."""
        return any((self.foot, self.left, self.right, self.distance_m, self.height_m))

    def error(self, code: str, part: str, message: str) -> HorizonError:
        field = f"{self.field}.{part}" if part else self.field
        return HorizonError(code, sentences(field, message), field)


def directions_of(marks: Marks, cameras: Sequence[Camera]) -> dict[str, Direction]:
    """Each marked pixel's direction, by the mark's name. Azimuths lie within 180° of the first.

    Raises
    ------
    HorizonError
        If a mark is outside its photo, `top` is not above `foot`, or `left` and `right` coincide.
    """
    found: dict[str, Direction] = {}
    for part in ("foot", "top", "pixel", "left", "right"):
        if (pixel := getattr(marks, part)) is None:
            continue
        if marks.photo >= len(cameras):
            message = Text(
                "is a pixel of photo {number}, which was not given. Use `azimuth`.",
                number=marks.photo + 1,
            )
            raise marks.error("mark_outside_photo", part, message)
        camera = cameras[marks.photo]
        if not camera.lens.holds(*pixel):
            message = Text(
                "is [{x:g}, {y:g}], which is not a pixel of the picture. Give [x, y] from the top "
                "left, within {width} × {height}.",
                x=pixel[0],
                y=pixel[1],
                width=camera.lens.width,
                height=camera.lens.height,
            )
            raise marks.error("mark_outside_photo", part, message)
        azimuth, altitude = map(float, camera.to_directions(*pixel))
        first = next(iter(found.values())).azimuth if found else azimuth
        found[part] = Direction(first + float(signed_angle(azimuth - first)), altitude)
    _check_consistent(marks, found)
    return found


def ground_marks(directions: dict[str, Direction]) -> tuple[Direction, ...]:
    """The marks on the ground, clockwise. A fisheye shows left and right the other way round."""
    feet: list[Direction] = []
    for part in ("foot", "left", "right"):
        mark = directions.get(part)
        if mark and all(abs(mark.azimuth - foot.azimuth) > _SAME_BEARING for foot in feet):
            feet.append(mark)
    return tuple(sorted(feet))


def _check_consistent(marks: Marks, found: dict[str, Direction]) -> None:
    top, foot, left, right = (found.get(part) for part in ("top", "foot", "left", "right"))
    if top and foot and top.altitude <= foot.altitude:
        raise marks.error(
            "marks_inconsistent", "top", Text("is not above `foot`. Swap or move them.")
        )
    if left and right and abs(left.azimuth - right.azimuth) <= _SAME_BEARING:
        message = Text("lies in the same direction as `left`. Mark the two ends of the obstacle.")
        raise marks.error("marks_inconsistent", "right", message)


def camera_height_from(
    marks: Marks, cameras: Sequence[Camera], precision: Uncertainty
) -> Sourced[float] | None:
    """The camera's height above the ground in metres, or None if the marks give none above 0.

    With the foot seen δ below the horizontal and the top α above it, the height above the foot is
    ``distance_m`` · tan δ, or else ``height_m`` · tan δ / (tan α + tan δ).
    """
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
    uncertainty = float(np.linalg.norm([*shifts, GIVEN_ERROR * height()]))
    return Sourced(metres, "derived", uncertainty) if metres > 0 else None


def level_by_reference(camera: Camera, marks: Marks, *, camera_height: float) -> Camera:
    """Move a camera's horizon so that it crosses an upright reference at the camera's own height.

    Parameters
    ----------
    marks
        The reference, with `foot`, `top` and `height_m`.
    camera_height
        Metres above the ground.

    Raises
    ------
    HorizonError
        If no horizon within 40° fits. Where several fit, the nearest is used.
    """
    azimuth = directions_of(replace(marks, photo=0), [camera])["foot"].azimuth
    share = (camera_height - marks.foot_height_m) / (marks.height_m or np.nan)
    x, y = np.transpose([marks.foot or (), marks.top or ()])

    def miss(shift: float) -> float:
        _, altitudes = _shift_horizon(camera, azimuth, shift).to_directions(x, y)
        foot, top = np.tan(np.radians(altitudes))
        return float(foot + share * (top - foot))

    shifts = np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1.0)
    crossings = np.flatnonzero(np.diff(np.sign([miss(shift) for shift in shifts])))
    if not len(crossings):
        message = Text(
            "fits no horizon line. Check its `foot`, `top` and `height_m`, and `camera_height`."
        )
        raise marks.error("reference_inconsistent", "", message)
    start = min(shifts[crossings], key=lambda shift: abs(shift + 0.5))
    return _shift_horizon(camera, azimuth, brentq(miss, start, start + 1))


def _shift_horizon(camera: Camera, azimuth: float, degrees: float) -> Camera:
    """Raise what is seen at `azimuth`, by a sweep's horizon row, a frame's pitch, or a tilt."""
    lens, pose = camera.lens, camera.pose
    if isinstance(lens, Cylindrical) or (isinstance(lens, Equirectangular) and lens.vfov < 179):
        row = lens.horizon_row + degrees * lens.pixels_per_degree
        return Camera(replace(lens, horizon_row=row), pose)
    if isinstance(lens, Perspective):
        return Camera(lens, replace(pose, pitch=pose.pitch + degrees))
    tilt = Rotation.from_rotvec(to_vectors(azimuth + 90, 0) * np.radians(degrees))
    return Camera(lens, Pose.from_matrix(tilt.as_matrix() @ pose.matrix))


def foot_pixels(sizes: Sizes, camera: Camera) -> np.ndarray:
    """Rows of x and y along an obstacle's foot, every 2°, where the picture shows it."""
    if sizes.footprint is None or sizes.foot_depth is None:
        return np.empty((0, 2))
    corners = sizes.footprint.azimuth
    azimuth = np.union1d(corners, np.arange(corners[0], corners[-1], 2.0))
    altitude = -np.degrees(np.arctan(sizes.foot_depth / sizes.footprint.distance_at(azimuth)))
    pixels = np.transpose(camera.to_pixels(azimuth, altitude))
    return pixels[np.isfinite(pixels[:, 0])]
