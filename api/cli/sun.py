"""`shadeline sun`: where the sun is, and its day."""

from datetime import datetime, timedelta
from pathlib import Path

import click

from api.cli.terminal import for_terminal, refusing_bad_input
from worker.disk import read_upload
from worker.schemas.result import compass_point
from worker.schemas.sun import BehindHorizon, Daylight, SunResult, parse_sun_request

_POLAR = {"day": "polar day: the sun does not set", "night": "polar night: the sun does not rise"}


@click.command()
@click.option("--lat", metavar="NUMBER", help="Latitude in degrees, north positive. Required.")
@click.option("--lon", metavar="NUMBER", help="Longitude in degrees, east positive. Required.")
@click.option("--elevation", metavar="NUMBER", help="Metres above sea level. Default: from a map.")
@click.option(
    "--at",
    metavar="TIME",
    help="ISO 8601. With no offset, the site's clock; a date means its solar noon. Default: now.",
)
@click.option(
    "--horizon",
    type=click.Path(path_type=Path, readable=False),
    help="A horizon file, for the times when the sun clears it.",
)
@click.option(
    "--horizon-convention",
    type=click.Choice(["north", "south", "equator"], case_sensitive=False),
    help="Where azimuth 0 lies, in a horizon file that does not say.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
@refusing_bad_input()
def sun(horizon: Path | None, as_json: bool, **flags: str | None) -> None:
    """The sun's position, solar time, and sunrise and sunset, open and behind a horizon."""
    from worker.sun import describe_sun

    request = parse_sun_request(flags)
    result = describe_sun(request, read_upload(horizon, "horizon") if horizon else None)
    click.echo(result.model_dump_json().encode() if as_json else _summary(result))


def _summary(result: SunResult) -> str:
    site, at, bearing = result.site, result.at, compass_point(result.azimuth)
    place = f"{site.latitude:.5f}, {site.longitude:.5f}, {site.elevation:,.0f} m"
    rows = [
        ("Site", f"{place} ({site.timezone})"),
        ("Time", at.isoformat(" ", "seconds")),
        ("Sun", f"azimuth {result.azimuth:.2f}° ({bearing}), altitude {result.altitude:.2f}°"),
        ("Solar time", f"{datetime.min + timedelta(hours=result.solar_time):%H:%M:%S}"),
        ("Equation of time", f"{result.equation_of_time:+.1f} min"),
        ("Solar noon", _clock(result.solar_noon, at)),
        ("With refraction", _day(result.daylight, at)),
        ("Geometric", _day(result.daylight_geometric, at)),
        *(_behind(result.behind_horizon, at) if result.behind_horizon else ()),
    ]
    warnings = [f"Warning: {for_terminal(warning.message)}" for warning in result.warnings]
    return "\n".join([*(f"{label:18}{text}" for label, text in rows), *warnings])


def _day(day: Daylight, at: datetime) -> str:
    if day.polar:
        return _POLAR[day.polar]
    sunrise, sunset = _clock(day.sunrise, at), _clock(day.sunset, at)
    return f"sunrise {sunrise}, sunset {sunset} ({_length(day.hours)})"


def _behind(horizon: BehindHorizon, at: datetime) -> list[tuple[str, str]]:
    if not horizon.intervals:
        return [("Behind horizon", "no direct sun that day")]
    first, last = _clock(horizon.first_sun, at), _clock(horizon.last_sun, at)
    spans = (f"{_clock(span.start, at)} to {_clock(span.end, at)}" for span in horizon.intervals)
    return [
        ("Behind horizon", f"first sun {first}, last sun {last} ({_length(horizon.hours)})"),
        ("Sunlit", ", ".join(spans)),
        (f"At {at:%H:%M}", "in the sun" if horizon.sunlit else "no direct sun"),
    ]


def _clock(when: datetime | None, at: datetime) -> str:
    """To the nearest minute, with the date where it is not that of `at`."""
    if when is None:
        return "none"
    when += timedelta(seconds=30)
    return f"{when:%H:%M}" if when.date() == at.date() else f"{when:%H:%M} on {when.day} {when:%b}"


def _length(hours: float) -> str:
    whole, minutes = divmod(round(60 * hours), 60)
    return f"{whole} h {minutes:02} min"
