"""Fields that describe the panels, and the models that turn light into their yield."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, field_validator

from worker.request.base import AnyCase, Bearing, Fields, Number, listed

_SHARE: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(ge=0, le=1, allow_inf_nan=False)])


class ModuleSheet(Fields):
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
    """Metres."""
    width: Number
    """Metres."""
    noct: Number = 45.0
    """Nominal operating cell temperature in °C."""
    ideality: Number = 1.5
    """The diode's ideality factor."""


class InverterCurve(Fields):
    """An inverter that loses k0 + k1·p + k2·p² of its rating at the output p."""

    k0: Number = 0.01
    k1: Number = 0.025
    k2: Number = 0.05
    rated_kw: Number | None = None
    """AC kilowatts, in place of `dc_ac_ratio`."""


class ArrayFields(Fields):
    tilt: Number | None = Field(None, ge=0, le=90)
    """The panels' tilt in degrees. Default: the best under this sky."""
    azimuth: Bearing | None = None
    """Where the panels face, degrees clockwise from true north. Default: the best."""
    kwp: Number = Field(1.0, gt=0, le=1e6)
    """Peak DC power in kW."""
    albedo: float | str | list[float | str] = 0.2
    """Share of light that the ground reflects, or a surface such as grass; or twelve, by month."""
    losses: Number = Field(14.08, ge=0, lt=100)
    """System losses in per cent, the inverter aside."""
    dc_ac_ratio: Number = Field(1.2, ge=0.2, le=5)
    """Peak DC power over the inverter's AC rating."""
    sky_model: Annotated[Literal["perez", "hdkr", "haydavies", "isotropic"], AnyCase] = "perez"
    """How diffuse light is spread over the sky."""
    shading: Annotated[Literal["full", "beam"], AnyCase] = "full"
    """Whether obstacles shade all light, or the sun's beam alone."""
    reflection: Annotated[Literal["martin-ruiz", "none"], AnyCase] = "martin-ruiz"
    """How much light the glass reflects."""
    soiling: Annotated[Literal["clean", "low", "medium", "high"], AnyCase] | None = None
    """Dirt on the glass, by Martin and Ruiz's levels. Default: only what `losses` includes."""
    module: ModuleSheet | None = None
    """A data sheet, with `module_count` in place of `kwp`: pmax, voc, isc, vmp, imp,
    cells_in_series, power_coefficient, length and width."""
    module_count: int | None = Field(None, ge=1, le=500_000)
    """How many of `module` there are."""
    inverter: InverterCurve | None = None
    """Loss coefficients k0, k1 and k2, and rated_kw. Default: PVWatts' curve at 96 %."""

    @field_validator("albedo", mode="before")
    @classmethod
    def _numbers_or_names(cls, value: Any) -> Any:
        if isinstance(value, str) and len(listed(value)) > 2:
            value = listed(value)
        if not isinstance(value, list):
            return _number_or_name(value)
        if len(value) != 12:
            raise ValueError("should be one value, or twelve from January to December")
        return [_number_or_name(month) for month in value]


def _number_or_name(value: Any) -> float | str:
    if isinstance(value, str) and value.strip()[:1].isalpha() and len(value) <= 40:
        return value
    return _SHARE.validate_python(value)
