"""A roof's figures as plain text, for the terminal, the page and the report. Nothing is escaped."""

from horizon.text import Plural, Text, sentences
from worker.reports.wording import kwh, percent
from worker.schemas.result import Roof, compass_point
from worker.schemas.roof_request import Electronics

ELECTRONICS: dict[Electronics, Text] = {
    "string": Text("String inverter"),
    "optimizers": Text("Optimisers"),
    "microinverters": Text("Microinverters"),
}
MISMATCH = Text(
    "Mismatch is what uneven shade costs beyond the light that it takes, since shaded cells hold "
    "back the others. Optimisers and microinverters win back part of it."
)
_MOUNTINGS = {"portrait": Text("portrait"), "landscape": Text("landscape")}
_LISTED = 4


def describe_roof(roof: Roof) -> Text:
    """The modules, their yield and their shade, in a few sentences."""
    said: list[Text] = [
        Plural(
            "{count} module in {mounting} ({kwp:g} kWp) yields {kwh:,.0f} kWh a year, with a "
            "solar access of {access:.1%}.",
            "{count} modules in {mounting} ({kwp:g} kWp) yield {kwh:,.0f} kWh a year, with a "
            "solar access of {access:.1%}.",
            count=roof.module_count,
            mounting=_MOUNTINGS[roof.mounting],
            kwp=roof.kwp,
            kwh=roof.annual_kwh,
            access=roof.solar_access,
        )
    ]
    if roof.module_count < (roof.places or 0):
        said.append(Text("They were chosen from {count} places.", count=roof.places))
    if roof.worst_module:
        said.append(
            Text(
                "The worst, number {number}, has a TSRF of {tsrf:.1%}.",
                number=roof.worst_module,
                tsrf=roof.worst_tsrf,
            )
        )
    if roof.racks:
        said.append(
            Text(
                "They stand on racks {pitch:.2f m} apart, {facing}, which take {loss:.1%} of each "
                "other's light.",
                pitch=roof.racks.pitch_m,
                facing=describe_facing(roof),
                loss=roof.racks.row_loss,
            )
        )
    if roof.strings:
        lengths = sorted({len(string.modules) for string in roof.strings})
        span = Text(" to ").join(map(str, sorted({lengths[0], lengths[-1]})))
        said.append(
            Plural(
                "They are wired in one string of {span} modules.",
                "They are wired in {count} strings of {span} modules.",
                count=len(roof.strings),
                span=span,
            )
        )
    if costliest := sorted(roof.obstructions, key=lambda each: -each.loss_kwh)[:_LISTED]:
        costs = Text(", ").join(sentences(each.name, kwh(each.loss_kwh)) for each in costliest)
        said.append(Text("Shade from the roof itself costs: {costs}.", costs=costs))
    if roof.mismatch_loss is None:
        said.append(Text("This study was made before mismatch was modelled, so it is not counted."))
    return sentences(*said)


def describe_facing(roof: Roof) -> Text:
    """Such as "facing S", or "facing E and W" for racks in pairs."""
    assert roof.racks is not None
    turns = (0, 180) if roof.racks.facing == "east_west" else (0,)
    points = Text(" and ").join(compass_point(roof.racks.azimuth + turn) for turn in turns)
    return Text("facing {points}", points=points)


def electronics_table(roof: Roof) -> list[list[str]]:
    """Headings, and what each kind would yield. It is empty for a study with no such figures."""
    own = round(roof.annual_kwh)
    rows: list[list[str]] = [
        [
            Text("{kind} (this study)", kind=ELECTRONICS[kind])
            if kind == roof.electronics
            else ELECTRONICS[kind],
            percent(each.mismatch_loss),
            Text("{kwh:,.0f}", kwh=each.annual_kwh),
            ""
            if kind == roof.electronics
            else Text("{gain:+,}", gain=round(each.annual_kwh) - own),
        ]
        for kind, each in roof.by_electronics.items()
    ]
    headings: list[str] = [Text("Electronics"), Text("Mismatch"), Text("kWh a year"), Text("Gain")]
    return [headings, *rows] if rows else []
