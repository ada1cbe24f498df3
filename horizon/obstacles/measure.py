"""Every obstacle of a site with its sizes: the marked ones, and the found ones that remain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from horizon.camera.model import Camera
from horizon.obstacles.claim import carve_out, obstacle_at
from horizon.obstacles.colours import Colours
from horizon.obstacles.faces import shape_from_skyline
from horizon.obstacles.feet import Foot, find_feet
from horizon.obstacles.foot_checks import HIDDEN, NOT_SHOWN
from horizon.obstacles.footprint import Footprint
from horizon.obstacles.marks import Marks, directions_of, feet_of
from horizon.obstacles.metrology import (
    Direction,
    Observation,
    Size,
    Sizes,
    Uncertainty,
    solve_sizes,
    unscaled_plan,
)
from horizon.obstacles.skyline import Skyline, columns_between, skyline_of
from horizon.obstacles.split import Obstacle
from horizon.skymap import STEP, SkyMap

#: Degrees above a marked top that still belong to the obstacle.
_TOP_SLACK = 0.5
#: The degrees of azimuth given to a marked thing whose width nothing shows.
_NOMINAL_WIDTH = 1.0
#: A top whose middle half of heights lies within this share of each other is level.
_LEVEL_TOP = 0.04
#: Metres, as one standard deviation, by which a found foot may stand on a kerb or a step.
_STEP_UP = 0.1

_NO_SCALE = "Give `camera_height`, or mark it in `obstacles` with `distance_m` or `height_m`."
_PART_MARKED = "It lies beside or behind a marked obstacle. Mark it too, in `obstacles`."
_NO_SIDES = "Its sides were not seen against the sky. Mark `left` and `right`."
_SET_BACK = "Its top is a roof or something further back. Give `height_m`, or mark `top`."


@dataclass(frozen=True, eq=False)
class MeasuredObstacle:
    """`entry` is the index of the marks that made or picked it."""

    obstacle: Obstacle
    sizes: Sizes
    entry: int | None = None


@dataclass(frozen=True, eq=False)
class Station:
    """The photos' point of view. `colours` has one for each photo whose ground may be searched."""

    cameras: Sequence[Camera]
    precision: Uncertainty
    camera_height: float | None = None
    colours: Sequence[Colours] = ()


def measure_obstacles(
    sky: SkyMap, found: Sequence[Obstacle], entries: Sequence[Marks], station: Station
) -> list[MeasuredObstacle]:
    """Entries come first, in their order. Each takes its part of the sky from the found."""
    feet = _searched(sky, found, station)
    remaining = list(feet)
    surveyed: list[MeasuredObstacle] = []
    for index, marks in enumerate(entries):
        seen = directions_of(marks, station.cameras)
        picked = _picked(remaining, marks, seen, taken=[each.obstacle for each in surveyed])
        if marks.measures:
            obstacle, sizes, remaining = _marked(sky, remaining, picked, marks, seen, station)
        else:
            assert picked is not None
            foot = feet.get(picked, _PART_MARKED)
            obstacle, sizes = picked, _unmarked(sky, picked, foot, station, marks.foot_height_m)
            remaining.remove(picked)
        surveyed.append(MeasuredObstacle(obstacle, sizes, index))
    for obstacle in remaining:
        foot = feet.get(obstacle, _PART_MARKED)
        surveyed.append(MeasuredObstacle(obstacle, _unmarked(sky, obstacle, foot, station)))
    return surveyed


def _picked(
    found: list[Obstacle], marks: Marks, seen: dict[str, Direction], *, taken: list[Obstacle]
) -> Obstacle | None:
    """None only for marks that can stand without a found obstacle."""
    pointers: list[tuple[float, float | None]] = [
        seen[part] for part in ("pixel", "top", "foot", "left", "right") if part in seen
    ]
    if marks.azimuth is not None:
        pointers.insert(0, (marks.azimuth, None))
    if not pointers:
        if len(found) == 1:
            return found[0]
        message = "does not say which obstacle it means. Give `pixel`, `azimuth` or `foot`."
        raise marks.refusal("obstacle_not_found", "", message)
    picked = next(filter(None, (obstacle_at(found + taken, *each) for each in pointers)), None)
    if picked in found:
        return picked
    if feet_of(seen):
        return None
    cause = "the obstacle of an earlier entry. Join the two" if picked else "open sky. Move it"
    message = (
        f"points at {cause}, or mark `left` and `right`. Its azimuth is {pointers[0][0]:.0f}°."
    )
    raise marks.refusal("obstacle_not_found", "", message)


def _marked(
    sky: SkyMap,
    found: list[Obstacle],
    picked: Obstacle | None,
    marks: Marks,
    seen: dict[str, Direction],
    station: Station,
) -> tuple[Obstacle, Sizes, list[Obstacle]]:
    span, feet = _span(seen, picked), feet_of(seen)
    has_sides = "left" in seen and "right" in seen
    cells = [each.cells for each in found if each is picked or (has_sides and not each.overhang)]
    skyline = skyline_of(sky, np.any([np.zeros_like(sky.seen), *cells], axis=0), span)
    sighting = Observation(
        span,
        shape_from_skyline(skyline, span),
        feet,
        anchor=seen["foot"].azimuth if "foot" in seen else None,
        drop=station.camera_height and station.camera_height - marks.foot_height_m,
        distance=marks.distance_m,
        height=marks.height_m,
    )
    _check_feet(marks, seen, sighting)
    plan = unscaled_plan(sighting)
    sighting = replace(sighting, top=seen.get("top") or _top(plan, skyline))
    sizes = solve_sizes(sighting, station.precision)
    if picked and not (has_sides or "top" in seen or "left" in seen or "right" in seen):
        obstacle, left = picked, [each for each in found if each is not picked]
    else:
        rivals = found if has_sides else [each for each in found if each is picked]
        obstacle, left = carve_out(sky, rivals, span, _ceiling(plan, span, seen.get("top")))
        left += [each for each in found if each not in rivals]
    whole = picked is not None and obstacle.altitude > 0.8 * picked.altitude
    if sizes.plan and not has_sides and not (skyline.sides_clear and whole):
        sizes = replace(sizes, width=Size(reason=_NO_SIDES))
    return obstacle, sizes, left


