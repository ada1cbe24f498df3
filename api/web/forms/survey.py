"""The forms of a survey and of its roof faces, which are the API's arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from api.web.forms import sections
from api.web.forms.controls import Control, Group
from api.web.forms.study import CONTROLS, Form, read_form
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.parsing import parse_request
from worker.schemas.survey_request import given_fields


def _controls(*names: str) -> tuple[Control, ...]:
    return tuple(CONTROLS[name] for name in names)


#: A surveyor's next survey starts with these, and with the logo.
REMEMBERED = ("report.company", "report.surveyor", "units", *(n for n in CONTROLS if "min_" in n))
#: A common limit of incentive programmes. The first survey's form shows it, to be changed at will.
USUAL_CRITERIA = {"criteria": {"min_tsrf": 0.75}}

FACE = Form(
    (
        Control("face", Text("Name of the face"), kind="text", placeholder=Text("South roof")),
        replace(CONTROLS["tilt"], label=Text("Roof pitch"), placeholder=""),
        CONTROLS["kwp"],
        replace(CONTROLS["azimuth"], placeholder=""),
        replace(
            CONTROLS["camera_height"],
            hint=Text(
                "Above the ground. It scales the obstacles' sizes. Default: {height:g m}.",
                height=1.6,
            ),
        ),
    ),
    sections.SYSTEM_SECTIONS,
)
SURVEY = Form(
    (
        replace(sections.NAME, hint=Text("It heads the report.")),
        *_controls("report.customer", "report.address"),
        *sections.SITE,
    ),
    (
        Group(
            "company",
            Text("Your company"),
            Text("Kept for your next survey"),
            controls=_controls("report.company", "report.surveyor", "logo"),
        ),
        Group(
            "criteria",
            Text("Criteria"),
            Text("What every reading must reach"),
            controls=_controls(*(name for name in CONTROLS if name.startswith("criteria."))),
        ),
        Group("reader", Text("Language and units"), controls=_controls("language", "units")),
        sections.WEATHER_SECTION,
        sections.MODELS_SECTION,
    ),
)
NEW_SURVEY = Form((*SURVEY.shown, *FACE.shown), SURVEY.sections)


def read_face(form: Mapping[str, str]) -> tuple[dict[str, Any], list[ShadelineError]]:
    """An array's fields. Its name and its plane must be given, so that neither is guessed."""
    fields, errors = read_form(FACE.own_text(form) | {"name": form.get("face", "")}, "en")
    for error in errors:
        error.field = "face" if error.field == "name" else error.field
    blank = (name for name in ("face", "tilt", "azimuth") if not form.get(name, "").strip())
    return given_fields(parse_request(fields)), [
        *errors,
        *(ShadelineError("invalid_field", Text("Fill this in."), n) for n in blank),
    ]
