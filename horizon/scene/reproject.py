"""A scene's whole sky map from a point: the best guess, what was seen, and how wrong it may be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from horizon.camera.pose import Floats
from horizon.obstacles.footprint import Footprint
from horizon.scene.occluders import Point, Sheet, darken
from horizon.scene.scene import Scene, Thing
from horizon.skymap import SHAPE, STEP, SkyMap

#: Metres. The range allows for an unmeasured obstacle that stands this near.
NEAREST_UNMEASURED = 10.0
#: What a sheet hides may stand at any distance behind it. These multiples stand for them all.
_BEHIND = (1.2, 1.5, 2.0, 3.0, 6.0, 1e6)
#: No tree is leafless in the last.
_MONTHS = range(1, 14)


def redraw(
    sky: SkyMap,
    scene: Scene,
    point: Point,
    *,
    regions: Sequence[np.ndarray],
    errors: Sequence[float],
    uncut: Scene | None = None,
) -> list[SkyMap]:
    """A sky map for each month, and last the one with every tree in leaf.

    `regions` are the cells of `sky` that the scene's first things were cut from, and `errors`
    the uncertainty of their distances, as shares. The range spans those errors, all that a
    moved thing had hidden, and unmeasured things standing near. `uncut` is the scene before
    anything was removed or trimmed, since its like may stand behind it.
    """
    bare = lows = highs = scene.by_month(point, _MONTHS)
    for variant in _variants(scene, point, errors):
        grids = variant.by_month(point, _MONTHS)
        lows, highs = _each(np.minimum, lows, grids), _each(np.maximum, highs, grids)
    behind_cuts = np.zeros(SHAPE, bool)
    if uncut and uncut.things != scene.things:
        grids = uncut.by_month(point, _MONTHS)
        lows, behind_cuts = _each(np.minimum, lows, grids), bare[-1] - grids[-1] > 0.5

    covered, hidden = np.ones(SHAPE, np.float32), np.zeros(SHAPE, bool)
    doubt_low, doubt_high = sky.openness - sky.least_open, sky.most_open - sky.openness
    for thing, cells in zip(scene.things, regions, strict=False):
        sheet = thing and thing.shape
        if isinstance(sheet, Sheet) and sheet.plan and any(point):
            hidden |= cells
            darken(covered, sheet.patches(point))
            for doubt in (doubt_low, doubt_high):
                moved = np.ones(SHAPE, np.float32)
                darken(moved, Sheet.cut(1 - doubt, cells, sheet.plan).patches(point))
                np.maximum(doubt * ~cells, 1 - moved, out=doubt)
    # Whatever was guessed behind a moved thing may be open after all.
    doubt_high += (1 - scene.backdrop) * covered * (hidden & sky.seen)
    seen = (sky.seen & ~hidden) | ((covered < 0.5) & (doubt_high < 0.5))
    seen &= ~behind_cuts

    maps: dict[int, SkyMap] = {}
    for best, low, high in zip(bare, lows, highs, strict=True):
        if id(best) not in maps:
            least, most = np.maximum(low - doubt_low, 0), np.minimum(high + doubt_high, 1)
            maps[id(best)] = SkyMap(best, seen, least, most)
    return [maps[id(best)] for best in bare]


def passes_behind(sheet: Sheet, point: Point) -> bool:
    """Whether the point lies where the sheet hid it from the camera."""
    if sheet.plan is None or not sheet.plan.line.intersects(
        shapely.LineString([(0, 0), point[:2]])
    ):
        return False
    altitude = np.degrees(np.arctan2(point.up, np.hypot(point.east, point.north)))
    return bool(altitude < (len(sheet.blocked) - 1) * STEP)


def _each(pick: np.ufunc, ones: list[Floats], others: list[Floats]) -> list[Floats]:
    """Month by month, working out months that are alike only once."""
    pairs = {(id(one), id(other)): (one, other) for one, other in zip(ones, others, strict=True)}
    picked = {key: pick(*pair) for key, pair in pairs.items()}
    return [picked[id(one), id(other)] for one, other in zip(ones, others, strict=True)]


def _variants(scene: Scene, point: Point, errors: Sequence[float]) -> list[Scene]:
    """Other scenes that would have given the same photo."""
    if not any(point):
        return []
    near = max(NEAREST_UNMEASURED, 2 * float(np.hypot(point.east, point.north)))

    def scaled(factors: Sequence[float], *, unmeasured_near: bool = False) -> Scene:
        things = list(scene.things)
        for index, (thing, factor) in enumerate(zip(things, factors, strict=False)):
            if thing and isinstance(sheet := thing.shape, Sheet):
                things[index] = _placed(thing, sheet, factor, near if unmeasured_near else None)
        return replace(scene, things=tuple(things))

    return [
        scaled([1 - error for error in errors], unmeasured_near=True),
        scaled([1 + error for error in errors]),
        *(_with_hidden(scene, scaled([factor] * len(errors))) for factor in _BEHIND),
    ]


def _placed(thing: Thing, sheet: Sheet, factor: float, near: float | None) -> Thing:
    if sheet.plan is None and near:
        ends = sheet.azimuth[0] - STEP / 2, sheet.azimuth[-1] + STEP / 2
        return replace(thing, shape=replace(sheet, plan=Footprint.facing(*ends).scaled(near)))
    return replace(thing, shape=sheet.further(factor))


def _with_hidden(scene: Scene, further: Scene) -> Scene:
    """The scene, and behind each measured thing its like."""
    behind = [
        thing
        for thing in further.things
        if thing and isinstance(thing.shape, Sheet) and thing.shape.plan
    ]
    return replace(scene, things=(*scene.things, *behind))
