"""A study's request. The command line's flags, the forms and the API all take it from here."""

from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from horizon.text import Text
from worker.schemas.fields import (
    AnyCase,
    Bearing,
    Name,
    Number,
    Offset,
    Pixel,
    RequestModel,
    listed,
)
from worker.schemas.report_request import ReportFields
from worker.schemas.roof_request import Roof

HorizonConvention = Annotated[Literal["north", "south", "equator"], AnyCase]
Split = Annotated[Literal["erbs", "ruiz-arias", "ruiz-arias-uruguay"], AnyCase]
TwelveMonths = Annotated[list[Number], Field(min_length=12, max_length=12), BeforeValidator(listed)]
Projection = Annotated[Literal["equirectangular", "cylindrical", "fisheye", "perspective"], AnyCase]
Mount = Annotated[Literal["open_rack", "roof"], AnyCase]
Method = Annotated[Literal["auto", "sobel"], AnyCase]
LensName = Literal["equidistant", "equisolid", "stereographic", "orthographic"]
Circle = Annotated[tuple[Number, Number, Number], BeforeValidator(listed)]
_RADII: TypeAdapter[list[float]] = TypeAdapter(Annotated[list[Number], Field(max_length=1000)])
_SHARE: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(ge=0, le=1, allow_inf_nan=False)])
MAX_ENTRIES, MAX_PLANNED = 40, 20
MAX_CORRECTIONS, MAX_CORNERS = 200, 500

Length = Annotated[Number, Field(ge=0.01, le=100_000)]
MAX_PHOTOS, MAX_POSITIONS = 40, 4
ObstacleId = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, max_length=40)]


class SiteFields(RequestModel):
    lat: Number | None = Field(None, ge=-90, le=90)
    """Latitude in degrees, north positive. Default: the photo's, else the weather file's."""
    lon: Number | None = Field(None, ge=-180, le=180)
    """Longitude in degrees, east positive."""
    elevation: Number | None = Field(None, ge=-500, le=9000)
    """Metres above sea level."""
    horizon: str | None = Field(None, max_length=4096)
    """A horizon file, used instead of a photo or merged with it."""
    horizon_convention: HorizonConvention | None = None
    """Where azimuth 0 lies in a horizon file that does not say. From north, azimuths run
    clockwise. From south or from the equator, west is positive."""
    weather: str | None = Field(None, max_length=4096)
    """A weather file, or `pvgis` or `nasa-power` to fetch the site's weather. The default,
    `estimate`, builds a year offline."""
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


class CameraOptions(RequestModel):
    """The camera fields of one photo. Each field overrides the photo's own tags."""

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
    lens: LensName | list[float] | None = None
    """A fisheye's law: equidistant, equisolid, stereographic or orthographic, or a list of radii
    from 0 to 1 at even steps of angle from the centre to the rim."""
    circle: Circle | None = None
    """A fisheye's image circle as [x, y, radius], in pixels."""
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
    def _check_time(cls, value: Any) -> Any:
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
        raise ValueError(
            Text("should be a date and a time from 1900 to 2100, like 2026-06-21T14:30")
        )

    @field_validator("lens", mode="before")
    @classmethod
    def _name_or_radii(cls, value: Any) -> Any:
        if value is None:
            return None
        names = get_args(LensName)
        if isinstance(value, str) and value.strip().lower() in names:
            return value.strip().lower()
        try:
            radii = _RADII.validate_python(listed(value))
        except ValueError:
            raise ValueError(
                Text("should be {names} or a list of radii", names=", ".join(names))
            ) from None
        if radii[:1] != [0] or radii[-1] != 1 or not all(a < b for a, b in pairwise(radii)):
            raise ValueError(Text("the radii should rise from 0 at the centre to 1 at the rim"))
        return radii

    @field_validator("circle", mode="wrap")
    @classmethod
    def _check_circle(cls, value: Any, read: ValidatorFunctionWrapHandler) -> Any:
        with suppress(ValueError):
            if (circle := read(value)) is None or circle[2] > 0:
                return circle
        raise ValueError(Text("should be [x, y, radius] in pixels, with a radius above 0"))


