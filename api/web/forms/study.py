"""The form of a study: its controls, and the conversion of its text to request fields and back."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from api.web.forms.controls import Control, Group, as_text
from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError
from worker.schemas.parsing import field_schemas, parse_request, read_json_object
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES

#: The request fields that are set by marking a photo on the check page.
MARK_FIELDS = {"sun_pixel", "bearing_pixel", "bearing", "horizon_pixels"}
_SET_ON_OTHER_PAGES = {*MARK_FIELDS, "corrections", "obstacles", "splits", "joins", "design"}


def _with_default(
    name: str, label: str, hint: str, unit: str = "", kind: str = "number"
) -> Control:
    return Control(name, label, hint, kind, unit, as_text(Request.model_fields[name].default))


def _choice(name: str, label: str, blank: str, **words: str) -> Control:
    """A list of a field's values. `blank` labels the default, and `words` any that need a label."""
    schema = field_schemas()[name]
    values = [value for value in schema["enum"] if value != schema.get("default")]
    choices = {"": blank} | {value: words.get(value, value.capitalize()) for value in values}
    return Control(name, label, kind="choice", choices=choices)


NAME = Control("name", "Name", "The customer or the address. It heads the report.", "text")
SITE = (
    Control("lat", "Latitude", "Like 48,137 or 33°52′S. You may paste both here.", "text"),
    Control("lon", "Longitude", "Like 11.575 or 70°39′W.", "text"),
)
_ARRAY = (
    _with_default("kwp", "Peak power", "", "kWp"),
    Control("tilt", "Tilt", "0 is flat.", unit="°", placeholder="Best"),
    Control("azimuth", "Facing", "90 is east, 180 south.", unit="°", placeholder="Best"),
    _choice("mount", "Mounting", "On an open rack", roof="Close to a roof, so hotter"),
    _with_default("losses", "System losses", "Not counting shade, heat or the inverter.", "%"),
    _with_default("dc_ac_ratio", "DC/AC ratio", "Peak power ÷ inverter power."),
    _with_default("albedo", "Ground reflection", "0 to 1, or a name like grass.", kind="text"),
)
_SOURCES = {"estimate": "Offline estimate", "pvgis": "PVGIS", "nasa-power": "NASA POWER"}
_FILES = (
    Control(
        "weather",
        "Weather file",
        "EPW, TMY, PVGIS, SAM or a table. A file is more accurate than the estimate.",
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
    _choice(
        "horizon_convention",
        "Horizon's azimuth 0",
        "As the file says",
        north="North, clockwise",
        south="South, west positive",
        equator="The equator, west positive",
    ),
)
_CAMERA = (
    _choice(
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
        "lens",
        "Fisheye's lens",
        "Equidistant, equisolid, stereographic or orthographic, or radii like 0; 0.55; 1.",
        "text",
    ),
    Control(
        "circle", "Fisheye's circle", "Its x, y and radius, like 800; 600; 580.", "text", "pixels"
    ),
    Control(
        "heading", "Heading", "The bearing of the photo's centre, or a fisheye's top.", unit="°"
    ),
    _choice("heading_ref", "Bearings count from", "True north", magnetic="Magnetic north"),
    Control("pitch", "Pitch", "How far the camera looked up.", "signed", "°"),
    Control("roll", "Roll", "How far the horizon leans, anticlockwise.", "signed", "°"),
    Control("horizon_row", "Horizon row", "From the top, at full size.", "signed", "pixels"),
    Control("taken_at", "Time taken", "Like 2026-06-21 14:30, in the site's local time.", "text"),
    Control(
        "camera_height", "Camera height", "It scales the obstacles' sizes. Default: 1.6.", unit="m"
    ),
    _choice("method", "Sky detector", "Network", sobel="Edges (Sobel)"),
)
_MORE = Control(
    "more",
    "Other fields",
    'Any of the API\'s request fields as JSON, such as a roof layout or {"viewpoint": {"up": 3}}.',
    "lines",
)
SECTIONS = (
    Group("array", "Array", "Default: 1 kWp on an open rack, on the best plane", controls=_ARRAY),
    Group("files", "Weather and horizon", "No files are needed", controls=_FILES),
    Group("camera", "Camera", "Read from the photo", controls=_CAMERA),
    Group("more", "More", "Roof layout, viewpoint, models", controls=(_MORE,)),
)
CONTROLS = {
    control.name: control
    for control in (NAME, *SITE, *(each for section in SECTIONS for each in section.controls))
}
_TEXT_FIELDS = [
    name for name in CONTROLS if name in Request.model_fields and CONTROLS[name].kind != "file"
]


def read_form(form: Mapping[str, str]) -> tuple[dict[str, Any], list[ShadelineError]]:
    """The fields that were given and can be used, and an error for each of the others."""
    typed: dict[str, Any] = {
        name: text for name in _TEXT_FIELDS if (text := form.get(name, "").strip())
    }
    if source := form.get("weather_source"):
        typed["weather"] = source
    fields, errors = {}, []
    try:
        fields = read_json_object(form.get("more", "").strip() or "{}", "This", field="more")
    except ShadelineError as error:
        errors.append(error)
    try:
        typed |= read_site(typed.pop("lat", ""), typed.pop("lon", ""))
    except ShadelineError as error:
        errors.append(error)
    for name, value in (fields | typed).items():
        try:
            parse_request({name: value})
            fields[name] = value
        except ShadelineError as error:
            fields.pop(name, None)
            errors.append(
                error if name in typed else ShadelineError(error.code, error.message, "more")
            )
    return fields, errors


def fill_form(fields: Mapping[str, Any], error: ShadelineError | None) -> dict[str, str]:
    """The text that `read_form` would read these fields from."""
    placed = CONTROLS.keys() | fields_outside_form(fields, error)
    others = {name: value for name, value in fields.items() if name not in placed}
    return {name: as_text(fields.get(name)) for name in _TEXT_FIELDS} | {
        "weather_source": fields["weather"] if fields.get("weather") in WEATHER_SOURCES else "",
        "more": json.dumps(others, ensure_ascii=False) if others else "",
    }


def fields_outside_form(fields: Mapping[str, Any], error: ShadelineError | None) -> dict[str, Any]:
    """The fields that other pages set. One that caused `error` goes in the form, to be fixed."""
    hidden = _SET_ON_OTHER_PAGES - {error and (error.field or "").partition(".")[0]}
    return {name: value for name, value in fields.items() if name in hidden}


def messages_by_control(
    errors: Iterable[ShadelineError], values: Mapping[str, str]
) -> dict[str, str]:
    """The first message for each control. The key is empty for one that concerns no control."""
    messages: dict[str, str] = {}
    for error in errors:
        name = (error.field or "").partition(".")[0]
        if name == "weather" and values.get("weather_source"):
            name = "weather_source"
        elif name not in CONTROLS and name != "photo":
            name = "more" if name and f'"{name}"' in values.get("more", "") else ""
        messages.setdefault(name, error.message)
    return messages
