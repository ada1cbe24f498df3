"""The plan page: the site from above, on which the roof and what is planned are drawn."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from api.web.check import check_up_to_date
from api.web.drafts import render_form
from api.web.forms.roof import ROOF, fill_roof_form, read_roof_form
from api.web.language import page_locale
from api.web.revisions import PAGE_WAIT, Revision, latest_revision, try_revision, waiting_page
from api.web.steps import steps
from api.web.surveys import change_face, place_of
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports import roof_text
from worker.reports.wording import format_size
from worker.schemas.result import Result
from worker.tasks.survey_revision import FROM_ROOF

plan = Blueprint("plan", __name__, url_prefix="/studies/<study_id>/plan")


@plan.get("")
def page(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id, wait=PAGE_WAIT)
    if study.error:
        return redirect(study.url("studies.result"))
    if study.result is None:
        return waiting_page(study)
    values, drawing = fill_roof_form(study.record.fields, page_locale())
    return _render(study, values | {"drawing": json.dumps(drawing)})


@plan.post("")
def save(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id)
    try:
        check_up_to_date(study, request.form.get("revision"))
        changes = read_roof_form(request.form, has_photo=bool(study.photo_names))
        revised = try_revision(study, changes | _array_changes(study, changes["roof"]))
    except ShadelineError as error:
        return _render(study, request.form, [error])
    if study.record.survey_id and revised.result and revised.result.roof:
        _size_face(revised, revised.result)
    return redirect(study.url("plan.page"), 303)


def _array_changes(study: Revision, roof: Mapping[str, Any] | None) -> dict[str, Any]:
    """A roof gives the plane and the power. A reading stays the shade at its own point."""
    fields = study.record.fields
    if not study.record.survey_id:
        return dict.fromkeys(FROM_ROOF) if roof else {}
    if roof:
        return dict.fromkeys(FROM_ROOF) | {"viewpoint": fields.get("viewpoint") or {"up": 0}}
    if not fields.get("roof"):
        return {}
    _, _, inherited = place_of(study.record)
    return {name: inherited.get(name) for name in FROM_ROOF}


def _size_face(study: Revision, result: Result) -> None:
    """The other readings of the face are then of the same modules."""
    survey, index, inherited = place_of(study.record)
    face = survey.fields["arrays"][index] | result.array.model_dump()
    if result.roof and inherited.get("module"):
        face["module_count"] = result.roof.module_count
    change_face(survey, index, face)


def _render(
    study: Revision, values: Mapping[str, str], errors: Iterable[ShadelineError] = ()
) -> ResponseReturnValue:
    labels = {
        name.rpartition(".")[2]: control.label for name, control in reversed(ROOF.controls.items())
    }
    return render_form(
        "plan.html",
        ROOF,
        values,
        errors,
        study=study,
        result=study.result,
        site=_site(study.result)
        if study.result
        else {"obstacles": [], "modules": [], "strings": []},
        roof_text=roof_text,
        steps=steps(study, study.result) if study.result else [],
        labels=labels | {"outline": Text("The roof"), "obstructions": Text("On the roof")},
    )


def _site(result: Result) -> dict[str, Any]:
    """What the plan shows and cannot change, in metres from the camera."""
    roof, locale = result.roof, page_locale()
    return {
        "obstacles": [
            each.model_dump(include={"name", "kind", "footprint"})
            | {
                "height": locale.render(format_size(each, "height_m", brief=True) or ""),
                "is_estimate": each.sizes["distance_m"].source == "usual_height",
            }
            for each in result.obstacles
            if each.footprint
        ],
        "modules": [
            each.model_dump(include={"number", "corners", "solar_access"}) for each in roof.modules
        ]
        if roof
        else [],
        "strings": [each.modules for each in roof.strings] if roof else [],
    }
