"""The check page, and the calls by which its script revises the study."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.bodies import json_body
from api.web.edits import Edit, ObstacleEdit, edit_from_form, request_changes
from api.web.filters import headline, with_labels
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
from api.web.steps import is_step, steps
from api.web.surveys import change_survey, place_of
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.sun_paths import SEASONS
from worker.reports.wording import costs_today, describe_change, describe_sizes, format_size, kwh
from worker.schemas.parsing import parse_fields, parse_request
from worker.schemas.request import Viewpoint
from worker.schemas.result import Caveat, Obstacle, Result

_LENGTHS = dict.fromkeys(
    (
        "camera_height",
        "distance_m",
        "height_m",
        "foot_height_m",
        "trim_to_m",
        *Viewpoint.model_fields,
    ),
    "m",
)
#: An obstacle gets a label if it costs at least this share of what the costliest does.
_NOTABLE = 0.02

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
        return _state(_apply(study, _in_metres(parse_fields(Edit, json_body())), {}))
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
        return _state(latest_revision(study_id))
    return redirect(study.url("studies.result"), 303)


@check.get("/state")
def state(study_id: str) -> dict[str, Any]:
    return _state(latest_revision(study_id, wait=CHANGE_WAIT))


@check.get("/scene")
def scene(study_id: str) -> dict[str, Any]:
    return {"scene": _scene(latest_revision(study_id), wait=CHANGE_WAIT)}


def _in_metres(edit: Edit) -> Edit:
    """The tools' forms have their lengths in the page's units."""
    if edit.camera and isinstance(position := edit.camera.get("position"), dict):
        camera = edit.camera | {"position": in_metric(position, _LENGTHS, page_locale())}
        edit = edit.model_copy(update={"camera": camera})
    if not edit.obstacle:
        return edit
    typed, locale = edit.obstacle.model_dump(exclude_unset=True), page_locale()
    metric = in_metric(typed, _LENGTHS, locale)
    if values := typed.get("values"):
        metric["values"] = in_metric(values, _LENGTHS, locale)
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
        state=_state(study),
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
        "positions": [in_units(dict(photo.position or {}), _LENGTHS, locale) for photo in photos],
        "steps": steps(study, result) if result else [],
        "obstacles": [_obstacle(each, result) for each in result.obstacles] if result else [],
        "other_state": _other_state(result) if result else "",
        "warnings": [
            _warning(each) for each in (result.warnings if result else ()) if not is_step(each)
        ],
    }


def _other_state(result: Result) -> str:
    """The yield of the site as it stands, or with its changes, to stand under the main one."""
    if not ((what_if := result.what_if) and what_if.proposals):
        return ""
    if what_if.is_applied:
        said = Text("With the changes. Today: {kwh} a year.", kwh=kwh(what_if.annual_kwh_without))
    else:
        said = Text("With the changes: {kwh} a year.", kwh=kwh(what_if.annual_kwh_with))
    return page_locale().render(said)


def _warning(warning: Caveat) -> dict[str, str]:
    return {"severity": warning.severity, "message": with_labels(warning.message)}


def _cameras(result: Result, count: int) -> list[dict[str, Any] | None]:
    """Each photo's camera, or None for one that was left out."""
    found = {
        each.number or n: each.model_dump(mode="json") for n, each in enumerate(result.cameras, 1)
    }
    return [found.get(number) for number in range(1, count + 1)]


def _obstacle(obstacle: Obstacle, result: Result) -> dict[str, Any]:
    """`inside` is a direction within the outline. It stands in for a tap when the list is used."""
    rings = (shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in obstacle.outline)
    parts = shapely.get_parts(reduce(shapely.symmetric_difference, rings))
    inside = max(parts, key=shapely.area, default=None) or shapely.MultiPoint(obstacle.outline[0])
    cost = Text("Costs {kwh} a year", kwh=kwh(obstacle.loss_kwh))
    facts = Text("; ").join(filter(None, [cost, describe_sizes(obstacle)])) + "."
    height, distance = (
        format_size(obstacle, name, brief=True) for name in ("height_m", "distance_m")
    )
    sizes = (
        height and Text("{size} high", size=height),
        distance and Text("{size} away", size=distance),
    )
    lost = kwh(obstacle.loss_kwh)
    today = next((cost for each, cost in costs_today(result) if each is obstacle), 0)
    if round(today) > round(obstacle.loss_kwh):
        lost = Text(" → ").join([Text("{kwh:,.0f}", kwh=today), lost])
    label = Text(" · ").join([obstacle.name, lost]), Text(", ").join(filter(None, sizes))
    render = page_locale().render
    return obstacle.model_dump(include={"name", "id", "distance_m", "entry", "outline"}) | {
        "inside": inside.representative_point().coords[0],
        "facts": render(facts),
        "label": [render(line) for line in label if line],
        "is_notable": obstacle.entry is not None
        or obstacle.loss_kwh >= _NOTABLE * result.obstacles[0].loss_kwh,
        "effects": [render(each) for each in _effects(obstacle, result)],
    }


def _effects(obstacle: Obstacle, result: Result) -> Iterator[Text]:
    """The yield with each change to this obstacle, beside the yield without it."""
    if not (what_if := result.what_if):
        return
    today = what_if.annual_kwh_without
    for change in (each for each in what_if.changes if each.name == obstacle.name):
        name = describe_change(change)
        if change in what_if.proposals:
            yield Text(
                "{change}: {changed} a year, against {today} today.",
                change=name,
                changed=kwh(today + change.kwh),
                today=kwh(today),
            )
        else:
            yield Text(
                "{change}: {changed} a year, against {before} as photographed.",
                change=name,
                changed=kwh(today),
                before=kwh(today - change.kwh),
            )
