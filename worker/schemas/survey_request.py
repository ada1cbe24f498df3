"""A survey's request: a site's arrays, each with its readings.

Any request field may stand at the top, in an array or in a reading. The innermost one counts.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.fields import Section
from worker.schemas.parsing import parse_fields, with_logo_outside
from worker.schemas.request import MAX_PHOTOS, Request
from worker.schemas.uploads import files_named

MAX_ARRAYS, MAX_READINGS = 20, 200
FileName = Annotated[str, StringConstraints(min_length=1, max_length=4096)]
#: One report has one of each.
SURVEY_WIDE = ("language", "units", "report", "logo")
#: These describe their own level, and are not handed down to a reading's study.
_NOT_INHERITED = {"name", "report", "logo", "arrays", "readings", "photo", "study"}
_WEATHER = {"weather", "monthly_ghi"}


class ReadingRequest(Request, Section):
    """One point of an array. Over HTTP, a study's id alone stands for {"study": ID}."""

    photo: list[FileName] = Field([], max_length=MAX_PHOTOS)
    """Its photo, or a list of several from that point. Each is a path from the survey's folder or,
    over HTTP, the name of a part of the form or of the file in it."""
    study: Annotated[str, StringConstraints(max_length=100)] | None = None
    """Over HTTP, the id of a study whose files and fields are taken. That study is not changed."""

    @field_validator("photo", mode="before")
    @classmethod
    def _one_or_several(cls, photo: Any) -> Any:
        return [photo] if isinstance(photo, str) else photo

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.study is not None and self.photo:
            raise ValueError(Text("should have either `photo` or `study`"))
        return self


class ArrayRequest(Request, Section):
    """One roof face, or other group of modules that share a plane."""

    readings: list[ReadingRequest] = Field([], max_length=MAX_READINGS)

    @field_validator("readings", mode="before")
    @classmethod
    def _ids_as_readings(cls, given: Any) -> Any:
        if not isinstance(given, list):
            return given
        return [{"study": each} if isinstance(each, str) else each for each in given]


class SurveyRequest(Request):
    """A site's arrays. Its other fields apply to every reading."""

    arrays: list[ArrayRequest] = Field(min_length=1, max_length=MAX_ARRAYS)

    def fields_of(self, array: int, reading: ReadingRequest | None = None) -> dict[str, Any]:
        """The fields of a reading's study, whose files are still named as in the survey."""
        reading = reading or ReadingRequest.model_validate({})
        self.check_own_fields(reading, (*SURVEY_WIDE, "criteria"))
        levels = self, self.arrays[array], reading
        return reduce(overlaid, (given_fields(level, _NOT_INHERITED) for level in levels))

    @property
    def file_names(self) -> set[str]:
        """Every name by which the survey speaks of a file."""
        readings = [reading for array in self.arrays for reading in array.readings]
        named = (files_named(dict(level)).values() for level in (self, *self.arrays, *readings))
        return set().union(*named, *(reading.photo for reading in readings))

    def check_own_fields(self, part: Request, names: tuple[str, ...], path: str = "") -> None:
        """Refuse an array or a reading that sets one of the survey's own fields otherwise."""
        for name in part.model_fields_set.intersection(names):
            if getattr(part, name) != getattr(self, name):
                message = Text(
                    "`{field}` holds for the whole survey. Give it at the top.", field=name
                )
                raise ShadelineError("invalid_field", message, path + name)


def overlaid(outer: Mapping[str, Any], inner: Mapping[str, Any]) -> dict[str, Any]:
    """The inner fields over the outer ones. Either way of giving the weather replaces both."""
    replaced = _WEATHER if _WEATHER & inner.keys() else set()
    return {name: value for name, value in outer.items() if name not in replaced} | dict(inner)


def given_fields(request: Request, without: set[str] | None = None) -> dict[str, Any]:
    """The fields that were given, as JSON."""
    return request.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude=without)


def parse_survey(fields: Mapping[str, Any]) -> SurveyRequest:
    """Check plain data. Raises `ShadelineError`, at once for a survey that is over a limit."""
    arrays = fields.get("arrays")
    if isinstance(arrays, list):
        lists = (each.get("readings") for each in arrays if isinstance(each, Mapping))
        check_size(len(arrays), sum(len(each) for each in lists if isinstance(each, list)))
    survey = parse_fields(SurveyRequest, with_logo_outside(fields))
    for index, array in enumerate(survey.arrays):
        survey.check_own_fields(array, SURVEY_WIDE, f"arrays.{index}.")
        for place, reading in enumerate(array.readings):
            path = f"arrays.{index}.readings.{place}."
            survey.check_own_fields(reading, (*SURVEY_WIDE, "criteria"), path)
    return survey


def check_size(arrays: int, readings: int) -> None:
    """Refuse a survey with too many arrays or readings."""
    if arrays > MAX_ARRAYS:
        message = Text(
            "A survey takes at most {limit} arrays, not {count}. Split it in two.",
            limit=MAX_ARRAYS,
            count=arrays,
        )
        raise ShadelineError("too_many_arrays", message, "arrays")
    if readings > MAX_READINGS:
        message = Text(
            "A survey takes at most {limit} readings, not {count}. Split it in two.",
            limit=MAX_READINGS,
            count=readings,
        )
        raise ShadelineError("too_many_readings", message, "arrays")
