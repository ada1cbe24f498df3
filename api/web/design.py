"""The design page. A design is a field of its study, so the report has it too."""

from collections.abc import Mapping
from typing import Any

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from api.web.forms.controls import in_metric, in_units, typed_in
from api.web.forms.design import design_groups, field_labels, fill_design_form, read_design_form
from api.web.language import page_locale
from api.web.revisions import PAGE_WAIT, Revision, latest_revision, try_revision, waiting_page
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.design_tables import design_tables
from worker.schemas.design_request import SECTIONS, parse_design
from worker.schemas.design_result import DesignResult
from worker.sizing.loads import table_text

#: The form's files, with the field that each fills and its most bytes.
_TABLES = {
    "loads_file": ("off_grid.loads_csv", 400_000),
    "profile_file": ("grid.consumption.profile_csv", 900_000),
}

design = Blueprint("design", __name__, url_prefix="/studies/<study_id>/design")


@design.get("")
def form(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id, wait=PAGE_WAIT)
    if study.error:
        return redirect(study.url("studies.result"))
    if study.result is None:
        return waiting_page(study)
    stored = study.record.fields.get("design")
    values = fill_design_form(_normalise(stored)) if stored else {}
    return _render(study, in_units(values, _units(values), page_locale()))


@design.post("")
def save(study_id: str) -> ResponseReturnValue:
    study, values = latest_revision(study_id), request.form.to_dict()
    try:
        values |= _uploaded_tables()
        asked = read_design_form(values)
        values = _renumber_rows(asked, values)
        if list_path := request.form.get("add"):
            new_row = f"{list_path}.{_count_rows(asked, list_path)}"
            return _render(study, values | {f"{new_row}.name": ""}, focus=new_row)
        asked = read_design_form(in_metric(values, _units(values), typed_in(request.form)))
        is_removed = study.record.fields.get("design") and not asked.keys() & SECTIONS
        try_revision(study, {"design": None if is_removed else _normalise(asked)})
    except ShadelineError as error:
        return _render(study, values, error), 422
    return redirect(study.url("design.form"), 303)


def _units(values: Mapping[str, str]) -> dict[str, str]:
    return {name: unit for group in design_groups(values) for name, unit in group.units().items()}


def _normalise(fields: dict[str, Any]) -> dict[str, Any]:
    """Validate a design, and return it with text parsed to numbers and short forms expanded."""
    return parse_design(fields).model_dump(mode="json", exclude_unset=True)


def _uploaded_tables() -> dict[str, str]:
    """Uploaded tables as the form's text, so that they survive an error elsewhere."""
    texts = {}
    for name, (field, most) in _TABLES.items():
        file = request.files.get(name)
        data = file.read(most + 1) if file else b""
        if len(data) > most:
            message = Text(
                "The file is too large. This page takes at most {limit} kB for it.",
                limit=most // 1000,
            )
            raise ShadelineError("file_too_large", message, field)
        if data:
            texts[field] = table_text(data, field)
    return texts


def _renumber_rows(asked: dict[str, Any], typed: Mapping[str, str]) -> dict[str, str]:
    """The form's values without blank rows, so that rows are numbered as errors name them."""
    dropped = {name: "on" for name in typed if name.startswith("drop_")}
    return fill_design_form(asked) | dropped


def _count_rows(asked: Any, path: str) -> int:
    for key in path.split("."):
        asked = asked.get(key, {}) if isinstance(asked, dict) else {}
    return len(asked)


def _render(
    study: Revision, values: Mapping[str, str], error: ShadelineError | None = None, focus: str = ""
) -> str:
    groups = design_groups(values)
    errors = {}
    if error:
        names = {name for group in groups for name in group.names()}
        place = (error.field or "").removeprefix("design.")
        while place and place not in names:
            place = place.rpartition(".")[0]
        empty = error.code == "design_empty"
        errors[place] = Text("Fill in at least one part of the form.") if empty else error.message
    answer = study.result.design if study.result and request.method == "GET" else None
    design = DesignResult.model_validate(answer) if answer else None
    return render_template(
        "design.html",
        study=study,
        groups=groups,
        values=values,
        errors=errors,
        labels=field_labels(),
        focus=focus,
        tables=design_tables(design, page_locale(), with_study=False) if design else [],
        shadow=design and design.shadow,
    )
