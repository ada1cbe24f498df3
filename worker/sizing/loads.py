"""The request's loads, typed and from a CSV, as one list."""

from energy.errors import EnergyError
from energy.sizing.loads import EVENING, Load
from energy.sizing.loads_table import FIELD, read_loads
from energy.weather.text import decode
from horizon.errors import ShadelineError
from worker.schemas.design_request import MAX_LOADS, LoadRequest, OffGridRequest
from worker.schemas.parsing import parse_fields


def loads_text(data: bytes) -> str:
    """A CSV file's text for `loads_csv`, in whichever encoding it was saved."""
    try:
        return decode(data)
    except EnergyError as error:
        message = "The loads file is a workbook or an archive. Save it as CSV."
        raise ShadelineError("loads_unreadable", message, FIELD) from error


def loads_of(asked: OffGridRequest, notes: list[str]) -> list[Load]:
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
    table = read_loads(text)
    if len(table.rows) > MAX_LOADS:
        message = f"The CSV has over {MAX_LOADS} loads. Join those that are alike, with a count."
        raise ShadelineError("loads_unreadable", message, FIELD)
    if table.ignored:
        unused = ", ".join(heading[:40] for heading in table.ignored[:10])
        notes.append(f"These columns of the loads were not used: {unused}.")
    loads = []
    for line, row in table.rows.items():
        try:
            loads.append(parse_fields(LoadRequest, row))
        except ShadelineError as error:
            message = f"Line {line} of the loads: {error.message}"
            raise ShadelineError("loads_unreadable", message, FIELD) from error
    return loads
