"""Finding a sun that a roof, a tree or a bright cloud partly hides, from the rest of its glare.

In clear sky, glare brightens straight towards the sun. So the lines along its gradients meet at
the sun's centre, even where that cannot be seen. Angles are in degrees and brightness in 8-bit
grey levels.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from horizon.camera.pose import Floats
from horizon.orientation.view import View, step_from

#: The glare is sampled on a square that reaches this far from a bright spot, at this step.
_REACH, _STEP = 24.0, 0.4
_AXIS = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
_OFFSETS = np.stack(np.meshgrid(_AXIS, _AXIS), axis=-1)
#: The overexposed core has at most this radius. A wider glare takes the shape of the haze.
_MAX_CORE = 12.0
_SECTORS = 24
#: Glare must show in this many sectors, with its gradients this close to pointing at the centre.
_LEAST_SECTORS, _AIM = 9, 18.0


@dataclass(frozen=True, eq=False)
class _Gradients:
    """Samples of the sky: place, brightness, and the gradient's direction and size."""

    places: Floats
    grey: Floats
    uphill: Floats
    slopes: Floats


def locate_hidden_sun(view: View, start: Floats, peak: float) -> tuple[Floats, float] | None:
    """The ray to the centre of a partial glare near `start`, and its error; None without one.

    `peak` is the brightness of the sky's brightest part.
    """
    sky = _sky_gradients(view, start)
    glaring = (sky.grey > peak - 45) & (sky.grey < peak - 2) & (sky.slopes > 0.7)
    if glaring.sum() < 30:
        return None
    centre = _vote(sky.places[glaring], sky.uphill[glaring])
    for _ in range(3):
        arc, count, core = _arc(sky, centre, peak)
        if count < _LEAST_SECTORS / 2:
            return None
        centre = _intersection(sky.places[arc], sky.uphill[arc])
    arc, count, core = _arc(sky, centre, peak)
    ray = step_from(start, centre)
    grey, is_sky, _ = view.sample(ray[None, None])
    # Where its centre shows, the sun outshines every cloud.
    if count < _LEAST_SECTORS or core > _MAX_CORE or (is_sky.item() and grey.item() < peak - 3):
        return None
    return ray, 0.6 + 0.25 * core * (1 - count / _SECTORS)


def _sky_gradients(view: View, start: Floats) -> _Gradients:
    grey, sky, _ = view.sample(step_from(start, _OFFSETS))
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (5, 5), 1.2).astype(np.float32)
    # An obstacle's own edge must not count, and blurring spreads it.
    clear = cv2.erode(sky.view(np.uint8), np.ones((7, 7), np.uint8)) > 0
    gradients = np.dstack([np.gradient(smooth, _STEP, axis=axis) for axis in (1, 0)])[clear]
    slopes = np.linalg.norm(gradients, axis=1)
    uphill = gradients / np.maximum(slopes, 1e-6)[:, None]
    return _Gradients(_OFFSETS[clear], smooth[clear], uphill, slopes)


def _vote(places: Floats, uphill: Floats) -> Floats:
    """The place that gradients point at from the most directions: a Hough transform for circles."""
    size, directions = len(_AXIS) // 2 + 1, 12
    reach = np.arange(1, 1.4 * _MAX_CORE, 2 * _STEP)[:, None, None]
    cells = np.rint((places + reach * uphill + _REACH) / (2 * _STEP)).astype(int)
    inside = ((cells >= 0) & (cells < size)).all(axis=-1)
    index = (cells[..., 1] * size + cells[..., 0]) * directions + _sector(uphill, directions)
    # Far from a centre, more samples share a direction.
    weights = np.broadcast_to(1 / np.sqrt(reach[..., 0]), index.shape)
    votes = np.bincount(index[inside], weights[inside], size * size * directions)
    score = cv2.GaussianBlur(np.sqrt(votes).reshape(size, size, -1).sum(axis=-1), (3, 3), 0)
    row, column = np.unravel_index(score.argmax(), score.shape)
    return _OFFSETS[2 * row, 2 * column]


def _arc(sky: _Gradients, centre: Floats, peak: float) -> tuple[np.ndarray, int, float]:
    """The band round a centre in which the most sectors show glare and nothing else.

    Returns which samples are that glare, the number of its sectors, and the band's inner radius.
    """
    inward = centre - sky.places
    radii = np.maximum(np.linalg.norm(inward, axis=1), 1e-6)
    aimed = (inward * sky.uphill).sum(axis=1) > radii * np.cos(np.radians(_AIM))
    sectors = _sector(inward, _SECTORS)
    best = np.zeros(len(radii), bool), 0, 0.0
    for inner in 1.5 * 1.25 ** np.arange(11):
        width = 2 + 0.3 * inner
        band = (radii >= inner) & (radii < inner + width)
        full = np.pi * width * (2 * inner + width) / _STEP**2 / _SECTORS
        glare = band & aimed & (sky.slopes * width > 4) & (sky.grey > peak - 70)
        clean = np.bincount(sectors[glare], minlength=_SECTORS) > 0.75 * full
        if clean.sum() > best[1] + (best[1] >= _LEAST_SECTORS):
            best = glare & clean[sectors], int(clean.sum()), float(inner)
    return best


def _intersection(places: Floats, directions: Floats) -> Floats:
    """The point nearest to some lines, by least squares."""
    normals = directions[:, ::-1] * (1, -1)
    return np.linalg.lstsq(normals, (normals * places).sum(axis=1))[0]


def _sector(vectors: Floats, count: int) -> np.ndarray:
    turns = np.arctan2(vectors[:, 1], vectors[:, 0]) / (2 * np.pi)
    return np.floor(turns * count).astype(int) % count
