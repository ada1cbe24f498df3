"""Everything in a result that has a place on the map, in metres east and north of the camera."""

from dataclasses import dataclass
from typing import Any, Literal

import shapely

from worker.schemas.result import Result

Kind = Literal["obstacle", "planned", "roof", "keep_out", "module", "viewpoint", "camera"]


@dataclass(frozen=True)
class Footprint:
    kind: Kind
    shape: shapely.Geometry
    properties: dict[str, Any]


def footprints(result: Result) -> list[Footprint]:
    """Empty where nothing but the camera has a place."""
    sizes = {"name", "distance_m", "height_m", "width_m", "loss_kwh"}
    found = [
        Footprint("obstacle", shapely.LineString(each.footprint), each.model_dump(include=sizes))
        for each in result.obstacles
        if each.footprint
    ]
    found += [
        Footprint("planned", shapely.Polygon(each.footprint), {"name": each.name, "kwh": each.kwh})
        for each in (result.what_if.changes if result.what_if else ())
        if each.footprint
    ]
    if roof := result.roof:
        total = roof.model_dump(include={"module_count", "kwp", "annual_kwh"})
        found.append(Footprint("roof", shapely.Polygon(roof.outline), total))
        found += [Footprint("keep_out", shapely.Polygon(each), {}) for each in roof.keep_outs]
        figures = {"number", "solar_access", "tsrf", "annual_kwh"}
        found += [
            Footprint("module", shapely.Polygon(each.corners), each.model_dump(include=figures))
            for each in roof.modules
        ]
    if not found:
        return []
    if point := result.viewpoint:
        place = shapely.Point(point.east, point.north)
        found.append(Footprint("viewpoint", place, {"up_m": point.up}))
    return [*found, Footprint("camera", shapely.Point(0, 0), {})]
