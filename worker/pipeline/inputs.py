"""Stage 1, inputs: the request and its files become a site, its light, photos and an array.

This is the only stage that reads the request.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from math import hypot, isclose
from typing import Any
from zoneinfo import ZoneInfo

from energy.equipment import Inverter, Module
from energy.irradiance import IrradianceComponents
from energy.layout import Layout, Roof, place_modules
from energy.pvsystem import Array
from energy.shading import ShadingMode
from energy.site import Site
from horizon.camera.fields import CameraFields
from horizon.errors import ShadelineError
from horizon.features import PhotoFile
from horizon.obstacles.marks import Marks
from horizon.photo.clock import TimeCandidate
from horizon.photo.header import check_photo
from horizon.photo.metadata import Metadata, read_metadata
from horizon.provenance import Source
from horizon.scene.occluders import Point
from horizon.segmentation.mask import Correction
from horizon.skymap import SkyMap
from worker.pipeline.site import (
    WeatherLoader,
    WeatherQuery,
    load_horizon,
    load_light,
    locate_site,
    open_weather_file,
)
from worker.provenance import Provenance
from worker.schemas.design_request import DesignRequest, parse_design
from worker.schemas.request import (
    MAX_PHOTOS,
    MAX_POSITIONS,
    ArrayFields,
    Cut,
    ObstacleEntry,
    PhotoFields,
    Planned,
    Reference,
    Request,
)
from worker.schemas.uploads import WEATHER_SOURCES, Upload, Uploads

_ARRAY_FIELDS = {"kwp", "albedo", "mount", "dc_ac_ratio", "reflection", "soiling", "module_count"}
#: The roof's fields that a module's data sheet can supply, with the sheet's names for them.
_FROM_SHEET = {"module_length_m": "length", "module_width_m": "width", "module_watts": "pmax"}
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
class ArrayInputs:
    """The array and where it stands. `optimize` names the angles that are still to be chosen."""

    array: Array
    optimize: frozenset[str]
    shading: ShadingMode
    viewpoint: Point | None
    layout: Layout | None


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
    system, design = _array(request, provenance), _design(request)
    tags = [read_metadata(photo.data, photo.name) for photo in uploads.photos]
    weather_file = open_weather_file(request, uploads.weather, provenance)
    site = locate_site(request, tags, weather_file, provenance)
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
        provenance=provenance,
    )


def check_study(request: Request, uploads: Uploads) -> None:
    """Make those checks of `read_inputs` that are quick, before a service stores a study."""
    _check_files(request, uploads)
    _array(request, Provenance())
    _design(request)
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
            message = f"{field} must be left out, since positions count from the first photo."
            raise ShadelineError("invalid_field", message, field)
        if position and not _BASELINES[0] <= hypot(*position) <= _BASELINES[1]:
            message = (
                f"{field} is {hypot(*position):g} m from the first photo. To measure distances, "
                f"it must be {_BASELINES[0]:g} to {_BASELINES[1]:g} m away."
            )
            raise ShadelineError("invalid_field", message, field)
    if len(set(positions) - {None}) > MAX_POSITIONS:
        message = (
            f"`photos` has too many positions. Give at most {MAX_POSITIONS} besides the first."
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
        message = f"There are {count} photos. Give at most {MAX_PHOTOS}."
        raise ShadelineError("too_many_photos", message, "photo")
    if request.photos and len(request.photos) != count:
        message = (
            f"`photos` has {len(request.photos)} entries for {count} photos. Give one for each, in "
            "the same order. An empty entry, {}, leaves a photo to its tags."
        )
        raise ShadelineError("invalid_field", message, "photos")
    _check_positions(request)
    if request.horizon and not uploads.horizon:
        message = "`horizon` names a file that was not given."
        raise ShadelineError("file_missing", message, "horizon")
    if not uploads.weather and request.weather not in (None, *WEATHER_SOURCES):
        message = f"`weather` should be a file, or one of {', '.join(WEATHER_SOURCES)}."
        raise ShadelineError("file_missing", message, "weather")
    if request.monthly_ghi and request.weather:
        message = "`monthly_ghi` and `weather` both give the weather. Leave one out."
        raise ShadelineError("invalid_field", message, "monthly_ghi")
    numbers = {f"corrections.{i}": stroke.photo for i, stroke in enumerate(request.corrections)}
    if request.reference:
        numbers["reference"] = request.reference.photo
    for field, number in numbers.items():
        if number > count:
            message = (
                f"{field} has pixels of photo {number}, which was not given. Give that photo, or "
                "correct `photo`."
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


def _array(request: Request, provenance: Provenance) -> ArrayInputs:
    layout, from_roof = _lay_out_roof(request, provenance)
    options = request.model_dump(include=_ARRAY_FIELDS | {"tilt", "azimuth"}) | from_roof
    optimize = frozenset(name for name in ("tilt", "azimuth") if options[name] is None)
    options |= dict.fromkeys(optimize, 0.0)
    array = Array(
        **options,
        **request.model_dump(include={"losses"}, exclude_unset=True),
        module=Module(**request.module.model_dump()) if request.module else None,
        inverter=Inverter(**request.inverter.model_dump()) if request.inverter else None,
    )
    derived = {name: getattr(array, name) for name in ("kwp", "dc_ac_ratio")}
    derived = {name: value for name, value in derived.items() if value != options[name]}
    for values, cause in ((from_roof, "`roof` makes"), (derived, "modules and the inverter make")):
        for name, value in values.items():
            provenance.record(name, value, "derived")
            asked = getattr(request, name) if name in request.model_fields_set else None
            if asked is not None and not isclose(asked, value, rel_tol=0.01):
                provenance.warn("field_unused", f"`{name}` was not used: the {cause} it {value:g}.")
    provenance.record("losses", array.system_losses, "default" if array.losses is None else "user")
    for name in ArrayFields.model_fields:
        if name not in ("tilt", "azimuth") and getattr(request, name) is not None:
            provenance.record_field(request, name)
    viewpoint = None
    if request.viewpoint:
        viewpoint = Point(**provenance.record("viewpoint", request.viewpoint.model_dump(), "user"))
    return ArrayInputs(array, optimize, request.shading, viewpoint, layout)


def _lay_out_roof(request: Request, provenance: Provenance) -> tuple[Layout | None, dict[str, Any]]:
    """The roof's modules, and the fields of the array that follow from them."""
    if (roof := request.roof) is None:
        return None, {}
    given = roof.model_fields_set
    # The sheet's power always holds, since its curve is what makes the yield.
    sheet = {
        name: getattr(request.module, own)
        for name, own in _FROM_SHEET.items()
        if request.module and (name not in given or own == "pmax")
    }
    roof = roof.model_copy(update=sheet)
    for name in (*_FROM_SHEET, "setback_m", "gap_m"):
        source: Source = "derived" if name in sheet else "user" if name in given else "default"
        provenance.record(f"roof.{name}", getattr(roof, name), source)
    layout = place_modules(
        Roof(roof.outline, roof.tilt, roof.azimuth, roof.up, roof.setback_m, roof.keep_outs),
        width=roof.module_width_m,
        length=roof.module_length_m,
        gap=roof.gap_m,
        mounting=roof.mounting,
    )
    count = len(layout.centres)
    array = {"tilt": roof.tilt, "azimuth": roof.azimuth, "kwp": count * roof.module_watts / 1000}
    return layout, array | ({"module_count": count} if sheet else {})


def _design(request: Request) -> DesignRequest | None:
    if request.design is None:
        return None
    with within_design():
        if request.design.get("study") is not None:
            message = "A design within a study takes that study's light. Leave `study` out."
            raise ShadelineError("invalid_field", message, "study")
        return parse_design(request.design)
