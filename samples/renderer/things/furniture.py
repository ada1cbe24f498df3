"""Walls, fences, poles, wires, canopies and hills."""

import numpy as np

from samples.renderer.geometry.shapes import (
    OTHER,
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


def chair(place: Place, finish: Finish, *, turn: float = 0.0) -> list[Solid | Rods]:
    """A chair with a slatted back, facing the bearing `turn`."""
    seat = placed([(x, -0.21, 0.45) for x in np.linspace(-0.21, 0.21, 6)], place, turn)
    top = seat + placed((0, -0.07, 0.45), (0, 0), turn)
    back = rods(np.vstack([seat, top[0]]), np.vstack([top, top[-1]]), 0.018, finish.colour)
    return [*canopy(place, (0.48, 0.48, 0.43), finish, turn=turn), back]


def car(place: Place, colour: Colour, *, turn: float = 0.0) -> list[Solid]:
    """A hatchback, pointing to the bearing `turn`."""

    def hull(sections: list[Point], finish: Finish) -> Solid:
        corners = [(side * x, y, z) for x, y, z in sections for side in (-1, 1)]
        return Solid(placed(corners, place, turn), finish, OTHER)

    body = [(0.8, -2, 0.25), (0.8, 2, 0.25), (0.87, -1.8, 0.6), (0.87, 1.7, 0.6), (0.7, 2.1, 0.55),
            (0.72, 1.95, 0.78), (0.8, 1, 0.95), (0.8, -1.95, 0.97), (0.75, -2.1, 0.5)]  # fmt: skip
    cabin = [(0.78, 1, 0.94), (0.78, -1.92, 0.94), (0.62, 0.25, 1.4), (0.62, -1.5, 1.4)]
    roof = [(0.63, 0.28, 1.39), (0.63, -1.56, 1.39), (0.5, 0, 1.46), (0.5, -1.3, 1.46)]
    parts = [hull(body, Finish(colour)), hull(roof, Finish(colour))]
    parts.append(hull(cabin, Finish((62, 72, 80))))
    rim = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    for axle in (-1.3, 1.3):
        for half_track, radius, grey in ((0.88, 0.32, 38), (0.89, 0.19, 190)):
            wheel = [
                (half_track, axle + radius * np.cos(a), 0.32 + radius * np.sin(a)) for a in rim
            ]
            parts.append(hull(wheel, Finish((grey, grey, grey))))
    return parts
