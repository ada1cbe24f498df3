"""`shadow`: the plan of an object's shadow."""

from datetime import date

from shapely import Polygon

from energy.site import REFERENCE_YEAR
from energy.sizing.shadow import box, shadow_plan
from horizon.errors import ShadelineError
from worker.schemas.design_request import ShadowRequest
from worker.schemas.design_result import Outline
from worker.sizing.draft import Draft
from worker.sizing.setting import Setting

#: m².
_SMALLEST_FOOTPRINT = 5e-5


def cast_shadow(asked: ShadowRequest, setting: Setting, draft: Draft) -> None:
    site, footprint, day = setting.site, _footprint(asked), asked.date
    if day is None:
        day = date(REFERENCE_YEAR, 12 if site.latitude >= 0 else 6, 21)
        setting.notes.record("shadow.date", day.isoformat(), "default")
        draft.notes.append("No date was given, so this is the shortest day.")
    draft.add(date=day, height_m=asked.height_m, footprint=_corners(footprint))
    plan = shadow_plan(site, day, footprint, asked.height_m)
    lengths = [cast.length_m for cast in plan.hours if cast.length_m is not None]
    draft.add(
        longest_m=max(lengths, default=None),
        area_m2=max(plan.swept.area - footprint.area, 0),
        outline=_corners(plan.swept),
        hours=[
            vars(cast) | {"outline": None if cast.outline is None else _corners(cast.outline)}
            for cast in plan.hours
        ],
    )
    if len(lengths) < len(plan.hours):
        draft.notes.append("Hours with the sun below 1° are left out: all the ground is in shade.")


def _footprint(asked: ShadowRequest) -> Polygon:
    if not asked.footprint:
        return box(asked.width_m, asked.depth_m, asked.rotation)
    polygon = Polygon([(round(east, 3), round(north, 3)) for east, north in asked.footprint])
    if not polygon.is_valid or polygon.area < _SMALLEST_FOOTPRINT:
        message = "The footprint crosses itself, or has no area. Give its corners in order."
        raise ShadelineError("invalid_field", message, "shadow.footprint")
    return polygon


def _corners(polygon: Polygon) -> Outline:
    return [(round(east, 3), round(north, 3)) for east, north in polygon.exterior.coords[:-1]]
