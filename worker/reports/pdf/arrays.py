"""Each array's pages: its readings, its months, the sun's paths, the obstacles and the plan."""

import gc
from collections.abc import Callable, Mapping, Sequence

from horizon.text import Plural, Text, sentences
from worker.reports import plans
from worker.reports.design_tables import design_tables
from worker.reports.geography import site_features
from worker.reports.pdf.document import Document, Row, isolated
from worker.reports.roof_text import MISMATCH, describe_facing, describe_roof, electronics_table
from worker.reports.wording import (
    costs_today,
    describe_change,
    describe_criteria,
    describe_viewpoint,
    figure_cells,
    for_customer,
    format_size,
    gain,
    kwh,
    percent,
    plane,
    states,
    verdict,
)
from worker.schemas.design_result import DesignResult
from worker.schemas.result import Result
from worker.schemas.survey_result import ArrayResult, Figures
from worker.survey import Reading

Pictures = Mapping[str, Callable[[], bytes]]

_LISTED = 8
_LOSS_STEPS = {
    "horizontal": Text("Light on the horizontal"),
    "orientation": Text("Tilt and direction"),
    "shade": Text("Shade"),
    "reflection": Text("Reflection from the glass"),
    "soiling": Text("Dirt on the glass"),
    "low_light": Text("Weak light"),
    "temperature": Text("Module temperature"),
    "shade_mismatch": Text("Uneven shade on cells and strings"),
    "system": Text("Wiring, dirt, down time and other system losses"),
    "clipping": Text("Power above the inverter's rating"),
    "inverter": Text("Inverter"),
}


def add_array(
    document: Document, array: ArrayResult, readings: Sequence[Reading], pictures: Pictures
) -> None:
    """`pictures` are a single study's files, so that none is drawn twice."""
    document.chapter(array.name)
    usable = [(each, each.result) for each in readings if each.result]
    if not usable:
        document.paragraph(
            Text("This array has no reading that could be used, so the totals leave it out.")
        )
        return
    worst, result = min(usable, key=lambda pair: pair[1].shading.tsrf)
    document.paragraph(_about(array, result))
    _add_readings(document, array)
    _add_months(document, array, [result for _, result in usable])
    _add_sun_paths(document, array, readings)
    if photo := pictures.get("panorama.jpg") or pictures.get("overlay.jpg"):
        document.picture(photo(), height_mm=85)
    # The plan needs metres, which the worst reading may lack, and should show a drawn roof.
    by_tsrf = sorted(usable, key=lambda pair: (not pair[1].roof, pair[1].shading.tsrf))
    mapped, planned = next((pair for pair in by_tsrf if site_features(pair[1])), (None, None))

    def titled(title: Text, reading: Reading) -> Text:
        return (
            title
            if len(readings) == 1
            else Text("{title}, from “{name}”", title=title, name=isolated(reading.name))
        )

    _add_obstacles(document, titled(Text("Obstacles"), worst), result)
    _add_changes(document, usable)
    if len(readings) == 1:
        _add_losses(document, result)
    if mapped and planned:
        document.heading(titled(Text("The plan"), mapped))
        _add_plans(document, planned, pictures)
    _add_design(document, result)


def _about(array: ArrayResult, result: Result) -> Text:
    kwp, best = array.kwp or 0, result.optimum_open
    if array.tilt is None or array.azimuth is None:
        system = Text("{kwp:,.6g} kWp, on the best plane at each reading.", kwp=kwp)
    elif result.roof and result.roof.racks:
        system = Text(
            "{kwp:,.6g} kWp, tilt {tilt:g}°, on racks {facing}.",
            kwp=kwp,
            tilt=array.tilt,
            facing=describe_facing(result.roof),
        )
    else:
        system = Text("{kwp:,.6g} kWp, {plane}.", kwp=kwp, plane=plane(array.tilt, array.azimuth))
    is_single = len(array.readings) == 1
    viewpoint, own = describe_viewpoint(result), result.optimum
    return sentences(
        system,
        Text("With no shade, the best plane has {plane}.", plane=plane(best.tilt, best.azimuth)),
        Text("Under this sky, it has {plane}.", plane=plane(own.tilt, own.azimuth))
        if is_single
        else None,
        Text("The sun's paths are shown for a point {where}.", where=viewpoint)
        if is_single and viewpoint
        else None,
        Text("Every reading must have {criteria}.", criteria=describe_criteria(array.criteria))
        if array.criteria
        else None,
    )


