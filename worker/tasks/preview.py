"""The job that stores what the check page draws: the photos, masks, cameras and sun paths.

It also serves a study that failed for want of its site, its lens or north, so that the user can
supply them on the photo.
"""

import json
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import circmean

from energy.site import Site
from energy.solarposition import sun_position
from horizon.camera.lenses import Equirectangular, Lens
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.errors import ShadelineError
from horizon.features import Features, PhotoFile
from horizon.mosaic import Extractor, Registrar, group_photos
from horizon.panorama import OrientedPhoto, orient_photo
from horizon.photo.header import check_photo
from horizon.photo.metadata import read_metadata
from horizon.registration import Group
from worker.pipeline.inputs import find_site, photo_file
from worker.pipeline.photos import orient_at_site
from worker.provenance import Provenance
from worker.reports.pictures import mask_png, reduced_jpegs, stitched_pictures
from worker.reports.sun_paths import SEASONS, path_on
from worker.schemas.parsing import parse_request
from worker.storage import records
from worker.storage.files import Files
from worker.storage.notices import pack_error
from worker.storage.records import Record

_MINUTES_APART = 4
#: The stitched picture's pixels to a degree, and the lowest altitude that it shows.
_STITCH_SCALE, _LOWEST = 8, -40


class _Frame(NamedTuple):
    """An ordinary photo, with its mask as a PNG."""

    file: PhotoFile
    lens: Lens
    mask: bytes


def store_preview(files: Files, record: Record, extract: Extractor, register: Registrar) -> None:
    """Write each photo's reduced copies and mask, and one JSON file that describes them all."""
    request, uploads = parse_request(record.fields), records.load_uploads(files, record)
    site = None
    with suppress(ShadelineError):
        site = find_site(request, uploads)
    given = [
        photo_file(request, index, each, read_metadata(each.data, each.name), site, Provenance())
        for index, each in enumerate(uploads.photos)
    ]
    groups, fitted = group_photos(given, register)
    poses = {
        n: pose for group in groups for n, pose in zip(group.members, group.poses, strict=True)
    }
    photos: list[dict[str, Any]] = []
    frames: dict[int, _Frame] = {}
    for index, (upload, file) in enumerate(zip(uploads.photos, fitted, strict=True)):
        if files.read(records.thumbnail_path(record, file.number)) is None:
            picture, thumbnail = reduced_jpegs(upload)
            files.write(records.picture_path(record, file.number), picture)
            files.write(records.thumbnail_path(record, file.number), thumbnail)
        described: dict[str, Any] = dict.fromkeys(
            ("lens", "pose", "problem", "taken_at", "day", "sun")
        )
        described["height"] = check_photo(upload.data, upload.name).height
        try:
            features = extract(file)
        except ShadelineError as error:
            photos.append(described | {"has_north": False, "problem": pack_error(error)})
            continue
        mask = mask_png(features.mask)
        files.write(records.mask_path(record, file.number), mask)
        if features.fitted.lens.projection == "perspective" and not file.position:
            frames[index] = _Frame(file, features.fitted.lens, mask)
        if pose := poses.get(index):
            file = replace(file, fields=replace(file.fields, pitch=pose.pitch, roll=pose.roll))
        photos.append(described | _camera(file, features, site))
    scene = {
        "latitude": site.latitude if site else None,
        "utc_offset": site.utc_offset if site else None,
        "seasons": [_path(site, day, name) for name, day in SEASONS.items()] if site else [],
        "photos": photos,
        "merged": _store_merged(files, record, frames, _frame_poses(photos, frames, groups)),
    }
    files.write(records.scene_path(record), json.dumps(scene).encode())


def _frame_poses(
    photos: Sequence[dict[str, Any]], frames: Collection[int], groups: Sequence[Group]
) -> dict[int, Pose]:
    """The ordinary photos whose places are known: from north, or else from each other."""
    placed = {n: Pose(**photos[n]["pose"]) for n in frames if photos[n]["has_north"]}
    joined = (
        {n: pose for n, pose in zip(group.members, group.poses, strict=True) if n in frames}
        for group in groups
    )
    return max([placed, *joined], key=len)


