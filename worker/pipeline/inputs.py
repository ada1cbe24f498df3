"""Stage 1, inputs: the request and its files become a site, its light, photos and an array.

This is the only stage that reads the request.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from math import hypot
from zoneinfo import ZoneInfo

from energy.irradiance import IrradianceComponents
from energy.site import Site
from horizon.camera.fields import CameraFields
from horizon.errors import ShadelineError
from horizon.features import PhotoFile
from horizon.obstacles.marks import Marks
from horizon.photo.clock import TimeCandidate
from horizon.photo.header import check_photo
from horizon.photo.metadata import Metadata, read_metadata
from horizon.scene.rays import Point
from horizon.segmentation.mask import Correction
from horizon.skymap import SkyMap
from horizon.text import Text
from worker.pipeline.array import ArrayInputs, check_array, read_array
from worker.pipeline.site import (
    WeatherLoader,
    WeatherQuery,
    load_horizon,
    load_light,
    locate_site,
    open_weather_file,
)
from worker.provenance import Provenance
from worker.reports.logo import read_logo
from worker.schemas.design_request import DesignRequest, parse_design
from worker.schemas.report_request import ReportFields
from worker.schemas.request import (
    MAX_PHOTOS,
    MAX_POSITIONS,
    Cut,
    ObstacleEntry,
    PhotoFields,
    Planned,
    Reference,
    Request,
)
from worker.schemas.uploads import WEATHER_SOURCES, Upload, Uploads

#: Metres between two photos. Nearer ones show no parallax, and further ones too little in common.
_BASELINES = (0.2, 50.0)


@dataclass(frozen=True, eq=False)
class ObstacleInputs:
    """What the user says about the obstacles. `marks` has one for each of `entries`.

    `apply_proposals` says whether removed, trimmed and planned obstacles count in the headline.
    """

    camera_height: float | None
    reference: Marks | None
    entries: tuple[ObstacleEntry, ...]
    marks: tuple[Marks, ...]
    splits: tuple[Marks, ...]
    joins: list[list[str]]
    planned: tuple[Planned, ...]
    apply_proposals: bool


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that a study was given, checked. `corrections` has a list for each photo."""

    name: str | None
    site: Site
    light: IrradianceComponents
    terrain: SkyMap | None
    photos: tuple[PhotoFile, ...]
    corrections: tuple[list[Correction], ...]
    obstacles: ObstacleInputs
    system: ArrayInputs
    design: DesignRequest | None
    report: ReportFields
    logo: bytes | None
    provenance: Provenance


def read_inputs(request: Request, uploads: Uploads, weather: WeatherLoader) -> Inputs:
    """Check a request, read its files' tags, and prepare the year's light. No photo is decoded.

    Parameters
    ----------
    request, uploads
        What the study is asked, and the bytes of its files.
    weather
        Gives the year of weather.

    Returns
    -------
    The site, from the user or else the photos or the weather file. The light, from the weather
    that the request names or else the offline climate. The photos, obstacles and array.
    """
    _check_files(request, uploads)
    provenance = Provenance()
    design, logo = _design(request), read_logo(uploads.logo) if uploads.logo else None
    tags = [read_metadata(photo.data, photo.name) for photo in uploads.photos]
    weather_file = open_weather_file(request, uploads.weather, provenance)
    site = locate_site(request, tags, weather_file, provenance)
    system = read_array(request, site.latitude, provenance)
    terrain = None
    if uploads.horizon:
        line = load_horizon(uploads.horizon, site, request.horizon_convention, provenance)
        terrain = line.to_skymap()
    photos = tuple(
        photo_file(request, index, upload, metadata, site, provenance)
        for index, (upload, metadata) in enumerate(zip(uploads.photos, tags, strict=True))
    )
    query = WeatherQuery(request, site, weather_file, with_terrain=not (photos or terrain))
    light = load_light(query, weather, provenance, sky_model=request.sky_model)
    return Inputs(
        name=request.name or None,
        site=site,
        light=light,
        terrain=terrain,
        photos=photos,
        corrections=tuple(_corrections(request, number) for number in range(1, len(photos) + 1)),
        obstacles=_obstacles(request, provenance),
        system=system,
        design=design,
        report=request,
        logo=logo,
        provenance=provenance,
    )


def check_study(request: Request, uploads: Uploads) -> None:
    """Make those checks of `read_inputs` that are quick, before a service stores a study."""
    _check_files(request, uploads)
    check_array(request)
    _design(request)
    if uploads.logo:
        read_logo(uploads.logo)
    for photo in uploads.photos:
        check_photo(photo.data, photo.name)


def find_site(request: Request, uploads: Uploads) -> Site:
    """Find the site as `read_inputs` would, without the rest of its work."""
    tags = [read_metadata(photo.data, photo.name) for photo in uploads.photos]
    weather_file = open_weather_file(request, uploads.weather, Provenance())
    return locate_site(request, tags, weather_file, Provenance())


def photo_file(
    request: Request,
    index: int,
    upload: Upload,
    metadata: Metadata,
    site: Site | None,
    provenance: Provenance,
) -> PhotoFile:
    """Join a photo with its camera fields and, if the site's time zone is known, with its times."""
    given = request.fields_of_photo(index)
    names = {field.name for field in fields(CameraFields)}
    camera = CameraFields(**given.model_dump(include=names, exclude_unset=True))
    provenance.record_field(given, "method")
    times: tuple[TimeCandidate, ...] = ()
    if site and given.taken_at:
        time = given.taken_at.replace(tzinfo=given.taken_at.tzinfo or ZoneInfo(site.timezone))
        times = (TimeCandidate(provenance.record("taken_at", time, "user")),)
    elif site:
        times = metadata.clock.candidates(ZoneInfo(site.timezone))
        provenance.extend(metadata.clock.notices)
    return PhotoFile(
        upload.name, upload.data, metadata, camera, given.method, times, index + 1, _position(given)
    )


