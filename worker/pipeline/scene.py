"""Stage 3, scene: the sky is split into obstacles, which are measured and set in a scene."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from horizon.errors import ShadelineError
from horizon.obstacles.identity import regroup
from horizon.obstacles.marks import Marks, camera_height_from
from horizon.obstacles.measure import MeasuredObstacle, measure_obstacles
from horizon.obstacles.metrology import Uncertainty
from horizon.obstacles.split import Obstacle, split_obstacles
from horizon.obstacles.surroundings import Surroundings
from horizon.obstacles.unmarked import Station, camera_height_by_parallax, sight
from horizon.obstacles.walls import depth_steps
from horizon.panorama import OrientedPhoto
from horizon.provenance import Sourced
from horizon.scene.billboard import Billboard
from horizon.scene.foliage import winter_months, with_summer_crown
from horizon.scene.occluders import Block, Crown, Occluder, Shape, Walls
from horizon.scene.scene import Scene
from horizon.segmentation.mask import PixelClass
from horizon.skymap import STEP
from horizon.text import Text
from worker.pipeline.inputs import Inputs, ObstacleInputs
from worker.pipeline.photos import Photos
from worker.provenance import Provenance
from worker.schemas.request import Foliage, ObstacleEntry, Planned
from worker.schemas.result import ChangeKind

#: Metres. It lies between a phone at eye level and a 360° camera held above the head.
_USUAL_CAMERA_HEIGHT = Sourced(1.6, "default", 0.3)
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
    Whatever stands on the roof is in every scene, as the occluders that `on_roof` numbers.
    """

    inputs: Inputs
    photos: tuple[OrientedPhoto, ...]
    surroundings: Surroundings | None
    obstacles: tuple[MeasuredObstacle, ...]
    photographed: Scene
    uncorrected: Scene | None
    leaf_fall: tuple[Change, ...]
    proposals: tuple[Change, ...]
    on_roof: range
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

    Sizes follow Alpízar (2021), section 3.4, from feet that are found or marked, and from the
    parallax between photos from two points.

    Parameters
    ----------
    photos
        The value of stage 2.

    Returns
    -------
    The scenes, in metres from the camera. An obstacle that could not be measured is far away.
    """
    given, provenance = photos.inputs.obstacles, photos.provenance.copy()
    station = _station(photos, provenance)
    found = {each: sight(each, station) for each in _find_obstacles(photos, station)}
    if station.camera_height is _USUAL_CAMERA_HEIGHT:
        height = camera_height_by_parallax(list(found.values()), station.uncertainty)
        station = replace(station, camera_height=height or _USUAL_CAMERA_HEIGHT)
    obstacles = measure_obstacles(found, given.marks, station)
    _record_camera_height(station.camera_height, given, obstacles, provenance)
    _warn_about_sizes(photos, obstacles, provenance)
    # Without a photo the obstacles are the horizon file's own, so nothing lies behind them.
    terrain = photos.inputs.terrain if photos.oriented else None
    scene = Scene.from_sky(photos.sky, obstacles, terrain, photos.views)
    latitude = photos.inputs.site.latitude
    leaf_fall = tuple(
        Change(
            "summer_crown" if entry.summer_crown else "leafless",
            index,
            _photographed(scene.photographed[index].billboard, entry, latitude),
        )
        for index, entry in enumerate(given.entries)
        if entry.loses_leaves
    )
    planned = (
        Change("planned", index, _occluder(_planned_shape(each, station), each, latitude))
        for index, each in enumerate(given.planned, len(obstacles))
    )
    roof, first = photos.inputs.system.roof, len(obstacles) + len(given.planned)
    tops = roof.places.roof.wall_tops() if roof else []
    built = [Change("planned", i, Occluder(Walls(each))) for i, each in enumerate(tops, first)]
    uncorrected = Scene.from_sky(photos.uncorrected) if photos.uncorrected else None
    return Scenes(
        inputs=photos.inputs,
        photos=(*photos.oriented, *photos.elsewhere),
        surroundings=photos.surroundings,
        obstacles=tuple(obstacles),
        photographed=apply_changes(scene, built),
        uncorrected=uncorrected and apply_changes(uncorrected, built),
        leaf_fall=leaf_fall,
        proposals=(*_cuts(given, scene, obstacles, latitude), *planned),
        on_roof=range(first, first + len(built)),
        provenance=provenance,
    )


def apply_changes(scene: Scene, changes: Iterable[Change]) -> Scene:
    """The scene after each change in turn."""
    for change in changes:
        scene = scene.with_occluder(change.index, change.occluder)
    return scene


def _station(photos: Photos, provenance: Provenance) -> Station:
    """The cameras and their height. A mark is good to a pixel of the coarsest photo."""
    cameras, site = [photo.camera for photo in photos.oriented], photos.surroundings
    point = max((1 / camera.lens.pixels_per_degree for camera in cameras), default=STEP)
    level = max((photo.level_uncertainty for photo in photos.oriented), default=0.0)
    station = Station(photos.sky, cameras, Uncertainty(point, level), None, site, photos.views)
    height = _camera_height(photos.inputs.obstacles, station, provenance)
    height = height or (_USUAL_CAMERA_HEIGHT if site else None)
    return replace(station, camera_height=height).with_walls()


def _find_obstacles(photos: Photos, station: Station) -> list[Obstacle]:
    given, terrain, site = photos.inputs.obstacles, photos.inputs.terrain, station.site
    classes = site.above if site else None
    if classes is not None and terrain:
        is_hill = (classes == PixelClass.SKY) & (terrain.openness < 1)
        classes = np.where(is_hill, np.uint8(PixelClass.GROUND), classes)
    found = split_obstacles(photos.sky, classes, depth_steps(station.walls))
    pictures = site.pictures if site else ()
    return regroup(
        photos.sky, found, pictures, station.cameras, splits=given.splits, joins=given.joins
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
        message = Text(
            "The foot of the `reference` is not below the horizon, so it cannot give the camera's "
            "height. Give `camera_height` too, and it will give the horizon line instead."
        )
        raise ShadelineError("reference_inconsistent", message, "reference")
    if height is None:
        return None
    for field, other in implied.items():
        allowed = _CONTRADICTION * math.hypot(height.uncertainty, other.uncertainty)
        if abs(other.value - height.value) > allowed:
            provenance.warn(
                "sizes_disagree",
                Text(
                    "The marks and the size of {field} put the camera {implied:.2f m} above the "
                    "ground, not {used:.2f m}. Check them, or give its `foot_height_m`.",
                    field=field,
                    implied=other.value,
                    used=height.value,
                ),
            )
    return height


def _record_camera_height(
    height: Sourced[float] | None,
    given: ObstacleInputs,
    obstacles: Sequence[MeasuredObstacle],
    provenance: Provenance,
) -> None:
    if height is _USUAL_CAMERA_HEIGHT:
        if not (given.planned or any(each.sizes.footprint for each in obstacles)):
            return
        provenance.warn(
            "camera_height_assumed",
            Text(
                "The camera was taken to be {height:g m} above the ground, and the obstacles' "
                "sizes scale with that. Give `camera_height`, above all for a photo from a roof "
                "or a pole. The shading at the camera does not depend on it.",
                height=height.value,
            ),
        )
    if height:
        value = height.value if height.source == "user" else round(height.value, 3)
        provenance.record("camera_height", value, height.source)


def _warn_about_sizes(
    photos: Photos, obstacles: Sequence[MeasuredObstacle], provenance: Provenance
) -> None:
    given = photos.inputs.obstacles
    for marks, measured in zip(given.marks, obstacles, strict=False):
        if marks.measures and (reason := measured.sizes.distance.reason):
            provenance.warn(
                "obstacle_not_measured",
                Text("{field} has no distance. {reason}", field=marks.field, reason=reason),
            )
    if photos.views and not any(each.sizes.distance.source == "parallax" for each in obstacles):
        provenance.warn(
            "no_parallax",
            Text(
                "The photos from other points measured no obstacle. Check each `position`, which "
                "is in metres east, north and up from the first photo."
            ),
        )
    elif given.camera_height and obstacles and not any(o.sizes.footprint for o in obstacles):
        provenance.warn(
            "no_foot_found",
            Text(
                "No obstacle's foot was clear enough to measure. Mark `foot`, or give "
                "`distance_m`, in `obstacles`."
            ),
        )
    if any(each.sizes.distance.source in ("marks", "picture") for each in obstacles):
        provenance.warn(
            "ground_level",
            Text(
                "Distances from an obstacle's foot assume level ground. On a slope they are off "
                "by more than their stated uncertainty, so give `foot_height_m` or `distance_m` "
                "in `obstacles`. Check the feet on the overlay."
            ),
        )
    if any(each.sizes.height.source in ("marks", "known_distance") for each in obstacles):
        provenance.warn(
            "top_above_foot",
            Text(
                "A marked obstacle's height assumes that its top stands straight above its foot. "
                "A ridge that lies further back is higher than that."
            ),
        )


def leafless_months(foliage: Foliage, latitude: float) -> list[int]:
    """The months in which a tree is bare: those that were given, or else the site's winter."""
    if not foliage.loses_leaves:
        return []
    return foliage.leafless_months or winter_months(latitude)


