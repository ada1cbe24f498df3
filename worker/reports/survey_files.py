"""A survey's files for programs and spreadsheets. Their figures are metric in every language."""

import csv
from io import StringIO
from typing import Any

from worker.schemas.survey_result import ArrayResult, Figures, SurveyResult

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIGURES = ("solar_access", "tof", "tsrf", "annual_kwh", "p90_kwh", "passes")
_COMPARED = ("solar_access", "tsrf", "annual_kwh", "passes")
_COLUMNS = (
    *("array", "reading", "tilt", "azimuth", "kwp", *_FIGURES),
    *(f"solar_access_{month}" for month in _MONTHS),
    *(f"{state}_{name}" for state in ("today", "proposed") for name in _COMPARED),
    *("changes", "actions", "error"),
)
#: A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = tuple("=+-@\t\r\n＝＋－＠")


def survey_json(result: SurveyResult) -> bytes:
    return result.model_dump_json().encode()


def survey_csv(result: SurveyResult) -> bytes:
    """One row for each reading. The byte order mark lets Excel read names in any script."""
    text = StringIO()
    # Every text is quoted, so that a semicolon in a name cannot start a cell where that separates.
    writer = csv.DictWriter(text, _COLUMNS, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    text.write(",".join(_COLUMNS) + "\n")
    for array in result.arrays:
        for reading in array.readings:
            row = _row(array, reading) | {
                "changes": "; ".join(f"{each.name} ({each.kind})" for each in reading.changes),
                "actions": " ".join(w.message for w in reading.warnings if w.severity == "action"),
                "error": reading.error and reading.error.message,
            }
            writer.writerow({name: _cell(value) for name, value in row.items()})
    return text.getvalue().encode("utf-8-sig")


def _row(array: ArrayResult, reading: Figures) -> dict[str, Any]:
    row: dict[str, Any] = {"array": array.name, "reading": reading.name}
    row |= array.model_dump(include={"tilt", "azimuth", "kwp"})
    row |= reading.model_dump(include=set(_FIGURES))
    months = zip(_MONTHS, reading.monthly_solar_access or (), strict=False)
    row |= {f"solar_access_{month}": share for month, share in months}
    for state in ("today", "proposed") if reading.today else ():
        row |= {f"{state}_{name}": getattr(getattr(reading, state), name) for name in _COMPARED}
    return row


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        # A semicolon counts too, for the spreadsheets that split there and ignore our quotes.
        first, *rest = value.split(";")
        return ";".join(
            "'" * part.lstrip(" ").startswith(_FORMULA_STARTS) + part for part in (first, *rest)
        )
    return round(value, 4) if isinstance(value, float) else value


SURVEY_FILES = {"survey.json": survey_json, "survey.csv": survey_csv}
