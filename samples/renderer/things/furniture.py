"""Walls, fences, poles, wires, canopies and hills."""

import numpy as np

from samples.renderer.geometry.shapes import (
    Colour,
    Finish,
    Place,
    Point,
    Ridge,
    Rods,
    Solid,
    box,
    joined,
    placed,
    rods,
)

_STEEL = (96, 100, 104)


def wall(
    start: Place, end: Place, height: float, finish: Finish, *, thickness: float = 0.2
) -> Solid:
    """A wall or a close-boarded fence, centred on the line from `start` to `end`."""
    east, north = end[0] - start[0], end[1] - start[1]
    size = thickness, float(np.hypot(east, north)), height
    middle = start[0] + east / 2, start[1] + north / 2
    return box(middle, size, finish, turn=float(np.degrees(np.arctan2(east, north))))


def railing(
    start: Place, end: Place, height: float, *, colour: Colour = _STEEL, radius: float = 0.012
) -> Rods:
    """Upright bars between two rails."""
    count = int(np.hypot(*np.subtract(end, start)) / 0.14) + 2
    feet = np.linspace((*start, 0), (*end, 0), count)
    up = np.array([0, 0, height])
    levels = np.outer([0.15, 0.9], up)
    rails = rods(feet[0] + levels, feet[-1] + levels, radius * 1.3, colour)
    return joined([rods(feet, feet + up, radius, colour), rails])


def pole(place: Place, height: float, *, turn: float = 0.0, radius: float = 0.1) -> Rods:
    """A wooden pole with a cross-arm."""
    starts = placed([(0, 0, 0), (-0.8, 0, height - 0.4)], place, turn)
    ends = placed([(0, 0, height - radius), (0.8, 0, height - 0.4)], place, turn)
    return rods(starts, ends, [radius, 0.045], (98, 82, 66))


def street_lamp(place: Place, height: float, *, turn: float = 0.0, colour: Colour = _STEEL) -> Rods:
    """A lamp whose arm reaches towards the bearing `turn`."""
    bends = [(0, 0, 0), (0, 0, height - 0.5), (0, 0.4, height - 0.1), (0, 1.2, height)]
    line = placed([*bends, (0, 1.65, height)], place, turn)
    return rods(line[:-1], line[1:], [0.065, 0.045, 0.04, 0.1], colour)


def wire(start: Point, end: Point, *, sag: float = 0.6, radius: float = 0.012) -> Rods:
    line = np.linspace(start, end, 17)
    line[:, 2] -= sag * (1 - np.linspace(-1, 1, 17) ** 2)
    return rods(line[:-1], line[1:], radius, (40, 40, 42))


def canopy(centre: Place, size: Point, finish: Finish, *, turn: float = 0.0) -> list[Solid | Rods]:
    """A slab on four posts, whose underside is `size[2]` above the ground: a porch, or a table."""
    x, y, height = size[0] * 0.44, size[1] * 0.44, size[2]
    feet = placed([(i, j, 0) for i in (-x, x) for j in (-y, y)], centre, turn)
    slab = box(centre, (size[0], size[1], height * 0.06), finish, turn=turn, base=height)
    return [slab, rods(feet, np.add(feet, (0, 0, height)), 0.018 + height * 0.012, finish.colour)]


def hills(
    distance: float,
    height: float,
    *,
    seed: int = 0,
    colour: Colour = (78, 104, 66),
    roughness: float = 0.4,
) -> Ridge:
    """A ring of hills up to `height`. `roughness` runs from 0 (downs) to 1 (a wood's edge)."""
    rng = np.random.default_rng(seed)
    waves = np.arange(1, 700)
    spectrum = np.exp(2j * np.pi * rng.random(len(waves))) * (waves + 3.0) ** (roughness - 2)
    outline = np.fft.irfft(np.r_[0, spectrum], 3600)
    return Ridge(
        distance, height * (0.1 + 0.9 * (outline - outline.min()) / np.ptp(outline)), colour
    )
