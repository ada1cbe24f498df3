"""The pipeline: a request and its uploads in, a study out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from energy.assessment import Assessment
from energy.irradiance import IrradianceComponents
from energy.site import Site
from horizon.obstacles.metrology import Sizes
from horizon.photo.metadata import read_metadata
from horizon.skymap import SkyMap
from worker.pipeline.aiming import AimedPhoto, aim_photo
from worker.pipeline.answer import build_result
from worker.pipeline.checks import check_study
from worker.pipeline.designing import with_design
from worker.pipeline.place import settle_site
from worker.pipeline.reading import Read, read_photo
from worker.pipeline.retouching import corrected, levelled
from worker.pipeline.roof import lay_out
from worker.pipeline.siting import site_array
from worker.pipeline.surroundings import horizon_at, map_surroundings
from worker.pipeline.weather import open_weather_file, settle_light
from worker.provenance import Provenance
from worker.schemas.request import Request
from worker.schemas.result import Result
from worker.schemas.uploads import Uploads


@dataclass(frozen=True, eq=False)
class Study:
    """A result, with what its pictures are drawn from."""

    result: Result
    site: Site
    sky: SkyMap
    photos: tuple[AimedPhoto, ...]
    light: IrradianceComponents
    assessment: Assessment
    #: A sky for each month, where trees drop their leaves. `sky` has them in leaf.
    by_month: Sequence[SkyMap]
    sizes: Sequence[Sizes]


def run_study(
    request: Request,
    uploads: Uploads,
    *,
    on_stage: Callable[[str], object] = lambda stage: None,
    read: Read = read_photo,
) -> Study:
    """Raises `StudyError` for input that cannot be used. The quick checks come first.

    `read` is the first stage, which a caller may put behind a cache.
    """
    notes = Provenance()
    on_stage("reading")
    check_study(request, uploads)
    request, layout = lay_out(request, notes)
    tags = [read_metadata(photo.data, photo.name) for photo in uploads.photos]
    weather_file = open_weather_file(request, uploads, notes)
    positions = [metadata.position for metadata in tags]
    site = settle_site(request, positions, weather_file.site if weather_file else None, notes)
    convention = request.horizon_convention
    line = horizon_at(site, uploads.horizon, convention, notes) if uploads.horizon else None

    on_stage("sky")
    photos = []
    for index, (upload, metadata) in enumerate(zip(uploads.photos, tags, strict=True)):
        given = request.fields_of_photo(index)
        reading = read(upload, metadata, given)
        photos.append(aim_photo(upload, metadata, reading, given, site, notes))
    if len(photos) > 1 and request.heading is not None and not request.photos:
        message = "All the photos were given the same `heading`. `photos` gives each its own."
        notes.warn("heading_shared", message)
    unpainted = levelled(request, photos, notes)
    photos = corrected(request, unpainted)
    uncorrected = unpainted if request.corrections else []
    around = map_surroundings(photos, line, notes, uncorrected=uncorrected)

    on_stage("energy")
    light = settle_light(request, site, weather_file, notes, own_horizon=bool(photos or line))
    siting = site_array(request, layout, photos, around, light, notes)
    return Study(
        with_design(request, build_result(request.name, light.weather, photos, siting, notes)),
        site,
        siting.outlook.sky,
        tuple(photos),
        light,
        siting.assessment,
        siting.outlook.by_month,
        [each.sizes for each in siting.measured.obstacles],
    )
