"""Fields that describe the site: where it is, its horizon file and its weather."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from worker.request.base import AnyCase, Fields, Number, listed

HorizonConvention = Annotated[Literal["north", "south", "equator"], AnyCase]
Split = Annotated[Literal["erbs", "ruiz-arias", "ruiz-arias-uruguay"], AnyCase]
TwelveMonths = Annotated[list[Number], Field(min_length=12, max_length=12), BeforeValidator(listed)]


class SiteFields(Fields):
    lat: Number | None = Field(None, ge=-90, le=90)
    """Latitude in degrees, north positive. Default: the photo's, else the weather file's."""
    lon: Number | None = Field(None, ge=-180, le=180)
    """Longitude in degrees, east positive."""
    elevation: Number | None = Field(None, ge=-500, le=9000)
    """Metres above sea level."""
    horizon: str | None = Field(None, max_length=4096)
    """A horizon file, used instead of a photo or merged with it."""
    horizon_convention: HorizonConvention | None = None
    """Where azimuth 0 lies in a horizon file that does not say: north and clockwise; or south, or
    towards the equator, with west positive."""
    weather: str | None = Field(None, max_length=4096)
    """A weather file; `pvgis` or `nasa-power` to fetch the site's; or `estimate`, the default, for
    a year built offline."""
    weather_utc_offset: Number | None = Field(None, ge=-14, le=14)
    """Hours that the weather file's clock is ahead of UTC, where the file does not say."""
    monthly_ghi: TwelveMonths | None = None
    """Twelve monthly means of light on the horizontal, January first, in place of `weather`."""
    monthly_unit: str | None = Field(None, max_length=40)
    """The unit of monthly means: kWh, Wh or MJ, then /m2/day or /m2/month."""
    monthly_model: Annotated[Literal["varied-days", "mean-day"], AnyCase] = "varied-days"
    """Whether monthly means become clear and dull days, or one mean day for each month."""
    diffuse_model: Split = "erbs"
    """How GHI is split into beam and diffuse light where the weather lacks them."""
