"""The few shapes that every scene is made of. Metres; X east, Y north, Z up."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

Colour = tuple[float, float, float]
"""Red, green and blue as they look on a screen, 0 to 255."""
Point = tuple[float, float, float]
Place = tuple[float, float]
SKY_CLASS, BUILDING, VEGETATION, TERRAIN, OTHER = range(5)
"""The class of each thing, as `shadeline sky --classes` numbers them."""
Pattern = Literal[
    "plain", "plaster", "brick", "boards", "panels", "glass", "tiles", "leaves",
    "grass", "paving", "road", "soil",
]  # fmt: skip


@dataclass(frozen=True)
class Finish:
    """How a surface looks. `bay` is the spacing of its windows, and 0 leaves it blank."""

    colour: Colour = (150, 140, 130)
    pattern: Pattern = "plain"
    bay: float = 0.0
    storey: float = 2.8
    window: tuple[float, float] = (1.15, 1.35)
    trim: Colour = (235, 235, 230)
    shutters: bool = False


@dataclass(frozen=True, eq=False)
class Solid:
    """The convex hull of `corners`, an N × 3 array."""

    corners: np.ndarray
    finish: Finish
    label: int = BUILDING

    @cached_property
    def planes(self) -> np.ndarray:
        """A row (a, b, c, d) for each face, with ax + by + cz + d < 0 inside."""
        triangles = ConvexHull(self.corners).equations
        _, faces = np.unique(triangles.round(6) + 0.0, axis=0, return_index=True)
        return triangles[faces]


@dataclass(frozen=True, eq=False)
class Rods:
    """Many round-ended rods, one to a row: poles, wires, branches, and leaves as stubby ones.

    `facing` is added to the surface normal, so that a leaf is lit as a flat thing.
    """

    start: np.ndarray
    end: np.ndarray
    radius: np.ndarray
    colour: np.ndarray
    facing: np.ndarray
    label: np.ndarray


@dataclass(frozen=True, eq=False)
class Ridge:
    """Hills on a circle round the origin, with `heights` in even steps clockwise from north."""

    distance: float
    heights: np.ndarray
    colour: Colour


@dataclass(frozen=True)
class Patch:
    """A rectangle of different ground."""

    centre: Place
    size: tuple[float, float]
    finish: Finish
    turn: float = 0.0


def placed(points: ArrayLike, centre: Place, turn: float) -> np.ndarray:
    """Points turned clockwise by `turn` degrees, as seen from above, then moved to `centre`."""
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    turning = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return np.asarray(points, float) @ turning + (*centre, 0)


def box(
    centre: Place, size: Point, finish: Finish, *, turn: float = 0.0, base: float = 0.0
) -> Solid:
    """A box standing at height `base`. Before it is turned, `size` runs east, north and up."""
    x, y, height = size[0] / 2, size[1] / 2, size[2]
    corners = [(i, j, k) for i in (-x, x) for j in (-y, y) for k in (base, base + height)]
    return Solid(placed(corners, centre, turn), finish)


def rods(
    start: ArrayLike, end: ArrayLike, radius: ArrayLike, colour: Colour, label: int = OTHER
) -> Rods:
    """Rods of one colour, cut into short pieces so that each is tried against few rays."""
    first, last = np.broadcast_arrays(np.atleast_2d(start), np.atleast_2d(end))
    radii = np.broadcast_to(radius, len(first))
    pieces = (np.linalg.norm(last - first, axis=1) / np.maximum(4 * radii, 0.3)).astype(int) + 1
    rod = np.repeat(np.arange(len(first)), pieces)
    piece = np.arange(len(rod)) - (np.cumsum(pieces) - pieces)[rod]
    step = ((last - first) / pieces[:, None])[rod]
    starts = first[rod] + step * piece[:, None]
    colours = np.broadcast_to(colour, starts.shape)
    labels = np.full(len(rod), label)
    return Rods(starts, starts + step, radii[rod], colours, np.zeros_like(starts), labels)


def joined(sets: Sequence[Rods]) -> Rods:
    """All the rods in one set."""
    sets = sets or [rods(np.empty((0, 3)), np.empty((0, 3)), 0, (0, 0, 0))]
    columns = ([getattr(one, field.name) for one in sets] for field in fields(Rods))
    return Rods(*(np.concatenate(column, dtype=np.float32) for column in columns))
