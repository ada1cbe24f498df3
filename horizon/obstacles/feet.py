"""Finding where each obstacle meets the ground: a building by its walls, a tree by its trunk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.ndimage import label

from horizon.camera.pose import Floats
from horizon.obstacles.fences import passes_in_front
from horizon.obstacles.footprint import Footprint, bearings, footprint_from_skyline
from horizon.obstacles.skyline import Skyline
from horizon.obstacles.split import Kind, Obstacle, has_crown_shape
from horizon.obstacles.surroundings import Surroundings, columns_of
from horizon.obstacles.trunks import find_trunk
from horizon.obstacles.walls import LEAST_SEEN, Wall, class_error
from horizon.segmentation.mask import UNSEEN, PixelClass
from horizon.skymap import STEP
from horizon.text import Text

#: A wall that runs off along a street is cut short at this many times its least distance.
_MAX_DEPTH_RATIO = 12.0
#: A wall over fewer degrees of an obstacle, and less than this share, is its neighbour's.
_LEAST_WALL, _LEAST_SHARE = 4.0, 0.2
#: The least share of a wall whose foot must show.
_LEAST_FOOT = 0.12
#: The walls of one building differ in height by less than this, as a logarithm.
_OTHER_HEIGHT = 0.35
#: The errors of a trunk's foot, and of the edge of the ground class, as shares of the distance.
_TRUNK_ERROR, _EDGE_ERROR = 0.08, 0.15
#: Degrees beside a tree in which to look for a hedge that passes in front of it.
_BESIDE = 6.0
#: Degrees between the corners of a hedge or a row of trees.
_ROW_STEP = 15.0
#: Metres. Foliage that is lower is a hedge or a bush, and stands where it meets the ground.
HEDGE_HEIGHT = 3.5

NOT_SHOWN = Text(
    "No photo shows its foot. Give its `distance_m`, or a second photo with a `position`."
)
_NOT_STANDING = Text("It does not stand on ground that the photo shows. Give `distance_m`.")
_TERRAIN = Text("Rising ground has no foot to measure. It counts as far away.")


@dataclass(frozen=True, eq=False)
class Foot:
    """Where an obstacle meets the ground. `footprint` is in units of the camera's height above it.

    `error` is one standard deviation of its distance, as a share. If the foot `is_hidden`, the
    footprint is the nearest that it can be. `azimuth` is where it shows best, if not in the middle.
    """

    footprint: Footprint
    error: float = 0.0
    is_hidden: bool = False
    azimuth: float | None = None


def find_foot(
    site: Surroundings,
    walls: Sequence[Wall],
    obstacle: Obstacle,
    skyline: Skyline,
    shape: Footprint,
    camera_height: float,
) -> Foot | str:
    """An obstacle's foot, or the reason why it has none.

    Parameters
    ----------
    site, walls
        What the photos show, and the walls that were fitted to it.
    obstacle, skyline, shape
        The obstacle, its top edge and its `unscaled_shape`.
    camera_height
        Metres. It only tells what is plausible, and does not scale the result.
    """
    if obstacle.kind == "terrain":
        return _TERRAIN
    if obstacle.overhang:
        return _NOT_STANDING
    if np.mean(site.below[round(2 / STEP), columns_of(skyline.azimuth)] == UNSEEN) > 0.5:
        return NOT_SHOWN
    if obstacle.kind == "building":
        own = _walls_of(walls, skyline.azimuth)
        seen = _with_feet(own, skyline)
        if seen:
            footprint = _footprint(own, seen, skyline.azimuth, obstacle.span)
            nearest = max(seen, key=lambda wall: wall.slope_at(wall.seen).max())
            is_hidden = passes_in_front(
                site, nearest, skyline.azimuth, skyline.altitude, camera_height
            )
            shown = skyline.azimuth[np.isin(columns_of(skyline.azimuth), columns_of(nearest.seen))]
            return Foot(
                footprint, nearest.error, is_hidden, shown[nearest.slope_at(shown).argmax()]
            )
    elif obstacle.is_one_crown and (trunk := find_trunk(site, skyline, camera_height)):
        distance = -1 / np.tan(np.radians(trunk.altitude))
        return Foot(shape.scaled(distance / float(shape.distance_at(trunk.azimuth))), _TRUNK_ERROR)
    elif obstacle.kind == "other" and skyline.standing.mean() < 0.3:
        return _NOT_STANDING
    return _at_edge_of_ground(site, obstacle, skyline, shape, camera_height)


def unscaled_shape(
    site: Surroundings | None,
    walls: Sequence[Wall],
    kind: Kind,
    skyline: Skyline,
    span: tuple[float, float],
) -> Footprint:
    """An obstacle's footprint at any scale: along its walls, else by its top, else facing."""
    if kind == "tree":
        is_crown = has_crown_shape(span, np.nan_to_num(skyline.altitude, nan=90.0).max())
        return _along_ground(site, span) if site and not is_crown else Footprint.facing(*span)
    own = _walls_of(walls, skyline.azimuth) if kind == "building" else []
    seen = _with_feet(own, skyline)
    known = [(wall, within) for wall, within in own if wall.is_aligned or wall in seen]
    if sum(within.mean() for _, within in known) < 0.5:
        return footprint_from_skyline(skyline, span)
    return _footprint(known, seen, skyline.azimuth, span)