def _add_readings(document: Document, array: ArrayResult) -> None:
    headings = [
        Text("Reading"),
        Text("Solar access"),
        Text("TOF"),
        Text("TSRF"),
        Text("Yearly yield"),
        Text("Verdict"),
    ]
    width = len(headings) - (array.criteria is None)

    def rows(figures: Figures, name: str) -> list[Row]:
        return [
            [label, *figure_cells(state, figures.tof), verdict(state.passes)][:width]
            for label, state in states(figures, name)
        ]

    listed: list[Row] = []
    for each in array.readings:
        missing = [
            Text("{name}, which could not be used", name=isolated(each.name)),
            *"–" * (width - 1),
        ]
        listed += [missing] if each.error else rows(each, isolated(each.name))
    means = rows(array, Text("Mean")) if len(array.readings) > 1 else []
    document.heading(Text("Readings"))
    document.table(headings[:width], listed, totals=means)
    if means:
        document.note(
            Text(
                "Each yield is that of the whole array, if all of it had that reading's shade. "
                "The worst reading is “{name}”.",
                name=isolated(array.worst_reading or ""),
            )
        )


def _add_months(document: Document, array: ArrayResult, results: Sequence[Result]) -> None:
    def shares(name: str, months: Sequence[float | None] | None, year: float | None) -> Row:
        return [
            name,
            *(
                "–" if each is None else Text("{share:.0f}", share=100 * each)
                for each in (*(months or ()), year)
            ),
        ]

    def yields(name: str, months: Sequence[float]) -> Row:
        return [name, *(Text("{kwh:,.0f}", kwh=each) for each in (*months, sum(months)))]

    headings = ["", *document.locale.months(), Text("Year")]
    tofs = [
        None if None in month else sum(month) / len(month)
        for month in zip(*(each.shading.monthly_tof for each in results), strict=True)
    ]
    rows = [
        shares(name, each.monthly_solar_access, each.solar_access)
        for name, each in states(array, Text("Solar access (%)"))
    ]
    rows.append(shares(Text("TOF (%)"), tofs, array.tof))
    for name, each in states(array, Text("TSRF (%)")):
        months = zip(each.monthly_solar_access or (), tofs, strict=True)
        rows.append(
            shares(name, [None if a is None or b is None else a * b for a, b in months], each.tsrf)
        )
    rows += [
        yields(name, each.monthly_kwh or []) for name, each in states(array, Text("Yield (kWh)"))
    ]
    unshaded = zip(*(each.energy.monthly_open_kwh for each in results), strict=True)
    rows.append(yields(Text("Unshaded (kWh)"), [sum(month) / len(month) for month in unshaded]))
    document.heading(Text("Month by month"))
    document.table(headings, rows)
    if len(results) > 1:
        document.heading(Text("Solar access of each reading (%)"))
        named = (
            row
            for each in array.readings
            if not each.error
            for row in states(each, isolated(each.name))
        )
        document.table(
            headings,
            (shares(name, each.monthly_solar_access, each.solar_access) for name, each in named),
        )


def _add_sun_paths(document: Document, array: ArrayResult, readings: Sequence[Reading]) -> None:
    skies = []
    for figures, reading in zip(array.readings, readings, strict=True):
        if reading.result and reading.sky:
            caption = Text(
                "{name}: solar access {access}",
                name=isolated(reading.name),
                access=percent((figures.today or figures).solar_access),
            )
            if figures.proposed:
                caption += Text(
                    " today, {access} with the changes",
                    access=percent(figures.proposed.solar_access),
                )
            skies.append((caption, reading.result, reading.sky))
    if not skies:
        return
    document.heading(Text("The sun's paths"))
    document.sun_paths(skies)
    document.note(
        sentences(
            Text(
                "Each picture shows the sky all round, with what stands in it. The numbers on the "
                "paths are hours of standard time."
            ),
            Text("Pink marks what is to be removed, trimmed or added.") if array.today else None,
            None
            if all(all(each[1].profile.observed) for each in skies)
            else Text("Beige marks what the photo does not show."),
        )
    )


