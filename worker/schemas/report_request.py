"""The fields that shape what people read: the language, the units, the names and the criteria."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from worker.i18n.locale import LANGUAGES, Locale
from worker.i18n.units import Units
from worker.schemas.fields import AnyCase, Number, RequestModel, Section

Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Language = Literal[LANGUAGES]  # type: ignore[valid-type]


class ReportDetails(Section):
    """Who made the report, for whom, and where the site is. Any script will do."""

    company: Line | None = None
    surveyor: Line | None = None
    customer: Line | None = None
    address: Line | None = None


class Criteria(Section):
    """What a lender or a programme asks of every reading, as ratios from 0 to 1."""

    min_tsrf: Number | None = Field(None, ge=0, le=1)
    min_solar_access: Number | None = Field(None, ge=0, le=1)
    min_tof: Number | None = Field(None, ge=0, le=1)

    @property
    def limits(self) -> dict[str, float]:
        """The least that each figure may be, by its name in a result."""
        return {name.removeprefix("min_"): least for name, least in self if least is not None}

    def are_met(self, figures: object) -> bool | None:
        """Whether these figures reach every limit. None if there is no limit."""
        met = [getattr(figures, name) >= least for name, least in self.limits.items()]
        return all(met) if met else None


class ReportFields(RequestModel):
    language: Annotated[Language, AnyCase] = "en"
    """The language of the pages, charts, warnings and report."""
    units: Annotated[Units, AnyCase] = "metric"
    """The units of the same. Request fields and JSON figures are always metric."""
    report: ReportDetails | None = None
    """The report's company, surveyor, customer and address, as {"company": "Example Solar"}."""
    logo: str | None = Field(None, max_length=4096)
    """A picture file for the head of the report."""
    criteria: Criteria | None = None
    """What the shade is judged by: min_tsrf, min_solar_access and min_tof, from 0 to 1."""

    @property
    def locale(self) -> Locale:
        return Locale(self.language, self.units)
