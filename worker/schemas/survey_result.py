"""A survey's result. Ratios run from 0 to 1. Figures are null where no reading could be used."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from worker.i18n.locale import Locale
from worker.i18n.units import Units
from worker.schemas.report_request import Criteria, ReportDetails
from worker.schemas.result import Caveat, Change, ResultModel, Scenario, Site


class ReadingError(ResultModel):
    code: str
    message: str
    field: str | None


class Figures(ResultModel):
    """What a reading, an array and the whole survey each have."""

    name: str | None
    annual_kwh: float | None = None
    p90_kwh: float | None = None
    solar_access: float | None = None
    tof: float | None = None
    tsrf: float | None = None
    monthly_kwh: list[float] | None = None
    monthly_solar_access: list[float | None] | None = None
    passes: bool | None = None
    """Whether every reading meets the criteria. One that could not be used does not. Null without
    any criteria."""
    today: Scenario | None = None
    """The site as it stands. Null if nothing is removed, trimmed or planned."""
    proposed: Scenario | None = None
    """The site with all of that done."""


class ReadingResult(Figures):
    """The yield is that of the whole array, if all of it had this point's shade."""

    name: str
    site: Site | None = None
    taken_at: datetime | None = None
    module_count: int | None = None
    """The modules on its `roof`, if it has one."""
    changes: list[Change] = Field(default_factory=list)
    """Its removed, trimmed and planned obstacles."""
    warnings: list[Caveat] = Field(default_factory=list)
    error: ReadingError | None = None
    """Why it could not be used."""


class ArrayResult(Figures):
    """The figures are the means of its readings."""

    name: str
    tilt: float | None = None
    azimuth: float | None = None
    """The plane is null if the readings are not all on one."""
    kwp: float | None = None
    criteria: Criteria | None = None
    worst_reading: str | None = None
    """The name of the one with the lowest TSRF."""
    readings: list[ReadingResult]


class SurveyCaveat(Caveat):
    readings: list[str] = Field(default_factory=list)
    """Those that it is about, each as "array: reading". The message is the first one's."""


class SurveyResult(Figures):
    """Yields are sums over the arrays, and ratios are weighted by their kWp."""

    schema_version: Literal[1] = 1
    language: str
    units: Units
    report: ReportDetails | None
    kwp: float | None = None
    arrays: list[ArrayResult]
    warnings: list[SurveyCaveat]
    """The readings' actions and cautions, once each, and any reading that could not be used."""

    @property
    def locale(self) -> Locale:
        return Locale(self.language, self.units)
