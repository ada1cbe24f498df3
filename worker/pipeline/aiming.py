"""Which way a photo looks: its time, the sun at that time, north and the level."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

from energy.site import Site
from energy.solarposition import sun_position
from horizon.camera.magnetic import true_bearing
from horizon.camera.model import Camera
from horizon.camera.resolve import CameraSetup
from horizon.errors import HorizonError, ShadelineError
from horizon.orientation.inputs import SunPosition, TaggedPose, UserPose
from horizon.orientation.level import LevelSource
from horizon.orientation.orient import Orientation, orient
from horizon.photo.metadata import Bearing, Metadata
from horizon.segmentation.mask import SkyMask
from worker.pipeline.reading import Reading
from worker.provenance import Provenance
from worker.schemas.request import PhotoFields
from worker.schemas.result import Source
from worker.schemas.uploads import Upload

#: The end of civil twilight.
_NIGHT_ALTITUDE = -6.0
_LEVEL_SOURCES: dict[LevelSource, Source] = {
    "user": "user",
    "horizon_pixels": "user",
    "edges": "picture",
    "metadata": "metadata",
    "assumed": "default",
}


@dataclass(frozen=True, eq=False)
class AimedPhoto:
    """A photo whose every pixel has a known direction."""

    upload: Upload
    mask: SkyMask
    camera: Camera
    orientation: Orientation
    taken_at: datetime | None


def aim_photo(
    upload: Upload,
    metadata: Metadata,
    reading: Reading,
    given: PhotoFields,
    site: Site,
    notes: Provenance,
) -> AimedPhoto:
    setup = reading.setup
    notes.extend((*reading.mask.notices, *metadata.notices, *setup.notices))
    taken_at = time_taken(given, metadata, site, notes)
    # Declination drifts by about a degree a decade, so an undated photo is taken as recent.
    day = taken_at.date() if taken_at else date.today()
    tagged = setup.tagged_heading(site.latitude, site.longitude, day)
    try:
        orientation = orient(
            reading.evidence,
            setup.lens,
            sun=_sun(upload.name, site, taken_at, notes),
            user=_user_pose(setup, given, site, day, notes),
            tags=TaggedPose(tagged.degrees, *setup.tilt_from("metadata")),
        )
    except HorizonError as error:
        set_aside = tagged.notices if error.code == "heading_unknown" else ()
        message = " ".join([f"{upload.name}: {error}", *(notice.message for notice in set_aside)])
        raise ShadelineError(error.code, message, error.field) from error
    notes.extend(orientation.notices)
    if orientation.heading_source == "metadata":
        notes.extend(tagged.notices)
    if orientation.level_source == "assumed":
        notes.extend(setup.tilt_notices)
    _record(setup, given, orientation, notes)
    camera = Camera(setup.lens, orientation.pose)
    return AimedPhoto(upload, reading.mask, camera, orientation, taken_at)


def time_taken(
    given: PhotoFields, metadata: Metadata, site: Site, notes: Provenance
) -> datetime | None:
    zone = ZoneInfo(site.timezone)
    if when := given.taken_at:
        return notes.record("taken_at", when if when.tzinfo else when.replace(tzinfo=zone), "user")
    instant = metadata.instant(zone)
    notes.extend(instant.notices)
    return instant.time and notes.record("taken_at", instant.time, "metadata")


def _sun(name: str, site: Site, taken_at: datetime | None, notes: Provenance) -> SunPosition | None:
    if taken_at is None:
        return None
    sun = sun_position(site, [taken_at])
    if sun.altitude[0] < _NIGHT_ALTITUDE:
        notes.warn(
            "taken_at_night",
            f"It was night at the site when {name} was taken ({taken_at:%Y-%m-%d %H:%M}). A night "
            "photo cannot be trusted. If it shows daylight, check `taken_at`, `lat` and `lon`.",
        )
    return SunPosition(float(sun.azimuth[0]), float(sun.altitude[0]))


def _user_pose(
    setup: CameraSetup, given: PhotoFields, site: Site, day: date, notes: Provenance
) -> UserPose:
    heading = setup.user_heading(site.latitude, site.longitude, day)
    notes.extend(heading.notices)
    bearing = None
    if given.bearing is not None:
        marked = Bearing(given.bearing % 360, given.heading_ref)
        bearing, notices = true_bearing(marked, site.latitude, site.longitude, day)
        notes.extend(notices)
    return UserPose(
        heading.degrees,
        *setup.tilt_from("user"),
        sun_pixel=given.sun_pixel,
        bearing_pixel=given.bearing_pixel,
        bearing=bearing,
        horizon_pixels=given.horizon_pixels,
    )


def _record(
    setup: CameraSetup, given: PhotoFields, orientation: Orientation, notes: Provenance
) -> None:
    inferred = any(notice.code == "projection_inferred" for notice in setup.notices)
    found: Source = "picture" if inferred else "metadata"
    notes.record("projection", setup.lens.projection, "user" if given.projection else found)
    notes.record("hfov", setup.lens.hfov, "user" if given.hfov or given.focal_mm else found)
    notes.record("heading", orientation.pose.heading, orientation.heading_source)
    level = _LEVEL_SOURCES[orientation.level_source]
    for name, source in (("pitch", setup.pitch_source), ("roll", setup.roll_source)):
        # The user may have given one of the two and left the other.
        own = _LEVEL_SOURCES[source] if orientation.level_source == "user" else level
        notes.record(name, getattr(orientation.pose, name), own)
    notes.record_field(given, "method")
