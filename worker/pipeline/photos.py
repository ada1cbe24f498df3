"""Stage 2, photos: each photo gets its sky mask and its pose, and together they give a sky map."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import hypot

import numpy as np

from energy.site import Site
from energy.solarposition import sun_position
from horizon.camera.fisheye import fisheye_fields
from horizon.camera.model import Camera
from horizon.errors import HorizonError, Notice
from horizon.features import Features, PhotoFile
from horizon.io.write import warn_about_overhangs
from horizon.mapping import map_sky
from horizon.mosaic import Extractor, Registrar, orient_photos
from horizon.obstacles.alignment import align
from horizon.obstacles.marks import Marks
from horizon.obstacles.surroundings import Picture, Surroundings
from horizon.obstacles.triangulation import View
from horizon.orientation.clues import SunPosition
from horizon.panorama import OrientedPhoto, level_on_reference, orient_photo
from horizon.segmentation.mask import SkyMask, correct_mask
from horizon.skymap import SkyMap
from horizon.text import Text
from worker.pipeline.inputs import Inputs
from worker.provenance import Provenance

_OrientAll = Callable[[Sequence[PhotoFile]], tuple[dict[int, OrientedPhoto], list[Notice]]]


@dataclass(frozen=True, eq=False)
class Photos:
    """The oriented photos, and the sky at the camera with any horizon file merged in.

    `uncorrected` is that sky without the user's corrections to the masks, if there are any.
    `surroundings` has their classes and colours. `elsewhere` has the photos from other points, and
    `views` has what each of those points shows.
    """

    inputs: Inputs
    oriented: tuple[OrientedPhoto, ...]
    sky: SkyMap
    uncorrected: SkyMap | None
    provenance: Provenance
    surroundings: Surroundings | None = None
    elsewhere: tuple[OrientedPhoto, ...] = ()
    views: tuple[View, ...] = ()


def map_photos(inputs: Inputs, extract: Extractor, register: Registrar) -> Photos:
    """Find the sky, the level and north in each photo, and map the sky that they show.

    Parameters
    ----------
    inputs
        The value of stage 1.
    extract, register
        `extract_features` and `register_photos`, or caches in front of them.

    Returns
    -------
    The photos and their sky map. With no photo, the sky is the horizon file's, or else open.
    """
    provenance = inputs.provenance.copy()
    if not inputs.photos:
        if inputs.terrain is None:
            message = Text(
                "With no photo or horizon file, the land around the site is taken as open."
            )
            provenance.warn("site_open", message)
        return Photos(inputs, (), inputs.terrain or SkyMap.open_site(), None, provenance)

    orient = partial(orient_at_site, site=inputs.site)
    orient_all = partial(orient_photos, extract=extract, register=register, orient=orient)
    found, notices = orient_all([file for file in inputs.photos if not file.position])
    photos = list(found.values())
    inputs = _of_photos(inputs, [photo.file.number - 1 for photo in photos])
    reference, camera_height = inputs.obstacles.reference, inputs.obstacles.camera_height
    if reference and camera_height is not None:
        index = reference.photo
        photos[index] = level_on_reference(photos[index], reference, camera_height)
    provenance.extend(notices)
    for photo in photos:
        provenance.extend(photo.all_notices)
        if photo.taken_at:
            provenance.record("taken_at", photo.taken_at, "metadata")
    for name, each in (photos[0].geometry | fisheye_fields(photos[0].camera.lens)).items():
        provenance.record(name, each.value, each.source)

    corrected = _corrected(photos, inputs)
    sky, guesses = _map_sky(corrected, inputs.terrain)
    provenance.extend(filter(None, [*guesses, warn_about_overhangs(sky)]))
    uncorrected = None
    if any(inputs.corrections[photo.file.number - 1] for photo in photos):
        uncorrected, _ = map_sky(_views(photos), inputs.terrain, require_sky=False)
    first = Photos(inputs, corrected, sky, uncorrected, provenance, _surroundings(photos))
    for position in dict.fromkeys(filter(None, (file.position for file in inputs.photos))):
        first = _with_other_point(first, position, orient_all)
    return first


def _map_sky(
    photos: Sequence[OrientedPhoto], terrain: SkyMap | None
) -> tuple[SkyMap, tuple[Notice, ...]]:
    """As `map_sky`. A refusal for want of sky also says so if it was night."""
    try:
        return map_sky(_views(photos), terrain)
    except HorizonError as error:
        night = [n.message for photo in photos for n in photo.notices if n.code == "taken_at_night"]
        if error.code != "no_sky" or not night:
            raise
        raise HorizonError(
            error.code, Text("No sky was found. {night}", night=night[0]), error.field
        ) from error


def _corrected(photos: Iterable[OrientedPhoto], inputs: Inputs) -> tuple[OrientedPhoto, ...]:
    return tuple(
        replace(photo, mask=correct_mask(photo.mask, photo.camera.lens, own))
        if (own := inputs.corrections[photo.file.number - 1])
        else photo
        for photo in photos
    )


def _surroundings(photos: Sequence[OrientedPhoto]) -> Surroundings | None:
    """None for the masks that earlier versions stored, which have no classes."""
    pictures = [
        Picture.decode(photo.camera, photo.picture, photo.mask.classes)
        for photo in photos
        if photo.mask.classes is not None
    ]
    return Surroundings.of(pictures) if pictures else None


def _with_other_point(
    first: Photos, position: tuple[float, float, float], orient_all: _OrientAll
) -> Photos:
    """Add the photos from another point, turned so that they agree with the first point's."""
    files = [file for file in first.inputs.photos if file.position == position]
    lacks_north = None
    try:
        found, _ = orient_all(files)
    except HorizonError as error:
        if error.code != "heading_unknown":
            raise
        # The match with the first point will give north.
        lacks_north, heading = error, first.oriented[0].camera.pose.heading
        fields = replace(files[0].fields, heading=heading, heading_ref="true")
        found, _ = orient_all([replace(files[0], fields=fields), *files[1:]])
    photos = _corrected(found.values(), first.inputs)
    if not (first.surroundings and (unturned := _surroundings(photos))):
        return first
    level = hypot(first.oriented[0].level_uncertainty, photos[0].level_uncertainty)
    fit = align(first.surroundings, unturned, np.array(position), level)
    provenance = first.provenance.copy()
    if not fit.matched:
        if lacks_north:
            raise lacks_north
        provenance.warn(
            "position_unmatched",
            Text(
                "{name} shares too few features with the first photo for its `position` to be "
                "checked. Its own north and level were used, so its distances are less exact.",
                name=files[0].name,
            ),
        )
    photos = tuple(photo.turned(fit.rotation) for photo in photos)
    turned = Surroundings.of(
        [each._replace(camera=p.camera) for each, p in zip(unturned.pictures, photos, strict=True)]
    )
    sky, _ = map_sky(_views(photos), first.inputs.terrain, require_sky=False)
    return replace(
        first,
        provenance=provenance,
        elsewhere=(*first.elsewhere, *photos),
        views=(*first.views, View(fit.position, fit.covariance, sky, turned)),
    )


