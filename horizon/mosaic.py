"""Orienting all the photos of a study. Ordinary ones that overlap share their level and north."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from horizon.camera.fields import CameraFields
from horizon.camera.model import Camera
from horizon.camera.pose import Pose, signed_angle
from horizon.errors import HorizonError, Notice
from horizon.features import Features, PhotoFile
from horizon.orientation.clues import Evidence, TaggedPose
from horizon.orientation.level import LEVEL_UNCERTAINTY, find_level
from horizon.panorama import OrientedPhoto
from horizon.photo.header import check_photo
from horizon.provenance import Source, Sourced
from horizon.registration import Group
from horizon.text import Text

Extractor = Callable[[PhotoFile], Features]
Registrar = Callable[[Sequence[PhotoFile]], tuple[Group, ...]]
Orienter = Callable[[PhotoFile, Features], OrientedPhoto]

#: No camera's single frame is wider than this, for its height.
_WIDEST_FRAME = 2.4
_NORTH_FIELDS = ("heading", "sun_pixel", "bearing_pixel", "bearing")
#: The sources of north, the most trusted first, with the degrees by which each may fairly differ.
_NORTH_SOURCES: dict[Source, float] = {"user": 5.0, "sun": 5.0, "metadata": 15.0}
_NORTH_NAMES = {
    "user": Text("what was given for"),
    "sun": Text("the sun in"),
    "metadata": Text("the compass of"),
}
#: Shares of a field of view: the most that a fit to an open ring may be off, and the most that the
#: user's may differ from a closed ring's.
_OPEN_FIT, _HFOV_AGREEMENT = 0.005, 0.03
#: Degrees of tilt that are worth a warning.
_NOTABLE_TILT = 1.5
#: Refusals that only say what a photo on its own does not tell.
_LACKING = ("heading_unknown", "hfov_unknown", "projection_unknown")


def orient_photos(
    files: Sequence[PhotoFile], *, extract: Extractor, register: Registrar, orient: Orienter
) -> tuple[dict[int, OrientedPhoto], list[Notice]]:
    """Give each photo its pose, through its neighbours where it has any.

    Parameters
    ----------
    files
        The photos, which were taken from one point.
    extract, register, orient
        `extract_features`, `register_photos` and `orient_photo`, or functions that wrap them.

    Returns
    -------
    The photos by their places in `files`, and notices about them together. A photo that has no
    north, of its own or through others, is named in a notice and left out.

    Raises
    ------
    HorizonError
        If the largest group lacks north or its field of view. With no group, if any photo does.
    """
    groups, fitted = group_photos(files, register)
    if not groups:
        alone = {n: orient(file, extract(file)) for n, file in enumerate(files)}
        return alone, _shared_heading(files)
    pieces: list[tuple[tuple[int, ...], Group | None]] = [(each.members, each) for each in groups]
    grouped = {number for each in groups for number in each.members}
    pieces += [((number,), None) for number in range(len(files)) if number not in grouped]

    oriented: dict[int, OrientedPhoto] = {}
    notices: list[Notice] = []
    for numbers, group in sorted(pieces, key=lambda piece: -len(piece[0])):
        members = [fitted[number] for number in numbers]
        try:
            features = list(map(extract, members))
            if group:
                given = [files[number].fields for number in numbers]
                photos, said = _orient_group(group, members, given, features, orient)
            else:
                photos, said = [orient(members[0], features[0])], _placed_alone(members[0])
        except HorizonError as error:
            # Leaving out the largest group would answer another question than was asked.
            if error.code not in _LACKING or not oriented or not _is_frame(members[0]):
                raise _of_group(error, members) if group else error from None
            notices.append(_left_out(members))
        else:
            oriented |= zip(numbers, photos, strict=True)
            notices += said
    return dict(sorted(oriented.items())), notices


def group_photos(
    files: Sequence[PhotoFile], register: Registrar
) -> tuple[tuple[Group, ...], list[PhotoFile]]:
    """Register the ordinary photos, unless the user has placed them all.

    Returns
    -------
    The groups, and the files with the lens that was fitted to each. A north that was given for
    several photos alike stays with the first of them alone.
    """
    frames = [n for n, f in enumerate(files) if _is_frame(f) and f.position == files[0].position]
    norths = [_north_of(files[number].fields) for number in frames]
    is_placed = all(north and norths.count(north) == 1 for north in norths)
    if len(frames) < 2 or (is_placed and all(_has_hfov(files[number]) for number in frames)):
        return (), list(files)
    groups = tuple(
        replace(group, members=tuple(frames[member] for member in group.members))
        for group in register([files[number] for number in frames])
    )
    fields = [file.fields for file in files]
    for place, number in enumerate(frames):
        if groups and norths[place] in norths[:place]:
            fields[number] = replace(fields[number], **dict.fromkeys(_NORTH_FIELDS))
    for group in groups:
        is_fitted = group.closed or group.hfov_error < _OPEN_FIT
        for number, hfov in zip(group.members, group.hfovs, strict=True):
            own = replace(fields[number], projection="perspective")
            keeps = _user_gave_hfov(own) or not is_fitted
            fields[number] = own if keeps else replace(own, hfov=round(hfov, 3))
    return groups, [replace(file, fields=own) for file, own in zip(files, fields, strict=True)]


def _is_frame(file: PhotoFile) -> bool:
    """Whether nothing marks it as a sphere, a sweep or a fisheye."""
    given, optics = file.fields, file.metadata.optics
    if given.projection:
        return given.projection == "perspective"
    if optics.crop or optics.sweep or optics.projection not in (None, "perspective", "rectilinear"):
        return False
    header = check_photo(file.data, file.name)
    shape = header.width / header.height
    is_sphere = abs(shape - 2) < 0.02 and not (given.hfov or optics.focal_mm or optics.focal_35mm)
    return (given.hfov or 0) < 180 and shape <= _WIDEST_FRAME and not is_sphere


def _north_of(fields: CameraFields) -> dict[str, object]:
    return {name: value for name in _NORTH_FIELDS if (value := getattr(fields, name)) is not None}


def _user_gave_hfov(fields: CameraFields) -> bool:
    return bool(fields.hfov or fields.focal_mm or fields.sensor_height_mm)


def _has_hfov(file: PhotoFile) -> bool:
    return _user_gave_hfov(file.fields) or bool(file.metadata.optics.focal_per_long_side(4 / 3))


def _orient_group(
    group: Group,
    files: Sequence[PhotoFile],
    given: Sequence[CameraFields],
    features: Sequence[Features],
    orient: Orienter,
) -> tuple[list[OrientedPhoto], list[Notice]]:
    """Level the group as one, let each photo say where north is, and turn them all to the best."""
    poses, level, notices = _level_group(group, files, features)

    def posed(index: int, **north: Any) -> OrientedPhoto:
        own = replace(files[index].fields, horizon_pixels=None, horizon_row=None, **north)
        own = replace(own, pitch=poses[index].pitch, roll=poses[index].roll)
        return orient(replace(files[index], fields=own), features[index])

    sightings, refusals = {}, []
    for index in range(len(files)):
        try:
            sightings[index] = posed(index)
        except HorizonError as error:
            if error.code != "heading_unknown":
                raise
            refusals.append((not features[index].evidence.suns, index, error))
    if not sightings:
        raise min(refusals)[2]  # That of a photo with a sun says most.
    anchor, turn, disputes = _group_north(sightings, poses)
    north = sightings[anchor].geometry["heading"]

    photos = []
    for index, (file, pose) in enumerate(zip(files, poses, strict=True)):
        pose = replace(pose, heading=(pose.heading + turn) % 360)
        photo = sightings.get(index) or posed(index, heading=pose.heading, heading_ref="true")
        geometry = photo.geometry | {
            "heading": replace(north, value=pose.heading),
            "pitch": replace(level, value=pose.pitch),
            "roll": replace(level, value=pose.roll),
        }
        if given[index].projection is None:
            geometry["projection"] = Sourced("perspective", "picture")
        if given[index].hfov != file.fields.hfov:
            geometry["hfov"] = Sourced(
                file.fields.hfov, "picture" if group.hfov_error else "metadata"
            )
        # What was assumed of the time or the lens would be said again for every photo.
        said = photo.notices if index == anchor else (*photo.mask.notices, *file.metadata.notices)
        camera = Camera(photo.camera.lens, pose)
        photos.append(
            replace(photo, camera=camera, geometry=geometry, notices=said, registered=True)
        )
    return photos, [*_describe(group, photos, _label(files[anchor])), *notices, *disputes]


def _level_group(
    group: Group, files: Sequence[PhotoFile], features: Sequence[Features]
) -> tuple[list[Pose], Sourced[float], list[Notice]]:
    """The poses, levelled by what the user says of any photo, or else as they were registered."""
    ups, marked = [], []
    for file, found, pose in zip(files, features, group.poses, strict=True):
        own = file.fields
        # Marks that were given for all the photos alike belong to the first.
        marks = None if own.horizon_pixels in marked else own.horizon_pixels
        marked.append(marks)
        if marks or {own.pitch, own.roll, own.horizon_row} != {None}:
            user, rest = replace(own, horizon_pixels=marks), TaggedPose(None, pose.pitch, pose.roll)
            level = find_level(Evidence(), found.fitted.lens, sun=None, user=user, tags=rest)
            ups.append(pose.matrix @ level.up)
    if ups:
        upright = Pose.from_up(np.mean(ups, axis=0)).matrix
        poses = [Pose.from_matrix(upright @ pose.matrix) for pose in group.poses]
        return poses, Sourced(0.0, "user", LEVEL_UNCERTAINTY["user"]), []
    error, notices = max(group.level_error, LEVEL_UNCERTAINTY["picture"]), []
    if error > _NOTABLE_TILT:
        message = Text(
            "The photos were levelled by how the camera was held, which may be {error:.0f}° off. "
            "To be sure, give `horizon_pixels`, or `pitch` and `roll`, for one of them.",
            error=error,
        )
        notices.append(Notice("level_assumed", message))
    return list(group.poses), Sourced(0.0, "picture", error), notices


def _group_north(
    sightings: dict[int, OrientedPhoto], poses: Sequence[Pose]
) -> tuple[int, float, list[Notice]]:
    """The photo that north is taken from, the turn that it gives, and any disagreement with it.

    That photo is the middle one among those with the most trusted source.
    """
    turns = {n: photo.camera.pose.heading - poses[n].heading for n, photo in sightings.items()}
    by_source = {
        source: [n for n, photo in sightings.items() if photo.geometry["heading"].source == source]
        for source in _NORTH_SOURCES
    }

    def gap(one: int, other: int) -> float:
        return abs(float(signed_angle(turns[one] - turns[other])))

    middles = {
        source: min(numbers, key=lambda one: sum(gap(one, other) for other in numbers))
        for source, numbers in by_source.items()
        if numbers
    }
    source, anchor = next(iter(middles.items()))
    # Single compass readings scatter widely, so only their middle one is held against the best.
    rivals = [
        (each, n)
        for each in middles
        for n in (by_source[each] if each != "metadata" else [middles[each]])
    ]
    kind, worst = max(rivals, key=lambda rival: gap(anchor, rival[1]) / _NORTH_SOURCES[rival[0]])
    if gap(anchor, worst) <= _NORTH_SOURCES[kind]:
        return anchor, turns[anchor], []
    message = Text(
        "North was taken from {source} {photo}, but {other_source} {other_photo} puts it "
        "{gap:.0f}° away. Check `heading` and `taken_at`. One photo's heading is enough.",
        source=_NORTH_NAMES[source],
        photo=_label(sightings[anchor].file),
        other_source=_NORTH_NAMES[kind],
        other_photo=_label(sightings[worst].file),
        gap=gap(anchor, worst),
    )
    return anchor, turns[anchor], [Notice("heading_disagrees", message)]


def _describe(group: Group, photos: Sequence[OrientedPhoto], anchor: str) -> list[Notice]:
    hfov = photos[0].geometry["hfov"]
    message = Text(
        "{count} photos were joined where they overlap, and {extent}. North comes from {anchor}.",
        count=len(photos),
        extent=Text("go all the way round") if group.closed else Text("do not close a ring"),
        anchor=anchor,
    )
    if hfov.source == "picture":
        message += Text(" Their overlaps show that the first spans {hfov:.1f}°.", hfov=hfov.value)
    elif hfov.source == "metadata":
        message += Text(
            " By its focal length the first spans {hfov:.1f}°. If not, give `hfov`.",
            hfov=hfov.value,
        )
    notices = [Notice("photos_registered", message)]
    if group.closed and abs(hfov.value / group.hfovs[0] - 1) > _HFOV_AGREEMENT:
        message = Text(
            "The ring closes with a field of view of {closing:.1f}°, but the {given:.1f}° that "
            "was given was used. Leave `hfov` and `focal_mm` out.",
            closing=group.hfovs[0],
            given=hfov.value,
        )
        notices.append(Notice("hfov_disagrees", message))
    return notices


def _of_group(error: HorizonError, files: Sequence[PhotoFile]) -> HorizonError:
    """A refusal of one photo, with what its group changes about the cure."""
    cure = {
        "heading_unknown": Text("so north for any one of them, in `photos`, will do."),
        "hfov_unknown": Text("but do not close a ring, which would give their field of view."),
    }
    if error.code not in cure:
        return error
    message = Text(
        "{message} {count} of the photos overlap, {cure}",
        message=error.message,
        count=len(files),
        cure=cure[error.code],
    )
    return HorizonError(error.code, message, error.field)


def _label(file: PhotoFile) -> str:
    """Phones give every upload the same name, so the number goes with it."""
    return Text("photo {number} ({name})", number=file.number, name=file.name)


def _placed_alone(file: PhotoFile) -> list[Notice]:
    message = Text(
        "No other photo matches {photo}, so it was placed by its own north.", photo=_label(file)
    )
    return [Notice("photo_unmatched", message)] if _is_frame(file) else []


def _left_out(files: Sequence[PhotoFile]) -> Notice:
    message = Text(
        "No other photo matches {photos}, which had to be left out. Add a photo that overlaps "
        "both sides of the gap, or give a `heading` and an `hfov` in `photos`.",
        photos=Text(", ").join(map(_label, files)),
    )
    return Notice("photo_unmatched", message)


def _shared_heading(files: Sequence[PhotoFile]) -> list[Notice]:
    headings = {file.fields.heading for file in files}
    message = Text(
        "All the photos were given the same `heading`. Use `photos` to give each its own."
    )
    is_shared = len(files) > 1 and len(headings) == 1 and None not in headings
    action = Text("Give each photo its own `heading` in `photos`, since all were given the same.")
    return [Notice("heading_shared", message, action)] if is_shared else []
