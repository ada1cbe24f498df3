"""Stage 4, yields: the year's light is laid over the scenes.

Every figure here is an array's yield in one scene, or the difference between two scenes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from energy.assessment import Assessment, annual_yields, assess, for_whole_array
from energy.pvsystem import Array
from energy.roof.system import RoofYear
from horizon.scene.billboard import Billboard
from horizon.scene.foliage import looks_bare, may_be_bare
from horizon.scene.occluders import Block, Crown
from horizon.scene.rays import Point
from horizon.scene.scene import CAMERA, NEAREST_UNMEASURED, PatchCache, Scene
from horizon.skymap import SkyMap
from horizon.text import Text
from worker.pipeline.inputs import Inputs, within_design
from worker.pipeline.result import (
    build_result,
    describe_obstacles,
    describe_roof,
    describe_scenario,
    name_obstacles,
)
from worker.pipeline.roof import design_roof, estimate_kwh, simulate_in, typical_point
from worker.pipeline.scene import Change, Scenes, apply_changes, leafless_months
from worker.provenance import Provenance
from worker.schemas import result
from worker.sizing.hours import StudyHours
from worker.sizing.run import run_design

#: Unmeasured obstacles that cost more than this share of the open yield are worth a warning.
_NOTABLE_LOSS = 0.01
#: A bare tree that costs this share of it would cost a notable one in leaf.
_NOTABLE_TREE = 0.001
_NAMED_IN_WARNING = 3

Evaluate = Callable[[Sequence[Scene]], list[float]]
"""Gives the array's kWh a year in each of several scenes."""


@dataclass(frozen=True, eq=False)
class Yields:
    """The result, with the values that its files are drawn from. `sky` has every tree in leaf."""

    result: result.Result
    assessment: Assessment
    hours: StudyHours
    sky: SkyMap
    scenes: Scenes


def compute_yields(scenes: Scenes) -> Yields:
    """Find the shading, the best plane, the yield, and what each obstacle and change is worth.

    The light is transposed with the chosen sky model, and the power follows PVWatts or the module's
    data sheet. See `energy.assessment`.

    Parameters
    ----------
    scenes
        The value of stage 3.

    Returns
    -------
    The result, in AC kWh a year, with a sized system if the request has a design.
    """
    inputs, provenance, scene = scenes.inputs, scenes.provenance.copy(), scenes.headline
    asked, point, locale = inputs.system.roof, inputs.system.viewpoint, inputs.report.locale
    roof = design_roof(inputs, asked, scene, provenance) if asked else None
    year = roof.year if roof else None
    if year and point is None:
        point = typical_point(year)
        provenance.record("viewpoint", point._asdict(), "derived")
    point = point or CAMERA
    array = year.system.array if year else inputs.system.array
    assessment = _assess(
        inputs, scene, point, year, vars(array) | dict.fromkeys(inputs.system.optimize)
    )
    _record_plane(inputs, assessment, provenance)
    evaluate: Evaluate = partial(_annual_kwh, inputs, assessment.array, point)
    modules = []
    if year:
        evaluate = partial(estimate_kwh, year.system)
        modules = [Point(*at) for at in year.system.layout.centres.tolist()]

    count = len(scenes.obstacles)
    removals = [Change("remove", index, None) for index in (*range(count), *scenes.on_roof)]
    groups = (
        (scene, removals),
        (scenes.photographed, scenes.leaf_fall),
        (scenes.today, scenes.proposals),
    )
    removed, *changed = _gains(evaluate, groups)
    gains = [max(kwh, 0.0) for kwh in removed]
    names, losses = name_obstacles(scenes), gains[:count]
    warn_about_viewpoint(scenes, [point, *modules], names, losses, assessment, provenance)
    warn_about_foliage(scenes, names, losses, assessment, provenance)
    what_if = _what_if(scenes, assessment, point, year, changed, names, provenance)
    found = build_result(
        scenes,
        assessment,
        point,
        obstacles=describe_obstacles(scenes, names, losses),
        what_if=what_if,
        roof=describe_roof(roof, assessment, gains[count:], locale) if roof else None,
        provenance=provenance,
    )
    hours = StudyHours(assessment.light, assessment.shade, assessment.array, year)
    if inputs.design:
        with within_design():
            design = run_design(inputs.design, found, hours, locale)
        found = found.model_copy(update={"design": design.model_dump(mode="json")})
    return Yields(found, assessment, hours, scene.sky_at(point), scenes)


