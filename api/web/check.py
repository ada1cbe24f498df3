"""The check page, and the calls by which its script revises the study."""

from collections.abc import Mapping
from typing import Any

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.bodies import json_body
from api.web.edits import Edit, ObstacleEdit, edit_from_form, request_changes
from api.web.filters import comparison, headline, with_labels
from api.web.forms import study as study_form
from api.web.forms.controls import in_metric, in_units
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
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.sun_paths import SEASONS
from worker.reports.wording import describe_sizes, kwh
from worker.schemas.parsing import parse_fields, parse_request
from worker.schemas.result import Caveat, Obstacle, Result

_LENGTHS = dict.fromkeys(
    ("camera_height", "distance_m", "height_m", "foot_height_m", "trim_to_m"), "m"
)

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
        return _state(_apply(study, _in_metres(parse_fields(Edit, json_body())), {}))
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


def _in_metres(edit: Edit) -> Edit:
    """The obstacle's form has its lengths in the page's units."""
    if not edit.obstacle:
        return edit
    typed, locale = edit.obstacle.model_dump(exclude_unset=True), page_locale()
    metric = in_metric(typed, _LENGTHS, locale)
    if values := typed.get("values"):
        metric["values"] = in_metric(values, _LENGTHS, locale)
    return edit.model_copy(update={"obstacle": ObstacleEdit(**metric)})


def _check_up_to_date(study: Revision, revision_id: object) -> None:
    """Refuse a change from an old page, which could undo a newer one or hit the wrong obstacle."""
    if revision_id != study.record.id:
        message = Text("The study has changed since this page was loaded. Reload the page.")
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
        return waiting_page(study, Text("Preparing the photo"))
    incomplete = (number for number, photo in enumerate(scene["photos"], 1) if photo["problem"])
    page = render_template(
        "check.html",
        study=study,
        scene=scene,
        state=_state(study),
        number=next(incomplete, 1),
        form=study_form,
        seasons=list(SEASONS),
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
    given, locale = parse_request(fields), page_locale()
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
        "entries": [in_units(each, _LENGTHS, locale) for each in fields.get("obstacles", [])],
        "camera_height": in_units(fields, _LENGTHS, locale).get("camera_height"),
        "figures": headline(result) if result else [],
        "cameras": _cameras(result, len(photos)) if result else None,
        "obstacles": [_obstacle(each) for each in result.obstacles] if result else [],
        "comparison": comparison(result) if result else "",
        "warnings": [_warning(each) for each in result.warnings] if result else [],
    }


def _warning(warning: Caveat) -> dict[str, str]:
    return {"severity": warning.severity, "message": with_labels(warning.message)}


def _cameras(result: Result, count: int) -> list[dict[str, Any] | None]:
    """Each photo's camera, or None for one that was left out."""
    found = {
        each.number or n: each.model_dump(mode="json") for n, each in enumerate(result.cameras, 1)
    }
    return [found.get(number) for number in range(1, count + 1)]


def _obstacle(obstacle: Obstacle) -> dict[str, Any]:
    """`inside` is a direction within the outline. It stands in for a tap when the list is used."""
    outer, *others = (shapely.make_valid(shapely.Polygon(ring)) for ring in obstacle.outline)
    inside = outer.difference(shapely.union_all(others)) or outer
    cost = Text("Costs {kwh} a year", kwh=kwh(obstacle.loss_kwh))
    facts = Text("; ").join(filter(None, [cost, describe_sizes(obstacle)])) + "."
    return obstacle.model_dump(include={"name", "id", "entry", "outline"}) | {
        "inside": inside.representative_point().coords[0],
        "facts": page_locale().render(facts),
    }
