"""A study's result. Ratios run from 0 to 1, and what was not measured is null."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from horizon.provenance import Source
from horizon.text import Text
from worker.i18n.locale import Locale
from worker.i18n.units import Units
from worker.schemas.report_request import Criteria, ReportDetails
from worker.schemas.roof_request import Electronics, Facing, ObstructionKind

POINTS = (
    Text("N"),
    Text("NE"),
    Text("E"),
    Text("SE"),
    Text("S"),
    Text("SW"),
    Text("W"),
    Text("NW"),
)
Severity = Literal["action", "caution", "note"]
SizeName = Literal["distance_m", "height_m", "width_m"]
ChangeKind = Literal["corrections", "leafless", "summer_crown", "remove", "trim", "planned"]
#: Rows of [east, north], in metres from the camera.
MapPoints = list[tuple[float, float]]


class ResultModel(BaseModel):
    """A result never holds NaN or infinity, which JSON cannot carry."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Basis(ResultModel):
    """Where a size came from and how uncertain it is, or why it is null."""

    source: (
        Literal[
            "user", "marks", "picture", "parallax", "usual_height", "known_distance", "known_height"
        ]
        | None
    )
    """`usual_height` is an estimate for an obstacle whose foot is hidden."""
    uncertainty_m: float | None
    """One standard deviation, from the pixels, the level and the camera's height."""
    reason: str | None
    """Why the size is null, or is only an estimate or a least value."""


class Obstacle(ResultModel):
    """One obstacle. Its angles and its outline are as the camera saw them, from any viewpoint."""

    name: str
    id: str | None = None
    """It stays the same through revisions, and picks the obstacle in a request."""
    kind: Literal["building", "tree", "terrain", "other"] = "other"
    entry: int | None = None
    """The index in the request's `obstacles` that marked or picked it."""
    azimuth_from: float
    azimuth_to: float
    """It lies clockwise of `azimuth_from`, so it is smaller where the obstacle spans north."""
    altitude: float
    distance_m: float | None = None
    """The level distance to the marked foot, or else to the nearest point of its foot."""
    height_m: float | None = None
    """Its height above its foot."""
    width_m: float | None = None
    """Its width straight across, from one end to the other."""
    sizes: dict[SizeName, Basis]
    footprint: MapPoints | None = None
    """The line on the ground of the side that faces the camera."""
    foot_pixels: list[tuple[float, float]]
    """Points of that line in the first photo."""
    loss_kwh: float
    """AC energy a year that the array would gain without it."""
    outline: list[list[tuple[float, float]]]
    """Closed rings of [azimuth, altitude], holes included. Across north, azimuths pass 360."""


class Viewpoint(ResultModel):
    """Metres from the camera."""

    east: float
    north: float
    up: float


class Change(ResultModel):
    kind: ChangeKind
    name: str
    kwh: float
    """AC energy a year that this change alone gains; negative if it loses."""
    in_headline: bool
    """Whether the result's other figures include it."""
    footprint: MapPoints | None = None
    """A planned obstacle's closed outline."""


class Scenario(ResultModel):
    """The main figures in one state of the site."""

    annual_kwh: float
    p90_kwh: float
    solar_access: float
    tsrf: float
    monthly_kwh: list[float]
    monthly_solar_access: list[float | None]
    passes: bool | None
    """Whether the criteria are met. Null without any."""


class WhatIf(ResultModel):
    """What each change is worth. Both totals include mask corrections and leaf fall."""

    changes: list[Change]
    annual_kwh_without: float
    """The yield with no obstacle removed, trimmed or planned."""
    annual_kwh_with: float
    """The yield with every removed, trimmed and planned obstacle, on the same plane."""
    today: Scenario | None = None
    """The site as it stands. Null if nothing is removed, trimmed or planned."""
    proposed: Scenario | None = None
    """The site with all of that done, on the same plane."""

    @property
    def is_applied(self) -> bool:
        """Whether the result's other figures are not those of the site as it stands."""
        return any(each.in_headline for each in self.proposals)

    @property
    def proposals(self) -> list[Change]:
        """The removed, trimmed and planned obstacles, the weightiest first."""
        found = (each for each in self.changes if each.kind in ("remove", "trim", "planned"))
        return sorted(found, key=lambda each: -abs(each.kwh))


class RoofModule(ResultModel):
    """One module, whose centre is in metres from the camera."""

    number: int
    """Modules are numbered from 1, row by row from the eaves."""
    east: float
    north: float
    up: float
    corners: MapPoints
    solar_access: float
    tsrf: float
    annual_kwh: float
    """Its part of the roof's yield. A string's mismatch is shared by all its modules."""
    azimuth: float | None = None
    """Where it faces."""
    string: int | None = None


