"""The list of studies, and a study's result page, files, preview pictures and deletion."""

from itertools import islice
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
    run_job,
    try_revision,
    waiting_page,
)
from api.web.steps import is_step, steps
from api.web.surveys import place_of, to_survey
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports import roof_text
from worker.storage.jobs import RESULT, SKY_PICTURE, JobId
from worker.storage.records import Record, mask_path, picture_path, sky_picture_path, thumbnail_path

_PAGE_SIZE, _LAST_PAGE = 24, 100_000
_PLACEHOLDER = Path(__file__).with_name("static") / "icon.svg"
_PICTURE_WAIT = 20
_DOWNLOADS = {
    "report.pdf": Text("The report for the customer"),
    "result.json": Text("Every figure, for programs"),
    "hourly.csv": Text("Light and power, hour by hour"),
    "hours.npz": Text("The study's hours, for a design from result.json"),
    "profile.csv": Text("The skyline's height in each direction"),
    "sun-paths.png": Text("The sun's paths, as a picture"),
    "monthly-yield.png": Text("The yield by month, as a picture"),
    "shade-table.png": Text("The sunlit hours, as a picture"),
    "orientations.png": Text("The light by tilt and direction, as a picture"),
    "site-plan.png": Text("The measured obstacles, from above"),
    "roof-shade.png": Text("The shade on each module, and the strings"),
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
    found = list(islice(store.surveys.matching(g.owner, search), skip, skip + _PAGE_SIZE + 1))
    has_more = max(len(records), len(found)) > _PAGE_SIZE
    surveys = [
        summarise_survey(each, store.surveys.readings(each.id)) for each in found[:_PAGE_SIZE]
    ]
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
    others = dict.fromkeys(files, "")
    return render_template(
        "result.html",
        study=study,
        result=study.result,
        files=files,
        roof_text=roof_text,
        steps=steps(study, study.result),
        warnings=[each for each in study.result.warnings if not is_step(each)],
        downloads={name: _DOWNLOADS.get(name, "") for name in _DOWNLOADS | others if name in files},
    )


@studies.post("/<study_id>/pvgis")
def use_pvgis(study_id: str) -> ResponseReturnValue:
    study = try_revision(latest_revision(study_id), {"weather": "pvgis"})
    return redirect(study.url("studies.result"), 303)


@studies.get("/<study_id>/sky.jpg")
@with_study
def sky(record: Record) -> Response:
    """The picture under the chart of the sun's paths."""
    if backend().store.files.read(path := sky_picture_path(record.id)) is None:
        run_job(JobId(record.id, SKY_PICTURE), wait=_PICTURE_WAIT)
    return Response(read_preview_file(path), mimetype="image/jpeg")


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
            request_preview(record, wait=_PICTURE_WAIT)
        return Response(read_preview_file(path), mimetype="image/jpeg")
    except ShadelineError:
        return send_file(_PLACEHOLDER)


@studies.get("/<study_id>/delete")
def confirm_delete(study_id: str) -> str:
    count = len(list_revisions(study_id))
    return render_template("delete.html", study=latest_revision(study_id), count=count)


@studies.post("/<study_id>/delete")
def delete(study_id: str) -> ResponseReturnValue:
    records = list_revisions(study_id)
    if reading_id := records[0].reading_id:
        survey, _, _ = place_of(records[0])
        backend().store.surveys.remove_reading(survey, reading_id)
        return to_survey(survey.id)
    # Oldest first, so that an interrupted deletion leaves the latest revision on show.
    for record in reversed(records):
        backend().store.studies.delete(record)
    return redirect(url_for(".index"), 303)