def _assess(
    inputs: Inputs, scene: Scene, point: Point, roof: RoofYear | None, array: dict[str, Any]
) -> Assessment:
    """`array` has the fields of an `Array`, with None for an angle that is to be the best."""
    by_month = [scene.sky_at(point, month) for month in range(1, 13)]
    assessment = assess(
        inputs.light, scene.sky_at(point), by_month=by_month, shading=inputs.system.shading, **array
    )
    if roof is None:
        return assessment
    return for_whole_array(assessment, roof.hours, with_light=inputs.system.viewpoint is None)


def _record_plane(inputs: Inputs, assessment: Assessment, provenance: Provenance) -> None:
    provenance.extend(assessment.notices)
    for name in ("tilt", "azimuth"):
        value = getattr(assessment.array, name)
        provenance.record(name, value, "best" if name in inputs.system.optimize else "user")


def _annual_kwh(inputs: Inputs, array: Array, point: Point, scenes: Sequence[Scene]) -> list[float]:
    """The yield in each scene, of an array that has the sky of one point."""
    patches: PatchCache = {}
    skies = (scene.openness_by_month(point, patches=patches) for scene in scenes)
    return annual_yields(inputs.light, array, skies, shading=inputs.system.shading)


def _gains(
    evaluate: Evaluate, groups: Sequence[tuple[Scene, Sequence[Change]]]
) -> list[list[float]]:
    """The kWh a year that each change to a scene gains, on its own.

    All the scenes are evaluated together, since they share most of their occluders.
    """
    pairs = [[(scene, apply_changes(scene, [each])) for each in group] for scene, group in groups]
    every = list(dict.fromkeys(scene for group in pairs for pair in group for scene in pair))
    kwh = dict(zip(every, evaluate(every) if every else (), strict=True))
    return [[kwh[after] - kwh[before] for before, after in group] for group in pairs]


def _what_if(
    scenes: Scenes,
    assessment: Assessment,
    point: Point,
    roof: RoofYear | None,
    gains: list[list[float]],
    names: list[str],
    provenance: Provenance,
) -> result.WhatIf | None:
    """`gains` compare leaf fall with the photo, and each proposal with the site as it stands."""
    inputs, changes = scenes.inputs, []
    if scenes.uncorrected:
        pair = scenes.uncorrected, scenes.photographed
        before, after = _annual_kwh(inputs, assessment.array, CAMERA, pair)
        name, kwh = inputs.report.locale.say("Corrections to the sky"), after - before
        changes.append(result.Change(kind="corrections", name=name, kwh=kwh, in_headline=True))
    for group, worth, in_headline in (
        (scenes.leaf_fall, gains[0], True),
        (scenes.proposals, gains[1], inputs.obstacles.apply_proposals),
    ):
        changes += [
            result.Change(
                kind=change.kind,
                name=names[change.index],
                kwh=kwh,
                in_headline=in_headline,
                footprint=_planned_footprint(change),
            )
            for change, kwh in zip(group, worth, strict=True)
        ]
    if not scenes.proposals:
        kwh = assessment.energy.annual_kwh
        totals = result.WhatIf(changes=changes, annual_kwh_without=kwh, annual_kwh_with=kwh)
        return totals if changes else None

    def scenario(scene: Scene) -> result.Scenario:
        found = assessment
        if scene is not scenes.headline:
            year = simulate_in(roof.system, scene) if roof else None
            found = _assess(inputs, scene, point, year, vars(assessment.array))
        return describe_scenario(found, inputs.report.criteria)

    today, proposed = scenario(scenes.today), scenario(scenes.proposed)
    _warn_about_changes(scenes, today.annual_kwh, proposed.annual_kwh, provenance)
    return result.WhatIf(
        changes=changes,
        annual_kwh_without=today.annual_kwh,
        annual_kwh_with=proposed.annual_kwh,
        today=today,
        proposed=proposed,
    )


def _planned_footprint(change: Change) -> list[tuple[float, float]] | None:
    if change.occluder is None or not isinstance(shape := change.occluder.shape, Block | Crown):
        return None
    return np.round(shape.footprint.exterior.coords, 3).tolist()


def _warn_about_changes(
    scenes: Scenes, today: float, proposed: float, provenance: Provenance
) -> None:
    given = scenes.inputs.obstacles
    if scenes.proposals:
        message = (
            Text(
                "The headline figures include removed, trimmed and planned obstacles, so they are "
                "not those of the site today, which yields {today:,.0f} kWh a year.",
                today=today,
            )
            if given.apply_proposals
            else Text(
                "The headline figures are those of the site today. With the removed, trimmed and "
                "planned obstacles it would yield {proposed:,.0f} kWh a year.",
                proposed=proposed,
            )
        )
        if any(change.kind != "planned" for change in scenes.proposals):
            message += Text(
                " The photo cannot show what stands behind a cut, so the gain may be less."
            )
        provenance.warn("what_if_applied" if given.apply_proposals else "what_if_compared", message)


