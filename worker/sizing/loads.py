"""The request's loads, typed and from a CSV, as one list."""

from energy.errors import EnergyError
from energy.sizing.loads import EVENING, Load, loads_error, read_loads
from horizon.errors import ShadelineError
from horizon.tables import TableError, read_texts
from horizon.text import Text
from worker.schemas.design_request import MAX_LOADS, Consumption, LoadRequest, OffGridRequest
from worker.schemas.parsing import parse_fields

#: The most rows of a workbook. A profile may have one for each five minutes.
_LOADS_ROWS, _PROFILE_ROWS = 4000, 110_000


def table_text(data: bytes, field: str) -> str:
    """The text for a field such as `loads_csv`, from a CSV or a workbook's first full sheet."""
    is_profile = field.endswith("profile_csv")
    name, code = (
        (Text("the load profile"), "profile") if is_profile else (Text("the loads file"), "loads")
    )
    try:
        texts = list(read_texts(data, name, max_rows=_PROFILE_ROWS if is_profile else _LOADS_ROWS))
    except TableError as error:
        raise EnergyError(f"{code}_unreadable", error.message, field) from error
    return next(filter(str.strip, texts), "".join(texts))


def read_request_loads(
    asked: OffGridRequest | Consumption, section: str, notes: list[str]
) -> list[Load]:
    """The loads that run in the section's months. What was assumed is added to `notes`."""
    try:
        listed = [*asked.loads, *(_from_csv(asked.loads_csv, notes) if asked.loads_csv else ())]
    except EnergyError as error:
        raise EnergyError(error.code, error.message, f"{section}.loads_csv") from error
    if not listed:
        message = Text(
            "{section} has no loads. Give `loads`, or a `loads_csv` with rows.", section=section
        )
        raise ShadelineError("invalid_field", message, f"{section}.loads")
    defaults, season = (
        {"start_hour": Text("to run about {evening}:00", evening=EVENING)},
        set(range(1, 13)),
    )
    if isinstance(asked, OffGridRequest):
        defaults, season = {"type": Text("as AC")} | defaults, set(asked.months or season)
    for name, taken in defaults.items():
        if lacking := sum(name not in load.model_fields_set for load in listed):
            notes.append(
                Text(
                    "Loads with no `{name}` ({lacking} of {count}) were taken {taken}.",
                    name=name,
                    lacking=lacking,
                    count=len(listed),
                    taken=taken,
                )
            )
    return [
        Load(**load.model_dump(exclude={"name", "months"}), months=months)
        for load in listed
        if (months := sorted(season.intersection(load.months or season)))
    ]


def _from_csv(text: str, notes: list[str]) -> list[LoadRequest]:
    rows, ignored = read_loads(text)
    if len(rows) > MAX_LOADS:
        message = Text(
            "The CSV has over {max_loads} loads. Join those that are alike, with a count.",
            max_loads=MAX_LOADS,
        )
        raise loads_error(message)
    if ignored:
        unused = ", ".join(heading[:40] for heading in ignored[:10])
        notes.append(Text("These columns of the loads were not used: {unused}.", unused=unused))
    loads = []
    for line, row in rows.items():
        try:
            loads.append(parse_fields(LoadRequest, row))
        except ShadelineError as error:
            raise loads_error(
                Text("Line {line} of the loads: {message}", line=line, message=error.message)
            ) from error
    return loads
