"""The request's loads, typed and from a CSV, as one list."""

from energy.sizing.loads import EVENING, Load, loads_error, read_loads
from horizon.errors import ShadelineError
from horizon.tables import TableError, read_texts
from worker.schemas.design_request import MAX_LOADS, LoadRequest, OffGridRequest
from worker.schemas.parsing import parse_fields

_MAX_SHEET_ROWS = 4000


def loads_text(data: bytes) -> str:
    """The text for `loads_csv`: a CSV file in any encoding, or a workbook's first filled sheet."""
    try:
        texts = list(read_texts(data, "the loads file", max_rows=_MAX_SHEET_ROWS))
    except TableError as error:
        raise loads_error(error.message) from error
    return next(filter(str.strip, texts), "".join(texts))


def read_request_loads(asked: OffGridRequest, notes: list[str]) -> list[Load]:
    """The loads that run in the request's months. What was assumed is added to `notes`."""
    listed = [*asked.loads, *(_from_csv(asked.loads_csv, notes) if asked.loads_csv else ())]
    if not listed:
        message = "off_grid has no loads. Give `loads`, or a `loads_csv` with rows."
        raise ShadelineError("invalid_field", message, "off_grid.loads")
    for name, taken in (("type", "as AC"), ("start_hour", f"to run about {EVENING}:00")):
        if lacking := sum(name not in load.model_fields_set for load in listed):
            notes.append(f"Loads with no `{name}` ({lacking} of {len(listed)}) were taken {taken}.")
    ac = [load for load in listed if load.type == "ac"]
    if ac and all(load.surge == 1 for load in ac):
        notes.append("No load has a `surge`. A fridge or a pump can start at 4 times its power.")
    season = set(asked.months or range(1, 13))
    return [
        Load(**load.model_dump(exclude={"name", "months"}), months=months)
        for load in listed
        if (months := sorted(season.intersection(load.months or season)))
    ]


def _from_csv(text: str, notes: list[str]) -> list[LoadRequest]:
    rows, ignored = read_loads(text)
    if len(rows) > MAX_LOADS:
        message = f"The CSV has over {MAX_LOADS} loads. Join those that are alike, with a count."
        raise loads_error(message)
    if ignored:
        unused = ", ".join(heading[:40] for heading in ignored[:10])
        notes.append(f"These columns of the loads were not used: {unused}.")
    loads = []
    for line, row in rows.items():
        try:
            loads.append(parse_fields(LoadRequest, row))
        except ShadelineError as error:
            raise loads_error(f"Line {line} of the loads: {error.message}") from error
    return loads
