"""Measuring every obstacle of a site, from the user's marks or from feet found in the photos."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from horizon.camera.model import Camera
from horizon.obstacles.colours import Colours
from horizon.obstacles.feet import HIDDEN, NOT_SHOWN, Foot, find_feet
from horizon.obstacles.footprint import Footprint, footprint_from_skyline
from horizon.obstacles.marks import Marks, directions_of, ground_marks
from horizon.obstacles.metrology import (
    Direction,
    Observation,
    Size,
    Sizes,
    Uncertainty,
    solve_sizes,
    unscaled_footprint,
)
from horizon.obstacles.skyline import Skyline, columns_between, trace_skyline
from horizon.obstacles.split import Obstacle, carve_out, obstacle_at
from horizon.skymap import STEP, SkyMap

#: Degrees above a marked top that still belong to the obstacle.
_TOP_SLACK = 0.5
#: Degrees of azimuth that a marked obstacle is given if nothing shows its width.
_NOMINAL_WIDTH = 1.0
#: A top is level if the interquartile range of its heights is within this share of the median.
_LEVEL_TOP = 0.04
#: Metres, as one standard deviation, by which a found foot may stand on a kerb or a step.
_STEP_UP = 0.1

_NO_SCALE = "Give `camera_height`, or mark it in `obstacles` with `distance_m` or `height_m`."
_PART_MARKED = "It lies beside or behind a marked obstacle. Mark it too, in `obstacles`."
_NO_SIDES = "Its sides were not seen against the sky. Mark `left` and `right`."
_SET_BACK = "Its top is a roof or something further back. Give `height_m`, or mark `top`."

#: Each obstacle's foot, or the reason why none was found.
_Feet = dict[Obstacle, Foot | str]


@dataclass(frozen=True, eq=False)
class MeasuredObstacle:
    """An obstacle with its sizes. `entry` is the index of the marks that made or picked it."""

    obstacle: Obstacle
    sizes: Sizes
    entry: int | None = None


@dataclass(frozen=True, eq=False)
class Station:
    """The photos taken from one point, `camera_height` metres up. Feet are sought in `colours`."""

    cameras: Sequence[Camera]
    uncertainty: Uncertainty
    camera_height: float | None = None
    colours: Sequence[Colours] = ()


def measure_obstacles(
    sky: SkyMap, found: Sequence[Obstacle], entries: Sequence[Marks], station: Station
) -> list[MeasuredObstacle]:
    """Give each obstacle its distance, height and width, or the reason why it has none.

    Parameters
    ----------
    found
        The obstacles that `split_obstacles` found in `sky`.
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
    feet = _search_feet(sky, found, station)
    remaining = list(feet)
    measured: list[MeasuredObstacle] = []
    for index, marks in enumerate(entries):
        seen = directions_of(marks, station.cameras)
        picked = _pick(remaining, marks, seen, taken=[each.obstacle for each in measured])
        if marks.measures:
            obstacle, sizes, remaining = _from_marks(sky, remaining, picked, marks, seen, station)
        else:
            assert picked is not None
            obstacle = picked
            sizes = _from_picture(sky, picked, feet, station, marks.foot_height_m)
            remaining.remove(picked)
        measured.append(MeasuredObstacle(obstacle, sizes, index))
    rest = [MeasuredObstacle(each, _from_picture(sky, each, feet, station)) for each in remaining]
    return measured + rest


def _pick(
    found: list[Obstacle], marks: Marks, seen: dict[str, Direction], *, taken: list[Obstacle]
) -> Obstacle | None:
    """The found obstacle that an entry points at. Marks on the ground may do without one."""
    pointers: list[tuple[float, float | None]] = [
        seen[part] for part in ("pixel", "top", "foot", "left", "right") if part in seen
    ]
    if marks.azimuth is not None:
        pointers.insert(0, (marks.azimuth, None))
    if not pointers:
        if len(found) == 1:
            return found[0]
        message = "does not say which obstacle it means. Give `pixel`, `azimuth` or `foot`."
        raise marks.error("obstacle_not_found", "", message)
    picked = next(filter(None, (obstacle_at(found + taken, *each) for each in pointers)), None)
    if picked in found:
        return picked
    if ground_marks(seen):
        return None
    cause = "the obstacle of an earlier entry. Join the two" if picked else "open sky. Move it"
    message = (
        f"points at {cause}, or mark `left` and `right`. Its azimuth is {pointers[0][0]:.0f}°."
    )
    raise marks.error("obstacle_not_found", "", message)


