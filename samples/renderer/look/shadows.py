"""Cast shadows, and the gloom at the foot of things."""

import cv2
import numpy as np

from samples.renderer.geometry.bundle import Bundle
from samples.renderer.geometry.casting import cast
from samples.renderer.scene import Scene

_SUN_DISTANCE = 900.0  # metres: far enough for near-parallel rays, near enough for float32
_CORE, _STRETCH = 4.0, 4.0  # the map reaches CORE · sinh(STRETCH) metres, finest in the middle
_PLAN_SIDE, _PLAN_SCALE = 768, 8  # pixels, and pixels to the metre


def _sample(image: np.ndarray, x: np.ndarray, y: np.ndarray, how: int, beyond: float) -> np.ndarray:
    return cv2.remap(image, x[None], y[None], how, borderValue=(beyond,))[0]


class Shadows:
    """How far the sun's rays get, on a grid of `side`² rays round the camera."""

    def __init__(self, scene: Scene, centre: np.ndarray, side: int) -> None:
        sun = scene.sky.sun.astype(float)
        bearing = np.radians(scene.sky.sun_azimuth)
        across = np.array([np.cos(bearing), -np.sin(bearing), 0])
        self._axes = np.array([across, np.cross(across, sun), -sun], np.float32)
        self._source = (centre + sun * _SUN_DISTANCE).astype(np.float32)
        self._side = side
        steps = _CORE * np.sinh(np.linspace(-_STRETCH, _STRETCH, side)) / _SUN_DISTANCE
        local = np.array([*np.meshgrid(steps, steps), np.ones((side, side))], np.float32)
        length = np.linalg.norm(local, axis=0)
        bundle = Bundle(self._axes.T @ (local / length).reshape(3, -1))
        reach = bundle.unsorted(cast(scene, self._source.astype(float), bundle).distance)
        self._depth = np.minimum(reach.reshape(side, side) / length, 1e6)

    def lit(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """The share of the sun that points, 3 × N, receive."""
        offset = points - self._source[:, None]
        x, y, _ = self._axes @ offset
        cell = np.sqrt(_CORE**2 + np.maximum(x * x, y * y)) * (2 * _STRETCH / self._side)
        # Lifted by as much as its surface rises across a cell, a point does not shade itself.
        slant = np.sqrt(np.maximum(1 - (self._axes[2] @ normals) ** 2, 0))
        x, y, depth = self._axes @ (offset + normals * (1.42 * cell * slant))
        scale, middle = _SUN_DISTANCE / _CORE / np.maximum(depth, 1), (self._side - 1) / 2
        column, row = ((np.arcsinh(w * scale) / _STRETCH + 1) * middle for w in (x, y))
        left, top = np.floor(column), np.floor(row)
        a, b, c, d = (
            _sample(self._depth, left + i, top + j, cv2.INTER_NEAREST, 1e30) > depth - 0.02
            for j in (0, 1)
            for i in (0, 1)
        )
        right, down = column - left, row - top
        return (a * (1 - right) + b * right) * (1 - down) + (c * (1 - right) + d * right) * down


class Gloom:
    """A blurred plan of what stands on the ground, which keeps skylight from it."""

    def __init__(self, scene: Scene) -> None:
        plan = np.zeros((_PLAN_SIDE, _PLAN_SIDE), np.float32)
        leaves = (scene.rods.start[:, :2] * _PLAN_SCALE + _PLAN_SIDE / 2).astype(int)
        leaves = leaves[((leaves >= 0) & (leaves < _PLAN_SIDE)).all(axis=1)]
        plan[leaves[:, 1], leaves[:, 0]] = 0.7
        for solid in scene.solids:
            outline = (solid.corners[:, :2] * _PLAN_SCALE + _PLAN_SIDE / 2).astype(np.int32)
            cv2.fillConvexPoly(plan, cv2.convexHull(outline), (min(solid.corners[:, 2].max(), 1),))
        near, wide = cv2.GaussianBlur(plan, (0, 0), 2), cv2.blur(plan, (25, 25))
        self._open = 1 - 0.35 * near - 0.35 * wide

    def openness(self, points: np.ndarray) -> np.ndarray:
        x, y = points[:2] * _PLAN_SCALE + _PLAN_SIDE / 2
        return _sample(self._open, x, y, cv2.INTER_LINEAR, 1)