def _add_obstacles(document: Document, title: Text, result: Result) -> None:
    costs = costs_today(result)
    if not costs:
        return
    is_measured = any(obstacle.distance_m for obstacle, _ in costs[:_LISTED])
    rows = [
        [
            f"{rank}. " + isolated(each.name),
            f"{each.azimuth_from:.0f}–{each.azimuth_to:.0f}°",
            f"{each.altitude:.0f}°",
            *[format_size(each, "distance_m") or "–", format_size(each, "height_m") or "–"]
            * is_measured,
            kwh(lost),
        ]
        for rank, (each, lost) in enumerate(costs[:_LISTED], 1)
    ]
    document.heading(title)
    document.table(
        [
            "",
            Text("Bearing"),
            Text("Up to"),
            *[Text("Distance"), Text("Height")] * is_measured,
            Text("Yearly cost"),
        ],
        rows,
    )
    rest = [lost for _, lost in costs[_LISTED:]]
    document.note(
        sentences(
            Text("Each cost is what the array would gain if that obstacle alone were gone."),
            Plural(
                "{count} more costs {kwh}.",
                "{count} more cost {kwh} together.",
                count=len(rest),
                kwh=kwh(sum(rest)),
            )
            if rest
            else None,
        )
    )


def _add_changes(document: Document, usable: Sequence[tuple[Reading, Result]]) -> None:
    rows = [
        (
            (isolated(reading.name) + ": " if len(usable) > 1 else "")
            + isolated(document.locale.render(describe_change(each))),
            gain(each.kwh),
        )
        for reading, result in usable
        for each in (result.what_if.changes if result.what_if else ())
    ]
    if rows:
        document.heading(Text("What each change is worth"))
        document.table(["", Text("Yearly gain")], rows)


def _add_losses(document: Document, result: Result) -> None:
    rows = [
        [
            _LOSS_STEPS[step.name],
            Text("{change:+z.1%}", change=step.factor - 1) if index else "",
            kwh(step.kwh),
        ]
        for index, step in enumerate(result.loss_breakdown)
        if index == 0 or step.name == "shade" or step.factor != 1
    ]
    document.heading(Text("From sunlight to electricity"))
    document.table(["", Text("Change"), Text("Left each year")], rows)
    document.note(
        sentences(
            Text("Light is counted at the modules' rated efficiency."), _includes_changes(result)
        )
    )


def _includes_changes(result: Result) -> Text | None:
    """For a part whose figures are not those of the site as it stands."""
    if not (result.what_if and result.what_if.is_applied):
        return None
    return Text(
        "These figures include the changes. The site as it stands yields {kwh} a year.",
        kwh=kwh(result.what_if.annual_kwh_without),
    )


def _add_plans(document: Document, result: Result, pictures: Pictures) -> None:
    def drawn(name: str, draw: Callable[[Result], bytes]) -> bytes:
        if name in pictures:
            return pictures[name]()
        gc.collect()  # The last array's figure hangs in reference cycles, with all its pixels.
        return draw(result)

    document.picture(drawn("site-plan.png", plans.draw_site_plan), height_mm=135)
    if not (roof := result.roof):
        return
    document.heading(Text("The roof"))
    document.paragraph(sentences(describe_roof(roof), _includes_changes(result)))
    if table := electronics_table(roof):
        document.table(table[0], table[1:])
        document.note(MISMATCH)
    document.picture(drawn("roof-shade.png", plans.draw_roof_shade), height_mm=120)


def _add_design(document: Document, result: Result) -> None:
    if not result.design:
        return
    design = DesignResult.model_validate(result.design)
    for table in design_tables(design, document.locale, with_study=False):
        notes = [text for note in table.notes if (text := for_customer(note))]
        if not (table.rows or table.reason or notes):
            continue
        document.heading(table.title)
        if table.reason:
            document.paragraph(sentences(Text("Not possible."), for_customer(table.reason)))
        document.facts(table.rows, share=0.4)
        if table.key in ("grid", "off_grid", "limits") and (changes := _includes_changes(result)):
            notes.insert(0, changes)
        for note in notes:
            document.note(note)
