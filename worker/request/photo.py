"""Fields that describe one photo and its camera."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from worker.request.base import AnyCase, Bearing, Fields, Number, Pixel

Projection = Annotated[Literal["equirectangular", "cylindrical", "fisheye", "perspective"], AnyCase]
Method = Annotated[Literal["auto", "sobel"], AnyCase]


class PhotoFields(Fields):
    """What can be said of one photo. Each field overrides the photo's own tags."""

    taken_at: datetime | None = None
    """When the photo was taken (ISO 8601). With no offset, the clock time at the site."""
    projection: Projection | None = None
    """How the picture maps directions."""
    heading: Bearing | None = None
    """Bearing of the picture's centre column (a fisheye's top), degrees clockwise from north."""
    heading_ref: Annotated[Literal["true", "magnetic"], AnyCase] = "true"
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
