"""Which weather a study uses: typed means, a named source, a file, or the deployment's default."""

from functools import lru_cache

from energy.irradiance import IrradianceComponents, gather_light
from energy.site import Site
from energy.weather.estimate import estimate_weather
from energy.weather.monthly import weather_from_monthly
from energy.weather.online import default_source, fetch_weather
from energy.weather.read import WeatherFile, open_weather
from energy.weather.series import Weather
from worker.provenance import Provenance
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES, Uploads

_FILE_OPTIONS = ("weather_utc_offset", "monthly_unit", "monthly_model", "diffuse_model")

# A revision mostly keeps its study's weather, so each costly step remembers its last answer.
_remembering = lru_cache(maxsize=1)
_opened, _from_file = _remembering(open_weather), _remembering(WeatherFile.weather)
_from_monthly, _estimated = _remembering(weather_from_monthly), _remembering(estimate_weather)
_gathered = _remembering(gather_light)


def open_weather_file(request: Request, uploads: Uploads, notes: Provenance) -> WeatherFile | None:
    """The request wins over an uploaded file, so that a revision can try other weather."""
    file = uploads.weather
    if file and (request.monthly_ghi or request.weather in WEATHER_SOURCES):
        message = f"{file.name} was not used, since the request asks for other weather."
        notes.warn("weather_file_unused", message)
        return None
    return _opened(file.data, file.name) if file else None


def settle_light(
    request: Request, site: Site, file: WeatherFile | None, notes: Provenance, *, own_horizon: bool
) -> IrradianceComponents:
    """`own_horizon` says that the study has its hills already, so the weather should not."""
    if file:
        weather = _from_file(
            file,
            site,
            split=request.diffuse_model,
            utc_offset=request.weather_utc_offset,
            monthly_unit=request.monthly_unit,
            monthly_model=request.monthly_model,
        )
    elif request.monthly_ghi:
        weather = _from_monthly(
            site,
            tuple(request.monthly_ghi),
            unit=request.monthly_unit,
            model=request.monthly_model,
            split=request.diffuse_model,
        )
    else:
        weather = _from_source(request, site, notes, own_horizon=own_horizon)
    chosen = file or request.monthly_ghi or request.weather
    notes.record("weather", weather.source, "user" if chosen else "default")
    for name in _FILE_OPTIONS:
        if name in request.model_fields_set:
            notes.record_field(request, name)
    return _gathered(weather, site, sky_model=request.sky_model)


def _from_source(request: Request, site: Site, notes: Provenance, *, own_horizon: bool) -> Weather:
    for name in _FILE_OPTIONS:
        if name in request.model_fields_set:
            message = f"`{name}` was not used: it applies to a weather file or to `monthly_ghi`."
            notes.warn("field_unused", message)
    source = request.weather or default_source()
    if source == "estimate":
        return _estimated(site)
    return fetch_weather(source, site, with_terrain=not own_horizon)
