"""Template filters: a result's figures as text, and messages in the words of the pages."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime

from api.web.forms.roof import ROOF
from api.web.forms.study import CONTROLS
from api.web.language import page_locale
from horizon.errors import ShadelineError
from horizon.text import Text, sentences
from worker.reports import wording
from worker.schemas.result import Result, compass_point

#: Phrases for the request fields that the check page's tools set, which have no label.
_PHRASES = {
    "sun_pixel": Text("the sun's mark"),
    "bearing_pixel": Text("a landmark"),
    "bearing": Text("its bearing"),
    "horizon_pixels": Text("horizon marks"),
    "corrections": Text("painted corrections"),
    "obstacles": Text("the Obstacles tool"),
    "photos": Text("the check page"),
    "pixel": Text("a tap on it"),
    "foot": Text("foot"),
    "top": Text("top"),
    "left": Text("left end"),
    "right": Text("right end"),
}
_LABELS = {
    name.rpartition(".")[2]: control.label
    for name, control in (ROOF.controls | CONTROLS).items()
    if not name.startswith(("more", "viewpoint."))
} | {
    "distance_m": Text("Distance"),
    "height_m": Text("Height"),
    "foot_height_m": Text("Ground at its foot"),
    "trim_to_m": Text("Trim to"),
    **dict.fromkeys(("module", "inverter"), Text("Module and inverter")),
    "position": Text("This photo is from another point"),
    "roof": Text("Roof"),
    "viewpoint": Text("Point of view"),
    "remove": Text("Remove"),
    "leafless_months": Text("Leafless in winter"),
    "summer_crown": Text("summer crown"),
    "transmittance": Text("Light let through"),
}
_WANTS = {"heading_unknown": Text("Needs north"), "site_unknown": Text("Needs the site")}
_ENTRIES = {
    "corrections": Text("This stroke"),
    "splits": Text("This split"),
    "joins": Text("This join"),
}
#: A field's name or path. Without backticks it must hold `_` or `.`, unlike an ordinary word.
_FIELD_NAME = re.compile(r"`([^`]+)`|(?<![\w./])([a-z][a-z0-9]*(?:[_.][a-z0-9]+)+)(?![\w/]|\.\w)")
_LIST_ENTRY = re.compile(r"\b(obstacles|corrections|splits|joins)\.\d+(?:\.(\w+))?(?:\.\d+)?")
#: What suits a request, and what stands for it on a page.
_REWORDINGS = (
    (Text("(two or more pixels on the true horizon)"), Text("(on the check page)")),
    (Text("`weather` file"), Text("weather file")),
    (Text("The site is unknown. "), ""),
    (Text(" (south and west are negative)"), ""),
)


def day(seconds: float) -> Text:
    return Text("{day:date}", day=datetime.fromtimestamp(seconds, UTC))


def want(error: ShadelineError) -> Text:
    """Why a study has no result, in a few words."""
    is_question = error.code.endswith("_unknown")
    return _WANTS.get(
        error.code, Text("Needs an answer") if is_question else Text("Could not be worked out")
    )


def headline(result: Result) -> list[dict[str, str]]:
    """The four main figures, each with its `key`, `label`, `value`, `unit` and `meaning`."""
    energy, shading, array, best = result.energy, result.shading, result.array, result.optimum
    low, high = shading.solar_access_range
    array_text = sentences(
        Text(
            "From {kwp:g} kWp at {plane}. With no shade it would be {kwh}.",
            kwp=array.kwp,
            plane=wording.plane(array.tilt, array.azimuth),
            kwh=wording.kwh(energy.annual_open_kwh),
        ),
        Text("Nine years in ten it should exceed {kwh} (P90).", kwh=wording.kwh(energy.p90_kwh))
        if energy.p90_kwh is not None
        else None,
    )
    access_text = sentences(
        Text("The share of the open sky's light that reaches the panels."),
        Text(
            "It lies between {low:.1f} and {high:.1f} %, since part of the sky is unclear or "
            "outside the photo.",
            low=100 * low,
            high=100 * high,
        )
        if high - low >= 0.001
        else None,
    )
    tsrf_text = Text(
        "Total solar resource fraction: the light on these panels, as a share of that on the best "
        "plane with no shade."
    )
    facing = Text(
        "tilt, facing {azimuth:.0f}°\N{NO-BREAK SPACE}{point}",
        azimuth=best.azimuth,
        point=compass_point(best.azimuth),
    )
    best_text = Text("The tilt and direction that gather the most light in a year under this sky.")
    locale = page_locale()
    rows = (
        (
            "yield",
            Text("Yearly yield"),
            locale.number(energy.annual_kwh, "z,.0f"),
            "kWh",
            array_text,
        ),
        (
            "access",
            Text("Solar access"),
            locale.number(100 * shading.solar_access, ".1f"),
            "%",
            access_text,
        ),
        ("tsrf", Text("TSRF"), locale.number(100 * shading.tsrf, ".1f"), "%", tsrf_text),
        (
            "best",
            Text("Best orientation"),
            locale.number(best.tilt) + "°",
            facing if best.tilt else Text("tilt"),
            best_text,
        ),
    )
    columns = ("key", "label", "value", "unit", "meaning")
    return [dict(zip(columns, map(locale.render, row), strict=True)) for row in rows]


def comparison(result: Result) -> str:
    """The other state of a site with changes, in a line that stands under the main figures."""
    if not (found := wording.compare_states(result)):
        return ""
    line = Text("{label}: {figures}.", label=found.label, figures=found.figures)
    return page_locale().render(sentences(found.lead if found.is_applied else None, line))


def with_labels(message: str, labels: Mapping[str, str] | None = None) -> str:
    """Translate a message, with the labels that the reader sees in place of request fields.

    `labels` adds to those of the study's form, by field name.
    """
    known, locale = _LABELS | dict(labels or {}), page_locale()

    def label_of(path: str) -> str | None:
        return known.get(path.rpartition(".")[2])

    def in_words(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if words := locale.render(_PHRASES.get(name, "")):
            is_first = match.start() == 0 or match.string.endswith(". ", 0, match.start())
            return words[0].upper() + words[1:] if is_first else words
        return (
            locale.say("“{label}”", label=label_of(name) or name)
            if match[1] or label_of(name)
            else name
        )

    facts = getattr(message, "values", {})
    if facts.keys() == {"field", "given", "cause"} and (label := label_of(facts["field"])):
        cause = facts["cause"]  # The value stands in its control, and need not be repeated.
        message = label + (" " if cause.startswith("should") else ": ") + cause + "."
    message = locale.render(message)
    for formal, informal in _REWORDINGS:
        message = message.replace(locale.render(formal), locale.render(informal))
    return _FIELD_NAME.sub(in_words, _LIST_ENTRY.sub(_name_list_entry, message))


def _name_list_entry(match: re.Match[str]) -> str:
    (kind, part), locale = match.groups(), page_locale()
    if kind != "obstacles":
        return locale.render(_ENTRIES[kind])
    if part in _LABELS:
        return f"`{part}`"
    is_mark = part in ("foot", "top", "left", "right")
    words = (
        locale.say("the obstacle's {part}", part=_PHRASES[part])
        if is_mark
        else locale.say("the obstacle")
    )
    return words[0].upper() + words[1:] if match.start() == 0 else words


FILTERS = {each.__name__: each for each in (day, want, headline, comparison, with_labels)}
