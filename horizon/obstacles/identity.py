"""Ids for obstacles, and the splits and joins that a user asks for.

An id names the pixel that lies deepest inside the obstacle, such as `p1x412y230`. No request field
moves that pixel, so the id lasts when north, the level or the other obstacles change. The obstacles
of a horizon file are named by their azimuth, such as `a210`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count

import cv2
import numpy as np

from horizon.camera.model import Camera
from horizon.errors import HorizonError
from horizon.obstacles.marks import Marks, directions_of
from horizon.obstacles.split import KINDS, Obstacle, cut_obstacle, join_obstacles, obstacle_at
from horizon.obstacles.surroundings import Picture
from horizon.segmentation.mask import PixelClass
from horizon.skymap import SkyMap, cell_of
from horizon.text import Text

#: Every fourth pixel of the classes is looked at.
_STRIDE = 4
_PIXEL_ID = re.compile(r"p([1-9]\d?)x(\d{1,6})y(\d{1,6})")


def with_ids(obstacles: Sequence[Obstacle], pictures: Sequence[Picture]) -> list[Obstacle]:
    """Give an id to each obstacle that has none."""
    if all(each.id for each in obstacles):
        return list(obstacles)
    pixels = np.vstack([np.empty((0, 7)), *map(_inner_pixels, pictures, count(1))])
    pixels = pixels[np.argsort(-pixels[:, 0], kind="stable")]
    label, azimuth, altitude = pixels[:, 1:4].T
    cells, taken, named = cell_of(azimuth, altitude), {each.id for each in obstacles}, []

    def candidates(obstacle: Obstacle) -> Iterator[str]:
        own = next(each for each, kind in KINDS.items() if kind == obstacle.kind)
        # A low obstacle's deepest pixel may lie below the horizontal, but the ground's is not its.
        is_own = (label == own) & ((altitude > 0) | (own != PixelClass.GROUND))
        inside = pixels[obstacle.cells[cells] & is_own, 4:].astype(int)
        middle = round(sum(obstacle.span) / 2) % 360
        spare = chain([f"a{middle}"], (f"a{middle}-{number}" for number in count(2)))
        return chain((f"p{photo}x{x}y{y}" for photo, x, y in inside), spare)

    for obstacle in obstacles:
        name = obstacle.id or next(each for each in candidates(obstacle) if each not in taken)
        taken.add(name)
        named.append(replace(obstacle, id=name))
    return named


def _inner_pixels(picture: Picture, number: int) -> np.ndarray:
    """Rows of rank, class, azimuth, altitude, photo, x and y. Peaks of depth rank highest."""
    classes, lens = picture.classes[::_STRIDE, ::_STRIDE], picture.camera.lens
    patches = (np.pad(classes == label, 1).view(np.uint8) for label in KINDS)
    depth = np.sum([cv2.distanceTransform(p, cv2.DIST_L2, 5)[1:-1, 1:-1] for p in patches], axis=0)
    is_peak = depth >= cv2.dilate(depth, np.ones((5, 5), np.uint8))
    rows, columns = np.nonzero(depth)
    y, x = (
        ((index * _STRIDE + 0.5) * side / size).astype(int)
        for index, side, size in zip(
            (rows, columns), (lens.height, lens.width), picture.classes.shape, strict=True
        )
    )
    rank = (depth + 1e4 * is_peak)[rows, columns]
    directions = picture.camera.to_directions(x, y)
    return np.column_stack([rank, classes[rows, columns], *directions, 0 * x + number, x, y])


def find_by_id(
    obstacles: Sequence[Obstacle], wanted: str, cameras: Sequence[Camera], field: str
) -> Obstacle:
    """The obstacle with an id, or else the one that now holds the pixel which the id names.

    Raises
    ------
    HorizonError
        If there is none. `field` is what the error calls the id.
    """
    found = next((each for each in obstacles if each.id == wanted), None)
    if not found and (match := _PIXEL_ID.fullmatch(wanted)):
        number, x, y = map(int, match.groups())
        if number <= len(cameras) and cameras[number - 1].lens.holds(x, y):
            found = obstacle_at(obstacles, *map(float, cameras[number - 1].to_directions(x, y)))
    if not found:
        message = Text(
            "{field} is not the id of any obstacle. Take the id from this study's result.",
            field=field,
        )
        raise HorizonError("obstacle_not_found", message, field)
    return found


def regroup(
    sky: SkyMap,
    found: Sequence[Obstacle],
    pictures: Sequence[Picture],
    cameras: Sequence[Camera],
    *,
    splits: Sequence[Marks] = (),
    joins: Sequence[Sequence[str]] = (),
) -> list[Obstacle]:
    """Give the found obstacles their ids, and carry out the user's splits and then the joins.

    Parameters
    ----------
    splits
        Each has a `pixel` or an `azimuth`, at which the obstacle there is cut from top to bottom.
    joins
        Each is the ids of the obstacles that become one.

    Raises
    ------
    HorizonError
        If a split meets no obstacle or only its edge, or an id is unknown.
    """
    obstacles = list(found)
    for split in splits:
        azimuth, altitude = directions_of(split, cameras).get("pixel") or (split.azimuth or 0, None)
        whole = obstacle_at(obstacles, azimuth, altitude)
        if not whole or len(parts := cut_obstacle(sky, whole, azimuth)) < 2:
            message = Text(
                "does not cut through an obstacle. Its azimuth is {azimuth:.0f}°.", azimuth=azimuth
            )
            raise split.error("obstacle_not_found", "", message)
        obstacles = [*(each for each in obstacles if each is not whole), *parts]
    obstacles = with_ids(obstacles, pictures)
    for index, ids in enumerate(joins):
        named = (
            find_by_id(obstacles, id, cameras, f"joins.{index}.{n}") for n, id in enumerate(ids)
        )
        parts = list(dict.fromkeys(named))
        obstacles = [*(each for each in obstacles if each not in parts), join_obstacles(sky, parts)]
    return sorted(obstacles, key=lambda each: each.azimuth_from)
