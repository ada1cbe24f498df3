"""A suburban garden, with a neighbour's house to the south-west and trees to the south-east."""

from collections.abc import Iterator

import numpy as np

from samples.renderer.geometry.shapes import Finish, Patch, Place, box
from samples.renderer.scene import Thing
from samples.renderer.things import furniture, plants
from samples.renderer.things.buildings import Building

_TIMBER = Finish((158, 122, 88), "boards")
_SOIL = Finish((92, 72, 56), "soil")
_SLATE = (88, 90, 98)
_BLOSSOMS = [(232, 120, 160), None, (245, 240, 228), (150, 120, 214), None, (240, 200, 70)]
_LEAVES = [(88, 122, 50), (70, 108, 54), (112, 140, 58), (92, 122, 78)]


def garden() -> Iterator[Thing]:
    yield from _houses()
    yield from _terrace()
    yield from _borders()
    yield plants.tree((9.6, -10.5), 10.2, 7.8, seed=3, density=1.5, trunk=0.2, fineness=1.8)
    yield plants.tree((13, 1.5), 8.5, 5, seed=8, colour=(122, 148, 62), fineness=1.8)
    yield plants.tree(
        (-8.8, -1.2), 6.6, 5.6, seed=5, colour=(118, 64, 62), density=1.4, fineness=1.6
    )
    yield plants.conifer((2.2, -17), 11.5, 5.2, seed=2, fineness=1.8)
    rng = np.random.default_rng(4)
    for seed, bearing in enumerate(np.linspace(0, 2 * np.pi, 34)):
        away, height = rng.uniform(38, 62), rng.uniform(8, 14)
        place = away * np.sin(bearing), away * np.cos(bearing)
        colour = _LEAVES[seed % 4]
        yield plants.tree(place, height, height, seed=seed, colour=colour, trunk=0.08, fineness=1.6)
    yield furniture.hills(4000, 520, seed=6)


def _houses() -> Iterator[Building]:
    cream = Finish((238, 226, 198), "plaster", 2.9, shutters=True)
    brick = Finish((166, 104, 78), "brick", 2.7)
    white = Finish((238, 236, 230), "plaster", 2.8)
    for name, centre, size, turn, walls, rise, tiles in [
        ("home", (-0.5, 12.5), (12, 8, 5.7), 0, cream, 3.2, (164, 92, 66)),
        ("neighbour", (-8.4, -14.6), (12, 8, 5.8), 8, brick, 3.6, _SLATE),
        ("west house", (-23, -11), (11, 8, 5.6), 70, white, 3.2, (150, 82, 60)),
        ("east house", (22, 11), (12, 8, 5.6), 80, white, 3.4, _SLATE),
        ("south-east house", (27, -11), (12, 8, 5.6), 110, cream, 3.2, (150, 82, 60)),
        ("south house", (7, -31), (13, 8, 5.6), 0, white, 3.4, (164, 92, 66)),
        ("north-west house", (-19, 13), (11, 8, 5.6), 0, brick, 3.2, _SLATE),
    ]:
        yield Building(centre, *size, turn, walls, "gabled", rise, 0.45, tiles, True, name)
    painted = Finish((112, 142, 150), "boards", 1.3, storey=2.1, window=(0.7, 0.7))
    yield Building((5.1, -6.2), 2.2, 2.8, 2.1, 90, painted, "gabled", 0.8, 0.2, _SLATE, name="shed")


def _terrace() -> Iterator[Thing]:
    stone = Finish((188, 178, 162), "paving")
    yield Patch((-0.5, 5.5), (9, 6.2), stone)
    for step, east in enumerate([1.5, 1.7, 2.0, 2.35, 2.7, 3.1, 3.5, 3.95, 4.4]):
        yield Patch((east, 1.9 - 0.76 * step), (0.58, 0.42), stone, turn=-4.0 * step)
    yield from furniture.canopy((-2, 4.2), (1.7, 0.95, 0.72), _TIMBER)
    for place, turn in ((-2.4, 5), 180), ((-1.5, 5), 190), ((-3.2, 4.1), 80), ((-0.75, 4.1), 285):
        yield from furniture.chair(place, _TIMBER, turn=turn)
    for seed, place in enumerate([(3.3, 3.1), (3.3, 6), (-4.5, 2.9), (0.8, 7.8)]):
        yield box(place, (0.5, 0.5, 0.42), Finish((186, 108, 74), "plaster"))
        yield plants.shrub(place, 0.6, seed=seed, blossom=(226, 62, 58), base=0.35)


def _borders() -> Iterator[Thing]:
    yield furniture.wall((-7, -8), (-7, 12), 1.7, _TIMBER, thickness=0.05)
    yield furniture.wall((-7, -8), (-1, -8), 1.7, _TIMBER, thickness=0.05)
    for north in np.arange(-8, 12, 2.0):
        yield box((-6.95, north), (0.1, 0.1, 1.8), Finish((128, 98, 72)))
    corners: list[Place] = [(-1, -8.2), (7.4, -8.2), (7.4, 2), (7.4, 12)]
    for seed in range(3):
        yield from plants.hedge(corners[seed], corners[seed + 1], 1.9, seed=seed, fineness=1.8)
    yield Patch((-6.2, -2), (1.6, 12), _SOIL)
    yield Patch((-2, -7.2), (10, 1.6), _SOIL)
    yield Patch((6.4, 1), (1.6, 10), _SOIL)
    rng = np.random.default_rng(1)
    beds = [
        np.linspace((-6.1, 3.5), (-6.1, -6), 8),
        np.linspace((-5.4, -7), (2.5, -7), 7),
        np.linspace((6.2, -3.2), (6.2, 5.5), 7),
    ]
    for seed, (east, north) in enumerate(np.vstack(beds)):
        colour, blossom = _LEAVES[seed % 4], _BLOSSOMS[seed % 6]
        height = rng.uniform(0.7, 1.05) if blossom else rng.uniform(1.1, 1.6)
        yield plants.shrub((east, north), height, seed=seed, colour=colour, blossom=blossom)
