"""A survey's page, with its faces and their readings as they arrive, and its deletion."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, NamedTuple

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend, submission, wait_until
from api.http.surveys import download, with_survey
from api.web.forms.survey import FACE
from api.web.language import page_locale, use_locale_of
from worker.schemas.survey_request import parse_survey
from worker.schemas.survey_result import ArrayResult, ReadingResult
from worker.schemas.uploads import Uploads
from worker.storage.records import Record
from worker.storage.submissions import fingerprint_of
from worker.storage.survey_results import survey_result
from worker.storage.surveys import StoredReading, SurveyRecord, no_such_reading
from worker.survey import array_name
from worker.tasks.survey_revision import inherited, revise_survey

#: Seconds for which the page's script may wait for news.
_NEWS_WAIT = 20

surveys = Blueprint("surveys", __name__, url_prefix="/surveys/<survey_id>")
surveys.add_url_rule("/files/<name>", "file", download)


def on_survey_page(view: Callable[..., Any]) -> Callable[..., Any]:
    """As `with_survey`, and the page is in the survey's language and units."""

    @wraps(view)
    def wrapper(survey: SurveyRecord, **arguments: Any) -> Any:
        use_locale_of(survey.fields)
        return view(survey, **arguments)

    return with_survey(wrapper)


class Face(NamedTuple):
    """An array, with its figures so far, and each reading with its own once it is over."""

    name: str
    fields: dict[str, Any]
    figures: ArrayResult | None
    readings: list[tuple[StoredReading, ReadingResult | None]]

    @property
    def drawn_on(self) -> StoredReading | None:
        """The reading that has the face's roof, if one does."""
        return next(
            (each for each, figures in self.readings if figures and figures.module_count), None
        )


@surveys.get("")
@on_survey_page
def page(survey: SurveyRecord) -> str:
    """With `seen`, the page's script waits until there is more to see than in that state."""
    store = backend().store
    if seen := request.args.get("seen"):
        wait_until(lambda: _state(store.surveys.readings(survey.id)) != seen, _NEWS_WAIT)
        survey = store.surveys.get(g.owner, survey.id)
    readings = store.surveys.readings(survey.id)
    result = survey_result(store, survey, [each for each in readings if each.job.is_over])
    faces = []
    for index, name in enumerate(face_names(survey)):
        figures = result.arrays[index] if result else None
        finished = iter(figures.readings if figures else ())
        own = [
            (each, next(finished, None) if each.job.is_over else None)
            for each in readings
            if each.array == index
        ]
        faces.append(Face(name, survey.fields | survey.fields["arrays"][index], figures, own))
    return render_template(
        "survey.html",
        survey=survey,
        faces=faces,
        result=result,
        unfinished=sum(not each.job.is_over for each in readings),
        state=_state(readings) if result else "",
        site=_site(survey, faces),
        form=FACE,
        values={},
        errors={},
    )


@surveys.post("/pvgis")
@on_survey_page
def use_pvgis(survey: SurveyRecord) -> ResponseReturnValue:
    change_survey(survey, survey.fields | {"weather": "pvgis"})
    return to_survey(survey.id)


@surveys.post("/readings/<reading_id>/delete")
@on_survey_page
def remove_refused(survey: SurveyRecord, reading_id: str) -> ResponseReturnValue:
    """For a reading that has no study, and so no pages of its own."""
    stored = backend().store.surveys
    if reading_id in (each.id for each in stored.readings(survey.id) if not each.study_id):
        stored.remove_reading(survey, reading_id)
    return to_survey(survey.id)


@surveys.get("/delete")
@on_survey_page
def confirm_delete(survey: SurveyRecord) -> str:
    return render_template("delete.html", survey=survey)


@surveys.post("/delete")
@on_survey_page
def delete(survey: SurveyRecord) -> ResponseReturnValue:
    backend().store.surveys.delete(survey)
    return redirect(url_for("web.studies.index"), 303)


def to_survey(survey_id: str) -> ResponseReturnValue:
    return redirect(url_for("web.surveys.page", survey_id=survey_id), 303)


def face_names(survey: SurveyRecord) -> list[str]:
    arrays = enumerate(survey.fields["arrays"], 1)
    return [array_name(each.get("name"), number, page_locale()) for number, each in arrays]


def change_survey(
    survey: SurveyRecord,
    fields: Mapping[str, Any],
    uploads: Uploads | None = None,
    *,
    removed_array: int | None = None,
) -> None:
    """As `revise_survey`, for the caller."""
    revise_survey(
        backend().store, submission(""), survey, fields, uploads, removed_array=removed_array
    )
    backend().sweeper.wake()


def change_face(survey: SurveyRecord, index: int, fields: Mapping[str, Any]) -> None:
    """Give an array these fields. One past the last is added."""
    arrays = survey.fields["arrays"]
    change_survey(
        survey, survey.fields | {"arrays": [*arrays[:index], fields, *arrays[index + 1 :]]}
    )


def place_of(record: Record) -> tuple[SurveyRecord, int, dict[str, Any]]:
    """The survey of a reading's study, the index of its array, and the fields that it inherits."""
    stored = backend().store.surveys
    survey = stored.get(g.owner, record.survey_id or "")
    for reading in stored.readings(survey.id):
        if reading.id == record.reading_id:
            fields, _ = inherited(survey, parse_survey(survey.fields), reading.array)
            return survey, reading.array, fields
    raise no_such_reading()


def _state(readings: Sequence[StoredReading]) -> str:
    states = [(each.study_id, each.job.is_over, bool(each.job.outage)) for each in readings]
    return fingerprint_of(states)


def _site(survey: SurveyRecord, faces: Sequence[Face]) -> tuple[float, float] | None:
    """The survey's own coordinates, or else those of its first reading."""
    if None not in (given := (survey.fields.get("lat"), survey.fields.get("lon"))):
        return given  # type: ignore[return-value]
    sites = (figures.site for face in faces for _, figures in face.readings if figures)
    return next(((each.latitude, each.longitude) for each in sites if each), None)
