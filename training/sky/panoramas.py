"""The labelled spheres that the network learns from."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

HELD_OUT_EVERY = 8
_WIDTHS = (2048, 1448, 1024, 724, 512)


@dataclass(frozen=True, eq=False)
class Panorama:
    """One sphere at falling sizes: RGB, and labels (the share of sky, and whether it is known)."""

    levels: list[tuple[np.ndarray, np.ndarray]]

    @classmethod
    def of(cls, rgb: np.ndarray, mask: np.ndarray) -> "Panorama":
        sky = np.where(mask == 128, 0, mask)
        # OpenCV resamples three channels much faster than two.
        labels = np.dstack([sky, (mask != 128) * np.uint8(255), sky])
        sizes = [(width, width // 2) for width in _WIDTHS if width <= rgb.shape[1]]
        return cls([(_shrink(rgb, size), _shrink(labels, size)) for size in sizes])

    def at(self, pixels_per_degree: float) -> tuple[np.ndarray, np.ndarray]:
        """The size that shows this scale without aliasing."""
        return min(
            self.levels, key=lambda level: abs(np.log(level[0].shape[1] / 400 / pixels_per_degree))
        )


@dataclass(frozen=True)
class Library:
    """Everything that examples are made from."""

    photos: list[Panorama]
    renders: list[Panorama]
    skies: list[Panorama]


def _shrink(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def _read(path: Path, flags: int) -> np.ndarray:
    image = cv2.imread(str(path), flags)
    if image is None:
        raise FileNotFoundError(path)
    return image


def read_labelled(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """A photo's RGB, and the mask beside it: 255 sky, 0 not, 128 unknown."""
    mask = _read(path.with_suffix(".sky.png"), cv2.IMREAD_GRAYSCALE)
    return _read(path, cv2.IMREAD_COLOR_RGB), mask


def split_photos(data: Path) -> tuple[list[Path], list[Path]]:
    """The photos to learn from, and those held out for choosing between models."""
    paths = sorted((data / "sky" / "train").glob("*.jpg"))
    if not paths:
        raise FileNotFoundError(f"no photos in {data / 'sky' / 'train'}")
    held_out = paths[4::HELD_OUT_EVERY]
    return [path for path in paths if path not in held_out], held_out


def _sky_only(rgb: np.ndarray, rows: int) -> Panorama:
    """A whole sphere of sky: the top rows stretched to the horizon, and mirrored below it."""
    height, width = rgb.shape[:2]
    upper = cv2.resize(rgb[:rows], (width, height // 2))
    return Panorama.of(np.vstack([upper, upper[::-1]]), np.full((height, width), 255, np.uint8))


def load_library(data: Path, renders: Path) -> Library:
    """Read the training photos, the rendered scenes and the bare skies."""
    photos, skies = [], []
    for path in split_photos(data)[0]:
        rgb, mask = read_labelled(path)
        photos.append(Panorama.of(rgb, mask))
        open_rows = int((mask < 255).any(axis=1).argmax())
        if open_rows > 0.38 * len(mask):
            skies.append(_sky_only(rgb, open_rows - 2))
    for path in sorted((data / "sky" / "skies").glob("*.jpg")):
        rgb = _read(path, cv2.IMREAD_COLOR_RGB)
        skies.append(_sky_only(rgb, int(0.49 * len(rgb))))
    rendered = [Panorama.of(*read_labelled(path)) for path in sorted(renders.glob("*.jpg"))]
    return Library(photos, rendered, skies)
