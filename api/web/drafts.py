"""The files of a form, which are kept while it goes back and forth with its mistakes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flask import g, render_template, request

from api.http.backend import backend
from api.http.bodies import form_files, read_uploads
from api.web.forms.study import Form
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.uploads import FILE_FIELDS, Uploads
from worker.storage.records import by_slot
from worker.storage.submissions import fingerprint_of
from worker.storage.surveys import SharedFile

_DRAFT_EXPIRED = ShadelineError(
    "draft_expired", Text("The uploaded file has expired. Choose it again."), "photo"
)


@dataclass(frozen=True)
class Draft:
    """The files that a form has received so far. `token` is empty until they are stored."""

    uploads: Uploads = field(default_factory=Uploads)
    token: str = ""


def receive_files() -> tuple[Draft, list[ShadelineError]]:
    """The form's earlier files, updated with those just sent or dropped, and any errors."""
    token, errors = request.form.get("draft", ""), []
    stored = backend().store.drafts.load(g.owner, token) if token else Uploads()
    changes: dict[str, Any] = {name: None for name in FILE_FIELDS if is_dropped(name)}
    for name, parts in form_files().items():
        try:
            uploads = read_uploads({name: parts})
            changes |= {key: files for key, files in vars(uploads).items() if files}
        except ShadelineError as error:
            errors.append(error)
    if stored is None and "photos" not in changes:
        errors.append(_DRAFT_EXPIRED)
    is_unchanged = stored and not changes
    return Draft(replace(stored or Uploads(), **changes), token if is_unchanged else ""), errors


def store_draft(draft: Draft) -> Draft:
    """Store the files if they have changed, and delete the draft that they replace."""
    drafts, old_token = backend().store.drafts, request.form.get("draft", "")
    if not draft.token and by_slot(draft.uploads):
        draft = replace(draft, token=drafts.keep(g.owner, draft.uploads))
    if draft.token != old_token:
        drafts.drop(g.owner, old_token)
    return draft


def is_dropped(file_field: str) -> bool:
    return f"drop_{file_field}" in request.form


def is_script() -> bool:
    """Whether a page's script sent the form, and wants JSON in place of the next page."""
    return request.accept_mimetypes.best == "application/json"


def retry_key(fields: Mapping[str, Any], uploads: Uploads) -> str:
    """The same for a form that is sent twice unchanged, such as after an answer was lost."""
    if not (once := request.form.get("once")):
        return ""
    files = {slot: SharedFile.of(file) for slot, file in by_slot(uploads).items()}
    return fingerprint_of(once, fields, files)


def drop_draft() -> None:
    """Delete the form's files, once they are stored for good."""
    backend().store.drafts.drop(g.owner, request.form.get("draft", ""))


def render_form(
    template: str,
    form: Form,
    values: Mapping[str, str],
    errors: Iterable[ShadelineError] = (),
    draft: Draft | None = None,
    used: Mapping[str, str] | None = None,
    **context: Any,
) -> tuple[str, int]:
    """A page with a form. `used` has the names of the files that were stored before, by field."""
    messages, draft = form.messages(errors, values), draft or Draft()
    names = {name: file.name for name in FILE_FIELDS if (file := getattr(draft.uploads, name))}
    files = dict(used or {}) | names
    page = render_template(
        template, form=form, values=values, errors=messages, draft=draft, files=files, **context
    )
    return page, 422 if messages and request.method == "POST" else 200
