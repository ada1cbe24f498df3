"""Page 1, for the customer: who, where and when, the verdict, the yield, and what costs most."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from horizon.text import Plural, Text, sentences
from worker.reports.pdf.document import Document, isolated
from worker.reports.pdf.method import doubts
from worker.reports.wording import (
    costs_today,
    describe_changes,
    describe_criteria,
    figure_cells,
    kwh,
    percent,
    place,
    states,
    verdict,
)
from worker.schemas.report_request import ReportDetails
from worker.schemas.result import Result
from worker.schemas.survey_result import ArrayResult, ReadingResult, SurveyResult
from worker.survey import Readings

_LISTED_COSTS, _LISTED_DOUBTS = 4, 3
#: More arrays than this are listed on a page of their own.
_ARRAYS_ON_FRONT = 6
#: What costs less than this share of the yield is not worth a customer's attention.
_NOTABLE_COST = 0.002
#: Two trees to the south may be numbered otherwise, or be one, from the next corner of the roof.
_NUMBER_IN_NAME = re.compile(r" \d+(?= \([^()]+\)$)")


def add_front_page(
    document: Document, survey: SurveyResult, readings: Readings, logo: bytes | None
) -> None:
    details, kind = survey.report or ReportDetails(), Text("Shade report")
    every = [reading for array in survey.arrays for reading in array.readings]
    site = next((reading.site for reading in every if reading.site), None)
    document.letterhead(details.company, kind if survey.name else None, survey.name or kind, logo)
    document.facts(
        [
            (Text("Customer"), details.customer),
            (Text("Address"), details.address),
            (Text("Position"), place(site) if site else None),
            (Text("Surveyed on"), _dates(every)),
            (Text("Surveyor"), details.surveyor),
        ]
    )
    _add_verdict(document, survey, every)
    _add_figures(document, survey)
    if costs := _costs(survey, readings):
        document.heading(Text("What costs most"))
        document.table(["", Text("Yield lost each year")], costs)
    if len(survey.arrays) > _ARRAYS_ON_FRONT:
        _add_months(document, survey)
        document.chapter(Text("The arrays"))
        _add_arrays(document, survey)
        return
    if len(survey.arrays) > 1:
        document.heading(Text("The arrays"))
        _add_arrays(document, survey)
    _add_months(document, survey)


def _dates(readings: Sequence[ReadingResult]) -> Text | None:
    days = sorted({each.taken_at.date() for each in readings if each.taken_at})
    if len(days) > 1:
        return Text("{first:date} to {last:date}", first=days[0], last=days[-1])
    return Text("{day:date}", day=days[0]) if days else None


def _add_verdict(document: Document, survey: SurveyResult, readings: list[ReadingResult]) -> None:
    """The verdict is on the site as it stands. Whether the changes would alter it is said too."""
    # An open site may be what a program asked for, but a customer must not take it for a finding.
    grave = (w for w in survey.warnings if w.severity == "action" or w.code == "site_open")
    to_settle = doubts(survey, grave)
    if (passes := (survey.today or survey).passes) is not None:
        judged = [(each.today or each).passes for each in readings if not each.error]
        failing = judged.count(False)
        lines = [_criteria(survey.arrays)]
        if failing and len(readings) > 1:
            lines.append(
                Plural(
                    "{count} of the {total} readings falls short.",
                    "{count} of the {total} readings fall short.",
                    count=failing,
                    total=len(readings),
                )
            )
        if survey.proposed:
            lines.append(
                Text("With the changes below, the criteria would be met.")
                if survey.proposed.passes
                else Text("With the changes below, the criteria would not be met.")
            )
        if failing:
            document.banner("bad", Text("The site does not meet the criteria"), [sentences(*lines)])
        elif passes and not to_settle:
            document.banner("good", Text("The site meets the criteria"), [sentences(*lines)])
        else:
            title = (
                Text("The site seems to meet the criteria")
                if passes
                else Text("The site cannot be judged yet")
            )
            document.banner("doubt", title, [sentences(*lines)])
    if to_settle:
        more = [Text("The last page lists the rest.")] if to_settle[_LISTED_DOUBTS:] else []
        title = Text("Do not rely on these figures until this is settled")
        document.banner("doubt", title, [*to_settle[:_LISTED_DOUBTS], *more])


def _criteria(arrays: Sequence[ArrayResult]) -> Text:
    first, *others = (array.criteria for array in arrays)
    if first is None or any(each != first for each in others):
        return Text("The criteria differ from one array to the next, and stand on its page.")
    return Text("Every reading must have {criteria}.", criteria=describe_criteria(first))


def _add_figures(document: Document, survey: SurveyResult) -> None:
    """The site as it stands comes first, and the same figure with the changes stands under it."""
    today, proposed = survey.today or survey, survey.proposed
    tiles = (
        (
            Text("Yearly yield"),
            "annual_kwh",
            kwh,
            Text("From {kwp:,.6g} kWp, in a typical year", kwp=survey.kwp or 0),
        ),
        (Text("Cautious yield (P90)"), "p90_kwh", kwh, Text("Nine years in ten should exceed it")),
        (
            Text("Solar access"),
            "solar_access",
            percent,
            Text("The share of the light that shade leaves"),
        ),
        (Text("TSRF"), "tsrf", percent, Text("Against the best plane with no shade")),
    )
    if not proposed:
        document.tiles(
            (name, write(getattr(today, key)), about) for name, key, write, about in tiles
        )
        return
    document.heading(Text("The site as it stands today"))
    document.tiles((name, write(getattr(today, key)), about) for name, key, write, about in tiles)
    document.heading(Text("With the changes: {changes}", changes=describe_changes(survey)))
    document.tiles((name, write(getattr(proposed, key))) for name, key, write, _ in tiles)


def _costs(survey: SurveyResult, readings: Readings) -> list[tuple[str, str]]:
    """Each obstacle's mean over its array's readings, for the few that cost most."""
    found: list[tuple[float, str]] = []
    for array, own in zip(survey.arrays, readings, strict=True):
        results = [reading.result for reading in own if reading.result]
        totals: dict[str, float] = defaultdict(float)
        for result in results:
            for name, lost in _losses(result):
                totals[_NUMBER_IN_NAME.sub("", name) if results[1:] else name] += lost / len(
                    results
                )
        where = isolated(array.name) + ": " if len(survey.arrays) > 1 else ""
        found += [(lost, where + isolated(name)) for name, lost in totals.items()]
    least = _NOTABLE_COST * (survey.annual_kwh or 0)
    ranked = sorted((each for each in found if each[0] > least), key=lambda each: -each[0])
    return [(name, kwh(lost)) for lost, name in ranked[:_LISTED_COSTS]]


def _losses(result: Result) -> Iterator[tuple[str, float]]:
    """What costs yield on the site as it stands, with the kWh a year that its going would gain."""
    for obstacle, lost in costs_today(result):
        yield obstacle.name, lost
    if roof := result.roof:
        yield from ((each.name, each.loss_kwh) for each in roof.obstructions)
    if result.shading.tof:
        lost = result.energy.annual_kwh * (1 / result.shading.tof - 1)
        yield result.locale.say("A tilt and direction other than the best"), lost


def _add_arrays(document: Document, survey: SurveyResult) -> None:
    is_judged = survey.passes is not None
    headings = [
        "",
        Text("kWp"),
        Text("Solar access"),
        Text("TOF"),
        Text("TSRF"),
        Text("Yearly yield"),
        Text("Verdict"),
    ]
    rows = []
    for array in survey.arrays:
        for name, state in states(array, isolated(array.name)):
            power = "–" if array.kwp is None else Text("{kwp:,.6g}", kwp=array.kwp)
            rows.append([name, power, *figure_cells(state, array.tof), verdict(state.passes)])
    width = len(headings) - (not is_judged)
    document.table(headings[:width], (row[:width] for row in rows))


def _add_months(document: Document, survey: SurveyResult) -> None:
    if survey.today and survey.proposed:
        series = [
            (Text("Today"), survey.today.monthly_kwh),
            (Text("With the changes"), survey.proposed.monthly_kwh),
        ]
    elif survey.monthly_kwh:
        series = [(Text("Today"), survey.monthly_kwh)]
    else:
        return
    document.heading(Text("Yield by month (kWh)"))
    document.bars(series)
