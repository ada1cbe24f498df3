"""What the studies of the first release were worked out from.

It stored no weather, so its years are made again from its results, in the way that it modelled
them. Its sky masks are read in the form that it wrote.
"""

import hashlib
import io
import json
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from energy.arrays import Floats, Times
from energy.site import DAYS_IN_MONTH, Site
from energy.solarposition import day_of_year, hour_angle_and_declination, mean_cos_zenith
from energy.weather.climate import hourly_temperature
from energy.weather.decomposition import Split, complete_irradiance, estimate_dhi
from energy.weather.online import SERVICES, fetch_weather
from energy.weather.series import Weather
from energy.weather.synthesis import year_from_monthly
from horizon.camera import lenses
from horizon.camera.fitting import FittedLens
from horizon.errors import Notice
from horizon.features import Features, PhotoFile
from horizon.mosaic import Extractor
from horizon.orientation.clues import Evidence
from horizon.segmentation.mask import SkyMask
from horizon.text import Text
from worker.caveats import gravest_first, severity_of
from worker.pipeline.site import WeatherQuery, load_weather
from worker.schemas.request import MAX_ENTRIES
from worker.schemas.result import Caveat, Result
from worker.storage.files import Files
from worker.storage.notices import unpack_notices

Json = dict[str, Any]

#: The version of its sky detector, and the camera fields that it named a mask by.
_DETECTOR = "1235c251b7c6abb803af82f3beff420f0a9b6338ad3e591569ea0f48e425a2bd"
_POSE_FIELDS = "heading", "heading_ref", "pitch", "roll"
_LENS_FIELDS = "hfov", "horizon_row", "focal_mm", "sensor_height_mm"
#: That release's offline climate was 7 % off on average, which is this standard deviation.
_ESTIMATE_ERROR = 0.09
_ESTIMATE_CODES = ("weather_estimated", "climate_data_far", "site_at_sea")
_KEPT = Notice(
    "earlier_release",
    Text(
        "This study began in an earlier release and keeps the weather that it had then. A new "
        "study would use today's. That release's default losses held 3 % for shade, and today's "
        "do not."
    ),
)


def made(result: Json) -> bool:
    """Whether the first release made this result."""
    return "monthly_ghi_kwh_m2" not in result["weather"]


def with_severities(result: Json) -> Result:
    """A stored result as a model. That release's warnings are graded by their codes."""
    warnings = (
        Caveat(**{"severity": severity_of(each["code"])} | each) for each in result["warnings"]
    )
    return Result.model_validate(result | {"warnings": gravest_first(warnings)})


def read_features(files: Files, folder: str, extract: Extractor, photo: PhotoFile) -> Features:
    """A photo's lens and mask as that release stored them, or else from `extract`.

    They hold no clues to the pose, which has to be given.
    """
    camera = {"projection": photo.fields.projection} | dict.fromkeys(_POSE_FIELDS)
    camera |= {name: getattr(photo.fields, name) for name in _LENS_FIELDS}
    inputs = [_DETECTOR, hashlib.sha256(photo.data).hexdigest(), photo.name, camera, photo.method]
    stored = files.read(
        f"{folder}/sky-{hashlib.sha256(json.dumps(inputs).encode()).hexdigest()}.npz"
    )
    if stored is None:
        return extract(photo)
    with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
        facts = json.loads(arrays["facts"].tobytes())
        sky, doubtful, valid = (
            arrays[f"{name}_values"].repeat(arrays[f"{name}_lengths"]).reshape(facts["shape"])
            for name in ("sky", "doubtful", "valid")
        )
    lens = TypeAdapter(getattr(lenses, facts["lens_type"])).validate_python(facts["fitted"]["lens"])
    fitted = FittedLens(lens, "metadata", "metadata", facts["fitted"]["turn"], ())
    return Features(fitted, SkyMask(sky, doubtful, valid), Evidence(), _DETECTOR)