def _along_ground(site: Surroundings, span: tuple[float, float]) -> Footprint:
    """A line that follows the edge of the ground, or that faces the camera if too little shows."""
    corners = np.linspace(*span, int((span[1] - span[0]) / _ROW_STEP) + 2)
    around = np.clip(corners[:, None] + np.linspace(-_ROW_STEP, _ROW_STEP, 41), *span)
    dips = np.median(np.nan_to_num(site.ground_dips[columns_of(around)]), axis=1)
    if dips.max() < 2 * class_error(0):
        return Footprint.facing(*span)
    return Footprint(corners, 1 / np.tan(np.radians(np.maximum(dips, dips.max() / 3))))


def _walls_of(walls: Sequence[Wall], azimuth: Floats) -> list[tuple[Wall, np.ndarray]]:
    """An obstacle's walls, clockwise, each with the columns that it holds."""
    least = min(_LEAST_WALL / STEP, _LEAST_SHARE * len(azimuth))
    own = []
    for wall in walls:
        # A ring of buildings may begin and end on the same wall.
        runs, count = label(wall.holds(azimuth))
        own += [(wall, runs == run) for run in range(1, count + 1) if np.sum(runs == run) >= least]
    return sorted(own, key=lambda pair: pair[1].argmax())


def _with_feet(own: list[tuple[Wall, np.ndarray]], skyline: Skyline) -> list[Wall]:
    """The walls whose feet show. One that gives another height than most has a false foot."""
    shown = {}
    for wall, within in own:
        shows = within & np.isin(columns_of(skyline.azimuth), columns_of(wall.seen))
        if shows.sum() >= max(LEAST_SEEN / STEP, _LEAST_FOOT * within.sum()):
            top = np.tan(np.radians(np.nan_to_num(skyline.altitude[shows], nan=60.0)))
            shown[wall] = np.log1p(top / wall.slope_at(skyline.azimuth[shows]))
    # Clutter makes a foot seem nearer and the building lower, so the higher reading is favoured.
    usual = np.percentile(np.concatenate([*shown.values()]), 70) if shown else 0.0
    misses = {wall: abs(np.median(heights) - usual) for wall, heights in shown.items()}
    return [
        wall for wall, miss in misses.items() if miss <= max(_OTHER_HEIGHT, min(misses.values()))
    ]


def _footprint(
    own: list[tuple[Wall, np.ndarray]], seen: list[Wall], azimuth: Floats, span: tuple[float, float]
) -> Footprint:
    """Join walls into one line. A wall whose foot is not `seen` carries on from its neighbour."""
    azimuth = np.array([span[0], *azimuth[1:-1], span[1]]) if len(azimuth) > 1 else np.array(span)
    starts = [int(within.argmax()) for _, within in own[1:]]
    bounds = list(zip([0, *starts], [*starts, len(azimuth)], strict=True))
    slopes = [np.maximum(wall.slope_at(azimuth), 0.05 * wall.slope) for wall, _ in own]
    first = next((index for index, (wall, _) in enumerate(own) if wall in seen), 0)
    for index in (*range(first + 1, len(own)), *range(first - 1, -1, -1)):
        if (wall := own[index][0]) not in seen:
            neighbour = index - 1 if index > first else index + 1
            corner = bounds[max(index, neighbour)][0]
            if wall.is_aligned:
                slopes[index] *= slopes[neighbour][corner] / slopes[index][corner]
            else:
                slopes[index] = slopes[neighbour]
    slope = np.concatenate([each[a:b] for each, (a, b) in zip(slopes, bounds, strict=True)])
    distance = 1 / np.maximum(slope, slope.max() / _MAX_DEPTH_RATIO)
    points = np.column_stack([bearings(azimuth) * distance[:, None], azimuth])
    line = shapely.LineString(points).simplify(0.01 * distance.min())
    east, north, corners = np.array(line.coords).T
    return Footprint(corners, np.hypot(east, north))


def _at_edge_of_ground(
    site: Surroundings, obstacle: Obstacle, skyline: Skyline, shape: Footprint, camera_height: float
) -> Foot | str:
    """The foot of foliage that reaches the ground, or else the nearest that a hidden one can be."""
    azimuth, columns = skyline.azimuth, columns_of(skyline.azimuth)
    dips = site.ground_dips[columns]
    if np.isnan(dips).mean() > 0.7:
        return NOT_SHOWN
    scales = 1 / (np.tan(np.radians(np.maximum(dips, 0.2))) * shape.distance_at(azimuth))
    over = np.clip(np.nan_to_num(dips) / STEP - 3, 0, None).astype(int)
    is_foliage = (site.below[over, columns] == PixelClass.VEGETATION) & (dips > 0)
    if obstacle.kind != "tree" or is_foliage.mean() < 0.5:
        # Ground that shows under a crown says nothing, but a building stands beyond all of it.
        share = 10 if obstacle.kind == "tree" else 75
        return Foot(shape.scaled(float(np.nanpercentile(scales, share))), is_hidden=True)

    footprint = shape.scaled(float(np.median(scales[is_foliage])))
    height = camera_height * (
        1 + footprint.nearest * np.tan(np.radians(min(obstacle.altitude, 85)))
    )
    outwards = np.arange(STEP, _BESIDE, STEP)
    goes_on = [
        np.nanmedian(np.append(site.ground_dips[columns_of(beside)], 0)) > 0.7 * np.nanmedian(edge)
        for beside, edge in (
            (azimuth[0] - outwards, np.append(dips[: len(dips) // 3], 0)),
            (azimuth[-1] + outwards, np.append(dips[-len(dips) // 3 :], 0)),
        )
    ]
    return Foot(footprint, _EDGE_ERROR, is_hidden=height > HEDGE_HEIGHT and any(goes_on))