class ModuleSheet(RequestModel):
    """A module's data sheet, at 1,000 W/m² and 25 °C."""

    pmax: Number
    """Peak power in watts."""
    voc: Number
    """Open-circuit volts."""
    isc: Number
    """Short-circuit amperes."""
    vmp: Number
    """Volts at peak power."""
    imp: Number
    """Amperes at peak power."""
    cells_in_series: int = Field(ge=1, le=500)
    power_coefficient: Number
    """Per cent of the power for each °C, such as -0.41."""
    length: Number
    """The long side in metres."""
    width: Number
    """The short side in metres."""
    noct: Number = 45.0
    """Nominal operating cell temperature in °C."""
    ideality: Number = 1.5
    """The diode's ideality factor."""
    voc_coefficient: Number | None = None
    """Per cent of voc for each °C, which limits a string's length. Default: a cautious -0.36."""


class InverterCurve(RequestModel):
    """An inverter that loses k0 + k1·p + k2·p² of its rating at the output p."""

    k0: Number = 0.01
    k1: Number = 0.025
    k2: Number = 0.05
    rated_kw: Number | None = None
    """AC kilowatts, in place of `dc_ac_ratio`."""
    max_voltage: Number | None = None
    """The DC volts that a roof's strings must never exceed."""
    mppt_min: Number | None = None
    """The lowest DC volts at which it tracks peak power."""
    mppt_max: Number | None = None
    """The highest."""


class ArrayFields(RequestModel):
    tilt: Number | None = Field(None, ge=0, le=90)
    """The panels' tilt in degrees. Default: the best under this sky."""
    azimuth: Bearing | None = None
    """Where the panels face, degrees clockwise from true north. Default: the best."""
    kwp: Number = Field(1.0, gt=0, le=1e6)
    """Peak DC power in kW."""
    albedo: float | str | list[float | str] = 0.2
    """The share of light that the ground reflects, or a surface such as grass. Give 1 or 12."""
    losses: Number = Field(11.42, ge=0, lt=100)
    """System losses in per cent, not counting shade or the inverter. The default is PVWatts' list
    without its share for shade."""
    mount: Mount = "open_rack"
    """Whether air passes freely behind the modules, or they lie close to a roof and run hotter."""
    dc_ac_ratio: Number = Field(1.2, ge=0.2, le=5)
    """Peak DC power over the inverter's AC rating."""
    sky_model: Annotated[Literal["perez", "hdkr", "haydavies", "isotropic"], AnyCase] = "perez"
    """How diffuse light is spread over the sky."""
    shading: Annotated[Literal["full", "beam"], AnyCase] = "full"
    """Whether obstacles shade all light, or the sun's beam alone."""
    reflection: Annotated[Literal["martin-ruiz", "none"], AnyCase] = "martin-ruiz"
    """How much light the glass reflects."""
    soiling: Annotated[Literal["clean", "low", "medium", "high"], AnyCase] | None = None
    """Dirt on the glass, by Martin and Ruiz's levels, in place of the default losses' 2 %."""
    module: ModuleSheet | None = None
    """A data sheet, with `module_count` in place of `kwp`: pmax, voc, isc, vmp, imp,
    cells_in_series, power_coefficient, length and width."""
    module_count: int | None = Field(None, ge=1, le=500_000)
    """How many of `module` there are."""
    inverter: InverterCurve | None = None
    """Loss coefficients k0, k1 and k2, rated_kw, and for a roof's strings max_voltage, mppt_min
    and mppt_max. Default: PVWatts' curve at 96 %."""

    @field_validator("albedo", mode="before")
    @classmethod
    def _numbers_or_names(cls, value: Any) -> Any:
        if isinstance(value, str) and len(listed(value)) > 2:
            value = listed(value)
        if not isinstance(value, list):
            return _number_or_name(value)
        if len(value) != 12:
            raise ValueError(Text("should be one value, or twelve from January to December"))
        return [_number_or_name(month) for month in value]


