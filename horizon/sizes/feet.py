"""Finding where an obstacle meets the ground.

Its colour is followed down from the horizon, the end is settled on the Sobel edge, and straight
walls are fitted to those ends. `foot_checks` then has to find nothing against each wall.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import median_filter

from horizon.camera.pose import Floats
from horizon.obstacles.skyline import Skyline
from horizon.sizes.colours import Colours, difference, typical
from horizon.sizes.faces import Face, fit_faces, plan_of
from horizon.sizes.foot_checks import HIDDEN, SAME_COLOUR, Wall, doubt_about, reaches_top
from horizon.sizes.plan import Plan

#: Degrees below the horizontal that are searched.
_DIPS = np.arange(0, 60, 0.1, dtype=np.float32)
_MOST_COLUMNS, _LEAST_COLUMNS = 200, 12
#: The share of an obstacle's width that its walls must account for.
_COVERED = 0.8
#: A width is given only if the foot is seen to within this share of both ends.
_ENDS = 0.06
_NEAR_SIDE = 2.0  # degrees
#: Shares of the way up to the skyline at which a wall's colour is read.
_LOWER_HALF = np.linspace(0.02, 0.5, 15)[:, None]


@dataclass(frozen=True, eq=False)
class Foot:
    """`plan` is in units of the camera's height above the foot."""

    plan: Plan
    wall_reaches_top: bool
    ends_seen: bool


def find_foot(colours: Colours, skyline: Skyline, span: tuple[float, float]) -> Foot | str | None:
    """The foot, or why it cannot be trusted. None if this photo shows no ground there."""
    every = slice(None, None, -(-len(skyline.azimuth) // _MOST_COLUMNS))
    azimuth, altitude = skyline.azimuth[every], skyline.altitude[every]
    below = colours.at(azimuth, -_DIPS[:, None])
    if np.isfinite(below[20, :, 0]).mean() < _COVERED:
        return None
    if skyline.standing.mean() < _COVERED:
        return "It does not stand on ground that the photo shows. Give `distance_m`."
    if len(azimuth) < _LEAST_COLUMNS:
        return "It is too narrow to follow down to the ground. Mark `foot`."
    rise = np.tan(np.radians(np.nan_to_num(altitude, nan=20.0)))
    paint = _wall_colour(colours, azimuth, rise)
    dips = _on_the_edge(below, _end_of_colour(below, paint), colours.pixel)
    faces = fit_faces(azimuth, dips, tolerance=max(colours.pixel, 0.1))
    walls = [_wall(face, azimuth, altitude, paint, span) for face in faces]
    doubts = [doubt_about(colours, wall, span) for wall in walls]
    sound = [face for face, doubt in zip(faces, doubts, strict=True) if doubt is None]
    covered = sum(np.ptp(face.points) + 1 for face in sound) / len(azimuth)
    fitted = sum(len(face.points) for face in sound) / len(azimuth)
    plan = plan_of(sound, azimuth, span) if covered >= _COVERED and fitted >= 0.5 else None
    if plan is None:
        against = [(len(w.azimuth), doubt) for w, doubt in zip(walls, doubts, strict=True) if doubt]
        points, doubt = max(against, default=(0, HIDDEN))
        return doubt if points > len(azimuth) / 3 else HIDDEN
    margin = max(sound[0].points[0], len(azimuth) - 1 - sound[-1].points[-1])
    tops = [reaches_top(colours, w) for w, doubt in zip(walls, doubts, strict=True) if not doubt]
    return Foot(plan, all(tops), margin <= max(_ENDS * len(azimuth), 2))


def _wall(
    face: Face, azimuth: Floats, altitude: Floats, paint: Floats, span: tuple[float, float]
) -> Wall:
    """An edge that stops just short of the obstacle's side is taken to reach it."""
    along = azimuth[face.points]
    start, end = (
        side if abs(side - last) < _NEAR_SIDE else float(last)
        for side, last in zip(span, along[[0, -1]], strict=True)
    )
    return Wall(along, face.slope(along), altitude[face.points], paint[face.points], (start, end))


def _wall_colour(colours: Colours, azimuth: Floats, rise: Floats) -> Floats:
    """For each column, the colour that most of the wall has thereabouts: not its windows'."""
    lower = colours.at(azimuth, np.degrees(np.arctan(_LOWER_HALF * rise)))
    columns = np.nan_to_num(typical(lower, 0))
    return median_filter(columns, (len(azimuth) // 8 * 2 + 1, 1), mode="reflect")


def _end_of_colour(below: Floats, paint: Floats) -> np.ndarray:
    """The row in each column that best parts wall above from something else below."""
    alike: np.ndarray = (difference(below, paint) < SAME_COLOUR).view(np.uint8)
    # Closing bridges mortar and cracks, and opening drops specks of the wall's colour.
    for operation in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        alike = cv2.morphologyEx(alike, operation, np.ones((3, 3), np.uint8))
    return (alike - 0.4).cumsum(axis=0).argmax(axis=0)


def _on_the_edge(below: Floats, rows: np.ndarray, pixel: float) -> Floats:
    """Degrees down to the middle of the strongest edge near each row. NaN where there is none."""
    step = float(_DIPS[1])
    reach = int(np.ceil(max(3 * pixel, 0.3) / step))
    near = np.clip(rows + np.arange(-reach, reach + 1)[:, None], 0, len(_DIPS) - 1)
    sobel: np.ndarray = cv2.Sobel(below, cv2.CV_32F, 0, 1, ksize=3, scale=1 / 8)
    strength = difference(np.take_along_axis(sobel, near[..., None], 0), np.zeros(3, np.float32))
    peak = strength.max(axis=0)
    weight = np.maximum(strength - peak / 2, 0) + 1e-9
    dips = (weight * _DIPS[near]).sum(axis=0) / weight.sum(axis=0)
    sharp = peak * max(pixel / step, 1) > SAME_COLOUR / 5
    return np.where(sharp & (rows > reach), dips, np.nan)
