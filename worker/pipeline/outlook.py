"""The sky where the panels are, and what it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from energy.assessment import Assessment, annual_yields, obstacle_losses
from energy.irradiance import IrradianceComponents
from horizon.scene.occluders import Point, Sheet
from horizon.scene.reproject import NEAREST_UNMEASURED, passes_behind, redraw
from horizon.scene.scene import Drawn, Scene
from horizon.skymap import SkyMap
from worker.pipeline.measuring import Measured
from worker.pipeline.staging import Stage, changed
from worker.provenance import Provenance
from worker.schemas.request import Request

#: Unmeasured obstacles that cost more than this share of the open yield are worth a warning.
_REAL_LOSS = 0.01
_NAMED = 3

Shares = dict[Point, float]
"""The share of the array that each point stands for."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """`sky` has every tree in leaf. `by_month` is empty where nothing changes with the season."""

    point: Point
    sky: SkyMap
    by_month: Sequence[SkyMap] = ()


def look_from(point: Point, sky: SkyMap, stage: Stage | None, measured: Measured) -> Outlook:
    if stage is None:
        return Outlook(point, sky)
    distances = [each.sizes.distance for each in measured.obstacles]
    errors = [(size.uncertainty or 0) / (size.metres or 1) for size in distances]
    added = [change for change in stage.proposals if change.kind == "planned"]
    uncut = changed(stage.as_it_is, added) if stage.proposals_apply else stage.as_it_is
    *months, in_leaf = redraw(
        sky, stage.headline, point, regions=stage.regions, errors=errors, uncut=uncut
    )
    return Outlook(point, in_leaf, months if any(each is not in_leaf for each in months) else ())


def annual_kwh(
    request: Request,
    light: IrradianceComponents,
    assessment: Assessment,
    scenes: list[Scene],
    points: Shares,
) -> list[float]:
    """The assessed array's yield in each scene."""

    def at(point: Point) -> list[float]:
        drawn: Drawn = {}
        skies = (scene.by_month(point, drawn=drawn) for scene in scenes)
        yields = annual_yields(light, assessment.array, skies, shading=request.shading)
        return [each.annual_kwh for each in yields]

    return np.average(list(map(at, points)), axis=0, weights=list(points.values())).tolist()


def price_obstacles(
    request: Request,
    light: IrradianceComponents,
    assessment: Assessment,
    measured: Measured,
    stage: Stage | None,
    outlook: Outlook,
    points: Shares,
) -> list[float]:
    """The kWh a year that each obstacle costs, where the panels are."""
    if stage is None:
        cells = (each.obstacle.cells for each in measured.obstacles)
        return obstacle_losses(light, outlook.sky, assessment.array, cells, shading=request.shading)
    scene = stage.headline
    without = [scene.with_thing(index, None) for index in range(len(measured.obstacles))]
    as_it_is, *freed = annual_kwh(request, light, assessment, [scene, *without], points)
    return [max(kwh - as_it_is, 0.0) for kwh in freed]


def own_up_to_move(
    scene: Scene,
    points: Sequence[Point],
    *,
    names: list[str],
    losses: list[float],
    open_kwh: float,
    notes: Provenance,
) -> None:
    """Say what was assumed in looking from where the camera never stood."""
    if not any(any(point) for point in points):
        return
    sheets = {
        index: thing.shape
        for index, thing in enumerate(scene.things)
        if thing and isinstance(thing.shape, Sheet)
    }
    if any(sheet.plan for sheet in sheets.values()):
        notes.warn(
            "surfaces_unseen",
            "The sky was redrawn from another point. Each measured obstacle is taken as its "
            "outline standing upright on its foot, roof and all, with only a low, distant skyline "
            "behind it. A roof that slopes away, a side wall or a house behind would shade more: "
            "the range of solar access allows for them. A photo from that point settles it.",
        )
    far = sorted((i for i, sheet in sheets.items() if not sheet.plan), key=lambda i: -losses[i])
    if (kwh := sum(losses[index] for index in far)) > _REAL_LOSS * open_kwh:
        notes.warn(
            "obstacles_taken_as_far",
            f"Obstacles with no distance count as far away, and so did not move. They cost "
            f"{kwh:,.0f} kWh a year, most of all {_listed(names, far)}. Give each its `foot` or "
            f"`distance_m` in `obstacles`. The range allows for them at {NEAREST_UNMEASURED:g} m.",
        )
    passed = [i for i, sheet in sheets.items() if any(passes_behind(sheet, p) for p in points)]
    if passed:
        notes.warn(
            "viewpoint_hidden",
            f"The panels lie behind {_listed(names, passed)}, where the photo shows nothing. Do "
            "not trust the figures. If that is the building they stand on, give it `remove`.",
        )


def _listed(names: list[str], indices: list[int]) -> str:
    return ", ".join(names[index] for index in indices[:_NAMED])
