"""The sun at one place and time, and through that day."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from energy import solarposition
from energy.site import Site
from energy.solarposition import sun_position
from horizon.errors import ShadelineError
from horizon.io.line import Convention
from worker.pipeline.site import load_horizon
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.fields import Number, RequestModel
from worker.schemas.parsing import parse_fields
from worker.schemas.result import Caveat, Input, ResultModel
from worker.schemas.uploads import Upload


class SunRequest(RequestModel):
    lat: Number = Field(ge=-90, le=90)
    lon: Number = Field(ge=-180, le=180)
    elevation: Number | None = Field(None, ge=-500, le=9000)
    at: datetime | date | None = None
    """With no offset, the clock time at the site. A date means its solar noon. Default: now."""
    horizon_convention: Convention | None = None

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
    """Over a level horizon. Sunrise or sunset is null on a day that has none."""

    sunrise: datetime | None
    sunset: datetime | None
    hours: float
    polar: Literal["day", "night"] | None


class Interval(ResultModel):
    start: datetime
    end: datetime


class BehindHorizon(ResultModel):
    """When the sun's centre clears the horizon file."""

    convention: Convention
    """Where the file's azimuth 0 was taken to be."""
    first_sun: datetime | None
    last_sun: datetime | None
    hours: float
    intervals: list[Interval]
    sunlit: bool
    """At the time that was asked for."""


class SunResult(ResultModel):
    """Times are on the site's clock, summer time included. The day runs between solar midnights."""

    schema_version: Literal[1] = 1
    site: result.Site
    at: datetime
    azimuth: float
    altitude: float
    """With refraction."""
    solar_time: float
    """Hours, with 12 at solar noon."""
    equation_of_time: float
    """Minutes that a sundial is ahead of mean solar time."""
    solar_noon: datetime
    daylight: Daylight
    """By the sun's upper edge, with refraction."""
    daylight_geometric: Daylight
    """By its centre, without."""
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


def describe_sun(request: SunRequest, horizon: Upload | None = None) -> SunResult:
    """Raises `ShadelineError` for a horizon file that cannot be used."""
    provenance = Provenance()
    site = _site(request, provenance)
    zone = ZoneInfo(site.timezone)
    at = _instant(request.at, site, provenance).astimezone(zone)
    provenance.record("at", at, "user" if request.at else "default")
    noon, sun = solarposition.solar_noon(site, at.date()), sun_position(site, [at])
    behind = _behind(horizon, request.horizon_convention, site, at, provenance) if horizon else None
    return SunResult(
        site=result.Site.model_validate(site, from_attributes=True),
        at=at,
        azimuth=sun.azimuth[0],
        altitude=sun.altitude[0],
        solar_time=solarposition.solar_time(site, at),
        equation_of_time=solarposition.equation_of_time(site, at),
        solar_noon=noon.astimezone(zone),
        daylight=_in_zone(solarposition.daylight(site, noon), zone),
        daylight_geometric=_in_zone(solarposition.daylight(site, noon, geometric=True), zone),
        behind_horizon=behind,
        inputs=provenance.inputs,
        warnings=provenance.warnings,
    )


def _site(request: SunRequest, provenance: Provenance) -> Site:
    if request.elevation is not None:
        return Site(
            request.lat, request.lon, provenance.record("elevation", request.elevation, "user")
        )
    site = Site.on_the_ground(request.lat, request.lon)
    provenance.record("elevation", site.elevation, "default")
    return site


def _instant(at: datetime | date | None, site: Site, provenance: Provenance) -> datetime:
    if at is None:
        return datetime.now(UTC).replace(microsecond=0)
    if not isinstance(at, datetime):
        return solarposition.solar_noon(site, at)
    if at.tzinfo:
        return at
    when = at.replace(tzinfo=ZoneInfo(site.timezone))
    if when.utcoffset() != when.replace(fold=1).utcoffset():
        provenance.warn(
            "clock_changes",
            f"The site's clocks change then, and skip or repeat {at:%H:%M}. It was taken as "
            f"{when.isoformat()}; give the time with its offset if that is wrong.",
        )
    return when.astimezone(UTC)


def _in_zone(day: solarposition.Daylight, zone: ZoneInfo) -> Daylight:
    sunrise, sunset = (when and when.astimezone(zone) for when in (day.sunrise, day.sunset))
    return Daylight(sunrise=sunrise, sunset=sunset, hours=day.hours, polar=day.polar)


def _behind(
    file: Upload, convention: Convention | None, site: Site, at: datetime, provenance: Provenance
) -> BehindHorizon:
    line = load_horizon(file, site, convention, provenance)
    sky = line.to_skymap()
    spans = solarposition.sunlit_intervals(site, solarposition.solar_noon(site, at.date()), sky)
    intervals = [
        Interval(start=start.astimezone(at.tzinfo), end=end.astimezone(at.tzinfo))
        for start, end in spans
    ]
    return BehindHorizon(
        convention=line.convention,
        first_sun=intervals[0].start if intervals else None,
        last_sun=intervals[-1].end if intervals else None,
        hours=solarposition.hours_in(spans),
        intervals=intervals,
        sunlit=bool(solarposition.in_view(sun_position(site, [at]), sky)[0]),
    )
