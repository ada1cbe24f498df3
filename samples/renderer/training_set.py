"""Full spheres of random scenes with their sky masks, for training the sky network."""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from samples.renderer.geometry.camera import Camera
from samples.renderer.picture import render
from samples.renderer.scenes.variety import random_scene


def write_training_set(folder: Path, seeds: Iterable[int], *, width: int = 2048) -> None:
    """Write a level sphere NAME.jpg and its NAME.sky.png (255 sky, 0 not) for each seed."""
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        picture = render(random_scene(seed), Camera(width=width, height=width // 2))
        # No lens is sharp to one pixel, and the network should not learn to expect it.
        softened = cv2.GaussianBlur(picture.rgb, (3, 3), 0.6)
        Image.fromarray(softened).save(folder / f"render_{seed:03}.jpg", quality=90)
        mask = Image.fromarray(picture.sky.astype(np.uint8) * 255)
        mask.save(folder / f"render_{seed:03}.sky.png", compress_level=1)
