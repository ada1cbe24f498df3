"""Measure obstacles in metres, and foresee the shade at other points.

    python -m bench.obstacle_accuracy DATA

Nothing is marked. The rendered sites are of a kind that the network was not trained on.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import shapely

import shadeline
from samples.renderer import Camera, Finish, Scene, render
from samples.renderer.scenes.variety import furnished, open_site
from samples.renderer.things.furniture import wall
from worker.schemas.result import Obstacle, Result

PLACE = {"lat": 48.58, "lon": 7.75, "tilt": 30, "azimuth": 180}
LEVEL = {"heading": 180, "pitch": 0, "roll": 0}
CAMERA_HEIGHT = 1.5
SEEDS = range(1000, 1020)
#: Each Strasbourg sphere's heading, and its metres east and north of the one in the middle.
STRASBOURG = {"2": (343.2, 2.0, -7.2), "3": (342.4, 0.0, 0.0), "4": (345.6, -1.4, 6.1)}
#: The azimuth and the distance of each facade from that one, and its camera's height.
FACADES, STRASBOURG_HEIGHT = {253: 6.5, 73: 7.5}, 2.1
#: The scoring spheres that the index tags as urban or suburban, but for a garden.
STREETS = (
    "nexus4_street_1",
    "humus_tallinn",
    "panoramax_[bls]*",
    "*_C12_*",
    "*_type[25]*",
    "*_type1_*",
)


class Error(NamedTuple):
    """An obstacle's errors, and its stated uncertainties, as shares of the truth. NaN if null."""

    kind: str
    distance: float
    distance_uncertainty: float
    height: float
    height_uncertainty: float


def photograph(scene: Scene, east: float = 0, north: float = 0, up: float = 0) -> bytes:
    camera = Camera(
        width=2400, height=1200, heading=180, position=(east, north, CAMERA_HEIGHT + up)
    )
    rgb = cv2.GaussianBlur(render(scene, camera).rgb, (3, 3), 0.5)
    return cv2.imencode(".jpg", rgb[..., ::-1])[1].tobytes()


def fenced(scene: Scene) -> Scene:
    """The scene behind a fence that hides every foot, from the camera and from a metre above it."""
    corners = [(4.0, 4.0), (4.0, -4.0), (-4.0, -4.0), (-4.0, 4.0), (4.0, 4.0)]
    boards = Finish((158, 122, 88), "boards")
    sides = (wall(corners[n], corners[n + 1], 2.2, boards, thickness=0.05) for n in range(4))
    return replace(scene, things=[*scene.things, *sides])


def towards(result: Result, azimuth: float, kind: str) -> Obstacle | None:
    """The highest obstacle of a kind in a direction."""
    there = (
        each
        for each in result.obstacles
        if each.kind == kind
        and (azimuth - each.azimuth_from) % 360 < (each.azimuth_to - each.azimuth_from) % 360
    )
    return max(there, key=lambda each: each.altitude, default=None)


def site_errors(seed: int, case: str) -> Iterator[Error]:
    """The errors on one rendered site, which is `open`, `furnished`, `fenced` or `two photos`."""
    scene, trees = open_site(seed)
    fields: dict[str, Any] = PLACE | LEVEL | {"camera_height": CAMERA_HEIGHT}
    if case != "open":
        scene = furnished(scene, seed) if case == "furnished" else fenced(scene)
    photos = [photograph(scene)]
    if case == "two photos":
        photos.append(photograph(scene, up=1))
        fields["photos"] = [{}, {"position": {"up": 1}}]
    result = shadeline.analyze(*photos, **fields).result
    truths = [("tree", place, float(np.hypot(*place)), height) for place, height in trees]
    for each in scene.buildings:
        distance = shapely.Polygon(each.footprint).distance(shapely.Point(0, 0))
        truths.append(("building", each.centre, distance, each.height))
    for kind, place, distance, height in truths:
        found = towards(result, np.degrees(np.arctan2(*place)), kind)
        figures: list[float | None] = [None] * 4
        if found:
            figures = [found.distance_m, found.height_m]
            figures += [
                found.sizes["distance_m"].uncertainty_m,
                found.sizes["height_m"].uncertainty_m,
            ]
        away, high, *stated = np.array(figures, float) / (distance, height, distance, height)
        yield Error(kind, away - 1, stated[0], high - 1, stated[1])


