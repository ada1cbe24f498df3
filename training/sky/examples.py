"""Training examples: each a new mix of a place, a sky, props and a camera."""

import numpy as np
from numpy.random import Generator

from training.sky.exposure import photograph, relight, under_plain_sky
from training.sky.panoramas import Library, Panorama
from training.sky.props import add_ceiling, add_mountains, add_poles, add_vehicles, add_wall, blend
from training.sky.views import Patch, View, by_block, random_view

RENDERED_SHARE = 0.26


def _pick(panoramas: list[Panorama], rng: Generator) -> Panorama:
    return panoramas[rng.integers(len(panoramas))]


def _behind(front: Patch, back: Patch) -> Patch:
    """`back` seen wherever `front` has sky."""
    known = front.known * (1 - front.sky * (1 - back.known))
    classes = front.classes + back.classes * by_block(front.sky)
    return Patch(blend(front.rgb, back.rgb, front.sky), front.sky * back.sky, known, classes)


def _scene(library: Library, view: View, rng: Generator) -> Patch:
    rendered = rng.random() < RENDERED_SHARE
    patch = view.look(_pick(library.renders if rendered else library.photos, rng), rng)
    # Unlabelled regions would keep their old sky, in plain sight.
    swap = rng.random() if patch.known.mean() > 0.985 else 1
    if swap < (0.4 if rendered else 0.3):
        patch = _behind(patch, view.look(_pick(library.skies, rng), rng))
    elif swap < 0.42:
        patch = _behind(patch, view.look(_pick(library.photos, rng), rng))
    if 0.42 <= swap < 0.54:
        patch = under_plain_sky(patch, view.altitude, rng)
    elif rng.random() < 0.45:
        patch = relight(patch, rng)
    is_built = patch.classes[..., 0].mean() > 0.05
    if view.upright and rng.random() < (0.5 if is_built else 0.08):
        patch = add_vehicles(patch, view, library.cutouts, rng)
    if rng.random() < 0.07:
        return add_ceiling(patch, view, rng)
    if rendered or not view.upright:
        return patch
    open_land = patch.sky.sum() > 0.8 * (view.altitude > 0).sum()
    if rng.random() < (0.28 if open_land else 0.03):
        patch = add_mountains(patch, view.altitude, rng)
    if rng.random() < 0.13:
        patch = add_wall(patch, view.look(_pick(library.skies, rng), rng).rgb, rng)
    return add_poles(patch, rng) if rng.random() < 0.14 else patch


def example(library: Library, rng: Generator, rows: int, columns: int) -> Patch:
    view = random_view(rng, rows, columns)
    patch = _scene(library, view, rng)
    rgb = photograph(patch, rng)
    inside = view.inside
    if rng.random() < 0.05:
        inside = inside & (view.altitude < rng.uniform(25, 70))
    if not inside.all():
        rgb[~inside] = 255 if rng.random() < 0.2 else 0
    classes = patch.classes * by_block(inside.astype(np.float32))
    return Patch(rgb * np.float32(1 / 255), patch.sky.clip(0, 1), patch.known * inside, classes)
