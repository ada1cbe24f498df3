"""The request and the result of `shadeline sun`."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field, field_validator

from horizon.errors import ShadelineError
from worker.schemas.fields import Number, RequestModel
from worker.schemas.parsing import parse_fields
from worker.schemas.request import HorizonConvention
from worker.schemas.result import Caveat, Input, ResultModel, Site


class SunRequest(RequestModel):
    lat: Number = Field(ge=-90, le=90)
    lon: Number = Field(ge=-180, le=180)
    elevation: Number | None = Field(None, ge=-500, le=9000)
    at: datetime | date | None = None
    """With no offset, the clock time at the site. A date means its solar noon. Default: now."""
    horizon_convention: HorizonConvention | None = None

    @field_validator("at", mode="plain")
    @classmethod
    def _iso_8601(cls, value: Any) -> date | None:
        if value is None:
            return None
        for kind in (date, datetime):
            with suppress(ValueError):
                when = kind.fromisoformat(str(value).strip().upper())
                if 1900 <= when.year <= 2100:
                    return when
        raise ValueError("should be from 1900 to 2100, like 2026-06-21 or 2026-06-21T14:30")


class Daylight(ResultModel):
    """The day over a level horizon. Sunrise or sunset is null on a day that has none."""

    sunrise: datetime | None
    sunset: datetime | None
    hours: float
    polar: Literal["day", "night"] | None


class Interval(ResultModel):
    start: datetime
    end: datetime


class BehindHorizon(ResultModel):
    """When the sun's centre clears the horizon file."""

    convention: HorizonConvention
    """Where the file's azimuth 0 was taken to be."""
    first_sun: datetime | None
    last_sun: datetime | None
    hours: float
    intervals: list[Interval]
    sunlit: bool
    """Whether the sun is in view at the time that was asked for."""


class SunResult(ResultModel):
    """Times are on the site's clock, summer time included. The day runs between solar midnights."""

    schema_version: Literal[1] = 1
    site: Site
    at: datetime
    azimuth: float
    altitude: float
    """The altitude includes refraction."""
    solar_time: float
    """Hours, with 12 at solar noon."""
    equation_of_time: float
    """Minutes that a sundial is ahead of mean solar time."""
    solar_noon: datetime
    daylight: Daylight
    """Measured by the sun's upper edge, with refraction."""
    daylight_geometric: Daylight
    """Measured by the sun's centre, without refraction."""
    behind_horizon: BehindHorizon | None
    inputs: dict[str, Input]
    warnings: list[Caveat]


def parse_sun_request(fields: Mapping[str, Any]) -> SunRequest:
    """Check plain data. Raises `ShadelineError`."""
    for name in ("lat", "lon"):
        if fields.get(name) is None:
            message = "The site is unknown. Give `lat` and `lon` in degrees."
            raise ShadelineError("site_unknown", message, name)
    return parse_fields(SunRequest, fields)
