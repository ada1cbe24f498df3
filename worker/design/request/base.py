"""The kinds of value that a design's fields share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from worker.request.base import Fields


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a whole number")
    return value


Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Name = Annotated[str, Field(max_length=120)]
Months = Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], Field(min_length=1, max_length=12)]


class Section(Fields):
    """Null stands for a field's default, at every depth."""

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        if not isinstance(given, dict | cls):
            raise ValueError("should be an object of named fields")
        if not isinstance(given, dict):
            return given
        known = cls.model_fields
        return {key: value for key, value in given.items() if value is not None or key not in known}
