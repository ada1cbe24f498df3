"""A survey in one process: each reading is a study, and they share their weather."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from horizon.errors import ShadelineError
from horizon.text import Text, sentences
from worker.disk import write_files
from worker.failures import is_weather_outage
from worker.pipeline.run import run_study
from worker.pipeline.site import SharedWeather, WeatherLoader
from worker.reports.logo import read_logo
from worker.reports.survey_files import SURVEY_FILES
from worker.schemas.parsing import parse_request
from worker.schemas.survey_request import ReadingRequest, SurveyRequest
from worker.schemas.survey_result import SurveyResult
from worker.schemas.uploads import Upload, Uploads, field_naming, files_named
from worker.survey import Reading, Readings, reading_name, summarise_survey

OpenFile = Callable[[str, str], Upload]
"""Gives the file that a survey names, from that name and the field that holds it."""


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """A finished survey, as `shadeline.survey` returns it.

    `result` and `save` are public, and `survey.tsrf` is short for `survey.result.tsrf`.
    """

    result: SurveyResult
    readings: Readings
    logo: bytes | None

    def save(self, folder: str | PathLike[str]) -> None:
        """Write survey.json, survey.csv and report.pdf, as `Study.save` writes a study's files."""
        from worker.reports.pdf import write_report

        files = {name: make(self.result) for name, make in SURVEY_FILES.items()}
        files["report.pdf"] = write_report(self.result, self.readings, self.logo)
        write_files(Path(folder), files.items())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "result":
            raise AttributeError(name)
        return getattr(self.result, name)

    def __repr__(self) -> str:
        return f"<Survey: {self.result.annual_kwh:,.0f} kWh a year, TSRF {self.result.tsrf:.3f}>"


def run_survey(
    request: SurveyRequest,
    open_file: OpenFile,
    on_progress: Callable[[int, int], object] = lambda number, count: None,
) -> Survey:
    """Study each reading in turn. One that cannot be used is named in the result.

    Parameters
    ----------
    request, open_file
        The survey, and the way to the files that it names.
    on_progress
        Called with each reading's number, from 1, and their count.

    Raises
    ------
    ShadelineError
        If the logo cannot be used, if a weather service is down, or if no reading can be used.
    """
    logo = read_logo(open_file(request.logo, "logo")) if request.logo else None
    count = sum(len(array.readings) for array in request.arrays)
    weather = SharedWeather().load
    readings: list[list[Reading]] = [[] for _ in request.arrays]
    for index, array in enumerate(request.arrays):
        for number, asked in enumerate(array.readings, 1):
            on_progress(sum(map(len, readings)) + 1, count)
            name = reading_name(asked.name, number, request.locale)
            try:
                reading = _read(name, request.fields_of(index, asked), asked, open_file, weather)
            except ShadelineError as error:
                if is_weather_outage(error):
                    raise
                # The traceback would keep the reading's photos in memory.
                reading = Reading(name, error=ShadelineError(**vars(error)))
            readings[index].append(reading)
    _require_a_result(readings)
    return Survey(summarise_survey(request, readings), readings, logo)


def reading_uploads(
    fields: dict[str, Any], photos: list[str], open_file: OpenFile
) -> tuple[dict[str, Any], Uploads]:
    """Open a reading's files, and name them in its fields as a study's request does."""
    named = {field: open_file(name, field) for field, name in files_named(fields).items()}
    uploads = Uploads(tuple(open_file(name, "photo") for name in photos), **named)
    return fields | {field: field_naming(file.name) for field, file in named.items()}, uploads


def _read(
    name: str,
    fields: dict[str, Any],
    asked: ReadingRequest,
    open_file: OpenFile,
    weather: WeatherLoader,
) -> Reading:
    if asked.study is not None:
        message = Text("Only the service knows a study by its id. Give the reading its `photo`.")
        raise ShadelineError("study_unknown", message, "study")
    fields, uploads = reading_uploads(fields | {"name": name}, asked.photo, open_file)
    study = run_study(parse_request(fields), uploads, weather=weather)
    return Reading(name, study.result, sky=study.sky_picture())


def _require_a_result(readings: Readings) -> None:
    if any(each.result for own in readings for each in own):
        return
    failed = [(i, each) for i, own in enumerate(readings) for each in own[:1]]
    if not failed:
        message = Text("The survey has no readings. Give each array its `readings`.")
        raise ShadelineError("invalid_field", message, "arrays")
    index, first = failed[0]
    assert first.error is not None
    lead = Text("No reading could be used. The first is “{name}”.", name=first.name)
    path = ".".join(filter(None, [f"arrays.{index}.readings.0", first.error.field]))
    raise ShadelineError(first.error.code, sentences(lead, first.error.message), path)
