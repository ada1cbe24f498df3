"""Registering ordinary photos that were taken from one point, by the features that they share.

This needs the pixels but not north, the site or the time, so a service stores what it finds.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from horizon.camera.fitting import fit_lens
from horizon.camera.lenses import Equirectangular, Perspective
from horizon.camera.model import Camera
from horizon.camera.pose import Floats, Pose, signed_angle
from horizon.errors import HorizonError
from horizon.features import PhotoFile
from horizon.orientation.bundle import Bundle, Overlaps, adjust_bundle
from horizon.orientation.matching import Keypoints, find_keypoints, find_overlap
from horizon.orientation.verticals import find_vertical
from horizon.orientation.view import UP, View, angle_between, step_from, tangents
from horizon.photo.circle import find_circle
from horizon.photo.decode import Photo, decode_photo
from horizon.segmentation.mask import SkyMask
from horizon.stitching import stitch

#: The long side in pixels at which photos are matched.
_SIDE = 512
#: Matching grows with the square of all the photos' keypoints, so these are shared out.
_MOST_KEYPOINTS, _KEYPOINTS_IN_ALL = 1200, 30_000
#: The focal length of a phone's main camera, in long sides, and the factors on it that are tried.
_USUAL_FOCAL, _UNKNOWN_FACTORS, _KNOWN_FACTORS = 0.75, (0.55, 0.75, 1, 1.35, 1.8), (0.8, 1, 1.25)
#: The share by which the focal length from an open arc may be off, beyond its standard error.
_STRETCH = 0.03
#: Degrees: the least scatter of a hand-held camera's roll, and the usual size of its pitch.
_ROLL_SCATTER, _PITCH_SCATTER = 1.0, 25.0
_SPHERE = Equirectangular.full(1536, 768)


@dataclass(frozen=True)
class Group:
    """Photos that overlap one another. Angles are in degrees.

    Attributes
    ----------
    members
        Their places in the list of photos.
    poses
        Each one's pose. They are level, but their headings count from an arbitrary direction.
    hfovs, hfov_error
        Each one's field of view, and the share by which it may be off: 0 if it was not fitted.
    closed
        Whether they go all the way round.
    level_error
        One standard deviation of their common tilt.
    """

    members: tuple[int, ...]
    poses: tuple[Pose, ...]
    hfovs: tuple[float, ...]
    hfov_error: float
    closed: bool
    level_error: float


@dataclass(frozen=True, eq=False)
class _Frame:
    """A small copy of a photo. `focal` is the user's or the tags', in long sides."""

    grey: np.ndarray
    keypoints: Keypoints
    focal: float | None

    @property
    def aspect(self) -> float:
        return round(max(self.grey.shape) / min(self.grey.shape), 2)

    def hfov(self, focal: float) -> float:
        return math.degrees(2 * math.atan(self.keypoints.extent[0] / focal))


def register_photos(files: Sequence[PhotoFile]) -> tuple[Group, ...]:
    """Sort ordinary photos, in any order, into groups that overlap, and fit each group's poses.

    A photo that matches no other is in no group.

    Raises
    ------
    HorizonError
        If a photo cannot be decoded.

    References
    ----------
    Brown and Lowe, "Automatic panoramic image stitching using invariant features" (2007).
    """
    count = min(_MOST_KEYPOINTS, _KEYPOINTS_IN_ALL // len(files))
    frames = {n: frame for n, file in enumerate(files) if (frame := _read_frame(file, count))}
    # What one photo says of its lens holds for others of its shape that say nothing.
    known = {frame.aspect: frame.focal for frame in frames.values() if frame.focal}
    frames = {n: replace(f, focal=f.focal or known.get(f.aspect)) for n, f in frames.items()}

    overlaps, joined = {}, np.zeros((len(files),) * 2, bool)
    for pair in combinations(frames, 2):
        first, second = (frames[number] for number in pair)
        factors = _KNOWN_FACTORS if first.focal and second.focal else _UNKNOWN_FACTORS
        focals = np.outer(factors, [first.focal or _USUAL_FOCAL, second.focal or _USUAL_FOCAL])
        if overlap := find_overlap(first.keypoints, second.keypoints, focals):
            overlaps[pair], joined[pair] = overlap, overlap.sure

    groups, (_, labels) = [], connected_components(joined, directed=False)
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label).tolist()
        within = {
            (members.index(one), members.index(other)): overlap
            for (one, other), overlap in overlaps.items()
            if one in members and other in members
        }
        groups.append(_fit_group(members, [frames[number] for number in members], within))
    return tuple(groups)


def _read_frame(file: PhotoFile, count: int) -> _Frame | None:
    """None for a fisheye."""
    photo, focal = decode_photo(file.data, file.name, long_side=_SIDE), None
    if file.fields.projection is None and find_circle(photo.rgb):
        return None
    with suppress(HorizonError):
        ordinary = replace(file.fields, projection="perspective")
        lens = fit_lens(photo, file.metadata.optics, ordinary).lens
        assert isinstance(lens, Perspective)
        focal = lens.focal / max(lens.width, lens.height)
    grey = cv2.cvtColor(photo.rgb, cv2.COLOR_RGB2GRAY)
    if (scale := _SIDE / max(grey.shape)) < 1:
        grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return _Frame(grey, find_keypoints(grey, count), focal)


def _fit_group(members: list[int], frames: list[_Frame], overlaps: Overlaps) -> Group:
    """A closed ring gives the focal length. An open one keeps any that was known."""
    focals = np.array([frame.focal or _USUAL_FOCAL for frame in frames])
    kinds = np.column_stack([focals.round(3), [frame.aspect for frame in frames]])
    lenses = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    bundle = adjust_bundle(overlaps, focals, lenses)
    sure = {pair: overlap for pair, overlap in overlaps.items() if overlap.sure}
    if _is_closed(bundle) and not _is_closed(
        replace(bundle, pairs=tuple(sure.keys() & bundle.pairs))
    ):
        # A few chance matches could close an arc, but only by stretching it.
        arc = adjust_bundle(sure, focals, lenses)
        if abs(bundle.focals[0] / arc.focals[0] - 1) > _STRETCH + 3 * arc.focal_error:
            overlaps, bundle = sure, arc
    closed = _is_closed(bundle)
    if not closed and all(frame.focal for frame in frames):
        bundle = replace(adjust_bundle(overlaps, focals, lenses, fixed=True), focal_error=0.0)
    rotations, error = _level(frames, bundle)
    poses = tuple(map(Pose.from_matrix, rotations))
    hfovs = tuple(map(_Frame.hfov, frames, bundle.focals.tolist()))
    return Group(tuple(members), poses, hfovs, bundle.focal_error, closed, error)


def _is_closed(bundle: Bundle) -> bool:
    """Whether the arcs between overlapping photos cover every direction."""
    upright = Pose.from_up(_up_from_rolls(bundle.rotations)[0]).matrix @ bundle.rotations
    headings = np.degrees(np.arctan2(upright[:, 0, 1], upright[:, 1, 1]))
    # A photo that looks steeply up overlaps others in all directions.
    arcs = [headings[list(pair)] for pair in bundle.pairs if abs(upright[pair, 2, 1]).max() < 0.87]
    covered, directions = np.zeros(360, bool), np.arange(360.0)
    for start, end in arcs:
        half = signed_angle(end - start) / 2
        covered |= np.abs(signed_angle(directions - start - half)) <= abs(half) + 1
    return bool(covered.all())


def _level(frames: list[_Frame], bundle: Bundle) -> tuple[Floats, float]:
    """The rotations in a level frame, by the photos' rolls and their upright edges together."""
    up, covariance = _up_from_rolls(bundle.rotations)
    upright = Pose.from_up(up).matrix
    error = float(np.sqrt(np.linalg.eigvalsh(covariance).max()))
    vertical = find_vertical(_as_sphere(frames, upright @ bundle.rotations, bundle.focals))
    if vertical and angle_between(vertical.up, UP) < 3 + 4 * error:
        # Trunks are less plumb than walls.
        variance = (vertical.error if vertical.sure else 1 + vertical.error) ** 2
        gain = covariance @ np.linalg.inv(covariance + variance * np.eye(2))
        offset = np.degrees(tangents(up) @ upright.T @ vertical.up)
        up, error = step_from(up, gain @ offset), float(np.sqrt(variance * np.linalg.norm(gain, 2)))
    return Pose.from_up(up).matrix @ bundle.rotations, error


