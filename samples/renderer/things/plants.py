"""Trees, bushes and hedges, leaf by leaf, so that the gaps in them are real."""

from dataclasses import replace

import numpy as np

from samples.renderer.geometry.shapes import (
    VEGETATION,
    Colour,
    Finish,
    Place,
    Rods,
    Solid,
    joined,
    rods,
)
from samples.renderer.things.furniture import wall

GREEN = (88, 122, 50)
_BARK = (92, 78, 64)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _leaf_size(place: Place, fineness: float) -> float:
    """Leaves grow with distance from the origin, where cameras stand, so few are needed."""
    return max(0.022, float(np.hypot(*place)) * 0.0042) / fineness


def _leaves(
    rng: np.random.Generator,
    at: np.ndarray,
    outwards: np.ndarray,
    tone: np.ndarray,
    size: float,
    colour: Colour,
) -> Rods:
    radius = size * rng.uniform(0.6, 1.25, len(at))
    half = _unit(rng.normal(size=at.shape)) * radius[:, None] * 0.8
    tint = 1 + rng.normal(size=(len(at), 1)) * (0.09, 0.06, 0.03)
    facing = 3 * (outwards + rng.normal(0, 0.5, at.shape) + (0, 0, 0.6))
    labels = np.full(len(at), VEGETATION)
    return Rods(at - half, at + half, radius, tint * tone[:, None] * colour, facing, labels)


def tree(
    place: Place,
    height: float,
    spread: float,
    *,
    seed: int = 0,
    colour: Colour = GREEN,
    density: float = 1.0,
    trunk: float = 0.25,
    fineness: float = 1.0,
) -> Rods:
    """A broadleaf tree about `spread` wide. `trunk` is the share of its height below the crown."""
    rng = np.random.default_rng(seed)
    radii = np.array([spread / 2, spread / 2, height * (1 - trunk) / 2])
    middle = np.array([*place, height - radii[2]])
    clumps = int(25 + 9 * spread)
    offsets = _unit(rng.normal(size=(clumps, 3))) * rng.uniform(0.08, 0.85, (clumps, 1)) ** 0.4
    tips = middle + offsets * radii
    size = _leaf_size(place, fineness)
    count = min(int(density * 1.25 * radii[0] * radii[2] / size**2), int(14_000 * fineness**2))
    clump = rng.integers(clumps, size=count)
    outwards = _unit(rng.normal(size=(count, 3))) * rng.uniform(0.1, 1, (count, 1)) ** 0.5
    reach = rng.uniform(0.16, 0.36, clumps)[clump, None] * radii[0]
    at = tips[clump] + outwards * reach * (1, 1, 0.7) + rng.normal(0, size, (count, 3))
    depth = np.linalg.norm((at - middle) / radii, axis=1)
    tone = (0.55 + 0.45 * depth + 0.12 * outwards[:, 2]) * rng.uniform(0.88, 1.1, clumps)[clump]
    leaves = _leaves(rng, at, outwards + offsets[clump] / 2, tone, size, colour)

    girth = 0.014 * height + 0.008 * spread
    stem = np.linspace((*place, 0), middle, 7) + rng.normal(0, girth / 4, (7, 3))
    limbs = tips[::3]
    forks = stem[rng.integers(3, 7, len(limbs))]
    elbows = (forks + limbs) / 2 + rng.normal(0, 0.03 * spread, limbs.shape)
    wood = [
        rods(stem[:-1], stem[1:], girth * np.linspace(1.1, 0.55, 6), _BARK, VEGETATION),
        rods(forks, elbows, girth * 0.3, _BARK, VEGETATION),
        rods(elbows, limbs, girth * 0.16, _BARK, VEGETATION),
    ]
    return joined([leaves, *wood])


def conifer(
    place: Place,
    height: float,
    spread: float,
    *,
    seed: int = 0,
    colour: Colour = (52, 84, 54),
    fineness: float = 1.0,
) -> Rods:
    """A spruce: drooping boughs round a straight stem."""
    rng = np.random.default_rng(seed)
    boughs, size = int(16 * height), 0.8 * _leaf_size(place, fineness)
    level, around = rng.uniform(0.1, 1, boughs), rng.uniform(0, 2 * np.pi, boughs)
    length = spread / 2 * (1.03 - level) * rng.uniform(0.7, 1.15, boughs)
    count = min(int(0.2 * spread * height / size**2), int(12_000 * fineness**2))
    bough = rng.choice(boughs, count, p=length**1.4 / (length**1.4).sum())
    along = rng.uniform(0, 1, count) ** 0.7
    outwards = np.c_[np.sin(around), np.cos(around), np.full(boughs, -0.35)][bough]
    at = np.c_[np.tile(place, (count, 1)), level[bough] * height]
    at += outwards * (along * length[bough])[:, None]
    at += rng.normal(size=at.shape) * (0.02 + 0.13 * length[bough] * (1.15 - along))[:, None]
    stem = np.linspace((*place, 0), (*place, height), 9)
    wood = rods(stem[:-1], stem[1:], height * np.linspace(0.016, 0.003, 8), _BARK, VEGETATION)
    return joined([_leaves(rng, at, outwards, 0.6 + 0.55 * along, size, colour), wood])


