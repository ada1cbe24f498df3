"""A design as titled tables of plain text, for the terminal, the page and the report."""

from calendar import month_name
from dataclasses import dataclass
from typing import Any

from worker.compass import compass_point
from worker.design.result.base import MONEY, RATIO, Answer, unit_of
from worker.design.result.design import DesignResult
from worker.design.result.parts import CableDesign, ShadowDesign

_TITLES = {
    "grid": "Grid-connected system",
    "off_grid": "Off-grid system",
    "battery": "Battery",
    "cables": "Cable",
    "rows": "Rows",
    "shadow": "Shadow",
    "wind": "Wind",
    "limits": "Limits",
}
_DRAWN = {"footprint", "outline"}


@dataclass(frozen=True)
class Table:
    """Nothing in it is escaped, and users' own text may be anywhere."""

    #: The result's field: a section's name, or `warnings`.
    key: str
    title: str
    #: Each label, and its value with the unit.
    rows: list[tuple[str, str]]
    notes: list[str]
    #: Why the design is impossible. It belongs above the rows.
    reason: str | None = None


def design_tables(result: DesignResult) -> list[Table]:
    """A table for each section and each cable, then one of notes alone for the warnings."""
    tables = []
    for key, title in _TITLES.items():
        answer = getattr(result, key)
        if isinstance(answer, list):
            tables += _cable_tables(answer)
        elif answer is not None:
            notes = [*answer.notes, *_defaults(result, key)]
            tables.append(Table(key, title, _rows(answer), notes, answer.reason))
    if result.warnings:
        messages = [warning.message for warning in result.warnings]
        tables.append(Table("warnings", "Warnings", [], messages))
    return tables


def _cable_tables(cables: list[CableDesign]) -> list[Table]:
    """What holds for every cable is said once, under the last."""
    tables = []
    for number, cable in enumerate(cables, 1):
        title = f"Cable {number}: {cable.name}" if cable.name else f"Cable {number}"
        last = number == len(cables)
        notes = [n for n in cable.notes if last or not all(n in each.notes for each in cables)]
        tables.append(Table("cables", title, _rows(cable), notes, cable.reason))
    return tables


def _rows(answer: Answer) -> list[tuple[str, str]]:
    model, currency = type(answer), getattr(answer, "currency", None) or ""
    rows = [
        (label, _text(value, unit_of(model, name), currency))
        for name, value in answer
        if (label := model.model_fields[name].title) and value is not None and name not in _DRAWN
    ]
    if isinstance(answer, ShadowDesign):
        rows += [
            (f"At {hour.solar_hour}:00 solar time", _shadow(hour.length_m, hour.sun_azimuth))
            for hour in answer.hours
        ]
    return rows


def _shadow(length: float | None, sun_azimuth: float) -> str:
    if length is None:
        return "no sun"
    return f"{_number(length)} m to the {compass_point(sun_azimuth + 180)}"


def _text(value: Any, unit: str, currency: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not unit:
        return str(value)
    if unit == "month":
        return month_name[value]
    values = value if isinstance(value, list) else [value]
    if unit == RATIO:
        values, unit = [each and round(100 * each, 2) for each in values], "%"
    numbers = "; ".join("–" if each is None else _number(each) for each in values)
    unit = {"count": "", f"{MONEY}/kWh": f"{currency} per kWh"}.get(unit, unit)
    unit = (currency if unit == MONEY else unit).strip()
    return f"{numbers}{'' if unit in ('', '°') else ' '}{unit}"


def _number(value: float) -> str:
    """Three significant digits, or all of the whole ones."""
    value = round(value, 4) + 0.0
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _defaults(result: DesignResult, key: str) -> list[str]:
    taken = [
        f"{name.removeprefix(f'{key}.')} {used.value:g}"
        if isinstance(used.value, float)
        else f"{name.removeprefix(f'{key}.')} {used.value}"
        for name, used in result.inputs.items()
        if name.startswith(f"{key}.") and used.source == "default"
        if used.value and not isinstance(used.value, dict)
    ]
    return [f"Defaults: {', '.join(taken)}."] if taken else []
