"""The whole result, and its parts about the site, the light and the yield."""

from datetime import datetime
from typing import Any, Literal

from worker.result.base import Part
from worker.result.obstacles import Obstacle, Viewpoint, WhatIf
from worker.result.roof import Roof

Source = Literal[
    "user", "metadata", "sun", "picture", "weather", "file", "derived", "best", "default"
]


class Site(Part):
    latitude: float
    longitude: float
    elevation: float
    timezone: str
    """The IANA name."""
    utc_offset: float
    """Hours that local standard time is ahead of UTC."""


class Camera(Part):
    """How one photo was laid over the sky."""

    photo: str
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


class Profile(Part):
    azimuth: list[int]
    altitude: list[float]
    """The highest obstruction at each azimuth."""
    observed: list[bool]
    """False where the altitude is a guess."""


class Array(Part):
    tilt: float
    azimuth: float
    kwp: float


class Shading(Part):
    solar_access: float
    """Shaded over open irradiation on the plane."""
    solar_access_range: tuple[float, float]
    """With unseen and doubtful sky all blocked, and all open."""
    solar_access_sunpath: float
    """As shade meters count: each interval wholly or not at all."""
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


class Irradiation(Part):
    poa_kwh_m2: float
    poa_open_kwh_m2: float
    monthly_poa_kwh_m2: list[float]
    monthly_poa_open_kwh_m2: list[float]


class Energy(Part):
    """AC energy, and DC energy at the modules before system losses."""

    annual_kwh: float
    annual_open_kwh: float
    monthly_kwh: list[float]
    monthly_open_kwh: list[float]
    annual_dc_kwh: float
    annual_dc_open_kwh: float
    monthly_dc_kwh: list[float]
    monthly_dc_open_kwh: list[float]


class PeakSunHours(Part):
    """Hours a day at 1 kW/m²: on the open horizontal, and on the array's plane in its shade."""

    horizontal: float
    plane: float
    monthly_horizontal: list[float]
    monthly_plane: list[float]


class LossStep(Part):
    """`kwh` a year is left after this step: the step before's, times `factor`."""

    name: str
    factor: float
    kwh: float


class Optimum(Part):
    tilt: float
    azimuth: float
    poa_kwh_m2: float


class MonthlyOptimum(Part):
    """Each month's best tilt at the array's azimuth, under this sky."""

    azimuth: float
    tilt: list[float | None]
    poa_kwh_m2: list[float]


class Weather(Part):
    source: str
    ghi_kwh_m2: float
    coldest_c: float | None
    hottest_c: float | None
    """The air's extremes in this weather. Null where they were assumed."""


class Input(Part):
    """A value that the study used, and where it came from."""

    value: Any
    source: Source


class Caveat(Part):
    code: str
    message: str


class Result(Part):
    schema_version: Literal[1] = 1
    name: str | None = None
    site: Site
    camera: Camera | None
    """Of the first photo."""
    cameras: list[Camera]
    viewpoint: Viewpoint | None = None
    """Where the profile, the shading and the yield are taken. Null at the camera."""
    profile: Profile
    obstacles: list[Obstacle]
    """The costliest first."""
    array: Array
    shading: Shading
    irradiation: Irradiation
    energy: Energy
    optimum: Optimum
    optimum_open: Optimum
    optimum_monthly: MonthlyOptimum
    peak_sun_hours: PeakSunHours
    loss_breakdown: list[LossStep]
    """From light on the horizontal to AC energy."""
    what_if: WhatIf | None = None
    roof: Roof | None = None
    design: dict[str, Any] | None = None
    """The answer to the request's `design`, as `POST /v1/designs` gives it."""
    weather: Weather
    inputs: dict[str, Input]
    """By request field. Camera fields are the first photo's."""
    warnings: list[Caveat]
