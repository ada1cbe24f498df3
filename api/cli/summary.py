"""A study's or a survey's result in a screenful of text, in its own language and units."""

import shutil
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

import click
from rich.cells import cell_len

from api.cli.terminal import for_terminal, without_flags
from horizon.text import Plural, Text, sentences
from worker.i18n.locale import Locale
from worker.reports import wording
from worker.reports.roof_text import ELECTRONICS, describe_roof
from worker.reports.wording import SEVERITY_TITLES, kwh, percent, plane
from worker.schemas.result import Caveat, Result
from worker.schemas.survey_result import Figures, SurveyResult

Rows = list[Sequence[str]]

_LISTED_OBSTACLES = 8


def summarise_study(result: Result, out: Path | None, *, with_notes: bool) -> str:
    locale = result.locale
    sections = [_table(_figures(result), locale), _table(_site_and_photos(result), locale)]
    if result.obstacles:
        sections.append(_titled(Text("Costliest obstacles"), _obstacles(result), locale))
    if result.what_if:
        rows: Rows = [
            (
                wording.describe_change(each),
                wording.gain(each.kwh),
                Text("in the figures above")
                if each.in_headline
                else Text("not in the figures above"),
            )
            for each in result.what_if.changes
        ]
        sections.append(_titled(Text("What each change is worth"), rows, locale))
    sections += _warnings(result.warnings, locale, for_terminal, with_notes)
    if out:
        sections.append(
            locale.say(
                "The result and its pictures are in {folder}", folder=click.format_filename(out)
            )
        )
    return "\n\n".join(sections)


def summarise_survey(survey: SurveyResult, out: Path | None, *, with_notes: bool) -> str:
    locale = survey.locale
    headings = ["", Text("Solar access"), Text("TOF"), Text("TSRF"), Text("Yearly yield"), ""]
    rows: Rows = [headings]
    for array in survey.arrays:
        rows += _survey_rows(array, array.name)
        rows += [row for each in array.readings for row in _survey_rows(each, f"  {each.name}")]
    rows += _survey_rows(survey, survey.name or Text("The site"))
    totals: Rows = [
        (name, kwh(each.p90_kwh))
        for name, each in wording.states(survey, Text("Cautious yield (P90)"))
    ]
    readings = [(array, each) for array in survey.arrays for each in array.readings]
    if survey.today:
        totals.append((Text("The changes"), wording.describe_changes(survey, _LISTED_OBSTACLES)))
    warnings = [
        each.model_copy(
            update={"message": f"{each.message} ({locale.render(wording.some_of(each.readings))})"}
        )
        if each.readings and each.code != "reading_failed"
        else each
        for each in survey.warnings
    ]
    notes = dict.fromkeys(w for _, each in readings for w in each.warnings if w.severity == "note")
    sections = [_table(rows, locale), _table(totals, locale)]
    sections += _warnings([*warnings, *notes], locale, without_flags, with_notes)
    if out:
        sections.append(
            locale.say(
                "The report and the tables are in {folder}", folder=click.format_filename(out)
            )
        )
    return "\n\n".join(sections)


def _survey_rows(figures: Figures, name: str) -> Rows:
    return [
        [
            label,
            *wording.figure_cells(state, figures.tof),
            "" if state.passes is None else wording.verdict(state.passes),
        ]
        for label, state in wording.states(figures, name)
    ]


