"""The whole request."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from worker.design.request.base import Section
from worker.design.request.parts import (
    BatteryRequest,
    CableRequest,
    LimitsRequest,
    RowsRequest,
    ShadowRequest,
    WindRequest,
)
from worker.design.request.systems import GridRequest, OffGridRequest
from worker.errors import StudyError
from worker.request import parse_fields
from worker.request.base import Number, listed

SECTIONS = ("grid", "off_grid", "battery", "cables", "rows", "shadow", "wind", "limits")
_TWELVE = Field(min_length=12, max_length=12)
Sums = Annotated[list[Annotated[Number, Field(ge=0, le=1e6)]], _TWELVE, BeforeValidator(listed)]
Shares = Annotated[list[Annotated[Number, Field(ge=0, le=1)]], _TWELVE, BeforeValidator(listed)]


class DesignRequest(Section):
    """Each section is optional, and is answered under the same name."""

    study: str | dict[str, Any] | None = None
    """The light: a study's id, or its result.json as an object. On the command line, the path of
    a result.json in place of the id."""
    monthly_ghi: Sums | None = None
    """Or twelve monthly means of light on the horizontal, January first, with `lat` and `lon`."""
    monthly_unit: str | None = Field(None, max_length=40)
    """kWh, Wh or MJ, then /m2/day or /m2/month. Default: the only one that is plausible."""
    monthly_solar_access: Shares | None = None
    """With `monthly_ghi`: the share of each month's light that shade leaves, from 0 to 1."""
    lat: Number | None = Field(None, ge=-90, le=90)
    """Degrees north, where there is no study."""
    lon: Number | None = Field(None, ge=-180, le=180)
    """Degrees east."""
    elevation: Number | None = Field(None, ge=-500, le=9000)
    """Metres above sea level. Default: from a map."""
    albedo: Number | None = Field(None, ge=0, le=1)
    """The share of light that the ground reflects. Default: the study's, else 0.2."""
    losses: Number | None = Field(None, ge=0, le=90)
    """System losses in per cent, the inverter aside. Default: the study's, else 14.08."""
    coldest_c: Number | None = Field(None, ge=-90, le=40)
    """The coldest air that the site ever has, in °C. Default: a cautious guess."""
    hottest_c: Number | None = Field(None, ge=-20, le=60)
    """The hottest, in °C. Default: a cautious guess."""
    grid: GridRequest | None = None
    off_grid: OffGridRequest | None = None
    battery: BatteryRequest | None = None
    cables: list[CableRequest] | None = Field(None, max_length=200)
    """Each is answered in its place in a list."""
    rows: RowsRequest | None = None
    shadow: ShadowRequest | None = None
    wind: WindRequest | None = None
    limits: LimitsRequest | None = None

    @field_validator("study", mode="before")
    @classmethod
    def _id_or_result(cls, value: Any) -> Any:
        if isinstance(value, dict) or (isinstance(value, str) and 0 < len(value) <= 4096):
            return value
        raise ValueError("should be a study's id, or its result.json as an object")

    @field_validator("cables", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value


def parse_design(fields: Mapping[str, Any]) -> DesignRequest:
    """Check plain data, where null stands for a field's default. Raises `StudyError`."""
    request = parse_fields(DesignRequest, fields)
    if all(getattr(request, name) is None for name in SECTIONS):
        message = f"The design asks for nothing. Give one or more of {', '.join(SECTIONS)}."
        raise StudyError("design_empty", message, "request")
    return request
