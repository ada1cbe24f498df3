"""The form of a study: the conversion of its text to request fields and back."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from api.web.forms import sections
from api.web.forms.controls import (
    Control,
    Group,
    as_text,
    flattened,
    in_metric,
    in_units,
    nested,
    typed_in,
)
from api.web.forms.coordinates import read_site
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.i18n.locale import Locale
from worker.schemas.parsing import parse_request, read_json_object
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES

#: The request fields that are set by marking a photo on the check page.
MARK_FIELDS = {"sun_pixel", "bearing_pixel", "bearing", "horizon_pixels"}
_SET_ON_OTHER_PAGES = {
    *MARK_FIELDS,
    *("corrections", "obstacles", "splits", "joins", "photos", "roof", "planned", "design"),
}


@dataclass(frozen=True)
class Form:
    """Some controls that are always in view, and the folded sections under them."""

    shown: tuple[Control, ...]
    sections: tuple[Group, ...]

    @cached_property
    def controls(self) -> dict[str, Control]:
        folded = (control for section in self.sections for control in section.controls)
        return {control.name: control for control in (*self.shown, *folded)}

    def own_text(self, sent: Mapping[str, str]) -> dict[str, str]:
        """What was typed into its controls, where one page sends two forms' at once."""
        return {name: sent[name] for name in (*self.controls, "typed_units") if name in sent}

    def kept(
        self, fields: Mapping[str, Any], error: ShadelineError | None = None
    ) -> dict[str, Any]:
        """The fields that saving leaves alone. One that caused `error` is shown, to be mended."""
        own = {name.partition(".")[0] for name in self.controls}
        if "more" in own:
            elsewhere = _SET_ON_OTHER_PAGES - {error and (error.field or "").partition(".")[0]}
            own |= fields.keys() - elsewhere - {name.partition(".")[0] for name in CONTROLS}
        return {name: value for name, value in fields.items() if name not in own}

    def fill(
        self, fields: Mapping[str, Any], locale: Locale, error: ShadelineError | None = None
    ) -> dict[str, str]:
        """The text that `read_form` would read these fields from."""
        placed = {name.partition(".")[0] for name in CONTROLS} | self.kept(fields, error).keys()
        others = {name: value for name, value in fields.items() if name not in placed}
        shown = in_units({"language": locale.language} | flattened(fields), _UNITS, locale)
        source = fields.get("weather")
        texts = {name: as_text(shown.get(name)) for name in _TEXT_FIELDS} | {
            "weather_source": source if source in WEATHER_SOURCES else "",
            "more": json.dumps(others, ensure_ascii=False) if others else "",
        }
        return {name: text for name, text in texts.items() if name in self.controls}

    def messages(
        self, errors: Iterable[ShadelineError], values: Mapping[str, str]
    ) -> dict[str, str]:
        """The first message for each control. The key is empty for one that concerns none."""
        messages: dict[str, str] = {}
        for error in errors:
            path = error.field or ""
            name = path if path in self.controls else path.partition(".")[0]
            if name == "weather" and values.get("weather_source"):
                name = "weather_source"
            elif name not in self.controls and name != "photo":
                name = "more" if name and f'"{name}"' in values.get("more", "") else ""
            messages.setdefault(name, error.message)
        return messages


STUDY = Form(
    (sections.NAME, *sections.SITE),
    (
        Group(
            "array",
            Text("Array"),
            Text("Default: 1 kWp on the best plane"),
            controls=sections.PLANE,
        ),
        Group(
            "names",
            Text("Report"),
            Text("Language, units, names, logo and criteria"),
            controls=sections.REPORT,
        ),
        sections.WEATHER_SECTION,
        sections.HORIZON_SECTION,
        sections.CAMERA_SECTION,
        sections.VIEWPOINT_SECTION,
        *sections.SYSTEM_SECTIONS,
        sections.MODELS_SECTION,
        sections.MORE_SECTION,
    ),
)
#: The rest is set for the whole survey, or for the reading's roof face.
READING = Form(
    (Control("name", Text("Name"), kind="text"),),
    (
        sections.CAMERA_SECTION,
        sections.VIEWPOINT_SECTION,
        sections.HORIZON_SECTION,
        sections.MORE_SECTION,
    ),
)
CONTROLS = STUDY.controls
_TEXT_FIELDS = [
    name
    for name, control in CONTROLS.items()
    if name.partition(".")[0] in Request.model_fields and control.kind != "file"
]
_UNITS = {name: control.unit for name, control in CONTROLS.items()}


def read_form(
    form: Mapping[str, str], usual_language: str
) -> tuple[dict[str, Any], list[ShadelineError]]:
    """The fields that were given and can be used, and an error for each of the others.

    English is left unsaid only where the `usual_language`, which is the browser's, is English too.
    """
    typed: dict[str, Any] = {
        name: text for name in _TEXT_FIELDS if (text := form.get(name, "").strip())
    }
    if typed.get("language") == usual_language == "en":
        del typed["language"]
    fields, errors = {}, []
    if (source := form.get("weather_source")) in WEATHER_SOURCES:
        typed["weather"] = source
    elif source:  # Any other text would be taken for the name of a file.
        errors.append(ShadelineError("invalid_field", Text("Choose one from the list."), "weather"))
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
    typed = nested(typed)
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
