"""The light that comes back along each ray."""

import numpy as np

from samples.renderer.geometry.bundle import BATCH
from samples.renderer.geometry.camera import Camera
from samples.renderer.geometry.casting import FIRST_RIDGE, GROUND, ROD, SKY, Hits
from samples.renderer.geometry.shapes import Finish, Ridge, Solid
from samples.renderer.look.noise import linear, noise
from samples.renderer.look.patterns import add_openings, paint
from samples.renderer.look.shadows import Gloom, Shadows
from samples.renderer.scene import Scene

_UP = np.array([[0], [0], [1]], np.float32)
_BOUNCE = np.array([[0.26], [0.24], [0.18]], np.float32)  # of the light on the ground
_FASCIA = Finish((222, 218, 208), "plaster")


class Shader:
    """Colours the rays of one camera in one scene."""

    def __init__(self, scene: Scene, camera: Camera, *, shadows: bool) -> None:
        self._scene, self._sky, self._pixel = scene, scene.sky, camera.pixel_angle
        self._origin = np.array(camera.position, np.float32)[:, None]
        self._gloom = Gloom(scene)
        side = int(np.clip(1.5 / camera.pixel_angle, 480, 1400))
        sunny = shadows and self._sky.overcast < 1 and self._sky.sun_altitude > 0
        self._shadows = Shadows(scene, np.array(camera.position), side) if sunny else None

    def shade(self, rays: np.ndarray, hits: Hits) -> np.ndarray:
        """Screen colours from 0 to 255, 3 × N."""
        picture = np.empty((3, rays.shape[1]), np.uint8)
        by_thing = np.argsort(hits.thing, kind="stable")
        groups = np.split(by_thing, np.cumsum(np.bincount(hits.thing))[:-1])
        for thing, group in enumerate(groups):
            for first in range(0, len(group), BATCH):
                ray = group[first : first + BATCH]
                light = self._light(
                    thing, rays.take(ray, axis=1), hits.distance[ray], hits.rod[ray]
                )
                for channel, values in zip(picture, _developed(light), strict=True):
                    channel[ray] = values
        return picture

    def _light(
        self, thing: int, rays: np.ndarray, distance: np.ndarray, rod: np.ndarray
    ) -> np.ndarray:
        if thing == SKY:
            return self._sky.radiance(rays)
        distance = np.minimum(distance, 20_000)
        points, blur = self._origin + rays * distance, distance * self._pixel
        number, ridges = thing - FIRST_RIDGE, self._scene.ridges
        if thing == GROUND:
            light = self._ground(points, blur / np.sqrt(0.001 - rays[2]))
        elif thing == ROD:
            light = self._rods(rod, points)
        elif number < len(ridges):
            light = self._ridge(ridges[number], points)
        else:
            light = self._solid(self._scene.solids[number - len(ridges)], points, rays, blur)
        clear = np.exp(distance * -(0.0001 + 0.0007 * self._sky.haze**2))
        return light * clear + self._sky.mist * linear((215, 225, 240)) * (1 - clear)

    def _falling_on(
        self, points: np.ndarray, normals: np.ndarray, openness: np.ndarray | float = 1.0
    ) -> np.ndarray:
        sky = self._sky
        direct = np.maximum(sky.sun @ normals, 0)
        if self._shadows and direct.any():
            direct = direct * self._shadows.lit(points, normals)
        upward = (1 + normals[2]) / 2
        bounce = _BOUNCE * (sky.skylight + sky.sunlight * max(sky.sun[2], 0))
        return sky.sunlight * direct + (bounce + (sky.skylight - bounce) * upward) * openness

    def _ground(self, points: np.ndarray, blur: np.ndarray) -> np.ndarray:
        x, y = points[:2]
        colour, bare = np.empty_like(points), np.ones(len(x), bool)
        for patch in reversed(self._scene.patches):
            cos, sin = float(np.cos(np.radians(patch.turn))), float(np.sin(np.radians(patch.turn)))
            east, north = x - float(patch.centre[0]), y - float(patch.centre[1])
            u, v = east * cos - north * sin, east * sin + north * cos
            on = bare & (np.abs(u) < patch.size[0] / 2) & (np.abs(v) < patch.size[1] / 2)
            if on.any():
                _fill(colour, on, paint(patch.finish, u[on], v[on], blur[on]))
                bare &= ~on
        if bare.any():
            _fill(colour, bare, paint(self._scene.ground, x[bare], y[bare], blur[bare]))
        return colour * self._falling_on(points, _UP, self._gloom.openness(points))

    def _rods(self, rod: np.ndarray, points: np.ndarray) -> np.ndarray:
        rods = self._scene.rods
        start, end, facing, colour = (
            np.ascontiguousarray(column.take(rod, axis=0).T)
            for column in (rods.start, rods.end, rods.facing, rods.colour)
        )
        axis, offset = end - start, points - start
        along = ((offset * axis).sum(axis=0) / ((axis**2).sum(axis=0) + 1e-12)).clip(0, 1)
        normals = (offset - along * axis) / rods.radius[rod] + facing
        normals /= np.sqrt((normals**2).sum(axis=0)) + 1e-9
        return linear(colour) * self._falling_on(points, normals, 1.15)

    def _ridge(self, ridge: Ridge, points: np.ndarray) -> np.ndarray:
        around = np.arctan2(points[0], points[1]) / np.pi
        woods = noise(around * 2, points[2] / ridge.distance * 2, falloff=1.2)
        light = self._sky.skylight + self._sky.sunlight * 0.35
        return linear(ridge.colour) * light * np.maximum(1 + 0.25 * woods, 0.2)

    def _solid(
        self, solid: Solid, points: np.ndarray, rays: np.ndarray, blur: np.ndarray
    ) -> np.ndarray:
        planes = solid.planes.astype(np.float32)
        planes = planes[planes[:, :3] @ self._origin[:, 0] + planes[:, 3] > -1e-4]
        faces = (planes[:, :3] @ points + planes[:, 3:]).argmax(axis=0)
        light = np.empty_like(points)
        for face in np.flatnonzero(np.bincount(faces)):
            on = faces == face
            at, along = points.compress(on, axis=1), rays.compress(on, axis=1)
            _fill(light, on, self._face(solid, planes[face, :3], at, along, blur[on]))
        return light

    def _face(
        self,
        solid: Solid,
        normal: np.ndarray,
        points: np.ndarray,
        rays: np.ndarray,
        blur: np.ndarray,
    ) -> np.ndarray:
        finish, slope = solid.finish, np.hypot(normal[0], normal[1])
        if finish.pattern == "tiles" and normal[2] < 0.1:
            finish = _FASCIA
        level = np.array([-normal[1], normal[0], 0] / slope if slope > 0.01 else [1, 0, 0], "f4")
        ends, heights = solid.corners @ level, solid.corners[:, 2]
        u = level @ points - float(ends.min())
        v = points[2] - float(heights.min()) if slope > 0.01 else points[1]
        colour = paint(finish, u, v, blur)
        upright, cosine = slope > 0.999, normal @ rays
        openness = 1 - 0.35 * np.exp(-1.5 * np.abs(points[2])) if upright else 1.0
        mirror = None
        if upright and finish.bay:
            mirror = add_openings(colour, finish, u, v, (np.ptp(ends), np.ptp(heights)))
        light = colour * self._falling_on(points, normal[:, None], openness)
        if finish.pattern == "glass":
            mirrored = self._sky.radiance(rays - 2 * cosine * normal[:, None])
            return 0.08 * light + np.minimum(mirrored, 3) * (colour + 0.3 * (1 + cosine) ** 3)
        if mirror is not None and (pane := mirror > 0).any():
            bounced = rays[:, pane] - 2 * cosine[pane] * normal[:, None]
            light[:, pane] += self._sky.radiance(bounced) * mirror[pane]
        return light


def _fill(target: np.ndarray, where: np.ndarray, values: np.ndarray) -> None:
    """`target[:, where] = values`, which is several times faster a row at a time."""
    for row, part in zip(target, values, strict=True):
        row[where] = part


def _developed(light: np.ndarray) -> np.ndarray:
    """Linear light as a camera would store it, with a shoulder that rolls into white."""
    return (1 - np.exp(-1.45 * np.clip(light, 1e-5, 20))) ** 0.48 * 255 + 0.5