def _figures(result: Result) -> Rows:
    energy, shading, array = result.energy, result.shading, result.array
    low, high = shading.solar_access_range
    spread = Text("(between {low:.1%} and {high:.1%})", low=low, high=high)
    best, unshaded = (
        plane(each.tilt, each.azimuth) for each in (result.optimum, result.optimum_open)
    )
    rows: Rows = [
        (
            Text("Yearly yield"),
            Text(
                "{kwh} ({open:,.0f} without shade)",
                kwh=kwh(energy.annual_kwh),
                open=energy.annual_open_kwh,
            ),
        ),
        (
            Text("P90"),
            Text("{kwh}, which nine years in ten should exceed", kwh=kwh(energy.p90_kwh)),
        ),
        (
            Text("Solar access"),
            sentences(percent(shading.solar_access), spread if high - low >= 0.001 else None),
        ),
        ("TOF, TSRF", Text(", ").join([percent(shading.tof), percent(shading.tsrf)])),
    ]
    if result.criteria and result.passes is not None:
        rows.append(
            (
                Text("Verdict"),
                wording.verdict(result.passes) + ": " + wording.describe_criteria(result.criteria),
            )
        )
    if comparison := wording.compare_states(result):
        rows[0:0] = [("", comparison.lead)] if comparison.is_applied else []
        rows.append((comparison.label, comparison.figures))
    rows += [
        (
            Text("Array"),
            Text("{kwp:g} kWp, {plane}", kwp=array.kwp, plane=plane(array.tilt, array.azimuth)),
        ),
        (
            Text("Best plane"),
            Text("{best}; without shade {unshaded}", best=best, unshaded=unshaded),
        ),
    ]
    if viewpoint := wording.describe_viewpoint(result):
        rows.append((Text("Point of view"), viewpoint))
    if roof := result.roof:
        about = textwrap.wrap(result.locale.render(describe_roof(roof)), 80)
        rows += zip_longest([Text("Roof")], about, fillvalue="")
        for kind, each in roof.by_electronics.items():
            rows.append(
                (
                    ELECTRONICS[kind],
                    Text(
                        "{kwh}, after {loss:.1%} of mismatch",
                        kwh=kwh(each.annual_kwh),
                        loss=each.mismatch_loss,
                    ),
                )
            )
    return rows


def _site_and_photos(result: Result) -> Rows:
    photos = (
        Text(
            "{photo}: {projection}, heading {heading:.1f}°, {source}",
            photo=each.photo,
            projection=each.projection,
            heading=each.heading,
            source=wording.NORTH_SOURCES[each.heading_source],
        )
        for each in result.cameras
    )
    return [
        (Text("Site"), wording.place(result.site) + f" ({result.site.timezone})"),
        *((Text("Photo"), photo) for photo in photos),
        (Text("Weather"), wording.describe_weather(result, with_file=True)),
    ]


def _obstacles(result: Result) -> Rows:
    return [
        (
            each.name,
            kwh(each.loss_kwh),
            Text("; ").join(
                filter(None, [wording.describe_bearings(each), wording.describe_sizes(each)])
            ),
        )
        for each in result.obstacles[:_LISTED_OBSTACLES]
    ]


def _warnings(
    warnings: Sequence[Caveat], locale: Locale, clean: Callable[[str], str], with_notes: bool
) -> Iterable[str]:
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)

    def wrapped(text: str, first: str) -> str:
        return textwrap.fill(
            clean(text),
            width,
            initial_indent=first,
            subsequent_indent="    ",
            break_on_hyphens=False,
        )

    for severity, title in SEVERITY_TITLES.items():
        found = [each for each in warnings if each.severity == severity]
        if found and severity == "note" and not with_notes:
            yield locale.render(
                Plural(
                    "There is {count} note. --notes shows it.",
                    "There are {count} notes. --notes shows them.",
                    count=len(found),
                )
            )
        elif found:
            lines = [_bold(locale.render(title))]
            for each in found:
                lines.append(wrapped(each.message, "  - "))
                lines += [wrapped(each.detail, "    ")] if each.detail else []
            yield "\n".join(lines)


def _titled(title: Text, rows: Rows, locale: Locale) -> str:
    return f"{_bold(locale.render(title))}\n{textwrap.indent(_table(rows, locale), '  ')}"


def _table(rows: Rows, locale: Locale) -> str:
    """Columns that line up in any script. A cell that starts with a figure is set to the right."""
    cells = [[without_flags(locale.render(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        room = " " * (widths[column] - cell_len(cell))
        return room + cell if 0 < column < len(widths) - 1 else cell + room

    lines = ("  ".join(padded(cell, column) for column, cell in enumerate(row)) for row in cells)
    return "\n".join(line.rstrip() for line in lines)


def _bold(text: str) -> str:
    return click.style(text, bold=True)