def _up_from_rolls(rotations: Floats) -> tuple[Floats, Floats]:
    """The zenith, and its covariance in square degrees along its `tangents`.

    People hold a camera about level from side to side, so the zenith is at right angles to the
    photos' rows. Where those are all parallel, a small pitch is taken to be the likelier.
    """
    rows, ahead, tops = np.moveaxis(rotations, 2, 0)
    moments = rows.T @ rows + (2 * _ROLL_SCATTER / _PITCH_SCATTER) ** 2 * ahead.T @ ahead
    up = np.linalg.eigh(moments)[1][:, 0]
    up = up if (tops @ up).sum() >= 0 else -up
    rolls = np.degrees(np.arcsin(rows @ up))
    variance = max(
        (rolls @ rolls + 4 * _ROLL_SCATTER**2) / max(len(rolls) - 1, 1), _ROLL_SCATTER**2
    )
    return up, variance * np.linalg.inv(tangents(up) @ moments @ tangents(up).T + 1e-6 * np.eye(2))


def _as_sphere(frames: list[_Frame], rotations: Floats, focals: Floats) -> View:
    lenses = (
        Perspective(f.grey.shape[1], f.grey.shape[0], f.hfov(focal))
        for f, focal in zip(frames, focals, strict=True)
    )
    cameras = map(Camera, lenses, map(Pose.from_matrix, rotations))
    greys = (frame.grey for frame in frames)
    grey, valid = stitch(zip(greys, cameras, strict=True), Camera(_SPHERE, Pose()), channels=1)
    photo = Photo("", grey.repeat(3, axis=2), valid, _SPHERE.width, _SPHERE.height)
    return View.of(photo, SkyMask(np.zeros_like(valid, np.uint8), ~valid, valid), _SPHERE)
