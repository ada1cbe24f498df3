"""What every part of a result has in common."""

from pydantic import BaseModel, ConfigDict


class Part(BaseModel):
    """A result never holds NaN or infinity, which JSON cannot carry."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)