def _position(photo: PhotoFields) -> Point | None:
    point = Point(**photo.position.model_dump()) if photo.position else Point()
    return point if any(point) else None


def _check_positions(request: Request) -> None:
    positions = list(map(_position, request.photos))
    for index, position in enumerate(positions):
        field = f"photos.{index}.position"
        if position and not index:
            message = Text(
                "{field} must be left out, since positions count from the first photo.", field=field
            )
            raise ShadelineError("invalid_field", message, field)
        if position and not _BASELINES[0] <= hypot(*position) <= _BASELINES[1]:
            message = Text(
                "{field} is {distance:g m} from the first photo. To measure distances, it must be "
                "{least:g m} to {most:g m} away.",
                field=field,
                distance=hypot(*position),
                least=_BASELINES[0],
                most=_BASELINES[1],
            )
            raise ShadelineError("invalid_field", message, field)
    if len(set(positions) - {None}) > MAX_POSITIONS:
        message = Text(
            "`photos` has too many positions. Give at most {max_positions} besides the first.",
            max_positions=MAX_POSITIONS,
        )
        raise ShadelineError("invalid_field", message, "photos")


@contextmanager
def within_design() -> Iterator[None]:
    """Make an error's field a path within the request's `design`."""
    try:
        yield
    except ShadelineError as error:
        field = "design" if error.field in (None, "request") else f"design.{error.field}"
        raise ShadelineError(error.code, error.message, field) from error


def _check_files(request: Request, uploads: Uploads) -> None:
    """The request must speak only of files that came with it."""
    count = len(uploads.photos)
    if count > MAX_PHOTOS:
        message = Text(
            "There are {count} photos. Give at most {max_photos}.",
            count=count,
            max_photos=MAX_PHOTOS,
        )
        raise ShadelineError("too_many_photos", message, "photo")
    if request.photos and len(request.photos) != count:
        message = Text(
            "`photos` has {entries} entries for {count} photos. Give one for each, in the same "
            "order. An empty entry, {{}}, leaves a photo to its tags.",
            entries=len(request.photos),
            count=count,
        )
        raise ShadelineError("invalid_field", message, "photos")
    _check_positions(request)
    for name in ("horizon", "logo"):
        if getattr(request, name) and not getattr(uploads, name):
            message = Text("`{field}` names a file that was not given.", field=name)
            raise ShadelineError("file_missing", message, name)
    if not uploads.weather and request.weather not in (None, *WEATHER_SOURCES):
        message = Text(
            "`weather` should be a file, or one of {names}.", names=", ".join(WEATHER_SOURCES)
        )
        raise ShadelineError("file_missing", message, "weather")
    if request.monthly_ghi and request.weather:
        message = Text("`monthly_ghi` and `weather` both give the weather. Leave one out.")
        raise ShadelineError("invalid_field", message, "monthly_ghi")
    numbers = {f"corrections.{i}": stroke.photo for i, stroke in enumerate(request.corrections)}
    if request.reference:
        numbers["reference"] = request.reference.photo
    for field, number in numbers.items():
        if number > count:
            message = Text(
                "{field} has pixels of photo {number}, which was not given. Give that photo, or "
                "correct `photo`.",
                field=field,
                number=number,
            )
            raise ShadelineError("mark_outside_photo", message, field)


def _corrections(request: Request, photo: int) -> list[Correction]:
    return [
        Correction(stroke.polygon, stroke.kind == "sky", f"corrections.{index}.polygon")
        for index, stroke in enumerate(request.corrections)
        if stroke.photo == photo
    ]


def _obstacles(request: Request, provenance: Provenance) -> ObstacleInputs:
    for group in ("obstacles", "planned"):
        for index, each in enumerate(getattr(request, group)):
            if each.loses_leaves and "transmittance" not in each.model_fields_set:
                provenance.record(f"{group}.{index}.transmittance", each.transmittance, "default")
    if request.planned or any(e.remove or e.trim_to_m is not None for e in request.obstacles):
        provenance.record_field(request, "what_if")
    return ObstacleInputs(
        camera_height=request.camera_height,
        reference=_marks("reference", request.reference) if request.reference else None,
        entries=tuple(request.obstacles),
        marks=tuple(_marks(f"obstacles.{i}", entry) for i, entry in enumerate(request.obstacles)),
        splits=tuple(_marks(f"splits.{i}", cut) for i, cut in enumerate(request.splits)),
        joins=request.joins,
        planned=tuple(request.planned),
        apply_proposals=request.what_if == "apply",
    )


def _marks(field: str, entry: ObstacleEntry | Reference | Cut) -> Marks:
    given = entry.model_dump(include={each.name for each in fields(Marks)} - {"photo"})
    return Marks(field, entry.photo - 1, **given)


def _design(request: Request) -> DesignRequest | None:
    if request.design is None:
        return None
    with within_design():
        if request.design.get("study") is not None:
            message = Text("A design within a study takes that study's light. Leave `study` out.")
            raise ShadelineError("invalid_field", message, "study")
        return parse_design(request.design)