def _span(seen: dict[str, Direction], picked: Obstacle | None) -> tuple[float, float]:
    """Between the marked sides. One that is not marked is the picked obstacle's."""
    sides = sorted(seen[part].azimuth for part in ("left", "right") if part in seen)
    feet = [foot.azimuth for foot in feet_of(seen)]
    if len(sides) == 2:
        return feet[0], feet[-1]
    if picked is None:
        return feet[0] - _NOMINAL_WIDTH / 2, feet[-1] + _NOMINAL_WIDTH / 2
    start, end = picked.span
    if not sides:
        return start, end
    side = sides[0] - 360 * round((sides[0] - (start + end) / 2) / 360)
    return (side, max(end, side + STEP)) if side - start < end - side else (start, side)


def _check_feet(marks: Marks, seen: dict[str, Direction], sighting: Observation) -> None:
    if not sighting.drop or marks.distance_m or marks.height_m:
        return
    for part in ("foot", "left", "right"):
        if part in seen and seen[part].altitude * sighting.drop >= 0:
            side = "below" if sighting.drop > 0 else "above"
            message = (
                f"is seen at altitude {seen[part].altitude:.1f}°, but ground at that level lies "
                f"{side} the horizon. Mark where the obstacle meets the ground, or give "
                "`foot_height_m` or `distance_m`."
            )
            raise marks.refusal("foot_above_horizon", part, message)


def _ceiling(plan: Footprint, span: tuple[float, float], top: Direction | None) -> np.ndarray:
    """The altitude of the top's level all along the plan. What shows above is something else."""
    azimuth = columns_between(*span) * STEP
    if top is None:
        return np.full(len(azimuth), 90.0)
    rise = plan.reach_at(top.azimuth) * np.tan(np.radians(top.altitude))
    return np.degrees(np.arctan(rise / plan.reach_at(azimuth))) + _TOP_SLACK


def _top(plan: Footprint, skyline: Skyline) -> Direction | None:
    """The highest point over the plan; on a level top, a typical one."""
    known = np.isfinite(skyline.altitude)
    if not known.any():
        return None
    azimuth, altitude = skyline.azimuth[known], skyline.altitude[known]
    rise = plan.reach_at(azimuth) * np.tan(np.radians(altitude))
    low, middle, high = np.percentile(rise, [25, 50, 75])
    if high - low <= _LEVEL_TOP * middle and known.mean() > 0.3:
        chosen = np.abs(rise - middle).argmin()
    elif skyline.top_cut_off:
        return None
    else:
        chosen = np.minimum(rise, median_filter(rise, 3)).argmax()
    return Direction(float(azimuth[chosen]), float(altitude[chosen]))


def _searched(
    sky: SkyMap, obstacles: Sequence[Obstacle], station: Station
) -> dict[Obstacle, Foot | str]:
    """The found obstacles. Where only a part of one has a clear foot, that part stands alone."""
    sized: dict[Obstacle, Foot | str] = {}
    for obstacle in obstacles:
        if station.camera_height is None:
            sized[obstacle] = _NO_SCALE
            continue
        skyline = skyline_of(sky, obstacle.cells, obstacle.span)
        tries = [find_feet(colours, skyline, obstacle.span) for colours in station.colours]
        feet = max(tries, key=lambda t: (isinstance(t, list), t != NOT_SHOWN), default=NOT_SHOWN)
        if isinstance(feet, str) or feet[0].span == obstacle.span:
            sized[obstacle] = feet if isinstance(feet, str) else feet[0]
            continue
        rest = [obstacle]
        for foot in feet:
            part, rest = carve_out(sky, rest, foot.span, 90.0, trimmings=0)
            sized[part] = foot
        sized |= dict.fromkeys(rest, HIDDEN)
    return sized


def _unmarked(
    sky: SkyMap, obstacle: Obstacle, foot: Foot | str, station: Station, foot_height: float = 0
) -> Sizes:
    if isinstance(foot, str):
        return Sizes.unknown(foot)
    assert station.camera_height is not None
    skyline = skyline_of(sky, obstacle.cells, (foot.plan.azimuth[0], foot.plan.azimuth[-1]))
    dips = np.degrees(np.arctan(1 / foot.plan.reach))
    sighting = Observation(
        foot.span,
        foot.plan,
        tuple(map(Direction, foot.plan.azimuth.tolist(), (-dips).tolist())),
        top=_top(foot.plan, skyline),
        drop=station.camera_height - foot_height,
    )
    unsure = float(np.hypot(station.precision.camera_height, _STEP_UP))
    sizes = solve_sizes(sighting, replace(station.precision, camera_height=unsure))
    distance, height, width = (
        replace(size, source="picture") if size.source else size
        for size in (sizes.distance, sizes.height, sizes.width)
    )
    if sizes.plan and not foot.wall_reaches_top:
        height = Size(reason=_SET_BACK)
    if sizes.plan and not (skyline.sides_clear and foot.ends_seen):
        width = Size(reason=_NO_SIDES)
    return replace(sizes, distance=distance, height=height, width=width)
