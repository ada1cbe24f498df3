"""The labelled spheres that the network learns from."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from horizon.segmentation.mask import PixelClass

HELD_OUT_EVERY = 8
#: The class of a pixel that has no label.
UNKNOWN = 255
_LAND = [each for each in PixelClass if each != PixelClass.SKY]
#: The spheres whose cars, bicycles and people are cut out, and how often each counts.
_CUTOUT_REPEATS = {
    "ph_urban_street_01": 30,
    "ph_urban_alley_01": 30,
    "ph_tears_of_steel_bridge": 4,
    "humus_gamlastan": 3,
    "humus_medborgarplatsen": 3,
}
_WIDTHS = (2048, 1448, 1024, 724, 512)


@dataclass(frozen=True, eq=False)
class Panorama:
    """One sphere at falling sizes: RGB, and labels (the share of sky, and whether it is known).

    `classes` has a channel for each class of land. All four are 0 where the class is not known.
    """

    levels: list[tuple[np.ndarray, np.ndarray]]
    classes: np.ndarray

    @classmethod
    def of(cls, rgb: np.ndarray, mask: np.ndarray, classes: np.ndarray) -> "Panorama":
        sky = np.where(mask == 128, 0, mask)
        # OpenCV resamples three channels much faster than two.
        labels = np.dstack([sky, (mask != 128) * np.uint8(255), sky])
        sizes = [(width, width // 2) for width in _WIDTHS if width <= rgb.shape[1]]
        land = np.dstack([((classes == each) & (mask != 255)) * np.uint8(255) for each in _LAND])
        levels = [(_shrink(rgb, size), _shrink(labels, size)) for size in sizes]
        return cls(levels, _shrink(land, (1152, 576)))

    def at(self, pixels_per_degree: float) -> tuple[np.ndarray, np.ndarray]:
        """The size that shows this scale without aliasing."""
        return min(
            self.levels, key=lambda level: abs(np.log(level[0].shape[1] / 400 / pixels_per_degree))
        )


@dataclass(frozen=True)
class Library:
    """Everything that examples are made from. `cutouts` are cars and the like, as RGBA."""

    photos: list[Panorama]
    renders: list[Panorama]
    skies: list[Panorama]
    cutouts: list[np.ndarray]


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
    """The photos to learn from, and those held out for watching the training."""
    paths = sorted((data / "sky" / "train").glob("*.jpg"))
    if not paths:
        raise FileNotFoundError(f"no photos in {data / 'sky' / 'train'}")
    held_out = paths[4::HELD_OUT_EVERY]
    return [path for path in paths if path not in held_out], held_out


def _sky_only(rgb: np.ndarray, rows: int) -> Panorama:
    """A whole sphere of sky: the top rows stretched to the horizon, and mirrored below it."""
    height, width = rgb.shape[:2]
    upper = cv2.resize(rgb[:rows], (width, height // 2))
    everywhere = np.full((height, width), 255, np.uint8)
    return Panorama.of(np.vstack([upper, upper[::-1]]), everywhere, everywhere)


def _cut_out(rgb: np.ndarray, classes: np.ndarray) -> Iterator[np.ndarray]:
    """The large and compact things of the class `OTHER` that reach below the horizon."""
    other = cv2.morphologyEx(
        (classes == PixelClass.OTHER).view("u1"), cv2.MORPH_OPEN, np.ones((9, 9))
    )
    _, parts, stats, _ = cv2.connectedComponentsWithStats(other)
    for part, (left, top, width, height, area) in enumerate(stats):
        is_compact = area > 0.5 * width * height and 0.7 < width / height < 5
        if part and is_compact and area > 1000 and top + height > len(rgb) / 2:
            box = np.s_[top : top + height, left : left + width]
            alpha = cv2.blur(
                (parts[box] == part) * np.uint8(255), (3, 3), borderType=cv2.BORDER_CONSTANT
            )
            yield np.dstack([rgb[box], alpha])


def read_classes(folder: Path, photo: Path) -> np.ndarray:
    return _read(folder / f"{photo.stem}.classes.png", cv2.IMREAD_GRAYSCALE)


def load_library(data: Path, labels: Path, renders: Path) -> Library:
    """Read the training photos with the teacher's `labels`, the renders and the bare skies."""
    photos, skies, rendered, cutouts = [], [], [], list[np.ndarray]()
    for path in split_photos(data)[0]:
        rgb = _read(path, cv2.IMREAD_COLOR_RGB)
        mask = _read(labels / f"{path.stem}.sky.png", cv2.IMREAD_GRAYSCALE)
        classes = read_classes(labels, path)
        # Most of the spheres show no town, while most sites do.
        in_town = (classes == PixelClass.BUILDING).mean() > 0.04
        photos += [Panorama.of(rgb, mask, classes)] * (2 if in_town else 1)
        cutouts += _CUTOUT_REPEATS.get(path.stem, 0) * list(_cut_out(rgb, classes))
        open_rows = int((mask < 255).any(axis=1).argmax())
        if open_rows > 0.38 * len(mask):
            skies.append(_sky_only(rgb, open_rows - 2))
    for path in sorted((data / "sky" / "skies").glob("*.jpg")):
        rgb = _read(path, cv2.IMREAD_COLOR_RGB)
        skies.append(_sky_only(rgb, int(0.49 * len(rgb))))
    for path in sorted(renders.glob("*.jpg")):
        classes = read_classes(renders, path)
        mask = (classes == PixelClass.SKY) * np.uint8(255)
        rgb = _read(path, cv2.IMREAD_COLOR_RGB)
        rendered.append(Panorama.of(rgb, mask, classes))
        cutouts += list(_cut_out(rgb, classes))[:1]
    return Library(photos, rendered, skies, cutouts)
