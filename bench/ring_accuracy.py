"""Measure rings of ordinary photos: `python -m bench.ring_accuracy DATA`.

Twelve frames are cut from each of ten real spheres, and two real rings are shuffled. None of the
photos has tags, and only one of each ring is given a heading.
"""

import argparse
import time
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

import shadeline
from bench.orientation_accuracy import Panorama, found_zenith, read_index, reshoot, sphere_lens
from energy import Site, assess, estimate_weather, gather_light
from horizon.camera.lenses import Perspective
from horizon.camera.pose import Pose, signed_angle
from horizon.mapping import fill_unseen
from horizon.orientation.view import angle_between
from horizon.skymap import SkyMap

PLACE, PLANE = {"lat": 45, "lon": 8}, {"tilt": 30, "azimuth": 180}
LENS = Perspective(600, 800, 53.0)
#: Each real ring's field of view and headings, from a separate adjustment of its SIFT matches.
REAL_RINGS = {
    "terrace": (49.0, "0 41.2 73.5 108.8 145.1 182.5 221.5 261.1 294.8 325.0 333.4"),
    "lawn": (
        40.4,
        "0 23.1 45.5 70.2 94.4 117.6 150.3 171.8 194.3 216.8 239.3 267.2 292 313.3 336.2",
    ),
}


@dataclass(frozen=True)
class Score:
    """The worst errors: of heading, tilt and field of view in degrees, and of solar access."""

    photos: int
    heading: float
    tilt: float
    hfov: float
    access: float
    seconds: float


def jpeg(rgb: np.ndarray) -> bytes:
    return cv2.imencode(".jpg", np.ascontiguousarray(rgb[..., 2::-1]))[1].tobytes()


def cut_ring(
    sphere: np.ndarray, rng: np.random.Generator, count: int = 12
) -> list[tuple[bytes, Pose]]:
    """Shuffled frames, as someone would take them by hand: with uneven steps, tilt and exposure."""
    frames = []
    for heading in (np.arange(count) + rng.uniform(-0.15, 0.15, count)) * 360 / count:
        pose = Pose(heading % 360, rng.uniform(10, 22), rng.normal(0, 2))
        exposed = reshoot(sphere, LENS, pose) * rng.uniform(0.75, 1.15)
        frames.append((jpeg(exposed.clip(0, 255).astype(np.uint8)), pose))
    return [frames[index] for index in rng.permutation(count)]


def score_cut_ring(panorama: Panorama) -> Score:
    sphere = np.asarray(cv2.imread(str(panorama.path), cv2.IMREAD_COLOR_RGB))
    # Several of the spheres lean, and someone who takes a ring stands upright.
    upright = Pose.from_matrix(Pose.from_up(found_zenith(panorama, Pose())).matrix.T)
    sphere = reshoot(sphere, sphere_lens(sphere), upright)
    photos, poses = zip(*cut_ring(sphere, panorama.chance()), strict=True)
    fields = [{"heading": poses[0].heading}] + [{}] * (len(photos) - 1)
    started = time.perf_counter()
    ring = shadeline.analyze(*photos, photos=fields, **PLACE, **PLANE)
    seconds = time.perf_counter() - started
    whole = shadeline.analyze(jpeg(sphere), heading=0, pitch=0, roll=0, **PLACE, **PLANE)
    pairs = [
        (Pose(c.heading, c.pitch, c.roll), poses[(c.number or 1) - 1]) for c in ring.result.cameras
    ]
    return Score(
        len(pairs),
        max(abs(float(signed_angle(ours.heading - true.heading))) for ours, true in pairs),
        max(angle_between(ours.matrix[2], true.matrix[2]) for ours, true in pairs),
        ring.result.cameras[0].hfov - LENS.hfov,
        100 * (ring.result.shading.solar_access - _access_within(whole.sky, ring.sky.seen)),
        seconds,
    )


def _access_within(sky: SkyMap, seen: np.ndarray) -> float:
    """The solar access if only this much of the sky had been seen."""
    part, _ = fill_unseen(replace(sky, openness=sky.openness * seen, seen=seen))
    light = gather_light(estimate_weather(Site.on_the_ground(*PLACE.values())))
    return assess(light, part, tilt=PLANE["tilt"], azimuth=PLANE["azimuth"]).shading.solar_access


def score_real_ring(data: Path, name: str) -> Score:
    hfov, listed = REAL_RINGS[name]
    paths, headings = sorted((data / "rings" / name).glob("*.jpg")), np.array(listed.split(), float)
    order = np.random.default_rng(0).permutation(len(paths))
    fields = [{"heading": 0} if index == 0 else {} for index in order]
    started = time.perf_counter()
    cameras = shadeline.analyze(*(paths[i] for i in order), photos=fields, **PLACE).result.cameras
    misses = [
        signed_angle(each.heading - headings[order[(each.number or 1) - 1]]) for each in cameras
    ]
    worst, seconds = float(np.abs(misses).max()), time.perf_counter() - started
    return Score(len(cameras), worst, np.nan, cameras[0].hfov - hfov, np.nan, seconds)


def ten_spheres(data: Path) -> list[Panorama]:
    """Ten of the scoring spheres, taken evenly from their list."""
    scoring = [each for each in read_index(data) if each.path.parent.name == "test"]
    return [scoring[index] for index in np.linspace(0, len(scoring) - 1, 10).round().astype(int)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds sky/ and rings/")
    data = parser.parse_args().data
    print(
        f"{'ring':40}{'photos':>8}{'heading':>9}{'tilt':>9}{'hfov':>9}{'access':>9}{'seconds':>9}"
    )

    def show(name: str, score: Score) -> None:
        figures = "".join(f"{value:9.2f}" for value in list(vars(score).values())[1:])
        print(f"{name[:40]:40}{score.photos:8}{figures}", flush=True)

    for panorama in ten_spheres(data):
        show(panorama.path.stem, score_cut_ring(panorama))
    for name in REAL_RINGS:
        show(name, score_real_ring(data, name))


if __name__ == "__main__":
    main()
