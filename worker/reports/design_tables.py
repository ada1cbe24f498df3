"""A design as titled tables of plain text, for the terminal, the page and the report."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from horizon.text import Text
from worker.i18n.locale import ENGLISH, Locale
from worker.i18n.units import conversion
from worker.reports.roof_text import ELECTRONICS
from worker.schemas.design_result import (
    FROM_THE_STUDY,
    MONEY,
    RATIO,
    Answer,
    CableDesign,
    DesignResult,
    ShadowDesign,
    unit_of,
)
from worker.schemas.result import compass_point

_TITLES = {
    "grid": Text("Grid-connected system"),
    "off_grid": Text("Off-grid system"),
    "battery": Text("Battery"),
    "cables": Text("Cable"),
    "rows": Text("Rows"),
    "shadow": Text("Shadow"),
    "wind": Text("Wind"),
    "limits": Text("Limits"),
}
_DRAWN = {"footprint", "outline"}
#: What a buyer looks for in each section. The other figures are shown as the working.
_MAIN = {
    "grid": "module tilt azimuth modules modules_per_string strings peak_power_kwp inverter "
    "inverter_kw annual_kwh mismatch_loss share_of_use self_use self_sufficiency battery_kwh cost "
    "payback_years lcoe_per_kwh",
    "off_grid": "daily_wh voltage_v inverter_w tilt worst_month modules peak_power_wp capacity_ah "
    "batteries charge_current_ok controller_a unmet_share unmet_share_in_dull_spells",
    "battery": "capacity_ah capacity_kwh",
    "cables": "section_mm2 carries_current drop_percent",
    "rows": "shadow_m pitch_m shaded_length_m ground_area_m2 yearly_row_loss bifacial_gain",
    "shadow": "date longest_m area_m2",
    "wind": "speed_kmh force_n",
    "limits": "orientation_loss_percent shading_loss_percent total_loss_percent ok",
}

#: The units that are words, and the values that are.
_WORDS = {
    "years": Text("years"),
    "Wh/day": Text("Wh/day"),
    "h/day": Text("h/day"),
    "days/year": Text("days/year"),
    "count": "",
    "the study's": Text("the study's"),
    "typical": Text("typical"),
}

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """One section as text. It may hold the user's own words, and nothing in it is escaped."""

    #: The result's field: a section's name, or `warnings`.
    key: str
    title: str
    #: Labels and their values with units: the main figures, and those that lead to them.
    rows: Rows
    working: Rows
    notes: list[str]
    #: Why the design is not feasible. It belongs above the rows.
    reason: str | None = None


def design_tables(
    result: DesignResult, locale: Locale = ENGLISH, *, with_study: bool = True
) -> list[Table]:
    """A table for each section and each cable, then one that holds only the warnings.

    Without `with_study`, the study's own warnings are left out, for a page that shows those.
    """
    tables = []
    for key, title in _TITLES.items():
        answer = getattr(result, key)
        if isinstance(answer, list):
            tables += _cable_tables(answer)
        elif answer is not None:
            main, working = _rows(key, answer)
            working += _defaults(result, key)
            tables.append(Table(key, title, main, working, answer.notes, answer.reason))
    if result.warnings:
        messages = [warning.message for warning in result.warnings]
        own = [each for each in messages if not each.startswith(locale.render(FROM_THE_STUDY))]
        tables.append(Table("warnings", Text("Warnings"), [], [], messages if with_study else own))
    return tables


def _cable_tables(cables: list[CableDesign]) -> list[Table]:
    """A note that every cable has is shown once, under the last cable."""
    tables = []
    for number, cable in enumerate(cables, 1):
        title = Text("Cable {number}", number=number) + (cable.name and f": {cable.name}")
        last = number == len(cables)
        notes = [n for n in cable.notes if last or not all(n in each.notes for each in cables)]
        tables.append(Table("cables", title, *_rows("cables", cable), notes, cable.reason))
    return tables


def _rows(key: str, answer: Answer) -> tuple[Rows, Rows]:
    model, currency = type(answer), getattr(answer, "currency", None) or ""
    main: Rows = []
    working: Rows = []
    lengths = sorted(set(getattr(answer, "string_lengths", None) or ()))
    uneven = {"modules_per_string": Text(" or ").join(map(str, lengths))}
    for name, value in answer:
        if (label := model.model_fields[name].title) and value is not None and name not in _DRAWN:
            rows = main if name in _MAIN[key].split() else working
            rows.append(
                (Text(label), uneven.get(name) or _text(value, unit_of(model, name), currency))
            )
    if isinstance(answer, ShadowDesign):
        working += [
            (
                Text("At {hour}:00 solar time", hour=hour.solar_hour),
                _shadow(hour.length_m, hour.sun_azimuth),
            )
            for hour in answer.hours
        ]
    return main, working


def _shadow(length: float | None, sun_azimuth: float) -> str:
    if length is None:
        return Text("no sun")
    return Text(
        "{length} to the {point}",
        length=_number(length, "m"),
        point=compass_point(sun_azimuth + 180),
    )


def _text(value: Any, unit: str, currency: str) -> str:
    if isinstance(value, bool):
        return Text("yes") if value else Text("no")
    if isinstance(value, date):
        return Text("{day:date}", day=value)
    if not unit:
        return ELECTRONICS.get(value) or _WORDS.get(value, str(value))
    if unit == "month":
        return Text("{first:month}", first=date(2001, value, 1))
    values = value if isinstance(value, list) else [value]
    if unit == RATIO:
        values, unit = [each and round(100 * each, 2) for each in values], "%"
    if len(set(values)) == 1 and conversion(unit, "us").unit != unit:
        return _number(values[0], unit)
    figures = [_number(each) for each in (values if len(set(values)) > 1 else values[:1])]
    if len(figures) == 12:
        firsts = (date(2001, month, 1) for month in range(1, 13))
        figures = [
            Text("{first:mon} {figure}", first=first, figure=figure)
            for first, figure in zip(firsts, figures, strict=True)
        ]
    per_kwh = Text("{currency} per kWh", currency=currency) if currency else Text("per kWh")
    name = (_WORDS | {MONEY: currency, f"{MONEY}/kWh": per_kwh}).get(unit, unit)
    return Text("; ").join(figures) + ("" if name in ("", "°") else " ") + name


def _number(value: float | None, unit: str = "") -> str:
    """Three significant digits, or the whole number from 100 up, with a unit that converts."""
    if value is None:
        return "–"
    value = round(value, 4) + 0.0
    spec = f"{',.0f' if abs(value) >= 100 else '.3g'} {unit}".strip()
    return Text(f"{{value:{spec}}}", value=value)


def _defaults(result: DesignResult, key: str) -> Rows:
    taken = [
        f"{name.removeprefix(f'{key}.')} {used.value:g}"
        if isinstance(used.value, float)
        else f"{name.removeprefix(f'{key}.')} {used.value}"
        for name, used in result.inputs.items()
        if name.startswith(f"{key}.") and used.source == "default"
        if used.value and not isinstance(used.value, dict)
    ]
    return [(Text("Defaults"), ", ".join(taken))] if taken else []
