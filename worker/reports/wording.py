"""A result's facts in words, for the terminal, the pages and the report. Nothing is escaped."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from horizon.text import Plural, Text
from worker.schemas.report_request import Criteria
from worker.schemas.result import (
    Camera,
    Change,
    ChangeKind,
    Obstacle,
    Result,
    Scenario,
    Site,
    SizeName,
    compass_point,
)
from worker.schemas.survey_result import Figures, SurveyResult

Facts = list[tuple[str, str]]

_FIGURE_NAMES = {"solar_access": Text("solar access"), "tof": Text("TOF"), "tsrf": Text("TSRF")}
SEVERITY_TITLES = {
    "action": Text("To do before relying on the figures"),
    "caution": Text("Keep in mind"),
    "note": Text("Notes"),
}
NORTH_SOURCES = {
    "user": Text("given by the surveyor"),
    "sun": Text("from the sun's position in the photo"),
    "metadata": Text("from the camera's compass"),
}
_LEVEL_SOURCES = {
    "user": Text("given by the surveyor"),
    "picture": Text("from the upright edges in the photo"),
    "metadata": Text("from the camera's sensors"),
    "derived": Text("from an object of known height"),
}
_SITE_SOURCES = {
    "user": Text("As given"),
    "metadata": Text("From the photo"),
    "weather": Text("From the weather file"),
}
_CHANGES: dict[ChangeKind, Text] = {
    "corrections": Text("{name}", name=""),
    "leafless": Text("{name}, leafless in some months", name=""),
    "summer_crown": Text("{name}, with its summer crown", name=""),
    "remove": Text("{name}, removed", name=""),
    "trim": Text("{name}, trimmed", name=""),
    "planned": Text("{name}, added", name=""),
}


def percent(ratio: float | None, digits: int = 1) -> str:
    """A ratio in per cent, or a dash for none."""
    if ratio is None:
        return "–"
    return Text("{ratio:.1%}" if digits else "{ratio:.0%}", ratio=ratio)


def kwh(value: float | None) -> str:
    return "–" if value is None else Text("{kwh:z,.0f} kWh", kwh=value)


def gain(value: float) -> Text:
    """A change of the yield, with its sign."""
    return Text("{kwh:+z,.0f} kWh", kwh=value)


def plane(tilt: float, azimuth: float) -> Text:
    return Text(
        "tilt {tilt:g}°, facing {azimuth:g}° ({point})",
        tilt=tilt,
        azimuth=azimuth,
        point=compass_point(azimuth),
    )


def place(site: Site) -> Text:
    """A site's coordinates and its height above the sea."""
    return Text(
        "{latitude:.5f}° {north}, {longitude:.5f}° {east}, {elevation:,.0f m} above sea level",
        latitude=abs(site.latitude),
        north=compass_point(180 * (site.latitude < 0)),
        longitude=abs(site.longitude),
        east=compass_point(270 if site.longitude < 0 else 90),
        elevation=site.elevation,
    )


def some_of(names: Sequence[str], most: int = 3) -> Text:
    """The first few names, and how many more there are."""
    shown = Text("; ").join(names[:most])
    if len(names) <= most:
        return shown
    return Text("{names}; and {count} more", names=shown, count=len(names) - most)


def describe_change(change: Change) -> Text:
    """Such as "Walnut, trimmed"."""
    return Text(_CHANGES[change.kind].template, name=change.name)


def describe_changes(survey: SurveyResult, most: int = 4) -> Text:
    """The removed, trimmed and planned obstacles of all the readings, each named once."""
    readings = (reading for array in survey.arrays for reading in array.readings)
    changes = dict.fromkeys(
        describe_change(each) for reading in readings for each in reading.changes
    )
    return some_of(list(changes), most)


def describe_criteria(criteria: Criteria) -> Text:
    """Such as "TSRF of at least 75%"."""
    return Text(" and ").join(
        Text("{figure} of at least {least:g}%", figure=_FIGURE_NAMES[name], least=100 * least)
        for name, least in criteria.limits.items()
    )


