"""Reasons to doubt that a straight edge is where a wall meets the ground.

The top of a hedge, a plinth or a car, a kerb, and the end of a shadow are straight edges too.
Each check reads the photo along lines parallel to the edge, so that small things drop out.
"""

from dataclasses import dataclass

import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.colours import Colours, difference, tint_difference, typical

#: Colours closer than this belong to one surface.
SAME_COLOUR = 8.0
#: Degrees. Nearer the horizon, a slight slope of the ground changes the distance by half.
_LEAST_DIP = 2.0
#: Pixels on each side of an edge that are a blend of both sides.
_BLEND = 2.5
#: The share of the way to the skyline that a wall under a roof must reach.
_UNDER_ROOF = 0.55
_SAME_TINT = 9.0
#: Degrees over which a skyline does not run parallel to an edge by chance.
_WIDE = 45.0
#: Foreshortened ground changes little from side to side. Leaves, wheels and railings do.
_UPRIGHT_DETAIL = 1.6

HIDDEN = "Its foot is hidden, or makes no straight edge on the ground. Mark `foot`."
NOT_SHOWN = "No photo shows its foot. Give its `distance_m` in `obstacles`."
_FAR = "Its foot is too near the horizon to tell the distance. Give `distance_m`."
_SEVERAL = "Several edges could be its foot: a plinth, a kerb or a shadow. Mark `foot`."
_IN_FRONT = "Something stands in front of its foot. Mark `foot`, or give `distance_m`."
_OTHER = "The wall on the ground may not be what makes the skyline. Mark `foot` and `top`."
_NO_GROUND = "The photo shows too little ground in front of it. Mark `foot`."


@dataclass(frozen=True, eq=False)
class Wall:
    """The columns in which a straight edge was seen, with the skyline and the colour above it."""

    azimuth: Floats
    #: The tangent of the edge's angle below the horizontal.
    slope: Floats
    altitude: Floats
    paint: Floats
    #: The azimuths at which it ends.
    ends: tuple[float, float]

    @property
    def in_step(self) -> float:
        """The share of columns in which the skyline runs parallel to the edge."""
        heights = np.tan(np.radians(self.altitude)) / self.slope
        # Stretch by stretch, since the houses of a terrace differ in height.
        stretch = min(6.0, float(np.ptp(self.azimuth)) / 2)
        along = np.searchsorted(self.azimuth, self.azimuth + stretch)
        paired = along < len(heights)
        return float(np.mean(np.abs(heights[along[paired]] / heights[paired] - 1) < 0.025))

    @property
    def dip(self) -> float:
        return float(np.degrees(np.arctan(np.median(self.slope))))


def doubt_about(colours: Colours, wall: Wall, span: tuple[float, float]) -> str | None:
    """Why this edge may not be the wall's foot, or None."""
    if wall.slope.min() <= 0 or wall.dip < max(_LEAST_DIP, 3 * _BLEND * colours.pixel):
        return _FAR
    blend = 2 * np.radians(_BLEND * colours.pixel) / np.sin(np.radians(2 * wall.dip))
    return (
        _doubt_above(colours, wall, blend)
        or _doubt_below(colours, wall, blend)
        or _doubt_at_ends(colours, wall, blend, span)
    )


def reaches_top(colours: Colours, wall: Wall) -> bool:
    """Whether the wall itself makes the skyline, rather than a roof that slopes away."""
    alike = _is_wall(colours, wall, np.linspace(0.87, 0.98, 10))
    return bool(alike.any(axis=0).mean() > 0.85 and alike.mean() > 0.45)


def _along(colours: Colours, wall: Wall, depths: Floats) -> Floats:
    """Colours on lines parallel to the edge: at depth 0 on the horizon, at 1 on the edge."""
    return colours.at(wall.azimuth, -np.degrees(np.arctan(depths[:, None] * wall.slope)))


def _is_wall(colours: Colours, wall: Wall, shares: Floats) -> np.ndarray:
    """By share of the way up to the skyline, and by column: whether it has the wall's colour."""
    rise = np.tan(np.radians(np.nan_to_num(wall.altitude, nan=20.0)))
    seen = colours.at(wall.azimuth, np.degrees(np.arctan(shares[:, None] * rise)))
    return difference(seen, wall.paint) < 1.5 * SAME_COLOUR


def _doubt_above(colours: Colours, wall: Wall, blend: float) -> str | None:
    lines = _along(colours, wall, np.linspace(0, 1 - blend, 24))
    painted = (difference(lines, wall.paint) < SAME_COLOUR).mean(axis=1)
    if painted.min() < 0.12 or painted[-3:].mean() < 0.5:
        return _SEVERAL
    storeys = _is_wall(colours, wall, np.linspace(0.02, _UNDER_ROOF, 20)).mean(axis=1)
    if (storeys > 0.2).mean() < 0.85:
        return _OTHER
    # Under a level top, the skyline keeps in step with the foot. A gable is wall to its peak.
    return None if wall.in_step >= 0.5 or _is_gable(colours, wall) else _OTHER


def _is_gable(colours: Colours, wall: Wall) -> bool:
    bends = np.abs(np.diff(wall.altitude, 2))
    return bool(np.mean(bends < 0.15) > 0.85) and reaches_top(colours, wall)


def _doubt_below(colours: Colours, wall: Wall, blend: float) -> str | None:
    nearest = max(np.tan(np.radians(40)) / np.median(wall.slope), 2)
    depths = np.geomspace(1 + blend, nearest, 40)
    lines = _along(colours, wall, depths)
    shown = np.isfinite(lines[..., 0]).mean(axis=1) > 0.5
    if not shown[0] or depths[shown].max() < 1.25 + blend:
        return _NO_GROUND
    ground = typical(lines[shown], 1)
    near = typical(ground[-len(ground) // 3 :], 0)
    if typical(difference(lines[0], wall.paint), 0) < SAME_COLOUR:
        return _SEVERAL
    if (tint_difference(ground, near) > _SAME_TINT).mean() > 0.05:
        return _IN_FRONT
    close = np.linspace(1 + blend, 1.4 + blend, 6)[:, None]
    dips = -np.degrees(np.arctan(close * wall.slope))
    sides = [colours.at(wall.azimuth + turn * colours.pixel, dips) for turn in (-1, 1)]
    detail = typical(difference(*sides).ravel(), 0)
    return _IN_FRONT if detail > _UPRIGHT_DETAIL else None


def _doubt_at_ends(
    colours: Colours, wall: Wall, blend: float, span: tuple[float, float]
) -> str | None:
    """A wall's side runs down to its foot, and no further.

    With no side, it may be ground in the colour of something far off. A side that carries on
    belongs to a plinth.
    """
    gap = (_BLEND * colours.pixel + 0.15) * np.array([-1, 1])

    def side_shows(end: int, depths: Floats) -> np.ndarray:
        dips = np.degrees(np.arctan(depths[:, None] * wall.slope[end]))
        sides = colours.at(wall.ends[end] + gap, -dips)
        return difference(sides[:, 0], sides[:, 1]) > SAME_COLOUR

    outer = [end for end in (0, -1) if wall.ends[end] in span]
    if any(side_shows(end, np.linspace(1 + blend, 1.25 + blend, 5)).all() for end in outer):
        return _SEVERAL
    upright = any(side_shows(end, np.linspace(0.1, 1 - blend, 12)).mean() > 0.8 for end in (0, -1))
    return None if upright or (np.ptp(wall.azimuth) > _WIDE and wall.in_step > 0.85) else _OTHER
