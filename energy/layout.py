"""Placing modules flat on one roof plane, in rows, inside set-backs and clear of keep-outs."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import shapely
from scipy.cluster.hierarchy import cut_tree, linkage

from energy.arrays import Floats
from energy.errors import EnergyError

MAX_MODULES = 500
Mounting = Literal["portrait", "landscape"]
Outline = list[tuple[float, float]]

#: Starting heights tried for the lowest row.
_SHIFTS = 8
#: Metres by which an exact fit may miss.
_SLACK = 1e-6


@dataclass(frozen=True)
class Roof:
    """One plane. Outlines are corners in metres east and north, as on a map.

    `up` is the height of the lowest point. `setback` is kept clear along the edges, and is
    measured along the slope.
    """

    outline: Outline
    tilt: float
    azimuth: float
    up: float
    setback: float = 0.0
    keep_outs: list[Outline] = field(default_factory=list)

    @property
    def to_map(self) -> Floats:
        """Two rows: the east and north of a metre along the eaves, and of a metre up the slope."""
        turn, slope = np.radians(self.azimuth), np.cos(np.radians(self.tilt))
        sin, cos = np.sin(turn), np.cos(turn)
        return np.array([[-cos, sin], [-sin * slope, -cos * slope]])

    def in_plane(self, outline: Outline, field: str) -> shapely.Polygon:
        """An outline in the roof's own plane. `field` names it in an error."""
        polygon = shapely.Polygon(np.array(outline) @ np.linalg.inv(self.to_map))
        if not polygon.is_valid or polygon.area < _SLACK:
            message = f"{field} crosses itself or has no area. Give its corners in order round it."
            raise EnergyError("invalid_field", message, field)
        return polygon


@dataclass(frozen=True, eq=False)
class Layout:
    """The modules, row by row from the eaves. `corners` is modules × 4 × (east, north, up)."""

    roof: Roof
    corners: Floats
    mounting: Mounting

    @property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    def clusters(self, count: int) -> tuple[Floats, Floats]:
        """The middles of at most `count` compact groups of modules, and each group's share."""
        centres = self.centres
        if len(centres) <= count:
            return centres, np.full(len(centres), 1 / len(centres))
        groups = cut_tree(linkage(centres, "ward"), count)[:, 0]
        middles = np.array([centres[groups == group].mean(axis=0) for group in range(count)])
        return middles, np.bincount(groups) / len(centres)


def place_modules(
    roof: Roof, *, width: float, length: float, gap: float = 0.0, mounting: Mounting | None = None
) -> Layout:
    """Place as many modules as fit on a roof, in rows along the eaves.

    Parameters
    ----------
    roof
        The plane, with its set-back and keep-outs.
    width, length, gap
        A module's sides, and the space between neighbours, in metres.
    mounting
        Portrait has the length up the slope. By default, the way that fits more is taken.

    Raises
    ------
    EnergyError
        If an outline crosses itself, or if no module fits or more than `MAX_MODULES` do.
    """
    plane = roof.in_plane(roof.outline, "roof.outline")
    kept_out = [
        roof.in_plane(outline, f"roof.keep_outs.{index}")
        for index, outline in enumerate(roof.keep_outs)
    ]
    usable = plane.buffer(-round(roof.setback, 6), join_style="mitre") - shapely.union_all(kept_out)
    if usable.area > 2 * MAX_MODULES * (width + gap) * (length + gap):
        raise _too_many()
    sizes: dict[Mounting, tuple[float, float]] = {
        "portrait": (width, length),
        "landscape": (length, width),
    }
    filled = {way: _fill(usable, *sizes[way], gap) for way in ([mounting] if mounting else sizes)}
    best = max(filled, key=lambda way: len(filled[way]))
    if not filled[best]:
        message = (
            f"No module of {width:g} × {length:g} m fits on the roof. Check that `roof.outline` is "
            "in metres, or lessen `roof.setback_m`."
        )
        raise EnergyError("no_module_fits", message, "roof")
    if len(filled[best]) > MAX_MODULES:
        raise _too_many()
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * sizes[best]
    corners = np.array(filled[best])[:, None] + square
    up = roof.up + (corners[..., 1:] - plane.bounds[1]) * np.sin(np.radians(roof.tilt))
    return Layout(roof, np.concatenate([corners @ roof.to_map, up], axis=-1), best)


def _too_many() -> EnergyError:
    message = f"The roof holds more than {MAX_MODULES} modules. Study it in parts."
    return EnergyError("too_many_modules", message, "roof")


def _fill(
    usable: shapely.Geometry, across: float, up: float, gap: float
) -> list[tuple[float, float]]:
    """The lower left corners of the fullest arrangement, and of those the most central."""
    if usable.is_empty:
        return []
    west, bottom, east, top = usable.bounds
    pitch = up + gap
    spare = (top - bottom + gap + _SLACK) % pitch
    outside = shapely.box(west, bottom, east, top) - usable

    def rows_from(shift: float) -> list[tuple[float, float]]:
        floors = np.arange(bottom + shift, top - up + 2 * _SLACK, pitch)
        strips = shapely.box(west, floors + 2 * _SLACK, east, floors + up - 2 * _SLACK)
        return [
            (x, floor)
            for floor, obstructed in zip(floors, strips & outside, strict=True)
            for x in _row(obstructed, west, east, across, gap)
        ]

    shifts = [spare / 2, spare, *np.linspace(0, pitch, _SHIFTS, endpoint=False)]
    return max(map(rows_from, shifts), key=len)


def _row(
    obstructed: shapely.Geometry, start: float, end: float, across: float, gap: float
) -> list[float]:
    """Left edges, centred in each stretch of a row that nothing obstructs."""
    parts = shapely.get_parts(obstructed)
    spans = shapely.bounds(parts[shapely.area(parts) > _SLACK])[:, ::2]
    edges: list[float] = []
    for left, right in [*sorted(spans.tolist()), (end, end)]:
        count = max(int((left - start + gap + _SLACK) / (across + gap)), 0)
        margin = (left - start + gap - count * (across + gap)) / 2
        edges += [start + margin + index * (across + gap) for index in range(count)]
        start = max(start, right)
    return edges
