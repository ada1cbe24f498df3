"""The last page: the terms, the method, the assumptions, what is in doubt, and a line to sign."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from horizon.text import Plural, Text, sentences
from worker.caveats import cause_of
from worker.reports.pdf.document import Document, isolated
from worker.reports.wording import NORTH_SOURCES, describe_weather, percent, some_of
from worker.schemas.result import Result
from worker.schemas.survey_result import SurveyCaveat, SurveyResult
from worker.survey import Readings

#: Readings with settings of their own could otherwise fill many pages.
_MOST_VARIANTS = 3
_SKY_MODELS = {
    "perez": "Perez",
    "hdkr": "HDKR",
    "haydavies": "Hay-Davies",
    "isotropic": Text("isotropic"),
}
_TERMS = (
    (
        Text("Solar access"),
        Text("The year's light on the panels in their shade, as a share of the light without it."),
    ),
    (
        Text("TOF"),
        Text(
            "Tilt and orientation factor: the unshaded light on the panels, as a share of that on "
            "the best plane."
        ),
    ),
    (Text("TSRF"), Text("Total solar resource fraction: solar access times TOF.")),
    (
        Text("P90"),
        Text("The yield that nine years in ten should exceed, with every uncertainty counted."),
    ),
)


def add_method(document: Document, survey: SurveyResult, readings: Readings) -> None:
    results = [reading.result for own in readings for reading in own if reading.result]
    document.chapter(Text("Method and assumptions"), one_page=True)
    document.facts(_TERMS)
    document.heading(Text("How the figures were found"))
    document.bullets(_method(results))
    document.heading(Text("Assumptions"))
    document.bullets(_assumptions(results))
    if open_points := doubts(survey, survey.warnings):
        document.heading(Text("What is not certain"))
        document.bullets(open_points)
    document.heading(Text("Declaration"))
    is_unrecorded = any(warning.code == "site_open" for warning in survey.warnings)
    document.paragraph(
        sentences(
            None
            if is_unrecorded
            else Text("The readings were taken at the site, at the points named."),
            Text(
                "The yield is a calculation for a typical year, not a guarantee, and carries no "
                "programme's or authority's approval."
            ),
        )
    )
    details = survey.report
    names = (
        [isolated(name) for name in (details.surveyor, details.company) if name] if details else []
    )
    document.signature([Text(", ").join([Text("Signature"), *names]), Text("Date")])


def doubts(survey: SurveyResult, warnings: Iterable[SurveyCaveat]) -> list[Text]:
    """Some of a survey's warnings in a customer's words, once for each cause."""
    where: dict[Text, list[str]] = defaultdict(list)
    for warning in warnings:
        if cause := cause_of(warning.code):
            where[cause.summary] += warning.readings
    count = sum(len(array.readings) for array in survey.arrays)
    lines = []
    for summary, labels in where.items():
        names = list(dict.fromkeys(map(isolated, labels)))
        is_some = 0 < len(names) < count
        lines.append(
            sentences(
                summary,
                Text("This concerns {names}.", names=some_of(names, 2)) if is_some else None,
            )
        )
    return lines


def _method(results: Sequence[Result]) -> Iterator[Text]:
    norths = Counter(each.camera.heading_source for each in results if each.camera)
    if norths:
        sources = Text("; ").join(
            NORTH_SOURCES[source]
            if len(norths) == 1
            else Plural(
                "{source} for {count} reading",
                "{source} for {count} readings",
                count=count,
                source=NORTH_SOURCES[source],
            )
            for source, count in norths.items()
        )
        yield Text(
            "The sky was photographed where the panels will go, and told apart from buildings, "
            "trees and hills. North: {sources}.",
            sources=sources,
        )
    if any("horizon" in each.inputs for each in results):
        yield Text("A skyline that was recorded with another tool was used.")
    yield Text(
        "The sun was followed through every hour of the year. Its light was counted wherever the "
        "sky is open, and turned into electricity with the losses of heat, glass, wiring and the "
        "inverter."
    )
    if len(results) > 1:
        yield Text(
            "An array's figures are the means of its readings. The site's yield is the sum of its "
            "arrays', and its shares are weighted by their power."
        )
    for weather in _variants(
        [describe_weather(each) for each in results[:1]]
        + [
            describe_weather(each)
            for each in results
            if each.weather.source != results[0].weather.source
        ]
    ):
        yield Text("Weather. {weather}.", weather=weather)


def _assumptions(results: Sequence[Result]) -> Iterator[Text]:
    yield from _variants([_optics(each) for each in results])
    yield from _variants([_system(each) for each in results])
    if any(each.roof for each in results):
        yield Text(
            "On a roof with a layout, the shade is that on every cell. Each string has a tracker "
            "of its own."
        )
    if not all(each.roof for each in results):
        yield Text(
            "A reading is the shade at one point. Partly shaded modules in a string can lose more "
            "than their share of the light."
        )
    yield Text("The shade is as it was when surveyed. Trees grow.")
    if any(obstacle.distance_m for each in results for obstacle in each.obstacles):
        yield Text(
            "Distances and heights come from the photo and the camera's height, on level ground. "
            "A rough size is an estimate, since the obstacle's foot is hidden."
        )
    if any(each.what_if and each.what_if.proposals for each in results):
        yield Text(
            "The photo cannot show what stands behind a cut, so a change may gain less than is "
            "shown."
        )
    if known := [each.energy.uncertainty for each in results if each.energy.uncertainty]:
        parts = max(known, key=lambda each: each.total)
        yield Text(
            "The P90 allows for a standard deviation of up to {total}. It combines {weather} for "
            "the weather data, {interannual} between years, {model} for the equipment and its "
            "model, and {shading} for the shade.",
            **{name: percent(share) for name, share in parts},
        )


def _variants(lines: Sequence[Text]) -> list[Text]:
    """The different ones, the commonest first."""
    counted = Counter(lines).most_common()
    shown = [line for line, _ in counted[:_MOST_VARIANTS]]
    return [
        *shown,
        *[Text("Other readings have settings of their own.")] * (len(counted) > len(shown)),
    ]


def _optics(result: Result) -> Text:
    used = {name: given.value for name, given in result.inputs.items()}
    albedo = used["albedo"]
    return sentences(
        Text("Obstacles shade the sun's beam alone, and reflect nothing.")
        if used["shading"] == "beam"
        else Text("Obstacles shade direct and diffuse light, and reflect nothing."),
        Text("The sky model is {model}.", model=_SKY_MODELS[used["sky_model"]]),
        Text("The ground reflects {share:.0%} of the light.", share=albedo)
        if isinstance(albedo, float)
        else Text("The ground's reflection was given by the surveyor."),
    )


def _system(result: Result) -> Text:
    used = {name: given.value for name, given in result.inputs.items()}
    return Text(
        "The module is {module}, {mount}. System losses are {losses:g}%, and the DC to AC ratio "
        "is {ratio:.3g}.",
        module=Text("as its data sheet describes it")
        if "module" in used
        else Text("an ordinary crystalline one"),
        mount=Text("close to a roof") if used.get("mount") == "roof" else Text("on an open rack"),
        losses=used["losses"],
        ratio=used["dc_ac_ratio"],
    )
