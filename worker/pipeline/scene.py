"""Stage 3, scene: the sky is split into obstacles, which are measured and set in a scene."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from horizon.errors import ShadelineError
from horizon.obstacles.colours import Colours
from horizon.obstacles.marks import Marks, camera_height_from
from horizon.obstacles.measure import MeasuredObstacle, Station, measure_obstacles
from horizon.obstacles.metrology import Uncertainty
from horizon.obstacles.split import split_obstacles
from horizon.panorama import OrientedPhoto
from horizon.photo.decode import decode_photo
from horizon.provenance import Sourced
from horizon.scene.occluders import Block, Crown, Occluder, Shape
from horizon.scene.scene import Scene
from horizon.skymap import STEP
from worker.pipeline.inputs import Inputs, ObstacleInputs
from worker.pipeline.photos import Photos
from worker.provenance import Provenance
from worker.schemas.request import Foliage, Planned
from worker.schemas.result import ChangeKind

#: One standard deviation of a height that was measured with a tape, in metres.
_TAPE_ERROR = 0.03
#: Two camera heights that differ by more than this many standard deviations contradict each other.
_CONTRADICTION = 3.0


@dataclass(frozen=True)
class Change:
    """The scene's occluder number `index` becomes `occluder`."""

    kind: ChangeKind
    index: int
    occluder: Occluder | None


@dataclass(frozen=True, eq=False)
class Scenes:
    """The site as it was photographed, and the changes that lead from there to its other scenes.

    Leaf fall is a fact about the site. Removed, trimmed and planned obstacles are proposals.
    `obstacles` starts with those of the request's entries, and is in the order of the occluders.
    `uncorrected` is the site without the user's corrections to the masks, if there are any.
    """

    inputs: Inputs
    photos: tuple[OrientedPhoto, ...]
    obstacles: tuple[MeasuredObstacle, ...]
    photographed: Scene
    uncorrected: Scene | None
    leaf_fall: tuple[Change, ...]
    proposals: tuple[Change, ...]
    provenance: Provenance

    @cached_property
    def today(self) -> Scene:
        """The site as it stands."""
        return apply_changes(self.photographed, self.leaf_fall)

    @cached_property
    def proposed(self) -> Scene:
        """The site with every proposal carried out."""
        return apply_changes(self.today, self.proposals)

    @property
    def headline(self) -> Scene:
        """The scene that the result's main figures are for."""
        return self.proposed if self.inputs.obstacles.apply_proposals else self.today


def build_scenes(photos: Photos) -> Scenes:
    """Split the sky into obstacles, measure them, and make each of them an occluder.

    Sizes follow Alpízar (2021), section 3.4, from the camera's height or the user's marks.

    Parameters
    ----------
    photos
        The value of stage 2.

    Returns
    -------
    The scenes, in metres from the camera. An obstacle that could not be measured is far away.
    """
    given, provenance = photos.inputs.obstacles, photos.provenance.copy()
    station = _station(given, photos.oriented, provenance)
    obstacles = measure_obstacles(photos.sky, split_obstacles(photos.sky), given.marks, station)
    _warn_about_sizes(given.marks, obstacles, station.camera_height, provenance)
    # Without a photo the obstacles are the horizon file's own, so nothing lies behind them.
    terrain = photos.inputs.terrain if photos.oriented else None
    scene = Scene.from_sky(photos.sky, obstacles, terrain)
    leaf_fall = tuple(
        Change("leafless", index, _occluder(photographed.billboard, entry))
        for index, (entry, photographed) in enumerate(
            zip(given.entries, scene.photographed, strict=False)
        )
        if entry.leafless_months
    )
    planned = (
        Change("planned", index, _occluder(_planned_shape(each, station.camera_height), each))
        for index, each in enumerate(given.planned, len(obstacles))
    )
    return Scenes(
        inputs=photos.inputs,
        photos=photos.oriented,
        obstacles=tuple(obstacles),
        photographed=scene,
        uncorrected=Scene.from_sky(photos.uncorrected) if photos.uncorrected else None,
        leaf_fall=leaf_fall,
        proposals=(*_cuts(given, scene, obstacles), *planned),
        provenance=provenance,
    )


def apply_changes(scene: Scene, changes: Iterable[Change]) -> Scene:
    """The scene after each change in turn."""
    for change in changes:
        scene = scene.with_occluder(change.index, change.occluder)
    return scene


def _station(
    given: ObstacleInputs, photos: Sequence[OrientedPhoto], provenance: Provenance
) -> Station:
    """The cameras and their height. A mark is good to a pixel of the coarsest photo."""
    point = max((1 / photo.camera.lens.pixels_per_degree for photo in photos), default=STEP)
    level = max((photo.level_uncertainty for photo in photos), default=0.0)
    station = Station([photo.camera for photo in photos], Uncertainty(point, level, _TAPE_ERROR))
    height = _camera_height(given, station, provenance)
    if height is None:
        return station
    colours = [Colours.of(decode_photo(p.file.data, p.file.name), p.camera) for p in photos]
    return Station(
        station.cameras, Uncertainty(point, level, height.uncertainty), height.value, colours
    )


