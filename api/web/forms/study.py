"""The form of a study: its controls, and the conversion of its text to request fields and back."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from api.web.forms.controls import Control, Group, as_text, in_metric, in_units, typed_in
from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.i18n.locale import LANGUAGES, Locale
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
    """A list of a field's values. `blank` labels the default, and `words` the others."""
    schema = field_schemas()[name]
    values = [value for value in schema["enum"] if value != schema.get("default")]
    choices = {"": blank} | {value: words[value] for value in values}
    return Control(name, label, kind="choice", choices=choices)


NAME = Control(
    "name", Text("Name"), Text("The customer or the address. It heads the report."), "text"
)
SITE = (
    Control(
        "lat", Text("Latitude"), Text("Like 48,137 or 33°52′S. You may paste both here."), "text"
    ),
    Control("lon", Text("Longitude"), Text("Like 11.575 or 70°39′W."), "text"),
)
_ARRAY = (
    _with_default("kwp", Text("Peak power"), "", "kWp"),
    Control("tilt", Text("Tilt"), Text("0 is flat."), unit="°", placeholder=Text("Best")),
    Control(
        "azimuth",
        Text("Facing"),
        Text("90 is east, 180 south."),
        unit="°",
        placeholder=Text("Best"),
    ),
    _choice(
        "mount", Text("Mounting"), Text("On an open rack"), roof=Text("Close to a roof, so hotter")
    ),
    _with_default(
        "losses", Text("System losses"), Text("Not counting shade, heat or the inverter."), "%"
    ),
    _with_default("dc_ac_ratio", Text("DC/AC ratio"), Text("Peak power ÷ inverter power.")),
    _with_default(
        "albedo", Text("Ground reflection"), Text("0 to 1, or a name like grass."), kind="text"
    ),
)
_SOURCES = {"estimate": Text("Offline estimate"), "pvgis": "PVGIS", "nasa-power": "NASA POWER"}
_FILES = (
    Control(
        "weather",
        Text("Weather file"),
        Text("EPW, TMY, PVGIS, SAM or a table. A file is more accurate than the estimate."),
        "file",
    ),
    Control(
        "weather_source",
        Text("Weather source"),
        Text("The service fetches PVGIS and NASA POWER for the site."),
        "choice",
        choices={"": Text("The file, or else the default")}
        | {key: _SOURCES[key] for key in WEATHER_SOURCES},
    ),
    Control(
        "weather_utc_offset",
        Text("File's clock"),
        Text("Only if the file does not say."),
        "signed",
        Text("hours from UTC"),
    ),
    Control(
        "monthly_unit",
        Text("Unit of monthly means"),
        Text("Like kWh/m2/day, if the file does not say."),
        "text",
    ),
    Control("horizon", Text("Horizon file"), Text("Used with the photo, or in its place."), "file"),
    _choice(
        "horizon_convention",
        Text("Horizon's azimuth 0"),
        Text("As the file says"),
        north=Text("North, clockwise"),
        south=Text("South, west positive"),
        equator=Text("The equator, west positive"),
    ),
)
_CAMERA = (
    _choice(
        "projection",
        Text("Kind of photo"),
        Text("As the photo says"),
        equirectangular=Text("360° sphere (equirectangular)"),
        cylindrical=Text("Phone sweep (cylindrical)"),
        fisheye=Text("Fisheye, pointing up"),
        perspective=Text("Ordinary photo (perspective)"),
    ),
    Control("hfov", Text("Field of view"), Text("From side to side."), unit="°"),
    Control(
        "lens",
        Text("Fisheye's lens"),
        Text("Equidistant, equisolid, stereographic or orthographic, or radii like 0; 0.55; 1."),
        "text",
    ),
    Control(
        "circle",
        Text("Fisheye's circle"),
        Text("Its x, y and radius, like 800; 600; 580."),
        "text",
        Text("pixels"),
    ),
    Control(
        "heading",
        Text("Heading"),
        Text("The bearing of the photo's centre, or a fisheye's top."),
        unit="°",
    ),
    _choice(
        "heading_ref",
        Text("Bearings count from"),
        Text("True north"),
        magnetic=Text("Magnetic north"),
    ),
    Control("pitch", Text("Pitch"), Text("How far the camera looked up."), "signed", "°"),
    Control("roll", Text("Roll"), Text("How far the horizon leans, anticlockwise."), "signed", "°"),
    Control(
        "horizon_row",
        Text("Horizon row"),
        Text("From the top, at full size."),
        "signed",
        Text("pixels"),
    ),
    Control(
        "taken_at",
        Text("Time taken"),
        Text("Like 2026-06-21 14:30, in the site's local time."),
        "text",
    ),
    Control(
        "camera_height",
        Text("Camera height"),
        Text("It scales the obstacles' sizes. Default: {height:g m}.", height=1.6),
        unit="m",
    ),
    _choice("method", Text("Sky detector"), Text("Network"), sobel=Text("Edges (Sobel)")),
)
_REPORT = (
    Control(
        "language",
        Text("Language"),
        kind="choice",
        choices={name: Locale(name).language_name for name in LANGUAGES},
    ),
    _choice("units", Text("Units"), Text("Metres and °C"), us=Text("Feet and °F")),
    Control("report.company", Text("Company"), kind="text"),
    Control("report.surveyor", Text("Surveyor"), kind="text"),
    Control("report.customer", Text("Customer"), kind="text"),
    Control("report.address", Text("Address"), kind="text"),
    Control("logo", Text("Logo"), Text("A PNG or a JPEG of up to 5 MB."), "file"),
    Control(
        "criteria.min_tsrf",
        Text("Least TSRF"),
        Text("From 0 to 1, such as 0.75. It gives a verdict."),
    ),
    Control("criteria.min_solar_access", Text("Least solar access"), Text("From 0 to 1.")),
    Control("criteria.min_tof", Text("Least TOF"), Text("From 0 to 1.")),
)
_MORE = Control(
    "more",
    Text("Other fields"),
    Text(
        'Any of the API\'s request fields as JSON, such as a roof layout or {{"viewpoint": '
        '{{"up": 3}}}}.'
    ),
    "lines",
)
SECTIONS = (
    Group(
        "array",
        Text("Array"),
        Text("Default: 1 kWp on an open rack, on the best plane"),
        controls=_ARRAY,
    ),
    Group("files", Text("Weather and horizon"), Text("No files are needed"), controls=_FILES),
    Group("camera", Text("Camera"), Text("Read from the photo"), controls=_CAMERA),
    Group(
        "names", Text("Report"), Text("Language, units, names, logo and criteria"), controls=_REPORT
    ),
    Group("more", Text("More"), Text("Roof layout, viewpoint, models"), controls=(_MORE,)),
)
CONTROLS = {
    control.name: control
    for control in (NAME, *SITE, *(each for section in SECTIONS for each in section.controls))
}
_TEXT_FIELDS = [
    name
    for name, control in CONTROLS.items()
    if name.partition(".")[0] in Request.model_fields and control.kind != "file"
]
_UNITS = {name: control.unit for name, control in CONTROLS.items()}


