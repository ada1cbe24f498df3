"""The request's roof: its modules, what they make of the array, and the yield of each."""

from math import isclose
from statistics import fmean

import numpy as np

from energy.assessment import PointYield, annual_yields
from energy.irradiance import IrradianceComponents
from energy.layout import Layout, Roof, place_modules
from energy.pvsystem import Array
from horizon.scene.occluders import Point
from horizon.scene.scene import Scene
from worker.pipeline.array import array_options
from worker.provenance import Provenance
from worker.schemas import result
from worker.schemas.request import Request

_FROM_SHEET = {"module_length_m": "length", "module_width_m": "width", "module_watts": "pmax"}


def lay_out(request: Request, notes: Provenance) -> tuple[Request, Layout | None]:
    """The modules, and the request with the plane and the power that they have."""
    if request.roof is None:
        return request, None
    roof, given = request.roof, request.roof.model_fields_set
    sheet = {}
    if request.module:
        # The sheet's power always holds, since its curve is what makes the yield.
        sheet = {
            name: getattr(request.module, own)
            for name, own in _FROM_SHEET.items()
            if name not in given or own == "pmax"
        }
        roof = roof.model_copy(update=sheet)
    for name in (*_FROM_SHEET, "setback_m", "gap_m"):
        source: result.Source = (
            "derived" if name in sheet else "user" if name in given else "default"
        )
        notes.record(f"roof.{name}", getattr(roof, name), source)
    layout = place_modules(
        Roof(roof.outline, roof.tilt, roof.azimuth, roof.up, roof.setback_m, roof.keep_outs),
        width=roof.module_width_m,
        length=roof.module_length_m,
        gap=roof.gap_m,
        mounting=roof.mounting,
    )
    count = len(layout.centres)
    fixed = {"tilt": roof.tilt, "azimuth": roof.azimuth, "kwp": count * roof.module_watts / 1000}
    for name, value in (fixed := fixed | ({"module_count": count} if sheet else {})).items():
        notes.record(name, value, "derived")
        asked = getattr(request, name) if name in request.model_fields_set else None
        if asked is not None and not isclose(asked, value, rel_tol=0.01):
            notes.warn("field_unused", f"`{name}` was not used: the `roof` makes it {value:g}.")
    return request.model_copy(update=fixed), layout


def module_yields(
    request: Request, light: IrradianceComponents, layout: Layout, scene: Scene
) -> list[PointYield]:
    """From each module's centre. `request` is the one that `lay_out` gave."""
    array = Array(request.tilt or 0, request.azimuth or 0, **array_options(request))
    skies = (scene.by_month(Point(*centre)) for centre in layout.centres.tolist())
    return annual_yields(light, array, skies, shading=request.shading)


def roof_kwh(yields: list[PointYield]) -> float:
    return fmean(each.annual_kwh for each in yields)


def typical_module(layout: Layout, yields: list[PointYield]) -> Point:
    """The one nearest the mean yield, and among equals the one nearest the middle."""
    misses = np.abs([each.annual_kwh - roof_kwh(yields) for each in yields]).round(3)
    off_centre = np.linalg.norm(layout.centres - layout.centres.mean(axis=0), axis=1)
    return Point(*layout.centres[np.lexsort((off_centre, misses))[0]].tolist())


def describe_roof(
    request: Request, layout: Layout, yields: list[PointYield], *, tof: float, notes: Provenance
) -> result.Roof:
    assert request.roof is not None
    point = "the `viewpoint`" if request.viewpoint else "the module nearest their mean yield"
    notes.warn(
        "mismatch_not_modelled",
        "Each module of the roof is judged at its centre, on its own. Electrical mismatch is not "
        "modelled: in a string without optimisers, a shaded module holds back the others, and the "
        f"yield is lower. The headline figures are for the whole array under the sky of {point}.",
    )
    modules = [
        result.RoofModule(
            number=number,
            **Point(*corners.mean(axis=0).round(3).tolist())._asdict(),
            corners=corners[:, :2].round(3).tolist(),
            solar_access=each.solar_access,
            tsrf=each.solar_access * tof,
            annual_kwh=each.annual_kwh / len(yields),
        )
        for number, (corners, each) in enumerate(zip(layout.corners, yields, strict=True), 1)
    ]
    worst = min(modules, key=lambda module: module.tsrf)
    return result.Roof(
        outline=request.roof.outline,
        keep_outs=request.roof.keep_outs,
        mounting=layout.mounting,
        module_count=len(modules),
        kwp=request.kwp,
        annual_kwh=roof_kwh(yields),
        solar_access=fmean(module.solar_access for module in modules),
        worst_module=worst.number,
        worst_tsrf=worst.tsrf,
        modules=modules,
    )
