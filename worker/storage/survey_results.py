"""A stored survey's result and report, from what its readings' studies have stored."""

from collections.abc import Sequence

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.logo import read_logo
from worker.schemas.result import Result
from worker.schemas.survey_request import parse_survey
from worker.schemas.survey_result import SurveyResult
from worker.schemas.uploads import Upload
from worker.storage.records import sky_picture_path
from worker.storage.store import Store
from worker.storage.surveys import StoredReading, SurveyRecord
from worker.survey import Reading, Readings, summarise_survey


def survey_result(
    store: Store, survey: SurveyRecord, stored: Sequence[StoredReading]
) -> SurveyResult | None:
    """None while a reading is unfinished, or if one has changed since `stored` was read."""
    readings = _load(store, survey, stored, with_pictures=False)
    return summarise_survey(parse_survey(survey.fields), readings) if readings else None


def survey_report(store: Store, survey: SurveyRecord) -> bytes | None:
    """The PDF, or None while a reading is unfinished."""
    from worker.reports.pdf import write_report

    if not (
        readings := _load(store, survey, store.surveys.readings(survey.id), with_pictures=True)
    ):
        return None
    request, logo = parse_survey(survey.fields), None
    if file := survey.logo:
        if (data := store.files.read(file.path(survey.id))) is None:
            raise ShadelineError(
                "uploads_lost", Text("The survey's logo is no longer in the storage.")
            )
        logo = read_logo(Upload(file.name, data))
    return write_report(summarise_survey(request, readings), readings, logo)


def _load(
    store: Store, survey: SurveyRecord, stored: Sequence[StoredReading], *, with_pictures: bool
) -> Readings | None:
    if not all(each.job.is_over for each in stored):
        return None
    readings: list[list[Reading]] = [[] for _ in survey.fields["arrays"]]
    for each in stored:
        if each.job.status == "failed" or not each.study_id:
            readings[each.array].append(Reading(each.name, error=each.job.error))
            continue
        if not (text := store.studies.result(each.study_id)):
            return None
        sky = store.files.read(sky_picture_path(each.study_id)) if with_pictures else None
        readings[each.array].append(Reading(each.name, Result.model_validate_json(text), sky=sky))
    return readings