def _number_or_name(value: Any) -> float | str:
    if isinstance(value, str) and value.strip()[:1].isalpha() and len(value) <= 40:
        return value
    return _SHARE.validate_python(value)


class InPhoto(RequestModel):
    photo: int = Field(1, ge=1, le=MAX_PHOTOS)
    """Which photo its pixels belong to, counted from 1."""


class Standing(InPhoto):
    foot_height_m: Offset = 0.0
    """How far its foot lies above the ground under the camera. Default: level ground."""


class Foliage(RequestModel):
    name: Name | None = None
    deciduous: bool = False
    """Whether it is bare in the site's winter. `leafless_months` gives other months."""
    leafless_months: list[Annotated[int, Field(ge=1, le=12)]] = Field([], max_length=12)
    """The months, from 1, in which it is bare."""
    transmittance: Number = Field(0.5, ge=0, le=1)
    """The share of light that passes it while it is bare."""

    @property
    def loses_leaves(self) -> bool:
        return self.deciduous or bool(self.leafless_months)

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        if "transmittance" in self.model_fields_set and not self.loses_leaves:
            raise ValueError(
                Text("`transmittance` needs `leafless_months`, such as [11, 12, 1, 2, 3]")
            )
        return self


class ObstacleEntry(Standing, Foliage):
    """One obstacle: its marks in a photo, its known sizes, and any change to try on it."""

    id: ObstacleId | None = None
    """A found obstacle's id in an earlier result, to pick it."""
    kind: Annotated[Literal["building", "tree", "terrain", "other"], AnyCase] | None = None
    """What it is, if the photo was misread."""
    pixel: Pixel | None = None
    """Any pixel on a found obstacle, to pick it."""
    azimuth: Bearing | None = None
    """A direction in which a found obstacle stands, to pick it."""
    foot: Pixel | None = None
    """A pixel where it meets the ground."""
    top: Pixel | None = None
    """A pixel at its highest point."""
    left: Pixel | None = None
    """Where its left end meets the ground."""
    right: Pixel | None = None
    """Where its right end meets the ground."""
    distance_m: Length | None = None
    """Horizontal distance to `foot`, or else to its nearest point."""
    height_m: Length | None = None
    """Its height above its foot."""
    remove: bool = False
    """Whether to work out the yield with this obstacle gone."""
    trim_to_m: Number | None = Field(None, ge=0, le=1000)
    """Work out the yield with it cut down to this many metres above its foot."""
    summer_crown: bool = False
    """Whether it was photographed bare, and has a full crown outside its leafless months."""

    @property
    def loses_leaves(self) -> bool:
        return self.summer_crown or super().loses_leaves

    @model_validator(mode="after")
    def _check_remove(self) -> Self:
        if self.remove and (self.trim_to_m is not None or self.loses_leaves):
            raise ValueError(
                Text("`remove` leaves nothing to trim or to lose leaves; give one of them")
            )
        return self


class Cut(InPhoto):
    """Where a found obstacle is split in two, from top to bottom."""

    pixel: Pixel | None = None
    azimuth: Bearing | None = None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.pixel is None) == (self.azimuth is None):
            raise ValueError(Text("should have either `pixel` or `azimuth`"))
        return self


class Reference(Standing):
    """An upright object of known height. It need not block any sky."""

    foot: Pixel
    top: Pixel
    height_m: Length


class Viewpoint(RequestModel):
    """Metres from the camera."""

    east: Offset = 0.0
    north: Offset = 0.0
    up: Offset = 0.0


class PhotoFields(CameraOptions):
    """One of several photos: its camera fields, and where it was taken."""

    position: Viewpoint | None = None
    """Metres from the first photo. A photo from elsewhere measures distances, and is not merged."""


