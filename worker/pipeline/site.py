"""The site's part of stage 1: where the study is, its horizon file, and its weather."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from energy.irradiance import IrradianceComponents, SkyModel, gather_light
from energy.site import Site
from energy.weather.estimate import estimate_weather
from energy.weather.monthly import weather_from_monthly
from energy.weather.online import SERVICES, default_source, fetch_weather
from energy.weather.read import WeatherFile, open_weather
from energy.weather.series import Weather
from horizon.errors import ShadelineError
from horizon.io.line import Convention, HorizonLine
from horizon.io.read import read_horizon
from horizon.photo.metadata import Metadata, Position
from horizon.provenance import Source
from horizon.text import Text, sentences
from worker.provenance import Provenance
from worker.schemas.request import SiteFields
from worker.schemas.uploads import WEATHER_SOURCES, Upload

#: Two positions further apart than this are different places. No phone's fix is that far off.
_ELSEWHERE_KM = 1.0
_FILE_OPTIONS = ("weather_utc_offset", "monthly_unit", "monthly_model", "diffuse_model")

# A revision mostly keeps its study's weather, so each costly step caches its last answer.
_cached = lru_cache(maxsize=1)
_open_weather, _weather_of_file = _cached(open_weather), _cached(WeatherFile.weather)
_weather_from_monthly, _estimate_weather = _cached(weather_from_monthly), _cached(estimate_weather)
_gather_light = _cached(gather_light)


@dataclass(frozen=True, eq=False)
class WeatherQuery:
    """The weather that a study asks for.

    `with_terrain` lets an online source shade it by hills, as the study knows none of its own.
    """

    given: SiteFields
    site: Site
    file: WeatherFile | None
    with_terrain: bool

    @property
    def fields(self) -> dict[str, Any]:
        """The request's weather fields that are not at their defaults."""
        names = {"weather", "monthly_ghi", *_FILE_OPTIONS}
        return self.given.model_dump(include=names, exclude_defaults=True)


WeatherLoader = Callable[[WeatherQuery], Weather]


@dataclass
class SharedWeather:
    """Loads each year once for all the readings of a survey."""

    _years: list[tuple[WeatherQuery, Weather]] = field(default_factory=list)

    def load(self, query: WeatherQuery) -> Weather:
        """As `load_weather`. One download serves the whole site, though each photo has its GPS."""
        for earlier, year in self._years:
            if (earlier.fields, earlier.file) == (query.fields, query.file):
                is_near = earlier.with_terrain == query.with_terrain and is_one_site(
                    earlier.site, query.site
                )
                if is_near if is_download(year) else earlier.site == query.site:
                    return year
        year = load_weather(query)
        # Years that were made for one reading's own position would only fill the memory.
        self._years = [*(each for each in self._years if is_download(each[1])), (query, year)]
        return year


def is_one_site(one: Site, other: Site) -> bool:
    """Whether two positions are near enough to share a download of weather."""
    return _distance_km(one, other) < _ELSEWHERE_KM


def is_download(year: Weather) -> bool:
    return year.source in (service.title for service in SERVICES.values())


def locate_site(
    given: SiteFields, tags: Sequence[Metadata], file: WeatherFile | None, provenance: Provenance
) -> Site:
    """Take each coordinate from the user, else from the photos' tags, else from the weather file.

    The elevation falls back on a world map. Raises `ShadelineError` if nothing names the site.
    """
    positions = [metadata.position for metadata in tags]
    places: list[tuple[Source, Position | Site]] = [
        ("metadata", position) for position in positions if position.latitude is not None
    ]
    if not places and (given.lat is None or given.lon is None):
        unusable = [notice for position in positions for notice in position.notices]
        if not (file and file.site):
            raise _site_unknown(given, [notice.message for notice in unusable], bool(positions))
        provenance.extend(unusable)
        if positions:
            provenance.warn(
                "site_from_weather",
                Text(
                    "The photo has no usable position, so the site is the weather file's. Give "
                    "`lat` and `lon` if the photo was taken elsewhere."
                ),
            )
    if file and file.site:
        places.append(("weather", file.site))

    def first(name: str, *found: tuple[Source, float | None]) -> float:
        candidates: list[tuple[Source, float | None]] = [("user", getattr(given, name)), *found]
        return next(provenance.record(name, v, source) for source, v in candidates if v is not None)

    latitude = first("lat", *((source, place.latitude) for source, place in places))
    longitude = first("lon", *((source, place.longitude) for source, place in places))
    ground = Site.on_the_ground(latitude, longitude)
    heights = [(s, p.elevation) for s, p in places if _distance_km(ground, p) < _ELSEWHERE_KM]
    elevation = first("elevation", *heights, ("default", ground.elevation))
    for position in positions:
        if (distance := _distance_km(ground, position)) > _ELSEWHERE_KM:
            provenance.warn(
                "site_differs",
                Text(
                    "A photo's GPS position is {distance:,.0f km} from the site that was used. "
                    "Check `lat` and `lon` (south and west are negative), and where each photo "
                    "was taken.",
                    distance=distance,
                ),
                Text(
                    "Check `lat` and `lon`, since a photo was taken {distance:,.0f km} from that "
                    "site.",
                    distance=distance,
                ),
            )
    return Site(latitude, longitude, elevation)


