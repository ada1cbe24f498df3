"""The design page. A design is a field of its study, so the report has it too."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from api.http.studies import jobs_of
from api.web.current import PAGE_WAIT, Current, current, try_revision, waiting_page
from api.web.forms.design import design_groups, field_labels, fill_design_form, read_design_form
from horizon.errors import ShadelineError
from worker.reports.design_tables import design_tables
from worker.schemas.design_request import SECTIONS, parse_design
from worker.schemas.design_result import DesignResult
from worker.sizing.loads import loads_text

_LOADS, _MAX_LOADS_BYTES = "off_grid.loads_csv", 400_000

design = Blueprint("design", __name__, url_prefix="/studies/<study_id>/design")


@design.get("")
def form(study_id: str) -> ResponseReturnValue:
    study = current(study_id, wait=PAGE_WAIT)
    if study.error:
        return redirect(study.url("result.page"))
    if study.result is None:
        return waiting_page(study)
    stored = study.record.fields.get("design")
    return _page(study, fill_design_form(_in_full(stored)) if stored else {})


@design.post("")
def save(study_id: str) -> ResponseReturnValue:
    study, values = current(study_id), request.form.to_dict()
    try:
        values |= _loads_file()
        asked = read_design_form(values)
        values = _as_it_stands(asked, values)
        if grown := request.form.get("add"):
            rows = _rows_in(asked, grown)
            return _page(study, values | {f"{grown}.{rows}.name": ""}, focus=f"{grown}.{rows}")
        is_taken_out = study.record.fields.get("design") and not asked.keys() & SECTIONS
        try_revision(study, {"design": None if is_taken_out else _in_full(asked)})
    except ShadelineError as error:
        return _page(study, values, error), 422
    return redirect(study.url("design.form"), 303)


def _in_full(fields: dict[str, Any]) -> dict[str, Any]:
    """Checked, with numbers as numbers and no short forms."""
    return parse_design(fields).model_dump(mode="json", exclude_unset=True)


def _loads_file() -> dict[str, str]:
    """It goes into the form as text, where it outlasts a mistake elsewhere."""
    file = request.files.get("loads_file")
    data = file.read(_MAX_LOADS_BYTES + 1) if file else b""
    if len(data) > _MAX_LOADS_BYTES:
        raise ShadelineError("file_too_large", "The file is too large for a list of loads.", _LOADS)
    return {_LOADS: loads_text(data)} if data else {}


def _as_it_stands(asked: dict[str, Any], typed: Mapping[str, str]) -> dict[str, str]:
    """With blank rows closed up, so that a row has the number by which an error names it."""
    dropped = {name: "on" for name in typed if name.startswith("drop_")}
    return fill_design_form(asked) | dropped


def _rows_in(asked: Any, path: str) -> int:
    for key in path.split("."):
        asked = asked.get(key, {}) if isinstance(asked, dict) else {}
    return len(asked)


def _page(
    study: Current, values: Mapping[str, str], fault: ShadelineError | None = None, focus: str = ""
) -> str:
    groups = design_groups(values)
    errors = {}
    if fault:
        names = {name for group in groups for name in group.names()}
        place = (fault.field or "").removeprefix("design.")
        while place and place not in names:
            place = place.rpartition(".")[0]
        empty = fault.code == "design_empty"
        errors[place] = "Fill in at least one part of the form." if empty else fault.message
    answer = (study.result or {}).get("design") if request.method == "GET" else None
    return render_template(
        "design.html",
        study=study,
        groups=groups,
        values=values,
        errors=errors,
        labels=field_labels(),
        focus=focus,
        tables=design_tables(DesignResult.model_validate(answer)) if answer else [],
        has_picture="shadow.png" in jobs_of(study.record.id),
    )
