"""Three places in town: a street, a courtyard and a flat roof."""

from collections.abc import Iterator

import numpy as np

from samples.renderer.geometry.shapes import Finish, Patch, box
from samples.renderer.scene import Thing
from samples.renderer.things import furniture, plants
from samples.renderer.things.buildings import Building

_FRONTS = [
    Finish((234, 204, 150), "plaster", 2.5, 3.0, (1.1, 1.7), shutters=True),
    Finish((160, 96, 74), "brick", 2.4, 3.0, (1.2, 1.7)),
    Finish((238, 232, 220), "plaster", 2.6, 3.0, (1.1, 1.7), shutters=True),
    Finish((218, 160, 136), "plaster", 2.4, 3.0, (1.2, 1.7)),
    Finish((184, 200, 206), "plaster", 2.7, 3.0, (1.3, 1.6)),
]
_TILES = (170, 100, 70)
_PAVING = Finish((176, 170, 160), "paving")


def _house(
    number: int, centre: tuple[float, float], width: float, storeys: int, turn: float = 0.0
) -> Building:
    walls, name = _FRONTS[number % len(_FRONTS)], f"house {number}"
    return Building(
        centre, width, 10, 3 * storeys + 0.2, turn, walls, "gabled", 3, 0.4, _TILES, True, name
    )


def street() -> Iterator[Thing]:
    """A street that runs east and west, seen from its northern pavement."""
    yield Patch((0, -5), (400, 24), _PAVING)
    yield Patch((0, -6), (400, 8), Finish((104, 104, 108), "road"))
    for north in (-2, -10):
        yield box((0, north), (200, 0.18, 0.1), Finish((190, 188, 182), "plaster"))
    for dash in range(-42, 43, 6):
        yield Patch((dash, -5.2), (2.6, 0.13), Finish((226, 226, 220), "road"))
    rng = np.random.default_rng(5)
    for first, line in (1, -19.5), (101, 9.5):
        edges = np.cumsum(rng.uniform(7.6, 11.5, 19)) - 92
        for number, (west, width) in enumerate(zip(edges, np.diff(edges), strict=False), first):
            centre = west + width / 2, line + rng.uniform(-0.2, 0.2)
            yield _house(number, centre, width, int(rng.integers(2, 5)))
    for seed, east in enumerate([-44, -27, -11, 14, 31, 48]):
        yield Patch((east, -11.2), (1.4, 1.4), Finish((92, 72, 56), "soil"))
        yield plants.tree((east, -11.2), 8.5, 5.6, seed=seed, trunk=0.3, density=1.3, fineness=1.8)
    for east in (-35, -4, 22):
        yield furniture.street_lamp((east, -10.6), 6.5, colour=(54, 62, 60))
    yield from furniture.car((6.5, -8.9), (164, 40, 38), turn=90)
    yield from furniture.car((-8.5, -8.9), (214, 216, 220), turn=90)
    yield from furniture.car((-14.5, -8.9), (48, 76, 124), turn=90)
    yield furniture.hills(500, 30, seed=2, roughness=1)


def courtyard() -> Iterator[Thing]:
    """A yard between flats, with an office tower behind them and its lowest side to the north."""
    yield Patch((0, 0), (60, 60), _PAVING)
    yield _house(1, (2, 18), 22, 2, turn=12)
    yield _house(2, (16.5, -2), 24, 3, turn=102)
    yield _house(5, (-3, -14), 26, 4, turn=12)
    yield _house(3, (-17, 3), 18, 3, turn=102)
    offices = Finish((206, 200, 190), "panels", 3.0, 3.5, (2.3, 1.9), trim=(90, 94, 100))
    yield Building((38, -42), 24, 24, 78, 30, offices, name="tower")
    yield plants.tree((-7, 8), 10, 7, seed=11, colour=(100, 128, 70), trunk=0.3, fineness=1.6)
    yield plants.tree((8, 7), 6.5, 4.4, seed=4, colour=(150, 124, 206), fineness=1.4)
    yield furniture.street_lamp((5, -3), 5, turn=300, colour=(54, 62, 60))


def roof() -> Iterator[Thing]:
    """A flat roof 9 m up, with the town and the hills to its south."""
    deck = Finish((186, 180, 170), "paving")
    yield Building((0, -1), 16, 14, 9, walls=deck, name="own roof")
    coping = Finish((226, 220, 208), "plaster")
    yield box((0, -7.9), (16, 0.3, 0.45), coping, base=9)
    yield box((-7.9, -1), (0.3, 14, 0.45), coping, base=9)
    for seed, east in enumerate([-5.6, -4.2, 1.6]):
        yield box((east, -7.1), (0.7, 0.5, 0.45), Finish((186, 108, 74), "plaster"), base=9)
        yield plants.shrub((east, -7.1), 0.7, seed=seed, blossom=(226, 82, 120), base=9.4)
    flats = Finish((226, 218, 204), "panels", 3.0, 3.0, (1.8, 1.5))
    yield Building((-27, -36), 15, 13, 24.4, 15, flats, eaves=0.3, name="flats")
    rng = np.random.default_rng(2)
    plots = [(east, north) for north in (-30, -56, -84, -115) for east in range(-90, 70, 19)]
    for number, (east, north) in enumerate(plots, 1):
        x, y = rng.normal((east, north), 2)
        if number % 3 == 0:
            yield plants.tree((x, y), rng.uniform(12, 16), 12, seed=number, density=1.5, fineness=2)
        elif np.hypot(x + 27, y + 36) > 15:
            yield _house(number, (x, y), 15, int(rng.integers(2, 4)), turn=rng.choice([8, 8, 98]))
    yield furniture.hills(600, 32, seed=1, roughness=1)
    yield furniture.hills(5000, 800, seed=3, colour=(96, 108, 84), roughness=0.5)