def _of_photos(inputs: Inputs, used: list[int]) -> Inputs:
    """The inputs, with marks counted among the photos that make the sky map."""

    def renumbered(marks: Marks) -> Marks:
        if marks.photo >= len(inputs.photos):
            return marks
        if marks.photo in used:
            return replace(marks, photo=used.index(marks.photo))
        if any((marks.pixel, marks.foot, marks.top, marks.left, marks.right)):
            file = inputs.photos[marks.photo]
            fault = Text("has a `position`") if file.position else Text("matches no other photo")
            cause = Text(
                "is marked in {name}, which {fault}. Mark it in another.",
                name=file.name,
                fault=fault,
            )
            raise marks.error("mark_outside_photo", "", cause)
        return replace(marks, photo=0)

    given = inputs.obstacles
    reference = renumbered(given.reference) if given.reference else None
    marks, splits = (tuple(map(renumbered, each)) for each in (given.marks, given.splits))
    return replace(
        inputs, obstacles=replace(given, marks=marks, splits=splits, reference=reference)
    )


def orient_at_site(file: PhotoFile, features: Features, site: Site) -> OrientedPhoto:
    """Orient one photo, with the help of where the sun stood when it may have been taken."""
    suns = []
    if file.times:
        found = sun_position(site, [each.time for each in file.times])
        suns = list(map(SunPosition, found.azimuth.tolist(), found.altitude.tolist()))
    return orient_photo(file, features, site=(site.latitude, site.longitude), suns=suns)


def _views(photos: Sequence[OrientedPhoto]) -> list[tuple[SkyMask, Camera]]:
    return [(photo.mask, photo.camera) for photo in photos]