def warn_about_foliage(
    scenes: Scenes,
    names: list[str],
    losses: list[float],
    assessment: Assessment,
    provenance: Provenance,
) -> None:
    """Say which trees seem to have been photographed without their leaves."""
    entries, latitude = scenes.inputs.obstacles.entries, scenes.inputs.site.latitude
    taken = {photo.taken_at.month for photo in scenes.photos if photo.taken_at}
    if any(taken & set(leafless_months(e, latitude)) and not e.summer_crown for e in entries):
        provenance.warn(
            "photographed_leafless",
            Text(
                "The photo was taken in one of the `leafless_months`, so it lacks the summer's "
                "leaves and their shade."
            ),
            Text("Give the tree its `summer_crown`, since it was photographed without its leaves."),
        )
    if not (site := scenes.surroundings) or not may_be_bare(latitude, taken):
        return
    bare = [
        names[index]
        for index, each in enumerate(scenes.obstacles)
        if each.obstacle.kind == "tree"
        and losses[index] > _NOTABLE_TREE * assessment.energy.annual_open_kwh
        and not (index < len(entries) and (entries[index].loses_leaves or entries[index].remove))
        and looks_bare(each.obstacle, scenes.photographed.photographed[index].billboard, site)
    ]
    if bare:
        provenance.warn(
            "trees_look_bare",
            Text(
                "Some trees look bare: {names}. In leaf they will shade more than these figures "
                "say. Give each its `summer_crown` in `obstacles`.",
                names=", ".join(bare[:_NAMED_IN_WARNING]),
            ),
        )


def warn_about_viewpoint(
    scenes: Scenes,
    points: list[Point],
    names: list[str],
    losses: list[float],
    assessment: Assessment,
    provenance: Provenance,
) -> None:
    """Say what was assumed in finding the sky at points where the camera never stood."""
    is_moved = any(map(any, points))
    trimmed = {change.index for change in scenes.proposals if change.kind == "trim"}
    notable = _NOTABLE_LOSS * assessment.energy.annual_open_kwh
    if estimated := [
        names[index]
        for index, each in enumerate(scenes.obstacles)
        if each.sizes.distance.source == "usual_height"
        and (index in trimmed or (is_moved and losses[index] > notable))
    ]:
        provenance.warn(
            "distances_estimated",
            Text(
                "The figures depend on distances that are only estimated, since the feet are "
                "hidden: {names}. Give each its `distance_m` in `obstacles`, or add a photo with "
                "a `position`.",
                names=", ".join(estimated[:_NAMED_IN_WARNING]),
            ),
        )
    if not is_moved:
        return
    billboards = {
        index: occluder.shape
        for index, occluder in enumerate(scenes.headline.occluders)
        if occluder and isinstance(occluder.shape, Billboard)
    }

    def listed(indices: list[int]) -> str:
        return ", ".join(names[index] for index in indices[:_NAMED_IN_WARNING])

    if any(each.footprint for each in billboards.values()):
        provenance.warn(
            "surfaces_unseen",
            Text(
                "The sky was worked out for a point where the camera did not stand. Buildings are "
                "given a usual depth, crowns are taken as round, and the skyline behind them is "
                "like that in the gaps. The range of solar access allows for more and for less. A "
                "photo from that point settles it."
            ),
        )
    far = sorted((i for i, b in billboards.items() if not b.footprint), key=lambda i: -losses[i])
    if (kwh := sum(losses[i] for i in far)) > notable:
        provenance.warn(
            "obstacles_taken_as_far",
            Text(
                "Obstacles with no distance count as far away, and so did not move. They cost "
                "{kwh:,.0f} kWh a year, most of all {names}. Give each its `foot` or `distance_m` "
                "in `obstacles`. The range allows for them at {nearest:g m}.",
                kwh=kwh,
                names=listed(far),
                nearest=NEAREST_UNMEASURED,
            )
            + (
                Text(" They shade every cell alike, so their mismatch is not counted.")
                if points[1:]
                else ""
            ),
        )
    if passed := [i for i, each in billboards.items() if any(map(each.hides, points))]:
        provenance.warn(
            "viewpoint_hidden",
            Text(
                "The photo shows nothing behind {names}, so the figures cannot be trusted.",
                names=listed(passed),
            ),
            Text(
                "Take the photo where the panels will go, or give `remove` to what they stand on, "
                "since they lie behind {names}.",
                names=listed(passed),
            ),
        )
