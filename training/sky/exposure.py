"""What other light, and a phone's lens, sensor and software, would have made of a patch."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from training.sky.props import blend, colour_cast, noise, sky_colour, spread, tinted
from training.sky.views import Patch, log_uniform

_GREY = np.tile([0.3, 0.55, 0.15], (3, 1))
_BLUE = np.array([0.5, 0.72, 1])


def _grade(
    rgb: np.ndarray, rng: Generator, *, gain: float, saturation: float, cast: float, lift: float = 0
) -> np.ndarray:
    matrix = saturation * np.eye(3) + (1 - saturation) * _GREY
    matrix = matrix * gain * colour_cast(rng, cast)[:, None]
    return cv2.transform(rgb, np.hstack([matrix, np.full((3, 1), lift)]))


def _other_sky(patch: Patch, rng: Generator) -> np.ndarray:
    gain, saturation = log_uniform(rng, 0.85, 1.5), rng.uniform(0.1, 1.5)
    sky = _grade(patch.rgb, rng, gain=gain, saturation=saturation, cast=0.03)
    if rng.random() < 0.2:
        sky += spread(noise(rng, sky.shape, 1.7) * rng.uniform(0.01, 0.08))
    mean = sky_colour(replace(patch, rgb=sky))
    if rng.random() < 0.35:  # Tone-mapped clouds, with deep shadows.
        flat = tinted(np.ones_like(patch.sky), mean)
        sky = np.maximum(flat + (sky - flat) * rng.uniform(1.2, 2.2), 0.45 * sky)
    # Dusk, but only for a sky with some shape to it: a flat brown field is a wall or a ceiling.
    if rng.random() < 0.12 and cv2.meanStdDev(sky, mask=(patch.sky > 0.9).view("u1"))[1][1] > 0.12:
        sky = _grade(sky, rng, gain=rng.uniform(0.8, 1.1), saturation=0.3, cast=0.03)
        sky = cv2.transform(sky, np.diag(np.array([1.1, 0.85, 0.5]) ** rng.uniform(0.3, 1.3)))
    return sky


def _other_land(patch: Patch, rng: Generator) -> np.ndarray:
    if rng.random() < 0.16:  # Whitewashed and in full sun.
        gain = rng.uniform(0.9, 1.6) / (cv2.mean(patch.rgb, (patch.sky < 0.1).view("u1"))[1] + 0.15)
        land = _grade(patch.rgb, rng, gain=gain, saturation=rng.uniform(0, 0.4), cast=0.04)
        return np.tanh(land) * rng.uniform(0.88, 1.03)
    if rng.random() < 0.1:  # Exposed for the shade, so that sunlit walls burn out.
        gain, saturation = rng.uniform(1.5, 2.3), rng.uniform(0.3, 1)
        return np.minimum(_grade(patch.rgb, rng, gain=gain, saturation=saturation, cast=0.04), 1.05)
    gain, saturation = log_uniform(rng, 0.5, 1.5), rng.uniform(0.2, 1.3)
    lift = rng.uniform(0, 0.15) * (rng.random() < 0.3)
    return _grade(patch.rgb, rng, gain=gain, saturation=saturation, cast=0.06, lift=lift)


def relight(patch: Patch, rng: Generator) -> Patch:
    """Grade the sky and the land apart, so that neither's colour gives the other away."""
    rgb = blend(_other_land(patch, rng), _other_sky(patch, rng), patch.sky)
    return replace(patch, rgb=rgb)


