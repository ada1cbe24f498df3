"""What each change to the site gains or loses."""

from collections.abc import Sequence

import numpy as np

from energy.assessment import Assessment, annual_yields
from energy.irradiance import IrradianceComponents
from horizon.scene.occluders import Sheet
from horizon.skymap import SkyMap
from worker.pipeline.aiming import AimedPhoto
from worker.pipeline.outlook import Shares, annual_kwh
from worker.pipeline.staging import Change, Stage, changed
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.request import Request


def weigh_corrections(
    request: Request,
    light: IrradianceComponents,
    assessment: Assessment,
    *,
    before: SkyMap,
    after: SkyMap,
) -> result.Change:
    """All the polygons together, as seen from the camera."""
    grids = before.openness, after.openness
    was, now = annual_yields(light, assessment.array, grids, shading=request.shading)
    kwh = now.annual_kwh - was.annual_kwh
    return result.Change(kind="corrections", name="Mask corrections", kwh=kwh, in_headline=True)


def weigh_changes(
    request: Request,
    light: IrradianceComponents,
    assessment: Assessment,
    stage: Stage,
    points: Shares,
    names: list[str],
) -> result.WhatIf:
    """Leaf fall is weighed against the photo, and each proposal against the site as it is."""
    names = names + [
        planned.name or f"Planned {planned.kind} {number}"
        for number, planned in enumerate(request.planned, 1)
    ]
    changes = []
    for base, group, in_headline in (
        (stage.photographed, stage.leaf_fall, True),
        (stage.as_it_is, stage.proposals, stage.proposals_apply),
    ):
        scenes = [base, *(changed(base, [change]) for change in group)]
        before, *after = annual_kwh(request, light, assessment, scenes, points)
        changes += [
            result.Change(
                kind=change.kind,
                name=names[change.index],
                kwh=kwh - before,
                in_headline=in_headline,
                footprint=_footprint(change),
            )
            for change, kwh in zip(group, after, strict=True)
        ]
    (proposed,) = annual_kwh(request, light, assessment, [stage.proposed], points)
    return result.WhatIf(changes=changes, annual_kwh_without=before, annual_kwh_with=proposed)


def own_up_to_changes(
    request: Request, what_if: result.WhatIf, photos: Sequence[AimedPhoto], notes: Provenance
) -> None:
    kinds = {change.kind for change in what_if.changes}
    if kinds & {"remove", "trim", "planned"}:
        notes.record_field(request, "what_if")
        message = (
            "The headline figures include removed, trimmed and planned obstacles, so they are not "
            f"those of the site today, which yields {what_if.annual_kwh_without:,.0f} kWh a year."
            if request.what_if == "apply"
            else "The headline figures are those of the site today. With the removed, trimmed and "
            f"planned obstacles it would yield {what_if.annual_kwh_with:,.0f} kWh a year."
        )
        if kinds & {"remove", "trim"}:
            message += " The photo cannot show what stands behind a cut, so the gain may be less."
        notes.warn("what_if_applied" if request.what_if == "apply" else "what_if_compared", message)
    bare = {month for entry in request.obstacles for month in entry.leafless_months}
    if any(photo.taken_at and photo.taken_at.month in bare for photo in photos):
        notes.warn(
            "photographed_leafless",
            "The photo was taken in one of the `leafless_months`, so it lacks the summer's leaves "
            "and their shade. Paint the crown in with `corrections`.",
        )


def _footprint(change: Change) -> list[tuple[float, float]] | None:
    if change.thing is None or isinstance(change.thing.shape, Sheet):
        return None
    return np.round(change.thing.shape.footprint.exterior.coords, 3).tolist()
