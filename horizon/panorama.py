"""One photo's pose, which gives every pixel of its sky mask a direction.

This needs no pixels, so it is quick enough to repeat whenever the user changes a field.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from horizon.camera.fields import CameraFields, unknown
from horizon.camera.lenses import Projection
from horizon.camera.model import Camera
from horizon.camera.pose import Floats, Pose
from horizon.errors import HorizonError, Notice
from horizon.features import Features, PhotoFile, extract_features
from horizon.mapping import map_sky
from horizon.obstacles.marks import Marks, directions_of, level_by_reference
from horizon.orientation.clues import (
    SunPosition,
)
from horizon.orientation.level import LEVEL_UNCERTAINTY
from horizon.orientation.north import orient
from horizon.orientation.tags import Coordinates, from_true_north, read_tagged_pose
from horizon.orientation.timing import NIGHT_ALTITUDE, Timing, choose_time
from horizon.photo.metadata import read_metadata
from horizon.provenance import Sourced
from horizon.segmentation.mask import SkyMask
from horizon.skymap import SkyMap
from horizon.text import Text

#: Degrees. A reference that moves the horizon further than this is more likely mismeasured.
_SUSPECT_SHIFT = 3.0


@dataclass(frozen=True, eq=False)
class OrientedPhoto:
    """A photo with its sky mask and its camera.

    `geometry` has the camera's projection, hfov, heading, pitch and roll, each with its source.
    `level_notice` says that the level was assumed, for as long as nothing else settles it.
    `picture` is its reduced JPEG. `registered` says that its pose follows from its overlap with
    other photos.
    """

    file: PhotoFile
    mask: SkyMask
    detector: str
    camera: Camera
    geometry: dict[str, Sourced]
    taken_at: datetime | None
    sun_pixel: tuple[float, float] | None
    notices: tuple[Notice, ...]
    level_notice: Notice | None
    picture: bytes
    registered: bool = False

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        """Everything that was assumed about this photo, or is in doubt."""
        return tuple(
            replace(
                each, candidates=tuple(c._replace(photo=self.file.number) for c in each.candidates)
            )
            for each in filter(None, (*self.notices, self.level_notice))
        )

    @property
    def level_uncertainty(self) -> float:
        """Degrees. A user who gives either the pitch or the roll has checked the level."""
        return min(self.geometry[name].uncertainty for name in ("pitch", "roll"))

    def turned(self, rotation: Floats) -> "OrientedPhoto":
        """The photo with its camera turned by a matrix, about east, north and up."""
        pose = Pose.from_matrix(rotation @ self.camera.pose.matrix)
        angles = {name: replace(self.geometry[name], value=v) for name, v in vars(pose).items()}
        return replace(self, camera=Camera(self.camera.lens, pose), geometry=self.geometry | angles)


def orient_photo(
    file: PhotoFile,
    features: Features,
    *,
    site: Coordinates | None = None,
    suns: Sequence[SunPosition] = (),
) -> OrientedPhoto:
    """Choose a photo's time, level it, and find north in it.

    Parameters
    ----------
    file, features
        The photo, and what `extract_features` found in it.
    site
        Latitude and longitude in degrees, to correct a magnetic heading.
    suns
        Where the sun stood at each of the file's `times`.

    Raises
    ------
    HorizonError
        For a mark that cannot be right, or if nothing gives north.
    """
    fitted, lens = features.fitted, features.fitted.lens
    # Declination drifts by about a degree a decade, so an undated photo is taken as recent.
    day = file.times[0].time.date() if file.times else date.today()
    user, corrections = from_true_north(file.fields, site, day)
    tags = read_tagged_pose(file.name, file.metadata, fitted, file.fields, site, day)
    evidence, timing = features.evidence, None
    try:
        if suns:
            # A dark photo's mask is doubtful all over.
            daylight = bool(features.mask.doubtful[::16, ::16].mean() < 0.5)
            timing = choose_time(
                file.times, suns, evidence, lens, user=user, tags=tags, daylight=daylight
            )
        found = orient(evidence, lens, sun=timing.sun if timing else None, user=user, tags=tags)
    except HorizonError as error:
        raise HorizonError(error.code, f"{file.name}: " + error.message, error.field) from error
    notices = (*features.mask.notices, *file.metadata.notices, *fitted.notices)
    notices += (*corrections, *found.notices)
    if timing:
        by_sun = found.heading.source == "sun" or (
            user.heading is None and user.sun_pixel is not None
        )
        notices = (
            *timing.notices,
            *_night_notices(file.name, timing),
            *(timing.doubt if by_sun else ()),
            *notices,
        )
    assumed = None
    if tags.pitch is None and found.pitch.source == found.roll.source == "default":
        notices += tags.tilt_notices
        message = Text(
            "{name} was taken as level, with `pitch` and `roll` 0. If it leans, give them.",
            name=file.name,
        )
        assumed = Notice("level_assumed", message)
    geometry: dict[str, Sourced] = {
        "projection": Sourced(lens.projection, fitted.projection_source),
        "hfov": Sourced(lens.hfov, fitted.hfov_source),
        "heading": found.heading,
        "pitch": found.pitch,
        "roll": found.roll,
    }
    camera = Camera(lens, found.pose)
    return OrientedPhoto(
        file,
        features.mask,
        features.detector,
        camera,
        geometry,
        timing.candidate.time if timing else None,
        found.sun_pixel,
        notices,
        assumed,
        features.picture,
    )


def _night_notices(name: str, timing: Timing) -> list[Notice]:
    message = Text(
        "It was night at the site when {name} was taken ({time:date}, {time:clock}). A night "
        "photo cannot be trusted. If it shows daylight, check `taken_at`, `lat` and `lon`.",
        name=name,
        time=timing.candidate.time,
    )
    action = Text(
        "Check `taken_at`, `lat` and `lon`, since by them {name} was taken at night.", name=name
    )
    return (
        [Notice("taken_at_night", message, action)] if timing.sun.altitude < NIGHT_ALTITUDE else []
    )


def level_on_reference(
    photo: OrientedPhoto, reference: Marks, camera_height: float
) -> OrientedPhoto:
    """Move a photo's horizon until it cuts an upright reference `camera_height` metres up."""
    camera = level_by_reference(photo.camera, reference, camera_height=camera_height)
    before, after = (
        directions_of(replace(reference, photo=0), [each])["foot"].altitude
        for each in (photo.camera, camera)
    )
    message = Text(
        "The `reference` moved the horizon of {name} by {shift:.1f}°.",
        name=photo.file.name,
        shift=abs(after - before),
    )
    if abs(after - before) > _SUSPECT_SHIFT:
        message += Text(
            " Check it on the overlay: if it is off, so is `height_m` or `camera_height`."
        )
    geometry = dict(photo.geometry)
    geometry["heading"] = replace(geometry["heading"], value=camera.pose.heading)
    for name in ("pitch", "roll"):
        value, old = getattr(camera.pose, name), geometry[name]
        source = old.source if value == old.value else "derived"
        geometry[name] = Sourced(value, source, LEVEL_UNCERTAINTY["user"])
    notices = (*photo.notices, Notice("horizon_from_reference", message))
    return replace(photo, camera=camera, geometry=geometry, notices=notices, level_notice=None)


