"""The sun at one place and time, and through that day."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from energy import solarposition
from energy.site import Site
from energy.solarposition import sun_position
from horizon.io.line import Convention
from horizon.text import Text
from worker.caveats import grade
from worker.i18n.locale import ENGLISH
from worker.pipeline.site import load_horizon
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.sun import BehindHorizon, Daylight, Interval, SunRequest, SunResult
from worker.schemas.uploads import Upload


def describe_sun(request: SunRequest, horizon: Upload | None = None) -> SunResult:
    """Find the sun's position at one time, and its hours on that day.

    Parameters
    ----------
    request
        The place and the time.
    horizon
        A horizon file, for the times at which the sun clears it.

    Raises
    ------
    ShadelineError
        For a horizon file that cannot be used.
    """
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
        warnings=grade(provenance.notices, ENGLISH),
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
            Text(
                "The site's clocks change then, and skip or repeat {at:clock}. It was taken as "
                "{time}; give the time with its offset if that is wrong.",
                at=at,
                time=when.isoformat(),
            ),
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
