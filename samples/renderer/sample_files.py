"""A sample's files: the photo, its truth, and the request that says what its tags cannot."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from samples.renderer.catalogue import Sample
from samples.renderer.geometry.camera import Camera
from samples.renderer.picture import render
from samples.renderer.scene import Scene
from samples.renderer.tags import exif, photo_sphere_xmp
from samples.renderer.things.buildings import Building
from samples.renderer.truth import true_profile


def write_sample(sample: Sample, folder: Path) -> None:
    """Write NAME.jpg, NAME.truth.json and, unless it is a sphere, NAME.request.json."""
    scene, camera = write_photo(sample, folder), sample.camera
    _write_json(folder / f"{sample.name}.truth.json", _truth(sample, scene))
    if camera.projection != "equirectangular":
        _write_json(folder / f"{sample.name}.request.json", _request(camera))


def write_photo(sample: Sample, folder: Path) -> Scene:
    """Write NAME.jpg with its tags, and return the scene that it shows."""
    path, scene, camera = folder / f"{sample.name}.jpg", sample.scene(), sample.camera
    path.parent.mkdir(parents=True, exist_ok=True)
    xmp = photo_sphere_xmp(camera) if camera.projection == "equirectangular" else None
    picture = Image.fromarray(render(scene, camera, antialias=True).rgb)
    picture.save(path, quality=72, optimize=True, exif=exif(sample), xmp=xmp)
    return scene


def _request(camera: Camera) -> dict[str, Any]:
    names = "projection", "heading", "pitch", "roll", "horizon_row"
    given = {name: getattr(camera, name) for name in names if getattr(camera, name) is not None}
    lens = {"lens": "equidistant"} if camera.projection == "fisheye" else {}
    return given | {"hfov": camera.field_of_view} | lens


def _truth(sample: Sample, scene: Scene) -> dict[str, Any]:
    camera, sky = sample.camera, scene.sky
    return {
        "site": {name: getattr(sample, name) for name in ("latitude", "longitude", "elevation")},
        "taken_at": sample.taken_at.isoformat(),
        "camera": asdict(camera) | {"hfov": camera.field_of_view},
        "sun": {"azimuth": round(sky.sun_azimuth, 3), "altitude": round(sky.sun_altitude, 3)},
        "profile": {
            "azimuth": list(range(360)),
            "altitude": true_profile(scene, camera.position).round(2).tolist(),
        },
        "buildings": [_measurements(building) for building in scene.buildings],
    }


def _measurements(building: Building) -> dict[str, Any]:
    return {
        "name": building.name,
        "footprint": np.round(building.footprint, 3).tolist(),
        "wall_height_m": round(building.height, 3),
        "height_m": round(building.height + building.rise, 3),
        "roof": building.roof,
        "eaves_m": building.eaves,
    }


def _write_json(path: Path, content: dict[str, Any]) -> None:
    """One key to a line: short enough to read, where full indenting would take thousands."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