def map_photo(
    data: bytes,
    *,
    heading: float,
    name: str = Text("The photo"),
    projection: Projection | None = None,
    hfov: float | None = None,
    horizon_row: float | None = None,
    pitch: float | None = None,
    roll: float | None = None,
) -> tuple[SkyMap, tuple[Notice, ...]]:
    """Find the sky in one photo whose heading is known.

    Parameters
    ----------
    data
        The bytes of the photo's file.
    heading
        The bearing of the picture's centre, in degrees clockwise from true north.
    name
        What messages call the photo.
    projection, hfov, horizon_row, pitch, roll
        The camera, in degrees and pixels. Each defaults to what the photo's tags or pixels show.

    Returns
    -------
    The sky map, and notices of what was assumed or is in doubt.

    Raises
    ------
    HorizonError
        For input that cannot be used.
    """
    if heading is None:
        raise unknown("heading", Text("Give `heading`, the true bearing of the picture's centre."))
    fields = CameraFields(
        projection=projection,
        hfov=hfov,
        horizon_row=horizon_row,
        heading=heading,
        pitch=pitch,
        roll=roll,
    )
    file = PhotoFile(name, data, read_metadata(data, name), fields)
    photo = orient_photo(file, extract_features(file))
    sky, notices = map_sky([(photo.mask, photo.camera)])
    return sky, (*photo.all_notices, *notices)
