"""Random camera views into a sphere, in the projections that users send."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from horizon.camera.lenses import Cylindrical, Equirectangular, Fisheye, Lens, Perspective
from horizon.camera.pose import Pose
from horizon.segmentation.network import BLOCK
from training.sky.panoramas import Panorama


@dataclass(frozen=True, eq=False)
class Patch:
    """RGB and the share of sky from 0 to 1, and the weight of each pixel's label.

    `classes` has the share of each class of land in each of the network's blocks.
    """

    rgb: np.ndarray
    sky: np.ndarray
    known: np.ndarray
    classes: np.ndarray


def by_block(layer: np.ndarray) -> np.ndarray:
    """A layer's mean in each of the network's blocks, with a last axis to broadcast along."""
    return cv2.resize(layer, None, fx=1 / BLOCK, fy=1 / BLOCK, interpolation=cv2.INTER_AREA)[
        ..., None
    ]


@dataclass(frozen=True, eq=False)
class View:
    """The direction of each pixel of a patch, in degrees."""

    azimuth: np.ndarray
    altitude: np.ndarray
    inside: np.ndarray
    pixels_per_degree: float
    upright: bool

    def look(self, panorama: Panorama, rng: Generator) -> Patch:
        """The panorama in this view, turned and mirrored at random."""
        rgb, labels = panorama.at(self.pixels_per_degree)
        scale = rgb.shape[1] / 360
        turns = self.azimuth * (float(rng.choice([-1, 1])) / 360) + rng.random()
        x = (turns - np.floor(turns)) * (rgb.shape[1] - 1)
        y = np.clip((90 - self.altitude) * scale - 0.5, 0, len(rgb) - 1)
        colour, label = (
            cv2.remap(layer, x, y, cv2.INTER_LINEAR) * np.float32(1 / 255)
            for layer in (rgb, labels)
        )
        known = label[..., 1]
        # Each block is sampled twice, on either side of its centre.
        shrink = panorama.classes.shape[1] / rgb.shape[1]
        first, second = (
            cv2.remap(
                panorama.classes,
                (x[start::BLOCK, start::BLOCK] + 0.5) * shrink - 0.5,
                (y[start::BLOCK, start::BLOCK] + 0.5) * shrink - 0.5,
                cv2.INTER_LINEAR,
                borderMode=cv2.BORDER_REPLICATE,
            ).astype(np.float32)
            for start in (1, 2)
        )
        sky = label[..., 0] / np.maximum(known, 0.01)
        return Patch(colour, sky, known * (known > 0.5), (first + second) / 510)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _framing(rng: Generator, rows: int, columns: int) -> tuple[Lens, Pose, float, float]:
    """A lens, its pose, and the patch's top left corner in its picture."""
    tilt = rng.normal(0, 10 if rng.random() < 0.3 else 2, 2)
    pose = Pose(0, *tilt)
    kind = rng.random()
    if kind < 0.42:
        width = round(log_uniform(rng, 512, 1600))
        top = rng.uniform(-0.3, 1) * max(0.39 * width - rows, 0.03 * width)
        if kind < 0.15:  # Across the horizon, where things meet the ground.
            width = round(log_uniform(rng, 900, 1500))
            top = width / 4 - rows * rng.uniform(0.35, 0.72)
        lens: Lens = Equirectangular.full(width, width // 2)
        return lens, pose, rng.uniform(0, width - columns), max(top, 0)
    if kind < 0.48:
        hfov = columns / log_uniform(rng, 2.5, 6)
        return Cylindrical(columns, rows, hfov, rows * rng.uniform(0.4, 0.9)), pose, 0, 0
    if kind < 0.58:
        radius = max(rows, columns) * rng.uniform(0.5, 0.9)
        side = round(2 * radius)
        lens = Fisheye(side, side, rng.uniform(150, 190), (radius, radius), radius)
        return lens, pose, rng.uniform(0, side - columns), rng.uniform(0, side - rows)
    hfov = min(columns / log_uniform(rng, 2.8, 10), 110)
    pitch = rng.uniform(-35, 70) if rng.random() < 0.15 else rng.normal(8, 9)
    return Perspective(columns, rows, hfov), Pose(0, pitch, rng.normal(0, 4)), 0, 0


def random_view(rng: Generator, rows: int, columns: int) -> View:
    lens, pose, left, top = _framing(rng, rows, columns)
    # Rays change slowly, so a coarse grid enlarged is as good as every pixel's own.
    x, y = left + np.arange(2, columns, 4), top + np.arange(2, rows, 4)[:, None]
    coarse = (lens.to_rays(x, y) @ pose.matrix.T).astype(np.float32)
    east, north, up = cv2.split(cv2.resize(coarse, (columns, rows)))
    altitude = 90 - cv2.phase(up, cv2.magnitude(east, north), angleInDegrees=True)
    upright = not isinstance(lens, Fisheye)
    inside = np.ones((rows, columns), bool)
    if not upright:
        inside = lens.holds(left + np.arange(columns), top + np.arange(rows)[:, None])
    azimuth = cv2.phase(north, east, angleInDegrees=True)
    return View(azimuth, altitude, inside, lens.pixels_per_degree, upright)