def strasbourg(data: Path, *names: str, **fields: Any) -> Result:
    """A study of the first sphere, with the others as photos from other points."""
    paths = [data / "measured" / "strasbourg" / f"{name}.jpg" for name in names]
    photos = [{"heading": STRASBOURG[n][0], "position": offset(names[0], n)} for n in names]
    return shadeline.analyze(*paths, photos=photos, **PLACE | fields).result


def offset(start: str, end: str) -> dict[str, float]:
    east, north = np.subtract(STRASBOURG[end][1:], STRASBOURG[start][1:]).tolist()
    return {"east": east, "north": north}


def facade_distance(result: Result, azimuth: float) -> float:
    found = towards(result, azimuth, "building")
    return found.distance_m or np.nan if found else np.nan


def _print_errors(case: str, errors: Iterable[Error]) -> None:
    errors = list(errors)
    for kind, bound in (("building", 0.05), ("tree", 0.15)):
        rows = np.abs([each[1:] for each in errors if each.kind == kind])
        print(f"{case}: {np.isfinite(rows[:, 0]).sum()} of {len(rows)} {kind}s have a distance")
        for name, (error, stated) in {"distance": rows.T[:2], "height": rows.T[2:]}.items():
            print(
                f"  {name}: median {np.nanmedian(error):.1%}, {(error <= bound).sum()} within "
                f"{bound:.0%}, {(error <= 2 * stated).sum()} within twice the uncertainty"
            )


def _print_strasbourg(data: Path) -> None:
    given = {"camera_height": STRASBOURG_HEIGHT}
    for label, names, fields in (
        ("given", "3", given),
        ("assumed", "3", {}),
        ("parallax", "32", {}),
    ):
        result = strasbourg(data, *names, **fields)
        found = [f"{facade_distance(result, at):.2f} for {true}" for at, true in FACADES.items()]
        print(f"Facades, camera height {label} ({result.inputs['camera_height'].value}):", *found)
    truths = {name: strasbourg(data, name).shading.solar_access for name in STRASBOURG}
    for first, other, target in permutations(STRASBOURG):
        row = f"From {first} to {target}, truth {truths[target]:.3f}:"
        for names, fields in ((first, given), (first, {}), (first + other, {})):
            shading = strasbourg(data, *names, viewpoint=offset(first, target), **fields).shading
            low, high = shading.solar_access_range
            row += f"  {100 * (shading.solar_access - truths[target]):+.1f} ({low:.3f}-{high:.3f})"
        print(row, "(height given, assumed, two photos)")


def street_buildings(data: Path) -> Iterator[tuple[str, list[Obstacle]]]:
    """The buildings that are found in each of the real street spheres."""
    for path in sorted(p for name in STREETS for p in data.glob(f"sky/test/{name}.jpg")):
        result = shadeline.analyze(path, heading=180, **PLACE).result
        yield path.stem, [each for each in result.obstacles if each.kind == "building"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Score the obstacles' sizes.")
    parser.add_argument("data", type=Path, help="the folder that holds measured/ and sky/")
    data = parser.parse_args().data
    for case in ("open", "furnished", "fenced", "two photos"):
        _print_errors(case, (error for seed in SEEDS for error in site_errors(seed, case)))
    _print_strasbourg(data)
    for name, buildings in street_buildings(data):
        sources = [each.sizes["distance_m"].source for each in buildings]
        counts = sources.count("picture"), sources.count("usual_height"), sources.count(None)
        print(name, "buildings measured, estimated and null:", *counts)


if __name__ == "__main__":
    main()
