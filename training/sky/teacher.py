"""Labelling the training spheres with classes, through a large network that is never shipped.

A logistic regression on DINOv2's patch features learns from the patches in `patches.csv`. Those are
model-labelled: they were drawn from k-means clusters, which a model named from sheets of samples.

References
----------
M. Oquab and others, "DINOv2: Learning Robust Visual Features without Supervision", 2023.
"""

import csv
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import torch
from skimage.segmentation import slic
from sklearn.linear_model import LogisticRegression
from transformers import AutoModel

from horizon.segmentation.mask import PixelClass
from training.sky.panoramas import UNKNOWN, read_labelled

_PATCHES = Path(__file__).with_name("patches.csv")
#: A patch's side in pixels, the patches round a sphere, and the rows from 75° down to −45°.
_SIDE, _COLUMNS, _ROWS = 14, 96, slice(4, 36)
#: The sphere is shown in square tiles, with this many patches of their neighbours on each side.
_TILE, _OVERLAP = 32, 2
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
#: The least probability of a label, and that which fills a gap in the sky mask with a building.
_LIKELY, _SURE = 0.62, 0.93


@cache
def _model() -> torch.nn.Module:
    return AutoModel.from_pretrained("facebook/dinov2-small").eval()


def _features(path: Path, folder: Path) -> np.ndarray:
    """A sphere's features as rows × columns × 384. They are kept in `folder`."""
    kept = folder / f"{path.stem}.npy"
    if not kept.exists():
        size = _COLUMNS * _SIDE, _COLUMNS * _SIDE // 2
        rgb = cv2.resize(read_labelled(path)[0], size, interpolation=cv2.INTER_AREA)
        rgb = (rgb[_ROWS.start * _SIDE : _ROWS.stop * _SIDE] / 255 - _MEAN) / _DEVIATION
        rgb = np.pad(rgb, ((0, 0), (_OVERLAP * _SIDE,) * 2, (0, 0)), "wrap")
        tiles, width = [], _TILE + 2 * _OVERLAP
        for left in range(0, _COLUMNS, _TILE):
            tile = torch.from_numpy(rgb[:, left * _SIDE : (left + width) * _SIDE]).float()
            with torch.inference_mode():
                tokens = _model()(tile.permute(2, 0, 1)[None]).last_hidden_state[0, 1:]
            tiles.append(tokens.reshape(_TILE, width, -1)[:, _OVERLAP:-_OVERLAP].numpy())
        np.save(kept, np.hstack(tiles).astype(np.float16))
    return np.load(kept).astype(np.float32)


def _fit(paths: list[Path], folder: Path) -> LogisticRegression:
    """Learn the four classes of land from the listed patches, and the sky from the masks."""
    with _PATCHES.open(newline="") as file:
        listed = list(csv.DictReader(file))
    samples, classes, rng = [], [], np.random.default_rng(0)
    for path in paths:
        size = _COLUMNS, _COLUMNS // 2
        sky = cv2.resize(read_labelled(path)[1], size, interpolation=cv2.INTER_AREA)[_ROWS]
        chosen = {PixelClass.SKY: rng.permutation(np.flatnonzero(sky == 255))[:8]}
        for row in listed:
            if row["sphere"] == path.stem:
                chosen[PixelClass[row["class"].upper()]] = np.array(row["patches"].split(), int)
        features = _features(path, folder).reshape(sky.size, -1)
        for label, patches in chosen.items():
            samples.append(features[patches])
            classes += [label] * len(patches)
    return LogisticRegression(C=0.01, max_iter=300).fit(np.vstack(samples), classes)


def _probabilities(rgb: np.ndarray, features: np.ndarray, model: LogisticRegression) -> np.ndarray:
    """Each class's probability at 1,024 × 512, drawn towards the photo's own edges."""
    coarse = model.predict_proba(features.reshape(-1, features.shape[-1])).astype(np.float32)
    poles = _ROWS.start, _COLUMNS // 2 - _ROWS.stop
    coarse = np.pad(coarse.reshape(*features.shape[:2], -1), (poles, (0, 0), (0, 0)), "edge")
    fine = cv2.resize(coarse, (1024, 512))
    small = cv2.resize(rgb, (1024, 512), interpolation=cv2.INTER_AREA)
    regions = slic(small, n_segments=3500, compactness=9, max_num_iter=4, start_label=0)
    sums = np.column_stack([np.bincount(regions.ravel(), each.ravel()) for each in cv2.split(fine)])
    return 0.3 * fine + 0.7 * (sums / sums.sum(axis=1, keepdims=True))[regions].astype(np.float32)


def write_labels(paths: list[Path], folder: Path) -> None:
    """Write each sphere's STEM.classes.png, `UNKNOWN` where in doubt, and its STEM.sky.png."""
    folder.mkdir(parents=True, exist_ok=True)
    model = _fit(paths, folder)
    for path in paths:
        rgb, mask = read_labelled(path)
        odds = _probabilities(rgb, _features(path, folder), model)
        land = odds[..., 1:] / odds[..., 1:].sum(axis=-1, keepdims=True)
        # Where the teacher sees only sky, the mask's land is a twig or a wire that it missed.
        known = (land.max(axis=-1) > _LIKELY) & (odds[..., PixelClass.SKY] < 0.8)
        labels: np.ndarray = np.where(known, land.argmax(axis=-1) + 1, UNKNOWN).astype(np.uint8)
        walls = cv2.erode((odds[..., PixelClass.BUILDING] > _SURE).view("u1"), np.ones((9, 9)))
        labels, walls = (
            cv2.resize(each, mask.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
            for each in (labels, walls)
        )
        sky = np.where((mask == 128) & (walls > 0), 0, mask).astype(np.uint8)
        cv2.imwrite(str(folder / f"{path.stem}.sky.png"), sky)
        cv2.imwrite(str(folder / f"{path.stem}.classes.png"), labels)
