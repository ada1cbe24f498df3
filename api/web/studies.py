"""The list of studies, and deleting one with all its revisions."""

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.web.current import Current, current, members
from worker.storage.jobs import RESULT

_ON_A_PAGE, _LAST_PAGE = 24, 100_000

studies = Blueprint("studies", __name__, url_prefix="/studies")


@studies.get("")
def index() -> str:
    store, search = backend().store, request.args.get("q", "").strip()[:200]
    page = min(max(request.args.get("page", 1, int), 1), _LAST_PAGE)
    skip = (page - 1) * _ON_A_PAGE
    records = store.families.latest(g.owner, search=search, skip=skip, limit=_ON_A_PAGE + 1)
    jobs = [(record, store.jobs.of_study(record.id)) for record in records[:_ON_A_PAGE]]
    listed = [Current(record, its[RESULT]) for record, its in jobs if its]
    has_more = len(records) > _ON_A_PAGE
    return render_template(
        "studies.html", studies=listed, search=search, page=page, has_more=has_more
    )


@studies.get("/<study_id>/delete")
def confirm_delete(study_id: str) -> str:
    return render_template("delete.html", study=current(study_id), count=len(members(study_id)))


@studies.post("/<study_id>/delete")
def delete(study_id: str) -> ResponseReturnValue:
    # Oldest first, so that if this is cut short, the study still looks as it did.
    for record in reversed(members(study_id)):
        backend().store.studies.delete(record)
    return redirect(url_for(".index"), 303)