def bare_tree(place: Place, height: float, *, seed: int = 0, forks: int = 6) -> Rods:
    """A tree in winter, whose limbs divide `forks` times."""
    rng = np.random.default_rng(seed)
    start, heading = np.array([[*place, 0.0]]), np.array([[0, 0, 1.0]])
    length, radius, wood = height * 0.29, height * 0.018, []
    for _ in range(forks + 1):
        end = start + heading * length * rng.uniform(0.65, 1.2, (len(start), 1))
        elbow = (start + end) / 2 + rng.normal(0, length * 0.04, start.shape)
        wood += [
            rods(start, elbow, radius, _BARK, VEGETATION),
            rods(elbow, end, radius * 0.85, _BARK, VEGETATION),
        ]
        start, heading = np.vstack([end, end, (elbow + end) / 2]), np.tile(heading, (3, 1))
        heading = _unit(heading + rng.normal(0, 0.45, heading.shape) + (0, 0, 0.15))
        length, radius = length * 0.73, max(radius * 0.56, 0.006)
    return joined(wood)


def hedge(
    start: Place,
    end: Place,
    height: float,
    *,
    seed: int = 0,
    colour: Colour = (70, 106, 46),
    fineness: float = 1.0,
) -> list[Solid | Rods]:
    """A clipped hedge: a dark core under a coat of leaves."""
    rng = np.random.default_rng(seed)
    dark = colour[0] * 0.6, colour[1] * 0.6, colour[2] * 0.6
    core = wall(start, end, height - 0.12, Finish(dark, "leaves"), thickness=0.55)
    run = np.array([*np.subtract(end, start), 0.0])
    size = _leaf_size(((start[0] + end[0]) / 2, (start[1] + end[1]) / 2), fineness) * 0.8
    count = min(int(0.35 * np.linalg.norm(run) * height / size**2), int(9_000 * fineness**2))
    along, over = rng.uniform(0, 1, (count, 1)), rng.uniform(-1, 1, (count, 1))
    across = _unit(np.cross(run, (0, 0, 1))) * np.clip(over * 5, -1, 1)
    up = np.minimum(1.2 * (1 - np.abs(over)), 1) * (0, 0, 1)
    swell = 1 + 0.03 * np.sin(along * 37 + seed) + 0.02 * np.sin(along * 91)
    at = (*start, 0) + along * run + (0.36 * across + up * (height - 0.08)) * swell
    at += rng.normal(0, 0.05, at.shape)
    leaves = _leaves(rng, at, across, 0.75 + 0.3 * up[:, 2], size, colour)
    return [replace(core, label=VEGETATION), leaves]


def shrub(
    place: Place,
    height: float,
    *,
    seed: int = 0,
    colour: Colour = GREEN,
    blossom: Colour | None = None,
    base: float = 0.0,
) -> Rods:
    """A mound of leaves, in flower if `blossom` is given."""
    rng = np.random.default_rng(seed)
    size = 0.008 + 0.0014 * float(np.hypot(*place))
    count = int(1.1 * (height / size) ** 2)
    lobes = rng.normal(0, 0.2, (9, 3)) * (1, 1, 0.6) + (0, 0, 0.5)
    outwards, reach = _unit(rng.normal(size=(count, 3))), rng.random(count) ** 0.4
    shape = lobes[rng.integers(9, size=count)] + 0.42 * outwards * reach[:, None]
    at, tone = (*place, base) + shape * height, 0.5 + 0.3 * reach + 0.3 * shape[:, 2]
    parts = [_leaves(rng, at, outwards, tone, size, colour)]
    if blossom:
        tips = (reach > 0.9) & (np.sin(shape * 23).sum(axis=1) > 0.5)
        flowers = at[tips] + outwards[tips] * size * 2
        parts.append(_leaves(rng, flowers, outwards[tips], reach[tips], size * 1.2, blossom))
    return joined(parts)
