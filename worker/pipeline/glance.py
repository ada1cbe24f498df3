"""As much of a study as can be known when it may lack the site, a lens or north."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from energy.site import Site
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.photo.metadata import read_metadata
from horizon.sky.mask import SkyMask
from worker.errors import StudyError
from worker.pipeline.aiming import aim_photo, time_taken
from worker.pipeline.notes import Notes, as_study_errors
from worker.pipeline.place import settle_site
from worker.pipeline.reading import Read
from worker.pipeline.weather import open_weather_file
from worker.request import PhotoFields, Request
from worker.uploads import Upload, Uploads

_NO_NORTH = {"heading": 0.0, "sun_pixel": None, "bearing_pixel": None, "bearing": None}


@dataclass(frozen=True, eq=False)
class Glance:
    """One photo. Without a lens it has no camera or mask. Without north, its heading is void."""

    camera: Camera | None = None
    mask: SkyMask | None = None
    has_north: bool = False
    taken_at: datetime | None = None
    problem: StudyError | None = None


@as_study_errors()
def find_site(request: Request, uploads: Uploads) -> Site:
    """From the fields and the files' tags, with no picture decoded. Raises `StudyError`."""
    positions = [read_metadata(photo.data, photo.name).position for photo in uploads.photos]
    weather = open_weather_file(request, uploads, Notes())
    return settle_site(request, positions, weather.site if weather else None, Notes())


def glance_at(upload: Upload, given: PhotoFields, site: Site | None, read: Read) -> Glance:
    try:
        with as_study_errors():
            metadata = read_metadata(upload.data, upload.name)
            reading = read(upload, metadata, given)
    except StudyError as error:
        return Glance(problem=error)
    setup = reading.setup
    camera = Camera(setup.lens, Pose(given.heading or 0.0, setup.pitch, setup.roll))
    if site is None:
        return Glance(camera, reading.mask, has_north=given.heading is not None)

    @as_study_errors()
    def aimed(fields: PhotoFields) -> Camera:
        return aim_photo(upload, metadata, reading, fields, site, Notes()).camera

    taken_at = time_taken(given, metadata, site, Notes())
    try:
        return Glance(aimed(given), reading.mask, True, taken_at)
    except StudyError as error:
        with suppress(StudyError):  # The level does not depend on north.
            camera = aimed(given.model_copy(update=_NO_NORTH))
        return Glance(camera, reading.mask, False, taken_at, error)
