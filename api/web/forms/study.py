"""The form of a study: its controls, and its text to request fields and back."""

import json
from collections.abc import Mapping
from typing import Any

from api.web.forms.controls import Control, Section, as_text, choice_of
from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError
from worker.schemas.parsing import parse_request, read_json_object
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES

#: Made on the check and design pages. The form leaves them as they are.
_MARKS = ("sun_pixel", "bearing_pixel", "bearing", "horizon_pixels")
_MADE_ELSEWHERE = {*_MARKS, "corrections", "obstacles", "design"}


def _with_default(
    name: str, label: str, hint: str, unit: str = "", kind: str = "number"
) -> Control:
    return Control(name, label, hint, kind, unit, as_text(Request.model_fields[name].default))


NAME = Control("name", "Name", "The customer or the address. It heads the report.", "text")
SITE = (
    Control("lat", "Latitude", "Like 48,137 or 33°52′S. A pasted pair will do.", "text"),
    Control("lon", "Longitude", "Like 11.575 or 70°39′W.", "text"),
)
_ARRAY = (
    _with_default("kwp", "Peak power", "", "kWp"),
    Control("tilt", "Tilt", "0 is flat.", unit="°", placeholder="Best"),
    Control("azimuth", "Facing", "90 is east, 180 south.", unit="°", placeholder="Best"),
    _with_default("losses", "System losses", "All but shade, heat and the inverter.", "%"),
    _with_default("dc_ac_ratio", "DC/AC ratio", "Peak power over the inverter's."),
    _with_default("albedo", "Ground reflection", "0 to 1, or a surface: grass.", kind="text"),
)
_SOURCES = {"estimate": "Offline estimate", "pvgis": "PVGIS", "nasa-power": "NASA POWER"}
_FILES = (
    Control(
        "weather",
        "Weather file",
        "EPW, TMY, PVGIS, SAM or a table. A file beats the estimate.",
        "file",
    ),
    Control(
        "weather_source",
        "Weather source",
        "The service fetches PVGIS and NASA POWER for the site.",
        "choice",
        choices={"": "The file, or else the default"}
        | {key: _SOURCES[key] for key in WEATHER_SOURCES},
    ),
    Control(
        "weather_utc_offset",
        "File's clock",
        "Only if the file does not say.",
        "signed",
        "hours from UTC",
    ),
    Control(
        "monthly_unit",
        "Unit of monthly means",
        "Like kWh/m2/day, if the file does not say.",
        "text",
    ),
    Control("horizon", "Horizon file", "Used with the photo, or in its place.", "file"),
    choice_of(
        "horizon_convention",
        "Horizon's azimuth 0",
        "As the file says",
        north="North, clockwise",
        south="South, west positive",
        equator="The equator, west positive",
    ),
)
_CAMERA = (
    choice_of(
        "projection",
        "Kind of photo",
        "As the photo says",
        equirectangular="360° sphere (equirectangular)",
        cylindrical="Phone sweep (cylindrical)",
        fisheye="Fisheye, pointing up",
        perspective="Ordinary photo (perspective)",
    ),
    Control("hfov", "Field of view", "From side to side.", unit="°"),
    Control(
        "heading", "Heading", "The bearing of the photo's centre, or a fisheye's top.", unit="°"
    ),
    choice_of("heading_ref", "Bearings count from", "True north", magnetic="Magnetic north"),
    Control("pitch", "Pitch", "How far the camera looked up.", "signed", "°"),
    Control("roll", "Roll", "The horizon's turn, anticlockwise.", "signed", "°"),
    Control("horizon_row", "Horizon row", "From the top, at full size.", "signed", "pixels"),
    Control("taken_at", "Time taken", "Like 2026-06-21 14:30, by the site's clocks.", "text"),
    Control("camera_height", "Camera height", "Lets obstacles be measured.", unit="m"),
    choice_of("method", "Sky detector", "Network", sobel="Edges (Sobel)"),
)
_MORE = Control(
    "more",
    "Other fields",
    'Any of the API\'s request fields as JSON, such as a roof layout or {"viewpoint": {"up": 3}}.',
    "lines",
)
SECTIONS = (
    Section("array", "Array", "Default: 1 kWp on the best plane", _ARRAY),
    Section("files", "Weather and horizon", "No files are needed", _FILES),
    Section("camera", "Camera", "Read from the photo", _CAMERA),
    Section("more", "More", "Roof layout, viewpoint, models", (_MORE,)),
)
CONTROLS = {
    control.name: control
    for control in (NAME, *SITE, *(each for section in SECTIONS for each in section.controls))
}
_PLAIN = [
    name for name in CONTROLS if name in Request.model_fields and CONTROLS[name].kind != "file"
]


def read_form(form: Mapping[str, str]) -> tuple[dict[str, Any], list[ShadelineError]]:
    """The fields that were given and can be used, and a fault for each of the others."""
    typed: dict[str, Any] = {name: text for name in _PLAIN if (text := form.get(name, "").strip())}
    if source := form.get("weather_source"):
        typed["weather"] = source
    fields, faults = {}, []
    try:
        fields = read_json_object(form.get("more", "").strip() or "{}", "This", field="more")
    except ShadelineError as error:
        faults.append(error)
    try:
        typed |= read_site(typed.pop("lat", ""), typed.pop("lon", ""))
    except ShadelineError as error:
        faults.append(error)
    for name, value in (fields | typed).items():
        try:
            parse_request({name: value})
            fields[name] = value
        except ShadelineError as error:
            fields.pop(name, None)
            faults.append(
                error if name in typed else ShadelineError(error.code, error.message, "more")
            )
    return fields, faults


def fill_form(fields: Mapping[str, Any], fault: ShadelineError | None) -> dict[str, str]:
    """The text that `read_form` would read these fields from."""
    placed = CONTROLS.keys() | not_in_form(fields, fault)
    others = {name: value for name, value in fields.items() if name not in placed}
    return {name: as_text(fields.get(name)) for name in _PLAIN} | {
        "weather_source": fields["weather"] if fields.get("weather") in WEATHER_SOURCES else "",
        "more": json.dumps(others, ensure_ascii=False) if others else "",
    }


def not_in_form(fields: Mapping[str, Any], fault: ShadelineError | None) -> dict[str, Any]:
    """A field that made the study fail is in the form whatever it is, so that it can be mended."""
    hidden = _MADE_ELSEWHERE - {fault and (fault.field or "").partition(".")[0]}
    return {name: value for name, value in fields.items() if name in hidden}
