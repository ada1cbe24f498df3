"""The check page, and the calls by which its script revises the study."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.bodies import json_body
from api.web.check_state import LENGTHS, describe_state
from api.web.edits import Edit, ObstacleEdit, edit_from_form, request_changes
from api.web.filters import with_labels
from api.web.forms import study as study_form
from api.web.forms.controls import in_metric
from api.web.language import page_locale
from api.web.revisions import (
    CHANGE_WAIT,
    PAGE_WAIT,
    Revision,
    latest_revision,
    request_preview,
    try_revision,
    waiting_page,
)
from api.web.surveys import change_survey, place_of
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.sun_paths import SEASONS
from worker.schemas.parsing import parse_fields

check = Blueprint("check", __name__, url_prefix="/studies/<study_id>")


@check.get("/check")
def page(study_id: str) -> ResponseReturnValue:
    return _render(latest_revision(study_id, wait=PAGE_WAIT), {})


@check.post("/check")
def answer(study_id: str) -> ResponseReturnValue:
    """Take the form that asks for what the photo lacks. It works without JavaScript."""
    study = latest_revision(study_id)
    try:
        edit, site = edit_from_form(request.form)
        if site and study.record.survey_id:
            survey, _, _ = place_of(study.record)
            change_survey(survey, survey.fields | site)
        else:
            _apply(study, edit, site)
    except ShadelineError as error:
        return _render(study, request.form, error)
    return redirect(study.url("check.page"), 303)


@check.post("/edits")
def edit(study_id: str) -> dict[str, Any]:
    """Apply a tool's edit. One that cannot be used changes nothing, and gives a `refusal`."""
    study = latest_revision(study_id)
    try:
        return describe_state(_apply(study, _in_metres(parse_fields(Edit, json_body())), {}))
    except ShadelineError as error:
        return {"refusal": with_labels(error.message), "code": error.code}


@check.post("/undo")
def undo(study_id: str) -> ResponseReturnValue:
    """Delete the latest revision, unless it is the only one."""
    study = latest_revision(study_id)
    check_up_to_date(study, (json_body() if request.is_json else request.form).get("revision"))
    if study.can_undo:
        backend().store.studies.delete(study.record)
    if request.is_json:
        return describe_state(latest_revision(study_id))
    return redirect(study.url("studies.result"), 303)


@check.get("/state")
def state(study_id: str) -> dict[str, Any]:
    return describe_state(latest_revision(study_id, wait=CHANGE_WAIT))


@check.get("/scene")
def scene(study_id: str) -> dict[str, Any]:
    return {"scene": _scene(latest_revision(study_id), wait=CHANGE_WAIT)}


def _in_metres(edit: Edit) -> Edit:
    """The tools' forms have their lengths in the page's units."""
    if edit.camera and isinstance(position := edit.camera.get("position"), dict):
        camera = edit.camera | {"position": in_metric(position, LENGTHS, page_locale())}
        edit = edit.model_copy(update={"camera": camera})
    if not edit.obstacle:
        return edit
    typed, locale = edit.obstacle.model_dump(exclude_unset=True), page_locale()
    metric = in_metric(typed, LENGTHS, locale)
    if values := typed.get("values"):
        metric["values"] = in_metric(values, LENGTHS, locale)
    return edit.model_copy(update={"obstacle": ObstacleEdit(**metric)})


def check_up_to_date(study: Revision, revision_id: object) -> None:
    """Refuse a change from an old page, which could undo a newer one or hit the wrong obstacle."""
    if revision_id != study.record.id:
        message = Text("The study has changed since this page was loaded. Reload the page.")
        raise ShadelineError("study_outdated", message)


def _apply(study: Revision, edit: Edit, site: Mapping[str, float]) -> Revision:
    check_up_to_date(study, edit.revision)
    changes = request_changes(edit, study.record.fields, len(study.photo_names))
    return try_revision(study, changes | dict(site))


def _render(
    study: Revision, values: Mapping[str, str], error: ShadelineError | None = None
) -> ResponseReturnValue:
    if not study.job.is_over:
        return waiting_page(study)
    if study.error and not study.lacks:
        return redirect(study.url("settings.form"))
    if not study.photo_names:
        return redirect(study.url("studies.result"))
    if (scene := _scene(study, wait=PAGE_WAIT)) is None:
        return waiting_page(study, Text("Preparing the photo"))
    incomplete = (number for number, photo in enumerate(scene["photos"], 1) if photo["problem"])
    page = render_template(
        "check.html",
        study=study,
        scene=scene,
        state=describe_state(study),
        number=next(incomplete, 1),
        form=study_form.STUDY,
        seasons=list(SEASONS),
        values=values,
        errors={(error.field or "").rpartition(".")[2]: error.message} if error else {},
    )
    return page, 422 if error else 200


def _scene(study: Revision, *, wait: float) -> dict[str, Any] | None:
    """The preview's geometry, with the addresses of its pictures."""
    scene = request_preview(study.record, wait=wait)
    if scene is None:
        return None
    for number, photo in enumerate([scene.get("merged"), *scene["photos"]]):
        if photo:
            ids: dict[str, Any] = {"study_id": study.record.id, "number": number}
            photo |= {name: url_for(f"web.studies.{name}", **ids) for name in ("photo", "mask")}
    return scene