def _camera_height(
    given: ObstacleInputs, station: Station, provenance: Provenance
) -> Sourced[float] | None:
    """As given, else from the reference, else from the most precise of the marked obstacles."""

    def shown_by(marks: Marks) -> Sourced[float] | None:
        return camera_height_from(marks, station.cameras, station.uncertainty)

    implied = {marks.field: found for marks in given.marks if (found := shown_by(marks))}
    height = min(implied.values(), key=lambda each: each.uncertainty, default=None)
    if given.camera_height is not None:
        height = Sourced(given.camera_height, "user", _TAPE_ERROR)
    elif given.reference and not (height := shown_by(given.reference)):
        message = (
            "The foot of the `reference` is not below the horizon, so it cannot give the camera's "
            "height. Give `camera_height` too, and it will give the horizon line instead."
        )
        raise ShadelineError("reference_inconsistent", message, "reference")
    if height is None:
        return None
    value = height.value if height.source == "user" else round(height.value, 3)
    provenance.record("camera_height", value, height.source)
    for field, other in implied.items():
        allowed = _CONTRADICTION * math.hypot(height.uncertainty, other.uncertainty)
        if abs(other.value - height.value) > allowed:
            provenance.warn(
                "sizes_disagree",
                f"The marks and the size of {field} put the camera {other.value:.2f} m above the "
                f"ground, not {height.value:.2f} m. Check them, or give its `foot_height_m`.",
            )
    return height


def _warn_about_sizes(
    entries: Sequence[Marks],
    obstacles: Sequence[MeasuredObstacle],
    camera_height: float | None,
    provenance: Provenance,
) -> None:
    for marks, measured in zip(entries, obstacles, strict=False):
        if marks.measures and (reason := measured.sizes.distance.reason):
            provenance.warn("obstacle_not_measured", f"{marks.field} has no distance. {reason}")
    if camera_height and obstacles and not any(each.sizes.footprint for each in obstacles):
        provenance.warn(
            "no_foot_found",
            "No obstacle's foot was clear enough to measure. Mark `foot`, or give `distance_m`, "
            "in `obstacles`.",
        )
    if any(each.sizes.distance.source in ("marks", "picture") for each in obstacles):
        provenance.warn(
            "ground_level",
            "Distances from an obstacle's foot assume level ground. On a slope they are off by "
            "more than their stated uncertainty, so give `foot_height_m` or `distance_m` in "
            "`obstacles`. Check the feet on the overlay.",
        )
    if any(each.sizes.height.source in ("marks", "known_distance") for each in obstacles):
        provenance.warn(
            "top_above_foot",
            "A marked obstacle's height assumes that its top stands straight above its foot. A "
            "ridge that lies further back is higher than that.",
        )


def _occluder(shape: Shape, foliage: Foliage) -> Occluder:
    if not foliage.leafless_months:
        return Occluder(shape)
    return Occluder(shape, frozenset(foliage.leafless_months), foliage.transmittance)


def _cuts(
    given: ObstacleInputs, scene: Scene, obstacles: Sequence[MeasuredObstacle]
) -> Iterator[Change]:
    """The obstacles that are to be removed or trimmed."""
    for index, entry in enumerate(given.entries):
        sizes = obstacles[index].sizes
        if entry.remove:
            yield Change("remove", index, None)
        elif entry.trim_to_m is not None:
            if sizes.footprint is None or sizes.foot_depth is None:
                field = f"obstacles.{index}.trim_to_m"
                reason = sizes.distance.reason or "Give `camera_height`, or mark its `foot`."
                message = f"{field} needs the obstacle's distance and the ground's level. {reason}"
                raise ShadelineError("size_unknown", message, field)
            lower = scene.photographed[index].billboard.trimmed(entry.trim_to_m - sizes.foot_depth)
            yield Change("trim", index, _occluder(lower, entry))


def _planned_shape(planned: Planned, camera_height: float | None) -> Block | Crown:
    if camera_height is None:
        message = "`planned` gives heights above the ground. Give `camera_height` too."
        raise ShadelineError("size_unknown", message, "camera_height")
    place, width = (planned.east, planned.north), planned.width_m
    top = planned.foot_height_m + planned.height_m - camera_height
    if planned.kind == "tree":
        return Crown.at(*place, width=width, height=planned.height_m, top=top)
    return Block.at(*place, width=width, depth=planned.depth_m or width, turn=planned.turn, top=top)
