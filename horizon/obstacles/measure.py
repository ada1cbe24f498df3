"""Measuring every obstacle of a site, from the user's marks or else from the photos alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from horizon.obstacles.feet import unscaled_shape
from horizon.obstacles.footprint import Footprint
from horizon.obstacles.identity import find_by_id, with_ids
from horizon.obstacles.marks import Marks, directions_of, ground_marks
from horizon.obstacles.metrology import (
    Direction,
    Observation,
    Size,
    Sizes,
    solve_sizes,
    unscaled_footprint,
)
from horizon.obstacles.skyline import Skyline, columns_between, trace_skyline
from horizon.obstacles.split import Obstacle, carve_out, obstacle_at
from horizon.obstacles.unmarked import Sighting, Station, measure_unmarked, sight
from horizon.skymap import STEP
from horizon.text import Text

#: Degrees above a marked top that still belong to the obstacle.
_TOP_SLACK = 0.5
#: Degrees of azimuth that a marked obstacle is given if nothing shows its width.
_NOMINAL_WIDTH = 1.0
#: A top is level if the interquartile range of its heights is within this share of the median.
_LEVEL_TOP = 0.04

_PART_MARKED = Text("It lies beside or behind a marked obstacle. Mark it too, in `obstacles`.")
_NO_SIDES = Text("Its sides were not seen against the sky. Mark `left` and `right`.")


@dataclass(frozen=True, eq=False)
class MeasuredObstacle:
    """An obstacle with its sizes. `entry` is the index of the marks that made or picked it."""

    obstacle: Obstacle
    sizes: Sizes
    entry: int | None = None


def measure_obstacles(
    found: Mapping[Obstacle, Sighting], entries: Sequence[Marks], station: Station
) -> list[MeasuredObstacle]:
    """Give each obstacle its distance, height and width, or the reason why it has none.

    Parameters
    ----------
    found
        The obstacles in the station's sky, with what `sight` found of each.
    entries
        The user's marks. Each entry takes its part of the sky from the found obstacles.

    Returns
    -------
    One obstacle for each entry, in order, and then the found ones that remain.

    Raises
    ------
    HorizonError
        If an entry points at no obstacle, or its marks cannot be right.
    """
    remaining = list(found)
    chosen: list[Obstacle] = []
    sizes: dict[Obstacle, Sizes] = {}
    sightings, foot_heights = dict(found), {}
    for marks in entries:
        seen = directions_of(marks, station.cameras)
        picked = _pick(remaining, marks, seen, station, taken=chosen)
        if picked and marks.kind and marks.kind != picked.kind:
            place, picked = remaining.index(picked), replace(picked, kind=marks.kind)
            remaining[place], sightings[picked] = picked, sight(picked, station)
        if marks.measures:
            obstacle, marked, remaining = _from_marks(remaining, picked, marks, seen, station)
            sizes[obstacle] = marked
        else:
            assert picked is not None
            obstacle, foot_heights[picked] = picked, marks.foot_height_m
            remaining.remove(picked)
        chosen.append(obstacle)
    every = [*chosen, *remaining]
    unmarked = {each: sightings[each] for each in every if each in sightings and each not in sizes}
    sizes |= measure_unmarked(unmarked, station, foot_heights)
    named = with_ids(every, station.site.pictures if station.site else ())
    return [
        MeasuredObstacle(
            obstacle,
            sizes.get(each, Sizes.unknown(_PART_MARKED)),
            index if index < len(chosen) else None,
        )
        for index, (each, obstacle) in enumerate(zip(every, named, strict=True))
    ]


def _pick(
    found: list[Obstacle],
    marks: Marks,
    seen: dict[str, Direction],
    station: Station,
    *,
    taken: list[Obstacle],
) -> Obstacle | None:
    """The found obstacle that an entry points at. Marks on the ground may do without one."""
    if marks.id:
        named = find_by_id(found + taken, marks.id, station.cameras, f"{marks.field}.id")
        if named in taken:
            message = Text("is the obstacle of an earlier entry. Join the two entries.")
            raise marks.error("obstacle_not_found", "id", message)
        return named
    pointers: list[tuple[float, float | None]] = [
        seen[part] for part in ("pixel", "top", "foot", "left", "right") if part in seen
    ]
    if marks.azimuth is not None:
        pointers.insert(0, (marks.azimuth, None))
    if not pointers:
        if len(found) == 1:
            return found[0]
        message = Text(
            "does not say which obstacle it means. Give `id`, `pixel`, `azimuth` or `foot`."
        )
        raise marks.error("obstacle_not_found", "", message)
    picked = next(filter(None, (obstacle_at(found + taken, *each) for each in pointers)), None)
    if picked in found:
        return picked
    if ground_marks(seen):
        return None
    cause = (
        Text("the obstacle of an earlier entry. Join the two")
        if picked
        else Text("open sky. Move it")
    )
    message = Text(
        "points at {cause}, or mark `left` and `right`. Its azimuth is {azimuth:.0f}°.",
        cause=cause,
        azimuth=pointers[0][0],
    )
    raise marks.error("obstacle_not_found", "", message)


def _from_marks(
    found: list[Obstacle],
    picked: Obstacle | None,
    marks: Marks,
    seen: dict[str, Direction],
    station: Station,
) -> tuple[Obstacle, Sizes, list[Obstacle]]:
    """The marked obstacle, its sizes, and what remains of the found ones."""
    span, feet, sky = _marked_span(seen, picked), ground_marks(seen), station.sky
    has_sides = "left" in seen and "right" in seen
    kind = marks.kind or (picked.kind if picked else "other")
    alike = [each for each in found if not picked or each.kind == picked.kind]
    donors = alike if has_sides else [each for each in found if each is picked]
    cells = [each.cells for each in donors if each is picked or not each.overhang]
    skyline = trace_skyline(sky, np.any([np.zeros_like(sky.seen), *cells], axis=0), span)
    camera = station.camera_height
    observation = Observation(
        span,
        unscaled_shape(station.site, station.walls_of(picked), kind, skyline, span),
        feet,
        anchor=seen["foot"].azimuth if "foot" in seen else None,
        foot_depth=camera.value - marks.foot_height_m if camera else None,
        foot_depth_error=camera.uncertainty if camera else 0.0,
        distance=marks.distance_m,
        height=marks.height_m,
    )
    if camera and camera.source != "default":
        _check_feet(marks, seen, observation)
    footprint = unscaled_footprint(observation)
    observation = replace(observation, top=seen.get("top") or _highest_point(footprint, skyline))
    sizes = solve_sizes(observation, station.uncertainty)
    if picked and seen.keys().isdisjoint(("top", "left", "right")):
        obstacle, rest = picked, [each for each in found if each is not picked]
    else:
        ceiling = _ceiling(footprint, span, seen.get("top"))
        obstacle, rest = carve_out(sky, donors, span, ceiling, kind)
        obstacle = replace(obstacle, id=picked.id if picked else "")
        rest += [each for each in found if each not in donors]
    whole = picked is not None and obstacle.altitude > 0.8 * picked.altitude
    if sizes.footprint and not has_sides and not (skyline.sides_clear and whole):
        sizes = replace(sizes, width=Size(reason=_NO_SIDES))
    return obstacle, sizes, rest


def _marked_span(seen: dict[str, Direction], picked: Obstacle | None) -> tuple[float, float]:
    """The azimuths of the marked sides. A side that is not marked is the picked obstacle's."""
    sides = sorted(seen[part].azimuth for part in ("left", "right") if part in seen)
    feet = [foot.azimuth for foot in ground_marks(seen)]
    if len(sides) == 2:
        return feet[0], feet[-1]
    if picked is None:
        return feet[0] - _NOMINAL_WIDTH / 2, feet[-1] + _NOMINAL_WIDTH / 2
    start, end = picked.span
    if not sides:
        return start, end
    side = sides[0] - 360 * round((sides[0] - (start + end) / 2) / 360)
    return (side, max(end, side + STEP)) if side - start < end - side else (start, side)


