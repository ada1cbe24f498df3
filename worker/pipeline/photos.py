"""Stage 2, photos: each photo gets its sky mask and its pose, and together they give a sky map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from energy.site import Site
from energy.solarposition import sun_position
from horizon.camera.fisheye import fisheye_fields
from horizon.camera.model import Camera
from horizon.features import Features, PhotoFile
from horizon.io.write import warn_about_overhangs
from horizon.mapping import map_sky
from horizon.mosaic import Extractor, Registrar, orient_photos
from horizon.obstacles.marks import Marks
from horizon.orientation.clues import SunPosition
from horizon.panorama import OrientedPhoto, level_on_reference, orient_photo
from horizon.segmentation.mask import SkyMask, correct_mask
from horizon.skymap import SkyMap
from worker.pipeline.inputs import Inputs
from worker.provenance import Provenance


@dataclass(frozen=True, eq=False)
class Photos:
    """The oriented photos, and the sky at the camera with any horizon file merged in.

    `uncorrected` is that sky without the user's corrections to the masks, if there are any.
    """

    inputs: Inputs
    oriented: tuple[OrientedPhoto, ...]
    sky: SkyMap
    uncorrected: SkyMap | None
    provenance: Provenance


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
            message = "With no photo or horizon file, the site is taken as unshaded."
            provenance.warn("site_open", message)
        return Photos(inputs, (), inputs.terrain or SkyMap.open_site(), None, provenance)

    orient = partial(orient_at_site, site=inputs.site)
    found, notices = orient_photos(inputs.photos, extract=extract, register=register, orient=orient)
    inputs, photos = _of_photos(inputs, list(found)), list(found.values())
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

    corrected = tuple(
        replace(photo, mask=correct_mask(photo.mask, photo.camera.lens, own)) if own else photo
        for photo, own in zip(photos, inputs.corrections, strict=True)
    )
    sky, guesses = map_sky(_views(corrected), inputs.terrain)
    provenance.extend(filter(None, [*guesses, warn_about_overhangs(sky)]))
    uncorrected = None
    if any(inputs.corrections):
        uncorrected, _ = map_sky(_views(photos), inputs.terrain, require_sky=False)
    return Photos(inputs, corrected, sky, uncorrected, provenance)


def _of_photos(inputs: Inputs, used: list[int]) -> Inputs:
    """The inputs, with marks and corrections counted among the photos that were not left out."""

    def renumbered(marks: Marks) -> Marks:
        if marks.photo >= len(inputs.photos):
            return marks
        if marks.photo in used:
            return replace(marks, photo=used.index(marks.photo))
        if any((marks.pixel, marks.foot, marks.top, marks.left, marks.right)):
            name = inputs.photos[marks.photo].name
            cause = f"is marked in {name}, which matches no other photo. Mark it in another."
            raise marks.error("mark_outside_photo", "", cause)
        return replace(marks, photo=0)

    given = inputs.obstacles
    reference = renumbered(given.reference) if given.reference else None
    return replace(
        inputs,
        corrections=tuple(inputs.corrections[index] for index in used),
        obstacles=replace(given, marks=tuple(map(renumbered, given.marks)), reference=reference),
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
