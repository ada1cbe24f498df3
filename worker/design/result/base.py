"""Figures that know their label and unit, and the answer that every section gives."""

from typing import Any

from pydantic import BaseModel, Field

from worker.result import Part

#: The units of a share from 0 to 1, and of an amount in the user's currency.
RATIO, MONEY = "ratio", "currency"


def figure(label: str, unit: str = "", about: str = "") -> Any:
    """A field that is null until it is found."""
    said = f"{label} ({unit}). {about}" if unit else f"{label}. {about}"
    return Field(None, title=label, description=said.strip(), json_schema_extra={"unit": unit})


def unit_of(model: type[BaseModel], name: str) -> str:
    extra = model.model_fields[name].json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


class Answer(Part):
    """An impossible design keeps the figures that were found before the reason was."""

    feasible: bool = True
    reason: str | None = None
    """Why it is not feasible, and what to change."""
    notes: list[str] = Field(default_factory=list)
    """What was assumed, and what to check."""
