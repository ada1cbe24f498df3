"""Random streets, courtyards, suburbs and towers, rich in what is easily mistaken for sky."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from samples.renderer.geometry.shapes import (
    TERRAIN,
    Colour,
    Finish,
    Patch,
    Pattern,
    Place,
    Solid,
    box,
    placed,
)
from samples.renderer.look.sky import Sky
from samples.renderer.scene import Scene, Thing
from samples.renderer.things import furniture, plants
from samples.renderer.things.buildings import Building

T = TypeVar("T")

_SKY_LIKE = [(245, 245, 243), (232, 234, 238), (196, 199, 204), (160, 164, 170), (178, 204, 232),
             (205, 222, 240), (120, 160, 214)]  # fmt: skip
_WARM = [(228, 212, 178), (214, 176, 130), (222, 190, 176), (170, 164, 150), (84, 86, 90)]
_BRICKS = [(150, 84, 62), (176, 120, 86), (190, 168, 124), (104, 72, 62)]
_GLASS = [(190, 210, 225), (150, 185, 215), (215, 222, 226), (130, 165, 170), (100, 125, 160)]
_ROOFS = [(150, 82, 60), (84, 86, 94), (112, 84, 70), (180, 110, 72), (170, 176, 184)]
_LEAVES = [(88, 122, 50), (64, 100, 48), (120, 142, 60), (96, 116, 84), (172, 128, 48)]
_BLUES = [(78, 130, 212), (56, 104, 190), (112, 160, 224), (96, 150, 200), (140, 172, 218)]
_GROUNDS = [Finish((104, 128, 58), "grass"), Finish((160, 156, 148), "paving"),
            Finish((104, 104, 106), "road"), Finish((150, 132, 100), "soil")]  # fmt: skip
_PATTERNS: list[tuple[Pattern, Sequence[Colour]]] = [
    ("plaster", _SKY_LIKE), ("plaster", _SKY_LIKE), ("plaster", _SKY_LIKE), ("plaster", _WARM),
    ("plaster", _WARM), ("brick", _BRICKS), ("brick", _BRICKS), ("plain", _SKY_LIKE),
    ("panels", _SKY_LIKE), ("boards", _SKY_LIKE + _WARM), ("glass", _GLASS),
]  # fmt: skip


def random_scene(seed: int) -> Scene:
    """A scene that leaves room for a camera at the origin, up to 2 m above the ground."""
    rng = np.random.default_rng(seed)
    layout = (_street, _courtyard, _suburb, _towers)[seed % 4]
    things = [*layout(rng, rng.uniform(0, 360)), *_clutter(rng)]
    things += _trees(rng, int(rng.integers(6, 16) if layout is _suburb else rng.integers(0, 5)))
    return Scene(things, _sky(rng, seed), _pick(rng, _GROUNDS))


def open_site(seed: int) -> tuple[Scene, list[tuple[Place, float]]]:
    """Three blocks with windows and three trees, all apart, and each tree's place and height.

    The training set has no such scenes, so they serve to check measurements.
    """
    rng = np.random.default_rng([seed, 2])
    things: list[Thing] = []
    trees = []
    for bearing in rng.uniform(0, 120) + np.array([0, 120, 240]):
        away = rng.uniform(6, 22)
        size = min(away * rng.uniform(0.7, 1.1), 20), 8, rng.uniform(5.5, 14)
        while not (walls := _finish(rng, blank=0)).bay:
            pass
        turn = bearing + rng.uniform(-35, 35)
        things.append(Building(_at(0, away + 5, bearing), *size, turn, walls))
        place, height = _at(0, rng.uniform(10, 20), bearing + 60), rng.uniform(6, 13)
        things.append(plants.tree(place, height, 0.5 * height, seed=seed, density=1.3))
        trees.append((place, height))
    return Scene(things, _sky(rng, seed), _pick(rng, _GROUNDS)), trees


def _sky(rng: Generator, seed: int) -> Sky:
    return Sky(
        sun_azimuth=rng.uniform(0, 360),
        sun_altitude=rng.uniform(4, 70),
        cloud=_pick(rng, [0.0, rng.uniform(0.1, 0.5), rng.uniform(0.3, 0.8), rng.uniform(0.8, 1)]),
        haze=rng.uniform(0, 1),
        glare=rng.uniform(0.5, 2),
        blue=_colour(rng, _BLUES),
        cloud_size=rng.uniform(0.6, 2.2),
        seed=seed,
    )


def furnished(scene: Scene, seed: int) -> Scene:
    """A scene with the plinths, kerbs, hedges and cars that hide the feet of real walls."""
    rng = np.random.default_rng([seed, 1])
    nearby = [each for each in scene.buildings if np.hypot(*each.centre) < 40]
    additions = [thing for building in nearby for thing in _at_foot(rng, building)]
    return replace(scene, things=[*scene.things, *additions])


def _at_foot(rng: Generator, building: Building) -> Iterator[Thing]:
    def around(margin: float, height: float, finish: Finish) -> Solid:
        size = building.width + 2 * margin, building.depth + 2 * margin, height
        return box(building.centre, size, finish, turn=building.turn)

    def before(along: float, away: float) -> Place:
        x, y, _ = placed((along, -building.depth / 2 - away, 0), building.centre, building.turn)
        return x, y

    if rng.random() < 0.5:
        stone = Finish(_colour(rng, _WARM + _BRICKS), _pick(rng, ["plaster", "brick", "panels"]))
        yield around(0.03, _pick(rng, [0.3, 0.5, 0.9, 2.8]), stone)
    if rng.random() < 0.5:
        paving = Finish(_colour(rng, [(160, 156, 148), (112, 112, 114)]), "paving")
        yield replace(around(rng.uniform(0.8, 1.7), 0.11, paving), label=TERRAIN)
    ends = before(-building.width / 3, 1), before(building.width / 4, 1)
    if rng.random() < 0.2:
        yield from plants.hedge(*ends, rng.uniform(0.7, 1.4), colour=_colour(rng, _LEAVES))
    for along in np.arange(2 - building.width / 2, building.width / 2, 5.5):
        if rng.random() < 0.35 and np.hypot(*(place := before(along, 2.8))) > 3.2:
            paint = _colour(rng, _SKY_LIKE + _ROOFS + _BLUES + [(30, 30, 34), (170, 30, 30)])
            yield from furniture.car(place, paint, turn=building.turn + 90)


def _pick(rng: Generator, options: Sequence[T]) -> T:
    return options[int(rng.integers(len(options)))]


def _colour(rng: Generator, palette: Sequence[Colour]) -> Colour:
    varied = np.add(_pick(rng, palette), rng.normal(0, 3, 3) + rng.normal(0, 6))
    red, green, blue = varied.clip(0, 255)
    return red, green, blue


def _at(east: float, north: float, turn: float) -> Place:
    x, y, _ = placed((east, north, 0), (0, 0), turn)
    return x, y


def _somewhere(rng: Generator, near: float, far: float) -> Place:
    return _at(0, near * (far / near) ** rng.random(), rng.uniform(0, 360))


def _finish(rng: Generator, *, blank: float = 0.3) -> Finish:
    pattern, palette = _pick(rng, _PATTERNS)
    bay = 0.0 if pattern == "glass" or rng.random() < blank else rng.uniform(2.2, 4.5)
    return Finish(
        _colour(rng, palette),
        pattern,
        bay,
        storey=rng.uniform(2.7, 3.3),
        window=(rng.uniform(0.9, max(bay - 1, 1)), rng.uniform(1.1, 1.8)),
        trim=_colour(rng, _SKY_LIKE[:3] + _WARM[3:]),
        shutters=rng.random() < 0.15,
    )


def _building(
    rng: Generator, centre: Place, size: tuple[float, float, float], turn: float
) -> Building:
    block = Building(centre, *size, turn, _finish(rng), eaves=_pick(rng, [0, 0, 0.2, 0.7]))
    if size[2] > 16 or block.walls.pattern == "glass" or rng.random() < 0.35:
        return block
    return replace(
        block,
        roof="gabled" if rng.random() < 0.65 else "hipped",
        rise=size[1] * rng.uniform(0.15, 0.45),
        eaves=rng.uniform(0.2, 1.0),
        roof_colour=_colour(rng, _ROOFS),
        chimney=rng.random() < 0.6,
    )


def _row(rng: Generator, turn: float, setback: float, reach: float) -> Iterator[Building]:
    along, tall = -reach, rng.uniform(4, 17)
    while along < reach:
        width, depth = rng.uniform(7, 20), rng.uniform(8, 12)
        centre = _at(along + width / 2, setback + depth / 2 + rng.uniform(0, 1), turn)
        yield _building(rng, centre, (width, depth, tall * rng.uniform(0.65, 1.4)), turn)
        along += width + _pick(rng, [0, 0, 0, rng.uniform(1, 10)])


def _street(rng: Generator, turn: float) -> Iterator[Thing]:
    yield Patch(_at(0, 2, turn), (400, 7), _GROUNDS[2], turn)
    yield from _row(rng, turn, rng.uniform(6, 16), 55)
    yield from _row(rng, turn + 180, rng.uniform(2, 8), 55)


def _courtyard(rng: Generator, turn: float) -> Iterator[Thing]:
    for side in range(rng.integers(2, 5)):
        yield from _row(rng, turn + 90 * side, rng.uniform(2, 14), 14)


def _suburb(rng: Generator, turn: float) -> Iterator[Thing]:
    yield Patch(_somewhere(rng, 1, 5), (6, 9), _pick(rng, _GROUNDS), turn)
    for _ in range(rng.integers(3, 12)):
        size = rng.uniform(7, 13), rng.uniform(6, 9), _pick(rng, [3.0, 5.7, 6.0])
        yield _building(rng, _somewhere(rng, 10, 60), size, turn + _pick(rng, [0, 90, 20]))
    for side in range(rng.integers(4)):
        away, height = rng.uniform(2, 10), rng.uniform(1.2, 2.8)
        ends = _at(-9, away, turn + 90 * side), _at(9, away, turn + 90 * side)
        boundaries: list[Sequence[Thing]] = [
            plants.hedge(*ends, height, seed=side, colour=_colour(rng, _LEAVES)),
            [furniture.wall(*ends, height, _finish(rng, blank=1))],
            [furniture.railing(*ends, height, colour=_colour(rng, _SKY_LIKE + _WARM))],
        ]
        yield from _pick(rng, boundaries)


def _towers(rng: Generator, turn: float) -> Iterator[Thing]:
    for _ in range(rng.integers(5, 16)):
        size = rng.uniform(14, 34), rng.uniform(14, 30), rng.uniform(15, 120)
        tower = _building(rng, _somewhere(rng, 28, 260), size, turn + _pick(rng, [0, 0, 35]))
        if rng.random() < 0.5:
            tower = replace(tower, walls=Finish(_colour(rng, _GLASS), "glass"))
        yield tower


def _trees(rng: Generator, count: int) -> Iterator[Thing]:
    winter = rng.random() < 0.3
    for seed in rng.integers(1 << 30, size=count).tolist():
        place, height = _somewhere(rng, 4.5, 50), rng.uniform(5, 15)
        height = min(height, 2 + 1.1 * float(np.hypot(*place)))
        if rng.random() < 0.22:
            yield plants.conifer(place, height, height * rng.uniform(0.3, 0.5), seed=seed)
        elif winter:
            yield plants.bare_tree(place, height, seed=seed, forks=_pick(rng, [5, 6]))
        else:
            spread, colour = height * rng.uniform(0.45, 0.95), _colour(rng, _LEAVES)
            density = rng.uniform(0.35, 1.4)
            yield plants.tree(place, height, spread, seed=seed, colour=colour, density=density)


def _clutter(rng: Generator) -> Iterator[Thing]:
    seed, turn = int(rng.integers(1 << 30)), rng.uniform(0, 360)
    if rng.random() < 0.6:
        distance = rng.uniform(1500, 7000)
        yield furniture.hills(distance, distance * rng.uniform(0.02, 0.2), seed=seed)
    if rng.random() < 0.5:
        yield furniture.hills(400, rng.uniform(8, 22), seed=seed + 1, roughness=1)
    for _ in range(rng.integers(4)):
        place, colour = _somewhere(rng, 2, 25), _colour(rng, _SKY_LIKE + _WARM)
        yield furniture.street_lamp(
            place, rng.uniform(4, 9), turn=rng.uniform(0, 360), colour=colour
        )
    if rng.random() < 0.4:
        away, height = rng.uniform(2, 12), rng.uniform(6, 9)
        for along in (-42, -12, 18):
            yield furniture.pole(_at(away, along, turn), height, turn=turn)
            for across in (away - 0.7, away + 0.7):
                start, end = _at(across, along, turn), _at(across, along + 30, turn)
                yield furniture.wire((*start, height - 0.35), (*end, height - 0.35))
    if rng.random() < 0.25:
        size = rng.uniform(2.5, 7), rng.uniform(2.5, 6), rng.uniform(2.4, 4)
        finish = _finish(rng, blank=1)
        yield from furniture.canopy(_somewhere(rng, 1, 5), size, finish, turn=turn)
    if rng.random() < 0.35:
        size = rng.uniform(5, 18), 6, rng.uniform(3, 12)
        blank = Finish(_colour(rng, _SKY_LIKE), "plaster" if rng.random() < 0.7 else "plain")
        yield box(_at(rng.uniform(-4, 4), rng.uniform(4.3, 9), turn), size, blank, turn=turn)
