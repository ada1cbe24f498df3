"""The result page."""

from typing import Any

from flask import Blueprint, redirect, render_template
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

from api.http.studies import jobs_of
from api.web.current import PAGE_WAIT, current, waiting_page
from worker.reports.pdf import wording
from worker.schemas.result import Result

_CHARTS = {
    "sun-paths.png": "The sun's paths through the year, behind the obstacles.",
    "monthly-yield.png": "The yield of each month, with and without shade.",
    "shade-table.png": "When the sun is blocked, by month and hour.",
    "orientations.png": "The light that each tilt and direction would gather under this sky.",
}
_DOWNLOADS = {
    "report.pdf": "The report for the customer",
    "result.json": "Every figure, for programs",
    "hourly.csv": "Light and power, hour by hour",
    "profile.csv": "The skyline's height in each direction",
    "modules.csv": "Each module's shade and yield",
    "site.geojson": "Obstacles and roof, for a map",
    "horizon_pvgis.txt": "Horizon for PVGIS",
    "horizon_pvsyst.csv": "Horizon for PVsyst",
    "horizon_pvsol_meteonorm.hor": "Horizon for PV*SOL and Meteonorm",
    "horizon_suneye.csv": "Horizon as SunEye writes it",
    "horizon_sam_hourly.csv": "Beam losses for SAM, hourly weather",
    "horizon_sam_subhourly.csv": "Beam losses for SAM, finer weather",
}

result = Blueprint("result", __name__)


@result.get("/studies/<study_id>")
def page(study_id: str) -> ResponseReturnValue:
    study = current(study_id, wait=PAGE_WAIT)
    if study.error:
        return redirect(study.url("check.page" if study.lacks else "settings.form"))
    if study.result is None:
        return waiting_page(study)
    files = list(jobs_of(study.record.id))
    # Pictures are on the page, and each is a link to its file.
    others = {name: "" for name in files if not name.endswith((".png", ".jpg"))}
    return render_template(
        "result.html",
        study=study,
        result=study.result,
        files=files,
        facts=_facts(study.result),
        changes=wording.CHANGES,
        charts={name: words for name, words in _CHARTS.items() if name in files},
        downloads={name: _DOWNLOADS.get(name, "") for name in _DOWNLOADS | others if name in files},
    )


def _facts(stored: dict[str, Any]) -> list[tuple[str, str]]:
    """As the report states them."""
    try:
        parsed = Result.model_validate(stored)
    except ValidationError:
        return [("Release", "An earlier one made this result. Save the settings to renew it.")]
    return wording.setting(parsed) + wording.sources(parsed)
