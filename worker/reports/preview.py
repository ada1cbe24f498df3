"""What a browser draws a photo's check from: a JPEG, the mask, the lens and the sun's paths."""

from dataclasses import asdict
from datetime import date
from typing import Any

import cv2
import numpy as np

from energy.site import Site
from energy.solarposition import sun_position
from horizon.photo.decode import decode_photo
from horizon.segmentation.mask import SkyMask
from worker.pipeline.glance import Glance
from worker.reports.sun_paths import SEASONS, path_on
from worker.schemas.uploads import Upload

#: Long sides, in pixels. Some phones draw no picture larger than the first.
_PICTURE, _MASK, _THUMBNAIL = 4096, 2400, 720
_MINUTES_APART = 4


def reduced_jpegs(upload: Upload) -> tuple[bytes, bytes]:
    """The upright photo and its thumbnail, with no tags."""
    bgr = cv2.cvtColor(decode_photo(upload.data, upload.name).rgb, cv2.COLOR_RGB2BGR)
    picture, thumbnail = (
        cv2.imencode(".jpg", _reduced(bgr, side), [cv2.IMWRITE_JPEG_QUALITY, 82])[1].tobytes()
        for side in (_PICTURE, _THUMBNAIL)
    )
    return picture, thumbnail


def mask_png(mask: SkyMask) -> bytes:
    """Red is sky, green is doubt and blue is padding."""
    bgr = np.dstack([~mask.valid, mask.doubtful, mask.sky > 127]).view(np.uint8) * np.uint8(255)
    return cv2.imencode(".png", _reduced(bgr, _MASK))[1].tobytes()


def describe_scene(site: Site | None, glances: list[Glance]) -> dict[str, Any]:
    """Directions are [azimuth, altitude]."""
    return {
        "latitude": site.latitude if site else None,
        "utc_offset": site.utc_offset if site else None,
        "seasons": [_path(site, day, name) for name, day in SEASONS.items()] if site else [],
        "photos": [_photo(site, glance) for glance in glances],
    }


def _photo(site: Site | None, glance: Glance) -> dict[str, Any]:
    camera, problem, when = glance.camera, glance.problem, glance.taken_at
    described: dict[str, Any] = {
        "lens": camera and asdict(camera.lens) | {"projection": camera.lens.projection},
        "pose": camera and asdict(camera.pose),
        "has_north": glance.has_north,
        "problem": problem and vars(problem),
        "taken_at": when and f"{when:%Y-%m-%dT%H:%M}",
        "day": None,
        "sun": None,
    }
    if site and when:
        sun = sun_position(site, [when])
        described["sun"] = [float(sun.azimuth[0]), float(sun.altitude[0])]
        described["day"] = _path(site, when.date(), f"{when.day} {when:%B %Y}")
    return described


def _path(site: Site, day: date, name: str) -> dict[str, Any]:
    """A null point is night."""
    path = path_on(site, day)
    points = np.column_stack([path.azimuth, path.altitude]).round(2)
    return {
        "name": name,
        "points": [None if np.isnan(p[0]) else p.tolist() for p in points[::_MINUTES_APART]],
        "hours": [[hour, *points[index].tolist()] for index, hour in path.hours.items()],
    }


def _reduced(pixels: np.ndarray, long_side: int) -> np.ndarray:
    height, width = pixels.shape[:2]
    scale = min(long_side / max(width, height), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
