"""The check page, and the calls by which its script revises the study."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.bodies import json_body
from api.web import figures
from api.web.current import (
    CHANGE_WAIT,
    PAGE_WAIT,
    Current,
    current,
    refuse_if_stale,
    try_revision,
    waiting_page,
)
from api.web.edits import Edit, changes_for, edit_from_form
from api.web.forms import study as study_form
from api.web.pictures import scene_of
from api.web.wording import plain
from horizon.errors import ShadelineError
from worker.schemas.parsing import parse_fields, parse_request

_MARKS = {"sun_pixel", "bearing_pixel", "bearing", "horizon_pixels"}

check = Blueprint("check", __name__, url_prefix="/studies/<study_id>")


@check.get("/check")
def page(study_id: str) -> ResponseReturnValue:
    return _page(current(study_id, wait=PAGE_WAIT), {})


@check.post("/check")
def answer(study_id: str) -> ResponseReturnValue:
    """What the photo lacks, from a plain form."""
    study = current(study_id)
    try:
        edit, site = edit_from_form(request.form)
        _revised(study, edit, site)
    except ShadelineError as error:
        return _page(study, request.form, error)
    return redirect(study.url("check.page"), 303)


@check.post("/edits")
def edit(study_id: str) -> dict[str, Any]:
    """A change that cannot be used is an everyday answer here, and leaves the study as it was."""
    study = current(study_id)
    try:
        return _state(_revised(study, parse_fields(Edit, json_body()), {}))
    except ShadelineError as error:
        return {"refusal": plain(error.message)}


@check.post("/undo")
def undo(study_id: str) -> ResponseReturnValue:
    """Deletes the latest revision, unless it is the only one."""
    study = current(study_id)
    refuse_if_stale(study, (json_body() if request.is_json else request.form).get("revision"))
    if study.can_undo:
        backend().store.studies.delete(study.record)
    return _state(current(study_id)) if request.is_json else redirect(study.url("result.page"), 303)


@check.get("/state")
def state(study_id: str) -> dict[str, Any]:
    return _state(current(study_id, wait=CHANGE_WAIT))


@check.get("/scene")
def scene(study_id: str) -> dict[str, Any]:
    study = current(study_id)
    return {"scene": _scene(study, wait=CHANGE_WAIT)}


def _revised(study: Current, edit: Edit, site: Mapping[str, float]) -> Current:
    refuse_if_stale(study, edit.revision)
    changes = changes_for(edit, study.record.fields, len(study.photo_names))
    return try_revision(study, changes | dict(site))


def _page(
    study: Current, values: Mapping[str, str], fault: ShadelineError | None = None
) -> ResponseReturnValue:
    if not study.job.is_over:
        return waiting_page(study)
    if study.error and not study.lacks:
        return redirect(study.url("settings.form"))
    if not study.photo_names:
        return redirect(study.url("result.page"))
    if (scene := _scene(study, wait=PAGE_WAIT)) is None:
        return waiting_page(study, "Preparing the photo")
    wanting = (number for number, photo in enumerate(scene["photos"], 1) if photo["problem"])
    page = render_template(
        "check.html",
        study=study,
        scene=scene,
        state=_state(study),
        number=next(wanting, 1),
        form=study_form,
        values=values,
        errors={(fault.field or "").rpartition(".")[2]: fault.message} if fault else {},
    )
    return page, 422 if fault else 200


def _scene(study: Current, *, wait: float) -> dict[str, Any] | None:
    scene = scene_of(study.record, wait=wait)
    for number, photo in enumerate(scene["photos"] if scene else [], 1):
        for name in ("photo", "mask"):
            photo[name] = url_for(f"web.pictures.{name}", study_id=study.record.id, number=number)
    return scene


def _state(study: Current) -> dict[str, Any]:
    """All that a revision can change without a new preview."""
    result, fields = study.result, study.record.fields
    given = parse_request(fields)
    photos = [given.fields_of_photo(index) for index in range(len(study.photo_names))]
    return {
        "revision": study.record.id,
        "is_over": study.job.is_over,
        "can_undo": study.can_undo,
        "lacks": study.lacks,
        "photo_names": study.photo_names,
        "error": study.error and plain(study.error.message),
        "marks": [photo.model_dump(include=_MARKS) for photo in photos],
        "optics": [[p.projection, p.hfov, p.horizon_row, p.method, p.taken_at] for p in photos],
        "site": [given.lat, given.lon],
        "corrections": [correction.model_dump() for correction in given.corrections],
        "entries": fields.get("obstacles", []),
        "camera_height": given.camera_height,
        "figures": [asdict(figure) for figure in figures.headline(result)] if result else [],
        "cameras": result["cameras"] if result else None,
        "obstacles": [_obstacle(each) for each in result["obstacles"]] if result else [],
        "warnings": [plain(each["message"]) for each in result["warnings"]] if result else [],
    }


def _obstacle(obstacle: Mapping[str, Any]) -> dict[str, Any]:
    """`inside` is a direction by which to pick it, for those who choose it from a list."""
    outer, *others = (shapely.make_valid(shapely.Polygon(ring)) for ring in obstacle["outline"])
    inside = outer.difference(shapely.union_all(others)) or outer
    cost = f"Costs {figures.kwh(obstacle['loss_kwh'])} kWh a year"
    return {name: obstacle[name] for name in ("name", "entry", "outline")} | {
        "inside": inside.representative_point().coords[0],
        "facts": "; ".join(filter(None, [cost, figures.sizes(obstacle)])) + ".",
    }
