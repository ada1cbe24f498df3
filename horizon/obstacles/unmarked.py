"""Sizes for the obstacles that nobody marked: by parallax, by their feet, or by a usual height."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from horizon.camera.model import Camera
from horizon.obstacles.feet import HEDGE_HEIGHT, NOT_SHOWN, Foot, find_foot, unscaled_shape
from horizon.obstacles.fences import separate_fences
from horizon.obstacles.footprint import Footprint
from horizon.obstacles.metrology import (
    Direction,
    Observation,
    Sizes,
    SizeSource,
    Uncertainty,
    solve_sizes,
)
from horizon.obstacles.roofs import ridge_setback
from horizon.obstacles.skyline import Skyline, trace_skyline
from horizon.obstacles.split import Kind, Obstacle
from horizon.obstacles.surroundings import FENCE, Surroundings
from horizon.obstacles.triangulation import Range, View, triangulate
from horizon.obstacles.walls import Wall, fit_walls
from horizon.provenance import Sourced
from horizon.skymap import SkyMap
from horizon.text import Text

#: Metres, as one standard deviation: by which a found foot may stand on a kerb or a step, and by
#: which a building's skyline may lie before or behind its wall.
_STEP_UP, _EAVES = 0.1, 0.4
#: Metres: a house of two storeys with its roof, and a grown garden tree.
_USUAL_HEIGHTS: dict[Kind, float] = {"building": 8.0, "tree": 10.0}
#: The spread of heights about those, and the least error of a distance from them, as logarithms.
_HEIGHT_SPREAD, _LEAST_ESTIMATE_ERROR = 0.45, 0.4
#: Degrees. What is hidden by something that stands further off than this dip counts as far away.
_LEAST_DIP = 1.5
#: Metres. A tree that comes out taller than this was given the wrong foot.
_TALLEST_TREE = 45.0
#: Degrees. A higher skyline is that of eaves or boughs overhead, and says nothing of a height.
_OVERHEAD = 80.0

_FAR = Text("Its foot is too near the horizon to tell the distance. Give `distance_m`.")
_NOT_ITS_FOOT = Text(
    "Its crown is far nearer than the ground that shows under it. Give `distance_m`."
)
_HIDDEN = Text("Its foot is hidden. Give `distance_m`, or a second photo with a `position`.")


@dataclass(frozen=True, eq=False)
class Station:
    """The photos taken from one point, and the `others` from further points.

    `camera_height` is in metres. `site` is None if there are no photos, or they have no classes.
    """

    sky: SkyMap
    cameras: Sequence[Camera]
    uncertainty: Uncertainty
    camera_height: Sourced[float] | None = None
    site: Surroundings | None = None
    others: Sequence[View] = ()
    walls: Sequence[Wall] = ()
    fences: Sequence[Wall] = ()

    def with_walls(self) -> "Station":
        """The station with its buildings' walls, and the fences before them, fitted."""
        if self.site is None or self.camera_height is None:
            return self
        walls = fit_walls(self.site, self.sky)
        site, fences = separate_fences(self.site, walls, self.camera_height.value)
        walls = fit_walls(site, self.sky) if fences else walls
        return replace(self, site=site, walls=walls, fences=fences)

    def walls_of(self, obstacle: Obstacle | None) -> Sequence[Wall]:
        """The fences if the obstacle is one, and else the buildings' walls."""
        if not (obstacle and self.site and self.fences):
            return self.walls
        return (
            self.fences if np.mean(self.site.above[obstacle.cells] == FENCE) > 0.5 else self.walls
        )

    @cached_property
    def view(self) -> View:
        assert self.site is not None
        return View(np.zeros(3), np.zeros((3, 3)), self.sky, self.site)


@dataclass(frozen=True, eq=False)
class Sighting:
    """What the photos show of one obstacle. `shape` is its footprint at any scale."""

    skyline: Skyline
    shape: Footprint
    foot: Foot | str
    range: Range | None = None