def read_form(form: Mapping[str, str]) -> tuple[dict[str, Any], list[ShadelineError]]:
    """The fields that were given and can be used, and an error for each of the others."""
    typed: dict[str, Any] = {
        name: text for name in _TEXT_FIELDS if (text := form.get(name, "").strip())
    }
    if source := form.get("weather_source"):
        typed["weather"] = source
    if typed.get("language") == "en":
        del typed["language"]
    fields, errors = {}, []
    try:
        typed = in_metric(typed, _UNITS, typed_in(form))
    except ShadelineError as error:
        errors.append(error)
    try:
        fields = read_json_object(
            form.get("more", "").strip() or "{}", Text("This text"), field="more"
        )
    except ShadelineError as error:
        errors.append(error)
    try:
        typed |= read_site(typed.pop("lat", ""), typed.pop("lon", ""))
    except ShadelineError as error:
        errors.append(error)
    for path in [name for name in typed if "." in name]:
        group, _, name = path.partition(".")
        typed.setdefault(group, {})[name] = typed.pop(path)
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


def fill_form(
    fields: Mapping[str, Any], error: ShadelineError | None, locale: Locale
) -> dict[str, str]:
    """The text that `read_form` would read these fields from."""
    placed = {name.partition(".")[0] for name in CONTROLS} | fields_outside_form(
        fields, error
    ).keys()
    inner = {
        f"{group}.{name}": value
        for group in ("report", "criteria")
        for name, value in (fields.get(group) or {}).items()
    }
    shown = in_units({"language": "en", **fields, **inner}, _UNITS, locale)
    others = {name: value for name, value in fields.items() if name not in placed}
    return {name: as_text(shown.get(name)) for name in _TEXT_FIELDS} | {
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
        name = error.field if error.field in CONTROLS else (error.field or "").partition(".")[0]
        if name == "weather" and values.get("weather_source"):
            name = "weather_source"
        elif name not in CONTROLS and name != "photo":
            name = "more" if name and f'"{name}"' in values.get("more", "") else ""
        messages.setdefault(name, error.message)
    return messages
