"""A survey's page, with its figures, its readings and its report, and its deletion."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend
from api.http.schemas import summarise_survey
from api.http.surveys import download, wait_for_readings, with_survey
from api.web.language import use_locale_of
from api.web.revisions import PAGE_WAIT
from worker.storage.survey_results import survey_result
from worker.storage.surveys import SurveyRecord

surveys = Blueprint("surveys", __name__, url_prefix="/surveys/<survey_id>")
surveys.add_url_rule("/files/<name>", "file", download)


@surveys.get("")
@with_survey
def page(survey: SurveyRecord) -> str:
    use_locale_of(survey.fields)
    readings = wait_for_readings(survey, PAGE_WAIT)
    result = survey_result(backend().store, survey, readings)
    summary = summarise_survey(survey, readings)
    return render_template("survey.html", survey=summary, readings=readings, result=result)


@surveys.get("/delete")
@with_survey
def confirm_delete(survey: SurveyRecord) -> str:
    use_locale_of(survey.fields)
    return render_template("delete.html", survey=survey)


@surveys.post("/delete")
@with_survey
def delete(survey: SurveyRecord) -> ResponseReturnValue:
    backend().store.surveys.delete(survey)
    return redirect(url_for("web.studies.index"), 303)
