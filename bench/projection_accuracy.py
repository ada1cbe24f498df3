"""Measure how wrong projection and crop tags are caught, and that sound ones are left alone.

    python -m bench.projection_accuracy ../shared/data

Each real sphere in sky/train is turned at random, cut or doubled, and saved as a JPEG with tags.
A reading is right if its field of view is exact and its horizon is within 2°.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from bench.orientation_accuracy import read_index, reshoot
from horizon.camera.fields import CameraFields
from horizon.camera.fitting import FittedLens, candidate_lenses
from horizon.camera.lenses import Cylindrical, Equirectangular
from horizon.camera.pose import Pose
from horizon.camera.stereo import one_eye
from horizon.errors import HorizonError
from horizon.orientation.horizon_row import choose_lens
from horizon.photo.decode import decode_photo
from horizon.photo.metadata import read_metadata
from horizon.segmentation.detect import detect_sky

_CROP_TAGS = (
    "CroppedAreaLeftPixels",
    "CroppedAreaTopPixels",
    "CroppedAreaImageWidthPixels",
    "CroppedAreaImageHeightPixels",
    "FullPanoWidthPixels",
    "FullPanoHeightPixels",
)
_DOUBTS = {"hfov_assumed", "horizon_row_assumed", "horizon_row_corrected", "crop_tags_stale"}


@dataclass(frozen=True)
class Case:
    """A picture with its true `hfov` and horizon `row`, and its GPano tags.

    `crop` is the left and top offsets, the width and height, and the full width and height.
    `fields` are what the user gives.
    """

    rgb: np.ndarray
    hfov: float
    row: float
    crop: tuple[int, ...] = ()
    projection: str | None = "equirectangular"
    more_tags: dict[str, float] = field(default_factory=dict)
    stored_sideways: bool = False
    fields: CameraFields = field(default_factory=CameraFields)

    def jpeg(self) -> bytes:
        tags = dict(zip(_CROP_TAGS, self.crop, strict=False)) | self.more_tags
        named = tags | ({"ProjectionType": self.projection} if self.projection else {})
        xmp = '<d xmlns:p="http://ns.google.com/photos/1.0/panorama/" {}/>'.format(
            " ".join(f'p:{name}="{value}"' for name, value in named.items())
        )
        exif, file = Image.Exif(), BytesIO()
        exif[Base.Orientation] = 6 if self.stored_sideways else 1
        pixels = np.rot90(self.rgb) if self.stored_sideways else self.rgb
        Image.fromarray(pixels).save(file, "JPEG", quality=85, xmp=xmp.encode(), exif=exif)
        return file.getvalue()


def cut(sphere: np.ndarray, hfov: float, highest: float, lowest: float) -> Case:
    """The middle of a sphere between two altitudes in degrees, with sound tags."""
    height, width = sphere.shape[:2]
    top, bottom = (round((90 - altitude) / 180 * height) for altitude in (highest, lowest))
    left = round(width * (1 - hfov / 360) / 2)
    rgb = sphere[top:bottom, left : width - left]
    crop = left, top, rgb.shape[1], rgb.shape[0], width, height
    return Case(rgb, 360 * rgb.shape[1] / width, height / 2 - top, crop)


def sweep(sphere: np.ndarray, hfov: float, aspect: float) -> Case:
    """A level cylindrical sweep with its horizon in the middle, and no tags."""
    width = round(sphere.shape[1] * hfov / 360)
    height = round(width / aspect)
    rgb = reshoot(sphere, Cylindrical(width, height, hfov, height / 2), Pose())
    return Case(rgb, hfov, height / 2, projection=None)


def other_eye(sphere: np.ndarray) -> np.ndarray:
    """The sphere with a parallax of 0.5° in the distance, rising to 2.5° underfoot."""
    columns, rows = np.meshgrid(*(np.arange(n, dtype=np.float32) for n in sphere.shape[1::-1]))
    degrees = 2.5 * np.clip(2 * rows / len(rows) - 1, 0.2, 1)
    shifted = columns + degrees * sphere.shape[1] / 360
    return cv2.remap(sphere, shifted, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def with_size_copied(case: Case) -> Case:
    size = case.rgb.shape[1::-1]
    return replace(case, crop=(0, 0, *size, *size))


def with_top_zero(case: Case) -> Case:
    return replace(case, crop=(case.crop[0], 0, *case.crop[2:]))


def sound_cases(sphere: np.ndarray) -> Iterator[tuple[str, Case]]:
    whole = cut(sphere, 360, 90, -90)
    yield "sphere", whole
    yield "sphere without tags", replace(whole, crop=(), projection=None)
    darkened = (sphere * np.linspace(0.7, 1, sphere.shape[1])[:, None]).astype(np.uint8)
    yield "sphere with an exposure seam", replace(whole, rgb=darkened, crop=())
    yield "strip with an exposure seam", cut(darkened, 360, 54, -54)
    padded = sphere.copy()
    padded[:, : sphere.shape[1] // 10] = padded[-len(sphere) // 6 :] = 0
    yield "sphere with padding", replace(whole, rgb=padded)
    yield "strip from the zenith", cut(sphere, 360, 90, -30)
    yield "part of 200°", cut(sphere, 200, 50, -30)
    part = cut(sphere, 140, 40, -40)
    yield "part of 140°, `hfov` given", replace(part, crop=(), fields=CameraFields(hfov=part.hfov))
    yield (
        "cylinder of 360°",
        replace(with_size_copied(sweep(sphere, 360, 4)), projection="cylindrical"),
    )


def wrong_cases(sphere: np.ndarray) -> Iterator[tuple[str, Case]]:
    height, width = sphere.shape[:2]
    yield "top 0, horizon in the middle", with_top_zero(cut(sphere, 360, 54, -54))
    yield "top 0, horizon 10° lower", with_top_zero(cut(sphere, 360, 60, -40))
    yield "top 0, only 15° missing", with_top_zero(cut(sphere, 360, 75, -75))
    yield "top 0, part of 200°", with_top_zero(cut(sphere, 200, 40, -40))
    cylinder = sweep(sphere, 360, 5)
    crop = 0, 0, *cylinder.rgb.shape[1::-1], width, height
    yield "top 0, cylinder", replace(cylinder, crop=crop, projection="cylindrical")
    part = cut(sphere, 200, 50, -30)
    yield "size copied, 200°", with_size_copied(part)
    yield "size copied, 320°", with_size_copied(cut(sphere, 320, 40, -40))
    yield "size copied, 360°, horizon 15° lower", with_size_copied(cut(sphere, 360, 60, -30))
    yield "projection alone, 200°", replace(part, crop=())
    two_to_one = sweep(sphere, 160, 2)
    yield "2:1 sweep without tags", two_to_one
    yield (
        "2:1 sweep tagged as a sphere",
        with_size_copied(replace(two_to_one, projection="equirectangular")),
    )
    left, top, across, down = part.crop[:4]
    yield "crop's sizes swapped", replace(part, crop=(left, top, down, across, width, height))
    yield "all tags swapped", replace(part, crop=(top, left, down, across, height, width))
    stored = top, width - across - left, down, across, height, width
    yield "tags from before the rotation", replace(part, crop=stored, stored_sideways=True)
    strip = cut(sphere, 360, 60, -40)
    old = 0, 2 * strip.crop[1], *strip.crop[2:4], 2 * width, 2 * height
    yield "resized, with the old full size", replace(strip, crop=old)
    stacked = Case(np.vstack([sphere, other_eye(sphere)]), 360, height / 2, projection=None)
    yield "stacked pair without tags", stacked
    yield "stacked pair with tags", with_size_copied(replace(stacked, projection="equirectangular"))
    beside = np.hstack([sphere, other_eye(sphere)])
    yield "pair side by side", Case(beside, 720, height / 2)
    yield "pair side by side, 2:1", Case(np.ascontiguousarray(beside[:, ::2]), 720, height / 2)


def read_lens(data: bytes, fields: CameraFields) -> FittedLens:
    """The lens that a study would take. The sky is looked for only if the choice needs it."""
    photo, optics = one_eye(decode_photo(data, "photo"), read_metadata(data).optics, fields)
    candidates = candidate_lenses(photo, optics, fields)
    if len(candidates) == 1 and not candidates[0].row_doubt:
        return candidates[0]
    return choose_lens(photo, detect_sky(photo, candidates[0].lens), candidates)


def outcome(case: Case) -> str:
    try:
        fitted = read_lens(case.jpeg(), case.fields)
    except HorizonError:
        return "refused"
    lens = fitted.lens
    is_right = (
        isinstance(lens, Equirectangular | Cylindrical)
        and abs(lens.hfov - case.hfov) < 0.5
        and abs(lens.horizon_row - case.row) / lens.pixels_per_degree <= 2
    )
    warned = any(notice.code in _DOUBTS for notice in fitted.notices)
    return ("right" if is_right else "wrong") + (" with a warning" if warned else "")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the checks on projection and crop tags.")
    parser.add_argument("data", type=Path, help="the folder that holds sky/ and cameras/")
    parser.add_argument("--every", type=int, default=1, help="take only every so many spheres")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    spheres = [each for each in read_index(arguments.data) if each.path.parent.name == "train"]
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for panorama in spheres[:: arguments.every]:
        rgb = panorama.layers()[..., :3]
        sphere = np.roll(rgb, panorama.chance().integers(rgb.shape[1]), axis=1)
        for kind, cases in ("Sound", sound_cases), ("Wrong", wrong_cases):
            for name, case in cases(sphere):
                counts[f"{kind}: {name}"][outcome(case)] += 1
    for name, counted in counts.items():
        print(f"{name:48}", ", ".join(f"{count} {each}" for each, count in counted.most_common()))
    for path in sorted((arguments.data / "cameras").iterdir()):
        fitted = read_lens(path.read_bytes(), CameraFields())
        codes = ", ".join(notice.code for notice in fitted.notices)
        print(f"{path.name:48} {fitted.lens.projection}, {fitted.lens.hfov:.0f}° {codes}")


if __name__ == "__main__":
    main()
