"""The few parts of a study's result that a design reads, whichever release wrote it."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from energy.irradiance import SkyModel
from energy.pvsystem import DEFAULT_LOSSES, Array
from energy.shading import ShadingMode
from energy.site import DAYS_IN_MONTH, Site
from energy.sizing.rebuild import Findings
from horizon.errors import ShadelineError
from worker.schemas.parsing import parse_fields
from worker.schemas.result import Result

_TWELVE = Field(min_length=12, max_length=12)
Share = Annotated[float, Field(ge=0, le=1.000001)]
Monthly = Annotated[list[Annotated[float, Field(ge=0, le=1000)]], _TWELVE]
Angles = Annotated[
    list[Annotated[float, Field(ge=-360, le=360)]], Field(min_length=1, max_length=1440)
]
Hours = Annotated[list[Share | None], Field(min_length=24, max_length=24)]


class _Read(BaseModel):
    model_config = ConfigDict(extra="ignore", frozen=True, allow_inf_nan=False)


class _Site(_Read):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    elevation: float = Field(0.0, ge=-500, le=9000)


class _Profile(_Read):
    azimuth: Angles
    altitude: Angles


class _Array(_Read):
    tilt: float = Field(ge=0, le=90)
    azimuth: float = Field(ge=-360, le=360)
    kwp: float = Field(ge=1e-9, le=1e6)


class _Shading(_Read):
    solar_access_range: tuple[Share, Share] | None = None
    tof: Share | None = None
    sky_view_factor: Share | None = None
    beam_by_month_hour: Annotated[list[Hours], _TWELVE] | None = None


class _Irradiation(_Read):
    monthly_poa_kwh_m2: Monthly
    monthly_poa_open_kwh_m2: Monthly


class _Energy(_Read):
    monthly_kwh: Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], _TWELVE]


class _SunHours(_Read):
    monthly_horizontal: Monthly | None = None


class _Weather(_Read):
    coldest_c: float | None = Field(default=None, ge=-100, le=70)
    hottest_c: float | None = Field(default=None, ge=-100, le=70)


class _Input(_Read):
    value: Any = None
    source: str = "default"


class _Caveat(_Read):
    code: str = Field(max_length=100)
    message: str = Field(max_length=5000)


class _Options(_Read):
    albedo: float | str | Annotated[list[float | str], _TWELVE] = 0.2
    losses: float = Field(DEFAULT_LOSSES, ge=0, lt=100)
    dc_ac_ratio: float = Field(1.2, ge=0.2, le=5)
    sky_model: SkyModel = "perez"
    shading: ShadingMode = "full"


class StoredStudy(_Read):
    site: _Site
    profile: _Profile
    array: _Array
    irradiation: _Irradiation
    energy: _Energy
    shading: _Shading = _Shading()
    peak_sun_hours: _SunHours = _SunHours()
    weather: _Weather = _Weather()
    inputs: dict[str, _Input] = Field({}, max_length=500)
    warnings: list[_Caveat] = Field([], max_length=500)

    @property
    def place(self) -> Site:
        return Site(**self.site.model_dump())

    @property
    def options(self) -> _Options:
        """An option that this release does not know counts as its default: the monthly factors
        make up the difference."""
        known = {}
        for name in _Options.model_fields.keys() & self.inputs.keys():
            try:
                parse_fields(_Options, {name: self.inputs[name].value})
            except ShadelineError:
                continue
            known[name] = self.inputs[name].value
        return parse_fields(_Options, known)

    def given(self, name: str) -> Any:
        """The value of a field that the study's user set, else `None`."""
        used = self.inputs.get(name)
        return used.value if used and used.source == "user" else None

    def findings(self) -> Findings:
        options = self.options.model_dump()
        sun_hours, sunlit = self.peak_sun_hours.monthly_horizontal, self.shading.beam_by_month_hour
        return Findings(
            site=self.place,
            sky_model=options.pop("sky_model"),
            shading=options.pop("shading"),
            array=Array(**self.array.model_dump(), **options),
            poa=np.array(self.irradiation.monthly_poa_kwh_m2),
            poa_open=np.array(self.irradiation.monthly_poa_open_kwh_m2),
            ac_kwh=np.array(self.energy.monthly_kwh),
            azimuths=np.array(self.profile.azimuth),
            altitudes=np.array(self.profile.altitude),
            ghi=np.array(sun_hours) * DAYS_IN_MONTH if sun_hours else None,
            sunlit=np.array(sunlit, float) if sunlit else None,
            sky_view_factor=self.shading.sky_view_factor,
        )


class _InRequest(_Read):
    study: StoredStudy


def read_study(study: Result | Mapping[str, Any]) -> StoredStudy:
    """Also takes the HTTP reply that holds a result. Raises `ShadelineError`."""
    data = study.model_dump() if isinstance(study, Result) else study
    try:
        stored = parse_fields(_InRequest, {"study": data.get("result") or data}).study
    except ShadelineError as error:
        cause = error.message.removesuffix(" Give it too.")
        raise _unreadable(cause, error.field) from error
    if len(stored.profile.azimuth) != len(stored.profile.altitude):
        raise _unreadable("Its profile has not one altitude for each azimuth.", "study.profile")
    return stored


def _unreadable(cause: str, field: str | None) -> ShadelineError:
    message = f"The study cannot be used. {cause} Give a finished study's result.json, unchanged."
    return ShadelineError("study_unreadable", message, field)
