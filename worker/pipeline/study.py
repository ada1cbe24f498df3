"""The pipeline: a request and its uploads in, a study out."""

from collections.abc import Callable
from dataclasses import dataclass

from energy.assessment import Assessment, assess, obstacle_losses
from energy.estimate.year import estimate_weather
from energy.light.year import YearLight, gather_light
from energy.site import Site
from energy.weather.read import read_weather
from energy.weather.series import Weather
from horizon.lines.read import read_horizon
from horizon.obstacles.split import split_obstacles
from horizon.photo.metadata import Metadata, read_metadata
from horizon.skymap import SkyMap
from worker.pipeline.aiming import AimedPhoto, aim_photo
from worker.pipeline.answer import build_result
from worker.pipeline.checks import check_study
from worker.pipeline.notes import Notes, as_study_errors
from worker.pipeline.place import settle_site
from worker.pipeline.reading import Reading, read_photo
from worker.pipeline.surroundings import map_surroundings
from worker.request import PhotoFields, Request
from worker.result import Result
from worker.uploads import Upload, Uploads

_PLAIN_OPTIONS = ("kwp", "albedo", "losses", "dc_ac_ratio", "shading")


@dataclass(frozen=True, eq=False)
class Study:
    """A result, with what its pictures are drawn from."""

    result: Result
    site: Site
    sky: SkyMap
    photos: tuple[AimedPhoto, ...]
    assessment: Assessment


@as_study_errors()
def run_study(
    request: Request,
    uploads: Uploads,
    *,
    on_stage: Callable[[str], object] = lambda stage: None,
    read: Callable[[Upload, Metadata, PhotoFields], Reading] = read_photo,
) -> Study:
    """Raises `StudyError` for input that cannot be used. The quick checks come first.

    `read` is the first stage, which a caller may put behind a cache.
    """
    notes = Notes()
    on_stage("reading")
    check_study(request, uploads)
    tags = [read_metadata(photo.data, photo.name) for photo in uploads.photos]
    line = uploads.horizon and read_horizon(uploads.horizon.data, uploads.horizon.name)
    weather = uploads.weather and read_weather(uploads.weather.data, uploads.weather.name)
    site = settle_site(request, [metadata.position for metadata in tags], weather, notes)

    on_stage("sky")
    photos = []
    for index, (upload, metadata) in enumerate(zip(uploads.photos, tags, strict=True)):
        given = request.fields_of_photo(index)
        reading = read(upload, metadata, given)
        photos.append(aim_photo(upload, metadata, reading, given, site, notes))
    if len(photos) > 1 and request.heading is not None and not request.photos:
        message = "All the photos were given the same `heading`. `photos` gives each its own."
        notes.warn("heading_shared", message)
    sky = map_surroundings(photos, line, notes)

    on_stage("energy")
    light = _year_of_light(request, site, weather, notes)
    assessment = _assess(request, light, sky, notes)
    obstacles = split_obstacles(sky)
    cells = (obstacle.cells for obstacle in obstacles)
    losses = obstacle_losses(light, sky, assessment.array, cells, shading=request.shading)
    priced = list(zip(obstacles, losses, strict=True))
    result = build_result(light.weather, photos, sky, priced, assessment, notes)
    return Study(result, site, sky, tuple(photos), assessment)


def _year_of_light(
    request: Request, site: Site, weather: Weather | None, notes: Notes
) -> YearLight:
    weather = weather or estimate_weather(site)
    notes.used("weather", weather.source, "user" if request.weather else "default")
    _record_option(request, "sky_model", notes)
    return gather_light(weather, site, sky_model=request.sky_model)


def _assess(request: Request, light: YearLight, sky: SkyMap, notes: Notes) -> Assessment:
    options = request.model_dump(include={"tilt", "azimuth", *_PLAIN_OPTIONS})
    assessment = assess(light, sky, **options)
    notes.pass_on(assessment.notices)
    for name in ("tilt", "azimuth"):
        chosen = getattr(assessment.array, name)
        notes.used(name, chosen, "best" if options[name] is None else "user")
    for name in _PLAIN_OPTIONS:
        _record_option(request, name, notes)
    return assessment


def _record_option(request: Request, name: str, notes: Notes) -> None:
    given = name in request.model_fields_set
    notes.used(name, getattr(request, name), "user" if given else "default")
