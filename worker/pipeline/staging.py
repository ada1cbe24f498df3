"""The site as a scene, and each change that the request makes to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from horizon.errors import ShadelineError
from horizon.obstacles.measure import MeasuredObstacle
from horizon.scene.occluders import Block, Crown, Sheet
from horizon.scene.scene import Scene, Thing, regions_of, take_apart
from horizon.skymap import SkyMap
from worker.pipeline.measuring import Measured
from worker.provenance import Provenance
from worker.schemas.request import Foliage, Planned, Request
from worker.schemas.result import ChangeKind


@dataclass(frozen=True, eq=False)
class Change:
    """The scene's thing number `index` becomes `thing`. The planned follow the measured."""

    kind: ChangeKind
    index: int
    thing: Thing | None


@dataclass(frozen=True, eq=False)
class Stage:
    """Leaf fall is a fact about the site. The other changes are proposals."""

    regions: list[np.ndarray]
    photographed: Scene
    leaf_fall: list[Change]
    proposals: list[Change]
    proposals_apply: bool

    @property
    def as_it_is(self) -> Scene:
        return changed(self.photographed, self.leaf_fall)

    @property
    def proposed(self) -> Scene:
        return changed(self.as_it_is, self.proposals)

    @property
    def headline(self) -> Scene:
        return self.proposed if self.proposals_apply else self.as_it_is


def changed(scene: Scene, changes: list[Change]) -> Scene:
    for change in changes:
        scene = scene.with_thing(change.index, change.thing)
    return scene


def set_stage(
    request: Request, sky: SkyMap, measured: Measured, terrain: SkyMap | None, notes: Provenance
) -> Stage | None:
    """None where the study needs no more than the sky as the camera saw it."""
    fates = any(e.remove or e.leafless_months or e.trim_to_m is not None for e in request.obstacles)
    if not (fates or request.planned or request.viewpoint or request.roof):
        return None
    obstacles = measured.obstacles
    regions = regions_of(sky, [each.obstacle for each in obstacles])
    scene = take_apart(sky, regions, [each.sizes.plan for each in obstacles], terrain=terrain)
    leaf_fall = list(_leaf_fall(request, scene, notes))
    proposals = list(_felling(request, changed(scene, leaf_fall), obstacles))
    for number, planned in enumerate(request.planned):
        shape = _planned_shape(planned, measured.camera_height)
        thing = _with_foliage(Thing(shape), planned, f"planned.{number}", notes)
        proposals.append(Change("planned", len(obstacles) + number, thing))
    scene = replace(scene, things=(*scene.things, *[None] * len(request.planned)))
    return Stage(regions, scene, leaf_fall, proposals, request.what_if == "apply")


def _with_foliage(thing: Thing, foliage: Foliage, field: str, notes: Provenance) -> Thing:
    if foliage.leafless_months and "transmittance" not in foliage.model_fields_set:
        notes.record(f"{field}.transmittance", foliage.transmittance, "default")
    return Thing(thing.shape, frozenset(foliage.leafless_months), foliage.transmittance)


def _leaf_fall(request: Request, scene: Scene, notes: Provenance) -> Iterator[Change]:
    for index, (entry, thing) in enumerate(zip(request.obstacles, scene.things, strict=False)):
        if thing and entry.leafless_months:
            yield Change(
                "leafless", index, _with_foliage(thing, entry, f"obstacles.{index}", notes)
            )


def _felling(request: Request, scene: Scene, obstacles: list[MeasuredObstacle]) -> Iterator[Change]:
    for index, entry in enumerate(request.obstacles):
        thing, sizes = scene.things[index], obstacles[index].sizes
        if entry.remove:
            yield Change("remove", index, None)
        elif entry.trim_to_m is not None and thing and isinstance(thing.shape, Sheet):
            if sizes.plan is None or sizes.drop is None:
                field = f"obstacles.{index}.trim_to_m"
                reason = sizes.distance.reason or "Give `camera_height`, or mark its `foot`."
                message = f"{field} needs the obstacle's distance and the ground's level. {reason}"
                raise ShadelineError("size_unknown", message, field)
            lower = thing.shape.trimmed(entry.trim_to_m - sizes.drop)
            yield Change("trim", index, replace(thing, shape=lower))


def _planned_shape(planned: Planned, camera_height: float | None) -> Block | Crown:
    if camera_height is None:
        message = "`planned` gives heights above the ground. Give `camera_height` too."
        raise ShadelineError("size_unknown", message, "camera_height")
    place, width = (planned.east, planned.north), planned.width_m
    top = planned.foot_height_m + planned.height_m - camera_height
    if planned.kind == "tree":
        return Crown.at(*place, width=width, height=planned.height_m, top=top)
    return Block.at(*place, width=width, depth=planned.depth_m or width, turn=planned.turn, top=top)
