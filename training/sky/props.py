"""Things drawn into a patch that the spheres have too few of: white walls, mountains, near cars."""

from functools import cache

import cv2
import numpy as np
from numpy.random import Generator

from horizon.segmentation.mask import PixelClass
from horizon.segmentation.network import BLOCK
from training.sky.views import Patch, View, by_block, log_uniform

_NOISE_SIDE = 1024
_FAR = np.array([0.7, 0.8, 0.92])
_WARM = np.array([1, 0.2, -1])


@cache
def _noise_sheet(roughness: float) -> np.ndarray:
    frequency = np.hypot(np.fft.fftfreq(_NOISE_SIDE)[:, None], np.fft.rfftfreq(_NOISE_SIDE))
    white = np.fft.rfft2(np.random.default_rng(0).normal(size=(_NOISE_SIDE, _NOISE_SIDE)))
    sheet = np.fft.irfft2(white / (frequency + 0.004) ** roughness)
    return ((sheet - sheet.mean()) / sheet.std()).astype(np.float32)


def noise(rng: Generator, shape: tuple[int, ...], roughness: float) -> np.ndarray:
    """Fractal noise of unit spread: white at roughness 0, like hills at 2."""
    top, left = (rng.integers(_NOISE_SIDE - side) for side in shape[:2])
    return _noise_sheet(roughness)[top : top + shape[0], left : left + shape[1]]


def spread(layer: np.ndarray) -> np.ndarray:
    """One channel as three, which numpy multiplies far faster than it broadcasts."""
    return cv2.cvtColor(layer, cv2.COLOR_GRAY2RGB)


def tinted(layer: np.ndarray, colour: np.ndarray) -> np.ndarray:
    return cv2.merge([layer * float(channel) for channel in colour])


def colour_cast(rng: Generator, strength: float) -> np.ndarray:
    """Gains for red, green and blue. White balance errs mostly between warm and cool."""
    return np.exp(rng.normal(0, strength) * _WARM + rng.normal(0, strength / 3, 3))


def blend(under: np.ndarray, over: np.ndarray, cover: np.ndarray) -> np.ndarray:
    return under + (over - under) * spread(cover)


def _place(
    patch: Patch, rgb: np.ndarray, cover: np.ndarray, label: PixelClass, *, in_front: bool
) -> Patch:
    shown = cover if in_front else cover * patch.sky
    known = np.maximum(patch.known, cover) if in_front else patch.known
    added = by_block(shown)
    classes = patch.classes * (1 - added * in_front) + added * np.eye(4, dtype="f4")[label - 1]
    return Patch(blend(patch.rgb, rgb, shown), patch.sky * (1 - cover), known, classes)


def sky_colour(patch: Patch) -> np.ndarray:
    return np.array(cv2.mean(patch.rgb, (patch.sky > 0.9).view(np.uint8))[:3], np.float32)


def add_mountains(patch: Patch, altitude: np.ndarray, rng: Generator) -> Patch:
    """A lit, hazy ridge behind everything else, often with snow."""
    shape = patch.sky.shape
    walk = np.cumsum(noise(rng, shape, float(rng.choice([1.0, 1.2, 1.7])))[0])
    crest = (walk - walk.mean()) / walk.std()
    depth = rng.uniform(3, 22) + crest * rng.uniform(1.5, 6) - altitude
    cover = np.clip(depth * 5 + 0.5, 0, 1)
    relief = np.abs(noise(rng, shape, float(rng.choice([2.0, 2.4])))) + noise(rng, shape, 2.0) / 3
    slope = cv2.Sobel(relief, cv2.CV_32F, 1, 0) * float(rng.choice([-1, 1]))
    light = 1 + np.tanh(slope / slope.std()) * rng.uniform(0.05, 0.45)
    rock = rng.uniform(0.12, 0.55) * (1 + rng.normal(0, 0.1, 3))
    rgb = tinted(light + 0.1 * noise(rng, shape, 1.0), rock)
    if rng.random() < 0.4:
        snow = (
            noise(rng, shape, float(rng.choice([1.2, 1.7])))
            + rng.uniform(-0.5, 2)
            - depth * rng.uniform(0, 0.2)
        )
        shade = np.clip(light - 0.2, 0, 1)
        white = cv2.merge([shade, 0.1 + 0.9 * shade, 0.28 + 0.75 * shade]) * rng.uniform(0.8, 1.15)
        rgb = blend(rgb, white, np.clip(snow * 4, 0, 1))
    air = (sky_colour(patch) + np.array([0.4, 0.55, 0.8])) / 2 * rng.uniform(0.75, 1.1)
    haze = rng.uniform(0, 0.88)
    if haze > 0.6 and rng.random() < 0.6:  # The farthest ranges are flat blue cut-outs.
        haze, air = (
            rng.uniform(0.88, 0.98),
            sky_colour(patch).clip(0, 1) * _FAR ** rng.uniform(0.6, 2),
        )
    rgb = rgb * (1 - haze) + tinted(np.full(shape, haze, np.float32), air)
    return _place(patch, rgb, cover, PixelClass.GROUND, in_front=False)


