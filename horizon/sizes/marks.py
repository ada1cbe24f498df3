"""What a user says of an obstacle, turned from pixels into directions."""

from collections.abc import Sequence
from dataclasses import dataclass

from horizon.camera.model import Camera
from horizon.camera.pose import signed_angle
from horizon.problems import HorizonError
from horizon.sizes.measure import Direction

Pixel = Sequence[float]
#: Degrees within which two feet are one.
_SAME_BEARING = 0.05


@dataclass(frozen=True)
class Marks:
    """Pixels of photo number `photo`, from 0, and metres. `field` is what errors call the entry.

    `pixel` and `azimuth` only point at an obstacle. `foot_height_m` is how far its foot lies above
    the ground under the camera.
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

    @property
    def measures(self) -> bool:
        """Whether it says anything about a size."""
        return any((self.foot, self.left, self.right, self.distance_m, self.height_m))

    def refusal(self, code: str, part: str, message: str) -> HorizonError:
        field = f"{self.field}.{part}" if part else self.field
        return HorizonError(code, f"{field} {message}", field)


def directions_of(marks: Marks, cameras: Sequence[Camera]) -> dict[str, Direction]:
    """Each marked pixel's direction, by its name. Azimuths lie within half a turn of the first."""
    found: dict[str, Direction] = {}
    for part in ("foot", "top", "pixel", "left", "right"):
        if (pixel := getattr(marks, part)) is None:
            continue
        if marks.photo >= len(cameras):
            message = f"is a pixel of photo {marks.photo + 1}, which was not given. Use `azimuth`."
            raise marks.refusal("mark_outside_photo", part, message)
        camera = cameras[marks.photo]
        if not camera.lens.holds(*pixel):
            message = (
                f"is [{pixel[0]:g}, {pixel[1]:g}], which is not a pixel of the picture. Give "
                f"[x, y] from the top left, within {camera.lens.width} × {camera.lens.height}."
            )
            raise marks.refusal("mark_outside_photo", part, message)
        azimuth, altitude = map(float, camera.to_directions(*pixel))
        first = next(iter(found.values())).azimuth if found else azimuth
        found[part] = Direction(first + float(signed_angle(azimuth - first)), altitude)
    _check(marks, found)
    return found


def feet_of(directions: dict[str, Direction]) -> tuple[Direction, ...]:
    """The marks on the ground, clockwise. A fisheye shows left and right the other way round."""
    feet: list[Direction] = []
    for part in ("foot", "left", "right"):
        mark = directions.get(part)
        if mark and all(abs(mark.azimuth - foot.azimuth) > _SAME_BEARING for foot in feet):
            feet.append(mark)
    return tuple(sorted(feet))


def _check(marks: Marks, found: dict[str, Direction]) -> None:
    top, foot, left, right = (found.get(part) for part in ("top", "foot", "left", "right"))
    if top and foot and top.altitude <= foot.altitude:
        raise marks.refusal("marks_inconsistent", "top", "is not above `foot`. Swap or move them.")
    if left and right and abs(left.azimuth - right.azimuth) <= _SAME_BEARING:
        message = "lies in the same direction as `left`. Mark the two ends of the obstacle."
        raise marks.refusal("marks_inconsistent", "right", message)
