"""The kinds of value that fields hold, taken as people type them."""

import re
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    field_validator,
    model_validator,
)

from horizon.text import Text

TWO_READINGS = Text("the comma could mark thousands or decimals; write it without one")


def is_ambiguous_number(value: Any) -> bool:
    """Whether it is text like 4,250, whose comma could mark thousands or decimals."""
    return isinstance(value, str) and bool(re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", value))


def _typed_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(Text("should be a number"))
    if isinstance(value, str) and re.fullmatch(r"\s*[1-9]\d{0,2},\d00\s*", value):
        raise ValueError(TWO_READINGS)
    return value.replace(",", ".").replace("−", "-") if isinstance(value, str) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: Any) -> Any:
    """Text as a list. With decimal commas, semicolons or spaces separate the values."""
    if not isinstance(value, str):
        return value
    text = value.strip("[] \t\r\n;")
    spaced = len(text.split()) == 12 and not re.search(r",\s", text)
    parts = text.split(";") if ";" in text else text.split() if spaced else text.split(",")
    return [part.strip().strip('"') for part in parts]


Number = Annotated[float, BeforeValidator(_typed_number)]
Bearing = Annotated[Number, Field(ge=-360, le=360)]
Offset = Annotated[Number, Field(ge=-1000, le=1000)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=80)]
Pixel = tuple[Number, Number]
AnyCase = BeforeValidator(_lower)


def _name_bounds(schema: Any) -> None:
    """Pydantic writes an optional number's bounds under names that JSON Schema does not have."""
    if isinstance(schema, dict):
        for ours, theirs in (
            ("ge", "minimum"),
            ("gt", "exclusiveMinimum"),
            ("le", "maximum"),
            ("lt", "exclusiveMaximum"),
        ):
            if ours in schema:
                schema[theirs] = schema.pop(ours)
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        _name_bounds(part)


class RequestModel(BaseModel):
    """Refuses unknown names, and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_extra=_name_bounds,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _check_comma(cls, value: Any, info: ValidationInfo) -> Any:
        """Refuse text like 4,250 where the field's bounds allow 4250 as well as 4.25."""
        if is_ambiguous_number(value):
            bounds = cls.model_fields[str(info.field_name)].metadata
            if any(int(value.replace(",", "")) <= getattr(bound, "le", 0) for bound in bounds):
                raise ValueError(TWO_READINGS)
        return value


def _not_a_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(Text("should be a whole number"))
    return value


Whole = Annotated[int, BeforeValidator(_not_a_boolean)]
Label = Annotated[str, Field(max_length=120)]
Months = Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], Field(min_length=1, max_length=12)]


class Section(RequestModel):
    """Null stands for a field's default, at every depth."""

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        if not isinstance(given, dict | cls):
            raise ValueError(Text("should be an object of named fields"))
        if not isinstance(given, dict):
            return given
        known = cls.model_fields
        return {key: value for key, value in given.items() if value is not None or key not in known}