def under_plain_sky(patch: Patch, altitude: np.ndarray, rng: Generator) -> Patch:
    """Under an even overcast or a bare tint, which only its place and light tell from a wall."""
    level = rng.uniform(0.5, 1.0)
    colour = level * colour_cast(rng, 0.03) * _BLUE ** max(rng.uniform(-2, 1.2), 0)
    slope = rng.uniform(-0.25, 0.25) * (rng.random() < 0.7)
    grain = noise(rng, altitude.shape, 2.0) * log_uniform(rng, 0.001, 0.03)
    sky = tinted((1 + slope * (altitude / 90 - 0.3) + grain).astype(np.float32), colour)
    land = patch.rgb
    if rng.random() < 0.25:  # As flat as a drawing.
        above, below = rng.uniform(0.1, 0.7, (2, 1)) * np.exp(rng.normal(0, 0.2, (2, 3)))
        is_up = (altitude > 0).astype(np.float32)
        land = tinted(is_up, above) + tinted(1 - is_up, below)
    brightness = cv2.mean(land, (patch.sky < 0.1).view("u1"))[1] + 0.01
    land = land * float(min(1, level * rng.uniform(0.3, 0.8) / brightness))
    return replace(patch, rgb=blend(land, sky, patch.sky))


def _veil(rgb: np.ndarray, sky: np.ndarray, rng: Generator) -> np.ndarray:
    """A bright sky spilling over what stands against it, as in a cheap or dirty lens."""
    reach = int(rng.integers(15, 90))
    spill = cv2.blur(cv2.blur(sky * rgb[..., 2], (reach, reach)), (reach, reach))
    return rgb + (1 - rgb) * tinted(spill, rng.uniform(0.2, 0.7) * np.array([0.9, 0.93, 1]))


def _flare(rgb: np.ndarray, sky: np.ndarray, rng: Generator) -> np.ndarray:
    rows, columns = sky.shape
    y, x = rng.integers(rows), rng.integers(columns)
    if sky[y, x] < 0.5:
        return rgb
    across, down = np.arange(columns, dtype=np.float32), np.arange(rows, dtype=np.float32)
    distance = np.hypot(across - float(x), down[:, None] - float(y)) / log_uniform(rng, 4.5, 30)
    glow = tinted(1.3 / (1 + distance**2) ** 0.8, rng.uniform(0.8, 1, 3))
    for _ in range(rng.integers(3)):
        ghost = (int(x + rng.normal(0, 50)), int(y + rng.normal(0, 50)))
        cv2.circle(glow, ghost, int(rng.integers(2, 10)), rng.uniform(0, 0.25, 3).tolist(), -1)
    return rgb + glow * (1 - 0.6 * rgb)


def photograph(patch: Patch, rng: Generator) -> np.ndarray:
    """The patch as 8-bit RGB, after flare, exposure, softness, sharpening, noise and JPEG."""
    rgb = _flare(patch.rgb, patch.sky, rng) if rng.random() < 0.3 else patch.rgb
    if rng.random() < 0.18:
        rgb = _veil(rgb, patch.sky, rng)
    if rng.random() < 0.25:
        rgb = rgb * spread(1 + noise(rng, rgb.shape, 4.0) * 0.08)
    gain = float(np.exp(rng.normal(0.02, 0.17)))
    rgb = _grade(rgb, rng, gain=gain, saturation=log_uniform(rng, 0.6, 1.5), cast=0.035)
    optics = rng.random()
    if optics < 0.2:
        rgb = cv2.GaussianBlur(rgb, (5, 5), rng.uniform(0.4, 1.1))
    elif optics < 0.55:
        rgb = rgb + (rgb - cv2.GaussianBlur(rgb, (5, 5), 1.2)) * rng.uniform(0.3, 1.5)
    if rng.random() < 0.35:
        grain = cv2.merge([noise(rng, rgb.shape, 0.0) for _ in range(3)])
        rgb = rgb + grain * log_uniform(rng, 0.003, 0.025)
    tone = np.linspace(0, 1, 256) ** log_uniform(rng, 0.7, 1.6)
    tone += rng.uniform(-0.3, 0.7) * (tone * tone * (3 - 2 * tone) - tone)
    if rng.random() < 0.16:
        tone *= rng.uniform(0.5, 1)
    picture = cv2.LUT(
        cv2.convertScaleAbs(np.maximum(rgb, 0), alpha=255), (tone * 255.4).astype(np.uint8)
    )
    if rng.random() < 0.4:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 95))]
        decoded = cv2.imdecode(cv2.imencode(".jpg", picture, quality)[1], cv2.IMREAD_COLOR)
        assert decoded is not None
        return decoded
    return picture
