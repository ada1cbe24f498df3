"""A scene through a camera: the picture, and the class of each of its pixels."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from samples.renderer.geometry.bundle import Bundle
from samples.renderer.geometry.camera import Camera
from samples.renderer.geometry.casting import SKY, cast, labels_of
from samples.renderer.look.shading import Shader
from samples.renderer.scene import Scene

# A turned grid, which smooths near-level and near-upright edges better than a square one.
_OFF_CENTRE = (0.3, 0.1), (0.9, 0.3), (0.7, 0.9), (0.1, 0.7)


@dataclass(frozen=True)
class Picture:
    """`rgb` is height × width × 3 bytes. `sky` and `classes` say what each pixel's centre sees."""

    rgb: np.ndarray
    sky: np.ndarray
    classes: np.ndarray


def render(
    scene: Scene, camera: Camera, *, antialias: bool = False, plain: bool = False
) -> Picture:
    """Photograph the scene. Outside a fisheye's circle the picture is black, and not sky.

    `antialias` averages five rays to a pixel. `plain` leaves out clouds, the sun and cast
    shadows, for tests in which finding the sky should be easy.
    """
    if plain:
        scene = replace(scene, sky=replace(scene.sky, cloud=0.0, glare=0.0))
    shader, exposed = Shader(scene, camera, shadows=not plain), camera.exposed()

    def through(within: tuple[float, float]) -> Picture:
        bundle = Bundle(camera.rays(within).reshape(3, -1))
        hits = cast(scene, np.array(camera.position, float), bundle)
        layers = [*shader.shade(bundle.rays, hits), hits.thing == SKY, labels_of(scene, hits)]
        *rgb, sky, classes = (
            bundle.unsorted(layer).reshape(exposed.shape) * exposed for layer in layers
        )
        return Picture(cv2.merge(rgb), sky, classes)

    centre = through((0.5, 0.5))
    if not antialias:
        return centre
    total = sum((through(within).rgb for within in _OFF_CENTRE), centre.rgb.astype(np.uint16))
    return replace(centre, rgb=((total + 2) // 5).astype(np.uint8))