def _facade(shape: tuple[int, ...], rng: Generator, *, glass: bool) -> np.ndarray:
    """Brightness over a flat wall: its shading, and its windows, panes or boards."""
    rows, columns = shape
    face = 1 + noise(rng, shape, float(rng.choice([1.0, 2.0]))) * log_uniform(rng, 0.002, 0.03)
    face[:, : rng.integers(columns)] *= rng.uniform(0.7, 1)
    y, x = np.arange(rows)[:, None], np.arange(columns)
    if glass or rng.random() < 0.3:
        lines = y % rng.integers(5, 24) == 0
        if glass:
            lines = lines | (x % rng.integers(5, 24) == 0)
        face *= 1 - lines * np.float32(rng.uniform(0.08, 0.6))
    if not glass and rng.random() < 0.75:
        across, down = rng.integers(16, 130, 2)
        panes = (x % across > across * rng.uniform(0.4, 0.8)) & (y % down > down * 0.55)
        face *= 1 - panes * np.float32(rng.uniform(0.3, 0.85))
    if rng.random() < 0.65:
        face[: rng.integers(2, 12)] *= rng.uniform(0.2, 0.85)
    return face


def add_wall(patch: Patch, reflection: np.ndarray, rng: Generator) -> Patch:
    """A white, pale or glass building, standing on the patch's lower edge or on the skyline."""
    rows, columns = shape = patch.sky.shape
    glass = rng.random() < 0.3
    face = _facade(shape, rng, glass=glass)
    if glass:
        rgb = reflection * tinted(face, rng.uniform(0.5, 0.9) * rng.uniform(0.85, 1.1, 3))
    else:
        paint = rng.uniform(0.5, 1.05) * colour_cast(rng, 0.06)
        rgb = tinted(face, paint)
    middle, half = rng.uniform(0, columns), rng.uniform(0.06, 0.4) * columns
    top = rng.uniform(-0.2, 0.55) * rows + rng.normal(0, 0.3 * half, 2)
    lean = rng.uniform(0.75, 1.03) * half
    corners = [(middle - lean, top[0]), (middle + lean, top[1])]
    corners += [(middle + half, rows + 2), (middle - half, rows + 2)]
    flat = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)], np.float32)
    warp = cv2.getPerspectiveTransform(flat, np.array(corners, np.float32))
    if max(top) > 0.85 * rows:
        return patch
    rgb = cv2.warpPerspective(rgb, warp, (columns, rows), borderMode=cv2.BORDER_REPLICATE)
    cover = cv2.warpPerspective(np.ones(shape, np.float32), warp, (columns, rows))
    # A wall that cannot be told from the sky at all would teach only noise.
    behind = cover * patch.sky
    if (np.abs(rgb.clip(0, 1) - patch.rgb) * spread(behind)).sum() < 0.1 * behind.sum():
        return patch
    return _place(patch, rgb, cover, PixelClass.BUILDING, in_front=rng.random() < 0.4)


def _plaster(shape: tuple[int, ...], shade: np.ndarray, rng: Generator) -> np.ndarray:
    """A painted surface out of the sun: white, warm or any colour, and dimmer than a sky."""
    paint = rng.uniform(0.2, 0.7) * np.exp(abs(rng.normal(0, 0.14)) * _WARM)
    paint *= np.exp(rng.normal(0, 0.3 if rng.random() < 0.25 else 0.01, 3))
    grain = noise(rng, shape, float(rng.choice([1.0, 4.0]))) * log_uniform(rng, 0.002, 0.05)
    return tinted((shade + grain).astype(np.float32), paint)


