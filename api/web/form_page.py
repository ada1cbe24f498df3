"""What the upload and the settings pages share: one form, its files, and its faults."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from flask import g, render_template, request

from api.http.backend import backend
from api.http.bodies import StudyBody, form_files
from api.web.forms import study as study_form
from horizon.errors import ShadelineError
from worker.schemas.uploads import Uploads
from worker.storage.records import FILE_FIELDS, by_slot

EXPIRED = ShadelineError(
    "draft_expired", "The upload was not kept that long. Choose it again.", "photo"
)


@dataclass(frozen=True)
class Held:
    """The files that a form has so far. `draft` is where they are stored, if they are."""

    uploads: Uploads
    draft: str = ""

    def keep(self) -> "Held":
        if self.draft or not by_slot(self.uploads):
            return self
        return replace(self, draft=backend().store.drafts.keep(g.owner, self.uploads))


def receive_files() -> tuple[Held, list[ShadelineError]]:
    """The files just sent, over those of the form's draft, less those that were ticked away."""
    token, faults = request.form.get("draft", ""), []
    kept = backend().store.drafts.load(g.owner, token) if token else Uploads()
    sent: dict[str, Any] = {name: None for name in FILE_FIELDS if f"drop_{name}" in request.form}
    for name, parts in form_files().items():
        try:
            uploads = StudyBody({}, {name: parts}).uploads()
            sent |= {key: files for key, files in vars(uploads).items() if files}
        except ShadelineError as error:
            faults.append(error)
    if kept is None and "photos" not in sent:
        faults.append(EXPIRED)
    return Held(replace(kept or Uploads(), **sent), token if kept and not sent else ""), faults


def drop_old_draft(held: Held | None = None) -> None:
    token = request.form.get("draft", "")
    if held is None or held.draft != token:
        backend().store.drafts.drop(g.owner, token)


def form_page(
    template: str, values: Mapping[str, str], faults: Iterable[ShadelineError] = (), **context: Any
) -> tuple[str, int]:
    errors: dict[str, str] = {}
    for fault in faults:
        errors.setdefault(_control_at_fault(fault, values), fault.message)
    page = render_template(template, form=study_form, values=values, errors=errors, **context)
    return page, 422 if errors and request.method == "POST" else 200


def _control_at_fault(fault: ShadelineError, values: Mapping[str, str]) -> str:
    """Blank where no control is to blame."""
    name = (fault.field or "").partition(".")[0]
    if name == "weather" and values.get("weather_source"):
        return "weather_source"
    if name in study_form.CONTROLS or name == "photo":
        return name
    return "more" if name and f'"{name}"' in values.get("more", "") else ""