class Planned(Foliage):
    """A building or a tree that is not there yet."""

    kind: Annotated[Literal["building", "tree"], AnyCase] = "building"
    east: Offset
    """Its centre, in metres from the camera."""
    north: Offset
    height_m: Length
    width_m: Length
    """A crown's diameter, or the side of a building that runs east before it is turned."""
    depth_m: Length | None = None
    """A building's other side. Default: its width."""
    turn: Bearing = 0.0
    """Degrees by which a building is turned clockwise."""
    foot_height_m: Offset = 0.0
    """How far its foot lies above the ground under the camera."""


class Correction(InPhoto):
    """A polygon painted over the sky mask."""

    kind: Annotated[Literal["sky", "obstacle"], AnyCase]
    polygon: list[Pixel] = Field(min_length=3, max_length=MAX_CORNERS)


class ObstacleFields(RequestModel):
    camera_height: Number | None = Field(None, ge=0.05, le=500)
    """Metres from the ground up to the lens. It scales the obstacles' sizes. Default: 1.6."""
    reference: Reference | None = None
    """An upright object as {"foot": [x, y], "top": [x, y], "height_m": 2}. It gives the camera's
    height or, if `camera_height` is given too, the horizon line."""
    obstacles: list[ObstacleEntry] = Field([], max_length=MAX_ENTRIES)
    """A list in which each entry picks an obstacle (id, pixel, azimuth) or marks one (foot, top,
    left, right). It may give its name, kind, distance_m, height_m, remove, trim_to_m, deciduous,
    leafless_months or summer_crown."""
    splits: list[Cut] = Field([], max_length=MAX_ENTRIES)
    """Places at which found obstacles are split, as [{"azimuth": 200}, {"pixel": [x, y]}]."""
    joins: list[Annotated[list[ObstacleId], Field(min_length=2, max_length=MAX_ENTRIES)]] = Field(
        [], max_length=MAX_ENTRIES
    )
    """Lists of the ids of found obstacles that are one, as [["p1x410y230", "p1x520y250"]]."""
    viewpoint: Viewpoint | None = None
    """Where the panels are, in metres from the camera, as {"east": 0, "north": 2, "up": 3}."""
    planned: list[Planned] = Field([], max_length=MAX_PLANNED)
    """Buildings and trees to add: each has kind, east, north, height_m and width_m."""
    corrections: list[Correction] = Field([], max_length=MAX_CORRECTIONS)
    """Polygons painted over the mask in order, as [{"kind": "sky", "polygon": [[x, y], ...]}]."""
    what_if: Annotated[Literal["apply", "compare"], AnyCase] = "apply"
    """Whether removed, trimmed and planned obstacles count in the headline figures, or are only
    compared with them."""


# Fields are listed from the last base to the first.
class Request(ReportFields, ObstacleFields, ArrayFields, CameraOptions, SiteFields):
    """Everything that a study can be told. All of it is optional."""

    roof: Roof | None = None
    """A roof to fill with modules: outline, tilt, azimuth and up, and optionally obstructions,
    racks, module_count, min_tsrf, electronics, strings and more."""
    name: Name | None = None
    """What the study is called, in its result and its report."""
    photos: list[PhotoFields] = Field([], max_length=MAX_PHOTOS)
    """Camera fields for each of several photos, in their order, as [{"heading": 90}, ...]. A photo
    from another point also has its `position`, as {"east": 0, "north": 0, "up": 1}."""
    design: dict[str, Any] | None = None
    """A system to size under this study's light: a design request without its `study`."""

    def fields_of_photo(self, index: int) -> PhotoFields:
        """The shared camera fields, with this photo's own laid over them."""
        own = self.photos[index].model_dump(exclude_unset=True) if self.photos else {}
        shared = self.model_dump(include=set(CameraOptions.model_fields), exclude_unset=True)
        return PhotoFields(**shared | own)
