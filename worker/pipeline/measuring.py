"""The site's obstacles in metres, by whatever the request offers to measure them with."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from horizon.errors import ShadelineError
from horizon.obstacles.colours import Colours
from horizon.obstacles.marks import CameraHeight, Marks, camera_height_from
from horizon.obstacles.measure import MeasuredObstacle, Station, measure_obstacles
from horizon.obstacles.metrology import Uncertainty
from horizon.obstacles.split import split_obstacles
from horizon.orientation.level import LevelSource
from horizon.photo.decode import decode_photo
from horizon.skymap import STEP, SkyMap
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.retouching import marks_of_reference
from worker.provenance import Provenance
from worker.schemas.request import ObstacleEntry, Request

#: One standard deviation: of the level in degrees, by its source, and of a taped height in metres.
_LEVEL_ERROR: dict[LevelSource, float] = {
    "user": 0.2,
    "horizon_pixels": 0.2,
    "edges": 0.3,
    "metadata": 0.5,
    "assumed": 1.0,
}
_TAPE_ERROR = 0.03
#: Two camera heights that differ by more than this many standard deviations contradict each other.
_CONTRADICTION = 3.0


@dataclass(frozen=True, eq=False)
class Measured:
    """Those of the request's `obstacles` come first, in their order."""

    obstacles: list[MeasuredObstacle]
    camera_height: float | None


def measure_site(
    request: Request, photos: Sequence[AimedPhoto], sky: SkyMap, notes: Provenance
) -> Measured:
    entries = [_marks(index, entry) for index, entry in enumerate(request.obstacles)]
    station = Station([photo.camera for photo in photos], _precision(photos))
    if height := _camera_height(request, entries, station, notes):
        station = replace(
            station,
            precision=replace(station.precision, camera_height=height.uncertainty),
            camera_height=height.metres,
            colours=[_colours(photo) for photo in photos],
        )
    obstacles = measure_obstacles(sky, split_obstacles(sky), entries, station)
    for marks, surveyed in zip(entries, obstacles, strict=False):
        if marks.measures and (reason := surveyed.sizes.distance.reason):
            notes.warn("obstacle_not_measured", f"{marks.field} has no distance. {reason}")
    if station.camera_height and obstacles and not any(each.sizes.plan for each in obstacles):
        notes.warn(
            "no_foot_found",
            "No obstacle's foot was clear enough to measure. Mark `foot`, or give `distance_m`, "
            "in `obstacles`.",
        )
    if any(each.sizes.distance.source in ("marks", "picture") for each in obstacles):
        notes.warn(
            "ground_level",
            "Distances from an obstacle's foot take the ground as level, and a slope spoils them "
            "by more than their stated uncertainty. There, give `foot_height_m` or `distance_m` "
            "in `obstacles`. Check the feet on the overlay.",
        )
    if any(each.sizes.height.source in ("marks", "known_distance") for each in obstacles):
        notes.warn(
            "top_above_foot",
            "The height of a marked obstacle takes its top to stand straight above its foot. A "
            "ridge that lies further back is higher than that.",
        )
    return Measured(obstacles, station.camera_height)


def _marks(index: int, entry: ObstacleEntry) -> Marks:
    given = entry.model_dump(include={field.name for field in fields(Marks)} - {"photo"})
    return Marks(f"obstacles.{index}", entry.photo - 1, **given)


def _precision(photos: Sequence[AimedPhoto]) -> Uncertainty:
    """That of the worst photo. A mark is good to a pixel."""
    point = max((1 / photo.camera.lens.pixels_per_degree for photo in photos), default=STEP)
    level = max((_LEVEL_ERROR[photo.orientation.level_source] for photo in photos), default=0.0)
    return Uncertainty(point, level, _TAPE_ERROR)


def _colours(photo: AimedPhoto) -> Colours:
    return Colours.of(decode_photo(photo.upload.data, photo.upload.name), photo.camera)


def _camera_height(
    request: Request, entries: list[Marks], station: Station, notes: Provenance
) -> CameraHeight | None:
    """As given, else from the reference, else from the surest of the marked obstacles."""

    def shown_by(marks: Marks) -> CameraHeight | None:
        return camera_height_from(marks, station.cameras, station.precision)

    implied = {marks.field: height for marks in entries if (height := shown_by(marks))}
    if request.camera_height is not None:
        height = CameraHeight(
            notes.record("camera_height", request.camera_height, "user"), _TAPE_ERROR
        )
    elif request.reference:
        height = shown_by(marks_of_reference(request.reference)) or _refuse_reference()
    elif implied:
        height = min(implied.values(), key=lambda each: each.uncertainty)
    else:
        return None
    notes.record("camera_height", round(height.metres, 3), "derived")
    for field, other in implied.items():
        allowed = _CONTRADICTION * (height.uncertainty**2 + other.uncertainty**2) ** 0.5
        if abs(other.metres - height.metres) > allowed:
            notes.warn(
                "sizes_disagree",
                f"The marks and the size of {field} put the camera {other.metres:.2f} m above the "
                f"ground, not {height.metres:.2f} m. Check them, or give its `foot_height_m`.",
            )
    return height


def _refuse_reference() -> CameraHeight:
    message = (
        "The foot of the `reference` is not below the horizon, so it cannot give the camera's "
        "height. Give `camera_height` too, and it will give the horizon line instead."
    )
    raise ShadelineError("reference_inconsistent", message, "reference")