def _occluder(shape: Shape, foliage: Foliage, latitude: float) -> Occluder:
    if not foliage.loses_leaves:
        return Occluder(shape)
    return Occluder(shape, frozenset(leafless_months(foliage, latitude)), foliage.transmittance)


def _photographed(
    billboard: Billboard, entry: ObstacleEntry, latitude: float, top: float | None = None
) -> Occluder:
    """An obstacle through the seasons, cut off `top` metres above the camera if that is given."""
    shapes = [with_summer_crown(billboard), billboard] if entry.summer_crown else [billboard]
    in_leaf, *bare = (each if top is None else each.trimmed(top) for each in shapes)
    return replace(_occluder(in_leaf, entry, latitude), bare=bare[0] if bare else None)


def _cuts(
    given: ObstacleInputs, scene: Scene, obstacles: Sequence[MeasuredObstacle], latitude: float
) -> Iterator[Change]:
    """The obstacles that are to be removed or trimmed."""
    for index, entry in enumerate(given.entries):
        sizes = obstacles[index].sizes
        if entry.remove:
            yield Change("remove", index, None)
        elif entry.trim_to_m is not None:
            if sizes.footprint is None or sizes.foot_depth is None:
                field = f"obstacles.{index}.trim_to_m"
                reason = sizes.distance.reason or Text("Give `camera_height`, or mark its `foot`.")
                message = Text(
                    "{field} needs the obstacle's distance and the ground's level. {reason}",
                    field=field,
                    reason=reason,
                )
                raise ShadelineError("size_unknown", message, field)
            billboard, top = scene.photographed[index].billboard, entry.trim_to_m - sizes.foot_depth
            yield Change("trim", index, _photographed(billboard, entry, latitude, top))


def _planned_shape(planned: Planned, station: Station) -> Block | Crown:
    if station.camera_height is None:
        message = Text("`planned` gives heights above the ground. Give `camera_height` too.")
        raise ShadelineError("size_unknown", message, "camera_height")
    place, width = (planned.east, planned.north), planned.width_m
    top = planned.foot_height_m + planned.height_m - station.camera_height.value
    if planned.kind == "tree":
        return Crown.at(*place, width=width, height=planned.height_m, top=top)
    return Block.at(*place, width=width, depth=planned.depth_m or width, turn=planned.turn, top=top)
