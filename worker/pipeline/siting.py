"""The array among the obstacles: where it stands, what each costs it, and what changes would do."""

from collections.abc import Sequence
from dataclasses import dataclass

from energy.assessment import Assessment
from energy.irradiance import IrradianceComponents
from energy.layout import Layout
from horizon.scene.occluders import Point
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.array import assess_array
from worker.pipeline.measuring import Measured, measure_site
from worker.pipeline.obstacle_list import list_obstacles, name_obstacles
from worker.pipeline.outlook import Outlook, Shares, look_from, own_up_to_move, price_obstacles
from worker.pipeline.roof import describe_roof, module_yields, roof_kwh, typical_module
from worker.pipeline.staging import Stage, set_stage
from worker.pipeline.surroundings import Surroundings
from worker.pipeline.what_if import own_up_to_changes, weigh_changes, weigh_corrections
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.request import Request

#: On a roof, each obstacle and each change is weighed at this many points.
_ROOF_PARTS = 8


@dataclass(frozen=True, eq=False)
class Siting:
    measured: Measured
    outlook: Outlook
    assessment: Assessment
    obstacles: list[result.Obstacle]
    what_if: result.WhatIf | None
    roof: result.Roof | None


def site_array(
    request: Request,
    layout: Layout | None,
    photos: Sequence[AimedPhoto],
    around: Surroundings,
    light: IrradianceComponents,
    notes: Provenance,
) -> Siting:
    measured = measure_site(request, photos, around.sky, notes)
    stage = set_stage(request, around.sky, measured, around.terrain, notes)
    point, points, yields = Point(), [], []
    if stage and layout:
        yields = module_yields(request, light, layout, stage.headline)
        point, points = typical_module(layout, yields), [Point(*c) for c in layout.centres.tolist()]
    if request.viewpoint:
        point = Point(**notes.record("viewpoint", request.viewpoint.model_dump(), "user"))
    elif layout:
        notes.record("viewpoint", point._asdict(), "derived")
    outlook = look_from(point, around.sky, stage, measured)
    assessment = assess_array(request, light, outlook.sky, notes, by_month=outlook.by_month)
    # A typical module may lie at an edge, and would overrate whatever stands there.
    shares = _parts(layout) if layout else {point: 1.0}
    losses = price_obstacles(request, light, assessment, measured, stage, outlook, shares)
    names = name_obstacles(request, measured.obstacles, losses)

    what_if = roof = None
    if stage:
        open_kwh = assessment.energy.annual_open_kwh
        own_up_to_move(
            stage.headline,
            [point, *points],
            names=names,
            losses=losses,
            open_kwh=open_kwh,
            notes=notes,
        )
    if stage and (stage.leaf_fall or stage.proposals):
        what_if = weigh_changes(request, light, assessment, stage, shares, names)
        if layout:
            totals = _roof_totals(request, light, layout, stage, roof_kwh(yields))
            what_if = what_if.model_copy(update=totals)
        own_up_to_changes(request, what_if, photos, notes)
    if around.uncorrected:
        painted = weigh_corrections(
            request, light, assessment, before=around.uncorrected, after=around.sky
        )
        what_if = _with_change(what_if, painted, assessment.energy.annual_kwh)
    if layout:
        roof = describe_roof(request, layout, yields, tof=assessment.shading.tof, notes=notes)
    camera = photos[0].camera if photos else None
    obstacles = list_obstacles(measured.obstacles, names, losses, camera)
    return Siting(measured, outlook, assessment, obstacles, what_if, roof)


def _parts(layout: Layout) -> Shares:
    middles, shares = layout.parts(_ROOF_PARTS)
    return {Point(*at): share for at, share in zip(middles.tolist(), shares.tolist(), strict=True)}


def _roof_totals(
    request: Request, light: IrradianceComponents, layout: Layout, stage: Stage, headline_kwh: float
) -> dict[str, float]:
    """Without and with the proposals, over every module."""
    other = headline_kwh
    if stage.proposals:
        scene = stage.as_it_is if stage.proposals_apply else stage.proposed
        other = roof_kwh(module_yields(request, light, layout, scene))
    without, with_them = (other, headline_kwh) if stage.proposals_apply else (headline_kwh, other)
    return {"annual_kwh_without": without, "annual_kwh_with": with_them}


def _with_change(what_if: result.WhatIf | None, change: result.Change, kwh: float) -> result.WhatIf:
    if what_if is None:
        return result.WhatIf(changes=[change], annual_kwh_without=kwh, annual_kwh_with=kwh)
    return what_if.model_copy(update={"changes": [change, *what_if.changes]})
