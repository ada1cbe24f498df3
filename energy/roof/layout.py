"""Placing modules on one roof: flat on its plane, or on racks if it is level."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import shapely

from energy.arrays import Floats, Integers
from energy.errors import EnergyError
from energy.sizing.rows import Row
from energy.solarposition import OBLIQUITY
from horizon.text import Text

MAX_MODULES = 500
Mounting = Literal["portrait", "landscape"]
Outline = list[tuple[float, float]]

#: Starting heights tried for the lowest row.
_SHIFTS = 8
#: Metres by which an exact fit may miss.
_SLACK = 1e-6
#: Degrees. A flat roof falls this much at most, to drain.
_FLAT = 5.0
#: Metres between two racks that an installer can walk along, and at the ridge of a pair.
_WALKWAY, _RIDGE = 0.3, 0.05
#: Degrees. Rows that cleared a lower winter sun would leave most of a roof empty.
_LOWEST_NOON = 12.0
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


@dataclass(frozen=True)
class Obstruction:
    """Something that stands on a roof. Its top is level, or else parallel to the roof.

    `height` is in metres above the roof, and for a level top it is that of the tallest side.
    """

    outline: Outline
    height: float
    is_level: bool = True


@dataclass(frozen=True)
class Roof:
    """One plane. Outlines are corners in metres east and north, as on a map.

    `up` is the height of the lowest point. `setback` is kept clear along the edges, and is
    measured along the slope. It is kept round the `obstructions` too. `parapet` is the height of a
    wall along every edge.
    """

    outline: Outline
    tilt: float
    azimuth: float
    up: float
    setback: float = 0.0
    keep_outs: list[Outline] = field(default_factory=list)
    obstructions: list[Obstruction] = field(default_factory=list)
    parapet: float = 0.0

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
            message = Text(
                "{field} crosses itself or has no area. Give its corners in order round it.",
                field=field,
            )
            raise EnergyError("invalid_field", message, field)
        return polygon

    def height_at(self, places: Floats) -> Floats:
        """The plane's height at places, whose last axis is east and north."""
        uphill = -np.array([np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))])
        run = places @ uphill - (np.array(self.outline) @ uphill).min()
        return self.up + run * np.tan(np.radians(self.tilt))

    def wall_tops(self) -> list[Floats]:
        """The top edges of each obstruction and then of any parapet, as walls × 2 × 3."""
        parapet = [Obstruction(self.outline, self.parapet, is_level=False)] if self.parapet else []
        tops = []
        for each in (*self.obstructions, *parapet):
            foot = self.height_at(np.array(each.outline))
            top = np.full(len(foot), foot.min()) if each.is_level else foot
            corners = np.column_stack([each.outline, top + each.height])
            tops.append(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1))
        return tops


@dataclass(frozen=True)
class Racks:
    """Rows of tilted modules that face `azimuth`. With `east_west`, every other row faces away.

    `pitch` is the metres after which the rows repeat, and `clearance` the height of a low edge.
    """

    tilt: float
    azimuth: float
    pitch: float
    east_west: bool = False
    clearance: float = 0.1

    def depth(self, length: float) -> float:
        """The metres of roof under one row, or one pair, of modules that run `length` upwards."""
        depth = Row(length, self.tilt).depth
        return 2 * depth + _RIDGE if self.east_west else depth

    def usual_pitch(self, length: float, latitude: float) -> float:
        """The pitch that leaves a walkway and, if they face one way, no shade at winter's noon."""
        noon = max(90 - abs(latitude) - OBLIQUITY, _LOWEST_NOON)
        unshaded = 0.0 if self.east_west else Row(length, self.tilt).shadow(noon)
        return round(max(self.depth(length) + _WALKWAY, unshaded), 2)


@dataclass(frozen=True, eq=False)
class Layout:
    """The modules, row by row from the eaves or the front.

    `corners` is modules × 4 × (east, north, up), and starts with the two of the low edge. `rows`
    and `azimuths` have each module's row, from 0, and the way that it faces.
    """

    roof: Roof
    corners: Floats
    mounting: Mounting
    rows: Integers
    azimuths: Floats
    racks: Racks | None = None

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    @property
    def tilt(self) -> float:
        return (self.racks or self.roof).tilt

    @property
    def subarrays(self) -> dict[float, Integers]:
        """The modules that face each azimuth."""
        facing = dict.fromkeys(self.azimuths.tolist())
        return {azimuth: np.flatnonzero(self.azimuths == azimuth) for azimuth in facing}

    @property
    def along(self) -> Floats:
        """Where each module's centre lies along the rows, in widths of a module as it stands."""
        edge = self.corners[0, 1] - self.corners[0, 0]
        return self.centres @ edge / (edge @ edge)

    def only(self, modules: Integers) -> "Layout":
        """The same roof with only these modules."""
        parts = {name: getattr(self, name)[modules] for name in ("corners", "rows", "azimuths")}
        return replace(self, **parts)

    def ridges(self) -> Floats:
        """The top edge of each unbroken run of racks, as runs × 2 × 3."""
        if self.racks is None:
            return np.empty((0, 2, 3))
        is_ahead = self.azimuths == self.azimuths[0]
        tops = np.where(is_ahead[:, None, None], self.corners[:, [3, 2]], self.corners[:, [2, 3]])
        is_apart = np.linalg.norm(tops[1:, 0] - tops[:-1, 1], axis=1) > _WALKWAY
        firsts = np.flatnonzero(np.append(True, is_apart | (np.diff(self.rows) != 0)))
        return np.stack([tops[firsts, 0], tops[np.append(firsts[1:], len(self)) - 1, 1]], axis=1)


