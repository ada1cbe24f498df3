"""The list of studies, and a study's result page, files, preview pictures and deletion."""

from pathlib import Path

from flask import Blueprint, Response, g, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend, study_jobs, with_study
from api.http.schemas import summarise_survey
from api.http.studies import download
from api.web.revisions import (
    PAGE_WAIT,
    Revision,
    latest_revision,
    list_revisions,
    read_preview_file,
    request_preview,
    waiting_page,
)
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports import roof_text
from worker.storage.jobs import RESULT
from worker.storage.records import Record, mask_path, picture_path, thumbnail_path

_PAGE_SIZE, _LAST_PAGE = 24, 100_000
_PLACEHOLDER = Path(__file__).with_name("static") / "icon.svg"
_THUMBNAIL_WAIT = 20
_CHARTS = {
    "sun-paths.png": Text("The sun's paths through the year, behind the obstacles."),
    "monthly-yield.png": Text("The yield of each month, with and without shade."),
    "shade-table.png": Text("When the sun is blocked, by month and hour."),
    "orientations.png": Text("The light that each tilt and direction would gather under this sky."),
}
_DOWNLOADS = {
    "report.pdf": Text("The report for the customer"),
    "result.json": Text("Every figure, for programs"),
    "hourly.csv": Text("Light and power, hour by hour"),
    "hours.npz": Text("The study's hours, for a design from result.json"),
    "profile.csv": Text("The skyline's height in each direction"),
    "modules.csv": Text("Each module's shade and yield"),
    "site.geojson": Text("Obstacles and roof, for a map"),
    "horizon_pvgis.txt": Text("Horizon for PVGIS"),
    "horizon_pvsyst.csv": Text("Horizon for PVsyst"),
    "horizon_pvsol_meteonorm.hor": Text("Horizon for PV*SOL and Meteonorm"),
    "horizon_suneye.csv": Text("Horizon as SunEye writes it"),
    "horizon_sam_hourly.csv": Text("Beam losses for SAM, hourly weather"),
    "horizon_sam_subhourly.csv": Text("Beam losses for SAM, finer weather"),
}

studies = Blueprint("studies", __name__, url_prefix="/studies")
studies.add_url_rule("/<study_id>/files/<name>", "file", download)


@studies.get("")
def index() -> str:
    store, search = backend().store, request.args.get("q", "").strip()[:200]
    page = min(max(request.args.get("page", 1, int), 1), _LAST_PAGE)
    skip = (page - 1) * _PAGE_SIZE
    records = store.studies.latest(g.owner, search=search, skip=skip, limit=_PAGE_SIZE + 1)
    rows = [(record, store.jobs.of_study(record.id)) for record in records[:_PAGE_SIZE]]
    listed = [Revision(record, jobs[RESULT]) for record, jobs in rows if jobs]
    has_more = len(records) > _PAGE_SIZE
    newest = store.surveys.page(g.owner, limit=_PAGE_SIZE) if page == 1 and not search else []
    surveys = [summarise_survey(each, store.surveys.readings(each.id)) for each in newest]
    return render_template(
        "studies.html", studies=listed, surveys=surveys, search=search, page=page, has_more=has_more
    )


@studies.get("/<study_id>")
def result(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id, wait=PAGE_WAIT)
    if study.error:
        return redirect(study.url("check.page" if study.lacks else "settings.form"))
    if study.result is None:
        return waiting_page(study)
    files = list(study_jobs(study.record.id))
    # Pictures are not listed as downloads, since each one on the page links to its file.
    others = {name: "" for name in files if not name.endswith((".png", ".jpg"))}
    return render_template(
        "result.html",
        study=study,
        result=study.result,
        files=files,
        roof_text=roof_text,
        charts={name: caption for name, caption in _CHARTS.items() if name in files},
        downloads={name: _DOWNLOADS.get(name, "") for name in _DOWNLOADS | others if name in files},
    )


@studies.get("/<study_id>/photo-<int:number>.jpg")
@with_study
def photo(record: Record, number: int) -> Response:
    return Response(read_preview_file(picture_path(record, number)), mimetype="image/jpeg")


@studies.get("/<study_id>/mask-<int:number>.png")
@with_study
def mask(record: Record, number: int) -> Response:
    return Response(read_preview_file(mask_path(record, number)), mimetype="image/png")


@studies.get("/<study_id>/thumbnail")
@with_study
def thumbnail(record: Record) -> Response:
    path = thumbnail_path(record, 1)
    try:
        if backend().store.files.read(path) is None and study_jobs(record.id)[RESULT].is_over:
            request_preview(record, wait=_THUMBNAIL_WAIT)
        return Response(read_preview_file(path), mimetype="image/jpeg")
    except ShadelineError:
        return send_file(_PLACEHOLDER)


@studies.get("/<study_id>/delete")
def confirm_delete(study_id: str) -> str:
    count = len(list_revisions(study_id))
    return render_template("delete.html", study=latest_revision(study_id), count=count)


@studies.post("/<study_id>/delete")
def delete(study_id: str) -> ResponseReturnValue:
    # Oldest first, so that an interrupted deletion leaves the latest revision on show.
    for record in reversed(list_revisions(study_id)):
        backend().store.studies.delete(record)
    return redirect(url_for(".index"), 303)