class RoofString(ResultModel):
    number: int
    modules: list[int]
    """Their numbers, in the order of the wiring."""
    annual_kwh: float
    voc_cold_v: float
    """The open-circuit volts in the coldest air, with no optimisers."""
    vmp_hot_v: float
    """The working volts in the hottest."""


class RoofObstruction(ResultModel):
    name: str
    kind: ObstructionKind
    outline: MapPoints
    height_m: float
    loss_kwh: float
    """AC energy a year that the same modules would gain without its shade."""


class RoofRacks(ResultModel):
    tilt: float
    azimuth: float
    facing: Facing
    pitch_m: float
    row_loss: float
    """The share of their light that the rows take from each other."""


class ElectronicsYield(ResultModel):
    annual_kwh: float
    mismatch_loss: float


class Roof(ResultModel):
    """A result that was stored before mismatch was modelled lacks the fields with defaults."""

    outline: MapPoints
    keep_outs: list[MapPoints]
    obstructions: list[RoofObstruction] = []
    racks: RoofRacks | None = None
    mounting: Literal["portrait", "landscape"]
    places: int | None = None
    """How many modules would fit."""
    module_count: int
    kwp: float
    annual_kwh: float
    """The sum over the modules, net of `mismatch_loss`."""
    electronics: Electronics | None = None
    mismatch_loss: float | None = None
    """The share of the yield that uneven shade costs, beyond the light that it takes."""
    by_electronics: dict[Electronics, ElectronicsYield] = {}
    """What the same modules would yield with each kind."""
    solar_access: float
    """Of all the modules together."""
    worst_module: int | None
    """Null if all are shaded alike."""
    worst_tsrf: float
    strings: list[RoofString] = []
    """Empty with microinverters."""
    modules: list[RoofModule]


class Site(ResultModel):
    latitude: float
    longitude: float
    elevation: float
    timezone: str
    """The IANA name."""
    utc_offset: float
    """Hours that local standard time is ahead of UTC."""


class Camera(ResultModel):
    """One photo's projection and pose, in degrees."""

    photo: str
    number: int | None = None
    """Its place among the photos that were given, from 1. One that was left out has no camera."""
    width: int
    height: int
    projection: str
    heading: float
    """Bearing of the picture's centre from true north."""
    heading_source: Literal["user", "sun", "metadata"]
    pitch: float
    roll: float
    hfov: float
    taken_at: datetime | None
    sun_pixel: tuple[float, float] | None
    """Where the sun was found or marked."""
    detector: str | None = None
    """The version of the sky detector that made this photo's mask."""
    registered: bool = False
    """Whether its pose follows from its overlap with other photos."""
    position: Viewpoint | None = None
    """Where it stood, if that was not where the first photo was taken."""


class Profile(ResultModel):
    azimuth: list[int]
    altitude: list[float]
    """The highest obstruction at each azimuth."""
    observed: list[bool]
    """False where the altitude is a guess."""


class Array(ResultModel):
    tilt: float
    azimuth: float
    kwp: float


class Shading(ResultModel):
    solar_access: float
    """Shaded over open irradiation on the plane."""
    solar_access_range: tuple[float, float]
    """The solar access if all unseen and doubtful sky is blocked, and if it is all open."""
    solar_access_sunpath: float
    """The solar access as shade meters count it: all light is lost while the sun is hidden."""
    tof: float
    """Open irradiation on this plane over that on the best open plane."""
    tsrf: float
    """Solar access times TOF."""
    sky_view_factor: float
    monthly_solar_access: list[float | None]
    monthly_tof: list[float | None]
    monthly_tsrf: list[float | None]
    beam_by_month_hour: list[list[float | None]]
    """12 months by 24 hours of local standard time: 1 is sunlit, null is night."""


class Irradiation(ResultModel):
    poa_kwh_m2: float
    poa_open_kwh_m2: float
    monthly_poa_kwh_m2: list[float]
    monthly_poa_open_kwh_m2: list[float]


class Uncertainty(ResultModel):
    """Standard deviations, as shares of the yearly yield."""

    weather: float
    """The error of the weather's source."""
    interannual: float
    """The spread between years."""
    model: float
    shading: float
    """From the low end of `solar_access_range`."""
    total: float


