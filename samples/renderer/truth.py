"""What is sky from a point, taken from the geometry and from no picture."""

import numpy as np
from numpy.typing import ArrayLike

from samples.renderer.geometry.bundle import Bundle
from samples.renderer.geometry.camera import direction
from samples.renderer.geometry.casting import SKY, cast
from samples.renderer.geometry.shapes import Point
from samples.renderer.scene import Scene

_STEP = 0.05  # degrees


def is_sky(scene: Scene, position: Point, azimuth: ArrayLike, altitude: ArrayLike) -> np.ndarray:
    """Whether each direction is open. The angles are in degrees, and are broadcast together."""
    rays = direction(np.asarray(azimuth), np.asarray(altitude))
    bundle = Bundle(rays.reshape(3, -1))
    hits = cast(scene, np.array(position, float), bundle)
    return bundle.unsorted(hits.thing == SKY).reshape(rays.shape[1:])


def true_profile(scene: Scene, position: Point, azimuth: ArrayLike = range(360)) -> np.ndarray:
    """The altitude of the highest obstruction at each azimuth, to 0.001°, and 0 where open.

    Leaves and wires count, but one thinner than 0.05° can slip between the rays.
    """
    bearings = np.atleast_1d(azimuth)[:, None]
    top = np.zeros(bearings.shape)
    for steps in np.arange(0, 90, _STEP), np.linspace(0, _STEP, 51):
        altitudes = np.minimum(top + steps, 90)
        blocked = ~is_sky(scene, position, bearings, altitudes)
        top = np.where(blocked, altitudes, top).max(axis=1, keepdims=True)
    return top[:, 0]
