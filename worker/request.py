"""What a study is asked. Every way in takes its options from here."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
)
from pydantic_core import ErrorDetails

from worker.errors import StudyError

MAX_PHOTOS = 12


def _as_typed(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and re.fullmatch(r"\s*[1-9]\d{0,2},\d00\s*", value):
        raise ValueError("the comma could mark thousands or decimals; write it without one")
    return value.replace(",", ".").replace("−", "-") if isinstance(value, str) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_as_typed)]
Bearing = Annotated[Number, Field(ge=-360, le=360)]
Pixel = tuple[Number, Number]
_AnyCase = BeforeValidator(_lower)
Projection = Annotated[
    Literal["equirectangular", "cylindrical", "fisheye", "perspective"], _AnyCase
]
Method = Annotated[Literal["auto", "sobel"], _AnyCase]


class Fields(BaseModel):
    """Refuses names it does not know, and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class PhotoFields(Fields):
    """What can be said of one photo. Each field overrides the photo's own tags."""

    taken_at: datetime | None = None
    """When the photo was taken (ISO 8601). With no offset, the clock time at the site."""
    projection: Projection | None = None
    """How the picture maps directions."""
    heading: Bearing | None = None
    """Bearing of the picture's centre column (a fisheye's top), degrees clockwise from north."""
    heading_ref: Annotated[Literal["true", "magnetic"], _AnyCase] = "true"
    """Which north `heading` and `bearing` count from."""
    pitch: Number | None = Field(None, ge=-90, le=90)
    """Degrees that the camera looks up."""
    roll: Number | None = Field(None, ge=-180, le=180)
    """Degrees that the horizon is turned anticlockwise in the picture."""
    hfov: Number | None = Field(None, ge=1, le=360)
    """Field of view in degrees, across the picture or a fisheye's circle."""
    horizon_row: Number | None = Field(None, ge=-1e6, le=1e6)
    """The pixel row of the true horizon."""
    focal_mm: Number | None = Field(None, ge=0.5, le=2000)
    """Focal length in millimetres."""
    sensor_height_mm: Number | None = Field(None, ge=0.5, le=200)
    """The sensor's size in millimetres, along the picture's height."""
    sun_pixel: Pixel | None = None
    """The sun's centre as [x, y]. Gives north, with the time and the site."""
    bearing_pixel: Pixel | None = None
    """A pixel [x, y] whose compass direction is `bearing`. Gives north."""
    bearing: Bearing | None = None
    """Direction of `bearing_pixel`, degrees clockwise from north."""
    horizon_pixels: list[Pixel] | None = Field(None, min_length=2, max_length=100)
    """Two or more pixels on the true horizon, as [[x, y], ...]. Levels the photo."""
    method: Method = "auto"
    """How the sky is found: the network, or Sobel edges and morphology alone."""

    @field_validator("taken_at", mode="before")
    @classmethod
    def _a_date_and_a_time(cls, value: Any) -> Any:
        if value is None or isinstance(value, datetime):
            return value
        # A bare date or number would pass as midnight, or as seconds since 1970.
        try:
            if isinstance(value, str) and len(value.strip()) > len("2026-06-21"):
                when = datetime.fromisoformat(value.strip())
                if 1900 <= when.year <= 2100:
                    return when
        except ValueError:
            pass
        raise ValueError("should be a date and a time from 1900 to 2100, like 2026-06-21T14:30")


class Request(PhotoFields):
    """Everything that a study can be told. All of it is optional."""

    lat: Number | None = Field(None, ge=-90, le=90)
    """Latitude in degrees, north positive. Default: the photo's, else the weather file's."""
    lon: Number | None = Field(None, ge=-180, le=180)
    """Longitude in degrees, east positive."""
    elevation: Number | None = Field(None, ge=-500, le=9000)
    """Metres above sea level."""
    photos: list[PhotoFields] = Field([], max_length=MAX_PHOTOS)
    """Camera fields for each of several photos, in their order, as [{"heading": 90}, ...]."""
    horizon: str | None = Field(None, max_length=4096)
    """A horizon file, used instead of a photo or merged with it."""
    weather: str | None = Field(None, max_length=4096)
    """A weather file, or `estimate` (the default) for a year built offline."""
    tilt: Number | None = Field(None, ge=0, le=90)
    """The panels' tilt in degrees. Default: the best under this sky."""
    azimuth: Bearing | None = None
    """Where the panels face, degrees clockwise from true north. Default: the best."""
    kwp: Number = Field(1.0, gt=0, le=1e6)
    """Peak DC power in kW."""
    albedo: Number = Field(0.2, ge=0, le=1)
    """Share of light that the ground reflects."""
    losses: Number = Field(14.08, ge=0, lt=100)
    """System losses in per cent, shade and the inverter aside."""
    dc_ac_ratio: Number = Field(1.2, ge=0.2, le=5)
    """Peak DC power over the inverter's AC rating."""
    sky_model: Annotated[Literal["perez", "hdkr", "haydavies", "isotropic"], _AnyCase] = "perez"
    """How diffuse light is spread over the sky."""
    shading: Annotated[Literal["full", "beam"], _AnyCase] = "full"
    """Whether obstacles shade all light, or the sun's beam alone."""

    def fields_of_photo(self, index: int) -> PhotoFields:
        """The shared camera fields, with this photo's own laid over them."""
        own = self.photos[index].model_dump(exclude_unset=True) if self.photos else {}
        shared = self.model_dump(include=set(PhotoFields.model_fields), exclude_unset=True)
        return PhotoFields(**shared | own)


def _explain(problem: ErrorDetails) -> StudyError:
    path = [str(part) for part in problem["loc"]]
    field = ".".join(path)
    if problem["type"] == "extra_forbidden":
        known = PhotoFields if len(path) > 1 else Request
        close = get_close_matches(path[-1].lower(), known.model_fields, n=3, cutoff=0.7)
        cure = f"Did you mean {' or '.join(close)}?" if close else "Remove it."
        return StudyError("unknown_field", f"There is no field {field[:80]!r}. {cure}", field)
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given = repr(problem["input"])[:80]
    return StudyError("invalid_field", f"{field} is {given}: {cause[0].lower()}{cause[1:]}.", field)


def parse_request(fields: Mapping[str, Any]) -> Request:
    """Check plain data, where null stands for a field's default. Raises `StudyError`."""
    known = Request.model_fields
    try:
        return Request.model_validate(
            {
                name: value
                for name, value in fields.items()
                if value is not None or name not in known
            }
        )
    except ValidationError as error:
        raise _explain(error.errors()[0]) from None


@cache
def field_schemas() -> dict[str, dict[str, Any]]:
    """The JSON schema of each field's value, when it has one."""
    properties = Request.model_json_schema()["properties"]
    return {name: schema.get("anyOf", [schema])[0] for name, schema in properties.items()}


def from_text(fields: Mapping[str, str]) -> dict[str, Any]:
    """Flags or form fields as plain data. A list is JSON, whose outer brackets may be left out."""

    def value(name: str, text: str) -> Any:
        if field_schemas().get(name, {}).get("type", "object") not in ("array", "object"):
            return text
        for attempt in (text, f"[{text}]"):
            with suppress(ValueError, RecursionError):
                return json.loads(attempt)
        return text

    return {name: value(name, text) for name, text in fields.items()}
