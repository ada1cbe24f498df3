"""Finding where an obstacle meets the ground.

Its colour is followed down from the horizon, the end is settled on the Sobel edge, and straight
walls are fitted to those ends. `foot_checks` then has to find nothing against each wall.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.colours import Colours, difference
from horizon.obstacles.faces import Face, fit_faces, plan_of
from horizon.obstacles.foot_checks import (
    HIDDEN,
    NOT_SHOWN,
    SAME_COLOUR,
    Wall,
    doubt_about,
    reaches_top,
)
from horizon.obstacles.footprint import Footprint
from horizon.obstacles.skyline import Skyline

#: Degrees below the horizontal that are searched.
_DIPS = np.arange(0, 60, 0.1, dtype=np.float32)
_MOST_COLUMNS, _LEAST_COLUMNS = 360, 12
#: Walls that account for this share of an obstacle's width stand for all of it.
_COVERED = 0.8
#: Degrees. Walls this close to each other, or to an obstacle's side, meet it.
_NEAR = 2.0
#: Degrees. A narrower stretch of wall in a wider obstacle may be chance.
_LEAST_PART = 15.0
#: Shares of the way up to the skyline at which a wall's colour is read.
_LOWER_HALF = np.linspace(0.02, 0.5, 12)[:, None]
#: Columns that share one reading of the wall's colour, and those on each side that it rests on.
_BLOCK, _AROUND = 4, 20


@dataclass(frozen=True, eq=False)
class Foot:
    """A stretch of walls. `plan` is in units of the camera's height above the foot."""

    span: tuple[float, float]
    plan: Footprint
    wall_reaches_top: bool
    ends_seen: bool


