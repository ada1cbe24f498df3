"""Full spheres of random scenes with their exact labels, for training the network."""

from collections.abc import Iterable
from pathlib import Path

import cv2
from PIL import Image

from samples.renderer.geometry.camera import Camera
from samples.renderer.picture import render
from samples.renderer.scenes.variety import furnished, random_scene


def write_training_set(folder: Path, seeds: Iterable[int], *, width: int = 2048) -> None:
    """Write a level sphere NAME.jpg and its NAME.classes.png for each seed."""
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        scene, eye = furnished(random_scene(seed), seed), (0.0, 0.0, 1.3 + seed % 7 / 7)
        picture = render(scene, Camera(width=width, height=width // 2, position=eye))
        # No lens is sharp to one pixel, and the network should not learn to expect it.
        softened = cv2.GaussianBlur(picture.rgb, (3, 3), 0.6)
        Image.fromarray(softened).save(folder / f"render_{seed:03}.jpg", quality=90)
        Image.fromarray(picture.classes).save(folder / f"render_{seed:03}.classes.png")
