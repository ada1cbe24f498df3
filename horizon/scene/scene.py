"""A site as separate things before a backdrop, which can be seen from any point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from horizon.camera.pose import Floats
from horizon.obstacles.footprint import Footprint
from horizon.obstacles.split import Obstacle
from horizon.scene.occluders import Block, Crown, Patch, Point, Sheet, darken
from horizon.skymap import SHAPE, STEP, SkyMap

_ROWS = np.arange(SHAPE[0])[:, None]
#: Behind a measured obstacle, the skyline is taken to be as low as the lowest tenth of the
#: unmeasured one, and no higher than this many degrees.
_LOWEST, MOST_BEHIND = 10, 10.0

Drawn = dict[Sheet | Block | Crown, list[Patch]]
"""What each shape hides from one point, kept for other scenes that are seen from there."""


@dataclass(frozen=True, eq=False)
class Thing:
    """In `leafless_months`, from 1, it lets at least `transmittance` of the light through."""

    shape: Sheet | Block | Crown
    leafless_months: frozenset[int] = frozenset()
    transmittance: float = 0.0

    def patches(self, point: Point, drawn: Drawn | None) -> list[Patch]:
        drawn = {} if drawn is None else drawn
        if self.shape not in drawn:
            drawn[self.shape] = self.shape.patches(point)
        return drawn[self.shape]


@dataclass(frozen=True, eq=False)
class Scene:
    """`backdrop` is how open the sky would be without the things. A removed thing is None."""

    backdrop: Floats
    things: tuple[Thing | None, ...]

    def with_thing(self, index: int, thing: Thing | None) -> "Scene":
        return replace(self, things=(*self.things[:index], thing, *self.things[index + 1 :]))

    def in_leaf(self, point: Point, drawn: Drawn | None = None) -> Floats:
        """How open each direction is from a point, with every tree in leaf."""
        openness = self.backdrop.copy()
        for thing in filter(None, self.things):
            darken(openness, thing.patches(point, drawn))
        return openness

    def by_month(
        self, point: Point, months: Iterable[int] = range(1, 13), *, drawn: Drawn | None = None
    ) -> list[Floats]:
        """The same for each month. Months that are alike share one grid."""
        trees = [thing for thing in self.things if thing and thing.leafless_months]
        rest = tuple(thing for thing in self.things if thing not in trees)
        evergreen = Scene(self.backdrop, rest).in_leaf(point, drawn)
        patches = [tree.patches(point, drawn) for tree in trees]

        @cache
        def season(bare: tuple[bool, ...]) -> Floats:
            openness = evergreen.copy() if trees else evergreen
            for tree, hidden, is_bare in zip(trees, patches, bare, strict=True):
                darken(openness, hidden, most=1 - tree.transmittance * is_bare)
            return openness

        return [season(tuple(month in tree.leafless_months for tree in trees)) for month in months]


def regions_of(sky: SkyMap, obstacles: Sequence[Obstacle]) -> list[np.ndarray]:
    """Each obstacle's cells, with the unseen ones that adjoin them in the same column."""
    if sky.seen.all():
        return [obstacle.cells for obstacle in obstacles]
    owner = np.full(SHAPE, -1, np.int8)
    for index, obstacle in enumerate(obstacles):
        owner[obstacle.cells] = index
    below = np.maximum.accumulate(np.where(sky.seen, _ROWS, -1))
    lowest_seen = sky.seen.argmax(axis=0)
    owner = np.take_along_axis(owner, np.where(below >= 0, below, lowest_seen), 0)
    return [owner == index for index in range(len(obstacles))]


def take_apart(
    sky: SkyMap,
    regions: Sequence[np.ndarray],
    plans: Sequence[Footprint | None],
    *,
    terrain: SkyMap | None = None,
) -> Scene:
    """One thing for each region. `terrain` is a horizon line known to lie behind them all."""
    owned = _union(regions)
    located = [cells for cells, plan in zip(regions, plans, strict=True) if plan]
    backdrop = np.where(owned, np.float32(1), sky.openness)
    solid = sky.openness < 0.5
    distant = np.clip(_ROWS + 1 - _distant_skyline(solid, _union(located)) / STEP, 0, 1)
    for cells in located:
        # Something taller that shows above it reaches down behind it.
        over = np.minimum(np.where(cells & solid, _ROWS, 0).max(axis=0) + 2, SHAPE[0] - 1)
        taller = np.take_along_axis(solid & ~cells, over[None], 0)
        np.copyto(backdrop, np.where(taller, 0, distant), where=cells, casting="unsafe")
    if terrain:
        backdrop = np.minimum(backdrop, terrain.openness)
    sheets = (Sheet.cut(sky.openness, *each) for each in zip(regions, plans, strict=True))
    return Scene(backdrop, tuple(map(Thing, sheets)))


def _union(regions: Sequence[np.ndarray]) -> np.ndarray:
    union = np.zeros(SHAPE, bool)
    for cells in regions:
        union |= cells
    return union


def _distant_skyline(solid: np.ndarray, located: np.ndarray) -> float:
    elsewhere = ~located.any(axis=0)
    if not elsewhere.any():
        return 0.0
    skyline = np.logical_and.accumulate(solid[:, elsewhere]).sum(axis=0) * STEP
    return min(float(np.percentile(skyline, _LOWEST)), MOST_BEHIND)