class Energy(ResultModel):
    """AC energy, and DC energy at the modules before system losses."""

    annual_kwh: float
    annual_open_kwh: float
    monthly_kwh: list[float]
    monthly_open_kwh: list[float]
    annual_dc_kwh: float
    annual_dc_open_kwh: float
    monthly_dc_kwh: list[float]
    monthly_dc_open_kwh: list[float]
    p90_kwh: float | None = None
    """The AC yield that nine years in ten exceed, with all of `uncertainty` counted."""
    uncertainty: Uncertainty | None = None


class PeakSunHours(ResultModel):
    """Hours a day at 1 kW/m²: on the open horizontal, and on the array's plane in its shade."""

    horizontal: float
    plane: float
    monthly_horizontal: list[float]
    monthly_plane: list[float]


class Loss(ResultModel):
    name: str
    factor: float
    kwh: float


class LossStep(Loss):
    """One step of the losses. `kwh` is the energy of the step before, times `factor`."""

    parts: list[Loss] = []
    """The items of the `system` step, unless `losses` was given."""


class Optimum(ResultModel):
    tilt: float
    azimuth: float
    poa_kwh_m2: float


class MonthlyOptimum(ResultModel):
    """Each month's best tilt at the array's azimuth, under this sky."""

    azimuth: float
    tilt: list[float | None]
    poa_kwh_m2: list[float]


class Orientations(ResultModel):
    """The year's light on some planes under this sky, as shares of that on the best one."""

    tilt: list[float]
    azimuth: list[float]
    share: list[list[float]]
    """A row for each tilt, with a column for each azimuth."""


class Weather(ResultModel):
    source: str
    ghi_kwh_m2: float
    p90_ghi_kwh_m2: float | None = None
    """The GHI that nine years in ten exceed, with the error of the source counted."""
    monthly_ghi_kwh_m2: list[float] | None = None
    monthly_temp_c: list[float] | None = None
    """The mean of the air that the modules were modelled in."""
    coldest_c: float | None
    hottest_c: float | None
    """The air's extremes in this weather. Null where they were assumed."""


class Input(ResultModel):
    """A value that the study used, and where it came from."""

    value: Any
    source: Source


class Candidate(ResultModel):
    """A value that a photo's camera field may have. A revision with the right one settles it."""

    label: str
    photo: int
    """Counted from 1."""
    field: str
    value: float | str
    turn: float
    """The degrees that it would add to the photo's heading."""


class Caveat(ResultModel):
    code: str
    severity: Severity = "caution"
    """With an `action`, the figures cannot be relied on until it is dealt with. A `caution` may
    matter, and a `note` says what was done."""
    message: str
    """For an action, one sentence that says what to do."""
    detail: str | None = None
    """What led to an action."""
    candidates: tuple[Candidate, ...] = ()
    """The rival answers that it is about, if there are any. The first was used."""


class Result(ResultModel):
    schema_version: Literal[1] = 1
    name: str | None = None
    language: str = "en"
    """The language of the names, warnings and notes."""
    units: Units = "metric"
    """The units within those texts. Figures are always metric."""
    report: ReportDetails | None = None
    criteria: Criteria | None = None
    passes: bool | None = None
    """Whether `shading` meets the criteria. Null without any."""
    site: Site
    camera: Camera | None
    """The first photo's camera."""
    cameras: list[Camera]
    viewpoint: Viewpoint | None = None
    """Where the sky is taken. Null at the camera. A roof's yield is that of all its modules."""
    profile: Profile
    obstacles: list[Obstacle]
    """The obstacles, with the costliest first."""
    array: Array
    shading: Shading
    irradiation: Irradiation
    energy: Energy
    optimum: Optimum
    optimum_open: Optimum
    optimum_monthly: MonthlyOptimum
    orientations: Orientations | None = None
    peak_sun_hours: PeakSunHours
    loss_breakdown: list[LossStep]
    """The steps from light on the horizontal to AC energy."""
    what_if: WhatIf | None = None
    roof: Roof | None = None
    design: dict[str, Any] | None = None
    """The answer to the request's `design`, in the form that `POST /v1/designs` gives."""
    weather: Weather
    inputs: dict[str, Input]
    """Each value that was used, by its request field. Camera fields are the first photo's."""
    warnings: list[Caveat]
    """Actions first, then cautions, then notes."""

    @property
    def locale(self) -> Locale:
        return Locale(self.language, self.units)


def compass_point(azimuth: float) -> Text:
    """The nearest of the eight compass points to an azimuth in degrees."""
    return POINTS[round(azimuth / 45) % len(POINTS)]