def _check_feet(marks: Marks, seen: dict[str, Direction], observation: Observation) -> None:
    if not observation.foot_depth or marks.distance_m or marks.height_m:
        return
    for part in ("foot", "left", "right"):
        if part in seen and seen[part].altitude * observation.foot_depth >= 0:
            side = Text("below") if observation.foot_depth > 0 else Text("above")
            message = Text(
                "is seen at altitude {altitude:.1f}°, but ground at that level lies {side} the "
                "horizon. Mark where the obstacle meets the ground, or give `foot_height_m` or "
                "`distance_m`.",
                altitude=seen[part].altitude,
                side=side,
            )
            raise marks.error("foot_above_horizon", part, message)


def _ceiling(footprint: Footprint, span: tuple[float, float], top: Direction | None) -> np.ndarray:
    """The altitude of the top's height along the footprint. Anything above it lies behind."""
    azimuth = columns_between(*span) * STEP
    if top is None:
        return np.full(len(azimuth), 90.0)
    rise = footprint.distance_at(top.azimuth) * np.tan(np.radians(top.altitude))
    return np.degrees(np.arctan(rise / footprint.distance_at(azimuth))) + _TOP_SLACK


def _highest_point(footprint: Footprint, skyline: Skyline) -> Direction | None:
    """The skyline's highest point over the footprint, or a typical point if the top is level."""
    known = np.isfinite(skyline.altitude)
    if not known.any():
        return None
    azimuth, altitude = skyline.azimuth[known], skyline.altitude[known]
    rise = footprint.distance_at(azimuth) * np.tan(np.radians(altitude))
    low, middle, high = np.percentile(rise, [25, 50, 75])
    if high - low <= _LEVEL_TOP * middle and known.mean() > 0.3:
        chosen = np.abs(rise - middle).argmin()
    elif skyline.top_cut_off:
        return None
    else:
        chosen = np.minimum(rise, median_filter(rise, 3)).argmax()
    return Direction(float(azimuth[chosen]), float(altitude[chosen]))