def _from_marks(
    sky: SkyMap,
    found: list[Obstacle],
    picked: Obstacle | None,
    marks: Marks,
    seen: dict[str, Direction],
    station: Station,
) -> tuple[Obstacle, Sizes, list[Obstacle]]:
    """The marked obstacle, its sizes, and what remains of the found ones."""
    span, feet = _marked_span(seen, picked), ground_marks(seen)
    has_sides = "left" in seen and "right" in seen
    cells = [each.cells for each in found if each is picked or (has_sides and not each.overhang)]
    skyline = trace_skyline(sky, np.any([np.zeros_like(sky.seen), *cells], axis=0), span)
    observation = Observation(
        span,
        footprint_from_skyline(skyline, span),
        feet,
        anchor=seen["foot"].azimuth if "foot" in seen else None,
        foot_depth=station.camera_height and station.camera_height - marks.foot_height_m,
        distance=marks.distance_m,
        height=marks.height_m,
    )
    _check_feet(marks, seen, observation)
    footprint = unscaled_footprint(observation)
    observation = replace(observation, top=seen.get("top") or _highest_point(footprint, skyline))
    sizes = solve_sizes(observation, station.uncertainty)
    if picked and seen.keys().isdisjoint(("top", "left", "right")):
        obstacle, rest = picked, [each for each in found if each is not picked]
    else:
        donors = found if has_sides else [each for each in found if each is picked]
        obstacle, rest = carve_out(sky, donors, span, _ceiling(footprint, span, seen.get("top")))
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
            side = "below" if observation.foot_depth > 0 else "above"
            message = (
                f"is seen at altitude {seen[part].altitude:.1f}°, but ground at that level lies "
                f"{side} the horizon. Mark where the obstacle meets the ground, or give "
                "`foot_height_m` or `distance_m`."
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


def _search_feet(sky: SkyMap, obstacles: Sequence[Obstacle], station: Station) -> _Feet:
    """Look for each obstacle's foot. A part with a clear foot becomes an obstacle of its own."""
    if station.camera_height is None:
        return dict.fromkeys(obstacles, _NO_SCALE)
    result: _Feet = {}
    for obstacle in obstacles:
        skyline = trace_skyline(sky, obstacle.cells, obstacle.span)
        tries = [find_feet(colours, skyline, obstacle.span) for colours in station.colours]
        feet = max(tries, key=lambda t: (isinstance(t, list), t != NOT_SHOWN), default=NOT_SHOWN)
        if isinstance(feet, str) or feet[0].span == obstacle.span:
            result[obstacle] = feet if isinstance(feet, str) else feet[0]
            continue
        rest = [obstacle]
        for foot in feet:
            part, rest = carve_out(sky, rest, foot.span, 90.0, min_remainder=0)
            result[part] = foot
        result |= dict.fromkeys(rest, HIDDEN)
    return result


def _from_picture(
    sky: SkyMap, obstacle: Obstacle, feet: _Feet, station: Station, foot_height: float = 0
) -> Sizes:
    """Measure an obstacle from the foot that was found for it in the picture."""
    foot = feet.get(obstacle, _PART_MARKED)
    if isinstance(foot, str):
        return Sizes.unknown(foot)
    assert station.camera_height is not None
    corners = foot.footprint.azimuth
    skyline = trace_skyline(sky, obstacle.cells, (corners[0], corners[-1]))
    dips = np.degrees(np.arctan(1 / foot.footprint.distance))
    observation = Observation(
        foot.span,
        foot.footprint,
        tuple(map(Direction, corners.tolist(), (-dips).tolist())),
        top=_highest_point(foot.footprint, skyline),
        foot_depth=station.camera_height - foot_height,
    )
    height_error = float(np.hypot(station.uncertainty.camera_height, _STEP_UP))
    sizes = solve_sizes(observation, replace(station.uncertainty, camera_height=height_error))
    distance, height, width = (
        replace(size, source="picture") if size.source else size
        for size in (sizes.distance, sizes.height, sizes.width)
    )
    if sizes.footprint and not foot.wall_reaches_top:
        height = Size(reason=_SET_BACK)
    if sizes.footprint and not (skyline.sides_clear and foot.ends_seen):
        width = Size(reason=_NO_SIDES)
    return replace(sizes, distance=distance, height=height, width=width)
