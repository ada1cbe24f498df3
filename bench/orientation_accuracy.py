"""Measure north from the sun, and levelling, on the real panoramas listed in sky/index.csv.

    python -m bench.orientation_accuracy ../shared/data

The sky masks are the detector's own, as in a study.
"""

import argparse
import csv
import time
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from horizon.camera.fields import CameraFields
from horizon.camera.lenses import Equirectangular, Lens
from horizon.camera.pose import Pose, signed_angle
from horizon.errors import HorizonError
from horizon.orientation.clues import Evidence, SunPosition, read_evidence
from horizon.orientation.north import orient
from horizon.orientation.view import UP, angle_between
from horizon.photo.decode import Photo
from horizon.segmentation.detect import detect_sky
from horizon.segmentation.mask import SkyMask

MAX_WIDTH = 2048
CLAIMED_AZIMUTH = 180.0


@dataclass(frozen=True)
class Panorama:
    """A row of the index. `sun` is where it shows, as fractions of width and height."""

    path: Path
    tags: frozenset[str]
    sun: tuple[float, float] | None

    @property
    def known_level(self) -> bool:
        """Poly Haven levels its panoramas. The other sources lean by up to a few degrees."""
        return self.path.name.startswith(("ph_", "hdri_"))

    def chance(self) -> np.random.Generator:
        return np.random.default_rng(zlib.crc32(self.path.name.encode()))

    def layers(self) -> np.ndarray:
        """Red, green, blue and sky."""
        rgb = _read(self.path, cv2.IMREAD_COLOR_RGB)
        sky = _read(self.path.with_suffix(".sky.png"), cv2.IMREAD_GRAYSCALE)
        layers = np.dstack([rgb, np.uint8(255) * (sky == 255)])
        width = min(MAX_WIDTH, rgb.shape[1])
        return cv2.resize(layers, (width, width // 2), interpolation=cv2.INTER_AREA)


def _read(path: Path, flags: int) -> np.ndarray:
    return np.asarray(cv2.imdecode(np.fromfile(path, np.uint8), flags))


def read_index(data: Path) -> list[Panorama]:
    with (data / "sky" / "index.csv").open(newline="") as file:
        return [
            Panorama(
                data / "sky" / row["part"] / f"{row['name']}.jpg",
                frozenset(row["tags"].split()),
                (float(row["sun_x"]), float(row["sun_y"])) if row["sun_x"] else None,
            )
            for row in csv.DictReader(file)
        ]


def sphere_lens(layers: np.ndarray) -> Lens:
    return Equirectangular.full(layers.shape[1], layers.shape[0])


def reshoot(layers: np.ndarray, lens: Lens, pose: Pose) -> np.ndarray:
    """What a camera with this lens and pose would see inside a level sphere."""
    x, y = sphere_lens(layers).to_pixels(_pixel_rays(lens) @ pose.matrix.T.astype(np.float32))
    x, y = (x - 0.5).astype(np.float32), np.clip(y - 0.5, 0, len(layers) - 1).astype(np.float32)
    return cv2.remap(layers, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)


@cache
def _pixel_rays(lens: Lens) -> np.ndarray:
    rays = lens.to_rays(np.arange(lens.width) + 0.5, np.arange(lens.height)[:, None] + 0.5)
    return rays.astype(np.float32)


def evidence_of(layers: np.ndarray, lens: Lens) -> Evidence:
    photo, sky = _photo(layers), np.ascontiguousarray(layers[..., 3])
    return read_evidence(photo, SkyMask(sky, ~photo.valid, photo.valid), lens)


def detected_evidence(layers: np.ndarray, lens: Lens) -> Evidence:
    """As `evidence_of`, with the detector's sky in place of the given one."""
    photo = _photo(layers)
    return read_evidence(photo, detect_sky(photo, lens), lens)


def _photo(layers: np.ndarray) -> Photo:
    height, width = layers.shape[:2]
    valid = np.ones((height, width), bool)
    return Photo("photo", np.ascontiguousarray(layers[..., :3]), valid, width, height)


def heading_by_sun(evidence: Evidence, lens: Lens, altitude: float) -> float | None:
    try:
        return orient(evidence, lens, sun=SunPosition(CLAIMED_AZIMUTH, altitude)).pose.heading
    except HorizonError:
        return None


def heading_errors(index: list[Panorama]) -> dict[str, float | None]:
    """For each listed daytime sun, rolled to a random column: degrees off, or None if refused."""
    errors: dict[str, float | None] = {}
    for panorama in index:
        if panorama.sun is None or "dusk" in panorama.tags:
            continue
        layers = panorama.layers()
        lens = sphere_lens(layers)
        shift = int(panorama.chance().integers(lens.width))
        evidence = detected_evidence(np.roll(layers, shift, axis=1), lens)
        heading = heading_by_sun(evidence, lens, 90 - 180 * panorama.sun[1])
        truth = CLAIMED_AZIMUTH - 360 * (panorama.sun[0] + shift / lens.width - 0.5)
        error = None if heading is None else abs(float(signed_angle(heading - truth)))
        errors[panorama.path.stem] = error
    return errors


def overcast_headings(index: list[Panorama]) -> dict[str, bool]:
    """For each overcast picture: whether any claimed altitude from 0 to 90° gives a heading."""
    gives = {}
    for panorama in index:
        if "overcast" in panorama.tags:
            layers = panorama.layers()
            lens = sphere_lens(layers)
            evidence = detected_evidence(layers, lens)
            headings = (heading_by_sun(evidence, lens, altitude) for altitude in range(0, 91, 2))
            gives[panorama.path.stem] = any(heading is not None for heading in headings)
    return gives


def leaning(panorama: Panorama, tilt: float) -> Pose:
    """A pose with this tilt, in a direction that is random but the same for each panorama."""
    if not tilt:
        return Pose()
    heading, towards = panorama.chance().uniform(0, 360, 2)
    return Pose(heading, tilt * np.cos(np.radians(towards)), tilt * np.sin(np.radians(towards)))


def found_zenith(panorama: Panorama, pose: Pose) -> np.ndarray:
    """The zenith that is found after turning a panorama to a pose, in the panorama's own frame."""
    layers = panorama.layers()
    lens = sphere_lens(layers)
    if pose != Pose():
        layers = reshoot(layers, lens, pose)
    found = orient(detected_evidence(layers, lens), lens, user=CameraFields(heading=0)).pose
    return pose.matrix @ found.matrix[2]


def level_error(panorama: Panorama, tilt: float) -> float:
    """Degrees of tilt left after leaning a panorama in a random direction and levelling it."""
    return angle_between(found_zenith(panorama, leaning(panorama, tilt)), UP)


def level_errors(panoramas: list[Panorama], least: float, most: float) -> np.ndarray:
    """The same for many panoramas, with tilts in even steps over a range."""
    tilts = np.linspace(least, most, len(panoramas))
    return np.array([level_error(*case) for case in zip(panoramas, tilts, strict=True)])


def _reading_seconds(data: Path) -> float:
    """CPU time to read the evidence in a town sphere enlarged to 16.6 MP."""
    town = _read(data / "cameras" / "nexus4_no_gpano.jpg", cv2.IMREAD_COLOR_RGB)
    rgb = cv2.resize(town, (5760, 2880)).astype(np.uint8)
    valid = np.ones(rgb.shape[:2], bool)
    sky = np.uint8(255) * (valid & (np.arange(2880)[:, None] < 1100))
    photo, mask = Photo("photo", rgb, valid, 5760, 2880), SkyMask(sky, ~valid, valid)
    start = time.process_time()
    for _ in range(5):
        read_evidence(photo, mask, sphere_lens(rgb))
    return (time.process_time() - start) / 5


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure north from the sun, and levelling.")
    parser.add_argument("data", type=Path, help="the folder that holds sky/ and cameras/")
    data = parser.parse_args().data
    cv2.setNumThreads(1)
    index = read_index(data)

    errors = heading_errors(index)
    given = np.array([error for error in errors.values() if error is not None])
    print(
        f"Daytime suns: {len(given)} of {len(errors)} give a heading, {sum(given <= 2)} within 2°"
    )
    print(f"  median {np.median(given):.2f}°, worst {given.max():.2f}°")
    print("  none from", ", ".join(name for name, error in errors.items() if error is None))
    overcast = overcast_headings(index)
    print(f"Overcast: {sum(overcast.values())} of {len(overcast)} give a heading")

    urban = [panorama for panorama in index if "urban" in panorama.tags]
    level = [panorama for panorama in index if panorama.known_level]
    for least, most in (0.5, 10), (10, 30):
        left = level_errors(urban, least, most)
        print(
            f"Urban, tilted {least} to {most}°: median {np.median(left):.2f}° left, "
            f"{sum(left <= 1)} of {len(left)} within 1°, {sum(left <= 2)} within 2°"
        )
        known = left[[panorama.known_level for panorama in urban]]
        print(f"  of those known to be level before: {sum(known <= 1)} of {len(known)} within 1°")
    land = [each for each in level if "open" in each.tags and "urban" not in each.tags]
    left = level_errors(land, 5, 20)
    print(f"Open land, tilted 5 to 20°: {sum(left <= 1)} of {len(left)} within 1°,", end=" ")
    print(f"{sum(left <= 3)} within 3°")
    righted = sum(found_zenith(panorama, Pose(roll=180))[2] > 0 for panorama in index)
    print(f"Upside down, with no tag: {righted} of {len(index)} turned over")
    print(f"Level, all scenes: {sum(level_errors(level, 0, 0) > 0)} of {len(level)} corrected")
    moved = level_errors([panorama for panorama in urban if not panorama.known_level], 0, 0)
    print(f"Other urban, as shot: {sum(moved > 0)} of {len(moved)} corrected, by up to", end=" ")
    print(f"{moved.max():.1f}°")
    print(f"Reading a 16.6 MP sphere: {_reading_seconds(data):.2f} s of CPU")


if __name__ == "__main__":
    main()