def verdict(passes: bool | None) -> str:
    return "–" if passes is None else Text("Pass") if passes else Text("Fail")


def states(figures: Figures, name: str) -> list[tuple[str, Figures | Scenario]]:
    """A row's name and figures: one row, or one for today and one with the changes."""
    if not (figures.today and figures.proposed):
        return [(name, figures)]
    return [
        (Text("{name}, today", name=name), figures.today),
        (Text("{name}, with the changes", name=name), figures.proposed),
    ]


def figure_cells(state: Figures | Scenario, tof: float | None) -> list[str]:
    """Solar access, TOF, TSRF and yield. No change to the shade alters the TOF."""
    return [percent(state.solar_access), percent(tof), percent(state.tsrf), kwh(state.annual_kwh)]


def costs_today(result: Result) -> list[tuple[Obstacle, float]]:
    """Each obstacle that costs anything as it stands, with its kWh a year, the costliest first.

    A result that has it removed or trimmed counts only what is left, so the gain is added back.
    """
    changes = result.what_if.proposals if result.what_if else []
    gained = {
        each.name: each.kwh for each in changes if each.in_headline and each.kind != "planned"
    }
    costs = [(each, each.loss_kwh + gained.get(each.name, 0)) for each in result.obstacles]
    return sorted((pair for pair in costs if round(pair[1])), key=lambda pair: -pair[1])


class Comparison(NamedTuple):
    """The state of a site that a result's own figures are not of, to stand beside them.

    `is_applied` says whether those figures have the changes in them, as `lead` then says.
    """

    is_applied: bool
    lead: Text
    label: Text
    figures: Text


def compare_states(result: Result) -> Comparison | None:
    """None if nothing is removed, trimmed or planned."""
    if not ((what_if := result.what_if) and what_if.proposals):
        return None
    changes = some_of([describe_change(each) for each in what_if.proposals])
    lead = Text("These figures include changes: {changes}.", changes=changes)
    if what_if.is_applied:
        label, other, total = Text("Today"), what_if.today, what_if.annual_kwh_without
    else:
        label, other, total = Text("With the changes"), what_if.proposed, what_if.annual_kwh_with
    parts = [Text("{kwh} a year", kwh=kwh(total))]
    if other:  # A result of the first release has only the yield.
        parts.append(
            Text(
                "solar access {access:.1%}, TSRF {tsrf:.1%}",
                access=other.solar_access,
                tsrf=other.tsrf,
            )
        )
    if other and other.passes is not None:
        parts.append(Text("which passes") if other.passes else Text("which fails"))
    figures = Text(", ").join(parts) + ("" if what_if.is_applied else " (" + changes + ")")
    return Comparison(what_if.is_applied, lead, label, figures)


def format_size(obstacle: Obstacle, name: SizeName, *, brief: bool = False) -> Text | None:
    """One of an obstacle's sizes, with no more digits than an estimate deserves."""
    if not (metres := getattr(obstacle, name)):
        return None
    if obstacle.sizes[name].source == "usual_height":
        size = Text("{size:.0f m}", size=max(metres, 1))
        return Text("≈") + size if brief else Text("roughly {size}", size=size)
    return Text("{size:.1f m}", size=metres)


def describe_sizes(obstacle: Obstacle) -> Text:
    """An obstacle's known sizes, as "12.0 m away, 7.5 m high, 9.0 m wide"."""
    distance, height, width = (
        format_size(obstacle, name) for name in ("distance_m", "height_m", "width_m")
    )
    sizes = (
        distance and Text("{size} away", size=distance),
        height and Text("{size} high", size=height),
        width and Text("{size} wide", size=width),
    )
    return Text(", ").join(filter(None, sizes))


def describe_bearings(obstacle: Obstacle) -> Text:
    return Text(
        "{start:.0f}° to {end:.0f}°, up to {altitude:.0f}°",
        start=obstacle.azimuth_from,
        end=obstacle.azimuth_to,
        altitude=obstacle.altitude,
    )


