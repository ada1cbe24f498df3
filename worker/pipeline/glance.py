"""As much of a study as can be known when it may lack the site, a lens or north."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from energy.site import Site
from horizon.camera.model import Camera
from horizon.camera.pose import Pose
from horizon.errors import ShadelineError
from horizon.photo.metadata import read_metadata
from horizon.segmentation.mask import SkyMask
from worker.pipeline.aiming import aim_photo, time_taken
from worker.pipeline.place import settle_site
from worker.pipeline.reading import Read
from worker.pipeline.weather import open_weather_file
from worker.provenance import Provenance
from worker.schemas.request import PhotoFields, Request
from worker.schemas.uploads import Upload, Uploads

_NO_NORTH = {"heading": 0.0, "sun_pixel": None, "bearing_pixel": None, "bearing": None}


@dataclass(frozen=True, eq=False)
class Glance:
    """One photo. Without a lens it has no camera or mask. Without north, its heading is void."""

    camera: Camera | None = None
    mask: SkyMask | None = None
    has_north: bool = False
    taken_at: datetime | None = None
    problem: ShadelineError | None = None


def find_site(request: Request, uploads: Uploads) -> Site:
    """From the fields and the files' tags, with no picture decoded. Raises `ShadelineError`."""
    positions = [read_metadata(photo.data, photo.name).position for photo in uploads.photos]
    weather = open_weather_file(request, uploads, Provenance())
    return settle_site(request, positions, weather.site if weather else None, Provenance())


def glance_at(upload: Upload, given: PhotoFields, site: Site | None, read: Read) -> Glance:
    try:
        metadata = read_metadata(upload.data, upload.name)
        reading = read(upload, metadata, given)
    except ShadelineError as error:
        return Glance(problem=error)
    setup = reading.setup
    camera = Camera(setup.lens, Pose(given.heading or 0.0, setup.pitch, setup.roll))
    if site is None:
        return Glance(camera, reading.mask, has_north=given.heading is not None)

    def aimed(fields: PhotoFields) -> Camera:
        return aim_photo(upload, metadata, reading, fields, site, Provenance()).camera

    taken_at = time_taken(given, metadata, site, Provenance())
    try:
        return Glance(aimed(given), reading.mask, True, taken_at)
    except ShadelineError as error:
        with suppress(ShadelineError):  # The level does not depend on north.
            camera = aimed(given.model_copy(update=_NO_NORTH))
        return Glance(camera, reading.mask, False, taken_at, error)