def find_feet(colours: Colours, skyline: Skyline, span: tuple[float, float]) -> list[Foot] | str:
    """One foot that has the obstacle's span, or those of parts of it, or why there is none."""
    every = slice(None, None, -(-len(skyline.azimuth) // _MOST_COLUMNS))
    azimuth, altitude = skyline.azimuth[every], skyline.altitude[every]
    if np.isnan(colours.at(azimuth, [[-2]])).mean() > 0.5:
        return NOT_SHOWN
    if skyline.standing.mean() < 0.3:
        return "It does not stand on ground that the photo shows. Give `distance_m`."
    if len(azimuth) < _LEAST_COLUMNS:
        return "It is too narrow to follow down to the ground. Mark `foot`."
    below = colours.at(azimuth, -_DIPS[:, None])
    paint = _wall_colour(colours, azimuth, np.tan(np.radians(np.nan_to_num(altitude, nan=20.0))))
    best: list[Foot] = []
    for faces in _straight_edges(below, paint, azimuth, colours.pixel):
        walls = {face: _wall(face, azimuth, altitude, paint, span) for face in faces}
        doubts = {face: doubt_about(colours, wall, span) for face, wall in walls.items()}
        sound = {face: wall for face, wall in walls.items() if doubts[face] is None}
        feet = filter(None, (_foot(colours, row, azimuth, span) for row in _rows(sound)))
        best = max(best, list(feet), key=lambda row: sum(np.ptp(f.plan.azimuth) for f in row))
    main = [doubt for face, doubt in doubts.items() if len(face.points) > len(azimuth) / 3]
    return best or next(filter(None, main), HIDDEN)


def _straight_edges(
    below: Floats, paint: Floats, azimuth: Floats, pixel: float
) -> tuple[list[Face], list[Face]]:
    """Where the wall's colour ends; and the same, carried on under doors while an edge shows."""
    sobel: np.ndarray = cv2.Sobel(below, cv2.CV_32F, 0, 1, ksize=3, scale=1 / 8)
    strength, tolerance = difference(sobel, np.zeros(3, np.float32)), max(pixel, 0.1)
    dips = _on_the_edge(strength, _end_of_colour(below, paint), pixel)
    faces = fit_faces(azimuth, dips, tolerance=tolerance)
    settled = np.zeros(len(azimuth), bool)
    for face in sorted(faces, key=lambda face: -len(face.points)):
        line = np.degrees(np.arctan(face.slope(azimuth)))
        edge = _on_the_edge(strength, np.rint(line / _DIPS[1]).astype(int), pixel)
        on_line = ~settled & (np.abs(edge - line) < tolerance)
        dips[on_line] = edge[on_line]
        settled |= on_line
    return faces, fit_faces(azimuth, dips, tolerance=tolerance)


def _rows(walls: dict[Face, Wall]) -> list[dict[Face, Wall]]:
    """Walls that meet, gathered."""
    rows: list[dict[Face, Wall]] = []
    end = -np.inf
    for face, wall in walls.items():
        if wall.ends[0] - end > 2 * _NEAR:
            rows.append({})
        rows[-1][face], end = wall, wall.ends[1]
    return rows


def _foot(
    colours: Colours, row: dict[Face, Wall], azimuth: Floats, span: tuple[float, float]
) -> Foot | None:
    walls = list(row.values())
    seen = walls[0].ends[0], walls[-1].ends[1]
    whole = seen[1] - seen[0] >= _COVERED * (span[1] - span[0])
    if not whole and seen[1] - seen[0] < _LEAST_PART:
        return None
    plan = plan_of(list(row), azimuth, seen)
    if plan is None:
        return None
    tops = all(reaches_top(colours, wall) for wall in walls)
    return Foot(span if whole else seen, plan, tops, ends_seen=seen == span)


def _wall(
    face: Face, azimuth: Floats, altitude: Floats, paint: Floats, span: tuple[float, float]
) -> Wall:
    """An edge that stops just short of the obstacle's side is taken to reach it."""
    along = azimuth[face.points]
    start, end = (
        side if abs(side - last) < _NEAR else float(last)
        for side, last in zip(span, along[[0, -1]], strict=True)
    )
    return Wall(along, face.slope(along), altitude[face.points], paint[face.points], (start, end))


def _wall_colour(colours: Colours, azimuth: Floats, rise: Floats) -> Floats:
    """For each column, the colour that most of the wall has thereabouts: not its windows'."""
    lower = colours.at(azimuth, np.degrees(np.arctan(_LOWER_HALF * rise)))
    paint = np.empty((len(azimuth), 3), np.float32)
    for start in range(0, len(azimuth), _BLOCK):
        around = lower[:, max(start - _AROUND, 0) : start + _BLOCK + _AROUND].reshape(-1, 3)
        alike = (
            difference(lower[:, start : start + _BLOCK : 2].reshape(-1, 1, 3), around) < SAME_COLOUR
        )
        commonest = around[alike[alike.sum(axis=1).argmax()]]
        paint[start : start + _BLOCK] = commonest.mean(axis=0) if len(commonest) else np.nan
    return paint


def _end_of_colour(below: Floats, paint: Floats) -> np.ndarray:
    """The row in each column that best parts wall above from something else below."""
    alike: np.ndarray = (difference(below, paint) < SAME_COLOUR).view(np.uint8)
    # Closing bridges mortar and cracks, and opening drops specks of the wall's colour.
    for operation in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        alike = cv2.morphologyEx(alike, operation, np.ones((3, 3), np.uint8))
    return (alike - 0.3).cumsum(axis=0).argmax(axis=0)


def _on_the_edge(strength: Floats, rows: np.ndarray, pixel: float) -> Floats:
    """Degrees down to the middle of the strongest edge near each row. NaN where there is none."""
    step = float(_DIPS[1])
    reach = int(np.ceil(max(3 * pixel, 0.3) / step))
    near = np.clip(rows + np.arange(-reach, reach + 1)[:, None], 0, len(_DIPS) - 1)
    strength = np.take_along_axis(strength, near, 0)
    peak = strength.max(axis=0)
    weight = np.maximum(strength - peak / 2, 0) + 1e-9
    dips = (weight * _DIPS[near]).sum(axis=0) / weight.sum(axis=0)
    sharp = peak * max(pixel / step, 1) > SAME_COLOUR / 5
    return np.where(sharp & (rows > reach), dips, np.nan)
