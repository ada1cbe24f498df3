"""The request's array, put under the site's light."""

from collections.abc import Sequence
from math import isclose
from typing import Any

from energy.assessment import Assessment, assess
from energy.equipment import Inverter, Module
from energy.irradiance import IrradianceComponents
from horizon.skymap import SkyMap
from worker.provenance import Provenance
from worker.schemas.request import ArrayFields, Request

_AS_GIVEN = {"kwp", "albedo", "losses", "dc_ac_ratio", "reflection", "soiling", "module_count"}


def array_options(request: Request) -> dict[str, Any]:
    """The fields of `energy`'s array, its plane aside."""
    return request.model_dump(include=_AS_GIVEN) | {
        "module": request.module and Module(**request.module.model_dump()),
        "inverter": request.inverter and Inverter(**request.inverter.model_dump()),
    }


def assess_array(
    request: Request,
    light: IrradianceComponents,
    sky: SkyMap,
    notes: Provenance,
    *,
    by_month: Sequence[SkyMap],
) -> Assessment:
    plane: dict[str, Any] = {"tilt": request.tilt, "azimuth": request.azimuth}
    assessment = assess(
        light, sky, by_month=by_month, shading=request.shading, **plane, **array_options(request)
    )
    notes.extend(assessment.notices)
    for name, given in plane.items():
        notes.record(name, getattr(assessment.array, name), "best" if given is None else "user")
    for name in ("kwp", "dc_ac_ratio"):
        value = getattr(assessment.array, name)
        if value != getattr(request, name):
            notes.record(name, value, "derived")
        if name in request.model_fields_set and not isclose(
            value, getattr(request, name), rel_tol=0.01
        ):
            message = f"`{name}` was not used: the modules and the inverter make it {value:.4g}."
            notes.warn("field_unused", message)
    for name in ArrayFields.model_fields:
        if getattr(request, name) is not None:
            notes.record_field(request, name)
    return assessment