def with_found_feet(fields: Json, result: Json) -> Json:
    """The request, with the feet that its result found by colour put in as marks.

    That release's masks have no classes, so those feet cannot be found in them again.
    """
    entries = list(fields.get("obstacles") or [])
    for each in result["obstacles"]:
        is_narrow = (each["azimuth_to"] - each["azimuth_from"]) % 360 < 175
        if each["sizes"]["distance_m"]["source"] != "picture" or not is_narrow:
            continue
        if len(pixels := each["foot_pixels"]) > 2:
            marks = {"photo": 1, "left": pixels[0], "right": pixels[-1]}
            marks["foot"] = max(pixels[1:-1], key=lambda pixel: pixel[1])
            if each["entry"] is None:
                entries.append(marks)
            elif entries[each["entry"]].get("photo", 1) == 1:
                entries[each["entry"]] = entries[each["entry"]] | marks
    return fields | {"obstacles": entries[:MAX_ENTRIES]}


def without_roof(fields: Json, result: Json) -> Json:
    """The request, with its roof as the one point whose sky that release's headline had."""
    count = {"module_count": result["roof"]["module_count"]} if fields.get("module") else {}
    point = {"viewpoint": result["viewpoint"], "roof": None, "design": None}
    return fields | result["array"] | count | point


def rebuild_weather(result: Json, query: WeatherQuery) -> Weather:
    """The year behind such a result. `query` asks for the weather as its study did."""
    source, split = result["weather"]["source"], query.given.diffuse_model
    stored = unpack_notices(result["warnings"])
    service = next((name for name, each in SERVICES.items() if each.title == source), None)
    if query.file or query.given.monthly_ghi:
        year = load_weather(query)
    elif service:
        year = fetch_weather(service, query.site, with_terrain=query.with_terrain)
    else:
        monthly = np.array(result["peak_sun_hours"]["monthly_horizontal"]) * DAYS_IN_MONTH
        year, split = year_from_monthly(query.site, monthly, source=source), "erbs"
        caveats = (notice for notice in stored if notice.code in _ESTIMATE_CODES)
        year = replace(year, uncertainty=_ESTIMATE_ERROR, notices=(*caveats, *year.notices))
    year = _with_assumed_air(_with_plain_split(year, split) if year.days == "varied" else year)
    said = {notice.code: notice for notice in stored}
    notices = (said.get(n.code, n) if n.code == "weather_air_assumed" else n for n in year.notices)
    return replace(year, notices=(*notices, _KEPT))


def _with_plain_split(year: Weather, split: Split) -> Weather:
    cos_zenith = mean_cos_zenith(year.site, year.times, year.step_minutes)
    dhi = estimate_dhi(year.ghi, cos_zenith, year.times, split=split)
    dni, dhi = complete_irradiance(year.ghi, dhi, cos_zenith, year.times)
    return replace(year, dni=dni, dhi=dhi)


def _with_assumed_air(year: Weather) -> Weather:
    """Put that release's rule of thumb into the rows that now have the climate's air."""
    filled = np.isclose(year.temp_air, hourly_temperature(year.site, year.times), atol=0.01)
    # A few measured rows match by chance, while only long gaps are filled from the climate.
    if filled.mean() < 0.02:
        return year
    assumed = _assumed_temperature(year.site, year.times)
    return replace(year, temp_air=np.where(filled, assumed, year.temp_air))


def _assumed_temperature(site: Site, times: Times) -> Floats:
    latitude = abs(site.latitude)
    mean = 27 - 0.55 * max(latitude - 18, 0) - 0.004 * site.elevation
    swing = min(0.23 * latitude, 13) * (1 if site.latitude >= 0 else -0.65)
    season = np.cos(2 * np.pi * (day_of_year(times) - 203) / 365)
    hour_angle, _ = hour_angle_and_declination(site, times)
    return mean + swing * season + 4 * np.cos(hour_angle - np.radians(40))
