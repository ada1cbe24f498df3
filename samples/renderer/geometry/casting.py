"""What each ray hits first."""

from dataclasses import dataclass

import numpy as np

from samples.renderer.geometry.bundle import Bundle
from samples.renderer.geometry.shapes import OTHER, SKY_CLASS, TERRAIN, Ridge, Rods, Solid
from samples.renderer.scene import Scene

SKY, GROUND, ROD, FIRST_RIDGE = range(4)


@dataclass(frozen=True)
class Hits:
    """For each of a bundle's rays: how far it gets, what stops it, and which rod if one does.

    `thing` is SKY, GROUND or ROD, or counts the ridges and then the solids from FIRST_RIDGE.
    """

    distance: np.ndarray
    thing: np.ndarray
    rod: np.ndarray


def cast(scene: Scene, origin: np.ndarray, bundle: Bundle) -> Hits:
    """Follow the bundle's rays from `origin`, which must be above the ground."""
    up = bundle.rays[2]
    # A ray parallel to a face meets it at infinity, which the comparisons below get right.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        distance = np.where(up < 0, -float(origin[2]) / up, np.float32(np.inf))
        hits = Hits(distance, (up < 0).astype(np.int16), np.zeros(len(up), np.int32))
        for number, ridge in enumerate(scene.ridges, FIRST_RIDGE):
            _cast_ridge(ridge, number, origin, bundle, hits)
        for number, solid in enumerate(scene.solids, FIRST_RIDGE + len(scene.ridges)):
            _cast_solid(solid, number, origin, bundle, hits)
        _cast_rods(scene.rods, origin, bundle, hits)
    return hits


def labels_of(scene: Scene, hits: Hits) -> np.ndarray:
    """The class of what each ray hits."""
    solids = [solid.label for solid in scene.solids]
    labels = np.array([SKY_CLASS, TERRAIN, OTHER, *[TERRAIN] * len(scene.ridges), *solids])
    found, on_rod = labels.astype(np.uint8)[hits.thing], hits.thing == ROD
    found[on_rod] = scene.rods.label[hits.rod[on_rod]]
    return found


def _keep_nearer(hits: Hits, ray: np.ndarray, distance: np.ndarray, thing: int) -> None:
    nearer = distance < hits.distance[ray]
    ray = ray[nearer]
    hits.distance[ray] = distance[nearer]
    hits.thing[ray] = thing


def _cast_ridge(ridge: Ridge, number: int, origin: np.ndarray, bundle: Bundle, hits: Hits) -> None:
    nearest = ridge.distance - np.hypot(*origin[:2])
    if nearest <= 0:
        return
    low, high = np.arctan2([-origin[2], max(ridge.heights.max() - origin[2], 0)], nearest)
    bearings = np.linspace(0, 2 * np.pi, len(ridge.heights) + 1)
    heights = np.r_[ridge.heights, ridge.heights[0]]
    for _, _, ray in bundle.pairs(*np.array([[0], [np.pi], [low], [high]])):
        x, y, z = bundle.rays.take(ray, axis=1)
        level, along = x * x + y * y, x * origin[0] + y * origin[1]
        inside = ridge.distance**2 - origin[:2] @ origin[:2]
        distance = (np.sqrt(along**2 + level * inside) - along) / level
        bearing = np.arctan2(origin[0] + x * distance, origin[1] + y * distance) % (2 * np.pi)
        below = origin[2] + z * distance < np.interp(bearing, bearings, heights)
        _keep_nearer(hits, ray[below], distance[below], number)


def _window(corners: np.ndarray) -> np.ndarray:
    """Azimuth, half width, lowest and highest altitude that hold a hull seen from the origin."""
    plan, middle = corners[:, :2], np.arctan2(*corners[:, :2].mean(axis=0))
    aside = (np.arctan2(*plan.T) - middle + np.pi) % (2 * np.pi) - np.pi
    if np.ptp(aside) >= np.pi - 1e-6:  # it is overhead or underfoot
        half_width, nearest = np.pi, 0.0
    else:
        middle, half_width = middle + (aside.max() + aside.min()) / 2, np.ptp(aside) / 2
        chord = plan[None] - plan[:, None]
        along = -(plan[:, None] * chord).sum(-1) / ((chord**2).sum(-1) + 1e-12)
        closest = plan[:, None] + chord * along.clip(0, 1)[..., None]
        nearest = np.sqrt((closest**2).sum(-1).min())
    heights = np.array([[corners[:, 2].min()], [corners[:, 2].max()]])
    altitudes = np.arctan2(heights, [nearest, np.hypot(*plan.T).max()])
    return np.array([[middle], [half_width], [altitudes.min()], [altitudes.max()]])


def _cast_solid(solid: Solid, number: int, origin: np.ndarray, bundle: Bundle, hits: Hits) -> None:
    normals = solid.planes[:, :3]
    outside = normals @ origin + solid.planes[:, 3]
    front = outside > 0
    if not front.any():
        raise ValueError(f"The viewpoint {origin.tolist()} is inside a solid; move it out.")
    # Scaled like this, a plane times a ray is 1 / distance: a ray must cross every front
    # plane before it crosses any back one.
    entries = (-normals[front] / outside[front, None]).astype(np.float32)
    exits = (-normals[~front] / np.minimum(outside[~front, None], -1e-9)).astype(np.float32)
    for _, _, ray in bundle.pairs(*_window(solid.corners - origin)):
        rays = bundle.rays.take(ray, axis=1)
        entry = (entries @ rays).min(axis=0)
        through = entry > (exits @ rays).max(axis=0, initial=0)
        _keep_nearer(hits, ray[through], 1 / entry[through], number)


def _cast_rods(rods: Rods, origin: np.ndarray, bundle: Bundle, hits: Hits) -> None:
    start, axis = (rods.start - origin.astype(np.float32)).T, (rods.end - rods.start).T
    length2 = (axis**2).sum(axis=0)
    x, y, z = start + axis / 2
    reach, level = np.sqrt(length2) / 2 + rods.radius, np.hypot(x, y)
    altitude, spread = np.arctan2(z, level), _half_angle(reach, np.hypot(level, z))
    windows = np.arctan2(x, y), _half_angle(reach, level), altitude - spread, altitude + spread
    table = np.vstack([start, axis, length2, (start * axis).sum(axis=0), rods.radius**2])
    for rod, count, ray in bundle.pairs(*windows):
        sx, sy, sz, ax, ay, az, aa, sa, radius2 = np.repeat(table.take(rod, axis=1), count, axis=1)
        x, y, z = bundle.rays.take(ray, axis=1)
        # The point of the rod's axis that the ray passes closest.
        ray_start, ray_axis = x * sx + y * sy + z * sz, x * ax + y * ay + z * az
        along = ((ray_start * ray_axis - sa) / (aa - ray_axis**2 + 1e-12)).clip(0, 1)
        depth = ray_start + along * ray_axis
        inside = radius2 - (sx + along * ax - depth * x) ** 2
        inside -= (sy + along * ay - depth * y) ** 2 + (sz + along * az - depth * z) ** 2
        hit = np.flatnonzero((inside > 0) & (depth > 0))
        ray, distance = ray[hit], depth[hit] - np.sqrt(inside[hit])
        np.minimum.at(hits.distance, ray, distance)
        first = distance == hits.distance[ray]
        hits.thing[ray[first]] = ROD
        hits.rod[ray[first]] = np.repeat(rod, count)[hit[first]]


def _half_angle(radius: np.ndarray, distance: np.ndarray) -> np.ndarray:
    return np.where(radius < distance, np.arcsin(radius / distance), np.pi)
