"""Finding where an obstacle meets the ground, by colour.

The wall's colour is followed down from the horizon, its end is refined on the Sobel edge, and level
edges are fitted to those ends. The top of a hedge, a plinth or a car, a kerb and the end of a
shadow are level edges too, so each candidate must then pass the checks in `_rejection`.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.colours import Colours, difference, median_colour, tint_difference
from horizon.obstacles.footprint import Footprint, LevelEdge, fit_level_edges, footprint_from_edges
from horizon.obstacles.skyline import Skyline

#: Degrees below the horizontal that are searched.
_DIPS = np.arange(0, 60, 0.1, dtype=np.float32)
#: Degrees. Nearer the horizon, a slight slope of the ground changes the distance by half.
_MIN_DIP = 2.0
_MAX_COLUMNS, _MIN_COLUMNS = 360, 12
#: Walls that cover this share of an obstacle's width are taken for all of it.
_COVERED = 0.8
#: Degrees. Walls this close to each other, or to an obstacle's side, meet it.
_NEAR = 2.0
#: Degrees. A narrower stretch of wall in a wider obstacle may be chance.
_MIN_PART = 15.0
#: Degrees over which a skyline does not run parallel to an edge by chance.
_WIDE = 45.0
#: Shares of the way up to the skyline at which a wall's colour is read.
_LOWER_HALF = np.linspace(0.02, 0.5, 12)[:, None]
#: The share of the way up to the skyline that a wall under a roof must reach.
_UNDER_ROOF = 0.55
#: This many columns share one reading of the wall's colour, taken this far to either side.
_BLOCK, _AROUND = 4, 20
#: Pixels on each side of an edge that are a blend of both sides.
_BLEND = 2.5
#: Colours, or tints, that differ by less than this belong to one surface.
_SAME_COLOUR, _SAME_TINT = 8.0, 9.0
#: Foreshortened ground changes less than this from side to side. Leaves and railings change more.
_UPRIGHT_DETAIL = 1.6

HIDDEN = "Its foot is hidden, or makes no straight edge on the ground. Mark `foot`."
NOT_SHOWN = "No photo shows its foot. Give its `distance_m` in `obstacles`."
_FAR = "Its foot is too near the horizon to tell the distance. Give `distance_m`."
_SEVERAL = "Several edges could be its foot: a plinth, a kerb or a shadow. Mark `foot`."
_IN_FRONT = "Something stands in front of its foot. Mark `foot`, or give `distance_m`."
_BEHIND = "The wall on the ground may not be what makes the skyline. Mark `foot` and `top`."
_NO_GROUND = "The photo shows too little ground in front of it. Mark `foot`."


@dataclass(frozen=True, eq=False)
class Foot:
    """Where walls meet the ground. `footprint` is in units of the camera's height above it."""

    span: tuple[float, float]
    footprint: Footprint
    wall_reaches_top: bool
    ends_seen: bool


@dataclass(frozen=True, eq=False)
class _Candidate:
    """An edge that may be a wall's foot, with the skyline and the colour above each column."""

    edge: LevelEdge
    azimuth: Floats
    altitude: Floats
    paint: Floats
    #: The azimuths at which it ends.
    ends: tuple[float, float]

    @cached_property
    def slope(self) -> Floats:
        return self.edge.slope(self.azimuth)

    @property
    def parallel_share(self) -> float:
        """The share of columns in which the skyline runs parallel to the edge."""
        heights = np.tan(np.radians(self.altitude)) / self.slope
        # Stretch by stretch, since the houses of a terrace differ in height.
        stretch = min(6.0, float(np.ptp(self.azimuth)) / 2)
        along = np.searchsorted(self.azimuth, self.azimuth + stretch)
        paired = along < len(heights)
        return float(np.mean(np.abs(heights[along[paired]] / heights[paired] - 1) < 0.025))