def describe_viewpoint(result: Result) -> Text | None:
    """Where the sky was taken, if that is not where the camera stood."""
    if not (point := result.viewpoint):
        return None
    east, north, up = abs(point.east), abs(point.north), abs(point.up)
    moves = (
        Text("{way:.1f m} east", way=east)
        if point.east >= 0
        else Text("{way:.1f m} west", way=east),
        Text("{way:.1f m} north", way=north)
        if point.north >= 0
        else Text("{way:.1f m} south", way=north),
        Text("{way:.1f m} up", way=up) if point.up >= 0 else Text("{way:.1f m} down", way=up),
    )
    return Text("{moves} from the camera", moves=Text(", ").join(moves))


def weather_source(result: Result) -> str:
    """Where the weather came from, without the name of any file."""
    source = result.weather.source
    if source.startswith("estimate"):
        return Text("An estimate of the site's climate from satellite data")
    if not (file := re.fullmatch(r".* \((.+)\)", source, re.DOTALL)):
        return Text("Monthly means") if source.startswith("monthly") else source
    return (
        Text("A weather file")
        if file[1].islower()
        else Text("A weather file ({format})", format=file[1])
    )


def setting(result: Result) -> Facts:
    """The site, the date, the array, and where north, the level and the weather came from."""
    camera, array, best = result.camera, result.array, result.optimum_open
    taken = camera and camera.taken_at and Text("{at:date}, {at:clock}", at=camera.taken_at)
    horizon = result.inputs.get("horizon")
    rows: list[tuple[str, str | None]] = [
        (Text("Site"), place(result.site) + f" ({result.site.timezone})"),
        (Text("Position"), _SITE_SOURCES[result.inputs["lat"].source]),
        (Text("Date of the photo"), taken or (Text("Not known") if camera else Text("No photo"))),
        (
            Text("Array"),
            Text("{kwp:g} kWp, {plane}", kwp=array.kwp, plane=plane(array.tilt, array.azimuth)),
        ),
        (Text("Best plane, unshaded"), plane(best.tilt, best.azimuth)),
        (Text("Point of view"), describe_viewpoint(result)),
        (Text("North"), _north(result.cameras)),
        (Text("Level"), _level(camera, result.inputs["pitch"].source) if camera else None),
        (Text("Horizon file"), str(horizon.value) if horizon else None),
        (Text("Weather"), describe_weather(result, with_file=True)),
    ]
    return [(label, text) for label, text in rows if text]


def describe_weather(result: Result, *, with_file: bool = False) -> Text:
    """The weather's source and its yearly light."""
    source = result.weather.source
    is_file = with_file and source.endswith(")") and not source.startswith("estimate")
    return Text(
        "{source}: {ghi:,.0f} kWh/m² a year on the horizontal",
        source=source if is_file else weather_source(result),
        ghi=result.weather.ghi_kwh_m2,
    )


def _north(cameras: Sequence[Camera]) -> Text:
    norths = [
        Text(
            "{photo} faces {heading:.1f}°, {source}",
            photo=each.photo,
            heading=each.heading,
            source=NORTH_SOURCES[each.heading_source],
        )
        for each in cameras
        if not each.registered
    ]
    if joined := [each for each in cameras if each.registered]:
        source = NORTH_SOURCES[joined[0].heading_source]
        norths.append(
            Plural(
                "{count} overlapping photo, {source}",
                "{count} overlapping photos, {source}",
                count=len(joined),
                source=source,
            )
        )
    return Text("; ").join(norths)


def _level(camera: Camera, source: str) -> Text:
    return Text(
        "Pitch {pitch:z.1f}°, roll {roll:z.1f}°, {source}",
        pitch=camera.pitch,
        roll=camera.roll,
        source=_LEVEL_SOURCES.get(source, Text("assumed")),
    )


def for_customer(note: str) -> str:
    """A note without its sentences that name request fields, which are for the surveyor."""
    return " ".join(each for each in re.split(r"(?<=[.?]) (?=[^\Wa-z\d])", note) if "`" not in each)
