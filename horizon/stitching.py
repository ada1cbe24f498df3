"""Stitching ordinary photos whose poses are known into one panorama."""

import math
from collections.abc import Iterable

import cv2
import numpy as np
from scipy import ndimage

from horizon.camera.model import Camera


def stitch(
    views: Iterable[tuple[np.ndarray, Camera]], panorama: Camera, channels: int
) -> tuple[np.ndarray, np.ndarray]:
    """Blend photos into a panorama. They fade into each other, so that no seam looks like an edge.

    Parameters
    ----------
    views
        Each photo's 8-bit pixels, at any size, and its perspective camera.
    panorama, channels
        The camera whose picture is wanted, and the photos' number of colour channels.

    Returns
    -------
    The pixels, with a last axis for the channels, and whether any photo shows each of them.
    """
    size = panorama.lens.height, panorama.lens.width
    rows, columns = (np.arange(side, dtype=np.float32) + 0.5 for side in size)
    rays = panorama.lens.to_rays(columns, rows[:, None]).reshape(-1, 3).astype(np.float32)
    light, weight = np.zeros((channels, len(rays)), np.float32), np.zeros(len(rays), np.float32)
    for pixels, camera in views:
        lens = camera.lens
        rotation = (panorama.pose.matrix.T @ camera.pose.matrix).astype(np.float32)
        near = np.flatnonzero(rays @ rotation[:, 1] > lens.to_rays(0, 0)[1])
        x, y = lens.to_pixels(rays[near] @ rotation)
        place = np.stack([y / lens.height, x / lens.width])
        share = np.maximum(1 - np.abs(2 * place - 1), 0).prod(axis=0) ** 2
        width = min(math.ceil(1.5 * panorama.lens.pixels_per_degree * lens.hfov), pixels.shape[1])
        shape = math.ceil(width * lens.height / lens.width), width
        small = np.atleast_3d(cv2.resize(pixels, shape[::-1], interpolation=cv2.INTER_AREA))
        at = place * np.array(shape)[:, None] - 0.5
        for total, channel in zip(light, np.moveaxis(small, 2, 0), strict=True):
            total[near] += share * ndimage.map_coordinates(channel, at, float, 1, "nearest")
        weight[near] += share
    blended = (light / np.maximum(weight, 1e-9)).round().astype(np.uint8)
    return np.ascontiguousarray(blended.T).reshape(*size, -1), weight.reshape(size) > 1e-6