def place_modules(
    roof: Roof, *, width: float, length: float, gap: float = 0.0, mounting: Mounting | None = None
) -> Layout:
    """Place as many modules as fit flat on a roof, in rows along the eaves.

    Parameters
    ----------
    roof
        The plane, with its set-back, keep-outs and obstructions.
    width, length, gap
        A module's sides, and the space between neighbours, in metres.
    mounting
        Portrait has the length up the slope. By default, the way that fits more is taken.

    Raises
    ------
    EnergyError
        If an outline crosses itself, or if no module fits or more than `MAX_MODULES` do.
    """
    usable, sizes = _usable(roof), module_sides(width, length)
    filled = {
        way: _fill(usable, *sizes[way], gap=gap, pitch=sizes[way][1] + gap)
        for way in ([mounting] if mounting else sizes)
    }
    best = max(filled, key=lambda way: len(filled[way]))
    _check_count(len(filled[best]), width, length)
    places = (filled[best][:, None] + _SQUARE * sizes[best]) @ roof.to_map
    corners = np.dstack([places, roof.height_at(places)])
    rows = np.unique(filled[best][:, 1], return_inverse=True)[1]
    return Layout(roof, corners, best, rows, np.full(len(rows), roof.azimuth % 360))


def place_racks(
    roof: Roof, racks: Racks, *, width: float, length: float, gap: float, mounting: Mounting
) -> Layout:
    """Place as many modules as fit on a flat roof's racks. The arguments are `place_modules`'.

    Each row is level, and stands as high as the roof does under its middle.
    """
    across, upwards = module_sides(width, length)[mounting]
    _check_racks(roof, racks, racks.depth(upwards))
    plan, row = replace(roof, tilt=0, azimuth=racks.azimuth), Row(upwards, racks.tilt)
    stands = _fill(_usable(plan), across, racks.depth(upwards), gap=gap, pitch=racks.pitch)
    sides = 2 if racks.east_west else 1
    _check_count(sides * len(stands), width, length)
    rows = np.unique(stands[:, 1], return_inverse=True)[1]
    under = np.bincount(rows, roof.height_at(stands @ plan.to_map)) / np.bincount(rows)
    up = under[rows, None] + racks.clearance + _SQUARE[:, 1] * row.height
    front = _SQUARE * (across, row.depth)
    faces = [front, (across, racks.depth(upwards)) - front][:sides]
    corners = np.concatenate([np.dstack([(stands[:, None] + f) @ plan.to_map, up]) for f in faces])
    side = np.arange(sides).repeat(len(stands))
    rows, azimuths = sides * np.tile(rows, sides) + side, (racks.azimuth + 180.0 * side) % 360
    return Layout(roof, corners, mounting, rows, azimuths, racks).only(rows.argsort(stable=True))


def module_sides(width: float, length: float) -> dict[Mounting, tuple[float, float]]:
    """For each mounting, a module's side along the row and its side up the slope."""
    return {"portrait": (width, length), "landscape": (length, width)}


def _usable(roof: Roof) -> shapely.Geometry:
    """Where modules may lie, in the roof's own plane."""
    setback = round(roof.setback, 6)
    kept_out = [roof.in_plane(o, f"roof.keep_outs.{i}") for i, o in enumerate(roof.keep_outs)]
    for index, each in enumerate(roof.obstructions):
        foot = roof.in_plane(each.outline, f"roof.obstructions.{index}.outline")
        kept_out.append(foot.buffer(setback, join_style="mitre", mitre_limit=2))
    plane = roof.in_plane(roof.outline, "roof.outline")
    return plane.buffer(-setback, join_style="mitre") - shapely.union_all(kept_out)


def _check_racks(roof: Roof, racks: Racks, depth: float) -> None:
    if roof.tilt > _FLAT:
        message = Text(
            "Racks need a flat roof, of at most {flat:g}°, and `roof.tilt` is {tilt:g}°. Give the "
            "modules' tilt as `roof.racks.tilt`, or leave `roof.racks` out.",
            flat=_FLAT,
            tilt=roof.tilt,
        )
        raise EnergyError("invalid_field", message, "roof.racks")
    if racks.pitch < depth - _SLACK:
        message = Text(
            "Racks that are {depth:.2f m} deep would overlap at a pitch of {pitch:g m}. Give "
            "`roof.racks.pitch_m` from the front of one to the front of the next.",
            depth=depth,
            pitch=racks.pitch,
        )
        raise EnergyError("invalid_field", message, "roof.racks.pitch_m")


def _check_count(count: int, width: float, length: float) -> None:
    if not count:
        message = Text(
            "No module of {width:g m} × {length:g m} fits on the roof. Check that `roof.outline` "
            "is in metres, or lessen `roof.setback_m`.",
            width=width,
            length=length,
        )
        raise EnergyError("no_module_fits", message, "roof")
    if count > MAX_MODULES:
        raise _too_many()


def _too_many() -> EnergyError:
    message = Text(
        "The roof holds more than {max_modules} modules. Study it in parts.",
        max_modules=MAX_MODULES,
    )
    return EnergyError("too_many_modules", message, "roof")


def _fill(
    usable: shapely.Geometry, across: float, up: float, *, gap: float, pitch: float
) -> Floats:
    """The lower left corners of the fullest arrangement, and of those the most central."""
    if usable.is_empty:
        return np.empty((0, 2))
    if usable.area > 2 * MAX_MODULES * (across + gap) * pitch:
        raise _too_many()
    west, bottom, east, top = usable.bounds
    spare = (top - bottom + (pitch - up) + _SLACK) % pitch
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
    return np.reshape(max(map(rows_from, shifts), key=len), (-1, 2))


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
