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
from training.sky.network import fast_precision
from training.sky.panoramas import UNKNOWN, read_labelled

_PATCHES = Path(__file__).with_name("patches.csv")
#: A patch's side in pixels.
_SIDE = 14
#: The patches round a sphere, and the rows that are looked at: from 75° down to −45°, and twice as
#: finely from 15° to −30°, where feet, trunks and cars are.
_WHOLE, _NEAR_GROUND = (96, slice(4, 36)), (192, slice(40, 64))
#: The sphere is shown in tiles this many patches wide, with this many more on each side.
_TILE, _OVERLAP = 32, 2
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
#: The least probability of a label, and that which fills a gap in the sky mask with a building.
_LIKELY, _SURE = 0.62, 0.93


@cache
def _model() -> torch.nn.Module:
    return AutoModel.from_pretrained("facebook/dinov2-small").eval()


def _features(path: Path, folder: Path, columns: int, rows: slice) -> np.ndarray:
    """A band of a sphere's features, as rows × columns × 384. They are kept in `folder`."""
    kept = folder / f"{path.stem}-{columns}.npy"
    if not kept.exists():
        size = columns * _SIDE, columns * _SIDE // 2
        rgb = cv2.resize(read_labelled(path)[0], size, interpolation=cv2.INTER_AREA)
        rgb = (rgb[rows.start * _SIDE : rows.stop * _SIDE] / 255 - _MEAN) / _DEVIATION
        rgb = np.pad(rgb, ((0, 0), (_OVERLAP * _SIDE,) * 2, (0, 0)), "wrap")
        tiles, width = [], _TILE + 2 * _OVERLAP
        for left in range(0, columns, _TILE):
            tile = torch.from_numpy(rgb[:, left * _SIDE : (left + width) * _SIDE]).float()
            with torch.inference_mode(), fast_precision():
                tokens = _model()(tile.permute(2, 0, 1)[None]).last_hidden_state[0, 1:].float()
            tiles.append(tokens.reshape(-1, width, tokens.shape[1])[:, _OVERLAP:-_OVERLAP].numpy())
        np.save(kept, np.hstack(tiles).astype(np.float16))
    return np.load(kept).astype(np.float32)


def _fit(paths: list[Path], folder: Path) -> LogisticRegression:
    """Learn the four classes of land from the listed patches, and the sky from the masks."""
    with _PATCHES.open(newline="") as file:
        listed = list(csv.DictReader(file))
    samples, classes, rng = [], [], np.random.default_rng(0)
    for path in paths:
        size = _WHOLE[0], _WHOLE[0] // 2
        sky = cv2.resize(read_labelled(path)[1], size, interpolation=cv2.INTER_AREA)[_WHOLE[1]]
        chosen = {PixelClass.SKY: rng.permutation(np.flatnonzero(sky == 255))[:8]}
        for row in listed:
            if row["sphere"] == path.stem:
                chosen[PixelClass[row["class"].upper()]] = np.array(row["patches"].split(), int)
        features = _features(path, folder, *_WHOLE).reshape(sky.size, -1)
        for label, patches in chosen.items():
            samples.append(features[patches])
            classes += [label] * len(patches)
    return LogisticRegression(C=0.01, max_iter=300).fit(np.vstack(samples), classes)


def _probabilities(path: Path, folder: Path, model: LogisticRegression) -> np.ndarray:
    """Each class's probability at 1,024 × 512, drawn towards the photo's own edges."""

    def band(columns: int, rows: slice) -> np.ndarray:
        features = _features(path, folder, columns, rows)
        odds = model.predict_proba(features.reshape(-1, features.shape[-1])).astype(np.float32)
        poles = rows.start, columns // 2 - rows.stop
        odds = np.pad(odds.reshape(*features.shape[:2], -1), (poles, (0, 0), (0, 0)), "edge")
        return cv2.resize(odds, (1024, 512))

    altitude = np.linspace(90, -90, 512, dtype=np.float32)[:, None, None]
    near = np.interp(altitude, (-30, -24, 4, 13), (0, 0.65, 0.65, 0)).astype(np.float32)
    fine = (1 - near) * band(*_WHOLE) + near * band(*_NEAR_GROUND)
    small = cv2.resize(read_labelled(path)[0], (1024, 512), interpolation=cv2.INTER_AREA)
    regions = slic(small, n_segments=6000, compactness=7, max_num_iter=4, start_label=0)
    sums = np.column_stack([np.bincount(regions.ravel(), each.ravel()) for each in cv2.split(fine)])
    return 0.3 * fine + 0.7 * (sums / sums.sum(axis=1, keepdims=True))[regions].astype(np.float32)


def write_labels(paths: list[Path], folder: Path) -> None:
    """Write each sphere's STEM.classes.png, `UNKNOWN` where in doubt, and its STEM.sky.png."""
    folder.mkdir(parents=True, exist_ok=True)
    model = _fit(paths, folder)
    for path in paths:
        mask = read_labelled(path)[1]
        odds = _probabilities(path, folder, model)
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