def sight(obstacle: Obstacle, station: Station) -> Sighting:
    """Trace an obstacle's top, look for its foot, and match it in the photos from other points."""
    skyline = trace_skyline(
        station.sky, obstacle.cells, obstacle.span, is_building=obstacle.kind == "building"
    )
    walls = station.walls_of(obstacle)
    is_measurable = obstacle.kind != "terrain" and not obstacle.overhang
    shape = Footprint.facing(*obstacle.span)
    if is_measurable and station.site:
        shape = unscaled_shape(station.site, walls, obstacle.kind, skyline, obstacle.span)
    if station.site is None or station.camera_height is None:
        return Sighting(skyline, shape, NOT_SHOWN)
    foot = find_foot(station.site, walls, obstacle, skyline, shape, station.camera_height.value)
    if not (is_measurable and station.others):
        return Sighting(skyline, shape, foot)
    return Sighting(
        skyline, shape, foot, triangulate(obstacle, shape, station.view, station.others)
    )


def camera_height_by_parallax(
    sightings: Sequence[Sighting], uncertainty: Uncertainty
) -> Sourced[float] | None:
    """The camera's height in metres, from the feet of obstacles that were triangulated."""
    found = []
    for each in sightings:
        if each.range and isinstance(foot := each.foot, Foot) and not foot.is_hidden:
            metres = each.range.distance / foot.footprint.nearest
            by_level = np.radians(uncertainty.level) * foot.footprint.nearest
            share = np.linalg.norm([each.range.error, foot.error, by_level, _STEP_UP / metres])
            found.append(Sourced(metres, "picture", float(share * metres)))
    precise = sorted((h for h in found if h.uncertainty < 0.2 * h.value), key=lambda h: h.value)
    return precise[(len(precise) - 1) // 2] if precise else None


def measure_unmarked(
    sightings: Mapping[Obstacle, Sighting], station: Station, foot_heights: Mapping[Obstacle, float]
) -> dict[Obstacle, Sizes]:
    """Give each obstacle its sizes, or the reason why it has none.

    `foot_heights` has the metres by which any of their feet lie above the ground under the camera.
    """
    if station.camera_height is None or station.site is None:
        return dict.fromkeys(sightings, Sizes.unknown(NOT_SHOWN))
    drops = {each: station.camera_height.value - foot_heights.get(each, 0) for each in sightings}
    found = {each: _measured(each, sightings[each], station, drops[each]) for each in sightings}
    for kind, usual in _USUAL_HEIGHTS.items():
        own = [each for each in sightings if each.kind == kind]
        # Neighbours tend to be alike, so the measured ones count beside the usual height.
        heights = [found[each].height.metres or 0 for each in own]
        typical = np.exp(np.log([usual, *(h for h in heights if h > HEDGE_HEIGHT)]).mean())
        for each in own:
            if found[each].distance.reason == _HIDDEN and drops[each] > 0:
                found[each] = _estimated(each, sightings[each], station, drops[each], typical)
    return found


def _measured(obstacle: Obstacle, seen: Sighting, station: Station, drop: float) -> Sizes:
    """By its foot or its parallax, whichever is the more precise. Parallax settles a dispute."""
    foot = seen.foot
    if isinstance(foot, str):
        sizes = Sizes.unknown(foot)
    elif foot.footprint.nearest > 1 / np.tan(np.radians(_LEAST_DIP)):
        sizes = Sizes.unknown(_FAR)
    elif foot.is_hidden:
        sizes = Sizes.unknown(_HIDDEN)
    else:
        azimuth = sum(obstacle.span) / 2 if foot.azimuth is None else foot.azimuth
        dip = float(np.degrees(np.arctan(1 / foot.footprint.distance_at(azimuth))))
        known = Observation(
            obstacle.span, foot.footprint, (Direction(azimuth, -dip),), foot_depth=drop
        )
        sizes = _solved(obstacle, seen, station, replace(known, scale_error=foot.error), "picture")
    if not (by_parallax := seen.range):
        return sizes
    error, metres = sizes.distance.uncertainty, sizes.distance.metres
    rival_error = by_parallax.error * by_parallax.distance
    agrees = metres and abs(metres - by_parallax.distance) < 2 * rival_error
    if agrees and error and error < rival_error:
        return sizes
    known = Observation(obstacle.span, seen.shape, foot_depth=drop, distance=by_parallax.distance)
    return _solved(
        obstacle, seen, station, replace(known, scale_error=by_parallax.error), "parallax"
    )


def _estimated(
    obstacle: Obstacle, seen: Sighting, station: Station, drop: float, typical: float
) -> Sizes:
    """Where a `typical` height in metres would put it, behind whatever hides its foot."""
    assert isinstance(seen.foot, Foot)
    shape = seen.foot.footprint
    if not (top := _usual_top(shape, seen.skyline)):
        return Sizes.unknown(_HIDDEN)
    scales = drop * np.geomspace(1.05, 20, 60)
    heights = drop + scales * shape.distance_at(top.azimuth) * np.tan(np.radians(top.altitude))
    # Student's t, since a few things are far taller than usual.
    odds = (1 + (np.log(heights / typical) / _HEIGHT_SPREAD) ** 2 / 4) ** -2.5
    mean = np.average(np.log(scales), weights=odds)
    spread = np.sqrt(np.average((np.log(scales) - mean) ** 2, weights=odds))
    known = Observation(
        obstacle.span,
        shape,
        foot_depth=drop,
        distance=float(np.exp(mean)) * shape.nearest,
        scale_error=max(float(spread), _LEAST_ESTIMATE_ERROR),
    )
    sizes = _solved(obstacle, seen, station, known, "usual_height")
    return replace(sizes, distance=replace(sizes.distance, reason=_HIDDEN))


def _solved(
    obstacle: Obstacle, seen: Sighting, station: Station, known: Observation, source: SizeSource
) -> Sizes:
    """Solve the sizes, and allow for a crown's roundness or a roof's setback."""
    top = _usual_top(known.shape, seen.skyline)
    ground = np.hypot(station.camera_height.uncertainty if station.camera_height else 0, _STEP_UP)
    sizes = solve_sizes(replace(known, top=top, foot_depth_error=ground), station.uncertainty)
    if not (footprint := sizes.footprint):
        return sizes
    distance, height, width = (
        replace(size, source=source) if size.source else size
        for size in (sizes.distance, sizes.height, sizes.width)
    )
    setback, setback_error = 0.0, _EAVES
    if obstacle.kind == "tree" and top and width.metres and height.metres:
        # The outline is made by rays that graze the crown, and pass over its top and its sides.
        half_angle, altitude = np.radians([np.ptp(obstacle.span) / 2, top.altitude])
        radius = min(footprint.nearest * np.sin(min(half_angle, np.pi / 2)), height.metres / 3)
        setback, setback_error = -radius * np.tan(altitude / 2), radius / 3
        if obstacle.is_one_crown:
            width = replace(width, metres=width.metres * float(np.cos(half_angle)))
    elif seen.range and seen.range.setback is not None and source == "parallax":
        setback = seen.range.setback
    elif obstacle.kind == "building" and station.site:
        setback = ridge_setback(station.site, footprint, seen.skyline)
        setback_error += setback / 2
    if top and height.metres and height.uncertainty:
        slope = float(np.tan(np.radians(top.altitude)))
        error = float(np.hypot(height.uncertainty, setback_error * slope))
        height = replace(height, metres=height.metres + float(setback) * slope, uncertainty=error)
    if obstacle.kind == "tree" and (height.metres or 0) > _TALLEST_TREE and source != "parallax":
        return Sizes.unknown(_NOT_ITS_FOOT)
    if width.metres and width.uncertainty and not seen.skyline.sides_clear:
        reason = Text("Part of it may be hidden, so it is at least this wide.")
        width = replace(width, reason=reason)
    setback = max(float(setback), 0.0)
    return replace(sizes, distance=distance, height=height, width=width, setback=setback)


def _usual_top(footprint: Footprint, skyline: Skyline) -> Direction | None:
    """A high point of the skyline's near part, which a chimney or a stray twig does not move."""
    distance = footprint.distance_at(skyline.azimuth)
    near = distance < 1.5 * distance.min()
    known = near & np.isfinite(skyline.altitude)
    if known.sum() < 0.5 * near.sum() or np.percentile(skyline.altitude[known], 85) > _OVERHEAD:
        return None
    rise = (distance * np.tan(np.radians(skyline.altitude)))[known]
    low, middle, high, peak = np.percentile(rise, [25, 50, 75, 92])
    chosen = np.abs(rise - (middle if high - low < 0.04 * middle else peak)).argmin()
    return Direction(float(skyline.azimuth[known][chosen]), float(skyline.altitude[known][chosen]))