def find_feet(colours: Colours, skyline: Skyline, span: tuple[float, float]) -> list[Foot] | str:
    """The foot of the whole `span`, or the feet of parts of it, or the reason why there is none."""
    every = slice(None, None, -(-len(skyline.azimuth) // _MAX_COLUMNS))
    azimuth, altitude = skyline.azimuth[every], skyline.altitude[every]
    if np.isnan(colours.at(azimuth, [[-2]])).mean() > 0.5:
        return NOT_SHOWN
    if skyline.standing.mean() < 0.3:
        return "It does not stand on ground that the photo shows. Give `distance_m`."
    if len(azimuth) < _MIN_COLUMNS:
        return "It is too narrow to follow down to the ground. Mark `foot`."
    below = colours.at(azimuth, -_DIPS[:, None])
    paint = _wall_colour(colours, azimuth, np.tan(np.radians(np.nan_to_num(altitude, nan=20.0))))
    best: list[Foot] = []
    for edges in _straight_edges(below, paint, azimuth, colours.pixel):
        candidates = [_candidate(edge, azimuth, altitude, paint, span) for edge in edges]
        reasons = {each: _rejection(colours, each, span) for each in candidates}
        groups = _adjoining([each for each in candidates if reasons[each] is None])
        feet = [foot for group in groups if (foot := _foot(colours, group, azimuth, span))]
        best = max(best, feet, key=lambda row: sum(np.ptp(f.footprint.azimuth) for f in row))
    main = [reason for each, reason in reasons.items() if len(each.azimuth) > len(azimuth) / 3]
    return best or next(filter(None, main), HIDDEN)


def _straight_edges(
    below: Floats, paint: Floats, azimuth: Floats, pixel: float
) -> tuple[list[LevelEdge], list[LevelEdge]]:
    """Two sets of edges: where the wall's colour ends, and those extended under doors."""
    sobel: np.ndarray = cv2.Sobel(below, cv2.CV_32F, 0, 1, ksize=3, scale=1 / 8)
    strength, tolerance = difference(sobel, np.zeros(3, np.float32)), max(pixel, 0.1)
    dips = _refine_dips(strength, _end_of_colour(below, paint), pixel)
    edges = fit_level_edges(azimuth, dips, tolerance=tolerance)
    settled = np.zeros(len(azimuth), bool)
    for fitted in sorted(edges, key=lambda fitted: -len(fitted.points)):
        line = np.degrees(np.arctan(fitted.slope(azimuth)))
        edge = _refine_dips(strength, np.rint(line / _DIPS[1]).astype(int), pixel)
        on_line = ~settled & (np.abs(edge - line) < tolerance)
        dips[on_line] = edge[on_line]
        settled |= on_line
    return edges, fit_level_edges(azimuth, dips, tolerance=tolerance)


def _candidate(
    edge: LevelEdge, azimuth: Floats, altitude: Floats, paint: Floats, span: tuple[float, float]
) -> _Candidate:
    along = azimuth[edge.points]
    # An edge that stops just short of the obstacle's side is taken to reach it.
    start, end = (
        side if abs(side - last) < _NEAR else float(last)
        for side, last in zip(span, along[[0, -1]], strict=True)
    )
    return _Candidate(edge, along, altitude[edge.points], paint[edge.points], (start, end))


def _adjoining(walls: list[_Candidate]) -> list[list[_Candidate]]:
    """Group the walls that meet end to end."""
    groups: list[list[_Candidate]] = []
    for wall in walls:
        if not groups or wall.ends[0] - groups[-1][-1].ends[1] > 2 * _NEAR:
            groups.append([])
        groups[-1].append(wall)
    return groups


def _foot(
    colours: Colours, walls: list[_Candidate], azimuth: Floats, span: tuple[float, float]
) -> Foot | None:
    seen = walls[0].ends[0], walls[-1].ends[1]
    whole = seen[1] - seen[0] >= _COVERED * (span[1] - span[0])
    if not whole and seen[1] - seen[0] < _MIN_PART:
        return None
    footprint = footprint_from_edges([wall.edge for wall in walls], azimuth, seen)
    if footprint is None:
        return None
    tops = all(_reaches_top(colours, wall) for wall in walls)
    return Foot(span if whole else seen, footprint, tops, ends_seen=seen == span)


def _wall_colour(colours: Colours, azimuth: Floats, rise: Floats) -> Floats:
    """For each column, the commonest colour of the wall nearby, which leaves out its windows."""
    lower = colours.at(azimuth, np.degrees(np.arctan(_LOWER_HALF * rise)))
    paint = np.empty((len(azimuth), 3), np.float32)
    for start in range(0, len(azimuth), _BLOCK):
        around = lower[:, max(start - _AROUND, 0) : start + _BLOCK + _AROUND].reshape(-1, 3)
        samples = lower[:, start : start + _BLOCK : 2].reshape(-1, 1, 3)
        alike = difference(samples, around) < _SAME_COLOUR
        commonest = around[alike[alike.sum(axis=1).argmax()]]
        paint[start : start + _BLOCK] = commonest.mean(axis=0) if len(commonest) else np.nan
    return paint


def _end_of_colour(below: Floats, paint: Floats) -> np.ndarray:
    """The row in each column that best separates wall above from something else below."""
    alike: np.ndarray = (difference(below, paint) < _SAME_COLOUR).view(np.uint8)
    # Closing bridges mortar and cracks, and opening drops specks of the wall's colour.
    for operation in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        alike = cv2.morphologyEx(alike, operation, np.ones((3, 3), np.uint8))
    return (alike - 0.3).cumsum(axis=0).argmax(axis=0)


def _refine_dips(strength: Floats, rows: np.ndarray, pixel: float) -> Floats:
    """Degrees down to the middle of the strongest edge near each row. NaN where there is none."""
    step = float(_DIPS[1])
    margin = int(np.ceil(max(3 * pixel, 0.3) / step))
    near = np.clip(rows + np.arange(-margin, margin + 1)[:, None], 0, len(_DIPS) - 1)
    strength = np.take_along_axis(strength, near, 0)
    peak = strength.max(axis=0)
    weight = np.maximum(strength - peak / 2, 0) + 1e-9
    dips = (weight * _DIPS[near]).sum(axis=0) / weight.sum(axis=0)
    sharp = peak * max(pixel / step, 1) > _SAME_COLOUR / 5
    return np.where(sharp & (rows > margin), dips, np.nan)


def _rejection(colours: Colours, wall: _Candidate, span: tuple[float, float]) -> str | None:
    """Why this edge may not be the wall's foot, or None."""
    dip = float(np.degrees(np.arctan(np.median(wall.slope))))
    if wall.slope.min() <= 0 or dip < max(_MIN_DIP, 3 * _BLEND * colours.pixel):
        return _FAR
    blend = 2 * np.radians(_BLEND * colours.pixel) / np.sin(np.radians(2 * dip))
    return (
        _check_above(colours, wall, blend)
        or _check_below(colours, wall, blend)
        or _check_ends(colours, wall, blend, span)
    )


def _check_above(colours: Colours, wall: _Candidate, blend: float) -> str | None:
    lines = _along(colours, wall, np.linspace(0, 1 - blend, 24))
    painted = (difference(lines, wall.paint) < _SAME_COLOUR).mean(axis=1)
    if painted.min() < 0.12 or painted[-3:].mean() < 0.5:
        return _SEVERAL
    storeys = _is_wall(colours, wall, np.linspace(0.02, _UNDER_ROOF, 20)).mean(axis=1)
    if (storeys > 0.2).mean() < 0.85:
        return _BEHIND
    if wall.parallel_share >= 0.5:
        return None
    # A skyline that is not parallel to the foot must be a gable: straight, and wall to its peak.
    straight = np.mean(np.abs(np.diff(wall.altitude, 2)) < 0.15) > 0.85
    return None if straight and _reaches_top(colours, wall) else _BEHIND


def _check_below(colours: Colours, wall: _Candidate, blend: float) -> str | None:
    nearest = max(np.tan(np.radians(40)) / np.median(wall.slope), 2)
    depths = np.geomspace(1 + blend, nearest, 40)
    lines = _along(colours, wall, depths)
    shown = np.isfinite(lines[..., 0]).mean(axis=1) > 0.5
    if not shown[0] or depths[shown].max() < 1.25 + blend:
        return _NO_GROUND
    ground = median_colour(lines[shown], 1)
    near = median_colour(ground[-len(ground) // 3 :], 0)
    if median_colour(difference(lines[0], wall.paint), 0) < _SAME_COLOUR:
        return _SEVERAL
    if (tint_difference(ground, near) > _SAME_TINT).mean() > 0.05:
        return _IN_FRONT
    close = np.linspace(1 + blend, 1.4 + blend, 6)[:, None]
    dips = -np.degrees(np.arctan(close * wall.slope))
    sides = [colours.at(wall.azimuth + turn * colours.pixel, dips) for turn in (-1, 1)]
    detail = median_colour(difference(*sides).ravel(), 0)
    return _IN_FRONT if detail > _UPRIGHT_DETAIL else None


def _check_ends(
    colours: Colours, wall: _Candidate, blend: float, span: tuple[float, float]
) -> str | None:
    """A wall's side must run down to its foot, and no further.

    Without a side, the edge may be on ground that has the colour of something far off. If the side
    continues below it, the edge is the top of a plinth.
    """
    gap = (_BLEND * colours.pixel + 0.15) * np.array([-1, 1])

    def side_shows(end: int, depths: Floats) -> np.ndarray:
        dips = np.degrees(np.arctan(depths[:, None] * wall.slope[end]))
        sides = colours.at(wall.ends[end] + gap, -dips)
        return difference(sides[:, 0], sides[:, 1]) > _SAME_COLOUR

    outer = [end for end in (0, -1) if wall.ends[end] in span]
    if any(side_shows(end, np.linspace(1 + blend, 1.25 + blend, 5)).all() for end in outer):
        return _SEVERAL
    upright = any(side_shows(end, np.linspace(0.1, 1 - blend, 12)).mean() > 0.8 for end in (0, -1))
    long_wall = np.ptp(wall.azimuth) > _WIDE and wall.parallel_share > 0.85
    return None if upright or long_wall else _BEHIND


def _reaches_top(colours: Colours, wall: _Candidate) -> bool:
    """Whether the wall itself makes the skyline, rather than a roof that slopes away."""
    alike = _is_wall(colours, wall, np.linspace(0.87, 0.98, 10))
    return bool(alike.any(axis=0).mean() > 0.85 and alike.mean() > 0.45)


def _along(colours: Colours, wall: _Candidate, depths: Floats) -> Floats:
    """Colours on lines parallel to the edge: at depth 0 on the horizon, at 1 on the edge."""
    return colours.at(wall.azimuth, -np.degrees(np.arctan(depths[:, None] * wall.slope)))


def _is_wall(colours: Colours, wall: _Candidate, shares: Floats) -> np.ndarray:
    """By share of the way up to the skyline, and by column: whether it has the wall's colour."""
    rise = np.tan(np.radians(np.nan_to_num(wall.altitude, nan=20.0)))
    seen = colours.at(wall.azimuth, np.degrees(np.arctan(shares[:, None] * rise)))
    return difference(seen, wall.paint) < 1.5 * _SAME_COLOUR
