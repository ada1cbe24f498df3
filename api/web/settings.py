"""The upload's form again, to change a study or to mend one that failed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.web.current import Current, current, try_revision
from api.web.form_page import Held, drop_old_draft, form_page, receive_files
from api.web.forms.study import fill_form, not_in_form, read_form
from api.web.upload import start_study
from horizon.errors import ShadelineError
from worker.schemas.uploads import Uploads
from worker.storage.records import FILE_FIELDS, field_naming, load_uploads

settings = Blueprint("settings", __name__, url_prefix="/studies/<study_id>/settings")


@settings.get("")
def form(study_id: str) -> ResponseReturnValue:
    study = current(study_id)
    faults = [study.error] if study.error else []
    return _page(study, fill_form(study.record.fields, study.error), faults, Held(Uploads()))


@settings.post("")
def save(study_id: str) -> ResponseReturnValue:
    study = current(study_id)
    typed, faults = read_form(request.form)
    fields = not_in_form(study.record.fields, study.error) | typed
    kept = [name for name in _files_in_use(study) if f"drop_{name}" not in request.form]
    kept = [name for name in kept if name not in fields]
    with backend().intake:
        held, unusable = receive_files()
    faults += unusable
    try:
        if not faults and (held.uploads.weather or held.uploads.horizon):
            return _start_anew(study, fields, held.uploads, kept)
        if not faults:
            files = {name: study.record.fields[name] for name in kept}
            revised = try_revision(study, dict.fromkeys(study.record.fields) | fields | files)
            return redirect(revised.url("result.page"), 303)
    except ShadelineError as error:
        faults.append(error)
    held = held.keep()
    drop_old_draft(held)
    return _page(study, request.form, faults, held)


def _start_anew(
    study: Current, fields: dict[str, Any], sent: Uploads, kept: list[str]
) -> ResponseReturnValue:
    """Revisions share their uploads, so another file takes another study."""
    with backend().intake:
        old = load_uploads(backend().store.files, study.record)
        files = {name: getattr(old, name) for name in kept if not getattr(sent, name)}
        return start_study(fields, replace(sent, photos=old.photos, **files))


def _files_in_use(study: Current) -> dict[str, str]:
    names, fields = study.record.upload_names, study.record.fields
    used = (
        key for key in FILE_FIELDS if key in names and fields.get(key) == field_naming(names[key])
    )
    return {key: names[key] for key in used}


def _page(
    study: Current, values: Mapping[str, str], faults: Iterable[ShadelineError], held: Held
) -> ResponseReturnValue:
    return form_page(
        "settings.html", values, faults, study=study, held=held, used=_files_in_use(study)
    )
