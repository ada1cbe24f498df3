"""The check page, and the calls by which its script revises the study."""

from collections.abc import Mapping
from typing import Any

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.bodies import json_body
from api.web.edits import Edit, edit_from_form, request_changes
from api.web.filters import headline, kwh, with_labels
from api.web.forms import study as study_form
from api.web.revisions import (
    CHANGE_WAIT,
    PAGE_WAIT,
    Revision,
    latest_revision,
    request_preview,
    try_revision,
    waiting_page,
)
from horizon.errors import ShadelineError
from worker.schemas.parsing import parse_fields, parse_request
from worker.schemas.result import describe_sizes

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
        _apply(study, edit, site)
    except ShadelineError as error:
        return _render(study, request.form, error)
    return redirect(study.url("check.page"), 303)


@check.post("/edits")
def edit(study_id: str) -> dict[str, Any]:
    """Apply a tool's edit. One that cannot be used changes nothing, and gives a `refusal`."""
    study = latest_revision(study_id)
    try:
        return _state(_apply(study, parse_fields(Edit, json_body()), {}))
    except ShadelineError as error:
        return {"refusal": with_labels(error.message)}


@check.post("/undo")
def undo(study_id: str) -> ResponseReturnValue:
    """Delete the latest revision, unless it is the only one."""
    study = latest_revision(study_id)
    _check_up_to_date(study, (json_body() if request.is_json else request.form).get("revision"))
    if study.can_undo:
        backend().store.studies.delete(study.record)
    if request.is_json:
        return _state(latest_revision(study_id))
    return redirect(study.url("studies.result"), 303)


@check.get("/state")
def state(study_id: str) -> dict[str, Any]:
    return _state(latest_revision(study_id, wait=CHANGE_WAIT))


@check.get("/scene")
def scene(study_id: str) -> dict[str, Any]:
    return {"scene": _scene(latest_revision(study_id), wait=CHANGE_WAIT)}


def _check_up_to_date(study: Revision, revision_id: object) -> None:
    """Refuse a change from an old page, which could undo a newer one or hit the wrong obstacle."""
    if revision_id != study.record.id:
        message = "The study has changed since this page was loaded. Reload the page."
        raise ShadelineError("study_outdated", message)


def _apply(study: Revision, edit: Edit, site: Mapping[str, float]) -> Revision:
    _check_up_to_date(study, edit.revision)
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
        return waiting_page(study, "Preparing the photo")
    incomplete = (number for number, photo in enumerate(scene["photos"], 1) if photo["problem"])
    page = render_template(
        "check.html",
        study=study,
        scene=scene,
        state=_state(study),
        number=next(incomplete, 1),
        form=study_form,
        values=values,
        errors={(error.field or "").rpartition(".")[2]: error.message} if error else {},
    )
    return page, 422 if error else 200


def _scene(study: Revision, *, wait: float) -> dict[str, Any] | None:
    """The preview's geometry, with the addresses of its pictures."""
    scene = request_preview(study.record, wait=wait)
    for number, photo in enumerate(scene["photos"] if scene else [], 1):
        for name in ("photo", "mask"):
            photo[name] = url_for(f"web.studies.{name}", study_id=study.record.id, number=number)
    return scene


def _state(study: Revision) -> dict[str, Any]:
    """What the script shows of a revision, apart from the preview."""
    result, fields = study.result, study.record.fields
    given = parse_request(fields)
    photos = [given.fields_of_photo(index) for index in range(len(study.photo_names))]
    return {
        "revision": study.record.id,
        "is_over": study.job.is_over,
        "can_undo": study.can_undo,
        "lacks": study.lacks,
        "photo_names": study.photo_names,
        "error": study.error and with_labels(study.error.message),
        "marks": [photo.model_dump(include=study_form.MARK_FIELDS) for photo in photos],
        "optics": [[p.projection, p.hfov, p.horizon_row, p.method, p.taken_at] for p in photos],
        "site": [given.lat, given.lon],
        "corrections": [correction.model_dump() for correction in given.corrections],
        "entries": fields.get("obstacles", []),
        "camera_height": given.camera_height,
        "figures": headline(result) if result else [],
        "cameras": _cameras(result, len(photos)) if result else None,
        "obstacles": [_obstacle(each) for each in result["obstacles"]] if result else [],
        "warnings": [with_labels(each["message"]) for each in result["warnings"]] if result else [],
    }


def _cameras(result: Mapping[str, Any], count: int) -> list[Mapping[str, Any] | None]:
    """Each photo's camera, or None for one that was left out."""
    found = {each.get("number") or n: each for n, each in enumerate(result["cameras"], 1)}
    return [found.get(number) for number in range(1, count + 1)]


def _obstacle(obstacle: Mapping[str, Any]) -> dict[str, Any]:
    """`inside` is a direction within the outline. It stands in for a tap when the list is used."""
    outer, *others = (shapely.make_valid(shapely.Polygon(ring)) for ring in obstacle["outline"])
    inside = outer.difference(shapely.union_all(others)) or outer
    cost = f"Costs {kwh(obstacle['loss_kwh'])} kWh a year"
    return {name: obstacle[name] for name in ("name", "entry", "outline")} | {
        "id": obstacle.get("id"),
        "inside": inside.representative_point().coords[0],
        "facts": "; ".join(filter(None, [cost, describe_sizes(obstacle)])) + ".",
    }