def _store_merged(
    files: Files, record: Record, frames: Mapping[int, _Frame], poses: Mapping[int, Pose]
) -> dict[str, Any] | None:
    """Stitch the photos into the picture number 0. Their headings count from its centre."""
    if len(poses) < 2:
        return None
    middle = float(circmean([pose.heading for pose in poses.values()], high=360))
    turned = {n: replace(pose, heading=(pose.heading - middle) % 360) for n, pose in poses.items()}
    cameras = {n: Camera(frames[n].lens, pose) for n, pose in turned.items()}
    lens = _panorama(cameras.values())
    views = [(frames[n].file, frames[n].mask, camera) for n, camera in cameras.items()]
    picture, mask = stitched_pictures(views, Camera(lens, Pose(0.0)))
    files.write(records.picture_path(record, 0), picture)
    files.write(records.mask_path(record, 0), mask)
    return {
        "lens": asdict(lens) | {"projection": lens.projection},
        "members": [{"number": n + 1, "pose": asdict(pose)} for n, pose in turned.items()],
    }


def _panorama(cameras: Iterable[Camera]) -> Equirectangular:
    """A full turn that is as high as these ordinary photos reach, with the horizon in it."""
    reaches = [(each.pose.pitch, _half_height(each.lens)) for each in cameras]
    top = max(min(math.ceil(max(pitch + half for pitch, half in reaches)), 90), 10)
    bottom = min(max(math.floor(min(pitch - half for pitch, half in reaches)), _LOWEST), -5)
    vfov = top - bottom
    return Equirectangular(
        360 * _STITCH_SCALE, vfov * _STITCH_SCALE, 360, top * _STITCH_SCALE, vfov
    )


def _half_height(lens: Lens) -> float:
    return math.degrees(math.atan(math.tan(math.radians(lens.hfov / 2)) * lens.height / lens.width))


def _camera(file: PhotoFile, features: Features, site: Site | None) -> dict[str, Any]:
    """The lens and as much of the pose as is known. Without north, the heading means nothing."""

    def oriented(file: PhotoFile) -> OrientedPhoto:
        return orient_at_site(file, features, site) if site else orient_photo(file, features)

    given, lens, photo, problem = file.fields, features.fitted.lens, None, None
    try:
        photo = oriented(file)
    except ShadelineError as error:
        problem = error
        # The level does not depend on north.
        any_north = replace(
            given, heading=0, heading_ref="true", sun_pixel=None, bearing_pixel=None, bearing=None
        )
        with suppress(ShadelineError):
            photo = oriented(replace(file, fields=any_north, times=file.times[:1]))
    pose = photo.camera.pose if photo else Pose(0.0, given.pitch or 0.0, given.roll or 0.0)
    when = photo.taken_at if photo else next((each.time for each in file.times), None)
    return {
        "lens": asdict(lens) | {"projection": lens.projection},
        "pose": asdict(pose),
        "has_north": problem is None,
        # Without the site, north may only seem to be missing.
        "problem": pack_error(problem) if problem and site else None,
        **(_sun(when, site) if when and site else {}),
    }


def _sun(when: datetime, site: Site) -> dict[str, Any]:
    """When the photo was taken, the sun then as [azimuth, altitude], and its path that day."""
    sun = sun_position(site, [when])
    return {
        "taken_at": f"{when:%Y-%m-%dT%H:%M}",
        "sun": [float(sun.azimuth[0]), float(sun.altitude[0])],
        "day": _path(site, when.date(), f"{when.day} {when:%B %Y}"),
    }


def _path(site: Site, day: date, name: str) -> dict[str, Any]:
    """The sun's path on a day, as [azimuth, altitude]. A null point is night."""
    path = path_on(site, day)
    points = np.column_stack([path.azimuth, path.altitude]).round(2)
    return {
        "name": name,
        "points": [None if np.isnan(p[0]) else p.tolist() for p in points[::_MINUTES_APART]],
        "hours": [[hour, *points[index].tolist()] for index, hour in path.hours.items()],
    }
