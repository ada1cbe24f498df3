"""report.pdf: what a surveyor signs and hands to a customer, a lender or a programme."""

from collections.abc import Callable, Mapping

from horizon.text import Text
from worker.reports.pdf.arrays import add_array
from worker.reports.pdf.document import Document
from worker.reports.pdf.front_page import add_front_page
from worker.reports.pdf.method import add_method
from worker.schemas.result import Result
from worker.schemas.survey_request import parse_survey
from worker.schemas.survey_result import SurveyResult
from worker.survey import Reading, Readings, reading_name, summarise_survey

Pictures = Mapping[str, Callable[[], bytes]]


def write_report(
    survey: SurveyResult, readings: Readings, logo: bytes | None, pictures: Pictures | None = None
) -> bytes:
    """Make the PDF, in the survey's language and units.

    Parameters
    ----------
    survey, readings
        The figures, and the studies that they come from.
    logo
        A PNG from `read_logo`.
    pictures
        A single study's files by name, of which the report shows the photo and the plans.
    """
    document = Document(survey.locale)
    add_front_page(document, survey, readings, logo)
    for array, own in zip(survey.arrays, readings, strict=True):
        add_array(document, array, own, pictures or {})
    add_method(document, survey, readings)
    author = survey.report and (survey.report.company or survey.report.surveyor)
    return document.typeset(survey.name or Text("Shade report"), author or "Shadeline")


def write_study_report(result: Result, sky: bytes, logo: bytes | None, pictures: Pictures) -> bytes:
    """The report of a single study, which is a survey of one array with one reading."""
    shared = {
        name: getattr(result, name) for name in ("name", "language", "units", "report", "criteria")
    }
    request = parse_survey(shared | {"arrays": [{"name": result.locale.say("The array")}]})
    readings = [[Reading(reading_name(None, 1, result.locale), result, sky=sky)]]
    return write_report(summarise_survey(request, readings), readings, logo, pictures)