def add_ceiling(patch: Patch, view: View, rng: Generator) -> Patch:
    """A flat roof overhead: an eave, a porch or, with walls and windows, a room."""
    shape = patch.sky.shape
    turn, slope = np.radians(view.azimuth + rng.uniform(0, 360)), np.tan(np.radians(view.altitude))
    room = rng.random() < 0.35
    # How far the roof reaches ahead, behind, left and right, in units of its height.
    ahead, behind, left, right = np.exp(rng.normal(0.7 if room else 0.3, 0.5, 4)).tolist()
    along, across = np.cos(turn), np.sin(turn)
    ends = np.maximum(along / ahead, -along / behind)
    sides = np.maximum(across / right, -across / left)
    edge = np.maximum(ends, sides)
    cover = np.clip((view.altitude - np.degrees(np.arctan(edge))) * view.pixels_per_degree, 0, 1)
    # With none of its edge in view, nothing would tell a plain ceiling from a dull sky.
    if cover.mean() > 0.75:
        return patch
    reach = 1 / np.maximum(slope, 0.1)
    shade = 1 + rng.uniform(-0.2, 0.25) * np.minimum(edge * reach, 1)
    if rng.random() < 0.5:
        shade *= 1 - rng.uniform(0.1, 0.5) * (np.sin(along * reach * rng.uniform(4, 40)) > 0.85)
    if room:
        height = slope / edge
        openings = (np.sin(turn * int(rng.integers(2, 7))) > 0.6) & (abs(height - 0.1) < 0.55)
        walls = _plaster(
            shape, 1 - rng.uniform(0.05, 0.25) * (ends > sides) - 0.05 * height.clip(-1, 1), rng
        )
        patch = _place(
            patch,
            walls,
            ((height > -1.3) & ~openings).astype(np.float32),
            PixelClass.BUILDING,
            in_front=True,
        )
    return _place(patch, _plaster(shape, shade, rng), cover, PixelClass.BUILDING, in_front=True)


def add_poles(patch: Patch, rng: Generator) -> Patch:
    """A few poles and sagging cables against the sky."""
    rows, columns = patch.sky.shape
    cover = np.zeros((2 * rows, 2 * columns), np.uint8)
    along = np.linspace(0, 1, 24)
    for _ in range(rng.integers(1, 4)):
        x, y = int(rng.integers(2 * columns)), int(rng.integers(1.4 * rows))
        if rng.random() < 0.6:
            cv2.line(
                cover, (x, y), (int(x + rng.normal(0, 12)), 2 * rows), 255, int(rng.integers(2, 9))
            )
        for _ in range(rng.integers(3)):
            across, down, sag = rng.normal(0, (2 * columns, rows / 2, 2 * rows))
            cable = [x + across * along, y + down * along + sag * along * (1 - along)]
            cv2.polylines(
                cover,
                [np.column_stack(cable).astype(np.int32)],
                False,
                255,
                int(rng.integers(1, 3)),
            )
    rgb = np.full_like(patch.rgb, rng.uniform(0.03, 0.45))
    share = cv2.resize(cover, (columns, rows)) * np.float32(1 / 255)
    return _place(patch, rgb, share, PixelClass.OTHER, in_front=False)


def add_vehicles(patch: Patch, view: View, cutouts: list[np.ndarray], rng: Generator) -> Patch:
    """Cars and the like in the foreground, larger and nearer than the spheres have them."""
    rows, columns = patch.sky.shape
    ground = np.argwhere(
        (patch.classes[..., PixelClass.GROUND - 1] > 0.9) & (view.altitude[::BLOCK, ::BLOCK] < -7)
    )
    if not len(ground):
        return patch
    layer = np.zeros((rows, columns, 4), np.float32)
    for y, x in sorted((BLOCK * rng.choice(ground, rng.integers(1, 5))).tolist()):
        cutout = cutouts[rng.integers(len(cutouts))][:, :: int(rng.choice([-1, 1]))]
        height = -float(view.altitude[y, x]) * view.pixels_per_degree * rng.uniform(0.4, 1.0)
        warp = cv2.getRotationMatrix2D(
            (cutout.shape[1] / 2, len(cutout)), rng.normal(0, 7), height / len(cutout)
        )
        warp[:, 2] += x - cutout.shape[1] / 2, y - len(cutout)
        placed = cv2.warpAffine(np.ascontiguousarray(cutout), warp, (columns, rows)) * np.float32(
            1 / 255
        )
        paint = log_uniform(rng, 0.25, 1.2) * np.exp(rng.normal(0, 0.25 * (rng.random() < 0.4), 3))
        layer += (placed * np.append(paint, 1).astype(np.float32) - layer) * placed[..., 3:]
    cover = np.ascontiguousarray(layer[..., 3])
    glints = np.maximum(noise(rng, cover.shape, 1.3) - 0.5, 0) * rng.uniform(0, 0.2)
    rgb = layer[..., :3] + spread(glints)
    return _place(patch, rgb, cover, PixelClass.OTHER, in_front=True)