def _distance_km(site: Site, place: Position | Site) -> float:
    if place.latitude is None or place.longitude is None:
        return 0.0
    return float(site.distance_km(place.latitude, place.longitude))


def _site_unknown(given: SiteFields, causes: list[Text], has_photo: bool) -> ShadelineError:
    missing = [name for name in ("lat", "lon") if getattr(given, name) is None]
    cure = sentences(
        Text("The photo has no GPS position.") if has_photo else None,
        Text(
            "Give {names} in degrees, or a `weather` file that names the site.",
            names=Text(" and ").join(f"`{name}`" for name in missing),
        ),
    )
    message = sentences(Text("The site is unknown."), causes[0] if causes else cure)
    return ShadelineError("site_unknown", message, missing[0])


def load_horizon(
    file: Upload, site: Site, convention: Convention | None, provenance: Provenance
) -> HorizonLine:
    """Read a horizon file, and warn if it names a place other than the site."""
    line = read_horizon(file.data, file.name, convention=convention, latitude=site.latitude)
    provenance.extend(line.notices)
    provenance.record("horizon", f"{file.name} ({line.format})", "user")
    provenance.record("horizon_convention", line.convention, "user" if convention else "file")
    if line.site and (distance := float(site.distance_km(*line.site))) > _ELSEWHERE_KM:
        message = Text(
            "{name} is for a place {distance:,.0f km} away. Check `lat` and `lon`.",
            name=file.name,
            distance=distance,
        )
        action = Text(
            "Check `lat` and `lon`, since the horizon file is for a place {distance:,.0f km} away.",
            distance=distance,
        )
        provenance.warn("horizon_elsewhere", message, action)
    return line


def open_weather_file(
    given: SiteFields, file: Upload | None, provenance: Provenance
) -> WeatherFile | None:
    """Parse the weather file, unless the request names other weather, as a revision may."""
    if file and (given.monthly_ghi or given.weather in WEATHER_SOURCES):
        message = Text(
            "{name} was not used, since the request asks for other weather.", name=file.name
        )
        provenance.warn("weather_file_unused", message)
        return None
    return _open_weather(file.data, file.name) if file else None


def load_weather(query: WeatherQuery) -> Weather:
    """The year from a file, monthly means, an online source or the offline climate."""
    given, site = query.given, query.site
    if query.file:
        return _weather_of_file(
            query.file,
            site,
            split=given.diffuse_model,
            utc_offset=given.weather_utc_offset,
            monthly_unit=given.monthly_unit,
            monthly_model=given.monthly_model,
        )
    if given.monthly_ghi:
        return _weather_from_monthly(
            site,
            tuple(given.monthly_ghi),
            unit=given.monthly_unit,
            model=given.monthly_model,
            split=given.diffuse_model,
        )
    if (source := given.weather or default_source()) == "estimate":
        return _estimate_weather(site)
    return fetch_weather(source, site, with_terrain=query.with_terrain)


def load_light(
    query: WeatherQuery, load: WeatherLoader, provenance: Provenance, *, sky_model: SkyModel
) -> IrradianceComponents:
    """Prepare the year's light at the site, and record where its weather came from."""
    given, weather = query.given, load(query)
    is_own = query.file or given.monthly_ghi
    provenance.record("weather", weather.source, "user" if is_own or given.weather else "default")
    for name in (name for name in _FILE_OPTIONS if name in given.model_fields_set):
        provenance.record_field(given, name)
        if not is_own:
            message = Text(
                "`{field}` was not used: it applies to a weather file or to `monthly_ghi`.",
                field=name,
            )
            provenance.warn("field_unused", message)
    return _gather_light(weather, query.site, sky_model=sky_model)
